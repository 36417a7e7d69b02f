#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <tellus/core/detail/filled.hpp>
#include <tellus/mt/detail/pipeline/cautions.hpp>
#include <tellus/mt/detail/pipeline/session.hpp>
#include <tellus/mt/detail/pipeline/window_fits.hpp>
#include <tellus/mt/row_fit.hpp>
#include <tellus/spectra/cross_spectra.hpp>
#include <vector>

// From an estimator's fits of one period to its Estimate and diagnostics.

namespace tellus::mt::detail {

/// Hx and Hy more coherent than this are one channel, and no tensor follows from them.
inline constexpr double collinear_coherence = 0.9999;

/// What became of one period.
struct Outcome {
  Estimate estimate{};
  double input_coherence = 0;                   ///< of Hx with Hy
  std::optional<double> reference_coherence{};  ///< of the less well predicted input, above chance
  OutputSet failed{};
  OutputSet unsettled{};
  bool is_left_out = false;  ///< by the user, or by the estimator, which then says why itself
};

/// Rows spread over a band, enough for its diagnostics.
inline std::vector<Index> diagnostic_rows(Index rows) {
  constexpr Index most_rows = 2048;  // they give a coherence to about 0.02
  const Index count = std::min(rows, most_rows);
  std::vector<Index> sample(static_cast<std::size_t>(count));
  for (Index i = 0; i < count; ++i) sample[i] = robust::detail::spread_row(i, count, rows);
  return sample;
}

/// Scales each row of each pair of columns to unit size, so that no burst counts for more than its
/// duration.
template <Real T>
void normalise_rows(Matrix<std::complex<T>>& fields) {
  for (Index c = 0; c < fields.cols(); c += 2) {
    for (Index i = 0; i < fields.rows(); ++i) {
      const T size = std::sqrt(std::norm(fields(i, c)) + std::norm(fields(i, c + 1)));
      for (Index j = c; j < c + 2 && size > 0; ++j) fields(i, j) /= size;
    }
  }
}

/// Measures the coherences of the magnetic channels.
template <Real T>
void inspect_inputs(const Band<T>& band, Outcome& outcome) {
  const std::vector<Index> rows = diagnostic_rows(band.rows());
  Matrix<std::complex<T>> fields(std::ssize(rows), 2 + band.reference.cols());
  for (Index c = 0; c < fields.cols(); ++c) {
    const auto* column = c < 2 ? &band.inputs(0, c) : &band.reference(0, c - 2);
    for (Index i = 0; const Index row : rows) fields(i++, c) = column[row];
  }
  normalise_rows(fields);
  const Eigen::MatrixXcd spectra = spectra::cross_spectra<T>(fields);
  outcome.input_coherence = spectra::coherence(spectra, 0, 1);
  if (!band.has_reference()) return;
  std::array<double, 2> seen{};
  for (Index r = 2; r < fields.cols(); ++r) {
    const double chance = band.redundancy / static_cast<double>(rows.size());
    for (Index h = 0; h < 2; ++h) seen[h] += spectra::coherence(spectra, h, r) - chance;
  }
  outcome.reference_coherence = std::min(seen[0], seen[1]);
}

/// Writes an output's residuals at some rows, weighted so that their squares add up to the mean
/// power, and returns the fraction of the output's weighted power that the fit predicts.
template <Real T>
double weighted_residuals(const Band<T>& band, Index output, const RowFit& fit,
                          const std::vector<Index>& rows, std::complex<double>* residuals) {
  using Wide = std::complex<double>;
  double weights = 0;
  double power = 0;
  double left = 0;
  for (Index i = 0; const Index row : rows) {
    const double weight = fit.weights.size() > 0 ? static_cast<double>(fit.weights[row]) : 1;
    const Wide measured = band.outputs(row, output);
    const Wide residual = measured - fit.coefficients[0] * Wide(band.inputs(row, 0)) -
                          fit.coefficients[1] * Wide(band.inputs(row, 1));
    residuals[i++] = std::sqrt(weight) * residual;
    weights += weight;
    power += weight * std::norm(measured);
    left += weight * std::norm(residual);
  }
  if (!(power > 0)) return 0;
  for (Index i = 0; i < std::ssize(rows); ++i) residuals[i] /= std::sqrt(weights);
  return std::max(0.0, 1 - left / power);
}

/// The fraction of the rows that would give the same precision with equal weights, from a sample.
inline double effective_fraction(const Eigen::VectorXf& weights, const std::vector<Index>& rows) {
  if (weights.size() == 0) return 1;
  double sum = 0;
  double squares = 0;
  for (const Index row : rows) {
    const double weight = weights.data()[row];
    sum += weight;
    squares += weight * weight;
  }
  return squares > 0 ? sum * sum / squares / static_cast<double>(rows.size()) : 0;
}

bool all_finite(const auto& matrix) {
  for (Index k = 0; k < matrix.size(); ++k) {
    if (!std::isfinite(matrix(k).real()) || !std::isfinite(matrix(k).imag())) return false;
  }
  return true;
}

/// Collects the fits of a period's bands.
template <Real T>
class Assembly {
 public:
  explicit Assembly(bool log_windows) : log_windows_(log_windows) {}

  void add(const Band<T>& band, BandFit fit, Outcome& outcome) {
    require(fit.size() == band.components.size(), "an estimator gave ", fit.size(), " fits for ",
            band.components.size(), " outputs");
    const std::vector<Index> rows = diagnostic_rows(band.rows());
    auto residuals = tellus::detail::filled<Eigen::MatrixXcd>(std::ssize(rows), 3);
    for (std::size_t c = 0; c < fit.size(); ++c) {
      const std::size_t out = output_index(band.components[c]);
      if (!fit[c] || !all_finite(fit[c]->coefficients)) {
        outcome.failed.set(out);
        continue;
      }
      RowFit& row = *fit[c];
      require(row.weights.size() == 0 || row.weights.size() == band.rows(), "an estimator gave ",
              row.weights.size(), " weights for ", band.rows(), " rows");
      if (row.covariance && !all_finite(*row.covariance)) row.covariance.reset();
      outcome.estimate.coherence[out] = weighted_residuals(band, static_cast<Index>(c), row, rows,
                                                           &residuals(0, static_cast<Index>(out)));
      if (row.coherence) outcome.estimate.coherence[out] = row.coherence;
      outcome.unsettled[out] = !row.converged;
      independent_rows_[out] = effective_fraction(row.weights, rows) *
                               static_cast<double>(band.rows()) / band.redundancy;
      if (log_windows_) {
        outcome.estimate.windows.duration = band.window_duration;
        outcome.estimate.windows.outputs[out] = window_fits(band, static_cast<Index>(c), row);
      }
      fits_[out].emplace(RowFit{.coefficients = row.coefficients, .covariance = row.covariance});
    }
    add_residual_products(residuals);
  }

  /// In the fit of each output.
  const std::array<double, 3>& independent_rows() const noexcept { return independent_rows_; }

  void finish(Estimate& estimate) {
    for (const Element element : all_elements) {
      const auto& fit = fits_[static_cast<std::size_t>(row(element))];
      if (!fit) continue;
      const Index j = column(element);
      estimate[element] = {fit->coefficients[j]};
      if (fit->covariance) estimate[element]->variance = (*fit->covariance)(j, j).real();
    }
    if (std::ranges::any_of(fits_, [](const auto& fit) { return fit && !fit->covariance; })) return;
    const auto shape = pool_covariances(fits_);
    if (!shape) return;
    // The residuals give the correlations and the first output's power; the fits give the sizes.
    std::array<double, 3> stretch{};
    double unit = 0;
    for (Index i = 0; const auto& fit : fits_) {
      if (const double power = covariance_.residual(i, i).real(); fit && power > 0) {
        const double size = trace_of(*fit->covariance);
        if (unit == 0) unit = size / power;
        if (unit > 0) stretch[i] = std::sqrt(size / unit / power);
      }
      ++i;
    }
    for (Index k = 0; k < 9; ++k) covariance_.residual(k) *= stretch[k % 3] * stretch[k / 3];
    for (Index k = 0; k < 4; ++k) covariance_.inverse_signal(k) = unit * (*shape)(k);
    estimate.covariance.emplace(covariance_);
  }

 private:
  /// Adds the sum of r_i conj(r_j) over the rows, for each pair of outputs.
  void add_residual_products(const Eigen::MatrixXcd& residuals) {
    const Index rows = residuals.rows();
    for (Index j = 0; j < 3; ++j) {
      for (Index i = 0; i <= j; ++i) {
        double real = 0;
        double imag = 0;
        for (Index row = 0; row < rows; ++row) {
          const std::complex<double> a = residuals(row, i);
          const std::complex<double> b = residuals(row, j);
          real += a.real() * b.real() + a.imag() * b.imag();
          imag += a.imag() * b.real() - a.real() * b.imag();
        }
        covariance_.residual(i, j) += std::complex(real, i == j ? 0 : imag);
        covariance_.residual(j, i) = std::conj(covariance_.residual(i, j));
      }
    }
  }

  bool log_windows_;
  BandFit fits_ = BandFit(3);
  Covariance covariance_;
  std::array<double, 3> independent_rows_{};
};

/// @param outcome  a new one, to fill
template <Real T>
void estimate_period(const std::vector<Band<T>>& bands, const Estimator<T> auto& estimator,
                     bool log_windows, Outcome& outcome) {
  const Band<T>& first = bands.front();
  outcome.estimate.period = first.period;
  outcome.estimate.azimuth = first.azimuth;
  outcome.estimate.support = first.support;
  inspect_inputs(first, outcome);
  if (outcome.input_coherence > collinear_coherence) return;
  Assembly<T> assembly(log_windows);
  for (const Band<T>& band : bands) assembly.add(band, estimator.estimate(band), outcome);
  assembly.finish(outcome.estimate);
  flag_noisy_inputs(outcome.estimate, assembly.independent_rows(), outcome.reference_coherence);
}

}  // namespace tellus::mt::detail
