#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <vector>

namespace tellus::optimize {

enum class Stop : std::uint8_t {
  small_decrease,  ///< see Options::goal_tolerance
  small_step,      ///< see Options::step_tolerance
  small_gradient,  ///< see Options::gradient_tolerance
  iteration_limit,
  callback,
  stalled,    ///< not a minimum, but no step helps: rejected points, noise or a wrong Jacobian
  not_finite  ///< the Jacobian
};

constexpr std::string_view name(Stop stop) {
  switch (stop) {
    case Stop::small_decrease:
      return "the goal stopped falling";
    case Stop::small_step:
      return "the parameters stopped moving";
    case Stop::small_gradient:
      return "the gradient vanished";
    case Stop::iteration_limit:
      return "the iteration limit was reached";
    case Stop::callback:
      return "the caller stopped it";
    case Stop::stalled:
      return "no step lowers the goal";
    case Stop::not_finite:
      break;
  }
  return "the Jacobian is not finite";
}

/// Whatever the reason for stopping, this is the last accepted point.
template <Real T = double>
struct [[nodiscard]] Report {
  Vector<T> parameters{};
  Vector<T> residuals{};
  T goal = 0;  ///< misfit + the regularisers
  T misfit = 0;
  std::vector<T> regularisers{};  ///< each term with its weight, in the order given
  std::vector<T> history{};       ///< the goal at the start and after each iteration
  /// Of the parameters, linearised, with the noise estimated from the residuals and the
  /// regularisers as a prior. Bounds are ignored, but fixed parameters have zeros. Absent if not
  /// asked for, singular, stopped by the callback, or without degrees of freedom.
  std::optional<Matrix<T>> covariance{};
  Stop stop = Stop::iteration_limit;
  int iterations = 0;     ///< accepted steps
  Index evaluations = 0;  ///< of the residuals, those for finite differences too
  Index jacobians = 0;

  bool converged() const {
    return stop == Stop::small_decrease || stop == Stop::small_step || stop == Stop::small_gradient;
  }
};

}  // namespace tellus::optimize
