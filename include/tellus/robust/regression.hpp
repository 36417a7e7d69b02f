#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <tellus/core/detail/small_matrix.hpp>
#include <tellus/core/products.hpp>
#include <tellus/robust/leverage.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/robust/weights.hpp>
#include <tuple>
#include <utility>

namespace tellus::robust {

/// output = inputs * coefficients + residuals, real or complex, as views of the caller's memory.
template <Scalar S>
struct Problem {
  Columns<S> inputs;
  Columns<S> output;  ///< one column
  /// Optional instruments: at least as many columns as the inputs, that share the inputs' signal
  /// but not their noise. They remove the bias that noise in the inputs causes.
  Columns<S> reference{};
  /// Optional trust in each row, >= 0. It multiplies the robust weight.
  Columns<RealOf<S>> weights{};
};

struct Options {
  int max_iterations = 50;  ///< in each stage
  double tolerance = 1e-3;  ///< a stage ends on a step of fewer standard errors than this
  std::optional<double> leverage_cutoff{};  ///< see leverage_weights
  std::optional<double> scale{};  ///< of the residuals; by default from their median, at each step
  Index scale_sample = 2048;      ///< that median looks at no more rows than this
  double redundancy = 1;          ///< rows that count as one independent row, for the covariance
};

enum class Stop : std::uint8_t {
  converged,
  iteration_limit,
  singular  ///< the weighted rows do not determine the coefficients, and there are none
};

template <Scalar S>
struct [[nodiscard]] Fit {
  Vector<Wide<S>> coefficients{};
  /// <db db^H>, by the sandwich formula, which allows noise that varies from row to row.
  /// Absent where no degrees of freedom are left.
  std::optional<Matrix<Wide<S>>> covariance{};
  Vector<RealOf<S>> weights{};  ///< of each row in the last step: trust, leverage and robust
  Vector<RealOf<S>> slopes{};   ///< of each row's weighted residual against its residual
  double scale = 0;
  int iterations = 0;
  Stop stop = Stop::converged;
};

/// The inputs as a reference predicts them: the first stage of two-stage least squares.
/// Empty if the reference is singular.
template <Scalar S, Lanes L = SimdLanes>
Matrix<S> predicted_inputs(const Columns<S>& inputs, const Columns<S>& reference,
                           const Columns<RealOf<S>>& weights = {}) {
  const auto inverse = tellus::detail::inverse_of_powers<RealOf<S>>(
      cross_products<S, L>(reference, reference, weights));
  if (!inverse) return {};
  const Matrix<Wide<S>> transfer =
      tellus::detail::small_product(*inverse, cross_products<S, L>(reference, inputs, weights));
  Matrix<S> predicted = Matrix<S>::Zero(inputs.rows(), inputs.cols());
  for (Index j = 0; j < inputs.cols(); ++j) {
    for (Index k = 0; k < reference.cols(); ++k) {
      const auto gain = static_cast<S>(transfer(k, j));
      for (Index i = 0; i < inputs.rows(); ++i) predicted(i, j) += gain * reference.column(k)[i];
    }
  }
  return predicted;
}

namespace detail {

using tellus::detail::inverse_if_regular;
using tellus::detail::small_product;

/// The state of one iteratively reweighted regression.
template <Scalar S, Lanes L>
class Reweighting {
  using T = RealOf<S>;
  using Small = Matrix<Wide<S>>;

 public:
  Reweighting(const Problem<S>& problem, const Options& options)
      : x_(problem.inputs),
        y_(problem.output),
        r_(problem.reference.empty() ? problem.inputs : problem.reference),
        trust_(problem.weights),
        options_(options),
        sizes_(x_.rows()) {
    if (options.leverage_cutoff) {
      leverage_ = leverage_weights<S, L>(x_, *options.leverage_cutoff, trust_);
      trust_ = leverage_;
    }
    fit_.weights = Vector<T>::Ones(x_.rows());
    if (!trust_.empty()) fit_.weights = trust_.vector();
    if (r_.cols() > x_.cols()) project_reference();
    if (fit_.stop == Stop::singular) return;
    input_power_ = cross_products<S, L>(x_, x_, fit_.weights);
    solve();
  }
  Reweighting(const Reweighting&) = delete;
  Reweighting& operator=(const Reweighting&) = delete;

  template <WeightFunction W>
  void run_stage(const W& function) {
    if constexpr (!std::same_as<W, LeastSquares>) {
      for (int step = 0; step < options_.max_iterations; ++step) {
        if (fit_.stop == Stop::singular) return;
        weigh(fit_.weights, [function](double u) { return function.weight(u); });
        const Vector<Wide<S>> before = fit_.coefficients;
        ++fit_.iterations;
        if (!solve()) return;
        if (is_small(fit_.coefficients - before)) return;
      }
      fit_.stop = Stop::iteration_limit;
    }
  }

  /// Sandwich covariance of an M-estimate (Huber 1967), given the last stage's function.
  template <WeightFunction W>
  Fit<S> finish(const W& function) && {
    if (fit_.stop == Stop::singular) return {.iterations = fit_.iterations, .stop = Stop::singular};
    // Slope of the pull u w(u). A complex residual has w(u) for its slope across itself.
    fit_.slopes.resize(x_.rows());
    weigh(fit_.slopes, [function](double u) {
      constexpr double step = 0.125;
      const double above = (u + step) * function.weight(u + step);
      const double below = (u - step) * function.weight(std::abs(u - step));
      const double along = (above - below) / (2 * step);
      return Complex<S> ? (along + function.weight(u)) / 2 : along;
    });
    const auto bread = inverse_if_regular<T>(cross_products<S, L>(r_, x_, fit_.slopes));
    const auto total = static_cast<double>(fit_.weights.sum());
    const double rows =
        total * total / static_cast<double>(fit_.weights.squaredNorm()) / options_.redundancy;
    const double freedom = rows - static_cast<double>(x_.cols());
    if (bread && freedom > 0.5) {
      const Vector<T> work =
          (fit_.weights.array() * sizes_.array() / static_cast<T>(fit_.scale)).square();
      const Small meat = cross_products<S, L>(r_, r_, work) *
                         (fit_.scale * fit_.scale * options_.redundancy * rows / freedom);
      fit_.covariance = small_product<Wide<S>>(small_product(*bread, meat), bread->adjoint());
    }
    return std::move(fit_);
  }

 private:
  void project_reference() {
    projected_ = predicted_inputs<S, L>(x_, r_, fit_.weights);
    if (projected_.size() == 0) fit_.stop = Stop::singular;
    r_ = projected_;
  }

  /// b = (R^H W X)^-1 R^H W y, then the sizes of its residuals and their scale.
  bool solve() {
    const Small moments = tellus::detail::cross_products<S, L>(r_, {x_, y_}, fit_.weights);
    const auto inverse = inverse_if_regular<T, Wide<S>>(moments.leftCols(x_.cols()));
    if (!inverse) {
      fit_.stop = Stop::singular;
      return false;
    }
    fit_.coefficients = small_product<Wide<S>>(*inverse, moments.rightCols(1));
    tellus::detail::require(std::isfinite(fitted_power(fit_.coefficients)),
                            "the output of a regression is not finite");
    sizes_.setZero();
    tellus::detail::add_residual_power<L, S>(x_, fit_.coefficients.data(), y_.column(0),
                                             sizes_.data());
    sizes_ = sizes_.array().sqrt();
    // An exact fit has residuals of rounding alone, which are no outliers.
    const double rounding =
        16 * static_cast<double>(std::numeric_limits<T>::epsilon()) *
        std::sqrt(fitted_power(fit_.coefficients) / static_cast<double>(x_.rows()));
    fit_.scale = options_.scale ? *options_.scale
                                : sampled_quantile(sizes_, trust_, 0.5, options_.scale_sample) /
                                      gaussian_median<S>;
    fit_.scale =
        std::max({fit_.scale, rounding, static_cast<double>(std::numeric_limits<T>::min())});
    return true;
  }

  /// into = trust * f(size of the residual / scale).
  void weigh(Vector<T>& into, auto f) const {
    const double per_scale = 1 / fit_.scale;
    const T* sizes = sizes_.data();
    T* weights = into.data();
    for (Index i = 0, rows = sizes_.size(); i < rows; ++i) {
      weights[i] = static_cast<T>(f(static_cast<double>(sizes[i]) * per_scale));
    }
    if (!trust_.empty()) into.array() *= trust_.vector().array();
  }

  double fitted_power(const Vector<Wide<S>>& b) const {
    Wide<S> power = 0;
    for (Index j = 0; j < b.size(); ++j) {
      for (Index i = 0; i < b.size(); ++i)
        power += Eigen::numext::conj(b[i]) * input_power_(i, j) * b[j];
    }
    return std::abs(power);
  }

  bool is_small(const Vector<Wide<S>>& step) const {
    const double rounding = 4 * static_cast<double>(std::numeric_limits<T>::epsilon());
    return std::sqrt(fitted_power(step)) <=
           options_.tolerance * fit_.scale + rounding * std::sqrt(fitted_power(fit_.coefficients));
  }

  Columns<S> x_;
  Columns<S> y_;
  Columns<S> r_;
  Columns<T> trust_;
  Options options_;
  Vector<T> sizes_;
  Vector<T> leverage_;
  Matrix<S> projected_;
  Small input_power_;
  Fit<S> fit_;
};

template <Scalar S>
bool is_finite(const Columns<S>& columns) {
  for (Index j = 0; j < columns.cols(); ++j) {
    const auto finite = [](const S& value) { return std::isfinite(std::abs(value)); };
    if (!std::all_of(columns.column(j), columns.column(j) + columns.rows(), finite)) return false;
  }
  return true;
}

template <Scalar S>
void validate(const Problem<S>& problem, const Options& options) {
  using tellus::detail::require;
  const auto& [x, y, r, w] = problem;
  require(!x.empty(), "a regression needs inputs");
  require(y.rows() == x.rows() && y.cols() == 1, "the output must be one column of ", x.rows(),
          " rows, not ", y.rows(), " by ", y.cols());
  require(r.empty() || (r.rows() == x.rows() && r.cols() >= x.cols()), "the reference must have ",
          x.rows(), " rows and at least ", x.cols(), " columns, not ", r.rows(), " by ", r.cols());
  require(w.empty() || (w.rows() == x.rows() && w.cols() == 1 && w.vector().minCoeff() >= 0),
          "the weights must be ", x.rows(), " values, none negative");
  require(options.max_iterations >= 1, "max_iterations must be at least 1");
  require(options.scale_sample >= 1, "scale_sample must be at least 1");
  tellus::detail::require_positive(options.tolerance, "tolerance");
  tellus::detail::require_positive(options.redundancy, "redundancy");
  if (options.scale) tellus::detail::require_positive(*options.scale, "scale");
}

}  // namespace detail

/// Iteratively reweighted regression, b = (R^H W X)^-1 R^H W y (de Padua 2000, equations 2.16 to
/// 2.19). It starts from least squares and iterates each stage until it settles. Put a convex
/// function ahead of one that falls to zero: `regress(problem, {}, Huber{}, Tukey{})`.
/// Throws InvalidArgument for mismatched sizes, or data that are not finite.
template <Lanes L = SimdLanes, Scalar S, WeightFunction... Stages>
Fit<S> regress(const Problem<S>& problem, const Options& options = {}, const Stages&... stages) {
  detail::validate(problem, options);
  detail::Reweighting<S, L> state(problem, options);
  (state.run_stage(stages), ...);
  Fit<S> fit =
      std::move(state).finish(std::get<sizeof...(Stages)>(std::tuple(LeastSquares{}, stages...)));
  if (fit.stop == Stop::singular) {
    tellus::detail::require(
        detail::is_finite(problem.inputs) && detail::is_finite(problem.reference),
        "the inputs of a regression are not finite");
  }
  return fit;
}

}  // namespace tellus::robust
