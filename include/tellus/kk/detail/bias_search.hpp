#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/bias_model.hpp>
#include <tellus/kk/detail/fault_search.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk::detail {

/// The factor, at least 1, by which undoing a loss of amplitude magnifies a value and its noise.
inline double magnification(std::complex<double> measured, std::complex<double> bias) {
  constexpr double max_factor = 4;  // a value that is weaker still is mostly noise
  const double ratio = std::abs(measured - bias) / std::abs(measured);
  return ratio > 1 ? std::min(ratio, max_factor) : 1;
}

/// Finds the smooth bias that explains a group of faults. Causality sees only the acausal half of
/// a bias, so each direction gives another answer; they are averaged by their likelihoods.
template <Real T>
class BiasSearch {
 public:
  /// The other arguments are those of BiasModel.
  /// @param group  faults that the precision does not allow for
  BiasSearch(const FaultGroup& group, std::span<const T> u, const Matrix<T>& precision,
             const Vector<T>& y, const Vector<T>& scales)
      : group_(group), u_(u), y_(y), scales_(scales), model_(u, precision, y, scales) {}

  /// The bias of every sample, or nothing if the faults are better taken as noise.
  /// @param noise_gain  what the faults gain as noise
  std::optional<std::vector<Bias>> find(double noise_gain) const {
    if (distance(group_.first, group_.end - 1) > max_width) return std::nullopt;
    std::array<BiasedRange, directions.size()> rivals;
    BiasedRange winner;
    bool beats_noise = false;
    for (std::size_t i = 0; i < rivals.size(); ++i) {
      BiasedRange& rival = rivals[i] = best(directions[i]);
      beats_noise |= rival.gain > noise_gain;
      if (rival.direction == Direction::amplitude) rival.gain += lead_of_loss(rival);
      if (rival.gain > winner.gain) winner = rival;
    }
    if (!beats_noise || names_same_part(winner)) return std::nullopt;
    std::vector<Bias> biases = average(rivals, winner.gain);
    // A drift of one component stands, however uncertain: as noise it would seem well repaired.
    if (winner.direction != Direction::any && is_drift(winner)) return biases;
    for (Index i = 0; i < samples(); ++i) {
      if (!(biases[i].error <= max_error * scales_(2 * i))) return std::nullopt;
    }
    return biases;
  }

 private:
  static constexpr std::array directions{Direction::real, Direction::imag, Direction::amplitude,
                                         Direction::phase, Direction::any};
  /// The strengths that are tried: a slight bias, a deep one, and one with steps.
  static constexpr std::array strengths{0.07, 0.2, 0.6};

  // These are in u.
  static constexpr double max_width = 7;     // three decades, the most that one component bridges
  static constexpr double reach = 2;         // of a bias beyond the faults that reveal it
  static constexpr double start_step = 0.3;  // between the starts that are tried; under `tail`
  static constexpr double tail = 0.4;        // of a bias, too faint to add to its gain
  static constexpr double min_margin = 0.5;  // to an end of the band, to see a bias die away

  // These are logarithms of likelihood.
  /// Noise in the inputs lowers the amplitude of a regression, so that is the commonest bias.
  static constexpr double loss_prior = 4;
  /// Gains are divided by this, because the errors of neighbours are not really independent.
  static constexpr double temperature = 2;
  /// A rival that is this far behind does not change the average.
  static constexpr double max_lag = 14;

  // These are fractions of the RMS of a bias, and add to its error what causality cannot see.
  /// No real bias keeps exactly to one direction.
  static constexpr double stray_fraction = 0.1;
  /// Without a valid component, or a return to zero, much of the causal half stays hidden.
  static constexpr double hidden_fraction = 0.7;

  /// Of the scale. A bias that is less certain than this is no better than a gap.
  static constexpr double max_error = 0.2;

  Index samples() const { return std::ssize(u_); }
  double distance(Index i, Index j) const { return std::abs(u_[i] - u_[j]); }

  /// The last sample within some distance of sample i, downwards (side -1) or upwards (1).
  Index farthest(Index i, Index side, double limit) const {
    Index j = i;
    while (j + side >= 0 && j + side < samples() && distance(i, j + side) <= limit) j += side;
    return j;
  }

  bool is_drift(const BiasedRange& range) const {
    return range.is_open && (range.first == 0 || range.end == samples());
  }

  /// If noise and bias agree on one part, leaving that part out assumes the least.
  bool names_same_part(const BiasedRange& range) const {
    if (range.direction != Direction::real && range.direction != Direction::imag) return false;
    const Parts part = range.direction == Direction::real ? Parts::real : Parts::imag;
    return std::ranges::all_of(group_.faults, [&](const Fault& f) { return f.parts == part; });
  }

  /// The likeliest range of one direction, with its tails.
  BiasedRange best(Direction direction) const {
    const Index limit = farthest(group_.end - 1, 1, reach) + 1;
    const bool is_open =
        std::min(distance(0, group_.first), distance(group_.end - 1, samples() - 1)) < min_margin;
    BiasedRange found{group_.first, group_.end, direction, strengths.front()};
    for (Index start = farthest(group_.first, -1, reach); 2 * start < group_.first + group_.end;
         start = farthest(start, 1, start_step) + 1) {
      for (const double strength : strengths) {
        const BiasedRange next = model_.best_length({start, limit, direction, strength, is_open});
        if (next.gain > found.gain) found = next;
      }
    }
    found.first = farthest(found.first, -1, tail);
    found.end = farthest(found.end - 1, 1, tail) + 1;
    return found;
  }

  /// What a loss of amplitude gains beyond an added bias: its prior, and the Jacobian of a factor.
  double lead_of_loss(const BiasedRange& range) const {
    const std::vector<Bias> biases = model_.estimate(range);
    double outwards = 0;
    double jacobian = 0;
    for (Index i = group_.first; i < group_.end; ++i) {
      const std::complex<T> z(y_(2 * i), y_(2 * i + 1));
      outwards += (std::abs(z) - std::abs(z - biases[i].value)) / scales_(2 * i);
      jacobian += std::log(magnification(z, biases[i].value));
    }
    return outwards < 0 ? loss_prior + jacobian : 0;
  }

  /// The bias of every sample, with errors that allow for what causality cannot see.
  std::vector<Bias> estimate(const BiasedRange& range) const {
    std::vector<Bias> biases = model_.estimate(range);
    double power = 0;
    for (Index i = range.first; i < range.end; ++i)
      power += std::norm(biases[i].value / scales_(2 * i));
    const double rms = std::sqrt(power / static_cast<double>(range.end - range.first));
    const double fraction =
        range.direction == Direction::any || is_drift(range) ? hidden_fraction : stray_fraction;
    for (Index i = range.first; i < range.end; ++i)
      biases[i].error = std::hypot(biases[i].error, fraction * rms * scales_(2 * i));
    return biases;
  }

  /// The mean and the spread of the rivals' biases.
  std::vector<Bias> average(std::span<const BiasedRange> rivals, double top_gain) const {
    std::vector<Bias> mean(u_.size());
    std::vector<T> squares(u_.size());
    double total = 0;
    for (const BiasedRange& rival : rivals) {
      if (rival.gain < top_gain - max_lag) continue;
      const double weight = std::exp((rival.gain - top_gain) / temperature);
      total += weight;
      const std::vector<Bias> biases = estimate(rival);
      for (Index i = 0; i < samples(); ++i) {
        mean[i].value += weight * biases[i].value;
        squares[i] += weight * (std::norm(biases[i].value) + std::pow(biases[i].error, 2));
      }
    }
    for (Index i = 0; i < samples(); ++i) {
      mean[i].value /= total;
      mean[i].error = std::sqrt(std::abs(squares[i] / total - std::norm(mean[i].value)));
    }
    return mean;
  }

  const FaultGroup& group_;
  std::span<const T> u_;
  const Vector<T>& y_;
  const Vector<T>& scales_;
  BiasModel<T> model_;
};

}  // namespace tellus::kk::detail
