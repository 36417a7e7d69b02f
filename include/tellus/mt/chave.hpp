#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <string>
#include <tellus/mt/resampling.hpp>

namespace tellus::mt {

/// The bounded-influence estimate of Chave and Thomson (1989, 2004): rows of high leverage are
/// found by the hat matrix and removed, residuals get Huber's and then Thomson's weights, and
/// errors come from a jackknife.
///
/// With remotes it has two stages. The first predicts H from all of them in the same robust way;
/// the second regresses the outputs on that prediction. A last solution of both stages, with the
/// product of their weights, makes both use the same rows.
struct Chave {
  robust::Huber huber{.cutoff = 1.5};
  /// By default the cutoff is the largest residual that Gaussian rows would be expected to have.
  std::optional<robust::Thomson> thomson{};
  /// See robust::hat_weights. One Gaussian row in a thousand lies beyond 4.6.
  double leverage_cutoff = 4.6;
  robust::Options iteration{.tolerance = 0.05};
  Index jackknife_blocks = 50;  ///< at most

  static std::string name() { return "chave"; }

  template <Real T>
  BandFit estimate(const Band<T>& band) const;

 private:
  template <Complex S>
  robust::Fit<S> regress(const robust::Problem<S>& problem) const {
    constexpr double min_cutoff = 2.5;  // in units of scale; it applies to bands of few rows
    const double largest = std::sqrt(std::log(2 * static_cast<double>(problem.inputs.rows())));
    return robust::regress(problem, iteration, huber,
                           thomson.value_or(robust::Thomson{std::max(largest, min_cutoff)}));
  }

  /// The first stage: H as the remotes predict it, and the weight of each row in that fit.
  template <Real T>
  bool predict_field(const Band<T>& band, Matrix<std::complex<T>>& field,
                     Vector<T>& weights) const {
    using S = std::complex<T>;
    weights = robust::hat_weights<S>(band.reference, leverage_cutoff);
    const Matrix<S> remote = instruments(band, weights);
    if (remote.size() == 0) return false;
    for (const auto input : band.inputs.colwise()) {
      const robust::Fit<S> fit =
          regress<S>({.inputs = remote, .output = input, .weights = weights});
      if (fit.stop == robust::Stop::singular) return false;
      weights = fit.weights;
    }
    field = robust::predicted_inputs<S>(band.inputs, band.reference, weights);
    return field.size() > 0;
  }
};

template <Real T>
BandFit Chave::estimate(const Band<T>& band) const {
  using S = std::complex<T>;
  BandFit rows(band.components.size());
  Matrix<S> field = band.inputs;
  Vector<T> weights;
  if (band.has_reference() && !predict_field(band, field, weights)) return rows;
  weights = robust::hat_weights<S>(field, leverage_cutoff, weights);
  for (Index c = 0; auto& row : rows) {
    const auto output = band.outputs.col(c++);
    const robust::Fit<S> fit = regress<S>({.inputs = field, .output = output, .weights = weights});
    if (fit.stop == robust::Stop::singular) continue;
    row = RowFit{.coefficients = fit.coefficients,
                 .weights = fit.weights.template cast<float>(),
                 .converged = fit.stop == robust::Stop::converged,
                 .slopes = fit.slopes.template cast<float>()};
    if (!band.has_reference()) continue;
    const auto both =
        robust::regress(robust::Problem<S>{band.inputs, output, band.reference, fit.weights});
    if (both.stop == robust::Stop::singular) {
      row.reset();
    } else {
      row->coefficients = both.coefficients;
    }
  }
  resample_errors(rows, band, *this, robust::Jackknife{}, jackknife_blocks);
  return rows;
}

TELLUS_COMPILED_IN(MT, BandFit Chave::estimate(const Band<float>&) const);

}  // namespace tellus::mt
