#pragma once

#include <algorithm>
#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <tellus/mt/merge.hpp>
#include <tellus/survey/project.hpp>
#include <utility>
#include <vector>

namespace tellus::survey::detail {

/// The transfer function of one run, or of the runs of one rate.
struct RunResult {
  std::string run;
  mt::TransferFunction tf;
};

/// What the picks select from the runs; without picks, the most precise estimates.
/// Throws InvalidArgument if that is nothing.
inline mt::TransferFunction merge_runs(std::span<const RunResult> runs,
                                       std::span<const NamedPick> picks) {
  std::vector<mt::TransferFunction> responses;
  responses.reserve(runs.size());
  for (const RunResult& run : runs) responses.push_back(run.tf);
  if (picks.empty()) return mt::merge(std::move(responses));

  std::vector<mt::Pick> usable;
  std::set<std::string> warnings;
  for (const auto& [run, pick] : picks) {
    if (const auto found = std::ranges::find(runs, run, &RunResult::run); found != runs.end()) {
      usable.emplace_back(pick).run = static_cast<std::size_t>(found - runs.begin());
    } else {
      warnings.insert(tellus::detail::message(
          "the picks on '", run,
          "' are not used, as no run of that name has a result; pick again, or clear the picks"));
    }
  }
  if (usable.empty()) throw InvalidArgument(*warnings.begin());
  mt::TransferFunction merged = mt::merge(std::move(responses), usable);
  merged.warnings.insert(merged.warnings.end(), warnings.begin(), warnings.end());
  return merged;
}

}  // namespace tellus::survey::detail
