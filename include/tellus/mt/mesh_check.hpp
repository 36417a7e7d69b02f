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
#include <tellus/kk/tails.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

/// Tolerances are shares of Consistency::size.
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
  double residual = 0;             ///< as a share
  MeshDepth depth = MeshDepth::middle;
};

struct MeshFindings {
  std::vector<MeshFault> faults{};  ///< by station, then period
  /// The stations whose faults point at each end, and those whose faults point at neither.
  int shallow = 0;
  int middle = 0;
  int deep = 0;
  /// The largest residuals, fault or not, as shares: anywhere, and in the third at each end.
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
  std::vector<std::string> verdict{};  ///< what that points at, in sentences
  Warnings warnings{};
};

namespace detail {

/// An end counts where its residual is over `margin` times any fault in the middle.
inline void add_station(MeshFindings& findings, const std::string& station, const Check& check,
                        double margin) {
  std::map<double, Consistency> by_period;
  for (const Consistency& value : check.values) {
    Consistency& worst = by_period.try_emplace(value.period, value).first->second;
    if (value.share() > worst.share()) worst = value;
  }
  const double shortest = by_period.begin()->first;
  const double span = std::log(by_period.rbegin()->first / shortest);
  std::array<double, 3> peaks{};
  for (const auto& [period, value] : by_period) {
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

inline std::vector<std::string> mesh_verdict(const MeshCheck& check) {
  std::vector<std::string> sentences;
  const auto say = [&](int count, std::string_view finding, double worst, std::string_view advice) {
    if (count == 0) return;
    sentences.push_back(
        tellus::detail::message(count, " of ", check.stations, " stations ", finding, ", by up to ",
                                tellus::detail::rounded(100 * worst, 3), " %: ", advice));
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

inline StationChecks check_station(TransferFunction tf, const MeshCheckOptions& options) {
  for (Estimate& estimate : tf.estimates) {
    for (auto& z : estimate.elements) {
      if (z) z->variance.reset();
    }
  }
  try {
    StationChecks checks{
        compare_with_transforms(tf, {options.tolerance}, kk::CausalTails{}),
        compare_with_transforms(tf, {options.half_space_tolerance}, kk::HalfSpaceTails{})};
    if (tf.estimates.size() < 8)
      checks.causal.warnings.emplace_back("there are fewer than 8 periods, so the check is weak");
    return checks;
  } catch (const UnusableData& error) {
    return {.causal = {.warnings = {error.what()}}};
  }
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
  MeshCheck result;
  std::map<std::string, int> remarks;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    for (const std::string& warning : checks[i].causal.warnings) ++remarks[warning];
    if (checks[i].causal.values.empty()) continue;
    detail::add_station(result.acausal, stations[i].site.name, checks[i].causal, 2);
    detail::add_station(result.unsettled, stations[i].site.name, checks[i].half_space, 0);
    ++result.stations;
  }
  if (result.stations == 0) throw UnusableData(remarks.begin()->first);
  for (const auto& [remark, count] : remarks) {
    result.warnings.push_back(
        tellus::detail::message("at ", count, " of ", stations.size(), " stations, ", remark));
  }
  result.verdict = detail::mesh_verdict(result);
  return result;
}

}  // namespace tellus::mt
