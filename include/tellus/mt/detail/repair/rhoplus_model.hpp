#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/optimize/linear.hpp>
#include <vector>

namespace tellus::mt::detail {

/// The probability that chi-squared with these degrees of freedom exceeds x; a finite series.
inline double chi_squared_tail(double x, Index degrees) {
  if (x <= 0) return 1;
  const bool odd = degrees % 2 == 1;
  double sum = odd ? std::erfc(std::sqrt(x / 2)) : 0;
  double log_term = -x / 2 + (odd ? std::log(2 * x / pi) / 2 : 0);
  for (Index k = odd ? 3 : 2; k <= degrees; k += 2) {
    sum += std::exp(log_term);
    log_term += std::log(x / static_cast<double>(k));
  }
  return std::fmin(sum, 1);
}

/// By bisection.
inline double chi_squared_quantile(double probability, Index degrees) {
  constexpr int halvings = 60;  // more than a double has bits
  double low = 0;
  double high = 3 * static_cast<double>(degrees) + 200;  // beyond any quantile
  for (int i = 0; i < halvings; ++i) {
    const double middle = (low + high) / 2;
    (chi_squared_tail(middle, degrees) > 1 - probability ? low : high) = middle;
  }
  return high;
}

/// ln |Z| or arg Z [radians] at one period.
struct LogDatum {
  double period = 0;  ///< s
  bool is_phase = false;
  double value = 0;
  double error = 0;
};

/// The poles and zeros of a one-dimensional impedance alternate along the imaginary axis of w, so
///   ln Z(w) = level - Int m(L) / (L + i w) dL  over L > 0,  with 0 <= m <= 1,
/// where the level takes up the divergence, and m = 1/2 is a half-space (Parker and Booker 1996).
/// The unknowns are m in each cell of L, then the level.
template <Real T>
class LogImpedanceModel {
 public:
  /// Cells are equal across the periods [s], and widen beyond them.
  LogImpedanceModel(double shortest, double longest) {
    const double low = std::log(2 * pi / longest) - margin;
    const double high = std::log(2 * pi / shortest) + margin;
    const auto beyond = [](int k) { return width * (std::pow(1 + growth, k) - 1) / growth; };
    const int cells = static_cast<int>(std::ceil((high - low) / width));
    for (int k = outer_cells; k > 0; --k) edges_.push_back(std::exp(low - beyond(k)));
    for (int k = 0; k <= cells; ++k) edges_.push_back(std::exp(low + (high - low) * k / cells));
    for (int k = 1; k <= outer_cells; ++k) edges_.push_back(std::exp(high + beyond(k)));
    centre_ = std::exp((low + high) / 2);
  }

  Index size() const { return std::ssize(edges_) + 2; }

  /// The derivatives of ln |Z|, or of arg Z, which is linear in the unknowns.
  [[gnu::noinline]] Vector<T> row(double period, bool of_phase) const {
    const double omega = 2 * pi / period;
    const auto factor = [&](double edge) {
      return of_phase ? std::atan2(omega, edge)
                      : std::log(std::hypot(edge, omega) / std::hypot(edge, centre_));
    };
    Vector<T> row(size());
    double below = factor(0);
    for (Index k = 0; k + 1 < size(); ++k) {
      const double above = k < std::ssize(edges_) ? factor(edges_[k]) : 0;
      row[k] = below - above;
      below = above;
    }
    row[size() - 1] = of_phase ? 0 : 1;
    return row;
  }

  std::complex<double> log_impedance(double period, const Vector<T>& x) const {
    return {row(period, false).dot(x), row(period, true).dot(x)};
  }

  [[gnu::noinline]] optimize::BoundedLeastSquares fit(const std::vector<LogDatum>& data) const {
    Matrix<T> a(std::ssize(data), size());
    Vector<T> b(a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      const Vector<T> slopes = row(data[i].period, data[i].is_phase);
      for (Index k = 0; k < size(); ++k) a(i, k) = slopes[k] / data[i].error;
      b[i] = data[i].value / data[i].error;
    }
    Vector<T> lower = Vector<T>::Zero(size());
    Vector<T> upper = Vector<T>::Constant(size(), 1);
    upper[size() - 1] = std::numeric_limits<double>::infinity();
    lower[size() - 1] = -upper[size() - 1];
    return {a, b, lower, upper};
  }

 private:
  static constexpr double width = std::numbers::ln10 / 20;  // of the equal cells, in ln L
  static constexpr double margin = 1;     // by which they extend beyond the periods, in ln L
  static constexpr int outer_cells = 12;  // on each side
  static constexpr double growth = 0.3;   // of their width from one to the next, as a fraction

  std::vector<double> edges_;  ///< of the cells, 1/s; the first and last cells are open
  double centre_ = 1;          ///< the w at which ln |Z| is the level
};

}  // namespace tellus::mt::detail
