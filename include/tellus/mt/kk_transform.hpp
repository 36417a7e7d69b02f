#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/core/describe.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/qawc.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>

namespace tellus::mt {
namespace detail {

/// A bump in a tipper's imaginary part makes a step in the real one, which no constant takes out.
void warn_of_step(const Lazy<ElementSeries> auto& series, const kk::Transformed& computed,
                  Warnings& warnings) {
  // It warns if at least this fraction of the values differ from the measured ones by this much.
  constexpr double min_fraction = 0.25;
  constexpr double large_difference = 0.3;
  std::size_t count = 0;
  for (std::size_t i = 0; i < series.samples.size(); ++i)
    count +=
        std::abs(computed.samples[i].value - series.samples[i].value) > large_difference ? 1 : 0;
  if (static_cast<double>(count) < min_fraction * static_cast<double>(series.samples.size()))
    return;
  tellus::detail::warn(
      warnings, "the imaginary part of ", name(series.element),
      " cannot give the real constant, and the one that fits most measured values misses ", count,
      " of ", series.samples.size(), " by over ", large_difference,
      "; one of the parts is noisy or damaged");
}

}  // namespace detail

/// Keeps one part of every impedance and tipper element, and computes the other from it: the kk-ri
/// (from the real part) and kk-ir of de Padua (2019). Variances are propagated, and
/// Estimate::repairs keeps what was measured. An element with too few periods becomes missing,
/// with a warning; if all have too few, throws UnusableData.
template <kk::Tails T = kk::CausalTails, kk::Integrator I = kk::SplineQuadrature>
TransferFunction kk_transform(const TransferFunction& measured, kk::Part from, const T& tails = {},
                              const I& integrator = {}) {
  TransferFunction tf = detail::in_one_frame(measured);
  const auto usable = detail::element_series(tf, tf.warnings);
  for (Estimate& estimate : tf.estimates) {
    for (const Element element : all_elements) {
      if (estimate[element]) detail::put_computed(estimate, element, std::nullopt, Flag::ok);
    }
  }
  for (const detail::ElementSeries& series : usable) {
    const auto result = kk::transform(series.samples, {from, series.exponent()}, tails, integrator);
    for (std::size_t i = 0; i < series.rows.size(); ++i) {
      const kk::Sample& s = result.samples[i];
      Measurement z{s.value};
      if (series.has_errors) z.variance = s.real_error * s.real_error + s.imag_error * s.imag_error;
      tf.estimates[series.rows[i]][series.element] = z;
    }
    if (series.exponent() == 0 && from == kk::Part::imag)
      detail::warn_of_step(series, result, tf.warnings);
    if (!result.converged) {
      tellus::detail::warn(tf.warnings, "the integrator missed its tolerance for ",
                           name(series.element));
    }
  }
  tf.settings.emplace_back("kk.from", std::string(name(from)));
  tf.settings.emplace_back("kk.tails", describe(tails));
  tf.settings.emplace_back("kk.integrator", describe(integrator));
  return tf;
}

TELLUS_COMPILED_IN(MT, TransferFunction kk_transform(const TransferFunction&, kk::Part,
                                                     const kk::CausalTails&,
                                                     const kk::SplineQuadrature&));
TELLUS_COMPILED_IN(MT, TransferFunction kk_transform(const TransferFunction&, kk::Part,
                                                     const kk::HalfSpaceTails&,
                                                     const kk::SplineQuadrature&));
TELLUS_COMPILED_IN(MT, TransferFunction kk_transform(const TransferFunction&, kk::Part,
                                                     const kk::PowerLawTails&,
                                                     const kk::SplineQuadrature&));
TELLUS_COMPILED_IN(MT, TransferFunction kk_transform(const TransferFunction&, kk::Part,
                                                     const kk::CausalTails&, const kk::Qawc&));
TELLUS_COMPILED_IN(MT, TransferFunction kk_transform(const TransferFunction&, kk::Part,
                                                     const kk::HalfSpaceTails&, const kk::Qawc&));
TELLUS_COMPILED_IN(MT, TransferFunction kk_transform(const TransferFunction&, kk::Part,
                                                     const kk::PowerLawTails&, const kk::Qawc&));

}  // namespace tellus::mt
