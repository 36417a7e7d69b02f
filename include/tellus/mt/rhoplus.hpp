#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/mt/detail/repair/rhoplus_model.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

// Rho+: can any one-dimensional earth explain a sounding? Source: Parker and Booker (1996).

namespace tellus::mt {

inline constexpr std::size_t max_rhoplus_periods = 2000;

enum class RhoPlusData : std::uint8_t { both, resistivity, phase };

struct RhoPlusOptions {
  RhoPlusData use = RhoPlusData::both;
  std::vector<Interval> excluded{};  ///< periods [s] that are predicted, but not fitted
  double error_floor = 0;            ///< the least error of each part of Z, as a fraction of |Z|
  double assumed_error = 0.02;  ///< the same fraction, where a variance is absent or not positive
  double confidence = 0.95;     ///< of the verdict and of the bounds
  bool bounds = true;           ///< they take most of the time
};

/// Resistivities in ohm m. Phases in degrees, in the element's own quadrant.
struct RhoPlusPoint {
  double period = 0;                      ///< s
  std::optional<Measurement> measured{};  ///< with the variance that was used
  bool fitted = false;                    ///< false if excluded, missing or zero
  std::complex<double> best{};            ///< Z of the best-fitting earth
  double phase_from_resistivity = 0;      ///< of the best fit to the resistivities alone
  /// Of the best fit to the phases alone, at the mean level of the measured resistivities.
  double resistivity_from_phase = 0;
  /// Over all earths that fit within the limit. There are none if the data are inconsistent, and
  /// phases alone do not bound the resistivity.
  std::optional<Interval> resistivity_bounds{};
  std::optional<Interval> phase_bounds{};
};

struct [[nodiscard]] RhoPlus {
  Element element = Element::zxy;
  std::vector<RhoPlusPoint> points{};  ///< one for each estimate, in their order
  double chi_squared = 0;              ///< the least of any earth
  Index data_count = 0;                ///< resistivities and phases fitted: the degrees of freedom
  double limit = 0;                    ///< the true earth is below it, with the confidence
  bool turned = false;                 ///< the phases lie about -135 degrees, not 45
  Warnings warnings{};

  /// Whether some one-dimensional earth fits the data.
  bool consistent() const { return chi_squared < limit; }
};

namespace detail {

inline void validate(const RhoPlusOptions& options) {
  using tellus::detail::require;
  require(options.error_floor >= 0 && options.error_floor <= 1,
          "the error floor must be from 0 to 1, not ", options.error_floor);
  tellus::detail::require_positive(options.assumed_error, "the assumed error");
  require(options.confidence > 0 && options.confidence < 1,
          "the confidence must lie between 0 and 1, not ", options.confidence);
  for (const auto& [low, high] : options.excluded)
    require(low <= high, "the excluded periods cannot be from ", low, " to ", high, " s");
}

/// A result that holds only the measurements, and their quadrant.
RhoPlus rhoplus_data(const Lazy<TransferFunction> auto& tf, Element element,
                     const RhoPlusOptions& options) {
  using tellus::detail::warn;
  constexpr int min_periods = 3;
  constexpr double min_error = 1e-6;  // as a fraction of |Z|, whatever the error floor
  // A sensor is taken as reversed if over this fraction of the phases lie in the opposite quadrant.
  constexpr double min_opposite = 0.8;
  RhoPlus result{.element = element};
  const Estimate* first = nullptr;
  int count = 0;
  int assumed = 0;
  int opposite = 0;
  for (const Estimate& estimate : tf.estimates) {
    tellus::detail::require_positive(estimate.period, "a period");
    RhoPlusPoint& point = result.points.emplace_back(RhoPlusPoint{estimate.period});
    const auto& record = estimate.repair(element);  // a repair's errors are not independent
    auto& z = point.measured = record ? record->measured : estimate[element];
    if (!z || !std::isnormal(std::norm(z->value))) continue;
    point.fitted = true;
    for (const Interval& range : options.excluded) point.fitted &= !range.contains(estimate.period);
    if (!point.fitted) continue;
    ++count;
    if (first == nullptr) first = &estimate;
    if (!same_axes(*first, estimate))
      throw UnusableData("the axes vary with period; rotate the data to one azimuth first");
    const auto variance = [&](double error) { return 2 * error * error * std::norm(z->value); };
    if (const double given = z->variance.value_or(0); !(given > 0) || std::isinf(given)) {
      z->variance = variance(options.assumed_error);
      ++assumed;
    }
    z->variance =
        std::max(z->variance.value_or(0), variance(std::max(options.error_floor, min_error)));
    opposite += (z->value.real() + z->value.imag() < 0) == (element == Element::zxy) ? 1 : 0;
  }
  if (count < min_periods) {
    throw UnusableData(tellus::detail::message("Rho+ needs ", name(element), " at ", min_periods,
                                               " periods or more, not ", count));
  }
  if (assumed > 0) {
    warn(result.warnings, name(element), " has no positive variance at ", assumed,
         " periods, where an error of ", 100 * options.assumed_error, " % is assumed");
  }
  const bool reversed = opposite > min_opposite * static_cast<double>(count);
  if (reversed) {
    warn(result.warnings, name(element),
         " lies in the opposite quadrant, and is fitted as if a sensor is reversed");
  }
  result.turned = (element == Element::zyx) != reversed;
  return result;
}

std::vector<LogDatum> logarithms(const Lazy<RhoPlus> auto& result, RhoPlusData use) {
  std::vector<LogDatum> data;
  for (const RhoPlusPoint& point : result.points) {
    if (!point.fitted || !point.measured) continue;
    const std::complex<double> z = result.turned ? -point.measured->value : point.measured->value;
    const double error = part_error(*point.measured).value_or(0) / std::abs(z);
    if (use != RhoPlusData::phase)
      data.push_back({point.period, false, std::log(std::abs(z)), error});
    if (use != RhoPlusData::resistivity)
      data.push_back(
          {point.period, true, pi / 4 + std::remainder(std::arg(z) - pi / 4, 2 * pi), error});
  }
  return data;
}

/// Sets the level, which phases do not determine, to fit the amplitudes.
template <Real T>
void set_level(Vector<T>& x, const LogImpedanceModel<T>& model,
               const std::vector<LogDatum>& amplitudes) {
  double sum = 0;
  double weights = 0;
  for (const auto& datum : amplitudes) {
    sum += (datum.value - model.row(datum.period, false).dot(x)) / std::pow(datum.error, 2);
    weights += 1 / std::pow(datum.error, 2);
  }
  x[x.size() - 1] += sum / weights;
}

}  // namespace detail

/// Fits Zxy or Zyx with the best of all one-dimensional responses, and bounds those that fit.
/// Of a repaired element it takes the measured values. Throws UnusableData for fewer than 3
/// periods, more than max_rhoplus_periods or 16 decades, or axes that vary.
template <Executor E = Serial>
RhoPlus rhoplus(const TransferFunction& tf, Element element, const RhoPlusOptions& options = {},
                const E& executor = {}) {
  using enum RhoPlusData;
  using tellus::detail::message;
  tellus::detail::require(element == Element::zxy || element == Element::zyx,
                          "Rho+ applies to zxy and zyx, not to ", name(element));
  detail::validate(options);
  RhoPlus result = detail::rhoplus_data(tf, element, options);
  constexpr double max_period_ratio = 1e16;
  double shortest = result.points.front().period;
  double longest = shortest;
  for (const RhoPlusPoint& point : result.points) {
    shortest = std::min(shortest, point.period);
    longest = std::max(longest, point.period);
  }
  if (tf.estimates.size() > max_rhoplus_periods || longest > max_period_ratio * shortest) {
    throw UnusableData(message("Rho+ takes at most ", max_rhoplus_periods,
                               " periods over 16 decades, not ", tf.estimates.size(), " from ",
                               shortest, " to ", longest, " s"));
  }

  const detail::LogImpedanceModel<double> model(shortest, longest);
  const auto data = detail::logarithms(result, options.use);
  const auto amplitudes = detail::logarithms(result, resistivity);
  const auto problem = model.fit(data);
  const Vector<double> by_resistivity = model.fit(amplitudes).fit().x;
  Vector<double> by_phase = model.fit(detail::logarithms(result, phase)).fit().x;
  detail::set_level(by_phase, model, amplitudes);
  const Vector<double>& best = options.use == phase ? by_phase : problem.fit().x;
  result.chi_squared = problem.fit().misfit;
  result.data_count = std::ssize(data);
  result.limit = detail::chi_squared_quantile(options.confidence, result.data_count);
  if (!problem.fit().converged)
    tellus::detail::warn(result.warnings, "the fit of ", name(element), " has not converged");

  executor.for_each(result.points.size(), [&](std::size_t i) {
    RhoPlusPoint& point = result.points[i];
    const auto ohm_m = [&](double log_z) { return 0.2 * point.period * std::exp(2 * log_z); };
    const auto angle = [&](double arg) { return degrees(arg) - (result.turned ? 180 : 0); };
    const Vector<double> log_z = model.row(point.period, false);
    const Vector<double> arg_z = model.row(point.period, true);
    point.best = std::exp(model.log_impedance(point.period, best)) * (result.turned ? -1.0 : 1.0);
    point.phase_from_resistivity = angle(arg_z.dot(by_resistivity));
    point.resistivity_from_phase = ohm_m(log_z.dot(by_phase));
    if (!options.bounds || !result.consistent()) return;
    point.phase_bounds = {angle(std::max(problem.least(arg_z, result.limit), 0.0)),
                          angle(std::min(problem.greatest(arg_z, result.limit), pi / 2))};
    if (options.use == phase) return;
    point.resistivity_bounds = {ohm_m(problem.least(log_z, result.limit)),
                                ohm_m(problem.greatest(log_z, result.limit))};
  });
  return result;
}

/// The outcome as a sentence.
inline std::string verdict(const RhoPlus& fit) {
  using tellus::detail::rounded;
  return tellus::detail::message(name(fit.element), fit.consistent() ? " passes" : " fails",
                                 ": chi-squared ", rounded(fit.chi_squared, 4), " for ",
                                 fit.data_count, " data, limit ", rounded(fit.limit, 4), "; ",
                                 fit.consistent() ? "a" : "no", " one-dimensional earth fits");
}

namespace detail {

TransferFunction with_best_response(Lazy<TransferFunction> auto tf,
                                    const std::vector<RhoPlus>& fits) {
  for (const RhoPlus& fit : fits) {
    tellus::detail::require(fit.points.size() == tf.estimates.size(), "the fit has ",
                            fit.points.size(), " periods, but the station ", tf.estimates.size());
    const std::string key = tellus::detail::message("rhoplus.", name(fit.element));
    tellus::detail::erase_where(tf.settings,
                                [&](const auto& setting) { return setting.first == key; });
    tf.settings.emplace_back(key, verdict(fit));
    tf.warnings.insert(tf.warnings.end(), fit.warnings.begin(), fit.warnings.end());
  }
  for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
    const Estimate& old = tf.estimates[i];
    Estimate best{.period = old.period, .azimuth = old.azimuth, .oblique = old.oblique};
    for (const RhoPlus& fit : fits) {
      const auto& record = old.repair(fit.element);
      best[fit.element] = {fit.points[i].best};
      best.repair(fit.element) = {Flag::both, record ? record->measured : old[fit.element]};
    }
    tf.estimates[i] = best;
  }
  return tf;
}

}  // namespace detail

/// The station with the best-fitting responses as its only elements. They have no variance, and
/// each is marked as replaced, with its measurement beside it. The settings gain the verdicts.
inline TransferFunction best_response(TransferFunction tf, const std::vector<RhoPlus>& fits);
TELLUS_DEFINE_LAZILY(best_response, with_best_response);

TELLUS_COMPILED_IN(MT, RhoPlus rhoplus(const TransferFunction&, Element, const RhoPlusOptions&,
                                       const Serial&));
TELLUS_COMPILED_IN(MT, RhoPlus rhoplus(const TransferFunction&, Element, const RhoPlusOptions&,
                                       const OpenMP&));

}  // namespace tellus::mt
