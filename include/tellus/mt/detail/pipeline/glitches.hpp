#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <tellus/mt/detail/pipeline/spans.hpp>
#include <vector>

namespace tellus::mt::detail {

/// Takes spikes and steps out of a channel. Weights cannot do that for the long periods, where
/// every window holds one.
///
/// A jump is a change between two samples that is `threshold` times the fifth largest change within
/// `reach` samples. Signals that ring or decay, such as sferics, and sources that switch often have
/// many large changes, and are left alone. A jump that is undone within reach is a spike, and is
/// bridged; any other is a step, and later samples are shifted.
class GlitchRepair {
 public:
  static constexpr Index reach = 64;
  static constexpr int most_steps = 4;  ///< in a block; more are a source that switches

  /// @param threshold  0 to change nothing
  explicit GlitchRepair(double threshold) : threshold_(threshold) {}

  /// @param block  the next samples, all finite
  void repair(std::span<double> block) {
    if (block.empty() || threshold_ == 0) return;
    Eigen::Map<Eigen::ArrayXd> x(block.data(), std::ssize(block));
    const Index n = x.size();
    changes_.resize(n);
    changes_[0] = x[0] - last_.value_or(x[0]);
    changes_.tail(n - 1) = x.tail(n - 1) - x.head(n - 1);
    last_ = x[n - 1];

    const std::vector<Index> jumps = find_jumps();
    const bool switching = count_steps(jumps) > most_steps;
    Index shifted = 0;  // samples before this one have their offset
    for (auto jump = jumps.begin(); jump != jumps.end(); ++jump) {
      const Index from = *jump;
      x.segment(shifted, from - shifted) -= offset_;
      shifted = from;
      const auto back = undoing(jump, jumps.end());
      if (back == jumps.end()) {
        if (switching) continue;
        offset_ += changes_[from];
        repaired_.add(samples_ + from, samples_ + from + 1);
        continue;
      }
      const double before = x[from] - changes_[from];
      const double slope = (x[*back] - before) / static_cast<double>(*back - from + 1);
      for (Index i = from; i < *back; ++i)
        x[i] = before + slope * static_cast<double>(i - from + 1);
      repaired_.add(samples_ + from, samples_ + *back);
      jump = back;
    }
    if (offset_ != 0) x.tail(n - shifted) -= offset_;
    samples_ += n;
  }

  const Spans& repaired() const noexcept { return repaired_; }

 private:
  using Jump = std::vector<Index>::const_iterator;

  /// The size that `rank` of the changes in a range exceed, leaving out zeros; 0 if all are.
  double ranked_change(Index first, Index last, Index stride, auto rank) {
    sizes_.clear();
    for (Index i = first; i < last; i += stride) {
      if (changes_[i] != 0) sizes_.push_back(std::abs(changes_[i]));
    }
    const Index place = rank(std::ssize(sizes_));
    if (place >= std::ssize(sizes_)) return 0;
    std::ranges::nth_element(sizes_, sizes_.begin() + place, std::greater{});
    return sizes_[static_cast<std::size_t>(place)];
  }

  std::vector<Index> find_jumps() {
    const Index n = changes_.size();
    // Among coarse counts most changes are zero, and one count is no jump.
    const double usual = ranked_change(0, n, (n / 128) | 1, [](Index count) { return count / 2; });
    const double least = 3 * threshold_ * usual;
    std::vector<Index> jumps;
    if (usual == 0 || n < reach || changes_.abs().maxCoeff() <= least) return jumps;
    std::size_t crowded = 0;
    for (Index i = 0; i < n; ++i) {
      const double size = std::abs(changes_[i]);
      if (size <= least) continue;
      const double nearby = ranked_change(std::max<Index>(0, i - reach), std::min(n, i + reach + 1),
                                          1, [](Index) { return Index{4}; });
      if (size > threshold_ * nearby) {
        jumps.push_back(i);
      } else {
        ++crowded;
      }
    }
    // Among a source's many switchings a few stand alone by chance, and are as real as the rest.
    if (crowded > 64 && crowded > 8 * jumps.size()) {
      std::erase_if(jumps, [&](Index i) { return std::abs(changes_[i]) < 100 * least; });
    }
    return jumps;
  }

  /// The jump that brings the samples back to where they were before this one; else `end`.
  Jump undoing(Jump jump, Jump end) const {
    double away = changes_[*jump];
    for (auto later = jump + 1; later != end && *later - *jump <= reach; ++later) {
      away += changes_[*later];
      if (std::abs(away) < 0.25 * std::abs(changes_[*jump])) return later;
    }
    return end;
  }

  int count_steps(const std::vector<Index>& jumps) const {
    int steps = 0;
    for (auto jump = jumps.begin(); jump != jumps.end(); ++jump) {
      const auto back = undoing(jump, jumps.end());
      steps += back == jumps.end() ? 1 : 0;
      if (back != jumps.end()) jump = back;
    }
    return steps;
  }

  double threshold_;
  std::optional<double> last_;  // as recorded
  double offset_ = 0;
  Index samples_ = 0;
  Spans repaired_;
  Eigen::ArrayXd changes_;
  std::vector<double> sizes_;
};

}  // namespace tellus::mt::detail
