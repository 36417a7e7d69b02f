#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <tellus/mt/field_spectra.hpp>
#include <tellus/mt/row_fit.hpp>
#include <tellus/spectra/windowing.hpp>

namespace tellus::mt {

/// The six pairs of Sims, Bostick and Smith (1971); the first four are stable.
///
/// Noise in E raises the estimate of the first pair, and noise in H lowers that of the second.
/// The third is raised in its Ex row and lowered in its Ey row, and the fourth the other way round.
/// The last two are near 0 / 0 over a layered earth.
inline constexpr std::array<ChannelPair, 6> sims_pairs{{electric_pair,
                                                        magnetic_pair,
                                                        {Component::ex, Component::hx},
                                                        {Component::ey, Component::hy},
                                                        {Component::ex, Component::hy},
                                                        {Component::ey, Component::hx}}};

/// A row of Z as the mean of its four stable estimates; of two, where the other electric channel
/// is lacking. For hz it is the least-squares tipper.
inline std::optional<Eigen::Vector2cd> stable_mean(const FieldSpectra& spectra, Component output) {
  auto least_squares = spectra.solve(output);
  if (!least_squares || output == Component::hz) return least_squares;
  Eigen::Vector2cd sum = Eigen::Vector2cd::Zero();
  double count = 0;
  for (const ChannelPair& pair : std::span(sims_pairs).first<4>()) {
    if (const auto row = spectra.solve(output, pair)) {
      sum += *row;
      ++count;
    }
  }
  return sum / count;
}

/// The cross-spectral program of Trivedi, Padilha and da Costa (1985): the mean of the four stable
/// estimates, with the errors of least squares. It is not robust. With a remote, which that program
/// did not have, the remote-reference estimate takes the place of the mean.
/// The program's other results are in sims_report.hpp.
struct Sims {
  std::optional<KaoRankin> kao_rankin{};

  static std::string name() { return "sims"; }

  /// That of the paper's section IV, which leaves the length open. Prewhitening is our addition:
  /// in windows this short, a steep spectrum leaks through so mild a taper.
  static spectra::Windowing windowing() {
    return {.length = 256,
            .overlap = 0,
            .taper = spectra::SplitCosine{.edge = 0.1},
            .padding = true,
            .smoothing = true};
  }

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    if (band.has_reference()) return regress_outputs(band, {}, {});
    const FieldSpectra measured = field_spectra(band);
    const FieldSpectra used = kao_rankin ? kao_rankin->corrected(measured) : measured;
    BandFit rows;
    for (const Component output : band.components) {
      std::optional<RowFit>& row = rows.emplace_back();
      if (const auto mean = stable_mean(output == Component::hz ? measured : used, output))
        row = RowFit{.coefficients = *mean, .covariance = measured.covariance(output)};
    }
    return rows;
  }
};

}  // namespace tellus::mt
