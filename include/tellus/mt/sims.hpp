#pragma once

#include <array>
#include <cstddef>
#include <optional>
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

namespace detail {

std::optional<Eigen::Vector2cd> mean_of_stable_pairs(const Lazy<FieldSpectra> auto& spectra,
                                                     Component output) {
  constexpr std::size_t stable_pairs = 4;
  auto least_squares = spectra.solve(output);
  if (!least_squares || output == Component::hz) return least_squares;
  auto sum = *least_squares;
  sum.setZero();
  double count = 0;
  for (std::size_t p = 0; p < stable_pairs; ++p) {
    if (const auto row = spectra.solve(output, sims_pairs[p])) {
      sum += *row;
      ++count;
    }
  }
  return sum / count;
}

}  // namespace detail

/// A row of Z as the mean of its four stable estimates, or of two if the other electric channel
/// is missing. For hz it is the least-squares tipper.
inline std::optional<Eigen::Vector2cd> stable_mean(const FieldSpectra& spectra, Component output);
TELLUS_DEFINE_LAZILY(stable_mean, mean_of_stable_pairs);

/// The cross-spectral program of Trivedi, Padilha and da Costa (1985): the mean of the four stable
/// estimates, with the errors of least squares. It is not robust. With a remote, which that program
/// did not have, the remote-reference estimate takes the place of the mean.
/// The program's other results are in sims_report.hpp.
struct Sims {
  std::optional<KaoRankin> kao_rankin{};

  static std::string name() { return "sims"; }

  /// That of Trivedi et al. (1985), section IV, which gives no length. Prewhitening is our
  /// addition: with short windows and a mild taper, a steep spectrum would leak.
  static spectra::Windowing windowing() {
    return {.length = 256,
            .overlap = 0,
            .taper = spectra::SplitCosine{.edge = 0.1},
            .padding = true,
            .smoothing = true};
  }

  template <Real T>
  BandFit estimate(const Band<T>& band) const;
};

template <Real T>
BandFit Sims::estimate(const Band<T>& band) const {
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

TELLUS_COMPILED_IN(MT, BandFit Sims::estimate(const Band<float>&) const);

}  // namespace tellus::mt
