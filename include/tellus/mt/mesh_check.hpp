#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/detail/order.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

/// Tolerances are fractions of Consistency::size.
struct MeshCheckOptions {
  double tolerance = 0.02;             ///< with causal tails
  double half_space_tolerance = 0.05;  ///< with half-space tails
};

/// The part of a mesh that a period senses, by thirds of the range of log period.
enum class MeshDepth : std::uint8_t { shallow, middle, deep };

constexpr std::string_view name(MeshDepth depth) {
  constexpr std::array<std::string_view, 3> names{"shallow", "middle", "deep"};
  return names[static_cast<std::size_t>(depth)];
}

/// A station and period at which an element exceeds the tolerance.
struct MeshFault {
  std::string station{};
  double period = 0;               ///< s
  Element element = Element::zxy;  ///< the worst
  double residual = 0;             ///< as a fraction
  MeshDepth depth = MeshDepth::middle;
};

struct MeshFindings {
  std::vector<MeshFault> faults{};  ///< by station, then period
  /// The stations whose faults point at each end, and those whose faults point at neither.
  int shallow = 0;
  int middle = 0;
  int deep = 0;
  /// The largest residuals, fault or not, as fractions: anywhere, and in the third at each end.
  double worst = 0;
  double worst_shallow = 0;
  double worst_deep = 0;
};

struct [[nodiscard]] MeshCheck {
  int stations = 0;  ///< that were checked
  /// With causal tails: no causal response has these values.
  MeshFindings acausal{};
  /// With half-space tails, as de Padua (2019) tests: the response has not settled to a half-space
  /// at that end. The mesh can be the cause, and so can structure just beyond the band.
  MeshFindings unsettled{};
  std::vector<std::string> verdict{};  ///< what the findings suggest, in sentences
  Warnings warnings{};
};

namespace detail {

/// The margin of add_station with causal tails. With half-space tails every fault at an end counts.
inline constexpr double acausal_margin = 2;
inline constexpr std::size_t min_mesh_periods = 8;  ///< for a check without a warning

/// The element with the largest residual at each period, by ascending period.
std::vector<Consistency> worst_by_period(const Lazy<Check> auto& check) {
  std::vector<double> periods;
  periods.reserve(check.values.size());
  for (const Consistency& value : check.values) periods.push_back(value.period);
  std::vector<Consistency> worst;
  for (const std::size_t i : kk::detail::stable_order(periods)) {
    const Consistency& value = check.values[i];
    if (worst.empty() || worst.back().period != value.period) worst.push_back(value);
    if (value.share() > worst.back().share()) worst.back() = value;
  }
  return worst;
}

/// An end counts where its residual is over `margin` times any fault in the middle.
void add_station(Lazy<MeshFindings> auto& findings, const std::string& station, const Check& check,
                 double margin) {
  const std::vector<Consistency> by_period = worst_by_period(check);
  const double shortest = by_period.front().period;
  const double span = std::log(by_period.back().period / shortest);
  std::array<double, 3> peaks{};
  for (const Consistency& value : by_period) {
    const double period = value.period;
    findings.worst = std::max(findings.worst, value.share());
    const int third = std::min(2, static_cast<int>(3 * std::log(period / shortest) / span));
    if (third == 0) findings.worst_shallow = std::max(findings.worst_shallow, value.share());
    if (third == 2) findings.worst_deep = std::max(findings.worst_deep, value.share());
    if (value.consistent()) continue;
    peaks[third] = std::max(peaks[third], value.share());
    findings.faults.push_back(
        {station, period, value.element, value.share(), static_cast<MeshDepth>(third)});
  }
  if (peaks[0] > margin * peaks[1]) ++findings.shallow;
  if (peaks[2] > margin * peaks[1]) ++findings.deep;
  if (peaks[1] > 0 && std::max(peaks[0], peaks[2]) <= margin * peaks[1]) ++findings.middle;
}

std::vector<std::string> mesh_verdict(const Lazy<MeshCheck> auto& check) {
  std::vector<std::string> sentences;
  const auto say = [&](int count, std::string_view finding, double worst, std::string_view advice) {
    if (count == 0) return;
    tellus::detail::warn(sentences, count, " of ", check.stations, " stations ", finding,
                         ", by up to ", tellus::detail::rounded(100 * worst, 3), " %: ", advice);
  };
  const MeshFindings& acausal = check.acausal;
  const MeshFindings& unsettled = check.unsettled;
  if (acausal.faults.empty()) sentences.emplace_back("no station breaks causality");
  say(acausal.shallow, "break causality at short periods", acausal.worst_shallow,
      "this points at the shallow end; refine the top layers");
  say(acausal.deep, "break causality at long periods", acausal.worst_deep,
      "this points at the deep end; extend the mesh downwards and outwards");
  say(acausal.middle, "break causality across the band", acausal.worst,
      "this points at neither end; look for noise, or a solver that stopped early");
  say(unsettled.shallow, "have not settled to a half-space at short periods",
      unsettled.worst_shallow,
      "the shallow end of the mesh is too coarse, or there is shallow structure");
  say(unsettled.deep, "have not settled to a half-space at long periods", unsettled.worst_deep,
      "the deep end of the mesh is too near, or there is deep structure");
  return sentences;
}

/// Both checks of one station; they are empty, and a warning says why, if it has too few periods.
struct StationChecks {
  Check causal{};
  Check half_space{};
};

StationChecks check_station(const Lazy<TransferFunction> auto& station,
                            const MeshCheckOptions& options) {
  auto tf = station;
  for (Estimate& estimate : tf.estimates) {
    for (auto& z : estimate.elements) {
      if (z) z->variance.reset();
    }
  }
  try {
    StationChecks checks{
        compare_with_transforms(tf, {options.tolerance}, kk::CausalTails{}),
        compare_with_transforms(tf, {options.half_space_tolerance}, kk::HalfSpaceTails{})};
    if (tf.estimates.size() < min_mesh_periods)
      tellus::detail::warn(checks.causal.warnings, "there are fewer than ", min_mesh_periods,
                           " periods, so the check is weak");
    return checks;
  } catch (const UnusableData& error) {
    return {.causal = {.warnings = {error.what()}}};
  }
}

/// Each distinct warning once, in alphabetical order, with the number of stations that have it.
Warnings group_warnings(const Lazy<std::vector<StationChecks>> auto& checks) {
  std::map<std::string, int> counts;
  for (const StationChecks& station : checks) {
    for (const std::string& warning : station.causal.warnings) ++counts[warning];
  }
  Warnings grouped;
  for (const auto& [warning, count] : counts)
    tellus::detail::warn(grouped, "at ", count, " of ", checks.size(), " stations, ", warning);
  return grouped;
}

MeshCheck summarise_mesh(std::span<const TransferFunction> stations,
                         const Lazy<std::vector<StationChecks>> auto& checks) {
  MeshCheck result{.warnings = group_warnings(checks)};
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (checks[i].causal.values.empty()) continue;
    add_station(result.acausal, stations[i].site.name, checks[i].causal, acausal_margin);
    add_station(result.unsettled, stations[i].site.name, checks[i].half_space, 0);
    ++result.stations;
  }
  if (result.stations == 0) throw UnusableData(checks.front().causal.warnings.front());
  result.verdict = mesh_verdict(result);
  return result;
}

}  // namespace detail

/// Checks a 3-D modelling mesh by the noise-free responses computed on it, such as those of a ModEM
/// file (de Padua 2019, sections 4.3.2 and 6.2). Their errors are ignored. Stations with too few
/// periods are left out, with a warning; if all are, throws UnusableData.
template <Executor E = Serial>
MeshCheck check_mesh(std::span<const TransferFunction> stations,
                     const MeshCheckOptions& options = {}, const E& executor = {}) {
  tellus::detail::require(!stations.empty(), "a mesh check needs a station");
  std::vector<detail::StationChecks> checks(stations.size());
  executor.for_each(stations.size(), [&](std::size_t i) {
    checks[i] = detail::check_station(stations[i], options);
  });
  return detail::summarise_mesh(stations, checks);
}

TELLUS_COMPILED_IN(MT, MeshCheck check_mesh(std::span<const TransferFunction>,
                                            const MeshCheckOptions&, const OpenMP&));

}  // namespace tellus::mt
