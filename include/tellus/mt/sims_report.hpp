#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/sims.hpp>
#include <tellus/mt/strike.hpp>
#include <tellus/spectra/polarisation.hpp>
#include <vector>

// Everything that the program of Trivedi, Padilha and da Costa (1985) computes for a band.
// It uses the station alone, even if there is a remote.

namespace tellus::mt {

/// The results for one output: a row of Z, or the tipper. Coherences are squared, and of the
/// spectra as measured.
struct SimsRow {
  Eigen::Vector2cd mean = Eigen::Vector2cd::Zero();  ///< see stable_mean
  std::optional<Eigen::Vector2cd> corrected{};       ///< the mean after KaoRankin; not for hz
  std::array<std::optional<Eigen::Vector2cd>, 6> by_pair{};  ///< in the order of sims_pairs
  /// Radii of circles that together contain both coefficients with the report's confidence.
  std::optional<std::array<double, 2>> limits{};
  std::array<double, 2> ordinary_coherence{};  ///< with Hx, and with Hy
  std::array<double, 2> partial_coherence{};   ///< with each, given the other
  double multiple_coherence = 0;               ///< that of the output with its prediction from H
  double power = 0;                            ///< per hertz
  double predicted_power = 0;

  /// The bound that noise in E raises and noise in H leaves alone.
  const std::optional<Eigen::Vector2cd>& upward() const noexcept { return by_pair[0]; }
  /// The bound that noise in H lowers and noise in E leaves alone.
  const std::optional<Eigen::Vector2cd>& downward() const noexcept { return by_pair[1]; }
};

/// The results in one pair of axes.
struct SimsAxes {
  double azimuth = 0;                            ///< of x, degrees clockwise from north
  std::array<std::optional<SimsRow>, 3> rows{};  ///< ex, ey, hz
};

struct SimsReport {
  double period = 0;  ///< s
  double confidence = 0;
  FieldSpectra spectra{};
  SimsAxes measured{};
  std::optional<SimsAxes> principal{};  ///< where the tensor has a Swift strike
  /// Their directions are from the x axis of `measured`.
  std::optional<spectra::Polarisation> magnetic{};
  std::optional<spectra::Polarisation> electric{};
};

namespace detail {

/// The squared radius of a confidence limit over the variance: 2 F(4, 2 count - 4) (Otnes and
/// Enochson 1972). With n = count - 2 and x = n / (n + 2 F), the tail of F is x^n (1 + n (1 - x)).
inline double limit_factor(double count, double confidence) {
  const double n = count - 2;
  constexpr int bisections = 60;  // more than a double has bits
  double low = 0;
  double high = 1;
  for (int step = 0; step < bisections; ++step) {
    const double x = (low + high) / 2;
    (std::pow(x, n) * (1 + n * (1 - x)) < 1 - confidence ? low : high) = x;
  }
  return n * (1 / high - 1);
}

std::optional<SimsRow> sims_row(const Lazy<FieldSpectra> auto& measured,
                                const FieldSpectra& corrected, Component output,
                                double confidence) {
  const auto mean = stable_mean(measured, output);
  if (!mean) return std::nullopt;
  const Index o = FieldSpectra::at(output);
  SimsRow row{.mean = *mean,
              .multiple_coherence = spectra::multiple_coherence(measured.matrix, o, 0, 1),
              .power = measured.power(output),
              .predicted_power = measured.predicted_power(output)};
  if (output != Component::hz) row.corrected = stable_mean(corrected, output);
  for (std::size_t p = 0; p < sims_pairs.size(); ++p)
    row.by_pair[p] = measured.solve(output, sims_pairs[p]);
  for (Index h = 0; h < 2; ++h) {
    row.ordinary_coherence[h] = spectra::coherence(measured.matrix, o, h);
    row.partial_coherence[h] = spectra::partial_coherence(measured.matrix, o, h, 1 - h);
  }
  if (const auto covariance = measured.covariance(output)) {
    const double factor = limit_factor(measured.count, confidence);
    row.limits = {std::sqrt(factor * (*covariance)(0, 0).real()),
                  std::sqrt(factor * (*covariance)(1, 1).real())};
  }
  return row;
}

SimsAxes sims_axes(const Lazy<FieldSpectra> auto& spectra, const KaoRankin& correction,
                   double azimuth, double confidence) {
  const FieldSpectra corrected = correction.corrected(spectra);
  SimsAxes axes{.azimuth = azimuth};
  for (std::size_t i = 0; i < axes.rows.size(); ++i)
    axes.rows[i] = sims_row(spectra, corrected, output_components[i], confidence);
  return axes;
}

}  // namespace detail

/// Throws InvalidArgument unless the confidence lies between 0 and 1.
template <Real T>
SimsReport sims_report(const Band<T>& band, const Sims& sims = {}, double confidence = 0.95) {
  tellus::detail::require(confidence > 0 && confidence < 1,
                          "the confidence must lie between 0 and 1, not ", confidence);
  const KaoRankin correction = sims.kao_rankin.value_or(KaoRankin{});
  const FieldSpectra fields = field_spectra(band);
  SimsReport report{.period = band.period,
                    .confidence = confidence,
                    .spectra = fields,
                    .measured = detail::sims_axes(fields, correction, band.azimuth, confidence),
                    .magnetic = spectra::polarisation(fields.matrix, 0, 1)};
  const auto& [ex, ey, hz] = report.measured.rows;
  if (!ex || !ey) return report;
  report.electric = spectra::polarisation(fields.matrix, FieldSpectra::at(Component::ex),
                                          FieldSpectra::at(Component::ey));
  Estimate tensor{.period = band.period, .azimuth = band.azimuth};
  for (const Element e : all_elements) {
    const auto& one = report.measured.rows[row(e)];
    const auto covariance = fields.covariance(detail::output_components[row(e)]);
    if (!one || !covariance) continue;
    tensor[e] = {one->mean[column(e)], (*covariance)(column(e), column(e)).real()};
  }
  if (const auto strike = swift_strike(tensor).azimuth) {
    report.principal = detail::sims_axes(fields.rotated(strike->value - band.azimuth), correction,
                                         strike->value, confidence);
  }
  return report;
}

/// A report for each band, by ascending period.
template <Real T>
std::vector<SimsReport> sims_reports(const Coefficients<T>& coefficients, const Sims& sims = {},
                                     double confidence = 0.95) {
  std::vector<SimsReport> reports;
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    for (const Band<T>& band : coefficients.bands(i))
      reports.push_back(sims_report(band, sims, confidence));
  }
  return reports;
}

/// Hz as the least-squares tipper predicts it (Trivedi et al. 1985, equation 2.5), for each row of
/// the band. Empty where there is no tipper.
template <Real T>
Vector<std::complex<T>> predicted_hz(const Band<T>& band) {
  const auto tipper = field_spectra(band).solve(Component::hz);
  if (!tipper) return {};
  return static_cast<std::complex<T>>((*tipper)[0]) * band.inputs.col(0) +
         static_cast<std::complex<T>>((*tipper)[1]) * band.inputs.col(1);
}

TELLUS_COMPILED_IN(MT, std::vector<SimsReport> sims_reports(const Coefficients<float>&, const Sims&,
                                                            double));

}  // namespace tellus::mt
