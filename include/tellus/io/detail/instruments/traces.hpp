#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <string>
#include <tellus/core/detail/sort.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// Joins the pieces of a channel that follow each other in time. A piece is an mt::Run without a
/// gap, with a start, a file and its exact length.
namespace tellus::io::detail {

/// Pieces of the same channels on one grid of samples, with short gaps between them.
struct Trace {
  std::vector<mt::Run> pieces;
  std::vector<Index> firsts;  ///< the place of each piece, in samples from the start of the first
  Index samples;              ///< with the gaps
  Index missing = 0;

  const mt::Run& head() const { return pieces.front(); }
  Time start() const { return *head().start; }
  Time end() const { return seconds_after(start(), static_cast<double>(samples) / head().rate); }
};

/// Whether two pieces have the same channels with the same sensors.
inline bool have_same_sensors(const mt::Run& a, const mt::Run& b) {
  const auto same = [&](const mt::Channel& x, const mt::Channel& y) {
    if (x.component != y.component || x.azimuth != y.azimuth || x.dipole_length != y.dipole_length)
      return false;
    constexpr double high = 0.25;  // of the rate: the ends of the band that is processed
    constexpr double low = 1e-4;
    return x.response(high * a.rate) == y.response(high * a.rate) &&
           x.response(low * a.rate) == y.response(low * a.rate);
  };
  return std::ranges::equal(a.channels, b.channels, same);
}

/// Adds a piece to a trace, unless it begins another. Samples that repeat a time are left out.
/// @param repeated  gets the number of those samples
inline bool extend_trace(Trace& trace, mt::Run& piece, Index& repeated) {
  constexpr double max_jitter = 0.25;  // samples
  // Long periods can bridge a short gap, but bursts must stay separate runs.
  constexpr double max_missing_fraction = 0.1;
  const double place = seconds_between(trace.start(), *piece.start) * piece.rate;
  const double gap = std::round(place) - static_cast<double>(trace.samples);
  if (gap + static_cast<double>(trace.missing) >
          max_missing_fraction * static_cast<double>(trace.samples) ||
      std::abs(place - std::round(place)) > max_jitter || !have_same_sensors(trace.head(), piece))
    return false;
  const Index first = std::llround(place);
  repeated = std::clamp<Index>(trace.samples - first, 0, piece.expected_samples);
  if (repeated == piece.expected_samples) return true;
  trace.missing += std::max<Index>(0, first - trace.samples);
  trace.samples = first + piece.expected_samples;
  trace.firsts.push_back(first);
  trace.pieces.push_back(std::move(piece));
  return true;
}

/// The traces, in the order of their starts.
inline std::vector<Trace> make_traces(std::vector<mt::Run> pieces, Warnings& warnings) {
  tellus::detail::erase_where(pieces,
                              [](const mt::Run& piece) { return piece.expected_samples == 0; });
  if (pieces.empty()) return {};
  tellus::detail::sort_by(pieces, [origin = *pieces[0].start](const mt::Run& piece) {
    constexpr double head_start = 1e-6;  // s: of two pieces that start together the longer is first
    return seconds_between(origin, *piece.start) +
           head_start / static_cast<double>(piece.expected_samples);
  });
  std::vector<Trace> traces;
  std::vector<std::size_t> latest;  // the last trace of each channel and rate
  Index all_repeated = 0;
  std::string first_repeat;
  for (mt::Run& piece : pieces) {
    const std::string file = piece.files[0];
    const auto open = std::ranges::find_if(latest, [&](std::size_t i) {
      const mt::Run& head = traces[i].head();
      return rates_agree(head.rate, piece.rate) &&
             head.channels[0].component == piece.channels[0].component;
    });
    if (Index repeated = 0; open != latest.end() && extend_trace(traces[*open], piece, repeated)) {
      if (all_repeated == 0) first_repeat = file;
      all_repeated += repeated;
      continue;
    }
    constexpr std::size_t max_rates = 100;  // bounds this search
    if (latest.size() > max_rates * mt::all_components.size())
      fail_in_file(file, "the recording has over ", max_rates, " sampling rates");
    (open == latest.end() ? latest.emplace_back() : *open) = traces.size();
    traces.push_back({{}, {0}, piece.expected_samples});
    traces.back().pieces.push_back(std::move(piece));
  }
  if (all_repeated > 0)
    tellus::detail::warn(warnings, all_repeated, " samples repeat a time, first in ", first_repeat,
                         ", and are left out; check that the files belong to one station");
  return traces;
}

/// One pass through the samples of a trace, with NaN before it, after it and in its gaps.
class TraceStream {
 public:
  /// @param first  the sample of the trace at which to begin; it may be negative
  TraceStream(std::shared_ptr<const Trace> trace, Index first)
      : trace_(std::move(trace)), next_(first) {}

  Index columns() const { return std::ssize(trace_->head().channels); }

  /// Writes so many rows into columns that are `stride` apart.
  void fill(double* to, Index rows, Index stride) {
    while (rows > 0) {
      const Index count = read(to, rows, stride);
      next_ += count;
      to += count;
      rows -= count;
    }
  }

 private:
  /// Returns 0 after it has passed over samples.
  Index read(double* to, Index rows, Index stride) {
    const std::size_t pieces = trace_->pieces.size();
    for (; piece_ < pieces && end_of(piece_) <= next_; ++piece_) reader_ = {};
    if (piece_ == pieces || next_ < trace_->firsts[piece_]) {
      if (piece_ < pieces) rows = std::min(rows, trace_->firsts[piece_] - next_);
      for (Index c = 0; c < columns(); ++c)
        std::fill_n(to + c * stride, rows, std::numeric_limits<double>::quiet_NaN());
      return rows;
    }
    if (!reader_) {
      reader_ = trace_->pieces[piece_].open();
      given_ = trace_->firsts[piece_];
    }
    const bool is_behind = given_ < next_;
    rows = std::min(rows, (is_behind ? next_ : end_of(piece_)) - given_);
    const Index count = reader_(Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>(
        to, rows, columns(), Eigen::OuterStride<>(stride)));
    if (count == 0) fail_in_file(trace_->pieces[piece_].files[0], "the file has changed");
    given_ += count;
    return is_behind ? 0 : count;
  }

  Index end_of(std::size_t piece) const {
    return trace_->firsts[piece] + trace_->pieces[piece].expected_samples;
  }

  std::shared_ptr<const Trace> trace_;
  Index next_;
  std::size_t piece_ = 0;
  mt::SampleReader reader_;
  Index given_ = 0;  ///< the sample of the trace that the reader gives next
};

}  // namespace tellus::io::detail
