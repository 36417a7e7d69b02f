#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <initializer_list>
#include <limits>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/settings.hpp>
#include <tellus/core/time.hpp>
#include <tellus/mt/component.hpp>
#include <tellus/mt/response.hpp>
#include <tellus/mt/site.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// East for hy and ey, otherwise north.
constexpr double usual_azimuth(Component component) {
  return component == Component::hy || component == Component::ey ? 90 : 0;
}

struct Channel {
  Component component{};
  double azimuth = usual_azimuth(component);  ///< degrees clockwise from north; hz points down
  Response response = flat_response();
  double dipole_length = 0;  ///< m, for information, as it is allowed for; 0 if unknown
};

/// Writes the next samples into `block`, a row for each instant and a column for each channel, and
/// returns how many rows it wrote: 0 only at the end. A missing sample is NaN.
using SampleReader = std::function<Index(Eigen::Ref<Eigen::MatrixXd> block)>;

/// Evenly spaced samples that are read block by block, so they need not all be in memory.
struct Run {
  double rate = 0;              ///< Hz
  std::optional<Time> start{};  ///< of the first sample
  std::vector<Channel> channels{};
  std::function<SampleReader()> open{};  ///< gives a new reader at the first sample
  Index expected_samples = 0;            ///< for progress and planning only; 0 if unknown
  std::string label{};                   ///< names the run in messages, such as its file
  std::string format{};                  ///< of its files, such as "Metronix ATS"
  std::vector<std::string> files{};      ///< all that it was read from
  /// Seconds to add to its times, also without a start. This only aligns a station with its
  /// remotes.
  double clock_correction = 0;
  /// Hz. A remote holds no signal above it, so the estimates there are single-site.
  double bandwidth = std::numeric_limits<double>::infinity();
  Settings provenance{};  ///< see TransferFunction::provenance; a result gets that of its first run
  /// Seconds by which the logger's filters delay all channels. It cancels in Z, so it only aligns a
  /// station with its remotes.
  double delay = 0;

  /// The column of a component, if it was recorded.
  std::optional<Index> column(Component component) const {
    for (Index column = 0; column < std::ssize(channels); ++column) {
      if (channels[column].component == component) return column;
    }
    return std::nullopt;
  }

  /// Throws InvalidArgument if the component was not recorded.
  Channel& channel(Component component) {
    const auto found = column(component);
    tellus::detail::require(found.has_value(), "the run has no ", name(component), " channel");
    return channels[static_cast<std::size_t>(*found)];
  }
};

/// All that one station recorded. Runs may differ in rate, channels and azimuths.
struct Recording {
  Site site{};
  std::vector<Run> runs{};
  Warnings warnings{};  ///< from whoever read or made it; they pass on to the result
};

/// One channel in the caller's memory, as float or double. The memory must outlive the run.
struct Series {
  template <std::ranges::contiguous_range Samples>
    requires std::ranges::borrowed_range<Samples> &&
                 std::is_arithmetic_v<std::ranges::range_value_t<Samples>>
  Series(Component of, Samples&& samples) : component(of), size(std::ranges::ssize(samples)) {
    copy = [view = std::span(std::forward<Samples>(samples))](Index first, Index count,
                                                              double* to) {
      std::copy_n(view.data() + first, count, to);
    };
  }

  Component component;
  Index size;
  std::function<void(Index first, Index count, double* to)> copy;
};

/// A run that views the caller's arrays, which must be equally long.
inline Run make_run(double rate, std::vector<Series> series) {
  tellus::detail::require(!series.empty(), "a run needs channels");
  Run run{.rate = rate, .expected_samples = series.front().size};
  for (const Series& one : series) {
    tellus::detail::require(one.size == run.expected_samples, name(one.component), " has ",
                            one.size, " samples, but ", name(series.front().component), " has ",
                            run.expected_samples);
    run.channels.push_back({one.component});
  }
  run.open = [series = std::move(series)]() -> SampleReader {
    return [series, next = Index{0}](Eigen::Ref<Eigen::MatrixXd> block) mutable {
      const Index count = std::min(block.rows(), series.front().size - next);
      for (Index column = 0; const Series& one : series) {
        one.copy(next, count, block.data() + column++ * block.outerStride());
      }
      next += count;
      return count;
    };
  };
  return run;
}

/// A run that owns its samples, a column for each component.
inline Run make_run(double rate, const std::vector<Component>& components,
                    Eigen::MatrixXd samples) {
  tellus::detail::require(std::ssize(components) == samples.cols(), components.size(),
                          " components are named for ", samples.cols(), " columns");
  const auto owned = std::make_shared<const Eigen::MatrixXd>(std::move(samples));
  Run run{.rate = rate, .expected_samples = owned->rows()};
  for (const Component component : components) run.channels.push_back({component});
  run.open = [owned]() -> SampleReader {
    return [owned, next = Index{0}](Eigen::Ref<Eigen::MatrixXd> block) mutable {
      const Index count = std::min(block.rows(), owned->rows() - next);
      for (Index c = 0; c < owned->cols(); ++c)
        std::copy_n(owned->data() + c * owned->rows() + next, count,
                    block.data() + c * block.outerStride());
      next += count;
      return count;
    };
  };
  return run;
}

namespace detail {

/// The rows of a block from one on.
inline Eigen::Ref<Eigen::MatrixXd> rows_from(Eigen::Ref<Eigen::MatrixXd> block, Index first) {
  return Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>>(
      block.data() + first, block.rows() - first, block.cols(),
      Eigen::OuterStride<>(block.outerStride()));
}

}  // namespace detail

/// Fills `block` as far as the samples last, and returns the number of rows filled.
// NOLINTNEXTLINE(performance-unnecessary-value-param): a Ref is a view, and is written through
inline Index read_block(const SampleReader& read, Eigen::Ref<Eigen::MatrixXd> block) {
  Index filled = 0;
  while (filled < block.rows()) {
    const Index count = read(detail::rows_from(block, filled));
    if (count == 0) break;
    filled += count;
  }
  return filled;
}

namespace detail {

Eigen::MatrixXd read_to_end(const Lazy<Run> auto& run) {
  constexpr Index first_rows = 4096;
  const SampleReader read = run.open();
  const Index channels = std::ssize(run.channels);
  Eigen::MatrixXd samples(0, channels);
  Index filled = 0;
  const auto resize = [&](Index rows) {
    Eigen::MatrixXd resized(rows, channels);
    for (Index c = 0; c < channels; ++c)
      std::copy_n(samples.data() + c * samples.rows(), filled, resized.data() + c * rows);
    samples = std::move(resized);
  };
  while (filled == samples.rows()) {
    resize(2 * filled + first_rows);
    filled += read_block(read, rows_from(samples, filled));
  }
  resize(filled);
  return samples;
}

}  // namespace detail

/// Every sample of a run as recorded, a column for each channel.
inline Eigen::MatrixXd read_all(const Run& run);
TELLUS_DEFINE_LAZILY(read_all, read_to_end);

}  // namespace tellus::mt
