#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <tellus/optimize/detail/quadratic_model.hpp>
#include <tellus/optimize/detail/reweighting.hpp>
#include <tellus/optimize/options.hpp>
#include <type_traits>
#include <utility>

namespace tellus::optimize {
namespace detail {

/// The state of one minimisation. All memory is allocated before the first iteration.
template <Real T, Problem<T> P, robust::WeightFunction W>
class LevenbergMarquardt {
  using S = Work<T>;

  static_assert(ProblemWithJacobian<P, T> || !NamesJacobian<std::remove_const_t<P>>,
                "ProblemWithJacobian needs jacobian(const Vector<T>& p, Matrix<T>& j)");

  struct Point {
    Vector<T> parameters;
    Vector<T> residuals;
    S misfit = 0;
    S goal = 0;
  };

 public:
  LevenbergMarquardt(P& problem, Index count, const Vector<T>& start, const Options<T>& options,
                     const Misfit<W>& misfit)
      : problem_(problem),
        options_(options),
        misfit_(misfit, count),
        model_(options, count, start.size()),
        jacobian_(Matrix<T>::Zero(count, start.size())),
        trial_{start, Vector<T>::Constant(count, std::numeric_limits<T>::quiet_NaN())},
        report_{.parameters = start, .residuals = trial_.residuals},
        largest_(start.cwiseAbs()),
        damping_(options.initial_damping) {
    if constexpr (!ProblemWithJacobian<P, T>)
      differencer_.emplace(options.differences, start, count);
    if constexpr (reweighted) previous_ = further_ = guess_ = trial_;
    report_.regularisers.resize(options.regularisers.size());
    constexpr int max_reserved = 1 << 20;  // iterations; a longer history grows as needed
    report_.history.reserve(std::min(options.max_iterations, max_reserved) + 1);
  }

  Report<T> minimise() && {
    evaluate(trial_);
    for (Index i = 0; i < trial_.residuals.size(); ++i) {
      require(std::isfinite(trial_.residuals[i]), "residual ", i, " is ", trial_.residuals[i],
              " at the start");
    }
    require(std::isfinite(trial_.goal), "the goal is ", trial_.goal, " at the start");
    accept_trial();
    misfit_.start(goal_);

    std::optional<Stop> stop;
    if (!may_continue()) stop = Stop::callback;
    while (!stop && report_.iterations < options_.max_iterations) {
      const int before = report_.iterations;
      stop = iterate();
      if (report_.iterations > before && !may_continue()) stop = Stop::callback;
    }
    report_.stop = stop.value_or(Stop::iteration_limit);
    if (options_.covariance && report_.stop != Stop::callback) add_covariance();
    return std::move(report_);
  }

 private:
  /// One Jacobian, then trials with increasing damping until one lowers the goal.
  std::optional<Stop> iterate() {
    const Vector<T>& p = report_.parameters;
    if (goal_ == 0) return Stop::small_gradient;
    if (!linearise()) return Stop::not_finite;
    const S flat = S(options_.gradient_tolerance) * options_.gradient_tolerance * goal_;
    if (model_.best_single_decrease(p) <= flat && is_smoothing_negligible())
      return Stop::small_gradient;

    for (S growth = 2; damping_ < 1 / (epsilon * epsilon);) {
      const S predicted = model_.plan(p, damping_);
      if (predicted > 0) {
        model_.move(p, trial_.parameters);
        evaluate(trial_);
        if (trial_.goal < goal_) return advance(predicted);
      }
      const S allowed_excess = std::max({predicted / 2, negligible(), epsilon * goal_});
      if (misfit_.reduce_smoothing(report_.residuals, allowed_excess)) {
        if (!linearise()) return Stop::not_finite;
      } else if (predicted > 0 && (predicted <= negligible() || is_small_step())) {
        break;
      } else {
        damping_ *= growth;
        growth *= 2;
      }
    }
    return is_stalled() ? Stop::stalled : Stop::small_decrease;
  }

  /// Takes the trial, and adapts the damping to how well the model predicted it (Nielsen 1999).
  std::optional<Stop> advance(S predicted) {
    constexpr S good_gain = 0.75;      // the actual decrease over the predicted one
    constexpr S min_damping = 1e-300;  // above zero, so that it can grow again
    const S gain = (goal_ - trial_.goal) / predicted;
    if constexpr (reweighted) extend_trial();
    const S decrease = goal_ - trial_.goal;
    // A step that was short only because of the damping says nothing about convergence.
    const bool limited_by_damping =
        gain > good_gain && damping_ * model_.squared_length() > predicted / 4;
    const S surplus = 2 * gain - 1;
    damping_ *= std::max(S(1) / 3, 1 - surplus * surplus * surplus);
    damping_ = std::max(damping_, min_damping);

    std::optional<Stop> stop;
    if (is_small_step()) stop = Stop::small_step;
    if (std::max(decrease, predicted) <= negligible()) stop = Stop::small_decrease;
    accept_trial();
    if constexpr (reweighted) previous_ = trial_;
    ++report_.iterations;
    if (limited_by_damping || !is_smoothing_negligible()) stop.reset();
    if (has_vanished()) stop = Stop::small_step;
    misfit_.reduce_smoothing(report_.residuals, decrease);
    return stop;
  }

  /// Reweighting overestimates the curvature of a robust loss, so its steps fall short and zigzag.
  /// Continues along the last step, then along the last two, and checks that with one evaluation.
  void extend_trial() {
    further_ = trial_;
    extrapolate_from(report_.parameters, report_.residuals);
    if (report_.iterations > 0) extrapolate_from(previous_.parameters, previous_.residuals);
    if (!(further_.goal < trial_.goal)) return;
    evaluate(further_);
    const bool better = further_.goal < trial_.goal;
    if (better) std::swap(further_, trial_);
    extrapolation_ = std::clamp<T>(better ? 2 * extrapolation_ : extrapolation_ / 4,
                                   min_extrapolation, max_extrapolation);
  }

  /// Moves `further_` away from p while the goal falls, assuming that the residuals are linear.
  void extrapolate_from(const Vector<T>& p, const Vector<T>& r) {
    T stretch = 1;  // distance from p, as a multiple of the first
    // NOLINTNEXTLINE(bugprone-float-loop-counter): doubling is exact
    for (T extra = min_extrapolation; extra <= extrapolation_; extra *= 2) {
      const T factor = (1 + extra) / std::exchange(stretch, 1 + extra);
      guess_.parameters = p + factor * (further_.parameters - p);
      guess_.residuals = r + factor * (further_.residuals - r);
      options_.bounds.confine(guess_.parameters);
      score(guess_);
      if (!(guess_.goal < further_.goal)) return;
      std::swap(guess_, further_);
    }
  }

  /// A rejected point has an infinite goal.
  void evaluate(Point& point) {
    point.goal = std::numeric_limits<S>::infinity();
    if (!point.parameters.allFinite()) return;
    detail::evaluate(problem_, point.parameters, point.residuals);
    ++report_.evaluations;
    if (point.residuals.allFinite()) score(point);
  }

  void score(Point& point) const {
    point.goal = point.misfit = misfit_.value(point.residuals);
    for (const auto& term : options_.regularisers) point.goal += term.value(point.parameters);
  }

  void accept_trial() {
    report_.parameters.swap(trial_.parameters);
    report_.residuals.swap(trial_.residuals);
    largest_ = largest_.cwiseMax(report_.parameters.cwiseAbs());
    goal_ = trial_.goal;
    report_.goal = static_cast<T>(goal_);
    report_.misfit = static_cast<T>(trial_.misfit);
    for (std::size_t k = 0; k < report_.regularisers.size(); ++k) {
      report_.regularisers[k] = options_.regularisers[k].value(report_.parameters);
    }
    report_.history.push_back(report_.goal);
    jacobian_is_current_ = false;
  }

  void update_jacobian() {
    if (std::exchange(jacobian_is_current_, true)) return;
    const Vector<T>& p = report_.parameters;
    ++report_.jacobians;
    if constexpr (ProblemWithJacobian<P, T>) {
      problem_.jacobian(p, jacobian_);
      require(jacobian_.rows() == report_.residuals.size() && jacobian_.cols() == p.size(),
              "the problem gave a Jacobian of ", jacobian_.rows(), " x ", jacobian_.cols(),
              ", not ", report_.residuals.size(), " x ", p.size());
    } else {
      const Index before = differencer_->evaluations();
      differencer_->fill(problem_, options_.bounds, p, report_.residuals, jacobian_);
      report_.evaluations += differencer_->evaluations() - before;
    }
  }

  bool linearise() {
    update_jacobian();
    const Vector<T>& r = report_.residuals;
    return model_.assign(report_.parameters, jacobian_, r, misfit_.root_weights(r));
  }

  void add_covariance() {
    const Vector<T>& r = report_.residuals;
    Index freedom = r.size();
    for (Index k = 0; k < jacobian_.cols(); ++k) {
      if (options_.bounds.lower_of(k) < options_.bounds.upper_of(k)) --freedom;
    }
    if (freedom <= 0) return;
    update_jacobian();
    const std::optional<S> variance = misfit_.set_covariance_weights(r, freedom);
    if (variance && model_.assign(report_.parameters, jacobian_, r, misfit_.root_weights())) {
      report_.covariance = model_.covariance(*variance);
    }
  }

  bool may_continue() const { return !options_.callback || options_.callback(report_); }
  S negligible() const { return options_.goal_tolerance * goal_; }
  bool is_smoothing_negligible() const { return misfit_.excess(report_.residuals) <= negligible(); }

  bool is_small_step() const {
    const auto p = report_.parameters.array();
    return ((trial_.parameters.array() - p).abs() <= options_.step_tolerance * p.abs()).all();
  }

  /// No relative test can end the approach to a goal of zero at parameters of zero. So the goal
  /// and the last step are also compared with the largest goal and parameters so far.
  bool has_vanished() const {
    constexpr T precision = std::numeric_limits<T>::epsilon();
    const auto step = (trial_.parameters - report_.parameters).array().abs();
    return report_.goal <= precision * precision * report_.history.front() &&
           (step <= options_.step_tolerance * largest_.array()).all();
  }

  /// Whether the model predicts far more than the tolerances and rounding errors can explain.
  bool is_stalled() const {
    const Vector<T>& p = report_.parameters;
    constexpr S min_ulps = 100;  // rounding error of a parameter, in units in the last place
    const S fraction = std::sqrt(std::max(options_.goal_tolerance, default_tolerance<T>()));
    const S ulps =
        std::max<S>(options_.step_tolerance / std::numeric_limits<T>::epsilon(), min_ulps);
    return model_.best_single_decrease(p) > fraction * goal_ + ulps * ulps * model_.rounding(p);
  }

  static constexpr T min_extrapolation = 0.25;  ///< in steps
  static constexpr T max_extrapolation = 1024;
  static constexpr bool reweighted = !Reweighting<T, W>::plain;
  static constexpr S epsilon = std::numeric_limits<S>::epsilon();

  P& problem_;
  const Options<T>& options_;
  Reweighting<T, W> misfit_;
  QuadraticModel<T> model_;
  std::optional<Differencer<T>> differencer_;
  Matrix<T> jacobian_;
  bool jacobian_is_current_ = false;
  Point trial_;
  Point previous_;
  Point further_;
  Point guess_;
  T extrapolation_ = 2;  ///< the longest to try, in steps
  Report<T> report_;
  Vector<T> largest_;  ///< the largest size that each parameter has had
  S goal_ = 0;
  S damping_;
};

}  // namespace detail

/// Minimises misfit + regularisers within the bounds, by the method of Levenberg and Marquardt.
/// The start, any Eigen vector of float, double or long double, sets the precision.
/// Throws InvalidArgument for bad options, or a start that is out of bounds or rejected.
template <class Start, Problem<typename Start::Scalar> P, class W = robust::LeastSquares>
Report<typename Start::Scalar> solve(P&& problem, const Eigen::MatrixBase<Start>& start,
                                     const Options<typename Start::Scalar>& options = {},
                                     const Misfit<W>& misfit = {}) {
  using T = typename Start::Scalar;
  const Vector<T> p = start;
  const auto count = static_cast<Index>(problem.residual_count());
  detail::require(count > 0, "residual_count() must be positive, not ", count);
  detail::check(options, p);
  if constexpr (robust::WeightFunction<W>) {  // Misfit has already rejected any other
    using Solver = detail::LevenbergMarquardt<T, std::remove_reference_t<P>, W>;
    return Solver(problem, count, p, options, misfit).minimise();
  }
}

}  // namespace tellus::optimize
