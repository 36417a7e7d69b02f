#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <string>
#include <tellus/optimize/bounds.hpp>
#include <tellus/optimize/differences.hpp>
#include <tellus/optimize/regulariser.hpp>
#include <tellus/optimize/report.hpp>
#include <vector>

namespace tellus::optimize {

/// Two thirds of the digits: 2e-5 for float, 4e-11 for double.
template <Real T>
T default_tolerance() {
  return std::cbrt(std::numeric_limits<T>::epsilon() * std::numeric_limits<T>::epsilon());
}

template <Real T = double>
struct Options {
  Bounds<T> bounds{};
  std::vector<Regulariser<T>> regularisers{};
  std::vector<std::string> names{};  ///< of the parameters, for error messages; optional
  int max_iterations = 200;          ///< 0 only evaluates the start
  /// Stop once a step lowers the goal by less than this fraction, and no more was predicted.
  T goal_tolerance = default_tolerance<T>();
  /// Stop once a step changes no parameter by more than this fraction of it.
  T step_tolerance = default_tolerance<T>();
  /// Stop once the cosine between the residuals and each free column of the Jacobian is below this.
  T gradient_tolerance = default_tolerance<T>();
  /// Marquardt's lambda, as a fraction of the Hessian's diagonal.
  T initial_damping = static_cast<T>(1e-3);
  Differences differences = Differences::forward;  ///< for a problem without a Jacobian
  bool covariance = true;                          ///< may cost one more Jacobian
  /// Sees the report so far, at the start and after each iteration. Returns false to stop.
  std::function<bool(const Report<T>&)> callback{};
};

namespace detail {

template <Real T>
void check(const Options<T>& options, const Vector<T>& start) {
  require(start.size() > 0, "the start has no parameters");
  check(options.bounds, start, options.names);
  for (std::size_t k = 0; k < options.regularisers.size(); ++k) {
    check(options.regularisers[k], k, start.size());
  }
  const auto not_negative = [](auto value, const char* name) {
    require(value >= 0, name, " must be zero or more, not ", value);
  };
  not_negative(options.max_iterations, "max_iterations");
  not_negative(options.goal_tolerance, "goal_tolerance");
  not_negative(options.step_tolerance, "step_tolerance");
  not_negative(options.gradient_tolerance, "gradient_tolerance");
  tellus::detail::require_positive(static_cast<double>(options.initial_damping), "initial_damping");
}

}  // namespace detail
}  // namespace tellus::optimize
