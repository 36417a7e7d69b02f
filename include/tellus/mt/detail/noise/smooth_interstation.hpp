#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/mt/detail/noise/interstation_data.hpp>
#include <vector>

namespace tellus::mt::detail {

/// Each entry of M as a real constant plus a complex quadratic in log period. The quadratic has a
/// Gaussian prior, whose width is chosen by the marginal likelihood.
template <Real T = double>
class SmoothInterstation {
 public:
  /// There must be at least one datum.
  SmoothInterstation(const Lazy<std::vector<InterstationDatum>> auto& data, double polarisation)
      : polarisation_(polarisation), shortest_(data.front().period) {
    double longest = shortest_;
    const auto* most_precise = &data.front().value;
    for (const auto& [period, value] : data) {
      shortest_ = std::min(shortest_, period);
      longest = std::max(longest, period);
      if (total_variance(value) < total_variance(*most_precise)) most_precise = &value;
    }
    span_ = std::max(std::log(longest / shortest_), 1.0);
    const double size = most_precise->tensor.norm() / std::numbers::sqrt2;
    double best = -std::numeric_limits<double>::infinity();
    for (const double width : prior_widths) {
      const std::array<Row, 2> rows{fit_row(data, 0, width * size), fit_row(data, 1, width * size)};
      if (const double evidence = rows[0].evidence + rows[1].evidence; evidence > best) {
        best = evidence;
        rows_ = rows;
      }
    }
    if (!std::isfinite(best))
      throw UnusableData("the remote's field does not determine the inter-station tensor");
  }

  Interstation operator()(double period) const {
    const Matrix<S> basis = basis_at(period);
    Interstation m{.polarisation = polarisation_};
    for (Index j = 0; const Row& row : rows_)
      set_row(m, j++, basis, row.parameters, row.covariance);
    for (Index k = 0; k < 2; ++k) {
      const S along = m.tensor(0, k);
      const S across = m.tensor(1, k);
      for (Index j = 0; j < 2; ++j)
        m.tensor(j, k) = component_along(-polarisation_, j, along, across);
    }
    return m;
  }

 private:
  using S = std::complex<T>;

  static constexpr Index terms = 6;  // real parameters of one entry
  /// The widths that are tried, as fractions of the size of M.
  static constexpr std::array prior_widths{0.002, 0.006, 0.02, 0.06, 0.2};
  /// Added to each variance, as a fraction of |M|^2, because the model is not exact.
  static constexpr double variance_floor = 1e-8;

  struct Row {
    Matrix<T> parameters{};
    Matrix<T> covariance{};
    double evidence = -std::numeric_limits<double>::infinity();  ///< ln of the marginal likelihood
  };

  /// The map from a row's parameters to its two entries, by Legendre polynomials.
  Matrix<S> basis_at(double period) const {
    const double x = 2 * std::log(period / shortest_) / span_ - 1;
    const double curve = 1.5 * x * x - 0.5;
    Matrix<S> basis = Matrix<S>::Zero(2, 2 * terms);
    for (Index t = 0; const S term : {S(1), S(0, 1), S(x), S(0, x), S(curve), S(0, curve)}) {
      basis(0, t) = basis(1, terms + t) = term;
      ++t;
    }
    return basis;
  }

  /// Solves the normal equations of row j, with a prior of some width.
  Row fit_row(const auto& data, Index j, double width) const {
    using tellus::detail::small_product;
    const auto add_twice_real = [](Matrix<T>& sum, const Matrix<S>& term) {
      for (Index k = 0; k < sum.size(); ++k) sum(k) += 2 * term(k).real();
    };
    Matrix<T> precision = Matrix<T>::Zero(2 * terms, 2 * terms);
    Matrix<T> right_side = Matrix<T>::Zero(2 * terms, 1);
    for (Index t = 0; t < 2 * terms; ++t)
      precision(t, t) = t % terms == 0 ? 0 : 1 / (width * width);
    for (const auto& [period, value] : data) {
      Matrix<S> covariance = value.covariances[static_cast<std::size_t>(j)];
      Matrix<S> measured(2, 1);
      for (Index k = 0; k < 2; ++k) {
        covariance(k, k) += variance_floor * value.tensor.squaredNorm();
        measured(k) = value.tensor(j, k);
      }
      const auto weight = tellus::detail::inverse_if_regular<T>(covariance);
      if (!weight) continue;
      const Matrix<S> basis = basis_at(period);
      const Matrix<S> weighted = small_product(tellus::detail::small_adjoint(basis), *weight);
      add_twice_real(precision, small_product(weighted, basis));
      add_twice_real(right_side, small_product(weighted, measured));
    }
    const auto covariance = tellus::detail::inverse_if_regular<T>(precision);
    if (!covariance) return {};
    Row row{small_product(*covariance, right_side), *covariance,
            -2 * (terms - 1) * std::log(width)};
    const Matrix<T> root = tellus::detail::lower_factor(precision);
    for (Index t = 0; t < 2 * terms; ++t)
      row.evidence += row.parameters(t) * right_side(t) / 2 - std::log(root(t, t));
    return row;
  }

  double polarisation_;
  double shortest_;
  double span_ = 1;  // of ln T
  std::array<Row, 2> rows_;
};

}  // namespace tellus::mt::detail
