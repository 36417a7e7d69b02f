#pragma once

#include <tellus/core/error.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt::detail {

/// A steady near source is causal, so only the shape of its curves reveals it.
void warn_of_near_source(const Lazy<TransferFunction> auto& measured, Warnings& warnings) {
  using tellus::detail::rounded;
  const auto found = near_source(measured);
  for (const Element element : {Element::zxy, Element::zyx}) {
    const auto& periods = element == Element::zxy ? found.xy : found.yx;
    if (periods.empty()) continue;
    tellus::detail::warn(
        warnings, name(element), " looks like a near source at ", periods.size(), " periods from ",
        rounded(periods.front(), 4), " to ", rounded(periods.back(), 4),
        " s; such a source is causal, so values there can pass the check and still be wrong");
  }
}

}  // namespace tellus::mt::detail
