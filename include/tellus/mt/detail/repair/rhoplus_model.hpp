#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/optimize/linear.hpp>
#include <vector>

namespace tellus::mt::detail {

/// The chance that chi-squared with so many degrees of freedom exceeds x; a finite series.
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

inline double chi_squared_quantile(double probability, Index degrees) {
  double low = 0;
  double high = 3 * static_cast<double>(degrees) + 200;
  for (int i = 0; i < 60; ++i) {
    const double middle = (low + high) / 2;
    (chi_squared_tail(middle, degrees) > 1 - probability ? low : high) = middle;
  }
  return high;
}

/// The poles and zeros of a one-dimensional impedance alternate along the imaginary axis of w, so
///   ln Z(w) = level - Int m(L) / (L + i w) dL  over L > 0,  with 0 <= m <= 1,
/// where the level takes up the divergence, and m = 1/2 is a half-space (Parker and Booker 1996).
/// The unknowns are m in each cell of L, then the level. Data are ln |Z| and arg Z [radians].
class LogImpedanceModel {
 public:
  /// Cells are a twentieth of a decade across the periods [s], and widen beyond them.
  LogImpedanceModel(double shortest, double longest) {
    constexpr double width = std::numbers::ln10 / 20;
    const double low = std::log(2 * pi / longest) - 1;
    const double high = std::log(2 * pi / shortest) + 1;
    const auto beyond = [](int k) { return width * (std::pow(1.3, k) - 1) / 0.3; };
    const int cells = static_cast<int>(std::ceil((high - low) / width));
    for (int k = 12; k > 0; --k) edges_.push_back(std::exp(low - beyond(k)));
    for (int k = 0; k <= cells; ++k) edges_.push_back(std::exp(low + (high - low) * k / cells));
    for (int k = 1; k <= 12; ++k) edges_.push_back(std::exp(high + beyond(k)));
    centre_ = std::exp((low + high) / 2);
  }

  Index size() const { return std::ssize(edges_) + 2; }

  /// The derivatives of ln |Z|, or of arg Z, which is linear in the unknowns.
  Vector<double> row(double period, bool of_phase) const {
    const double omega = 2 * pi / period;
    const auto factor = [&](double edge) {
      return of_phase ? std::atan2(omega, edge)
                      : std::log(std::hypot(edge, omega) / std::hypot(edge, centre_));
    };
    Vector<double> row(size());
    double below = factor(0);
    for (Index k = 0; k + 1 < size(); ++k) {
      const double above = k < std::ssize(edges_) ? factor(edges_[k]) : 0;
      row[k] = below - above;
      below = above;
    }
    row[size() - 1] = of_phase ? 0 : 1;
    return row;
  }

  std::complex<double> log_impedance(double period, const Vector<double>& x) const {
    return {row(period, false).dot(x), row(period, true).dot(x)};
  }

  struct Datum {
    double period = 0;  ///< s
    bool is_phase = false;
    double value = 0;
    double error = 0;
  };

  optimize::BoundedLeastSquares fit(const std::vector<Datum>& data) const {
    Matrix<double> a(std::ssize(data), size());
    Vector<double> b(a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      const Vector<double> slopes = row(data[i].period, data[i].is_phase);
      for (Index k = 0; k < size(); ++k) a(i, k) = slopes[k] / data[i].error;
      b[i] = data[i].value / data[i].error;
    }
    Vector<double> lower = Vector<double>::Zero(size());
    Vector<double> upper = Vector<double>::Constant(size(), 1);
    upper[size() - 1] = std::numeric_limits<double>::infinity();
    lower[size() - 1] = -upper[size() - 1];
    return {a, b, lower, upper};
  }

 private:
  std::vector<double> edges_;  ///< of the cells, 1/s; the first and last cells are open
  double centre_ = 1;          ///< the w at which ln |Z| is the level
};

}  // namespace tellus::mt::detail
