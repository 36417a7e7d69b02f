#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/mt/response_stages.hpp>
#include <vector>

/// What `tellus info` says of the runs of a recording.
namespace tellus::io::detail {

struct ChannelGaps {
  Index count = 0;
  Index samples = 0;
  Index first = 0;  ///< the place of the first missing sample
};

/// One run, or many of the same rate, length and channels.
struct RunSummary {
  const mt::Run* first;
  Index runs;
  Index samples;  ///< of each
  std::vector<ChannelGaps> gaps;
  std::optional<Time> end{};
  std::optional<double> pause{};  ///< s, since the run of this rate before `first`
};

/// Reads every sample, so that damage shows too.
inline RunSummary summarise_run(const mt::Run& run) {
  constexpr Index block_rows = 4096;
  RunSummary summary{&run, 1, 0, std::vector<ChannelGaps>(run.channels.size())};
  std::vector<Index> last_missing(run.channels.size(), -2);
  const mt::SampleReader read = run.open();
  Eigen::MatrixXd block(block_rows, std::ssize(run.channels));
  for (Index rows = 0; (rows = read(block)) > 0; summary.samples += rows) {
    for (Index c = 0; ChannelGaps & gaps : summary.gaps) {
      const double* const samples = block.data() + c * block_rows;
      for (Index i = 0; i < rows; ++i) {
        if (!std::isnan(samples[i])) continue;
        if (gaps.samples++ == 0) gaps.first = summary.samples + i;
        gaps.count += static_cast<Index>(last_missing[c] + 1 != summary.samples + i);
        last_missing[c] = summary.samples + i;
      }
      ++c;
    }
  }
  if (run.start)
    summary.end = seconds_after(*run.start, static_cast<double>(summary.samples) / run.rate);
  return summary;
}

inline bool are_like_bursts(const RunSummary& a, const RunSummary& b) {
  const auto same_channel = [](const mt::Channel& x, const mt::Channel& y) {
    return x.component == y.component && x.azimuth == y.azimuth &&
           mt::stages(x.response) == mt::stages(y.response);
  };
  const auto is_whole = [](const RunSummary& one) {
    return std::ranges::count(one.gaps, 0, &ChannelGaps::count) == std::ssize(one.gaps);
  };
  return a.samples == b.samples && is_whole(a) && is_whole(b) &&
         std::ranges::equal(a.first->channels, b.first->channels, same_channel);
}

/// Where the runs are many, those that are alike and follow each other at a rate count as one.
std::vector<RunSummary> summarise_runs(const Lazy<mt::Recording> auto& recording) {
  constexpr std::size_t max_listed = 8;
  std::vector<RunSummary> summaries;
  for (const mt::Run& run : recording.runs) {
    RunSummary summary = summarise_run(run);
    auto before = summaries.rbegin();
    while (before != summaries.rend() && !rates_agree(before->first->rate, run.rate)) ++before;
    if (before != summaries.rend() && recording.runs.size() > max_listed &&
        are_like_bursts(*before, summary)) {
      ++before->runs;
      before->end = summary.end;
      continue;
    }
    if (before != summaries.rend() && before->end && run.start)
      summary.pause = seconds_between(*before->end, *run.start);
    summaries.push_back(summary);
  }
  return summaries;
}

TELLUS_COMPILED_IN(READERS, std::vector<RunSummary> summarise_runs(const mt::Recording&));

}  // namespace tellus::io::detail
