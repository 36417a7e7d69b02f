#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <tellus/core/constants.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/mt/detail/pipeline/triple_powers.hpp>
#include <vector>

// What the fields of a band look like, window by window.

namespace tellus::mt {

/// For each window, the fraction of the power in a column of the outputs that Hx and Hy predict.
/// Two coefficients fit any two rows, so a window borrows its neighbours up to about 16 independent
/// rows; noise alone then gives about 1/8.
template <Real T>
std::vector<double> window_coherence(const Band<T>& band, Index output) {
  const Index windows = band.windows();
  std::vector<double> coherences;
  if (windows == 0) return coherences;
  constexpr double independent_rows = 16;
  const double wanted = independent_rows * band.redundancy * static_cast<double>(windows) /
                        static_cast<double>(band.rows());
  const Index count = std::min(windows, 2 * static_cast<Index>(wanted / 2) + 1);
  for (Index w = 0; w < windows; ++w) {
    const Index first = std::clamp<Index>(w - count / 2, 0, windows - count);
    detail::TriplePowers<> powers;
    for (Index start = first; start < band.rows(); start += windows) {
      for (Index row = start; row < start + count; ++row)
        powers.add({band.inputs(row, 0), band.inputs(row, 1), band.outputs(row, output)});
    }
    coherences.push_back(powers.coherence());
  }
  return coherences;
}

/// For each window, the direction in which a horizontal field is strongest: degrees clockwise from
/// north, -90 to 90.
/// @param field  x and y in its first two columns, such as the band's inputs
template <Real T>
std::vector<double> window_directions(const Band<T>& band, const Matrix<std::complex<T>>& field) {
  tellus::detail::require(field.rows() == band.rows() && field.cols() >= 2, "a field needs ",
                          band.rows(), " rows and 2 columns, not ", field.rows(), " and ",
                          field.cols());
  std::vector<double> directions;
  for (Index w = 0; w < band.windows(); ++w) {
    double cross = 0;
    double excess = 0;
    for (Index row = w; row < band.rows(); row += band.windows()) {
      const std::complex<double> x = field(row, 0);
      const std::complex<double> y = field(row, 1);
      cross += 2 * (x * std::conj(y)).real();
      excess += std::norm(x) - std::norm(y);
    }
    directions.push_back(
        std::remainder(band.azimuth + degrees(std::atan2(cross, excess)) / 2, 180));
  }
  return directions;
}

}  // namespace tellus::mt
