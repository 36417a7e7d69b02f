#pragma once

#include <complex>
#include <tellus/mt/band.hpp>
#include <vector>

namespace tellus::mt::detail {

/// A band of some windows of another. A window may repeat.
template <Real T>
Band<T> pick_windows(const Band<T>& band, const std::vector<Index>& windows) {
  const auto pick = [&](const Matrix<std::complex<T>>& from) {
    if (from.size() == 0) return from;
    Matrix<std::complex<T>> picked(band.rows() / band.windows() * std::ssize(windows), from.cols());
    auto* into = picked.data();
    for (Index first = 0; first < from.size(); first += band.windows()) {
      for (const Index w : windows) *into++ = from(first + w);
    }
    return picked;
  };
  Band<T> part{
      band.period,     band.azimuth, pick(band.inputs),    pick(band.outputs), pick(band.reference),
      band.components, {},           band.window_duration, band.redundancy,    band.support};
  for (const Index w : windows) part.times.push_back(band.times[w]);
  return part;
}

}  // namespace tellus::mt::detail
