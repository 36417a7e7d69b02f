#pragma once

#include <tellus/core/error.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>

namespace tellus::mt::detail {

/// A steady near source is causal, so its look is all that gives it away.
inline void warn_of_near_source(const TransferFunction& measured, Warnings& warnings) {
  using tellus::detail::rounded;
  const NearSource found = near_source(measured);
  for (const auto& [element, periods] :
       {std::pair(Element::zxy, found.xy), std::pair(Element::zyx, found.yx)}) {
    if (periods.empty()) continue;
    warnings.push_back(tellus::detail::message(
        name(element), " looks like a near source at ", periods.size(), " periods from ",
        rounded(periods.front(), 4), " to ", rounded(periods.back(), 4),
        " s; such a source is causal, so a value that passes there need not be the earth's"));
  }
}

}  // namespace tellus::mt::detail
