#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/spectra/detail/normalise.hpp>

namespace tellus::spectra {
namespace detail {

/// The symmetric tridiagonal matrix whose eigenvectors are the sequences (Slepian 1978). One
/// eigenvector costs O(n) here, where a dense solver takes O(n^3) for all.
class SlepianMatrix {
 public:
  SlepianMatrix(Index length, double time_bandwidth)
      : size_(static_cast<double>(length)), diagonal_(length), beside_(length) {
    const double cosine = std::cos(2 * pi * time_bandwidth / size_);
    for (Index k = 0; k < length; ++k) {
      const auto i = static_cast<double>(k);
      const double from_middle = (size_ - 1) / 2 - i;
      diagonal_[k] = from_middle * from_middle * cosine;
      beside_[k] = i * (size_ - i) / 2;
    }
  }

  /// The eigenvector that has `order` larger eigenvalues, by bisection and inverse iteration.
  Eigen::VectorXd eigenvector(Index order) const {
    constexpr int bisections = 60;  // they leave an interval below the rounding of a double
    constexpr int inverse_iterations = 4;
    const Index n = diagonal_.size();
    Eigen::VectorXd d(n);
    double low = -size_ * size_;
    double high = size_ * size_;
    for (int step = 0; step < bisections; ++step) {
      const double middle = (low + high) / 2;
      (find_pivots(middle, d) > order ? low : high) = middle;
    }
    find_pivots(high, d);
    // The start is neither even nor odd, so it holds a part of every sequence.
    Eigen::VectorXd v(n);
    for (Index i = 0; i < n; ++i) v[i] = std::exp(1 + static_cast<double>(i) / size_);
    for (int step = 0; step < inverse_iterations; ++step) {
      for (Index i = 1; i < n; ++i) v[i] -= beside_[i] / d[i - 1] * v[i - 1];
      v[n - 1] /= d[n - 1];
      for (Index i = n - 2; i >= 0; --i) v[i] = (v[i] - beside_[i + 1] * v[i + 1]) / d[i];
      normalise(v.data(), n);
    }
    return v;
  }

 private:
  /// Finds D of (matrix - shift) = L D L^T, and counts its positive entries. There is one for each
  /// eigenvalue above the shift.
  Index find_pivots(double shift, Eigen::VectorXd& d) const {
    const double tiny = std::numeric_limits<double>::epsilon() * size_;
    Index positive = 0;
    for (Index i = 0; i < d.size(); ++i) {
      d[i] = diagonal_[i] - shift;
      if (i > 0) d[i] -= beside_[i] * beside_[i] / d[i - 1];
      if (std::abs(d[i]) < tiny) d[i] = -tiny;
      positive += d[i] > 0 ? 1 : 0;
    }
    return positive;
  }

  double size_;
  Eigen::VectorXd diagonal_;
  Eigen::VectorXd beside_;  // entry (i - 1, i)
};

}  // namespace detail

/// The discrete prolate spheroidal sequence of an order, from 0, with unit energy. Its first lobe
/// is positive.
/// @param time_bandwidth  half the width of its main lobe, in harmonics; below length / 2
inline Eigen::VectorXd dpss(Index length, double time_bandwidth, Index order = 0) {
  tellus::detail::require(order >= 0 && order < length, "a DPSS of length ", length,
                          " has no order ", order);
  tellus::detail::require(time_bandwidth > 0 && 2 * time_bandwidth < static_cast<double>(length),
                          "time_bandwidth must lie between 0 and half the length, not ",
                          time_bandwidth);
  Eigen::VectorXd v = detail::SlepianMatrix(length, time_bandwidth).eigenvector(order);
  constexpr double above_rounding = 1e-6;  // the sign of a smaller sample is not reliable
  Index first = 0;
  while (std::abs(v[first]) < above_rounding) ++first;
  const double sign = v[first] < 0 ? -1 : 1;
  for (Index i = 0; i < length; ++i) v[i] *= sign;
  return v;
}

/// The tapers that leak least. More than one makes a multitaper (Thomson 1982), for which
/// 2 time_bandwidth - 1 is the usual count.
struct Dpss {
  double time_bandwidth = 2;
  Index count = 1;

  std::string name() const { return tellus::detail::message("dpss:", time_bandwidth, ':', count); }
  Eigen::MatrixXd samples(Index length) const {
    tellus::detail::require(count >= 1 && count <= length, "the count of tapers must be 1 to ",
                            length, ", not ", count);
    Eigen::MatrixXd columns(length, count);
    for (Index k = 0; k < count; ++k)
      std::copy_n(dpss(length, time_bandwidth, k).data(), length, &columns(0, k));
    return columns;
  }
};

}  // namespace tellus::spectra
