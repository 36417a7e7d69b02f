#pragma once

#include <concepts>
#include <string>

namespace tellus {

/// What a result records of a policy: its `name()`, which a policy may have.
template <class Policy>
std::string describe(const Policy& policy) {
  if constexpr (requires {
                  { policy.name() } -> std::convertible_to<std::string>;
                }) {
    return policy.name();
  } else {
    return "custom";
  }
}

}  // namespace tellus
