#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <optional>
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

/// The covariance of the row r A, from the covariance C of r: A^T C conj(A).
template <Complex S>
Matrix<S> covariance_of_product(const Matrix<S>& covariance, const Matrix<S>& a) {
  using tellus::detail::small_product;
  Matrix<S> conjugate = a;
  for (Index k = 0; k < a.size(); ++k) conjugate(k) = std::conj(a(k));
  return small_product(small_product(tellus::detail::small_adjoint(conjugate), covariance),
                       conjugate);
}

/// The regression of a band's local field on its first remote's. The rows of the tensor give the
/// field along the polarisation and across it.
/// @param weights  of the rows; if there are none, the regression is robust
template <Real T>
std::optional<Interstation> measure_interstation(const Band<T>& band, double polarisation,
                                                 const Vector<T>& weights = {}) {
  if (!band.has_reference()) return std::nullopt;
  const Egbert<> usual;
  Interstation m;
  for (Index j = 0; j < 2; ++j) {
    const Vector<std::complex<T>> field =
        static_cast<T>(component_along(polarisation, j, 1.0, 0.0)) * band.inputs.col(0) +
        static_cast<T>(component_along(polarisation, j, 0.0, 1.0)) * band.inputs.col(1);
    const robust::Problem<std::complex<T>> problem{band.reference.leftCols(2), field, {}, weights};
    const auto fit = weights.size() > 0 ? robust::regress(problem, {.redundancy = band.redundancy})
                                        : robust::regress(problem,
                                                          {.tolerance = usual.iteration.tolerance,
                                                           .leverage_cutoff = usual.leverage_cutoff,
                                                           .redundancy = band.redundancy},
                                                          usual.convex, usual.redescending);
    if (!fit.covariance) return std::nullopt;
    for (Index k = 0; k < 2; ++k) m.tensor(j, k) = fit.coefficients[k];
    m.covariances[static_cast<std::size_t>(j)] = *fit.covariance;
  }
  return m;
}

/// M with wider errors, if the band contradicts it. Noise in the remote makes M depend on which
/// rows count, so the test uses the weights of the separation. A misfit in one row of M counts for
/// both, since the source may hide it in the other.
template <Real T>
Interstation allowing_for_misfit(Interstation m, const Band<T>& band, const Vector<T>& weights) {
  constexpr double max_sigmas = 2.5;  // of a row; chance alone exceeds it once in 20000
  const auto measured = measure_interstation(band, m.polarisation, weights);
  if (!measured) return m;
  double excess = 0;
  for (Index j = 0; j < 2; ++j) {
    double misfit = 0;
    for (Index k = 0; k < 2; ++k)
      misfit += std::norm(measured->tensor(j, k) -
                          component_along(m.polarisation, j, m.tensor(0, k), m.tensor(1, k)));
    const double variance = trace_of(measured->covariances[j]) + trace_of(m.covariances[j]);
    if (misfit > max_sigmas * max_sigmas * variance) excess = std::max(excess, misfit);
  }
  for (Eigen::Matrix2cd& covariance : m.covariances) {
    for (Index k = 0; k < 2; ++k) covariance(k, k) += excess / 2;
  }
  return m;
}

}  // namespace detail

/// M against period [s].
using InterstationCurve = std::function<Interstation(double period)>;

/// For a source that never stops, with a remote that is free of it (Larsen et al. 1996; Oettinger
/// et al. 2001). It regresses each output on the natural field M R and on the rest, H - M R; the
/// first pair of coefficients is Z. An error in M enters Z multiplied by the source's own
/// impedance, and enters the error bars likewise. Where the plain remote reference of Egbert is as
/// good, as it is without a source, that is the estimate. One whose error exceeds `max_error` of
/// its size is left out. Only the first remote gives M.
struct TwoSource {
  InterstationCurve interstation = [](double) { return Interstation{}; };  ///< or fit_interstation
  double max_error = 0.5;

  static std::string name() { return "two-source"; }

  /// One filter for all channels: filters fitted to each would keep the source from cancelling.
  static spectra::Windowing windowing() { return {.prewhitening = spectra::Difference{}}; }

  /// Throws UnusableData for a band without a remote.
  template <Real T>
  BandFit estimate(const Band<T>& band) const;

 private:
  /// Whether the plain remote reference is no worse than the separation. A strong source pulls it
  /// to the source's own impedance, with errors that are too small, so the two must also agree.
  static bool is_as_good(const RowFit& plain, const RowFit& separated) {
    constexpr double max_variance_ratio =
        2;  // the separation must gain more, since it assumes more
    constexpr double max_sigmas = 3;
    if (!plain.covariance || !separated.covariance) return false;
    const double variance = detail::trace_of(*separated.covariance);
    const double distance = std::norm(plain.coefficients[0] - separated.coefficients[0]) +
                            std::norm(plain.coefficients[1] - separated.coefficients[1]);
    return detail::trace_of(*plain.covariance) < max_variance_ratio * variance &&
           distance < max_sigmas * max_sigmas * variance;
  }

  /// Whether the error of M is small beside M, in every direction. The error bars need that.
  template <Complex S>
  static bool determines_inverse(const Lazy<Interstation> auto& m, const Matrix<S>& inverse) {
    constexpr double max_relative_variance = 0.2;  // M is then two errors from singular
    const Matrix<S> both_rows = m.covariances[0] + m.covariances[1];
    const Matrix<S> relative = detail::covariance_of_product(both_rows, inverse);
    return (relative(0, 0) + relative(1, 1)).real() < max_relative_variance;
  }

  template <Real T>
  BandFit within_max_error(const Band<T>& band, BandFit rows) const {
    bool has_impedance = band.components.front() == Component::hz;
    for (std::size_t c = 0; c < rows.size(); ++c) {
      std::optional<RowFit>& row = rows[c];
      if (!row) continue;
      // A tipper may be zero, so its absolute error is tested.
      const bool is_tipper = band.components[c] == Component::hz;
      const double limit = is_tipper ? max_error : max_error * row->coefficients.norm();
      if (row->covariance && detail::trace_of(*row->covariance) <= limit * limit &&
          (has_impedance || !is_tipper)) {
        has_impedance = true;
      } else {
        row.reset();
      }
    }
    return rows;
  }

  /// M R and H - M R. In a band, E is scaled as over a half-space. The source's impedance is
  /// constant instead, so the second pair is scaled as E was.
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

  /// The covariance of the regression, plus that of dZ = (Z_source - Z) dM M^-1. The errors of the
  /// rows of M are taken as fully correlated, which is the worst case.
  template <class Fit, Complex S>
  static Eigen::Matrix2cd covariance(const Fit& fit, const Lazy<Interstation> auto& m,
                                     const Matrix<S>& inverse) {
    Matrix<S> shape = Matrix<S>::Zero(2, 2);
    double size = 0;
    for (Index k = 0; const auto& row : m.covariances) {
      const double gain = std::abs(
          detail::component_along(m.polarisation, k, fit.coefficients[2] - fit.coefficients[0],
                                  fit.coefficients[3] - fit.coefficients[1]));
      const double error = std::sqrt(row.trace().real());
      if (error > 0) shape += gain / error * row;
      size += gain * error;
      ++k;
    }
    const Matrix<S> from_tensor = detail::covariance_of_product(shape, inverse);
    Eigen::Matrix2cd sum;
    for (Index k = 0; k < 4; ++k) sum(k) = (*fit.covariance)(k % 2, k / 2) + size * from_tensor(k);
    return sum;
  }

  /// The coherence of the natural field with the output less the source's part.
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

template <Real T>
BandFit TwoSource::estimate(const Band<T>& band) const {
  using S = std::complex<T>;
  if (!band.has_reference())
    throw UnusableData("two-source needs a remote that overlaps the recording");
  const Interstation m = interstation(band.period);

  const auto inverse = tellus::detail::inverse_if_regular<T, std::complex<double>>(m.tensor);
  const Egbert<> usual;
  BandFit best = usual.estimate(band);
  if (!inverse) return within_max_error(band, std::move(best));
  const Matrix<S> fields = split_fields(band, m.tensor);
  const Vector<T> leverage = robust::leverage_weights<S>(fields, usual.leverage_cutoff.value());
  for (std::size_t c = 0; c < best.size(); ++c) {
    const auto fit = robust::regress(
        robust::Problem<S>{fields, band.outputs.col(static_cast<Index>(c)), {}, leverage},
        {.tolerance = usual.iteration.tolerance, .redundancy = band.redundancy}, usual.convex,
        usual.redescending);
    if (!fit.covariance) continue;
    const Interstation tested = detail::allowing_for_misfit(m, band, fit.weights);
    if (!determines_inverse(tested, *inverse)) continue;
    RowFit row{.coefficients = {fit.coefficients[0], fit.coefficients[1]},
               .covariance = covariance(fit, tested, *inverse),
               .weights = fit.weights.template cast<float>(),
               .converged = fit.stop == robust::Stop::converged,
               .coherence = coherence(fit, fields)};
    if (auto& rival = best[c]; !rival || !is_as_good(*rival, row)) rival = std::move(row);
  }
  return within_max_error(band, std::move(best));
}

TELLUS_COMPILED_IN(MT, BandFit TwoSource::estimate(const Band<float>&) const);

}  // namespace tellus::mt
