#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/mt/detail/pipeline/assembly.hpp>
#include <vector>

// Finds by how much a remote's clock differs from the station's. A delay turns the phase of their
// cross-spectra in proportion to frequency. The long windows find it roughly, even if it is large,
// and the shorter ones refine it.

namespace tellus::mt::detail {

template <Real T>
class ClockSearch {
 public:
  /// @param pair  names the local run and the remote one that are compared
  ClockSearch(const Session<T>& session, std::size_t station, const Stretch& pair)
      : session_(&session), station_(station), pair_{pair} {}

  /// The seconds by which the remote's clock is ahead; nothing if no offset is evident.
  std::optional<double> offset() {
    // In samples of the finest level that matches. A smaller delay may be that of a filter.
    constexpr double min_offset = 1.5;
    int level = 0;
    while (is_searchable(level)) ++level;
    Match best;
    int best_level = 0;
    while (level-- > 0) {
      const double reach =
          4.0 * session_->grid.windowing().decimation;  // four samples of the last level
      Match match = best.score > 0 ? match_near(level, best.offset, reach) : Match{};
      if (match.score < min_score) {
        match = first_match(level);
        if (match.score < std::max(min_score, best.score)) continue;
      }
      best = match;
      best_level = level;
    }
    if (std::abs(best.offset) < min_offset * interval(best_level) ||
        best.score < min_score + match_near(best_level, 0, 0).score)
      return std::nullopt;
    // It is known to a fraction of a sample of that level.
    const double unit = std::pow(10, std::floor(std::log10(interval(best_level))));
    return unit >= 1 ? std::round(best.offset)
                     : std::round(best.offset / unit) / std::round(1 / unit);
  }

 private:
  static constexpr Index min_windows = 24;
  static constexpr Index max_windows = 128;
  static constexpr double min_score = 25;  // unrelated fields give about 3

  struct Match {
    double offset = 0;  ///< s
    double score = 0;
  };

  double interval(int level) const { return session_->grid.step(level) / session_->rate; }

  const std::vector<spectra::Spectrogram<T>>& levels(std::size_t station) const {
    return session_->stations[station][pair_[0].runs[station]].channels[0].levels;
  }

  bool is_searchable(int level) const {
    const auto has_level = [&](std::size_t station) {
      return level < std::ssize(levels(station)) && levels(station)[level].windows >= min_windows;
    };
    return has_level(0) && has_level(station_);
  }

  /// Without a clue from longer windows. Offsets beyond a window are tried only if none within it
  /// fits.
  Match first_match(int level) {
    const double reach = static_cast<double>(session_->grid.length()) / 2;
    Match best = match_near(level, 0, reach);
    const Index windows = levels(0)[level].windows;
    if (best.score >= min_score || windows > 2 * max_windows) return best;
    for (Index step = -windows / 2; step <= windows / 2; ++step) {
      const Match match =
          match_near(level, static_cast<double>(step * session_->grid.hop(level)) * interval(level),
                     reach / 2);
      if (match.score > best.score) best = match;
    }
    return best;
  }

  /// The best offset within some samples of a guess [s].
  Match match_near(int level, double guess, double reach) {
    constexpr double resolution = 0.125;  // samples
    const double hop = static_cast<double>(session_->grid.hop(level)) * interval(level);
    const Index lag = std::lround(guess / hop);
    const auto& local = levels(0)[level];
    const auto& remote = levels(station_)[level];
    const Index first = std::max(local.first_window, remote.first_window - lag);
    const Index shared =
        std::min(local.first_window + local.windows, remote.first_window + remote.windows - lag) -
        first;
    if (shared < min_windows / 2) return {};
    pair_[0].windows = std::min(shared, max_windows);
    const spectra::Harmonics own = session_->grid.own_harmonics();
    const int count = std::min(own.count(), max_harmonics);
    std::array<Cross, max_harmonics> spectra{};
    double rows = 0;
    for (int k = 0; k < count; ++k)
      rows +=
          add_cross(level, own.first + k, first + (shared - pair_[0].windows) / 2, lag, spectra[k]);
    Match best;
    for (Index i = -std::lround(reach / resolution);
         i <= std::lround(reach / resolution) && rows > 0; ++i) {
      const double offset = guess + static_cast<double>(i) * resolution * interval(level);
      const auto turn = std::polar(
          1.0, -2 * pi * session_->frequency(level, 1) * (offset - static_cast<double>(lag) * hop));
      double score = 0;
      for (std::size_t c = 0; c < 4; ++c) {
        std::complex<double> sum;
        for (int k = count; k-- > 0;) sum = sum * turn + spectra[k][c];
        score += std::norm(sum) / rows;
      }
      if (score > best.score) best = {offset, score};
    }
    return best;
  }

  static constexpr int max_harmonics = 24;
  /// Each of Hx and Hy with each of the remote's, so that neither axes nor gains matter.
  using Cross = std::array<std::complex<double>, 4>;

  /// Adds the cross-spectra of a harmonic, with each window scaled to unit power. Returns their
  /// count.
  double add_cross(int level, int harmonic, Index first, Index lag, Cross& sums) {
    if (session_->holding(pair_, level, {harmonic, harmonic}, station_ + 1).empty()) return 0;
    Matrix<std::complex<T>> fields(pair_[0].windows * session_->grid.tapers().cols(), 4);
    for (Index c = 0; c < 4; ++c) {
      pair_[0].first_window = c < 2 ? first : first + lag;
      session_->gather(pair_, c < 2 ? 0 : station_, c % 2 == 0 ? Component::hx : Component::hy,
                       level, harmonic, 1, &fields(0, c));
    }
    normalise_rows(fields);
    for (Index i = 0; i < fields.rows(); ++i) {
      for (Index c = 0; c < 4; ++c)
        sums[c] += std::complex<double>(fields(i, c / 2) * std::conj(fields(i, 2 + c % 2)));
    }
    return static_cast<double>(fields.rows());
  }

  const Session<T>* session_;
  std::size_t station_;
  Stretches pair_;  ///< of one stretch
};

}  // namespace tellus::mt::detail
