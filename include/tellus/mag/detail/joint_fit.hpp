#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <tellus/mag/detail/coherence.hpp>
#include <tellus/mag/detail/loss.hpp>
#include <tellus/mag/detail/member.hpp>
#include <tellus/mag/detail/schedule.hpp>
#include <tellus/robust/scale.hpp>
#include <vector>

namespace tellus::mag::detail {

/// What all the fits of one survey have in common.
struct SurveyContext {
  const Survey& survey;  ///< without repeated points
  Direction field;
  Monitor monitor;
  Coherence coherence;
};

/// Fits bodies together in rounds. A round takes some steps with fixed weights. Between rounds
/// the residuals give the noise, and the weights move to those that make the data most probable
/// (MacKay 1992).
template <Real T = double>
class JointFit {
 public:
  std::vector<Member> members;
  Loss loss;
  Threads threads;
  Vector<T> residuals;     ///< observed minus predicted [nT]
  double noise = 0;        ///< [nT]
  double variance = 0;     ///< of a mean of the residuals, with their correlation [nT^2]
  double stiffness = 1;    ///< multiplies the first three weights
  bool converged = false;  ///< whether the last round changed little
  std::vector<double> history;
  optimize::Report<T> report;  ///< of the last round

  JointFit(const SurveyContext& context, Member target, Loss misfit, Threads executor)
      : members{std::move(target)},
        loss(std::move(misfit)),
        threads(std::move(executor)),
        context_(&context) {
    update_weights();
  }

  const Monitor& monitor() const { return context_->monitor; }
  const Points& points() const { return context_->survey.points; }
  double rms() const { return std::sqrt(residuals.squaredNorm() / count()); }
  double mean_absolute_residual() const { return residuals.template lpNorm<1>() / count(); }

  bool has_correlated_residuals() const {
    return context_->coherence.correlation(residuals) >= context_->coherence.threshold();
  }

  /// As the norm defines it.
  double misfit() const {
    if (loss.absolute) return mean_absolute_residual();
    if (loss.is_least_squares()) return rms() * rms();
    double sum = 0;
    for (const double r : residuals) sum += loss.value(std::abs(r) / noise);
    return 2 * noise * noise * sum / count();
  }

  /// Compares fits under one variance: chi-squared, plus a penalty for each parameter that the
  /// data determine.
  double cost(double common_variance) const {
    constexpr double penalty = 3;
    return misfit() * squares_per_goal() / common_variance + penalty * resolved_;
  }

  /// Updates the residuals, their weights and the noise.
  void update_weights() {
    constexpr double min_freedom = 0.25;  // degrees of freedom for each point
    constexpr double min_noise = 1e-4;    // as a fraction of the peak, for data without noise
    const Survey& survey = context_->survey;
    residuals = survey.anomaly;
    for (const Member& member : members)
      residuals -=
          anomaly(member.body, survey.points, context_->field, threads.over(survey.points));
    const double freedom = std::max(count() - resolved_, min_freedom * count());
    noise = (loss.weight ? robust::median_scale(residuals) : rms()) * std::sqrt(count() / freedom);
    noise = std::max(noise, min_noise * survey.anomaly.cwiseAbs().maxCoeff());
    if (loss.weight) noise = loss.noise.value_or(noise);
    root_weights_.setOnes(residuals.size());
    for (Index i = 0; i < root_weights_.size() && loss.weight; ++i)
      root_weights_[i] = std::sqrt(loss.weight(std::abs(residuals[i]) / noise));
    variance = noise * noise *
               context_->coherence.redundancy(residuals.cwiseProduct(root_weights_)) / count();
  }

  /// Iterates with fixed weights.
  void descend(int iterations, double tolerance, double damping = later_damping) {
    const JointProblem<T> joint = problem();
    optimize::Options<T> options{.bounds = bounds(joint),
                                 .regularisers = priors(joint),
                                 .max_iterations = iterations,
                                 .goal_tolerance = tolerance,
                                 .step_tolerance = step_tolerance,
                                 .initial_damping = damping,
                                 .covariance = false};
    options.callback = [this](const auto&) {
      if (context_->monitor.stop.stop_requested()) throw Cancelled();
      return true;
    };
    const AnyProblem erased = AnyProblem::of(joint);
    report = optimize::solve(erased, joint.start(), options,
                             optimize::mean_squared(root_weights_.size()));
    for (std::size_t i = history.empty() ? 0 : 1; i < report.history.size(); ++i)
      history.push_back(report.history[i] / squares_per_goal());
    for (std::size_t b = 0; b < members.size(); ++b) {
      members[b].body = joint.body(b, report.parameters);
      confine(members[b]);
      lower_below(members[b], context_->survey.points);
    }
  }

  /// Takes rounds until one changes little.
  /// @param adapt  choose the roughness too
  void converge(Effort effort, bool adapt = true) {
    constexpr double max_roughness_change = 0.15;  // in its logarithm
    constexpr double round_over_step = 20;         // the tolerance of a round over that of a step
    const auto [rounds, tolerance] = effort;
    update_weights();
    converged = false;
    for (int round = 0; round < rounds && !converged; ++round) {
      descend(round_length, tolerance, round == 0 ? first_damping : later_damping);
      update_weights();
      const double change = adapt ? choose_roughness() : 0;
      converged = change < max_roughness_change &&
                  report.history.front() - report.goal <= round_over_step * tolerance * report.goal;
    }
  }

  /// As they multiply a member's constraints, beside the weighted mean of squared residuals.
  PerConstraint weights(const Member& member) const {
    PerConstraint all{};
    const auto sigma = deviations(member);
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (i < sigma.size()) all[i] = variance / (sigma[i] * sigma[i]);
      if (member.fixed_weights[i]) all[i] = *member.fixed_weights[i] * squares_per_goal();
      if (i < 3) all[i] *= stiffness;
    }
    return all;
  }

  /// The ratio of this goal to the norm's own, judged by their gradients.
  double squares_per_goal() const { return loss.absolute ? 2 * noise : 1; }

  JointProblem<T> problem() const {
    std::vector<RadialBody> bodies;
    bodies.reserve(members.size());
    for (const Member& member : members) bodies.push_back(member.body);
    JointProblem<T> joint(context_->survey, context_->field, std::move(bodies), root_weights_,
                          threads);
    for (std::size_t b = 0; b < members.size(); ++b) {
      if (members[b].direction_deviation > 0) joint.free_direction(b);
    }
    return joint;
  }

  /// Of the parameters of `problem()`, linearised, with the constraints as a prior.
  Matrix<T> covariance() const {
    const JointProblem<T> joint = problem();
    constexpr double ridge = 1e-11;  // as a fraction of the diagonal, against rounding
    const Index n = joint.parameter_count();
    Matrix<T> jacobian;
    joint.jacobian(joint.start(), jacobian);
    optimize::detail::Gram<T> gram(root_weights_.size(), n);
    gram.assign(jacobian, residuals, Vector<T>::Ones(root_weights_.size()));
    Matrix<T> hessian = Matrix<T>::Zero(n, n);
    for (const auto& term : priors(joint))
      for_each_product(term.matrix, [&](Index i, Index j, double value) {
        hessian(i, j) += term.weight * value;
      });
    const optimize::Bounds<T> limits = bounds(joint);
    const auto is_fixed = [&](Index k) { return limits.lower[k] == limits.upper[k]; };
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i <= j; ++i)
        hessian(i, j) = is_fixed(i) || is_fixed(j) ? 0 : hessian(i, j) + gram(i, j) / count();
      // No parameter is less certain than its bounds are wide.
      const double width = limits.upper[j] - limits.lower[j];
      hessian(j, j) = is_fixed(j) ? 1 : (1 + ridge) * hessian(j, j) + variance / (width * width);
    }
    if (!tellus::detail::factorise(hessian))
      throw UnusableData("the survey does not determine a body: its equations are singular");
    Matrix<T> result(n, n);
    for (Index k = 0; k < n; ++k) {
      Vector<T> column = Vector<T>::Zero(n);
      column[k] = is_fixed(k) ? 0 : variance;
      tellus::detail::substitute(hessian, column);
      result.col(k) = column;
    }
    return result;
  }

 private:
  // Marquardt's lambda at the start of the first round, and of those that continue a fit.
  static constexpr double first_damping = 1e-3;
  static constexpr double later_damping = 1e-5;

  double count() const { return static_cast<double>(context_->survey.points.rows()); }

  /// Calls `visit(i, j, value)` for each contribution to R^T R of a sparse matrix R.
  static void for_each_product(const Matrix<T>& matrix,
                               const std::function<void(Index, Index, double)>& visit) {
    std::vector<Index> columns;
    for (Index row = 0; row < matrix.rows(); ++row) {
      columns.clear();
      for (Index k = 0; k < matrix.cols(); ++k) {
        if (matrix(row, k) != 0) columns.push_back(k);
      }
      for (const Index i : columns) {
        for (const Index j : columns) visit(i, j, matrix(row, i) * matrix(row, j));
      }
    }
  }

  optimize::Bounds<T> bounds(const JointProblem<T>& joint) const {
    constexpr double max_log_size = 1;  // in a round
    constexpr double max_rotation = 2;  // in a round, as the tangent of an angle
    const Vector<T> start = joint.start();
    optimize::Bounds<T> all{start, start};
    for (std::size_t b = 0; b < members.size(); ++b) {
      const Member& member = members[b];
      const auto& body = member.body;
      const auto shape = [&](double Interval::* end) {
        return cylinder_body(member.bound(end), body.radii.rows(), body.radii.cols(), 0, 0, {})
            .parameters();
      };
      all.lower.segment(joint.first(b), shape_count(body)) = shape(&Interval::low);
      all.upper.segment(joint.first(b), shape_count(body)) = shape(&Interval::high);
      const auto set = [&](Index extra, double low, double high) {
        all.lower[joint.extras(b) + extra] = low;
        all.upper[joint.extras(b) + extra] = high;
      };
      const double ground =
          ground_over(body, context_->survey.points) + clearance * mean_radius(member.body);
      set(Extra::top, std::min(body.top, std::max(member.top.low, ground)), member.top.high);
      set(Extra::intensity, std::log(member.intensity.low / body.intensity),
          std::log(member.intensity.high / body.intensity));
      if (is_scalable(member)) set(Extra::size, -max_log_size, max_log_size);
      if (member.direction_deviation > 0) {
        for (const Index k : {0, 1}) set(Extra::rotation + k, -max_rotation, max_rotation);
      }
    }
    return all;
  }

  /// Whether the factor on the radii is free: not if they are tied to an outline or near a bound.
  static bool is_scalable(const Lazy<Member> auto& member) {
    constexpr double near_bound = 0.9;  // as a fraction of it
    return member.outcrop.outline.empty() &&
           member.body.radii.maxCoeff() < near_bound * member.radius.high;
  }

  /// For each member, its seven constraints and then a term for its extra parameters.
  std::vector<optimize::Regulariser<T>> priors(const JointProblem<T>& joint) const {
    std::vector<optimize::Regulariser<T>> all;
    for (std::size_t b = 0; b < members.size(); ++b) {
      const Member& member = members[b];
      const auto& body = member.body;
      const PerConstraint weight = weights(member);
      const auto own = constraints(body.radii.rows(), body.radii.cols(), member.outcrop);
      for (std::size_t i = 0; i < own.size(); ++i) {
        all.push_back({Matrix<T>::Zero(own[i].matrix.rows(), joint.parameter_count()),
                       own[i].target, weight[i]});
        all.back().matrix.middleCols(joint.first(b), shape_count(body)) = own[i].matrix;
      }
      all.push_back({Matrix<T>::Zero(4, joint.parameter_count()), Vector<T>::Zero(4), variance});
      auto& [matrix, target, unused] = all.back();
      const Index at = joint.extras(b);
      matrix(0, at + Extra::intensity) = 1;
      target[0] = std::log(member.prior_intensity / body.intensity);
      if (member.direction_deviation > 0)
        matrix(1, at + Extra::rotation) = matrix(2, at + Extra::rotation + 1) =
            1 / member.direction_deviation;
      if (!is_scalable(member)) continue;
      // The top prism's mean radius is tied down, so that only the factor on the radii changes it.
      constexpr double tie = 100;  // 1 / its relative standard deviation
      for (Index j = 0; j < body.radii.rows(); ++j)
        matrix(3, joint.first(b) + j) = tie / body.radii.col(0).sum();
      target[3] = tie;
    }
    return all;
  }

  /// How many of a body's degrees of freedom each of the first three constraints governs. The
  /// first two divide the radii by the eigenvalues of differences around a ring and along a line.
  static std::array<double, 3> ranks(const RadialBody& body, const PerConstraint& weight) {
    const auto prisms = static_cast<double>(body.radii.cols());
    std::array<double, 3> rank{0, 0, 2 * (prisms - 1)};
    for (Index i = 1; i < body.radii.size(); ++i) {
      const Index k = i / body.radii.rows();
      const double ring = weight[0] * (1 - spoke(i % body.radii.rows(), body.radii.rows()).x());
      const double line = weight[1] * (1 - std::cos(pi * static_cast<double>(k) / prisms));
      if (ring + line == 0) continue;
      rank[0] += ring / (ring + line);
      rank[1] += line / (ring + line);
    }
    return rank;
  }

  /// A constraint's variance is its sum of squares over the number of its degrees of freedom that
  /// the data determine; the prior counts as a few more. Returns the largest change in ln.
  double choose_roughness() {
    constexpr double prior_freedom = 2;
    constexpr double max_over_prior = 3;
    constexpr double unconstrained = 6;  // parameters of a body that always count as determined
    const JointProblem<T> joint = problem();
    const Matrix<T> posterior = covariance();
    double change = 0;
    resolved_ = 0;
    for (std::size_t b = 0; b < members.size(); ++b) {
      Member& member = members[b];
      const PerConstraint weight = weights(member);
      const auto rank = ranks(member.body, weight);
      const auto own = constraints(member.body.radii.rows(), member.body.radii.cols());
      resolved_ += unconstrained;
      for (std::size_t i = 0; i < rank.size(); ++i) {
        double determined = rank[i];
        for_each_product(own[i].matrix, [&](Index j, Index k, double value) {
          determined -=
              weight[i] / variance * value * posterior(joint.first(b) + j, joint.first(b) + k);
        });
        determined = std::max(determined, 0.0);
        resolved_ += determined;
        if (member.fixed_weights[i]) continue;
        const double prior = prior_roughness[i];
        const double squares =
            own[i].value(member.body.parameters()) / std::pow(mean_radius(member.body), 2);
        const double next = std::min(
            std::sqrt((squares + prior_freedom * prior * prior) / (determined + prior_freedom)),
            max_over_prior * prior);
        change = std::max(change, std::abs(std::log(next / member.roughness[i])));
        member.roughness[i] = next;
      }
    }
    return change;
  }

  const SurveyContext* context_;
  Vector<T> root_weights_;  ///< the square roots of the weights of the residuals
  double resolved_ = 0;     ///< the number of parameters that the data determine
};

}  // namespace tellus::mag::detail
