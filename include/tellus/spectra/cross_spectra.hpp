#pragma once

#include <algorithm>
#include <complex>
#include <tellus/core/products.hpp>

namespace tellus::spectra {

/// Auto- and cross-spectra of channels: entry (i, j) is the weighted mean of c_i conj(c_j).
/// @param coefficients  a column for each channel, a row for each Fourier coefficient
/// @param weights       one for each row; none means equal weights
template <Real T, Lanes L = SimdLanes>
Eigen::MatrixXcd cross_spectra(const Columns<std::complex<T>>& coefficients,
                               const Columns<T>& weights = {}) {
  double total = weights.empty() ? static_cast<double>(coefficients.rows()) : 0;
  for (Index i = 0; !weights.empty() && i < weights.rows(); ++i)
    total += static_cast<double>(weights.column(0)[i]);
  tellus::detail::require_positive(total, "the total weight of the coefficients");
  Eigen::MatrixXcd spectra =
      cross_products<std::complex<T>, L>(coefficients, coefficients, weights);
  for (Index k = 0; k < spectra.size(); ++k) spectra(k) = std::conj(spectra(k)) / total;
  return spectra;
}

/// Squared coherence of channels i and j, 0 to 1; 0 where either has no power.
inline double coherence(const Eigen::MatrixXcd& spectra, Index i, Index j) {
  const double powers = spectra(i, i).real() * spectra(j, j).real();
  return powers > 0 ? std::norm(spectra(i, j)) / powers : 0;
}

/// The spectra of what is left of every channel once the part that channel `given` predicts is
/// taken out (Bendat and Piersol 1971).
inline Eigen::MatrixXcd conditioned(const Eigen::MatrixXcd& spectra, Index given) {
  Eigen::MatrixXcd left = spectra;
  const double power = spectra(given, given).real();
  for (Index j = 0; j < left.cols() && power > 0; ++j) {
    for (Index i = 0; i < left.rows(); ++i)
      left(i, j) -= spectra(i, given) * spectra(given, j) / power;
  }
  return left;
}

/// Squared coherence of channels i and j, with the part that `given` predicts taken out of both.
inline double partial_coherence(const Eigen::MatrixXcd& spectra, Index i, Index j, Index given) {
  return std::min(1.0, coherence(conditioned(spectra, given), i, j));
}

/// The fraction of an output's power that two inputs predict together, 0 to 1.
inline double multiple_coherence(const Eigen::MatrixXcd& spectra, Index output, Index first,
                                 Index second) {
  return 1 - (1 - coherence(spectra, output, first)) *
                 (1 - partial_coherence(spectra, output, second, first));
}

}  // namespace tellus::spectra
