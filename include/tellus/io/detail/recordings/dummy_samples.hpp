#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <tellus/io/detail/text/dummies.hpp>
#include <vector>

namespace tellus::io::detail {

/// Marks the dummies among the samples of one channel as missing. A channel in counts passes
/// through -9999 like any other number, so a dummy must also be far from the sample before it.
class DummyScreen {
 public:
  DummyScreen() = default;

  /// @param first  samples from the start of the channel, which show its usual steps
  explicit DummyScreen(std::span<const double> first) {
    constexpr double min_jump = 20;  // in median steps; noise and the natural field stay below it
    std::vector<double> values;
    std::ranges::copy_if(first, std::back_inserter(values),
                         [](double x) { return !std::isnan(x) && !is_like_dummy(x); });
    max_step_ = 0;
    if (values.size() < 2) return;
    last_ = values.front();
    for (std::size_t i = 0; i + 1 < values.size(); ++i)
      values[i] = std::abs(values[i + 1] - values[i]);
    values.pop_back();
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    max_step_ = min_jump * std::max(*middle, 1.0);
  }

  /// Takes the blocks of the channel in their order.
  void apply(std::span<double> samples) {
    if (std::isinf(max_step_)) return;
    constexpr std::size_t part = 64;  // samples; few such parts of a channel in counts hold a -999
    for (std::size_t first = 0; first < samples.size(); first += part)
      screen(samples.subspan(first, std::min(part, samples.size() - first)));
  }

 private:
  void screen(std::span<double> samples) {
    int suspects = 0;  // counted first, in a loop that vectorises
    for (const double sample : samples) suspects += is_near_dummy(sample);
    if (suspects == 0 && !std::isnan(samples.back())) {
      last_ = samples.back();
      return;
    }
    for (double& sample : samples) {
      if (is_near_dummy(sample) != 0 && is_like_dummy(sample) &&
          !(std::abs(sample - last_) <= max_step_))
        sample = std::numeric_limits<double>::quiet_NaN();
      if (!std::isnan(sample)) last_ = sample;
    }
  }

  /// 1 or 0, without a branch.
  static int is_near_dummy(double sample) {
    const double size = std::abs(sample);
    const auto is_below = [](double x, double power) {
      return static_cast<int>(std::abs(x - power + 0.5) <= 0.5);
    };
    return is_below(-sample, 1e3) | is_below(size, 1e4) | is_below(size, 1e5) |
           is_below(size, 1e6) | static_cast<int>(size >= 1e7 - 1);
  }

  double max_step_ = std::numeric_limits<double>::infinity();
  double last_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace tellus::io::detail
