#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/mt/recording.hpp>
#include <vector>

namespace tellus::mt {

struct OverviewOptions {
  Index first = 0;
  Index count = 0;      ///< 0: to the end
  Index columns = 800;  ///< the largest number; 1 to 20000
};

/// The least and greatest sample of each column, as recorded; NaN where all are missing.
struct ChannelOverview {
  Component component = Component::hx;
  bool calibrated = false;  ///< its response is 1, so that the samples are nT or mV/km
  std::vector<double> least{};
  std::vector<double> greatest{};
  Index missing = 0;  ///< samples that are not finite
};

/// A stretch of a run, reduced to what a picture can show.
struct Overview {
  Index first = 0;
  Index count = 0;              ///< samples really covered; 0 if the run ends before `first`
  double rate = 0;              ///< Hz
  std::optional<Time> start{};  ///< of the run
  Index step = 1;               ///< samples to a column; the last may have fewer
  std::vector<ChannelOverview> channels{};
};

namespace detail {

/// Tests the response at one low and one high frequency.
inline bool has_unit_response(const Channel& channel) {
  return channel.response && channel.response(1e-3) == 1.0 && channel.response(1e3) == 1.0;
}

/// Joins each `factor` consecutive columns into one.
void join_columns(Lazy<Overview> auto& view, std::size_t factor) {
  for (ChannelOverview& channel : view.channels) {
    const std::size_t size = channel.least.size();
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t to = i / factor;
      const std::size_t other = i % factor == 0 ? i : to;
      channel.least[to] = std::fmin(channel.least[i], channel.least[other]);
      channel.greatest[to] = std::fmax(channel.greatest[i], channel.greatest[other]);
    }
    channel.least.resize((size + factor - 1) / factor);
    channel.greatest.resize(channel.least.size());
  }
  view.step *= static_cast<Index>(factor);
}

/// Extends the range of a column to some more samples.
void widen_column(Lazy<ChannelOverview> auto& channel, std::size_t column,
                  std::span<const double> samples) {
  double least = std::numeric_limits<double>::infinity();
  double greatest = -least;
  Index missing = 0;
  for (const double sample : samples) {
    if (std::isfinite(sample)) {
      least = std::min(least, sample);
      greatest = std::max(greatest, sample);
    } else {
      ++missing;
    }
  }
  channel.missing += missing;
  channel.least.resize(column + 1, std::numeric_limits<double>::quiet_NaN());
  channel.greatest.resize(column + 1, std::numeric_limits<double>::quiet_NaN());
  if (least > greatest) return;
  channel.least[column] = std::fmin(channel.least[column], least);
  channel.greatest[column] = std::fmax(channel.greatest[column], greatest);
}

/// Whenever the columns would be more than `most`, which is even, they double in width.
void extend_overview(Lazy<Overview> auto& view, const Eigen::MatrixXd& block, Index rows,
                     Index most) {
  for (Index row = 0; row < rows;) {
    if (view.count == most * view.step) join_columns(view, 2);
    const Index taken = std::min(rows - row, view.step - view.count % view.step);
    for (Index c = 0; ChannelOverview & channel : view.channels) {
      widen_column(channel, static_cast<std::size_t>(view.count / view.step),
                   {&block(row, c++), static_cast<std::size_t>(taken)});
    }
    row += taken;
    view.count += taken;
  }
}

Overview read_overview(const Lazy<Run> auto& run, const OverviewOptions& options) {
  using tellus::detail::require;
  constexpr Index max_columns = 20'000;
  constexpr Index block_rows = 8192;
  // The length is not known in advance, so up to this many times the wanted columns are collected.
  constexpr Index oversampling = 16;
  require(options.first >= 0, "the first sample cannot be ", options.first);
  require(options.count >= 0, "the number of samples cannot be ", options.count);
  require(options.columns >= 1 && options.columns <= max_columns, "an overview has 1 to ",
          max_columns, " columns, not ", options.columns);
  require(run.open && !run.channels.empty(), "the run has no samples");
  tellus::detail::require_positive(run.rate, "the sampling rate");
  Overview view{.first = options.first, .rate = run.rate, .start = run.start};
  for (const Channel& channel : run.channels)
    view.channels.push_back({channel.component, has_unit_response(channel)});

  const auto read = run.open();
  Eigen::MatrixXd block(block_rows, std::ssize(run.channels));
  const auto next = [&](Index remaining) {
    return remaining > 0 ? read(block.topRows(std::min(remaining, block.rows()))) : 0;
  };
  Index skipped = 0;
  while (const Index rows = next(options.first - skipped)) skipped += rows;
  if (skipped < options.first) return view;
  const Index wanted = options.count > 0 ? options.count : std::numeric_limits<Index>::max();
  while (const Index rows = next(wanted - view.count))
    extend_overview(view, block, rows, oversampling * options.columns);
  if (const Index collected = std::ssize(view.channels[0].least); collected > options.columns)
    join_columns(view, static_cast<std::size_t>((collected - 1) / options.columns + 1));
  return view;
}

}  // namespace detail

/// Reads a run once, up to the last sample wanted, in memory that does not grow with its length.
/// The run's expected_samples is not used. Throws InvalidArgument, and whatever the run's reader
/// throws.
inline Overview overview(const Run& run, const OverviewOptions& options = {});
TELLUS_DEFINE_LAZILY(overview, read_overview);

TELLUS_COMPILED_IN(MT, Overview detail::read_overview(const Run&, const OverviewOptions&));

}  // namespace tellus::mt
