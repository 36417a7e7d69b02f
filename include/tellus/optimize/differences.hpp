#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <tellus/optimize/bounds.hpp>
#include <tellus/optimize/problem.hpp>

namespace tellus::optimize {

/// Forward differences cost one evaluation a parameter and keep half of the digits; central ones
/// cost two and keep two thirds.
enum class Differences : std::uint8_t { forward, central };

namespace detail {

template <Real T, Problem<T> P>
void evaluate(P& problem, const Vector<T>& p, Vector<T>& r) {
  const Index count = r.size();
  problem.residuals(p, r);
  require(r.size() == count, "the problem gave ", r.size(), " residuals, not ", count);
}

/// Finite differences that become one-sided at a bound, or beside a point that the problem rejects.
template <Real T>
class Differencer {
 public:
  /// The start gives the scale of a parameter that later passes through zero.
  Differencer(Differences kind, const Vector<T>& start, Index residual_count)
      : central_(kind == Differences::central),
        start_(start),
        point_(start),
        ahead_(residual_count),
        behind_(residual_count) {}

  /// `r` holds the residuals at p. A column is NaN if both sides are rejected.
  template <Problem<T> P>
  void fill(P& problem, const Bounds<T>& bounds, const Vector<T>& p, const Vector<T>& r,
            Matrix<T>& jacobian) {
    point_ = p;
    for (Index k = 0; k < p.size(); ++k) {
      const T least = start_[k] == 0 ? 1 : std::min(std::abs(start_[k]), T(1));
      const T size = std::max(std::abs(p[k]), least);
      column(problem, bounds, k, size, r, jacobian);
      // A step in proportion to a tiny value may be lost in rounding.
      if (size < 1 && (jacobian.col(k).array() == 0).all()) {
        column(problem, bounds, k, 1, r, jacobian);
      }
    }
  }

  Index evaluations() const { return evaluations_; }

 private:
  template <Problem<T> P>
  void column(P& problem, const Bounds<T>& bounds, Index k, T size, const Vector<T>& r,
              Matrix<T>& jacobian) {
    constexpr T epsilon = std::numeric_limits<T>::epsilon();
    const T step = size * (central_ ? std::cbrt(epsilon) : std::sqrt(epsilon));
    const T at = point_[k];
    const auto probe = [&](T value, Vector<T>& into) {
      if (value == at) return false;
      point_[k] = value;
      evaluate(problem, point_, into);
      point_[k] = at;
      ++evaluations_;
      return into.allFinite();
    };
    const T high = std::min(at + step, bounds.upper_of(k));
    const T low = std::max(at - step, bounds.lower_of(k));
    const bool up = probe(high, ahead_);
    const bool down = (central_ || !up || high - at < step / 2) && probe(low, behind_);
    if (up || down) {
      const T span = (up ? high : at) - (down ? low : at);
      jacobian.col(k) = ((up ? ahead_ : r) - (down ? behind_ : r)) / span;
    } else {
      jacobian.col(k).setConstant(low == high ? 0 : std::numeric_limits<T>::quiet_NaN());
    }
  }

  bool central_;
  Vector<T> start_;
  Vector<T> point_;
  Vector<T> ahead_;
  Vector<T> behind_;
  Index evaluations_ = 0;
};

}  // namespace detail

/// The Jacobian at p by finite differences, against which to check an analytic one.
template <Real T, Problem<T> P>
Matrix<T> difference_jacobian(P&& problem, const Vector<T>& p,
                              Differences kind = Differences::central,
                              const Bounds<T>& bounds = {}) {
  detail::check(bounds, p, {});
  Vector<T> r(problem.residual_count());
  detail::evaluate(problem, p, r);
  Matrix<T> jacobian(r.size(), p.size());
  detail::Differencer<T>(kind, p, r.size()).fill(problem, bounds, p, r, jacobian);
  return jacobian;
}

}  // namespace tellus::optimize
