#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <tellus/io/detail/instruments/missing_calibration.hpp>
#include <tellus/io/detail/instruments/traces.hpp>
#include <tellus/mt/response_stages.hpp>
#include <utility>
#include <vector>

/// Makes runs of the traces of different channels that were recorded together.
namespace tellus::io::detail {

/// A time in which each channel has one trace.
struct TraceSet {
  Time start;
  Time end;
  std::vector<std::shared_ptr<const Trace>> traces;

  double rate() const { return traces.front()->head().rate; }
};

inline bool share_a_channel(const Trace& a, const Trace& b) {
  return std::ranges::any_of(a.head().channels, [&](const mt::Channel& channel) {
    return b.head().column(channel.component).has_value();
  });
}

/// A second trace of a channel ends a set. The other channels go on in the next set.
inline std::vector<TraceSet> simultaneous_traces(std::vector<Trace> traces) {
  std::vector<TraceSet> sets;
  std::vector<std::size_t> latest;  // the last set of each rate
  for (Trace& one : traces) {
    const auto trace = std::make_shared<const Trace>(std::move(one));
    const double rate = trace->head().rate;
    TraceSet next{trace->start(), trace->end(), {trace}};
    const auto open = std::ranges::find_if(
        latest, [&](std::size_t i) { return rates_agree(sets[i].rate(), rate); });
    if (open != latest.end() && seconds_between(next.start, sets[*open].end) * rate > 0.5) {
      TraceSet& set = sets[*open];
      const auto is_rival = [&](const auto& other) { return share_a_channel(*other, *trace); };
      if (std::ranges::none_of(set.traces, is_rival)) {
        set.traces.push_back(trace);
        set.end = std::max(set.end, next.end);
        continue;
      }
      set.end = next.start;
      for (const auto& other : set.traces) {
        if (is_rival(other) || other->end() <= next.start) continue;
        next.traces.push_back(other);
        next.end = std::max(next.end, other->end());
      }
    }
    (open == latest.end() ? latest.emplace_back() : *open) = sets.size();
    sets.push_back(std::move(next));
  }
  return sets;
}

/// Nothing can be estimated outside the time that hx and hy share.
inline void narrow_to_magnetic_field(TraceSet& set) {
  Time start = set.start;
  Time end = set.end;
  for (const auto& trace : set.traces) {
    if (!trace->head().column(mt::Component::hx) && !trace->head().column(mt::Component::hy))
      continue;
    start = std::max(start, trace->start());
    end = std::min(end, trace->end());
  }
  if (start >= end) return;
  set.start = start;
  set.end = end;
}

/// Adds the channels and files of a trace to a run, and returns its stream.
inline TraceStream add_trace(const std::shared_ptr<const Trace>& trace, mt::Run& run) {
  constexpr double min_shift = 1e-3;  // samples; less is the rounding of a time stamp
  const double first = seconds_between(trace->start(), *run.start) * run.rate;
  const double early = first - std::round(first);
  for (mt::Channel channel : trace->head().channels) {
    if (std::abs(early) > min_shift && !is_uncalibrated(channel))
      channel.response =
          mt::chained_response(channel.response, mt::delay_response(early / run.rate));
    run.channels.push_back(std::move(channel));
  }
  for (const mt::Run& piece : trace->pieces) {
    if (run.files.empty() || run.files.back() != piece.files[0])
      run.files.push_back(piece.files[0]);
  }
  run.delay = trace->head().delay;
  return {trace, std::llround(first)};
}

/// Runs from pieces of any channels and rates, in the order of their starts. A channel has missing
/// samples where others go on without it. One that is sampled between the others gets that shift as
/// a delay in its response.
/// @param common  has the format and provenance of all runs, and files such as calibrations
inline std::vector<mt::Run> assemble_runs(std::vector<mt::Run> pieces, const mt::Run& common,
                                          Warnings& warnings) {
  std::vector<mt::Run> runs;
  for (TraceSet& set : simultaneous_traces(make_traces(std::move(pieces), warnings))) {
    narrow_to_magnetic_field(set);
    mt::Run run{.rate = set.rate(),
                .start = set.start,
                .expected_samples = std::llround(seconds_between(set.start, set.end) * set.rate()),
                .label = message("the ", set.rate(), " Hz run of ", format_time(set.start)),
                .format = common.format,
                .provenance = common.provenance};
    if (run.expected_samples <= 0) continue;
    std::vector<TraceStream> streams;
    for (const mt::Component component : mt::all_components) {
      for (const auto& trace : set.traces) {
        if (trace->head().channels[0].component == component)
          streams.push_back(add_trace(trace, run));
      }
    }
    run.files.insert(run.files.end(), common.files.begin(), common.files.end());
    run.open = [streams, samples = run.expected_samples]() -> mt::SampleReader {
      return [own = streams, left = samples](Eigen::Ref<Eigen::MatrixXd> block) mutable {
        const Index rows = std::min(block.rows(), left);
        for (Index column = 0; TraceStream & stream : own) {
          stream.fill(block.data() + column * block.outerStride(), rows, block.outerStride());
          column += stream.columns();
        }
        left -= rows;
        return rows;
      };
    };
    runs.push_back(std::move(run));
  }
  return runs;
}

}  // namespace tellus::io::detail
