#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/error.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/detail/repair/near_source_warning.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Fractions are of Consistency::size.
struct CheckOptions {
  /// If set, a residual may be this fraction, whatever the errors.
  std::optional<double> tolerance{};
  double sigmas = 3;  ///< otherwise it may be this many of its own standard errors
  /// The least error of each part, as a fraction; also the error where an element has none.
  double error_floor = 0.01;
};

/// One element at one period against the value that causality computes from the rest.
struct Consistency {
  double period = 0;  ///< s
  Element element = Element::zxy;
  /// The computed value less the measured one; NaN where it is unrecoverable.
  std::complex<double> residual{};
  double real_limit = kk::unknown;  ///< the largest residual that passes kk_check
  double imag_limit = kk::unknown;
  /// The modulus of the element or, if larger, the RMS of Zxy and Zyx; 1 for a tipper.
  double size = 1;
  std::optional<Flag> flag{};  ///< the damaged part, which only find_damage can name

  bool consistent() const {
    if (flag) return *flag == Flag::ok;
    return std::abs(residual.real()) <= real_limit && std::abs(residual.imag()) <= imag_limit;
  }
  /// The larger of the two residuals, as a fraction.
  double share() const {
    return std::max(std::abs(residual.real()), std::abs(residual.imag())) / size;
  }
};

struct [[nodiscard]] Check {
  std::vector<Consistency> values{};  ///< by element, then period
  Warnings warnings{};
  std::optional<double> azimuth{};  ///< to which find_damage rotated axes that vary with period

  bool consistent() const { return std::ranges::all_of(values, &Consistency::consistent); }
};

namespace detail {

std::vector<kk::Sample> with_error_floor(const Lazy<ElementSeries> auto& series, double floor) {
  std::vector<kk::Sample> floored = series.samples;
  for (Index i = 0; i < std::ssize(floored); ++i) {
    kk::Sample& s = floored[i];
    s.real_error = s.imag_error =
        std::max(series.has_errors ? s.real_error : 0, floor * series.sizes[i]);
  }
  return floored;
}

/// The residuals and limits of one element, without its periods.
template <kk::Tails T>
std::vector<Consistency> kk_residuals(const ElementSeries& series, const CheckOptions& options,
                                      const T& tails) {
  const std::vector<kk::Sample> floored = with_error_floor(series, options.error_floor);
  const auto residuals = kk::residuals(
      options.tolerance && !series.has_errors ? series.samples : floored, series.exponent(), tails);
  const auto limits = [&](kk::Part from) {
    std::vector<double> largest = series.sizes;
    if (!options.tolerance) {
      const kk::Transform prepared(floored, {from, series.exponent()}, tails);
      largest = kk::detail::mapped_errors(prepared.residual_matrix(), floored);
    }
    for (double& limit : largest) limit *= options.tolerance.value_or(options.sigmas);
    return largest;
  };
  const std::vector<double> real = limits(kk::Part::imag);
  const std::vector<double> imag = limits(kk::Part::real);
  std::vector<Consistency> values(floored.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = {0, series.element, residuals[i], real[i], imag[i], series.sizes[i]};
  return values;
}

template <kk::Tails T>
Check compare_with_transforms(const TransferFunction& measured, const CheckOptions& options,
                              const T& tails) {
  if (options.tolerance) tellus::detail::require_positive(*options.tolerance, "the tolerance");
  tellus::detail::require_positive(options.sigmas, "sigmas");
  tellus::detail::require_positive(options.error_floor, "the error floor");
  TransferFunction tf = in_one_frame(TransferFunction{.estimates = measured.estimates});
  Check check{.warnings = std::move(tf.warnings)};
  for (const ElementSeries& series : element_series(tf, check.warnings)) {
    if (!series.has_errors && !options.tolerance) {
      tellus::detail::warn(check.warnings, name(series.element),
                           " has no positive variance, so the error floor is used");
    }
    std::vector<Consistency> values = kk_residuals(series, options, tails);
    for (Index i = 0; i < std::ssize(values); ++i) {
      values[i].period = tf.estimates[series.rows[i]].period;
      check.values.push_back(values[i]);
    }
  }
  return check;
}

}  // namespace detail

/// Compares each part of every element with the transform of the other (de Padua 2019, 5.1).
/// Damage to either part shows in both residuals: in its own where it is, and in the other's on
/// both sides of it. To locate and name it, use find_damage. Warns of what looks like a near
/// source. Elements with too few periods are left out, with a warning; if all are, throws
/// UnusableData.
template <kk::Tails T = kk::CausalTails>
Check kk_check(const TransferFunction& measured, const CheckOptions& options = {},
               const T& tails = {}) {
  Check check = detail::compare_with_transforms(measured, options, tails);
  detail::warn_of_near_source(measured, check.warnings);
  return check;
}

TELLUS_COMPILED_IN(MT, Check kk_check(const TransferFunction&, const CheckOptions&,
                                      const kk::CausalTails&));
TELLUS_COMPILED_IN(MT, Check kk_check(const TransferFunction&, const CheckOptions&,
                                      const kk::HalfSpaceTails&));
TELLUS_COMPILED_IN(MT, Check kk_check(const TransferFunction&, const CheckOptions&,
                                      const kk::PowerLawTails&));

}  // namespace tellus::mt
