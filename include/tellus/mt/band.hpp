#pragma once

#include <algorithm>
#include <complex>
#include <concepts>
#include <optional>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

/// The Fourier coefficients of one frequency band: all that an estimator sees.
///
/// They are calibrated (nT and mV/km per root hertz), in orthogonal axes, simultaneous and
/// complete. Each harmonic is referred to the band's centre: it is scaled to the same magnetic
/// power, and its electric field as over a half-space. Rows run through every window for one
/// harmonic, then for the next, so row i belongs to window i % windows().
template <Real T = float>
struct Band {
  double period = 0;                    ///< s, at the centre
  double azimuth = 0;                   ///< of the x axis, degrees clockwise from north
  Matrix<std::complex<T>> inputs{};     ///< Hx, Hy
  Matrix<std::complex<T>> outputs{};    ///< a column for each of `components`
  Matrix<std::complex<T>> reference{};  ///< Hx, Hy of each remote; empty for a single site
  std::vector<Component> components{};  ///< those of ex, ey, hz that are valid, in that order
  std::vector<double> times{};          ///< of each window's middle, s after the recording's start
  double window_duration = 0;           ///< s
  double redundancy = 1;                ///< rows that count as one independent row
  Support support{};

  Index rows() const noexcept { return inputs.rows(); }
  Index windows() const noexcept { return std::ssize(times); }
  bool has_reference() const noexcept { return reference.size() > 0; }

  /// Adds up a value of each row over the rows of each window.
  Vector<T> sum_by_window(const Vector<T>& values) const {
    auto sums = tellus::detail::filled<Vector<T>>(windows(), 1);
    for (Index row = 0; row < values.size(); row += windows()) {
      for (Index w = 0; w < sums.size(); ++w) sums[w] += values[row + w];
    }
    return sums;
  }
};

/// One output regressed on Hx and Hy: a row of Z, or the tipper.
struct RowFit {
  Eigen::Vector2cd coefficients = tellus::detail::filled<Eigen::Vector2cd>(2, 1);
  std::optional<Eigen::Matrix2cd> covariance{};  ///< <dc dc^H>
  Eigen::VectorXf weights{};                     ///< given to each row of the band; empty if equal
  bool converged = true;
  /// Of each row's weighted residual against its residual. An estimator that solves
  /// R^H W (E - H c) = 0 may give them, and resampling then updates its fit in place of refitting.
  Eigen::VectorXf slopes{};
  /// Only for a model with more terms than these two, whose residuals Tellus cannot form itself.
  std::optional<double> coherence{};
};

/// A fit for each column of Band::outputs; none where there is no answer.
using BandFit = std::vector<std::optional<RowFit>>;

/// `estimator.estimate(band)` fits one band. It is called from several threads at once.
/// A model may add `name()`, which results record, and `windowing()`; see windowing_for.
/// With `finish(TransferFunction&)` it may change the finished result.
template <class E, class T = float>
concept Estimator = requires(const E& estimator, const Band<T>& band) {
  { estimator.estimate(band) } -> std::same_as<BandFit>;
};

namespace detail {

void mark_unrecoverable(Lazy<TransferFunction> auto& tf, double period,
                        const std::vector<Component>& outputs) {
  auto at = std::ranges::lower_bound(tf.estimates, period, {}, &Estimate::period);
  if (at == tf.estimates.end() || at->period != period) {
    const double azimuth = tf.estimates.empty() ? 0 : tf.estimates.front().azimuth;
    at = tf.estimates.insert(at, Estimate{.period = period, .azimuth = azimuth});
  }
  for (const Component output : outputs) {
    for (Index j = 0; j < 2; ++j) {
      const Element element = element_at(output == Component::ex   ? 0
                                         : output == Component::ey ? 1
                                                                   : 2,
                                         j);
      (*at)[element].reset();
      at->cautions[row(element)].reset();
      at->repair(element) = RepairRecord{Flag::unrecoverable};
    }
  }
}

}  // namespace detail

/// Marks the outputs of a period as unrecoverable, and leaves them without a value.
inline void give_up(TransferFunction& tf, double period, const std::vector<Component>& outputs);
TELLUS_DEFINE_LAZILY(give_up, mark_unrecoverable);

}  // namespace tellus::mt
