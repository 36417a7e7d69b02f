#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/mt/band.hpp>
#include <tellus/mt/detail/pipeline/triple_powers.hpp>
#include <tellus/robust/scale.hpp>
#include <vector>

// A band reduced to its cross-powers in each slot of time. A slot is one window or, in a very long
// recording, a few consecutive ones.

namespace tellus::mt::detail {

/// Indices of slots, ascending.
using Members = std::vector<std::size_t>;

/// A quantile of a measure of some slots, from a sample of them. There must be at least one.
double quantile_over(const Members& members, double fraction, auto measure) {
  constexpr Index max_sample = 255;  // it gives a median to about a tenth
  const Index count = std::min(max_sample, std::ssize(members));
  std::vector<double> values(static_cast<std::size_t>(count));
  for (Index i = 0; i < count; ++i)
    values[i] = measure(members[robust::detail::spread_row(i, count, std::ssize(members))]);
  return robust::quantile(std::move(values), fraction);
}

double median_over(const Members& members, auto measure) {
  return quantile_over(members, 0.5, measure);
}

/// Gains, and the powers that they predict and leave in a slot.
class Prediction {
 public:
  explicit Prediction(const Gains& gains)
      : gains_(gains),
        powers_{std::norm(gains[0]), std::norm(gains[1])},
        cross_(std::conj(gains[0]) * gains[1]) {}

  double predicted(const TriplePowers<float>& slot) const {
    return powers_[0] * slot.power[0] + powers_[1] * slot.power[1] + 2 * dot(cross_, slot.cross[0]);
  }

  /// It is never below the rounding of the slot's sums.
  double residual(const TriplePowers<float>& slot) const {
    constexpr double rounding = 1e-6;
    const double common = dot(gains_[0], slot.cross[2]) + dot(std::conj(gains_[1]), slot.cross[1]);
    return std::max(slot.output_power() - 2 * common + predicted(slot),
                    rounding * slot.output_power());
  }

 private:
  static double dot(std::complex<double> a, std::complex<double> b) {
    return a.real() * b.real() + a.imag() * b.imag();
  }

  Gains gains_;
  std::array<double, 2> powers_;
  std::complex<double> cross_;
};

/// One channel and the pair that predicts it: an output and H, or a component of H and the remote.
struct Relation {
  Component channel{};
  std::vector<TriplePowers<float>> slots{};

  /// The sum over some slots, in which no spike counts for much more than a usual slot.
  TriplePowers<> sum(const Members& members) const {
    constexpr double max_power_ratio = 10;  // to the median; natural activity varies about so much
    TriplePowers<> total;
    if (members.empty()) return total;
    const double input = max_power_ratio * median_over(members, [&](std::size_t s) {
                           return slots[s].input_power();
                         });
    const double output = max_power_ratio * median_over(members, [&](std::size_t s) {
                            return slots[s].output_power();
                          });
    for (const std::size_t s : members) {
      const double excess =
          std::max(slots[s].input_power() / input, slots[s].output_power() / output);
      total.add(slots[s], excess > 1 ? 1 / excess : 1);
    }
    return total;
  }

  std::optional<Prediction> fit(const Members& members) const {
    const auto gains = sum(members).solve();
    return gains ? std::optional(Prediction(*gains)) : std::nullopt;
  }
};

/// From one time to another, in seconds after the recording's start.
struct TimeSpan {
  double from = 0;
  double to = 0;
};

struct BandSlots {
  double period = 0;  ///< s
  double rate = 0;    ///< of the recording, Hz
  int level = 0;      ///< of decimation
  std::vector<Component> components{};
  std::vector<double> window_times{};
  double window_duration = 0;
  double rows_per_window = 0;  ///< independent ones
  std::vector<TimeSpan> slots{};
  std::vector<Relation> relations{};  ///< the outputs, then Hx and Hy if there is a remote

  double independent_rows(const Members& members) const {
    return rows_per_window * static_cast<double>(window_times.size() * members.size()) /
           static_cast<double>(slots.size());
  }

  Members slots_where(auto condition) const {
    Members found;
    for (std::size_t s = 0; s < slots.size(); ++s) {
      if (condition(slots[s])) found.push_back(s);
    }
    return found;
  }
};

/// @param rate  of the recording [Hz]
template <Real T>
BandSlots cut_into_slots(const Band<T>& band, double rate) {
  constexpr Index max_slots = 16384;  // bounds the time and memory of the search
  const Index windows = band.windows();
  const Index width = (windows + max_slots - 1) / max_slots;
  BandSlots cut{band.period,
                rate,
                band.support.level,
                band.components,
                band.times,
                band.window_duration,
                static_cast<double>(band.rows()) / static_cast<double>(windows) / band.redundancy};
  for (Index first = 0; first < windows; first += width) {
    cut.slots.push_back(
        {band.times[first] - band.window_duration / 2,
         band.times[std::min(first + width, windows) - 1] + band.window_duration / 2});
  }
  const auto relate = [&](Component channel, const std::complex<T>* output,
                          const Matrix<std::complex<T>>& pair) {
    using Narrow = std::complex<float>;
    Relation& relation = cut.relations.emplace_back(Relation{channel});
    relation.slots.resize(cut.slots.size());
    for (Index first = 0; TriplePowers<float> & slot : relation.slots) {
      const Index count = std::min(width, windows - first);
      TriplePowers<float> sums;
      for (Index start = first; start < band.rows(); start += windows) {
        for (Index row = start; row < start + count; ++row)
          sums.add({Narrow(pair(row, 0)), Narrow(pair(row, 1)), Narrow(output[row])});
      }
      slot.add(sums, 1 / static_cast<float>(count));
      first += width;
    }
  };
  for (Index c = 0; const Component output : band.components)
    relate(output, &band.outputs(0, c++), band.inputs);
  if (band.has_reference()) {
    relate(Component::hx, &band.inputs(0, 0), band.reference);
    relate(Component::hy, &band.inputs(0, 1), band.reference);
  }
  return cut;
}

}  // namespace tellus::mt::detail
