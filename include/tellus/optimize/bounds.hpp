#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <vector>

namespace tellus::optimize {

/// The upper bound of a parameter that has none; its negative is the lower one.
inline constexpr float unbounded = std::numeric_limits<float>::infinity();

/// lower <= p <= upper. Either vector may be empty, and any element infinite. Equal bounds hold a
/// parameter fixed.
template <Real T = double>
struct Bounds {
  Vector<T> lower{};
  Vector<T> upper{};

  T lower_of(Index k) const { return lower.size() > 0 ? lower[k] : T(-unbounded); }
  T upper_of(Index k) const { return upper.size() > 0 ? upper[k] : T(unbounded); }

  /// Moves each parameter that is outside its bounds onto the nearer one.
  void confine(Vector<T>& p) const {
    for (Index k = 0; k < p.size(); ++k) p[k] = std::clamp(p[k], lower_of(k), upper_of(k));
  }
};

namespace detail {

using tellus::detail::message;
using tellus::detail::require;

/// How far p moves when a step of `length` > 0 is taken in q = ln(behind / ahead), the logistic
/// variable of a parameter at these distances from its two bounds (Vital 2020, section 3.4).
/// Never more than `length`: q is infinite on a bound, and would jump from there to the other.
template <Real T>
T logistic_move(T length, T behind, T ahead) {
  if (ahead <= 0 || behind <= 0) return std::min(length, ahead);
  const T dq = length / behind + length / ahead;
  return std::min(length, -ahead * std::expm1(-dq) / (1 + ahead * std::exp(-dq) / behind));
}

/// Throws InvalidArgument, naming the parameter, unless the start is finite and within bounds.
template <Real T>
void check(const Bounds<T>& bounds, const Vector<T>& start, const std::vector<std::string>& names) {
  const auto check_count = [&](Index count, const char* what) {
    require(count == 0 || count == start.size(), "there are ", count, what, " for ", start.size(),
            " parameters");
  };
  check_count(bounds.lower.size(), " lower bounds");
  check_count(bounds.upper.size(), " upper bounds");
  check_count(std::ssize(names), " names");
  for (Index k = 0; k < start.size(); ++k) {
    const T lower = bounds.lower_of(k);
    const T upper = bounds.upper_of(k);
    if (std::isfinite(start[k]) && lower <= start[k] && start[k] <= upper) continue;
    const std::string name = names.empty() ? message("parameter ", k) : names[k];
    require(!std::isnan(lower) && !std::isnan(upper), "a bound of ", name, " is not a number");
    require(lower <= upper, "the bounds of ", name, " are in the wrong order: ", lower,
            " is above ", upper);
    require(std::isfinite(start[k]), "the start of ", name, " must be finite, not ", start[k]);
    throw InvalidArgument(message("the start of ", name, ", ", start[k],
                                  ", is outside its bounds, ", lower, " to ", upper));
  }
}

}  // namespace detail
}  // namespace tellus::optimize
