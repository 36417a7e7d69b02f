#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/detail/function_ref.hpp>
#include <tellus/mt/detail/pipeline/assembly.hpp>
#include <tellus/mt/detail/pipeline/band_plan.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/polarity.hpp>
#include <vector>

// Checks the outcomes of all periods together.

namespace tellus::mt::detail {

/// Of Hx with Hy. Above it the errors of Z are over seven times those of independent fields.
inline constexpr double nearly_collinear_coherence = 0.98;
/// Coherences below which a remote, and an electric channel, are taken to hold noise alone.
inline constexpr double min_remote_coherence = 0.03;
inline constexpr double min_output_coherence = 0.2;
/// The fraction of the periods at which a coherence must be low. A dead band covers fewer.
inline constexpr double most_periods = 0.75;

/// Whether a coherence is below a limit at most of the periods that have one.
bool is_mostly_below(const Lazy<std::vector<Outcome>> auto& outcomes,
                     tellus::detail::FunctionRef<std::optional<double>(const Outcome&)> coherence,
                     double limit) {
  std::vector<double> values;
  for (const Outcome& outcome : outcomes) {
    const std::optional<double> value = coherence(outcome);
    if (value && !outcome.is_left_out) values.push_back(*value);
  }
  return !values.empty() && robust::quantile(values, most_periods) < limit;
}

/// What the user should know of the outcomes.
std::vector<Finding> review(const Lazy<std::vector<Outcome>> auto& outcomes) {
  using enum FindingKind;
  std::vector<Finding> findings;
  const auto find = [&](FindingKind kind, std::optional<Component> channel,
                        tellus::detail::FunctionRef<bool(const Outcome&)> applies) {
    std::vector<double> periods;
    for (const Outcome& outcome : outcomes) {
      if (!outcome.is_left_out && applies(outcome)) periods.push_back(outcome.estimate.period);
    }
    if (!periods.empty()) findings.push_back(finding_at(periods, kind, channel));
  };

  find(collinear_field, {},
       [](const Outcome& o) { return o.input_coherence > collinear_coherence; });
  find(nearly_collinear_field, {}, [](const Outcome& o) {
    return o.input_coherence > nearly_collinear_coherence &&
           o.input_coherence <= collinear_coherence;
  });
  if (is_mostly_below(
          outcomes, [](const Outcome& o) { return o.reference_coherence; }, min_remote_coherence))
    findings.push_back({incoherent_remote});
  for (std::size_t i = 0; i < output_components.size(); ++i) {
    const Component channel = output_components[i];
    find(no_answer, channel, [&](const Outcome& o) { return o.failed[i]; });
    find(unsettled_weights, channel, [&](const Outcome& o) { return o.unsettled[i]; });
    const auto has = [&](const Outcome& o) {
      return o.estimate[element_at(static_cast<Index>(i), 0)].has_value();
    };
    bool is_recorded = false;
    for (const Outcome& outcome : outcomes) is_recorded |= !outcome.is_left_out && has(outcome);
    if (is_recorded) {
      find(too_little_data, channel, [&](const Outcome& o) {
        return !has(o) && !o.failed[i] && o.input_coherence <= collinear_coherence;
      });
    }
    // Over a layered earth hz is noise alone, and nothing is wrong.
    const auto coherence = [&](const Outcome& o) { return o.estimate.coherence[i]; };
    if (channel != Component::hz && is_mostly_below(outcomes, coherence, min_output_coherence))
      findings.push_back({incoherent_output, channel});
  }
  return findings;
}

/// Whether any of some optional values is there.
bool holds_any(const auto& values) {
  bool found = false;
  for (const auto& value : values) found |= value.has_value();
  return found;
}

/// Marks the outcomes of periods that the estimator gave up, and gives those periods their axes.
void mark_given_up(Lazy<std::vector<Outcome>> auto& outcomes, TransferFunction& tf) {
  for (Outcome& outcome : outcomes) {
    for (Estimate& estimate : tf.estimates) {
      if (estimate.period != outcome.estimate.period) continue;
      outcome.is_left_out = holds_any(estimate.repairs);
      if (outcome.is_left_out) estimate.azimuth = outcome.estimate.azimuth;
      break;
    }
  }
}

/// The median apparent resistivity of Zxy and Zyx, if it shows that a gain or unit is wrong.
std::optional<double> impossible_resistivity(const Lazy<TransferFunction> auto& tf) {
  // Ohm m: a hundred times beyond sea water and the driest crust, which leaves room for distortion.
  constexpr double lowest = 0.003;
  constexpr double highest = 1e7;
  std::vector<double> values;
  for (const Estimate& estimate : tf.estimates) {
    for (const Element element : {Element::zxy, Element::zyx}) {
      if (estimate[element])
        values.push_back(0.2 * estimate.period * std::norm(estimate[element]->value));
    }
  }
  if (values.empty()) return std::nullopt;
  const double median = robust::median(values);
  return median < lowest || median > highest ? std::optional(median) : std::nullopt;
}

/// What the curves say of the recording. A near source explains any phase, so then the polarity
/// is not checked.
std::vector<Finding> review_curves(const Lazy<TransferFunction> auto& tf) {
  std::vector<Finding> findings;
  if (const NearSource source = near_source(tf); source.any()) {
    findings.push_back(finding_at(source.xy.size() > source.yx.size() ? source.xy : source.yx,
                                  FindingKind::near_source));
  } else {
    findings = polarity_findings(tf);
  }
  if (const auto resistivity = impossible_resistivity(tf))
    findings.push_back({.kind = FindingKind::impossible_resistivity, .amount = *resistivity});
  std::vector<double> periods;
  double largest = 0;
  for (const Estimate& estimate : tf.estimates) {
    double factor = 0;
    for (const auto& caution : estimate.cautions)
      factor = std::max(factor, caution ? caution->upper_factor : 0);
    if (factor > 1) periods.push_back(estimate.period);
    largest = std::max(largest, factor);
  }
  if (periods.empty()) return findings;
  findings.push_back(finding_at(periods, FindingKind::low_coherence));
  findings.back().amount = largest;
  return findings;
}

}  // namespace tellus::mt::detail
