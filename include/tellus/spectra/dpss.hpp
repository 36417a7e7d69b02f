#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>

namespace tellus::spectra {
namespace detail {

/// The symmetric tridiagonal matrix whose eigenvectors are the sequences (Slepian 1978). One
/// eigenvector costs O(n) here, where a dense solver takes O(n^3) for all.
class SlepianMatrix {
 public:
  SlepianMatrix(Index length, double time_bandwidth) : size_(static_cast<double>(length)) {
    const Eigen::ArrayXd i = Eigen::ArrayXd::LinSpaced(length, 0, size_ - 1);
    diagonal_ = ((size_ - 1) / 2 - i).square() * std::cos(2 * pi * time_bandwidth / size_);
    beside_ = i * (size_ - i) / 2;
  }

  /// The eigenvector that has `order` larger eigenvalues, by bisection and inverse iteration.
  Eigen::VectorXd eigenvector(Index order) const {
    double low = -size_ * size_;
    double high = size_ * size_;
    for (int step = 0; step < 60; ++step) {
      const double middle = (low + high) / 2;
      ((pivots(middle) > 0).count() > order ? low : high) = middle;
    }
    const Eigen::ArrayXd d = pivots(high);
    const Index n = d.size();
    Eigen::VectorXd v = Eigen::VectorXd::LinSpaced(n, 1, 2).array().exp();
    for (int step = 0; step < 4; ++step) {
      for (Index i = 1; i < n; ++i) v[i] -= beside_[i] / d[i - 1] * v[i - 1];
      v[n - 1] /= d[n - 1];
      for (Index i = n - 2; i >= 0; --i) v[i] = (v[i] - beside_[i + 1] * v[i + 1]) / d[i];
      v.normalize();
    }
    return v;
  }

 private:
  /// D of (matrix - shift) = L D L^T. It has a positive entry for each eigenvalue above the shift.
  Eigen::ArrayXd pivots(double shift) const {
    const double tiny = std::numeric_limits<double>::epsilon() * size_;
    Eigen::ArrayXd d = diagonal_ - shift;
    for (Index i = 0; i < d.size(); ++i) {
      if (i > 0) d[i] -= beside_[i] * beside_[i] / d[i - 1];
      if (std::abs(d[i]) < tiny) d[i] = -tiny;
    }
    return d;
  }

  double size_;
  Eigen::ArrayXd diagonal_;
  Eigen::ArrayXd beside_;  // entry (i - 1, i)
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
  Index first = 0;
  while (std::abs(v[first]) < 1e-6) ++first;
  if (v[first] < 0) v = -v;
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
    for (Index k = 0; k < count; ++k) columns.col(k) = dpss(length, time_bandwidth, k);
    return columns;
  }
};

}  // namespace tellus::spectra
