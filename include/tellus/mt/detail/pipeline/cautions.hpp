#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/mt/transfer_function.hpp>

// Flags the rows of an estimate that may be biased, and widens their errors.

namespace tellus::mt::detail {

/// The squared norm of a row of an estimate, and the sum of its variances.
struct RowSize {
  double power = 0;
  double variance = 0;

  RowSize(const Estimate& estimate, Index output) {
    for (Index j = 0; j < 2; ++j) {
      const auto& z = estimate[element_at(output, j)];
      if (!z) continue;
      power += std::norm(z->value);
      variance += z->variance.value_or(0);
    }
  }
};

/// At a single site, noise in H lowers an element of Z by a factor between its partial coherence
/// and 1 (Sims et al. 1971). The variance of the larger element gives that coherence. It shows more
/// of the noise than the residuals do, which robust weights make look small.
/// @param rows  the independent ones that the fit used
inline double upper_factor(const Estimate& estimate, Index output, double rows) {
  constexpr double max_factor = 1000;  // noise alone gives about this much
  const auto& x = estimate[element_at(output, 0)];
  const auto& y = estimate[element_at(output, 1)];
  if (!x || !y) return 1;
  const Measurement& z = std::norm(x->value) > std::norm(y->value) ? *x : *y;
  const double factor = std::max(1 / estimate.coherence[output].value_or(1),
                                 1 + rows * z.variance.value_or(0) / std::norm(z.value));
  return factor < max_factor ? factor : max_factor;
}

/// The tipper's own coherence says little, because the tipper may be zero. It has the same inputs
/// as Z, so it is flagged where every electric channel is.
inline void flag_tipper(Estimate& estimate) {
  std::optional<Caution> worst;
  for (std::size_t i = 0; i < 2; ++i) {
    const auto& caution = estimate.cautions[i];
    if (estimate.coherence[i] && !caution) return;
    if (caution && (!worst || caution->upper_factor > worst->upper_factor)) worst = caution;
  }
  if (estimate.coherence[2]) estimate.cautions[2] = worst;
}

/// @param rows  the independent ones in the fit of each output
/// @param reference_coherence  of H with the remote, if there is one
inline void flag_noisy_inputs(Estimate& estimate, const std::array<double, 3>& rows,
                              std::optional<double> reference_coherence) {
  constexpr double max_unflagged_factor = 1.1;  // beyond it, resistivity may be a fifth too low
  // A reference is weak if it is barely coherent, and the relative variance of a row is this large.
  constexpr double weak_coherence = 0.1;
  constexpr double weak_variance = 0.1;
  for (Index output = 0; output < 2; ++output) {
    if (!reference_coherence) {
      if (const double factor = upper_factor(estimate, output, rows[output]);
          factor > max_unflagged_factor)
        estimate.cautions[output] = {Caution::Kind::low_coherence, factor};
    } else if (const RowSize size(estimate, output); *reference_coherence < weak_coherence &&
                                                     size.variance > weak_variance * size.power) {
      estimate.cautions[output] = {Caution::Kind::weak_reference};
    }
  }
  flag_tipper(estimate);
}

/// Adds a variance to both elements of a row. The full covariance no longer holds.
inline void widen(Estimate& estimate, Index output, double variance) {
  for (Index j = 0; j < 2; ++j) {
    if (auto& z = estimate[element_at(output, j)]; z && z->variance) *z->variance += variance;
  }
  estimate.covariance.reset();
}

/// Adds the possible bias of low coherence to the errors. The truth is taken to lie anywhere
/// between the bounds.
inline void widen_to_bounds(Estimate& estimate) {
  for (Index output = 0; const auto& caution : estimate.cautions) {
    if (caution && caution->kind == Caution::Kind::low_coherence)
      widen(estimate, output,
            RowSize(estimate, output).power * std::pow(caution->upper_factor - 1, 2) / 3);
    ++output;
  }
}

}  // namespace tellus::mt::detail
