#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <tellus/core/error.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/detail/element_series.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Shares are of Consistency::size.
struct CheckOptions {
  /// If set, a residual may be this share, whatever the errors.
  std::optional<double> tolerance{};
  double sigmas = 3;  ///< otherwise it may be so many of its own standard errors
  /// The least error of each part, as a share; also the error where an element has none.
  double error_floor = 0.01;
};

/// One element at one period against its transforms. Damage to either part shows in both
/// residuals: in its own where it is, and in the other's on both sides of it.
struct Consistency {
  double period = 0;  ///< s
  Element element = Element::zxy;
  /// Each part as computed from the other, less the measured one.
  std::complex<double> residual{};
  double real_limit = 0;  ///< the largest residual that passes
  double imag_limit = 0;
  /// The modulus of the element or, if larger, the RMS of Zxy and Zyx; 1 for a tipper.
  double size = 1;

  bool consistent() const {
    return std::abs(residual.real()) <= real_limit && std::abs(residual.imag()) <= imag_limit;
  }
  /// The larger of the two residuals, as a share.
  double share() const {
    return std::max(std::abs(residual.real()), std::abs(residual.imag())) / size;
  }
};

struct [[nodiscard]] Check {
  std::vector<Consistency> values{};  ///< by element, then period
  Warnings warnings{};

  bool consistent() const { return std::ranges::all_of(values, &Consistency::consistent); }
};

namespace detail {

/// The residuals of one direction, and the largest that pass.
template <kk::Tails T>
std::pair<Eigen::VectorXd, Eigen::VectorXd> kk_residuals(const ElementSeries& series, kk::Part from,
                                                         const CheckOptions& options,
                                                         const T& tails) {
  const Index n = std::ssize(series.samples);
  const kk::TransformOptions direction{from, series.exponent()};
  std::vector<kk::Sample> floored = series.samples;
  for (Index i = 0; i < n; ++i) {
    kk::Sample& s = floored[i];
    s.real_error = s.imag_error =
        std::max(series.has_errors ? s.real_error : 0, options.error_floor * series.sizes[i]);
  }
  const kk::Transform prepared(options.tolerance && !series.has_errors ? series.samples : floored,
                               direction, tails);
  const Eigen::MatrixXd map = prepared.residual_matrix();
  const Eigen::VectorXd x = kk::detail::stacked(floored);
  Eigen::VectorXd residuals = prepared.offset();
  residuals.noalias() += map * x;
  Eigen::VectorXd limits = kk::detail::mapped_errors(map, floored);
  for (Index i = 0; i < n; ++i) {
    limits[i] =
        options.tolerance ? *options.tolerance * series.sizes[i] : options.sigmas * limits[i];
  }
  return {std::move(residuals), std::move(limits)};
}

}  // namespace detail

/// Compares each part of every element with the transform of the other (de Padua 2019, 5.1).
/// Elements with too few periods are left out, with a warning; if all are, throws UnusableData.
template <kk::Tails T = kk::CausalTails>
Check kk_check(const TransferFunction& measured, const CheckOptions& options = {},
               const T& tails = {}) {
  if (options.tolerance) tellus::detail::require_positive(*options.tolerance, "the tolerance");
  tellus::detail::require_positive(options.sigmas, "sigmas");
  tellus::detail::require_positive(options.error_floor, "the error floor");
  TransferFunction tf = detail::in_one_frame({.estimates = measured.estimates});
  Check check{.warnings = std::move(tf.warnings)};
  for (const detail::ElementSeries& series : detail::element_series(tf, check.warnings)) {
    if (!series.has_errors && !options.tolerance) {
      check.warnings.push_back(tellus::detail::message(
          name(series.element), " has no positive variance, so the error floor stands in"));
    }
    const auto [real, real_limits] = detail::kk_residuals(series, kk::Part::imag, options, tails);
    const auto [imag, imag_limits] = detail::kk_residuals(series, kk::Part::real, options, tails);
    for (Index i = 0; i < real.size(); ++i) {
      check.values.push_back({tf.estimates[series.rows[i]].period,
                              series.element,
                              {real[i], imag[i]},
                              real_limits[i],
                              imag_limits[i],
                              series.sizes[i]});
    }
  }
  return check;
}

}  // namespace tellus::mt
