#pragma once

#include <complex>
#include <optional>
#include <tellus/mt/band.hpp>
#include <tellus/robust/regression.hpp>

// The parts from which estimators that regress are made.

namespace tellus::mt {
namespace detail {

inline Eigen::VectorXf as_floats(Eigen::VectorXf values) { return values; }
inline Eigen::VectorXf as_floats(const Eigen::VectorXd& values) { return values.cast<float>(); }

}  // namespace detail

/// Brings the covariances of a band's rows to one shape, each keeping its size, so that together
/// they have the form of Covariance. Returns that shape, of unit trace, if any row has one.
inline std::optional<Eigen::Matrix2cd> pool_covariances(BandFit& fit) {
  Eigen::Matrix2cd shape = Eigen::Matrix2cd::Zero();
  for (const auto& row : fit) {
    if (row && row->covariance && row->covariance->trace().real() > 0) {
      shape += *row->covariance / row->covariance->trace().real();
    }
  }
  if (!(shape.trace().real() > 0)) return std::nullopt;
  shape /= shape.trace().real();
  const auto inverse = tellus::detail::inverse_if_regular<double, std::complex<double>>(shape);
  if (!inverse) return std::nullopt;
  for (auto& row : fit) {
    if (!row || !row->covariance) continue;
    double size = 0;  // half the trace of inverse * covariance
    for (Index k = 0; k < 4; ++k)
      size += (std::conj((*inverse)(k)) * (*row->covariance)(k)).real() / 2;
    *row->covariance = size * shape;
  }
  return shape;
}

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
  BandFit rows;
  for (const auto output : band.outputs.colwise()) {
    auto fit = robust::regress(
        robust::Problem<std::complex<T>>{band.inputs, output, band.reference, trust}, options,
        stages...);
    std::optional<RowFit>& row = rows.emplace_back();
    if (fit.stop == robust::Stop::singular) continue;
    row = RowFit{.coefficients = fit.coefficients,
                 .weights = detail::as_floats(std::move(fit.weights)),
                 .converged = fit.stop == robust::Stop::converged,
                 .slopes = detail::as_floats(std::move(fit.slopes))};
    if (fit.covariance) row->covariance.emplace(*fit.covariance);
  }
  pool_covariances(rows);
  return rows;
}

}  // namespace tellus::mt
