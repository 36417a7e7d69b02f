#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <tellus/core/detail/sort.hpp>
#include <tellus/mt/cluster_choice.hpp>
#include <tellus/mt/detail/noise/populations.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// The windows that follow a response closely. The windows nearest to any response would only
/// reproduce it, so they are just a start: the set is then refitted and takes in all its members.
/// Empty if they are too few or not coherent.
Members agreeing_windows(const Lazy<std::vector<WindowSpectra>> auto& windows, const Rows& seed) {
  constexpr std::size_t start_divisor = 10;  // the start has one window in so many
  if (windows.size() < Population::min_members) return {};
  Population population{seed};
  for (std::size_t i = 0; i < 2; ++i) {
    const double power = std::norm(seed[i][0]) + std::norm(seed[i][1]);
    population.weights[i] = power > 0 ? 1 / power : 0;
  }
  const auto powers = [&](std::size_t w) { return population.powers(windows[w]); };
  Members members(windows.size());
  std::iota(members.begin(), members.end(), 0);
  tellus::detail::sort_by(members, [&](std::size_t w) { return powers(w).relative_residual(); });
  members.resize(std::max(Population::min_members, windows.size() / start_divisor));
  for (int step = 0; step < Population::max_refits; ++step) {
    WindowSpectra sum;
    for (const std::size_t w : members) sum += windows[w];
    const auto z = sum.solve();
    if (!z || members.size() < Population::min_members) return {};
    population.z = *z;
    std::vector<double> residuals;
    std::vector<double> relative_residuals;
    for (const std::size_t w : members) {
      const Population::Powers power = powers(w);
      residuals.push_back(power.residual);
      relative_residuals.push_back(power.relative_residual());
    }
    population.residual = robust::median(std::move(residuals));
    population.relative_residual = robust::median(std::move(relative_residuals));
    Members grown;
    for (std::size_t w = 0; w < windows.size(); ++w) {
      if (population.contains(windows[w])) grown.push_back(w);
    }
    if (grown == members) break;
    members = std::move(grown);
  }
  if (!population.is_coherent() || members.size() < Population::min_members) members.clear();
  return members;
}

/// An Estimator for one period, on the windows that agree with a seed.
struct AgreeingFit {
  Estimate seed;
  Egbert<> refit;
  double* used;  ///< lowered to the fraction of a band's windows that were kept

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    Rows z{};
    for (std::size_t i = 0; i < defining_outputs(band.components); ++i) {
      const auto row = response_row(seed, band.components[i]);
      if (!row) return BandFit(band.components.size());
      z[i] = *row;
    }
    std::vector<WindowSpectra> windows;
    windows.reserve(band.times.size());
    for (Index w = 0; w < band.windows(); ++w) windows.push_back(window_spectra(band, w));
    const auto members = agreeing_windows(windows, z);
    if (members.empty()) return BandFit(band.components.size());
    *used =
        std::min(*used, static_cast<double>(members.size()) / static_cast<double>(windows.size()));
    Vector<T> weights = Vector<T>::Zero(band.rows());
    for (const std::size_t w : members) {
      for (auto row = static_cast<Index>(w); row < band.rows(); row += band.windows())
        weights[row] = 1;
    }
    return refit.estimate(band, std::move(weights));
  }
};

}  // namespace tellus::mt::detail
