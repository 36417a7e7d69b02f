#pragma once

#include <complex>
#include <tellus/core/products.hpp>

namespace tellus::spectra {

/// Auto- and cross-spectra of channels: entry (i, j) is the weighted mean of c_i conj(c_j).
/// @param coefficients  a column for each channel, a row for each Fourier coefficient
/// @param weights       one for each row; none means equal weights
template <Real T, Lanes L = SimdLanes>
Eigen::MatrixXcd cross_spectra(const Columns<std::complex<T>>& coefficients,
                               const Columns<T>& weights = {}) {
  const double total = weights.empty() ? static_cast<double>(coefficients.rows())
                                       : weights.vector().template cast<double>().sum();
  tellus::detail::require_positive(total, "the total weight of the coefficients");
  return cross_products<std::complex<T>, L>(coefficients, coefficients, weights).conjugate() /
         total;
}

/// Squared coherence of channels i and j, 0 to 1; 0 where either has no power.
inline double coherence(const Eigen::MatrixXcd& spectra, Index i, Index j) {
  const double powers = spectra(i, i).real() * spectra(j, j).real();
  return powers > 0 ? std::norm(spectra(i, j)) / powers : 0;
}

}  // namespace tellus::spectra
