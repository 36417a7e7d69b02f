#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/noise/steady_source.hpp>
#include <tellus/mt/detail/pipeline/cautions.hpp>
#include <utility>
#include <vector>

// What the search for sources found in each band of a recording, and what it means for the result.

namespace tellus::mt::detail {

struct BandFinding {
  double period = 0;  ///< s
  int level = 0;      ///< it separates equal periods of different rates
  std::vector<Component> components{};
  QuietWindows quiet{};
  double rejected = 0;  ///< fraction of the windows
  SteadySource steady = SteadySource::none;

  bool is_usable() const { return quiet.has_enough && steady != SteadySource::certain; }

  void use_all_windows() {
    quiet = {};
    rejected = 0;
  }
};

/// Throws InvalidArgument for a band of other coefficients.
template <Real T>
const BandFinding& finding_of(const std::vector<BandFinding>& findings, const Band<T>& band) {
  for (const BandFinding& found : findings) {
    if (found.period == band.period && found.level == band.support.level &&
        found.components == band.components)
      return found;
  }
  throw InvalidArgument(message("consensus was not prepared for a band at ", band.period, " s"));
}

/// The runs of each rate are searched on their own.
std::vector<BandFinding> search_bands(const Lazy<std::vector<std::vector<BandSlots>>> auto& periods,
                                      double max_phase) {
  std::vector<BandFinding> findings;
  std::vector<double> rates;
  for (const auto& first : periods) {
    const double rate = first.front().rate;
    if (std::ranges::count(rates, rate) > 0) continue;
    rates.push_back(rate);
    std::vector<const BandSlots*> bands;
    for (const auto& period : periods) {
      for (const BandSlots& band : period) {
        if (band.rate == rate) bands.push_back(&band);
      }
    }
    std::vector<QuietWindows> quiet = find_quiet_windows(RateBands(bands));
    const auto steady = find_steady_source(bands, quiet, NearSourceOptions{.max_phase = max_phase});
    for (std::size_t b = 0; const BandSlots* band : bands) {
      const double rejected = static_cast<double>(quiet[b].rejected.size()) /
                              static_cast<double>(band->window_times.size());
      findings.push_back(
          {band->period, band->level, band->components, std::move(quiet[b]), rejected, steady[b]});
      ++b;
    }
  }
  sort_by(findings, &BandFinding::period);
  return findings;
}

/// A finding for every band, by ascending period.
/// @param max_phase  see NearSourceOptions
template <Real T>
std::vector<BandFinding> examine_bands(const Coefficients<T>& coefficients, double max_phase,
                                       const Monitor& monitor, ExecutorRef executor) {
  require(max_phase > 0 && max_phase < 45, "real_phase must lie between 0 and 45 degrees, not ",
          max_phase);
  tellus::detail::Stage stage(monitor, "sources", static_cast<double>(coefficients.size()));
  std::vector<std::vector<BandSlots>> periods(coefficients.size());
  executor.for_each(periods.size(), [&](std::size_t i) {
    for (const Band<T>& band : coefficients.bands(i))
      periods[i].push_back(cut_into_slots(band, coefficients.recorded_rate(i)));
    stage.advance(1);
  });
  return search_bands(periods, max_phase);
}

/// The estimate that was made from a band, or null. Another rate may have given that period.
auto estimate_of(auto& tf, const BandFinding& band) -> decltype(tf.estimates.data()) {
  for (auto& estimate : tf.estimates) {
    if (estimate.period == band.period && estimate.support && estimate.support->level == band.level)
      return &estimate;
  }
  return nullptr;
}

/// Flags a row that a source may have biased, and adds the variance of that bias.
inline void mark_disturbed(Estimate& estimate, Index output, double variance) {
  estimate.cautions[output] = {Caution::Kind::disturbed};
  widen(estimate, output, variance);
}

/// Warns of the periods of the bands that meet a condition, if there are any.
inline void warn_of_bands(TransferFunction& tf, const std::vector<BandFinding>& bands,
                          tellus::detail::FunctionRef<bool(const BandFinding&)> applies,
                          std::string_view before, std::string_view after) {
  std::vector<double> periods;
  for (const BandFinding& band : bands) {
    if (applies(band) && (periods.empty() || periods.back() != band.period))
      periods.push_back(band.period);
  }
  if (!periods.empty()) warn(tf.warnings, before, describe_periods(periods), after);
}

void warn_of_findings(TransferFunction& tf, const Lazy<std::vector<BandFinding>> auto& bands) {
  const auto rejecting = std::ranges::find_if(
      bands, [](const BandFinding& band) { return band.is_usable() && band.rejected > 0; });
  if (rejecting != bands.end()) {
    warn_of_bands(
        tf, bands, [](const BandFinding& band) { return band.is_usable() && band.rejected > 0; },
        "a source is on for part of the time, so only the quiet windows are used at ",
        message(" (", std::lround(100 * (1 - rejecting->rejected)), " % of them at the shortest)"));
  }
  for (const bool is_tipper : {false, true}) {
    warn_of_bands(
        tf, bands,
        [&](const BandFinding& band) {
          return !band.quiet.has_enough && (band.components.front() == Component::hz) == is_tipper;
        },
        is_tipper ? "the tipper cannot be recovered at " : "nothing can be recovered at ",
        ": no quiet interval is long enough");
  }
  warn_of_bands(
      tf, bands, [](const BandFinding& band) { return band.steady == SteadySource::certain; },
      "nothing can be recovered at ",
      ": even the quietest windows belong to a near source that never stops; with a clean remote, "
      "try two-source");
  warn_of_bands(
      tf, bands, [](const BandFinding& band) { return band.steady == SteadySource::suspected; },
      "even the quietest windows look like a near source at ",
      ", so the errors there are as large as the values; with a clean remote, try two-source");
}

/// See ConsensusFit::finish.
void apply_findings(TransferFunction& tf, const Lazy<std::vector<BandFinding>> auto& bands) {
  for (Estimate& estimate : tf.estimates) widen_to_bounds(estimate);
  for (const BandFinding& band : bands) {
    Estimate* estimate = estimate_of(tf, band);
    if (!band.is_usable()) {
      if (estimate != nullptr ||
          std::ranges::count(tf.estimates, band.period, &Estimate::period) == 0)
        give_up(tf, band.period, band.components);
    } else if (estimate != nullptr && band.steady == SteadySource::suspected) {
      for (const Component output : band.components) {
        const auto row = static_cast<Index>(output_index(output));
        mark_disturbed(*estimate, row, RowSize(*estimate, row).power);
      }
    }
  }
  warn_of_findings(tf, bands);
}

TELLUS_COMPILED_IN(MT, std::vector<BandFinding> examine_bands(const Coefficients<float>&, double,
                                                              const Monitor&, ExecutorRef));

}  // namespace tellus::mt::detail
