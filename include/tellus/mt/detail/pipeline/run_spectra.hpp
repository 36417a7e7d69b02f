#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/core/monitor.hpp>
#include <tellus/mt/detail/pipeline/defects.hpp>
#include <tellus/mt/detail/pipeline/glitches.hpp>
#include <tellus/mt/detail/pipeline/silence.hpp>
#include <tellus/mt/detail/pipeline/timeline.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/spectra/cascade.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

constexpr Index index(Component component) { return static_cast<Index>(component); }

template <Real T>
struct ChannelSpectra {
  Channel channel;
  std::vector<spectra::Spectrogram<T>> levels{};
  std::vector<std::vector<char>> spoiled{};  ///< for each window of each level
};

/// The spectrograms of a run's live channels, as recorded.
template <Real T>
struct RunSpectra {
  std::size_t track = 0;
  Index first_sample = 0;
  double lateness = 0;
  Index samples = 0;
  std::string label{};
  double origin = 0;  ///< of a local run's grid, s after the recording's start
  std::vector<ChannelSpectra<T>> channels{};
  /// A field component (row) from the channels (columns); all zero where they cannot give it.
  Eigen::MatrixXd mixing{};
  double bandwidth = 0;  ///< see Run

  const Channel* find(Component component) const {
    for (const auto& live : channels) {
      if (live.channel.component == component) return &live.channel;
    }
    return nullptr;
  }

  bool gives(Component field) const {
    for (Index c = 0; c < mixing.cols(); ++c) {
      if (mixing(index(field), c) != 0) return true;
    }
    return false;
  }

  /// Whether the run has a valid coefficient of the field in a window.
  bool gives(Component field, int level, Index window) const {
    const auto depth = static_cast<std::size_t>(level);
    bool found = false;
    for (Index c = 0; const auto& live : channels) {
      if (mixing(index(field), c++) == 0) continue;
      if (depth >= live.levels.size()) return false;
      const Index row = window - live.levels[depth].first_window;
      if (row < 0 || row >= live.levels[depth].windows) return false;
      if (live.spoiled[depth][static_cast<std::size_t>(row)] != 0) return false;
      found = true;
    }
    return found;
  }
};

/// Warns of a channel's defects, and returns whether anything is left of it.
bool report_defects(const Lazy<Defects> auto& defects, const std::string& channel,
                    Warnings& warnings) {
  if (defects.samples == 0) return false;
  if (defects.constant) {
    const bool is_missing = defects.missing.samples() == defects.samples;
    warn(warnings, channel,
         " is dead: ", std::string_view(is_missing ? "every sample is missing" : "it is constant"));
    return false;
  }
  const auto warn_of = [&](Index count, std::string_view what) {
    if (count == 0) return;
    const double percent = 100 * static_cast<double>(count) / static_cast<double>(defects.samples);
    warn(warnings, channel, what, count, " of ", defects.samples, " samples (", rounded(percent, 3),
         " %); the windows that this spoils are left out");
  };
  warn_of(defects.missing.samples(), " has gaps (NaN or missing) in ");
  warn_of(defects.flat.samples(), " is constant, as if dead, for ");
  warn_of(defects.clipped(), " is clipped in ");
  warn_of(defects.silent.samples(), " holds faint noise alone, as if dead, for about ");
  if (defects.crowded) {
    warn(warnings, channel,
         " seems clipped: its samples pile up near an extreme, and its results may be biased");
  }
  if (const auto count = defects.glitches.spans().size(); count > 0) {
    warn(warnings, channel, " has ", count,
         count == 1 ? " spike or step, which was" : " spikes or steps, which were", " taken out");
  }
  return true;
}

/// Shortens the warnings from `first` on, because hundreds of bursts may each have their own.
inline void limit_warnings(Warnings& warnings, std::size_t first) {
  constexpr std::size_t max_warnings = 30;
  if (warnings.size() <= first + max_warnings) return;
  const std::size_t more = warnings.size() - first - max_warnings;
  warnings.erase(warnings.end() - static_cast<std::ptrdiff_t>(more), warnings.end());
  warn(warnings, more, " more warnings about the channels of later runs are not shown");
}

/// One channel on its way from samples to spectrograms.
template <Real T>
struct ChannelStream {
  Index column;
  DefectScanner<double> scanner;
  GlitchRepair<double> glitches;
  std::vector<spectra::NotchFilter> notches;
  spectra::Cascade<T> cascade;

  ChannelStream(const PlacedRun& placed, Index column_of_run, const spectra::WindowGrid& grid,
                const ProcessOptions& options)
      : column(column_of_run),
        glitches(options.glitch_threshold),
        cascade(grid, {placed.run->rate, placed.first_sample, placed.run->expected_samples}) {
    for (const spectra::Notch& notch : options.notches) {
      if (notch.applies(placed.run->rate)) notches.emplace_back(notch, placed.run->rate);
    }
  }

  void push(std::span<double> samples) {
    scanner.scan(samples);
    glitches.repair(samples);
    for (spectra::NotchFilter& notch : notches) notch.filter(samples);
    cascade.push(samples);
  }
};

/// Streams the wanted channels of a run through their cascades. The next block is read while the
/// channels of this one are transformed.
template <Real T>
RunSpectra<T> transform_run(const PlacedRun& placed, std::span<const Component> wanted,
                            const spectra::WindowGrid& grid, const ProcessOptions& options,
                            const Executor auto& executor, tellus::detail::Stage& stage,
                            Warnings& warnings) {
  constexpr Index block_rows = 16384;  // a channel's block stays in the second-level cache
  const Run& run = *placed.run;
  std::array<std::optional<ChannelStream<T>>, all_components.size()> streams;
  std::size_t count = 0;
  for (const Component component : wanted) {
    if (const auto column = run.column(component))
      streams[count++].emplace(placed, *column, grid, options);
  }

  RunSpectra<T> result{placed.track, placed.first_sample, placed.lateness, 0, placed.label};
  result.bandwidth = run.bandwidth;
  const SampleReader read = run.open();
  Eigen::MatrixXd block(block_rows, std::ssize(run.channels));
  Eigen::MatrixXd next(block.rows(), block.cols());
  for (Index rows = read_block(read, block); rows > 0; std::swap(block, next)) {
    Index next_rows = 0;
    executor.for_each(count + 1, [&](std::size_t task) {
      if (task == 0) {
        if (rows == block_rows) next_rows = read_block(read, next);
        return;
      }
      ChannelStream<T>& stream = *streams[task - 1];
      stream.push({&block(0, stream.column), static_cast<std::size_t>(rows)});
    });
    stage.advance(static_cast<double>(rows * block.cols()));
    result.samples += std::exchange(rows, next_rows);
  }

  for (std::size_t i = 0; i < count; ++i) {
    ChannelStream<T>& stream = *streams[i];
    const Channel& channel = run.channels[static_cast<std::size_t>(stream.column)];
    ChannelSpectra<T> live{channel, std::move(stream.cascade).finish()};
    Defects defects = std::move(stream.scanner).finish();
    defects.glitches = std::move(stream.glitches).repaired();
    // The wanted channels start with hx and hy.
    if (const auto& done = result.channels; options.dead_channel_test && done.size() >= 2 &&
                                            done[1].channel.component == Component::hy &&
                                            !live.levels.empty()) {
      defects.silent =
          silent_samples<T>({done[0].levels.data(), done[1].levels.data(), live.levels.data()},
                            std::ssize(live.levels), grid, placed.first_sample);
    }
    if (!report_defects(defects, message(placed.label, name(channel.component)), warnings))
      continue;
    live.spoiled = std::vector<std::vector<char>>(live.levels.size());
    for (int level = 0; level < std::ssize(live.levels); ++level) {
      const auto& spectrogram = live.levels[level];
      live.spoiled[level] = spoiled_windows(defects, grid, level, placed.first_sample,
                                            spectrogram.first_window, spectrogram.windows);
    }
    result.channels.push_back(std::move(live));
  }
  return result;
}

/// The axes in which a station is estimated: those of hx as laid out. A lone dipole sets them
/// instead, since it gives E along itself alone.
template <Real T>
double natural_azimuth(const RunSpectra<T>& run) {
  const Channel* hx = run.find(Component::hx);
  const Channel* ex = run.find(Component::ex);
  const Channel* ey = run.find(Component::ey);
  double azimuth = hx != nullptr ? hx->azimuth : 0;
  if (ex != nullptr && ey == nullptr) azimuth = ex->azimuth;
  if (ey != nullptr && ex == nullptr) azimuth = ey->azimuth - 90;
  // A sensor within about 45 degrees of south is taken as reversed, and does not turn the axes.
  constexpr double southward_cosine = -0.7;
  return std::cos(radians(azimuth)) < southward_cosine ? std::remainder(azimuth, 180) : azimuth;
}

/// Sets a run's mixing for orthogonal axes at an azimuth. A sensor reads the field's projection on
/// its own direction.
template <Real T>
void orient(RunSpectra<T>& run, double azimuth) {
  run.mixing =
      tellus::detail::filled<Eigen::MatrixXd>(std::ssize(all_components), std::ssize(run.channels));
  constexpr double rounding = 1e-9;   // of the sine of a multiple of 90 degrees
  constexpr double least_sine = 0.1;  // sensors within 6 degrees would multiply the noise by ten
  const auto column = [&](const Channel* channel) {
    Index c = 0;
    while (&run.channels[c].channel != channel) ++c;
    return c;
  };
  struct Direction {
    double x;
    double y;
  };
  const auto direction = [&](const Channel* channel) {
    const double angle = radians(channel->azimuth - azimuth);
    const auto exact = [](double part) { return std::abs(part) < rounding ? 0 : part; };
    return Direction{exact(std::cos(angle)), exact(std::sin(angle))};
  };
  if (const Channel* hz = run.find(Component::hz)) run.mixing(index(Component::hz), column(hz)) = 1;
  for (const auto& [x, y] :
       {std::pair(Component::hx, Component::hy), {Component::ex, Component::ey}}) {
    const auto set = [&, row = index(x)](const Channel* channel, double to_x, double to_y) {
      run.mixing(row, column(channel)) = to_x;
      run.mixing(row + 1, column(channel)) = to_y;
    };
    const Channel* first = run.find(x);
    const Channel* second = run.find(y);
    if (first != nullptr && second != nullptr) {
      const Direction a = direction(first);
      const Direction b = direction(second);
      const double sine = a.x * b.y - a.y * b.x;
      if (std::abs(sine) < least_sine) {
        throw UnusableData(message(run.label, name(x), " and ", name(y),
                                   " are collinear: their azimuths are ", first->azimuth, " and ",
                                   second->azimuth, " degrees"));
      }
      set(first, b.y / sine, -b.x / sine);
      set(second, -a.y / sine, a.x / sine);
    } else if (const Channel* lone = first != nullptr ? first : second) {
      const Direction along = direction(lone);
      if (along.x * along.y == 0) set(lone, along.x, along.y);
    }
  }
}

}  // namespace tellus::mt::detail
