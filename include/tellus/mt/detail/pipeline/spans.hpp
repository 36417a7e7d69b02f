#pragma once

#include <algorithm>
#include <tellus/core/eigen.hpp>
#include <vector>

namespace tellus::mt::detail {

/// Stretches of samples, added in ascending order. Those that touch become one.
class Spans {
 public:
  struct Span {
    Index begin;
    Index end;
  };

  void add(Index begin, Index end) {
    if (spans_.empty() || spans_.back().end < begin) spans_.push_back({begin, begin});
    samples_ += std::max<Index>(0, end - spans_.back().end);
    spans_.back().end = std::max(end, spans_.back().end);
  }

  Index samples() const noexcept { return samples_; }
  const std::vector<Span>& spans() const noexcept { return spans_; }

 private:
  std::vector<Span> spans_;
  Index samples_ = 0;
};

}  // namespace tellus::mt::detail
