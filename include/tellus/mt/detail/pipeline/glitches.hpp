#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/lanes.hpp>
#include <tellus/mt/detail/pipeline/spans.hpp>
#include <tellus/robust/scale.hpp>
#include <vector>

namespace tellus::mt::detail {

/// Takes spikes and steps out of a channel. Weights cannot do that for the long periods, where
/// every window holds one.
///
/// A jump is a change between two samples that is `threshold` times the fifth largest change within
/// `reach` samples. Signals that ring or decay, such as sferics, and sources that switch often have
/// many large changes, and are left alone. A jump that is undone within reach is a spike, and is
/// bridged; any other is a step, and later samples are shifted.
template <Real T>
class GlitchRepair {
 public:
  static constexpr Index reach = 64;
  static constexpr int most_steps = 4;  ///< in a block; more are a source that switches

  /// @param threshold  0 to change nothing
  explicit GlitchRepair(double threshold) : threshold_(threshold) {}

  /// @param block  the next samples, all finite
  void repair(std::span<T> block) {
    if (block.empty() || threshold_ == 0) return;
    T* const x = block.data();
    const Index n = std::ssize(block);
    changes_.resize(n);
    changes_[0] = x[0] - last_.value_or(x[0]);
    lanes::for_each<SimdLanes, T>(
        1, n, [x, changes = changes_.data()]<class V>(V /*zero*/, Index i) {
          lanes::store(changes + i, V(lanes::load<V>(x + i) - lanes::load<V>(x + i - 1)));
        });
    last_ = x[n - 1];

    const std::vector<Index> jumps = find_jumps();
    const bool switching = count_steps(jumps) > most_steps;
    Index shifted = 0;  // samples before this one have their offset
    for (Index next = 0; const Index jump : jumps) {
      if (jump < next) continue;
      const auto [first, last, is_step] = glitch_at(jump, next);
      next = last + 1;
      if (is_step && switching) continue;
      for (; shifted < first; ++shifted) x[shifted] -= offset_;
      if (is_step) {
        for (; shifted <= last; ++shifted) {
          offset_ += changes_[shifted];
          x[shifted] -= offset_;
        }
      } else {
        const double before = x[first] - changes_[first];
        const double slope = (x[last] - before) / static_cast<double>(last - first + 1);
        for (Index i = first; i < last; ++i)
          x[i] = before + slope * static_cast<double>(i - first + 1);
      }
      repaired_.add(samples_ + first, samples_ + (is_step ? next : last));
    }
    if (const double offset = offset_; offset != 0) {
      for (; shifted < n; ++shifted) x[shifted] -= offset;
    }
    samples_ += n;
  }

  Spans repaired() && { return std::move(repaired_); }

 private:
  /// The first and last change of a step, or of a spike with its way back.
  struct Glitch {
    Index first;
    Index last;
    bool is_step;
  };

  static constexpr Index sampled_changes = 128;  ///< of a block, for their median
  /// In median changes: about the fifth largest within reach, for Gaussian noise. It lets the
  /// search pass over most samples.
  static constexpr double usual_fifth_largest = 3;
  /// A block holds a switching source if it has more large changes in groups than this, and so many
  /// times more than stand alone.
  static constexpr std::size_t source_changes = 64;
  static constexpr std::size_t source_ratio = 8;
  /// Beside such a source a glitch must be so many times larger than elsewhere.
  static constexpr double source_margin = 100;
  /// A jump is undone once less than this fraction of it is left.
  static constexpr double undone_fraction = 0.25;

  /// Collects the sizes of the changes in a range, without zeros.
  void collect_sizes(Index first, Index last, Index stride) {
    sizes_.clear();
    for (Index i = first; i < last; i += stride) {
      if (changes_[i] != 0) sizes_.push_back(std::abs(changes_[i]));
    }
  }

  /// The collected size that `larger` others exceed; 0 if there are too few.
  double ranked_size(std::size_t larger) {
    return larger < sizes_.size() ? robust::detail::select_rank(sizes_, sizes_.size() - 1 - larger)
                                  : 0;
  }

  T largest_change() const {
    const Eigen::Map<const Eigen::Array<T, Eigen::Dynamic, 1>> changes(changes_.data(),
                                                                       changes_.size());
    return std::max(changes.maxCoeff(), -changes.minCoeff());
  }

  std::vector<Index> find_jumps() {
    const Index n = changes_.size();
    // Among coarse counts most changes are zero, and one count is no jump.
    collect_sizes(0, n, (n / sampled_changes) | 1);
    const double usual = ranked_size(sizes_.size() / 2);
    const double least = usual_fifth_largest * threshold_ * usual;
    std::vector<Index> jumps;
    if (usual == 0 || n < reach || largest_change() <= least) return jumps;
    std::size_t grouped = 0;
    for (Index i = 0; i < n; ++i) {
      const double size = std::abs(changes_[i]);
      if (size <= least) continue;
      collect_sizes(std::max<Index>(0, i - reach), std::min(n, i + reach + 1), 1);
      if (size > threshold_ * ranked_size(4)) {
        jumps.push_back(i);
      } else {
        ++grouped;
      }
    }
    // A few of a source's many steps stand alone by chance. They are no glitches.
    if (grouped > source_changes && grouped > source_ratio * jumps.size()) {
      tellus::detail::erase_where(
          jumps, [&](Index i) { return std::abs(changes_[i]) < source_margin * least; });
    }
    return jumps;
  }

  /// A logger's filter spreads a step over several changes, and a pulse may return in several. Only
  /// large ones count, so that a trend undoes no step.
  /// @param earliest  the first change that belongs to no earlier glitch
  Glitch glitch_at(Index jump, Index earliest) const {
    const double size = std::abs(changes_[jump]);
    const Index end = std::min(changes_.size(), jump + reach + 1);
    const auto is_large = [&](Index i) { return threshold_ * std::abs(changes_[i]) > size; };
    Glitch glitch{jump, jump, true};
    while (glitch.first > std::max(earliest, jump - reach) && is_large(glitch.first - 1))
      --glitch.first;
    double away = 0;
    for (Index i = glitch.first; i < end; ++i) {
      if (!is_large(i)) continue;
      away += changes_[i];
      if (i > jump && std::abs(away) < undone_fraction * size) return {glitch.first, i, false};
      if (i == glitch.last + 1) glitch.last = i;
    }
    return glitch;
  }

  int count_steps(const std::vector<Index>& jumps) const {
    int steps = 0;
    for (Index next = 0; const Index jump : jumps) {
      if (jump < next) continue;
      const Glitch glitch = glitch_at(jump, next);
      steps += glitch.is_step ? 1 : 0;
      next = glitch.last + 1;
    }
    return steps;
  }

  double threshold_;
  std::optional<double> last_;  // as recorded
  double offset_ = 0;
  Index samples_ = 0;
  Spans repaired_;
  Vector<T> changes_;
  std::vector<double> sizes_;
};

}  // namespace tellus::mt::detail
