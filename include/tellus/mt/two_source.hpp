#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/mt/egbert.hpp>
#include <tellus/spectra/windowing.hpp>

namespace tellus::mt {

/// M at one period: the natural field is M times the remote's, in the axes of the bands.
struct Interstation {
  Eigen::Matrix2cd tensor = Eigen::Matrix2cd::Identity();
  /// <dm dm^H> of the rows that give the field along `polarisation` and across it; zero where M
  /// is known.
  std::array<Eigen::Matrix2cd, 2> covariances{Eigen::Matrix2cd::Zero(), Eigen::Matrix2cd::Zero()};
  double polarisation = 0;  ///< degrees clockwise from x
};

namespace detail {

/// The part of (x, y) along a direction [degrees] for axis 0, and across it for axis 1.
template <class S>
S component_along(double direction, Index axis, const S& x, const S& y) {
  const double angle = radians(direction + 90 * static_cast<double>(axis));
  return std::cos(angle) * x + std::sin(angle) * y;
}

}  // namespace detail

/// M against period [s].
using InterstationCurve = std::function<Interstation(double period)>;

/// For a source that never stops, with a remote that is free of it (Larsen et al. 1996; Oettinger
/// et al. 2001). It regresses each output on the natural field M R and on the rest, H - M R; the
/// first pair of coefficients is Z. An error in M enters Z multiplied by the source's own
/// impedance, and enters the error bars likewise. An estimate whose error exceeds `max_error` of
/// its size is left out. Only the first remote is used.
struct TwoSource {
  InterstationCurve interstation = [](double) { return Interstation{}; };  ///< or fit_interstation
  double max_error = 0.5;

  static std::string name() { return "two-source"; }

  /// One filter for all channels: filters fitted to each would keep the source from cancelling.
  static spectra::Windowing windowing() { return {.prewhitening = spectra::Difference{}}; }

  /// Throws UnusableData for a band without a remote.
  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    using S = std::complex<T>;
    if (!band.has_reference())
      throw UnusableData("two-source needs a remote that overlaps the recording");
    const Interstation m = interstation(band.period);
    BandFit rows(band.components.size());
    const auto inverse = tellus::detail::inverse_if_regular<T, std::complex<double>>(m.tensor);
    if (!inverse) return rows;
    const Matrix<S> fields = split_fields(band, m.tensor);
    const Egbert<> usual;
    const Vector<T> trust = robust::leverage_weights<S>(fields, usual.leverage_cutoff.value());
    bool has_impedance = band.components.front() == Component::hz;
    for (std::size_t c = 0; c < rows.size(); ++c) {
      const auto fit = robust::regress(
          robust::Problem<S>{fields, band.outputs.col(static_cast<Index>(c)), {}, trust},
          {.tolerance = usual.iteration.tolerance, .redundancy = band.redundancy}, usual.convex,
          usual.redescending);
      if (!fit.covariance) continue;
      RowFit row{.coefficients = {fit.coefficients[0], fit.coefficients[1]},
                 .covariance = covariance(fit, m, *inverse),
                 .weights = fit.weights.template cast<float>(),
                 .converged = fit.stop == robust::Stop::converged,
                 .coherence = coherence(fit, fields)};
      const double error = std::sqrt(row.covariance->trace().real());
      // A tipper may be zero, so its error is judged as it stands.
      const bool is_tipper = band.components[c] == Component::hz;
      if (is_tipper ? !has_impedance || error > max_error
                    : error > max_error * row.coefficients.norm())
        continue;
      has_impedance = true;
      rows[c] = std::move(row);
    }
    return rows;
  }

 private:
  /// M R and H - M R. The source's impedance is constant, where the band was scaled for a
  /// half-space's, so the second pair is scaled as E was.
  template <Real T>
  static Matrix<std::complex<T>> split_fields(const Band<T>& band, const Eigen::Matrix2cd& m) {
    const spectra::Harmonics harmonics{band.support.first_harmonic, band.support.last_harmonic};
    const Index count = band.rows() / harmonics.count();
    Matrix<std::complex<T>> fields(band.rows(), 4);
    for (int k = 0; k < harmonics.count(); ++k) {
      const auto scale = static_cast<T>(std::sqrt(harmonics.centre() / (harmonics.first + k)));
      for (Index j = 0; j < 2; ++j) {
        const auto from_x = static_cast<std::complex<T>>(m(j, 0));
        const auto from_y = static_cast<std::complex<T>>(m(j, 1));
        for (Index i = k * count; i < (k + 1) * count; ++i) {
          fields(i, j) = from_x * band.reference(i, 0) + from_y * band.reference(i, 1);
          fields(i, j + 2) = scale * (band.inputs(i, j) - fields(i, j));
        }
      }
    }
    return fields;
  }

  /// That of the regression, and of dZ = (Z_source - Z) dM M^-1. The rows of M are taken to err
  /// together, which is the worst case.
  template <class Fit>
  static Eigen::Matrix2cd covariance(const Fit& fit, const Interstation& m,
                                     const Eigen::MatrixXcd& inverse) {
    Eigen::MatrixXcd shape = Eigen::MatrixXcd::Zero(2, 2);
    double size = 0;
    for (Index k = 0; const Eigen::Matrix2cd& row : m.covariances) {
      const double gain = std::abs(
          detail::component_along(m.polarisation, k, fit.coefficients[2] - fit.coefficients[0],
                                  fit.coefficients[3] - fit.coefficients[1]));
      const double error = std::sqrt(row.trace().real());
      if (error > 0) shape += gain / error * row;
      size += gain * error;
      ++k;
    }
    using tellus::detail::small_product;
    using Wide = std::complex<double>;
    const auto passed =
        small_product<Wide>(small_product<Wide>(inverse.transpose(), shape), inverse.conjugate());
    Eigen::Matrix2cd sum;
    for (Index k = 0; k < 4; ++k) sum(k) = (*fit.covariance)(k % 2, k / 2) + size * passed(k);
    return sum;
  }

  /// Of the natural field with what is left of the output once the source is taken out.
  template <class Fit, class S>
  static double coherence(const Fit& fit, const Matrix<S>& fields) {
    double natural = 0;
    for (Index i = 0; i < fields.rows(); ++i) {
      natural += std::norm(fit.coefficients[0] * std::complex<double>(fields(i, 0)) +
                           fit.coefficients[1] * std::complex<double>(fields(i, 1)));
    }
    return natural / (natural + fit.scale * fit.scale * static_cast<double>(fields.rows()));
  }
};

}  // namespace tellus::mt
