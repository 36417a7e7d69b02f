#pragma once

#include <cmath>
#include <complex>
#include <tellus/mt/band.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt::detail {

/// The weight and residual of each window of a band, in the fit of one column of its outputs.
template <Real T>
std::vector<WindowFit> window_fits(const Band<T>& band, Index output, const RowFit& fit) {
  using Wide = std::complex<double>;
  std::vector<WindowFit> fits(band.times.size());
  for (Index w = 0; w < band.windows(); ++w) {
    double rows = 0;
    double weight = 0;
    double residual = 0;
    double measured = 0;
    double magnetic = 0;
    for (Index row = w; row < band.rows(); row += band.windows(), ++rows) {
      const Wide hx = band.inputs(row, 0);
      const Wide hy = band.inputs(row, 1);
      const Wide value = band.outputs(row, output);
      weight += fit.weights.size() > 0 ? static_cast<double>(fit.weights[row]) : 1;
      residual += std::norm(value - fit.coefficients[0] * hx - fit.coefficients[1] * hy);
      measured += std::norm(value);
      magnetic += std::norm(hx) + std::norm(hy);
    }
    const auto rms = [&](double power) { return static_cast<float>(std::sqrt(power / rows)); };
    fits[w] = {band.times[w], static_cast<float>(weight / rows), rms(residual), rms(measured),
               rms(magnetic)};
  }
  return fits;
}

}  // namespace tellus::mt::detail
