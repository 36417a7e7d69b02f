#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/spectra/fir.hpp>
#include <vector>

namespace tellus::spectra {

/// Neighbouring harmonics of a window, in cycles per window, both ends included.
struct Harmonics {
  int first = 0;
  int last = 0;

  int count() const noexcept { return last - first + 1; }

  /// Their geometric mean.
  double centre() const {
    double sum = 0;
    for (int k = first; k <= last; ++k) sum += std::log(k);
    return std::exp(sum / count());
  }

  bool operator==(const Harmonics&) const = default;
};

/// Cuts a range into ascending bands, as evenly in log frequency as whole harmonics allow.
inline std::vector<Harmonics> logarithmic_bands(Harmonics range, double per_decade) {
  tellus::detail::require(range.first >= 1 && range.count() >= 1, "harmonics ", range.first, " to ",
                          range.last, " are no range");
  tellus::detail::require(per_decade > 0 && per_decade <= 1000,
                          "bands per decade must be above 0 and at most 1000, not ", per_decade);
  const double ratio = (range.last + 1.0) / range.first;
  const int count = std::max(1, static_cast<int>(std::lround(per_decade * std::log10(ratio))));
  std::vector<Harmonics> bands;
  for (int band = 1, first = range.first; band <= count; ++band) {
    const auto next =
        static_cast<int>(std::lround(range.first * std::pow(ratio, 1.0 * band / count)));
    if (next > first) bands.push_back({first, next - 1});
    first = std::max(first, next);
  }
  return bands;
}

/// How many coefficients of a band count as one independent value. Tapers correlate neighbouring
/// harmonics and overlapping windows; this is the factor by which that raises the variance of a
/// cross-spectrum, where spectra are locally flat.
/// @param tapers    columns of unit energy
/// @param hop       samples from one window to the next
/// @param adjacent  fraction of the windows whose successor is used too, 0 to 1
/// @param padded    length of the transform, if it is longer than the tapers
inline double redundancy(const Eigen::MatrixXd& tapers, Index hop, int harmonics, double adjacent,
                         Index padded = 0) {
  constexpr int farthest = 32;  // harmonics apart, beyond which no useful taper correlates
  const Index length = tapers.rows();
  double sum = 0;
  double pairs = 1;
  for (Index lag = 0; lag < length; lag += hop) {
    Eigen::VectorXd product(length - lag);
    for (Index a = 0; a < tapers.cols(); ++a) {
      for (Index b = 0; b < tapers.cols(); ++b) {
        for (Index t = 0; t < product.size(); ++t) product[t] = tapers(t + lag, a) * tapers(t, b);
        for (int apart = 0; apart < std::min(harmonics, farthest); ++apart) {
          const auto correlation =
              frequency_response(product, apart / static_cast<double>(std::max(length, padded)));
          sum += pairs * (apart == 0 ? 1 : 2) * (harmonics - apart) * std::norm(correlation);
        }
      }
    }
    pairs *= lag == 0 ? 2 * adjacent : adjacent;
  }
  return sum / (harmonics * static_cast<double>(tapers.cols()));
}

}  // namespace tellus::spectra
