#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <tellus/core/detail/filled.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/robust/leverage.hpp>

namespace tellus::mt {

/// Distrusts the windows in which the local magnetic field is not the one that the remote sees.
/// A nearby source is coherent in E and H, so the residuals of E do not show it. The remote does,
/// even where most of the time is disturbed.
///
/// With H = R M fitted to the trusted windows, a window's misfit is its power in H - R M. Its limit
/// is the larger of `quiet_factor` times the misfit of a quiet window and `bearable` times its
/// power in R M or in H, whichever is less, so that a burst at the remote is distrusted too. Its
/// trust is min(1, limit / misfit)^2.
struct RemoteScreen {
  double quiet_share = 0.15;  ///< the quantile of the misfits that stands for a quiet window
  double quiet_factor = 8;
  double bearable = 0.5;
  int max_iterations = 8;

  /// A trust for each row of the band; all ones at a single site.
  template <Real T>
  Vector<T> trust(const Band<T>& band) const {
    using S = std::complex<T>;
    if (!band.has_reference()) return tellus::detail::filled<Vector<T>>(band.rows(), 1, 1);
    // A burst at the remote must not decide M.
    const Vector<T> leverage = robust::leverage_weights<S>(band.reference, remote_leverage_cutoff);
    auto trusted = tellus::detail::filled<Vector<T>>(band.rows(), 1, 1);
    Vector<T> misfit(band.rows());
    Vector<T> predicted(band.rows());
    Vector<T> weights(band.rows());
    for (Index i = 0; i < weights.size(); ++i)
      weights[i] = std::norm(band.inputs(i, 0)) + std::norm(band.inputs(i, 1));
    const Vector<T> local = band.sum_by_window(weights);
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
      for (Index i = 0; i < weights.size(); ++i) weights[i] = leverage[i] * trusted[i];
      const auto inverse = tellus::detail::inverse_of_powers<T>(
          cross_products<S>(band.reference, band.reference, weights));
      if (!inverse) break;
      const auto m = tellus::detail::small_product(
          *inverse, cross_products<S>(band.reference, band.inputs, weights));
      tellus::detail::residual_powers<S>(band.inputs, band.reference, m, misfit);
      tellus::detail::residual_powers<S>({}, band.reference, m, predicted);
      Vector<T> shared = band.sum_by_window(predicted);
      for (Index w = 0; w < shared.size(); ++w) shared[w] = std::min(shared[w], local[w]);
      if (update(band.sum_by_window(misfit), shared, trusted) < settled) break;
    }
    return trusted;
  }

 private:
  static constexpr double remote_leverage_cutoff = 3;  ///< see robust::leverage_weights
  static constexpr double settled = 0.01;  ///< a smaller change of the trust ends the iteration
  static constexpr Index sampled_windows = 2048;  ///< enough for the quiet quantile

  /// Sets the trust of every row, and returns by what fraction it changed.
  template <Real T>
  double update(const Vector<T>& misfit, const Vector<T>& shared, Vector<T>& trusted) const {
    const double quiet =
        robust::detail::sampled_quantile<T>(misfit, {}, quiet_share, sampled_windows);
    double moved = 0;
    double total = 0;
    for (Index w = 0; w < misfit.size(); ++w) {
      const double limit =
          std::max(quiet_factor * quiet, bearable * static_cast<double>(shared[w]));
      const auto power = static_cast<double>(misfit[w]);
      const double next = power > limit ? (limit / power) * (limit / power) : 1;
      moved += std::abs(next - static_cast<double>(trusted[w]));
      total += next;
      trusted[w] = static_cast<T>(next);
    }
    for (Index row = misfit.size(); row < trusted.size(); row += misfit.size())
      std::copy_n(trusted.data(), misfit.size(), trusted.data() + row);
    return moved / total;
  }
};

}  // namespace tellus::mt
