#pragma once

#include <complex>
#include <optional>
#include <span>
#include <tellus/core/detail/filled.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/robust/regression.hpp>

// The parts from which estimators that regress are made.

namespace tellus::mt {
namespace detail {

inline Eigen::VectorXf as_floats(Eigen::VectorXf values) { return values; }
Eigen::VectorXf as_floats(const Lazy<Eigen::VectorXd> auto& values) {
  return values.template cast<float>();
}

/// The trace of a Hermitian matrix.
inline double trace_of(const Eigen::Matrix2cd& matrix) {
  return matrix(0, 0).real() + matrix(1, 1).real();
}

std::optional<Eigen::Matrix2cd> pool_shapes(Lazy<BandFit> auto& fit) {
  auto shape = tellus::detail::filled<Eigen::MatrixXcd>(2, 2);
  for (const auto& row : fit) {
    if (!row || !row->covariance) continue;
    const double size = trace_of(*row->covariance);
    for (Index k = 0; k < 4 && size > 0; ++k) shape(k) += (*row->covariance)(k) / size;
  }
  const double total = shape(0, 0).real() + shape(1, 1).real();
  if (!(total > 0)) return std::nullopt;
  for (Index k = 0; k < 4; ++k) shape(k) /= total;
  const auto inverse = tellus::detail::inverse_if_regular<double>(shape);
  if (!inverse) return std::nullopt;
  for (auto& row : fit) {
    if (!row || !row->covariance) continue;
    double size = 0;  // half the trace of inverse * covariance
    for (Index k = 0; k < 4; ++k)
      size += (std::conj((*inverse)(k)) * (*row->covariance)(k)).real() / 2;
    for (Index k = 0; k < 4; ++k) (*row->covariance)(k) = size * shape(k);
  }
  return Eigen::Matrix2cd(shape.data());
}

}  // namespace detail

/// Brings the covariances of a band's rows to one shape, each keeping its size, so that together
/// they have the form of Covariance. Returns that shape, of unit trace, if any row has one.
inline std::optional<Eigen::Matrix2cd> pool_covariances(BandFit& fit);
TELLUS_DEFINE_LAZILY(pool_covariances, pool_shapes);

/// The two columns R of Z = (R^H W H)^-1 R^H W E: H itself at a single site, the field of one
/// remote, or H as several remotes predict it. Empty if those are singular.
template <Real T>
Matrix<std::complex<T>> instruments(const Band<T>& band, const Vector<T>& weights = {}) {
  if (band.reference.cols() > 2)
    return robust::predicted_inputs<std::complex<T>>(band.inputs, band.reference, weights);
  return band.has_reference() ? band.reference : band.inputs;
}

/// Regresses each output of a band on Hx and Hy, with the remote as reference if there is one,
/// through a sequence of weight stages; see robust::regress.
/// @param trust  a weight for each row of the band, or none
template <Real T, robust::WeightFunction... Stages>
BandFit regress_outputs(const Band<T>& band, const Vector<T>& trust, robust::Options options,
                        const Stages&... stages) {
  options.redundancy = band.redundancy;
  BandFit rows(static_cast<std::size_t>(band.outputs.cols()));
  for (Index c = 0; c < band.outputs.cols(); ++c) {
    const std::span output(band.outputs.data() + c * band.outputs.rows(),
                           static_cast<std::size_t>(band.outputs.rows()));
    auto fit = robust::regress(
        robust::Problem<std::complex<T>>{band.inputs, output, band.reference, trust}, options,
        stages...);
    std::optional<RowFit>& row = rows[c];
    if (fit.stop == robust::Stop::singular) continue;
    row.emplace(RowFit{.coefficients = Eigen::Vector2cd(fit.coefficients.data()),
                       .weights = detail::as_floats(std::move(fit.weights)),
                       .converged = fit.stop == robust::Stop::converged,
                       .slopes = detail::as_floats(std::move(fit.slopes))});
    if (fit.covariance) row->covariance.emplace(fit.covariance->data());
  }
  pool_covariances(rows);
  return rows;
}

}  // namespace tellus::mt
