#pragma once

#include <cstddef>
#include <functional>
#include <tellus/core/detail/sort.hpp>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

/// The places of the keys, from that of the least. Equal keys keep their order. None may be NaN.
[[gnu::noinline]] inline std::vector<std::size_t> stable_order(const std::vector<double>& keys) {
  std::vector<std::size_t> order = tellus::detail::ascending_order(keys);
  for (std::size_t next = 1; next < order.size(); ++next) {
    for (std::size_t i = next;
         i > 0 && keys[order[i - 1]] == keys[order[i]] && order[i - 1] > order[i]; --i)
      std::swap(order[i - 1], order[i]);
  }
  return order;
}

/// The values in ascending order.
[[gnu::noinline]] inline std::vector<double> sorted(std::vector<double> values) {
  tellus::detail::sort_by(values, std::identity{});
  return values;
}

}  // namespace tellus::kk::detail
