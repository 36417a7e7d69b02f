#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/mt/detail/pipeline/assembly.hpp>
#include <tellus/mt/detail/pipeline/band_plan.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/polarity.hpp>
#include <vector>

// Looks over the outcomes of all periods.

namespace tellus::mt::detail {

/// What the user should know of the outcomes.
inline Warnings review(const std::vector<Outcome>& outcomes) {
  Warnings warnings;
  const auto warn = [&](auto applies, std::string_view before, std::string_view after) {
    std::vector<double> periods;
    for (const Outcome& outcome : outcomes) {
      if (applies(outcome)) periods.push_back(outcome.estimate.period);
    }
    if (!periods.empty())
      warnings.push_back(message(before, " at ", describe_periods(periods), after));
  };
  // Whether a coherence stays below a limit at three periods in four.
  const auto mostly_below = [&](auto coherence, double limit) {
    std::vector<double> values;
    for (const Outcome& outcome : outcomes) {
      if (const std::optional<double> value = coherence(outcome)) values.push_back(*value);
    }
    return !values.empty() && robust::quantile(values, 0.75) < limit;
  };

  warn([](const Outcome& o) { return o.input_coherence > collinear_coherence; },
       "hx and hy are collinear", ", where no estimate can be made");
  warn(
      [](const Outcome& o) {
        return o.input_coherence > 0.98 && o.input_coherence <= collinear_coherence;
      },
      "hx and hy are nearly collinear", ", where the estimates are poorly determined");
  if (mostly_below([](const Outcome& o) { return o.reference_coherence; }, 0.03)) {
    warnings.emplace_back(incoherent_remote_warning);
  }
  for (std::size_t i = 0; i < output_components.size(); ++i) {
    const std::string_view channel = name(output_components[i]);
    warn([&](const Outcome& o) { return o.failed[i]; },
         message("the estimator found no answer for ", channel), "");
    warn([&](const Outcome& o) { return o.unsettled[i]; },
         message("the weights of ", channel, " did not settle"), "");
    const auto has = [&](const Outcome& o) {
      return o.estimate[element_at(static_cast<Index>(i), 0)].has_value();
    };
    if (std::ranges::any_of(outcomes, has)) {
      warn(
          [&](const Outcome& o) {
            return !has(o) && !o.failed[i] && o.input_coherence <= collinear_coherence;
          },
          message(channel, " gives no estimate"), ", for lack of sound windows or of its response");
    }
    // Over a layered earth hz is noise alone, and nothing is wrong.
    if (output_components[i] != Component::hz &&
        mostly_below([&](const Outcome& o) { return o.estimate.coherence[i]; }, 0.2)) {
      warnings.push_back(message(channel, " is barely coherent with the magnetic field: it or ",
                                 i == 0 ? "hy" : "hx", " may be dead and hold noise alone"));
    }
  }
  return warnings;
}

/// Drops the outcomes of periods that the estimator gave up, as it says why itself.
inline void forget_given_up(std::vector<Outcome>& outcomes, TransferFunction& tf) {
  std::erase_if(outcomes, [&](const Outcome& outcome) {
    const auto found = std::ranges::find(tf.estimates, outcome.estimate.period, &Estimate::period);
    if (found == tf.estimates.end() ||
        std::ranges::none_of(found->repairs, [](const auto& r) { return r.has_value(); }))
      return false;
    found->azimuth = outcome.estimate.azimuth;
    return true;
  });
}

/// What the curves say of the recording. A near source explains any phase, so then polarity is
/// moot.
inline Warnings review_curves(const TransferFunction& tf) {
  const NearSource near = near_source(tf);
  if (!near.any()) return check_polarity(tf);
  return {message("the result looks like a near source at ",
                  describe_periods(near.xy.size() > near.yx.size() ? near.xy : near.yx),
                  ", with phases near 0 and resistivity rising at 45 degrees: try the method "
                  "consensus, or two-source ",
                  tf.remote ? "" : "with a clean remote ", "if the source never stops")};
}

}  // namespace tellus::mt::detail
