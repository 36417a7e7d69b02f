#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

// The standard algorithms are compiled anew, at length, for each type and comparison. These are
// quicker to compile.

namespace tellus::detail {

/// The places of the keys, from that of the least. No key may be NaN.
[[gnu::noinline]] inline std::vector<std::size_t> ascending_order(const std::vector<double>& keys) {
  std::vector<std::size_t> order(keys.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = i;
  std::sort(order.data(), order.data() + order.size(),
            [&](std::size_t a, std::size_t b) { return keys[a] < keys[b]; });
  return order;
}

/// Sorts a vector or span by a number of each item: a member, or what a function gives.
void sort_by(auto&& items, auto key) {
  std::vector<double> keys(items.size());
  for (std::size_t i = 0; i < keys.size(); ++i)
    keys[i] = static_cast<double>(std::invoke(key, items[i]));
  std::vector<std::size_t> order = ascending_order(keys);
  // Follows each cycle of the permutation once.
  for (std::size_t start = 0; start < order.size(); ++start) {
    std::size_t at = start;
    for (; order[at] != start; at = std::exchange(order[at], at))
      std::swap(items[at], items[order[at]]);
    order[at] = at;
  }
}

/// std::erase_if for a vector.
template <class T>
void erase_where(std::vector<T>& items, auto applies) {
  std::size_t kept = 0;
  for (T& item : items) {
    if (applies(item)) continue;
    if (&item != &items[kept]) items[kept] = std::move(item);
    ++kept;
  }
  while (items.size() > kept) items.pop_back();
}

}  // namespace tellus::detail
