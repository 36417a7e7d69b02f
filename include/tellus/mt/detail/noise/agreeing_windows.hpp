#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <tellus/mt/cluster_choice.hpp>
#include <tellus/mt/detail/noise/populations.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// The windows that follow a response closely. Those nearest to any curve would give that curve
/// back, so it only seeds them: they then grow to all that their own solution holds.
/// Empty if they are too few or not coherent.
inline std::vector<std::size_t> agreeing_windows(const std::vector<WindowSpectra>& windows,
                                                 const Rows& seed) {
  constexpr std::size_t least = 6;
  if (windows.size() < least) return {};
  Population population{seed};
  for (std::size_t i = 0; i < 2; ++i) {
    const double power = std::norm(seed[i][0]) + std::norm(seed[i][1]);
    population.weights[i] = power > 0 ? 1 / power : 0;
  }
  const auto share = [&](std::size_t w) {
    const auto powers = population.powers(windows[w]);
    return powers.predicted > 0 ? powers.residual / powers.predicted : 1e9;
  };
  std::vector<std::size_t> members(windows.size());
  std::iota(members.begin(), members.end(), 0);
  std::ranges::sort(members, {}, share);
  members.resize(std::max(least, windows.size() / 10));
  for (int step = 0; step < 12; ++step) {
    WindowSpectra sum;
    for (const std::size_t w : members) sum += windows[w];
    const auto z = sum.solve();
    if (!z || members.size() < least) return {};
    population.z = *z;
    std::vector<double> residuals;
    std::vector<double> shares;
    for (const std::size_t w : members) {
      residuals.push_back(population.powers(windows[w]).residual);
      shares.push_back(share(w));
    }
    population.residual = robust::median(std::move(residuals));
    population.relative_residual = robust::median(std::move(shares));
    std::vector<std::size_t> held;
    for (std::size_t w = 0; w < windows.size(); ++w) {
      if (population.holds(windows[w])) held.push_back(w);
    }
    if (held == members) break;
    members = std::move(held);
  }
  if (!population.is_coherent() || members.size() < least) members.clear();
  return members;
}

/// An Estimator for one period, on the windows that agree with a seed.
struct AgreeingFit {
  Estimate seed;
  Egbert<> refit;
  double* used;  ///< lowered to the share of a band's windows that were kept

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    Rows z{};
    for (std::size_t i = 0; i < judged_outputs(band.components); ++i) {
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
    Vector<T> trust = Vector<T>::Zero(band.rows());
    for (const std::size_t w : members) {
      for (auto row = static_cast<Index>(w); row < band.rows(); row += band.windows())
        trust[row] = 1;
    }
    return refit.estimate(band, std::move(trust));
  }
};

}  // namespace tellus::mt::detail
