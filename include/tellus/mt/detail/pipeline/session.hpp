#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <complex>
#include <optional>
#include <tellus/mt/band.hpp>
#include <tellus/mt/detail/pipeline/run_spectra.hpp>
#include <tellus/mt/detail/pipeline/selected_time.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// The outputs, in the order of a transfer function's rows.
inline constexpr std::array output_components{Component::ex, Component::ey, Component::hz};
using OutputSet = std::bitset<3>;

/// The place of ex, ey or hz among the outputs.
constexpr std::size_t output_index(Component output) {
  return output == Component::ex ? 0 : output == Component::ey ? 1 : 2;
}

/// Consecutive windows in which the same runs give valid magnetic fields, and the same outputs.
struct Stretch {
  std::vector<std::size_t> runs;  ///< one of each station
  OutputSet outputs;
  Index first_window;
  Index windows;
};
using Stretches = std::vector<Stretch>;

void append_window(Lazy<Stretches> auto& stretches, const std::vector<std::size_t>& runs,
                   OutputSet outputs, Index window) {
  if (stretches.empty() || stretches.back().runs != runs || stretches.back().outputs != outputs ||
      stretches.back().first_window + stretches.back().windows != window) {
    stretches.push_back({runs, outputs, window, 0});
  }
  ++stretches.back().windows;
}

inline Index count_windows(const Stretches& stretches, OutputSet with = {}) {
  Index count = 0;
  for (const Stretch& stretch : stretches) {
    if ((stretch.outputs & with) == with) count += stretch.windows;
  }
  return count;
}

/// Everything recorded at one rate, from which the bands of that rate are cut.
template <Real T>
struct Session {
  spectra::WindowGrid grid;
  double rate = 0;
  double azimuth = 0;  ///< of the axes that every run is oriented to
  std::vector<std::vector<RunSpectra<T>>> stations{};  ///< the local one, then the remotes

  double frequency(int level, double harmonic) const {
    return harmonic * rate / grid.step(level) / static_cast<double>(grid.transform_length());
  }

  /// How many of the stations serve a frequency: all, or the local one if a remote is too slow.
  std::size_t stations_at(double frequency) const {
    for (std::size_t s = 1; s < stations.size(); ++s) {
      for (const RunSpectra<T>& run : stations[s]) {
        if (frequency > run.bandwidth) return 1;
      }
    }
    return stations.size();
  }

  /// The windows of a level that all stations have. Where local runs overlap, the earlier counts.
  Stretches shared_windows(int level) const {
    Stretches stretches;
    std::vector<std::size_t> runs(stations.size());
    for (std::size_t r = 0; r < stations[0].size(); ++r) {
      const RunSpectra<T>& run = stations[0][r];
      if (run.channels.empty() || level >= std::ssize(run.channels[0].levels)) continue;
      const auto& held = run.channels[0].levels[static_cast<std::size_t>(level)];
      Index window = held.first_window;
      if (!stretches.empty() && stations[0][stretches.back().runs[0]].track == run.track) {
        window = std::max(window, stretches.back().first_window + stretches.back().windows);
      }
      runs[0] = r;
      const bool has_remotes = held.windows > 0 && overlaps_every_remote(run);
      for (; has_remotes && window < held.first_window + held.windows; ++window) {
        if (!gives_field(run, level, window) || !find_remotes(level, window, runs)) continue;
        OutputSet outputs;
        for (std::size_t i = 0; i < outputs.size(); ++i) {
          outputs[i] = run.gives(output_components[i], level, window);
        }
        append_window(stretches, runs, outputs, window);
      }
    }
    return stretches;
  }

  /// The windows whose samples, and all those that their filters read, are selected.
  /// @param ringing  how long the notch filters remember a sample [s]
  Stretches within(const Stretches& stretches, int level, const SelectedTime& selected,
                   double ringing) const {
    const double reach = grid.filter_reach(level) / rate;
    Stretches kept;
    for (const Stretch& stretch : stretches) {
      for (Index w = stretch.first_window; w < stretch.first_window + stretch.windows; ++w) {
        const Index first = grid.start(level, w);
        if (selected.covers(time(stretch, level, first - grid.history()) - reach - ringing,
                            time(stretch, level, first + grid.length() - 1) + reach))
          append_window(kept, stretch.runs, stretch.outputs, w);
      }
    }
    return kept;
  }

  /// The stretches, and in them the outputs, for which all these harmonics are stored and
  /// calibrated, at the first so many stations.
  Stretches holding(Stretches stretches, int level, spectra::Harmonics harmonics,
                    std::size_t used) const {
    const auto has = [&](const RunSpectra<T>& run, Component field) {
      return holds(run, field, level, harmonics);
    };
    std::vector<std::size_t> checked;
    OutputSet known;
    for (Stretch& stretch : stretches) {
      if (stretch.runs != checked) {
        checked = stretch.runs;
        for (std::size_t i = 0; i < known.size(); ++i) {
          known[i] = has(stations[0][checked[0]], output_components[i]);
        }
        for (std::size_t s = 0; s < used; ++s) {
          const RunSpectra<T>& run = stations[s][checked[s]];
          if (!has(run, Component::hx) || !has(run, Component::hy)) known.reset();
        }
      }
      stretch.outputs &= known;
    }
    erase_where(stretches, [](const Stretch& stretch) { return stretch.outputs.none(); });
    return stretches;
  }

  /// A field's calibrated coefficients at one harmonic, times `scale`: every window of the
  /// stretches under the first taper, then under the next.
  void gather(const Stretches& stretches, std::size_t station, Component field, int level,
              int harmonic, double scale, std::complex<T>* into) const {
    const double f = frequency(level, harmonic);
    Index row = 0;
    for (Index taper = 0; taper < grid.tapers().cols(); ++taper) {
      for (const Stretch& stretch : stretches) {
        const RunSpectra<T>& run = stations[station][stretch.runs[station]];
        bool is_first = true;
        for (Index c = 0; const auto& [channel, levels, spoiled] : run.channels) {
          const double mixing = run.mixing(index(field), c++);
          if (mixing == 0) continue;
          const auto gain = static_cast<std::complex<T>>(
              mixing * std::polar(scale, -2 * pi * f * run.lateness) / *channel.response(f));
          add_windows(levels[static_cast<std::size_t>(level)], stretch, harmonic, taper, gain,
                      std::exchange(is_first, false), into + row);
        }
        if (is_first) std::fill_n(into + row, stretch.windows, std::complex<T>());
        row += stretch.windows;
      }
    }
  }

  /// The middle of each window, s after the recording's start.
  std::vector<double> times(const Stretches& stretches, int level) const {
    const double hop = static_cast<double>(grid.hop(level)) * grid.step(level) / rate;
    std::vector<double> middles;
    middles.reserve(static_cast<std::size_t>(count_windows(stretches)));
    for (const Stretch& stretch : stretches) {
      const double first =
          time(stretch, level, grid.start(level, stretch.first_window) + grid.length() / 2);
      for (Index w = 0; w < stretch.windows; ++w)
        middles.push_back(first + static_cast<double>(w) * hop);
    }
    return middles;
  }

  /// Gives back the memory of a level and of those beyond it.
  void release_from(int level) {
    for (auto& runs : stations) {
      for (RunSpectra<T>& run : runs) {
        for (ChannelSpectra<T>& channel : run.channels) {
          while (level < std::ssize(channel.levels)) channel.levels.pop_back();
        }
      }
    }
  }

 private:
  /// Adds a harmonic of a stretch's windows, times a gain. The first channel to be added
  /// overwrites.
  static void add_windows(const spectra::Spectrogram<T>& held, const Stretch& stretch, int harmonic,
                          Index taper, std::complex<T> gain, bool is_first, std::complex<T>* into) {
    constexpr Index block = spectra::Spectrogram<T>::block;
    const Index end = stretch.first_window + stretch.windows;
    for (Index window = stretch.first_window, count = 0; window < end; window += count) {
      count = std::min(end - window, held.contiguous_from(window));
      if (const Index ahead = window + count + 2 * block; ahead + block <= end)
        tellus::detail::prefetch(&held.at(ahead, harmonic, taper), block);
      const auto from = Vector<std::complex<T>>::Map(&held.at(window, harmonic, taper), count);
      auto to = Vector<std::complex<T>>::Map(into + (window - stretch.first_window), count);
      if (is_first) {
        to = gain * from;
      } else {
        to += gain * from;
      }
    }
  }

  /// Of a sample of a level, s after the recording's start.
  double time(const Stretch& stretch, int level, Index sample) const {
    return stations[0][stretch.runs[0]].origin +
           static_cast<double>(sample) * grid.step(level) / rate;
  }

  bool holds(const RunSpectra<T>& run, Component field, int level,
             spectra::Harmonics harmonics) const {
    for (Index c = 0; const auto& [channel, levels, spoiled] : run.channels) {
      if (run.mixing(index(field), c++) == 0) continue;
      if (level >= std::ssize(levels) ||
          levels[static_cast<std::size_t>(level)].harmonics.first > harmonics.first)
        return false;
      for (int k = harmonics.first; k <= harmonics.last; ++k) {
        const auto response = channel.response(frequency(level, k));
        if (!response || !std::isnormal(std::abs(*response))) return false;
      }
    }
    return true;
  }

  static bool gives_field(const RunSpectra<T>& run, int level, Index window) {
    return run.gives(Component::hx, level, window) && run.gives(Component::hy, level, window);
  }

  /// Spares a search among all remote bursts for each window of a burst that has no partner.
  bool overlaps_every_remote(const RunSpectra<T>& local) const {
    for (std::size_t s = 1; s < stations.size(); ++s) {
      bool overlaps = false;
      for (const RunSpectra<T>& remote : stations[s])
        overlaps |= remote.first_sample < local.first_sample + local.samples &&
                    local.first_sample < remote.first_sample + remote.samples;
      if (!overlaps) return false;
    }
    return true;
  }

  /// Sets runs[1...] to the remote runs that are simultaneous with a window of local run runs[0].
  bool find_remotes(int level, Index window, std::vector<std::size_t>& runs) const {
    const auto serves = [&](const RunSpectra<T>& run) {
      return run.track == stations[0][runs[0]].track && gives_field(run, level, window);
    };
    for (std::size_t s = 1; s < stations.size(); ++s) {
      if (serves(stations[s][runs[s]])) continue;
      std::size_t r = 0;
      while (r < stations[s].size() && !serves(stations[s][r])) ++r;
      if (r == stations[s].size()) return false;
      runs[s] = r;
    }
    return true;
  }
};

}  // namespace tellus::mt::detail
