#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <string>
#include <tellus/mt/detail/noise/band_findings.hpp>
#include <tellus/mt/egbert.hpp>
#include <vector>

// Where `recover` keeps the default estimate although it has found a source.

namespace tellus::mt::detail {

/// A row at one period, as the recovered periods predict it.
struct ExpectedRow {
  Gains values{};
  double variance = 0;  ///< of both elements together

  double power() const { return std::norm(values[0]) + std::norm(values[1]); }
};

/// The mean of the rows of other periods, each continued with the slope that its phase gives, and
/// weighted by how well it can predict. Nothing if no other period has the row.
std::optional<ExpectedRow> expect_row(const Lazy<std::vector<Estimate>> auto& recovered,
                                      double period, Index output) {
  // The usual error of that slope, d ln |Z| / d ln T = -phase / 90 degrees (Weidelt 1972).
  constexpr double change_per_log_period = 0.3;
  constexpr double min_tipper_power = 0.1;  // a small tipper can change by more than its size
  ExpectedRow expected;
  double total = 0;
  double best = 0;
  for (const Estimate& other : recovered) {
    const auto& x = other[element_at(output, 0)];
    const auto& y = other[element_at(output, 1)];
    const RowSize size(other, output);
    if (!x || !y || !(size.power > 0)) continue;
    const double ratio = other.period / period;
    const double slope = std::abs(std::arg(x->value * x->value + y->value * y->value)) / pi;
    const double scale = output == 2 ? 1 : std::pow(ratio, slope);
    const double weight =
        1 / (size.variance / (output == 2 ? std::max(size.power, min_tipper_power) : size.power) +
             std::pow(change_per_log_period * std::log(ratio), 2));
    expected.values[0] += weight * weight * scale * x->value;
    expected.values[1] += weight * weight * scale * y->value;
    total += weight * weight;
    best = std::max(best, weight);
  }
  if (!(total > 0) || !std::isfinite(total)) return std::nullopt;
  for (auto& value : expected.values) value /= total;
  expected.variance =
      (output == 2 ? std::max(expected.power(), min_tipper_power) : expected.power()) / best;
  return expected;
}

/// Whether the estimate from all windows is as good as that from the quiet ones: it agrees with it,
/// and its errors are not much larger. The robust weights have then dealt with the source.
inline bool is_unharmed(const Estimate& usual, const Estimate& quiet) {
  // Chance rarely exceeds these, and a source that breaks the weights exceeds them by far.
  constexpr double max_sigmas = 2.5;
  constexpr double max_variance_ratio = 3;
  const Index judged =
      quiet[Element::zxy] || quiet[Element::zyx] ? 2 : 3;  // the tipper only without Z
  for (Index output = 0; output < judged; ++output) {
    double distance = 0;
    for (Index j = 0; j < 2; ++j) {
      const auto& a = usual[element_at(output, j)];
      const auto& b = quiet[element_at(output, j)];
      if (b && !a) return false;
      if (b) distance += std::norm(a->value - b->value);
    }
    const double variance = RowSize(quiet, output).variance;
    if (variance > 0 && (distance > max_sigmas * max_sigmas * variance ||
                         RowSize(usual, output).variance > max_variance_ratio * variance))
      return false;
  }
  return true;
}

/// An Estimator: the quiet windows where there are enough, and else all windows.
class RecoveringFit {
 public:
  /// @param bands  `finish` clears the rejected windows of those that keep the default estimate
  /// @param usual  the default estimate
  /// @param max_error  see RecoverOptions
  RecoveringFit(std::vector<BandFinding>& bands, const TransferFunction& usual,
                const Egbert<>& refit, double max_error)
      : bands_(&bands), usual_(&usual), refit_(refit), max_error_(max_error) {}

  static std::string name() { return "recover"; }

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    const BandFinding& found = finding_of(*bands_, band);
    if (found.steady == SteadySource::certain) return BandFit(band.components.size());
    return found.quiet.has_enough ? fit_quiet_windows(band, found.quiet, refit_)
                                  : refit_.estimate(band);
  }

  void finish(Lazy<TransferFunction> auto& tf) const {
    std::vector<Estimate> recovered;
    for (BandFinding& band : *bands_) {
      Estimate* estimate = estimate_of(tf, band);
      if (estimate == nullptr || !band.is_usable() || band.steady != SteadySource::none) continue;
      if (const Estimate* usual = estimate_of(*usual_, band); band.rejected > 0 &&
                                                              usual != nullptr && is_whole(band) &&
                                                              is_unharmed(*usual, *estimate)) {
        *estimate = *usual;
        band.use_all_windows();
      }
      widen_to_bounds(recovered.emplace_back(*estimate));
    }
    std::vector<double> flagged;
    for (BandFinding& band : *bands_) {
      Estimate* estimate = estimate_of(tf, band);
      if (estimate == nullptr || band.quiet.has_enough ||
          !keep_if_plausible(*estimate, band, recovered))
        continue;
      band.use_all_windows();
      if (flagged.empty() || flagged.back() != band.period) flagged.push_back(band.period);
    }
    apply_findings(tf, *bands_);
    if (flagged.empty()) return;
    warn(tf.warnings, "no quiet interval is long enough at ", describe_periods(flagged),
         "; the estimates from all windows are kept there, with a flag and wider errors");
  }

 private:
  /// Whether every band of this period has enough quiet windows.
  bool is_whole(const BandFinding& band) const {
    return std::ranges::all_of(*bands_, [&](const BandFinding& other) {
      return other.period != band.period || other.is_usable();
    });
  }

  /// Flags the rows of a band, and returns whether its electric ones may be the earth's.
  bool keep_if_plausible(Estimate& estimate, const BandFinding& band,
                         const Lazy<std::vector<Estimate>> auto& recovered) const {
    for (const Component output : band.components) {
      const auto row = static_cast<Index>(output_index(output));
      const auto& x = estimate[element_at(row, 0)];
      const auto& y = estimate[element_at(row, 1)];
      const auto expected = expect_row(recovered, estimate.period, row);
      if (!x || !y || !expected) return false;
      const double distance =
          std::norm(x->value - expected->values[0]) + std::norm(y->value - expected->values[1]);
      const double allowed = std::pow(2 * max_error_, 2) * expected->power() + expected->variance;
      if (distance > allowed && output != Component::hz) return false;
      mark_disturbed(estimate, row, (distance + expected->variance) / 2);
    }
    return true;
  }

  std::vector<BandFinding>* bands_;
  const TransferFunction* usual_;
  Egbert<> refit_;
  double max_error_;
};

}  // namespace tellus::mt::detail
