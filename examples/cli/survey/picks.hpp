#pragma once

#include <span>
#include <string>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

#include "project.hpp"

namespace cli::survey {

/// The transfer function of one run, or of the runs of one rate.
struct RunResult {
  std::string run;
  tellus::mt::TransferFunction tf;
};

/// What the picks take from the runs; without picks, the most precise estimates.
/// Throws InvalidArgument if that is nothing.
tellus::mt::TransferFunction merge_runs(std::span<const RunResult> runs,
                                        std::span<const Pick> picks);

/// Whether one curve of a run's estimate went into the merged result.
bool is_taken(const tellus::mt::Estimate& estimate, Curves curve,
              const tellus::mt::TransferFunction& merged);

/// One period of one run.
struct RunPeriod {
  std::size_t run = 0;
  std::size_t estimate = 0;

  auto operator<=>(const RunPeriod&) const = default;
};

/// The picks with these periods added. They displace those of other runs in their span, and where
/// they compete with each other the more precise win. The first replace the automatic choice, for
/// these curves alone.
std::vector<Pick> with_periods(std::span<const RunResult> runs, std::span<const Pick> picks,
                               std::span<const RunPeriod> periods, Curves curves);

/// The picks, or without any the automatic choice, less these periods.
/// Throws InvalidArgument if nothing would be left.
std::vector<Pick> without_periods(std::span<const RunResult> runs, std::span<const Pick> picks,
                                  std::span<const RunPeriod> periods, Curves curves);

}  // namespace cli::survey
