#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <tellus/core/constants.hpp>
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
  std::vector<std::vector<bool>> spoiled{};  ///< for each window of each level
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

  const Channel* find(Component component) const {
    for (const auto& live : channels) {
      if (live.channel.component == component) return &live.channel;
    }
    return nullptr;
  }

  bool gives(Component field) const { return !mixing.row(index(field)).isZero(0); }

  /// Whether the run has a sound coefficient of the field in a window.
  bool gives(Component field, int level, Index window) const {
    const auto depth = static_cast<std::size_t>(level);
    bool found = false;
    for (Index c = 0; const auto& live : channels) {
      if (mixing(index(field), c++) == 0) continue;
      if (depth >= live.levels.size()) return false;
      const Index row = window - live.levels[depth].first_window;
      if (row < 0 || row >= live.levels[depth].windows) return false;
      if (live.spoiled[depth][static_cast<std::size_t>(row)]) return false;
      found = true;
    }
    return found;
  }
};

/// Warns of a channel's defects, and returns whether anything is left of it.
inline bool report_defects(const Defects& defects, const std::string& channel, Warnings& warnings) {
  if (defects.samples == 0) return false;
  if (defects.constant) {
    warnings.push_back(channel + (defects.missing.samples() == defects.samples
                                      ? " is dead: every sample is missing"
                                      : " is dead: it is constant"));
    return false;
  }
  const auto warn = [&](Index count, std::string_view what) {
    if (count == 0) return;
    const double percent = 100 * static_cast<double>(count) / static_cast<double>(defects.samples);
    warnings.push_back(message(channel, what, count, " of ", defects.samples, " samples (",
                               rounded(percent, 3),
                               " %); the windows that this spoils are left out"));
  };
  warn(defects.missing.samples(), " has gaps (NaN or missing) in ");
  warn(defects.flat.samples(), " is constant, as if dead, for ");
  warn(defects.clipped(), " is clipped in ");
  warn(defects.silent.samples(), " holds faint noise alone, as if dead, for about ");
  if (defects.crowded) {
    warnings.push_back(
        channel +
        " seems clipped: its samples pile up near an extreme, and its results may be biased");
  }
  if (const auto count = defects.glitches.spans().size(); count > 0) {
    warnings.push_back(message(
        channel, " has ", count,
        count == 1 ? " spike or step, which was" : " spikes or steps, which were", " taken out"));
  }
  return true;
}

/// One channel on its way from samples to spectrograms.
template <Real T>
struct Lane {
  Index column;
  DefectScanner scanner;
  GlitchRepair glitches;
  std::vector<spectra::NotchFilter> notches;
  spectra::Cascade<T> cascade;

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
  constexpr Index block_rows = 16384;
  const Run& run = *placed.run;
  std::vector<spectra::NotchFilter> notches;
  for (const spectra::Notch& notch : options.notches) {
    if (notch.applies(run.rate)) notches.emplace_back(notch, run.rate);
  }
  std::vector<Lane<T>> lanes;
  for (const Component component : wanted) {
    if (const auto column = run.column(component)) {
      lanes.push_back({*column,
                       {},
                       GlitchRepair(options.glitch_threshold),
                       notches,
                       {grid, {run.rate, placed.first_sample, run.expected_samples}}});
    }
  }

  RunSpectra<T> result{placed.track, placed.first_sample, placed.lateness, 0, placed.label};
  const SampleReader read = run.open();
  Eigen::MatrixXd block(block_rows, std::ssize(run.channels));
  Eigen::MatrixXd next(block.rows(), block.cols());
  for (Index rows = read_block(read, block); rows > 0; block.swap(next)) {
    Index next_rows = 0;
    executor.for_each(lanes.size() + 1, [&](std::size_t task) {
      if (task == 0) {
        if (rows == block_rows) next_rows = read_block(read, next);
        return;
      }
      Lane<T>& lane = lanes[task - 1];
      lane.push({block.col(lane.column).data(), static_cast<std::size_t>(rows)});
    });
    stage.advance(static_cast<double>(rows * block.cols()));
    result.samples += std::exchange(rows, next_rows);
  }

  for (Lane<T>& lane : lanes) {
    const Channel& channel = run.channels[static_cast<std::size_t>(lane.column)];
    ChannelSpectra<T> live{channel, std::move(lane.cascade).finish()};
    Defects defects = std::move(lane.scanner).finish();
    defects.glitches = lane.glitches.repaired();
    // The wanted channels start with hx and hy.
    if (const auto& done = result.channels;
        done.size() >= 2 && done[1].channel.component == Component::hy && !live.levels.empty()) {
      defects.silent =
          silent_samples<T>({done[0].levels.data(), done[1].levels.data(), live.levels.data()},
                            grid, placed.first_sample);
    }
    if (!report_defects(defects, message(placed.label, name(channel.component)), warnings))
      continue;
    for (int level = 0; const auto& spectrogram : live.levels) {
      live.spoiled.push_back(spoiled_windows(defects, grid, level++, placed.first_sample,
                                             spectrogram.first_window, spectrogram.windows));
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
  // A sensor that points south is a reversed one, not a frame turned round.
  return std::cos(radians(azimuth)) < -0.7 ? std::remainder(azimuth, 180) : azimuth;
}

/// Sets a run's mixing for orthogonal axes at an azimuth. A sensor reads the field's projection on
/// its own direction.
template <Real T>
void orient(RunSpectra<T>& run, double azimuth) {
  run.mixing.setZero(std::ssize(all_components), std::ssize(run.channels));
  const auto column = [&](const Channel* channel) {
    return std::ranges::find(run.channels, channel,
                             [](const auto& live) { return &live.channel; }) -
           run.channels.begin();
  };
  const auto direction = [&](const Channel* channel) -> Eigen::Vector2d {
    const double angle = radians(channel->azimuth - azimuth);
    const Eigen::Array2d along(std::cos(angle), std::sin(angle));
    return (along.abs() < 1e-9).select(0, along);
  };
  if (const Channel* hz = run.find(Component::hz)) run.mixing(index(Component::hz), column(hz)) = 1;
  for (const auto& [x, y] :
       {std::pair(Component::hx, Component::hy), {Component::ex, Component::ey}}) {
    const Channel* first = run.find(x);
    const Channel* second = run.find(y);
    if (first != nullptr && second != nullptr) {
      const Eigen::Vector2d a = direction(first);
      const Eigen::Vector2d b = direction(second);
      const double sine = a.x() * b.y() - a.y() * b.x();
      if (std::abs(sine) < 0.1) {
        throw UnusableData(message(run.label, name(x), " and ", name(y),
                                   " are collinear: their azimuths are ", first->azimuth, " and ",
                                   second->azimuth, " degrees"));
      }
      run.mixing.template block<2, 1>(index(x), column(first)) =
          Eigen::Vector2d(b.y(), -b.x()) / sine;
      run.mixing.template block<2, 1>(index(x), column(second)) =
          Eigen::Vector2d(-a.y(), a.x()) / sine;
    } else if (const Channel* lone = first != nullptr ? first : second) {
      const Eigen::Vector2d along = direction(lone);
      if (along.prod() == 0) run.mixing.template block<2, 1>(index(x), column(lone)) = along;
    }
  }
}

}  // namespace tellus::mt::detail
