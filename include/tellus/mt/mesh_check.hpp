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
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

/// Tolerances are shares of Consistency::size.
struct MeshOptions {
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
  /// The stations with a fault at each depth. A fault in the middle counts only where it is the
  /// station's worst, since one at an end spreads inwards.
  int shallow = 0;
  int middle = 0;
  int deep = 0;
  double worst = 0;  ///< the largest residual, fault or not, as a share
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

inline void add_station(MeshFindings& findings, const std::string& station, const Check& check) {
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
    if (value.consistent()) continue;
    const int third = std::min(2, static_cast<int>(3 * std::log(period / shortest) / span));
    peaks[third] = std::max(peaks[third], value.share());
    findings.faults.push_back(
        {station, period, value.element, value.share(), static_cast<MeshDepth>(third)});
  }
  if (peaks[0] > 0) ++findings.shallow;
  if (peaks[1] > std::max(peaks[0], peaks[2])) ++findings.middle;
  if (peaks[2] > 0) ++findings.deep;
}

inline std::vector<std::string> mesh_verdict(const MeshCheck& check) {
  std::vector<std::string> sentences;
  const auto say = [&](int count, std::string_view finding) {
    if (count > 0)
      sentences.push_back(
          tellus::detail::message(count, " of ", check.stations, " stations ", finding));
  };
  if (check.acausal.faults.empty()) sentences.emplace_back("no station breaks causality");
  say(check.acausal.shallow,
      "break causality at short periods, which points at the shallow end: refine the top layers");
  say(check.acausal.middle,
      "break causality most at middle periods, which points at neither end: look for noise, or a "
      "solver that stopped early");
  say(check.acausal.deep,
      "break causality at long periods, which points at the deep end: extend the mesh downwards "
      "and outwards");
  say(check.unsettled.shallow,
      "have not settled to a half-space at short periods: the top layers are too thick, or there "
      "is shallow structure; shorter periods tell which");
  say(check.unsettled.deep,
      "have not settled to a half-space at long periods: the mesh ends too soon, or there is deep "
      "structure; longer periods tell which");
  return sentences;
}

}  // namespace detail

/// Checks a 3-D modelling mesh by the noise-free responses computed on it, such as those of a ModEM
/// file (de Padua 2019, sections 4.3.2 and 6.2). Their errors are ignored. Stations with too few
/// periods are left out, with a warning; if all are, throws UnusableData.
inline MeshCheck check_mesh(std::span<const TransferFunction> stations,
                            const MeshOptions& options = {}) {
  tellus::detail::require(!stations.empty(), "a mesh check needs a station");
  MeshCheck result;
  std::map<std::string, int> remarks;
  for (TransferFunction tf : stations) {
    for (Estimate& estimate : tf.estimates) {
      for (auto& z : estimate.elements) {
        if (z) z->variance.reset();
      }
    }
    try {
      const Check causal = kk_check(tf, {options.tolerance}, kk::CausalTails{});
      detail::add_station(result.acausal, tf.site.name, causal);
      detail::add_station(result.unsettled, tf.site.name,
                          kk_check(tf, {options.half_space_tolerance}, kk::HalfSpaceTails{}));
      ++result.stations;
      for (const std::string& warning : causal.warnings) ++remarks[warning];
    } catch (const UnusableData& error) {
      ++remarks[error.what()];
    }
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
