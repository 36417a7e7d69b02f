#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <tellus/core/detail/filled.hpp>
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
  auto predicted = tellus::detail::filled<Matrix<S>>(inputs.rows(), inputs.cols());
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
using tellus::detail::small_adjoint;
using tellus::detail::small_columns;
using tellus::detail::small_product;

/// A step that moves the fitted values by less than this, in scales, ends a stage before the last.
inline constexpr double start_tolerance = 0.003;
/// In rounding errors of the fitted values: the least scale, and a step that counts as none.
inline constexpr double least_scale = 16;
inline constexpr double least_step = 4;
/// With fewer degrees of freedom there is no covariance.
inline constexpr double least_freedom = 0.5;

/// The state of one iteratively reweighted regression. A step is one pass over the rows.
template <Scalar S, Lanes L>
class Reweighting {
  using T = RealOf<S>;
  using Small = Matrix<Wide<S>>;
  using Values = tellus::detail::BlockValues<T>;

 public:
  Reweighting(const Problem<S>& problem, const Options& options)
      : trust_(problem.weights),
        options_(options),
        rows_(problem.inputs.rows()),
        cols_(problem.inputs.cols()) {
    ones_.fill(1);
    if (options.leverage_cutoff) {
      leverage_ = leverage_weights<S, L>(problem.inputs, *options.leverage_cutoff, trust_);
      trust_ = leverage_;
    }
    Columns<S> reference = problem.reference.empty() ? problem.inputs : problem.reference;
    if (reference.cols() > cols_) {
      reference = projected_ = predicted_inputs<S, L>(problem.inputs, reference, trust_);
      if (projected_.size() == 0) fit_.stop = Stop::singular;
    }
    if (fit_.stop == Stop::singular) return;
    x_ = block_.add(problem.inputs);
    y_ = block_.add(problem.output);
    xy_ = block_.add(problem.output, x_);
    r_ = block_.add(reference);
    if (!options.scale) {
      auto [rows, trust] =
          sample_rows<S>({problem.inputs, problem.output}, trust_, options.scale_sample);
      sample_ = std::move(rows);
      sample_trust_ = std::move(trust);
    }
    start();
  }
  Reweighting(const Reweighting&) = delete;
  Reweighting& operator=(const Reweighting&) = delete;

  /// A stage before the last only finds a start, so a step that is small beside the scale of one
  /// residual ends it too.
  template <WeightFunction W>
  void run_stage(const W& function, bool is_last) {
    if constexpr (!std::same_as<W, LeastSquares>) {
      const double tolerance =
          std::max(options_.tolerance,
                   is_last ? 0 : start_tolerance * std::sqrt(static_cast<double>(rows_)));
      for (int step = 0; step < options_.max_iterations; ++step) {
        if (fit_.stop == Stop::singular) return;
        Small change = coefficients_;
        ++fit_.iterations;
        if (!solve(reweighted_moments(function))) return;
        for (Index j = 0; j < cols_; ++j) change(j) -= coefficients_(j);
        if (is_small(change, tolerance)) return;
      }
      fit_.stop = Stop::iteration_limit;
    }
  }

  /// Sandwich covariance of an M-estimate (Huber 1967), given the last stage's function.
  template <WeightFunction W>
  Fit<S> finish(const W& function) && {
    if (fit_.stop == Stop::singular) return {.iterations = fit_.iterations, .stop = Stop::singular};
    // Slope of the pull u w(u). A complex residual has w(u) for its slope across itself.
    const auto slope = [function](double u) {
      constexpr double step = 0.125;  // in scales; it smooths the corners of a weight function
      const double above = (u + step) * function.weight(u + step);
      const double below = (u - step) * function.weight(std::abs(u - step));
      const double along = (above - below) / (2 * step);
      return Complex<S> ? (along + function.weight(u)) / 2 : along;
    };
    fit_.coefficients.resize(cols_);
    std::copy_n(coefficients_.data(), cols_, fit_.coefficients.data());
    fit_.slopes.resize(rows_);
    auto bread = tellus::detail::filled<Small>(cols_, cols_);
    Small meat = bread;
    block_.for_each([&](Index first, Index count) {
      find_sizes(count);
      weigh(first, count, slope, fit_.slopes);
      block_.add_products(r_, x_, weights_, bread);
      const T* weights = fit_.weights.data() + first;
      const auto per_scale = static_cast<T>(1 / fit_.scale);
      for (Index i = 0; i < count; ++i) {
        const T pull = weights[i] * sizes_[i] * per_scale;
        weights_[i] = pull * pull;
      }
      block_.add_products(r_, r_, weights_, meat);
    });
    const auto inverse = inverse_if_regular<T>(bread);
    const auto total = static_cast<double>(fit_.weights.sum());
    const double rows =
        total * total /
        static_cast<double>(lanes::dot<L>(fit_.weights.data(), fit_.weights.data(), rows_)) /
        options_.redundancy;
    if (const double freedom = rows - static_cast<double>(cols_);
        inverse && freedom > least_freedom) {
      const double factor = fit_.scale * fit_.scale * options_.redundancy * rows / freedom;
      for (Index k = 0; k < meat.size(); ++k) meat(k) *= factor;
      fit_.covariance = small_product(small_product(*inverse, meat), small_adjoint(*inverse));
    }
    return std::move(fit_);
  }

 private:
  /// Least squares under the trust alone.
  void start() {
    fit_.weights.resize(rows_);
    input_power_ = tellus::detail::filled<Small>(cols_, cols_);
    auto moments = tellus::detail::filled<Small>(cols_, cols_ + 1);
    block_.for_each([&](Index first, Index count) {
      weights_.assign(trust_, first, count);
      std::copy_n(weights_.data(), count, fit_.weights.data() + first);
      block_.add_products(r_, xy_, weights_, moments);
      if (r_ != x_) block_.add_products(x_, x_, weights_, input_power_);
    });
    if (r_ == x_) input_power_ = small_columns(moments, 0, cols_);
    solve(moments);
  }

  /// R^H W (X y), for the weights of the present residuals.
  Small reweighted_moments(const WeightFunction auto& function) {
    auto moments = tellus::detail::filled<Small>(cols_, cols_ + 1);
    block_.for_each([&](Index first, Index count) {
      find_sizes(count);
      weigh(first, count, [function](double u) { return function.weight(u); }, fit_.weights);
      block_.add_products(r_, xy_, weights_, moments);
    });
    return moments;
  }

  void find_sizes(Index count) {
    block_.residual_powers(y_, x_, coefficients_, sizes_);
    lanes::for_each<L, T>(0, count, [&]<class V>(V /*zero*/, Index i) {
      using std::sqrt;
      lanes::store(&sizes_[i], V(sqrt(lanes::load<V>(&sizes_[i]))));
    });
  }

  /// weights_ = trust * f(size of the residual / scale), with a copy in `kept`.
  void weigh(Index first, Index count, auto f, Vector<T>& kept) {
    const double per_scale = 1 / fit_.scale;
    const T* trust = trust_.empty() ? ones_.data() : trust_.column(0) + first;
    T* copy = kept.data() + first;
    for (Index i = 0; i < count; ++i)
      copy[i] = weights_[i] =
          trust[i] * static_cast<T>(f(static_cast<double>(sizes_[i]) * per_scale));
  }

  /// b = (R^H W X)^-1 R^H W y, then the scale of its residuals.
  bool solve(const Small& moments) {
    const auto inverse = inverse_if_regular<T>(small_columns(moments, 0, cols_));
    if (!inverse) {
      fit_.stop = Stop::singular;
      return false;
    }
    coefficients_ = small_product(*inverse, small_columns(moments, cols_, 1));
    tellus::detail::require(std::isfinite(fitted_power(coefficients_)),
                            "the output of a regression is not finite");
    // An exact fit has residuals of rounding alone, which are no outliers.
    const double rounding = least_scale * static_cast<double>(std::numeric_limits<T>::epsilon()) *
                            std::sqrt(fitted_power(coefficients_) / static_cast<double>(rows_));
    fit_.scale = std::max({options_.scale ? *options_.scale : sampled_scale(), rounding,
                           static_cast<double>(std::numeric_limits<T>::min())});
    return true;
  }

  double sampled_scale() const {
    Vector<T> powers;
    tellus::detail::residual_powers<S, L>(sample_.rightCols(1), sample_.leftCols(cols_),
                                          coefficients_, powers);
    return std::sqrt(sampled_quantile<T>(powers, sample_trust_, 0.5, powers.size())) /
           gaussian_median<S>;
  }

  double fitted_power(const Small& b) const {
    Wide<S> power = 0;
    for (Index j = 0; j < cols_; ++j) {
      for (Index i = 0; i < cols_; ++i)
        power += Eigen::numext::conj(b(i)) * input_power_(i, j) * b(j);
    }
    return std::abs(power);
  }

  bool is_small(const Small& step, double tolerance) const {
    const double rounding = least_step * static_cast<double>(std::numeric_limits<T>::epsilon());
    return std::sqrt(fitted_power(step)) <=
           tolerance * fit_.scale + rounding * std::sqrt(fitted_power(coefficients_));
  }

  Values sizes_;  ///< of the block's residuals
  Values weights_;
  Values ones_;
  Columns<T> trust_;
  Options options_;
  Index rows_;
  Index cols_;
  tellus::detail::RowBlock<S, L> block_;
  typename tellus::detail::RowBlock<S, L>::Group x_, y_, xy_, r_;
  Vector<T> leverage_;
  Matrix<S> projected_;
  Matrix<S> sample_;  ///< the rows from whose residuals the scale is taken
  Vector<T> sample_trust_;
  Small input_power_;
  Small coefficients_;
  Fit<S> fit_;
};

template <class W>
inline constexpr int stage_count = std::same_as<W, LeastSquares> ? 0 : 1;

template <Scalar S>
bool is_finite(const Columns<S>& columns) {
  for (Index j = 0; j < columns.cols(); ++j) {
    for (Index i = 0; i < columns.rows(); ++i) {
      if (!std::isfinite(std::abs(columns.column(j)[i]))) return false;
    }
  }
  return true;
}

template <Real T>
bool has_negative_or_nan(const Columns<T>& weights) {
  int found = 0;  // not a bool, so that the loop is vectorised
  const T* const values = weights.column(0);
  for (Index i = 0; i < weights.rows(); ++i) found |= values[i] >= 0 ? 0 : 1;
  return found != 0;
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
  require(w.empty() || (w.rows() == x.rows() && w.cols() == 1 && !has_negative_or_nan(w)),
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
  // A stage of LeastSquares does nothing, and so is not the last.
  [[maybe_unused]] int left = (0 + ... + detail::stage_count<Stages>);
  (state.run_stage(stages, (left -= detail::stage_count<Stages>) == 0), ...);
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
