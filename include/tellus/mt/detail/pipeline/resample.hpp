#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tellus/core/constants.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

// Brings a remote's run to the rate of the station.

namespace tellus::mt::detail {

/// Interpolates a stream with a windowed sinc, whose cutoff lies below half of the lower rate. The
/// first new sample is at the time of the first old one. A missing sample spoils those near it.
template <Real T = double>
class Resampler {
 public:
  /// Of the lower rate. Up to it the gain is 1 within 0.1 %, and nothing aliases there.
  static constexpr double passband = 0.3;

  /// @param step  old samples from one new sample to the next
  Resampler(SampleReader read, Index channels, double step)
      : read_(std::move(read)),
        step_(step),
        scale_(std::max(step, 1.0)),
        reach_(static_cast<Index>(std::ceil(lobes * scale_))),
        kernel_(lobes * resolution + 2),
        held_(4 * reach_ + block_rows, channels),
        weights_(static_cast<std::size_t>(2 * reach_ + 1)) {
    for (Index i = 0; i < lobes * resolution; ++i) {
      const double x = pi * static_cast<double>(i) / resolution;
      const double blackman = 0.42 + 0.5 * std::cos(x / lobes) + 0.08 * std::cos(2 * x / lobes);
      kernel_[i] = i == 0 ? 1 : blackman * std::sin(x) / x;
    }
  }

  Index operator()(Eigen::Ref<Eigen::MatrixXd> block) {
    Index row = 0;
    for (; row < block.rows(); ++row, ++next_) {
      const double place = static_cast<double>(next_) * step_;
      const auto centre = static_cast<Index>(place);
      if (!has_ended_ && centre + reach_ >= end_) refill(std::max(begin_, centre - reach_));
      if (place > static_cast<double>(end_ - 1)) break;
      const Index first = std::max(begin_, centre - reach_);
      const Index count = std::min(end_, centre + reach_ + 1) - first;
      double total = 0;
      for (Index i = 0; i < count; ++i)
        total += weights_[i] = weight(static_cast<double>(first + i) - place);
      for (Index c = 0; c < block.cols(); ++c) {
        double sum = 0;
        for (Index i = 0; i < count; ++i) sum += weights_[i] * held_(first - begin_ + i, c);
        block(row, c) = sum / total;  // so that the main field leaves no ripple
      }
    }
    return row;
  }

 private:
  static constexpr Index lobes = 8;         // of the sinc, on each side
  static constexpr Index resolution = 256;  // entries of the table in a lobe
  static constexpr Index block_rows = 4096;

  /// @param distance  in old samples
  double weight(double distance) const {
    const double at = std::min<double>(std::abs(distance) / scale_, lobes) * resolution;
    const auto below = static_cast<std::size_t>(at);
    return kernel_[below] +
           (at - static_cast<double>(below)) * (kernel_[below + 1] - kernel_[below]);
  }

  /// Drops the samples before one, and reads as many more as there is room for.
  void refill(Index first) {
    for (Index c = 0; c < held_.cols(); ++c) {
      for (Index i = first; i < end_; ++i) held_(i - first, c) = held_(i - begin_, c);
    }
    begin_ = first;
    end_ += read_block(read_, rows_from(held_, end_ - begin_));
    has_ended_ = end_ - begin_ < held_.rows();
  }

  SampleReader read_;
  double step_;
  double scale_;  ///< old samples in a lobe
  Index reach_;
  std::vector<T> kernel_;
  Matrix<T> held_;  ///< the old samples from begin_ to end_
  std::vector<T> weights_;
  Index begin_ = 0;
  Index end_ = 0;
  Index next_ = 0;
  bool has_ended_ = false;
};

/// Changes a run to another rate [Hz]. Throws UnusableData if the rates are too far apart.
void resample(Lazy<Run> auto& run, double rate) {
  constexpr double max_ratio = 1e5;  // bounds the memory of the filter
  const double step = run.rate / rate;
  if (step > max_ratio || step < 1 / max_ratio) {
    throw UnusableData(
        tellus::detail::message("a remote at ", run.rate, " Hz cannot serve a run at ", rate,
                                " Hz; the rates may differ by a factor of ", max_ratio));
  }
  run.open = [open = std::move(run.open), channels = std::ssize(run.channels),
              step]() -> SampleReader { return Resampler<>(open(), channels, step); };
  run.bandwidth = std::min(run.bandwidth, Resampler<>::passband * std::min(run.rate, rate));
  run.expected_samples = static_cast<Index>(static_cast<double>(run.expected_samples) / step);
  run.rate = rate;
}

}  // namespace tellus::mt::detail
