#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <functional>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/describe.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt {

/// A real quantity with its standard error, where that is known.
struct Quantity {
  double value = 0;
  std::optional<double> error{};
  std::optional<Interval> bar{};  ///< where a convention sets the ends; else value -+ error
};

// The conventions take the relative error sigma / |Z|, where sigma^2 is the variance of the
// complex number. Source: de Padua (2000), appendix A.

/// Gives the ends of the bar, over the resistivity.
template <class C>
concept ResistivityErrors = requires(const C& convention, double relative) {
  { convention.resistivity_bar(relative) } -> std::same_as<Interval>;
};

/// Gives the error of the phase in degrees, for any relative error up to infinity.
template <class C>
concept PhaseErrors = requires(const C& convention, double relative) {
  { convention.phase_error(relative) } -> std::same_as<double>;
};

/// First-order propagation (A.5, A.12). The low end is negative beyond a relative error of 0.71.
struct GambleErrors {
  Interval resistivity_bar(double relative) const {
    return {1 - std::numbers::sqrt2 * relative, 1 + std::numbers::sqrt2 * relative};
  }
  double phase_error(double relative) const {
    return std::min(degrees(relative / std::numbers::sqrt2), 180.0);
  }
  std::string name() const { return "gamble"; }
};

/// First-order propagation to log rho (A.7). The factor stops at 1e100, and so stays finite.
struct StodtErrors {
  Interval resistivity_bar(double relative) const {
    const double factor = std::min(std::exp(std::numbers::sqrt2 * relative), 1e100);
    return {1 / factor, factor};
  }
  std::string name() const { return "stodt"; }
};

/// The tangent to the circle of error (A.13); 180 degrees once the circle holds the origin.
struct BendatErrors {
  double phase_error(double relative) const {
    return relative <= 1 ? degrees(std::asin(relative)) : 180;
  }
  std::string name() const { return "bendat"; }
};

/// The error laid along Z (A.9) and across it (A.14). The low end rises again beyond a relative
/// error of 1, and passes the value at 2.
struct JonesErrors {
  Interval resistivity_bar(double relative) const {
    return {(1 - relative) * (1 - relative), (1 + relative) * (1 + relative)};
  }
  double phase_error(double relative) const { return degrees(std::atan(relative)); }
  std::string name() const { return "jones"; }
};

namespace detail {

/// The standard error of each part of z, where its variance is a usable one.
inline std::optional<double> part_error(const Measurement& z) {
  if (!z.variance || !(*z.variance >= 0)) return std::nullopt;
  return std::sqrt(*z.variance / 2);
}

/// sigma / |Z|, for a usable variance.
inline double relative_error(const Measurement& z) {
  return z.value == 0.0 ? std::numeric_limits<double>::infinity()
                        : std::sqrt(*z.variance) / std::abs(z.value);
}

}  // namespace detail

/// rho = 0.2 T |Z|^2 [ohm m], with its error to first order and, unless Z is 0, its bar.
/// @param period  T [s]
template <ResistivityErrors Convention = StodtErrors>
Quantity apparent_resistivity(const Measurement& z, double period,
                              const Convention& convention = {}) {
  Quantity rho{0.2 * period * std::norm(z.value)};
  const auto error = detail::part_error(z);
  if (!error) return rho;
  rho.error = 0.4 * period * std::abs(z.value) * *error;
  if (rho.value > 0) {
    const Interval ratios = convention.resistivity_bar(detail::relative_error(z));
    rho.bar = {rho.value * ratios.low, rho.value * ratios.high};
  }
  return rho;
}

/// arg Z [degrees, -180 to 180], with its error.
template <PhaseErrors Convention = GambleErrors>
Quantity phase(const Measurement& z, const Convention& convention = {}) {
  Quantity angle{degrees(std::arg(z.value))};
  if (detail::part_error(z)) angle.error = convention.phase_error(detail::relative_error(z));
  return angle;
}

/// Any pair of conventions as one value, for options. It is a model of both concepts.
class ErrorBars {
 public:
  ErrorBars() : ErrorBars(StodtErrors{}, GambleErrors{}) {}

  ErrorBars(const ResistivityErrors auto& resistivity, const PhaseErrors auto& phase)
      : resistivity_([resistivity](double r) { return resistivity.resistivity_bar(r); }),
        phase_([phase](double r) { return phase.phase_error(r); }),
        name_(describe(resistivity) + " for resistivity and " + describe(phase) + " for phase") {}
  template <class R, class P>
    requires(!ResistivityErrors<R> || !PhaseErrors<P>)
  ErrorBars(const R&, const P&) = delete;  // R is no ResistivityErrors, or P is no PhaseErrors

  Interval resistivity_bar(double relative) const { return resistivity_(relative); }
  double phase_error(double relative) const { return phase_(relative); }
  std::string name() const { return name_; }

 private:
  std::function<Interval(double)> resistivity_;
  std::function<double(double)> phase_;
  std::string name_;
};

}  // namespace tellus::mt
