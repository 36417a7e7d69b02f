#pragma once

#include <cstddef>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>

namespace tellus::optimize {

/// The term weight * |matrix p - target|^2 of the goal. No robust loss applies to it.
template <Real T = double>
struct Regulariser {
  Matrix<T> matrix{};  ///< a column for each parameter
  Vector<T> target{};  ///< an element for each row; empty means zeros
  T weight = 1;

  /// Element `row` of matrix p - target.
  T residual(Index row, const Vector<T>& p) const {
    return matrix.row(row).dot(p) - (target.size() > 0 ? target[row] : T(0));
  }

  /// The term, with its weight.
  T value(const Vector<T>& p) const {
    T sum = 0;
    for (Index row = 0; row < matrix.rows(); ++row) {
      const T r = residual(row, p);
      sum += r * r;
    }
    return weight * sum;
  }
};

namespace detail {

using tellus::detail::require;

template <Real T>
void check(const Regulariser<T>& term, std::size_t k, Index parameters) {
  require(term.matrix.cols() == parameters, "regulariser ", k, " has ", term.matrix.cols(),
          " columns for ", parameters, " parameters");
  require(term.target.size() == 0 || term.target.size() == term.matrix.rows(), "regulariser ", k,
          " has ", term.target.size(), " targets for ", term.matrix.rows(), " rows");
  require(term.weight >= 0 && std::isfinite(term.weight), "the weight of regulariser ", k,
          " must be finite and not negative, not ", term.weight);
  require(term.matrix.allFinite() && term.target.allFinite(), "regulariser ", k,
          " holds a value that is not finite");
}

}  // namespace detail
}  // namespace tellus::optimize
