#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <tellus/mag/detail/coherence.hpp>
#include <tellus/mag/detail/member.hpp>
#include <tellus/optimize/solve.hpp>
#include <tellus/robust/scale.hpp>
#include <vector>

namespace tellus::mag::detail {

/// A misfit without its type. Without a weight function it is least squares.
struct Loss {
  std::function<double(double)> weight{};  ///< of a residual in units of the noise
  std::function<double(double)> value{};   ///< robust::loss of the same
  bool absolute = false;                   ///< the goal is in nT, not nT^2
  std::optional<double> noise{};           ///< [nT]; else the scale of the residuals
};

template <robust::WeightFunction W>
Loss loss_of(const W& w, std::optional<double> noise = {}) {
  if constexpr (std::same_as<W, robust::LeastSquares>) {
    return {};
  } else if constexpr (std::same_as<W, optimize::Absolute>) {
    return {.weight = [](double u) { return 1 / std::max(u, 0.3); }, .absolute = true};
  } else {
    return {[w](double u) { return w.weight(u); }, [w](double u) { return robust::loss(w, u); },
            false, noise};
  }
}

/// What all the fits of one survey share.
struct Setting {
  Survey survey;  ///< without repeated points
  Direction field;
  Monitor monitor;
  Coherence coherence{survey.points};
};

/// Most iterations in a round.
inline constexpr int round_length = 8;

inline int most_rounds(const InversionOptions& o) {
  return (std::min(o.max_iterations, 1 << 20) * 3 + round_length - 1) / round_length;
}

/// Fits bodies together in rounds. A round holds the weights and takes some steps. Between rounds
/// the residuals give the noise, and the weights move to those that make the data most probable
/// (MacKay 1992).
class JointFit {
 public:
  std::vector<Member> members;
  Loss loss;
  Threads threads;
  Vector<double> residuals;  ///< observed minus predicted [nT]
  double noise = 0;          ///< [nT]
  double variance = 0;       ///< of a mean of the residuals, with their correlation [nT^2]
  double stiffness = 1;      ///< multiplies the first three weights
  bool settled = false;      ///< whether the last round gained little
  std::vector<double> history;
  optimize::Report<double> report;  ///< of the last round

  JointFit(const Setting& setting, Member target, Loss misfit, Threads executor)
      : members{std::move(target)},
        loss(std::move(misfit)),
        threads(std::move(executor)),
        setting_(&setting) {
    weigh();
  }

  const Monitor& monitor() const { return setting_->monitor; }
  const Points& points() const { return setting_->survey.points; }
  double rms() const { return std::sqrt(residuals.squaredNorm() / count()); }
  double mean_size() const { return residuals.lpNorm<1>() / count(); }

  bool is_coherent() const {
    return setting_->coherence.correlation(residuals) >= setting_->coherence.threshold();
  }

  /// As the norm defines it.
  double misfit() const {
    if (loss.absolute) return mean_size();
    if (!loss.value) return rms() * rms();
    double sum = 0;
    for (const double r : residuals) sum += loss.value(std::abs(r) / noise);
    return 2 * noise * noise * sum / count();
  }

  /// Compares fits under one variance: chi-squared, plus 3 for each parameter that the data
  /// determine.
  double cost(double common_variance) const {
    return misfit() * squares_per_goal() / common_variance + 3 * resolved_;
  }

  /// Renews the residuals, their weights and the noise.
  void weigh() {
    const Survey& survey = setting_->survey;
    residuals = survey.anomaly;
    for (const Member& member : members)
      residuals -=
          anomaly(member.body, survey.points, setting_->field, threads.over(survey.points));
    const double freedom = std::max(count() - resolved_, count() / 4);
    noise = (loss.weight ? robust::median_scale(residuals) : rms()) * std::sqrt(count() / freedom);
    noise = std::max(noise, 1e-4 * survey.anomaly.cwiseAbs().maxCoeff());
    if (loss.weight) noise = loss.noise.value_or(noise);
    roots_.setOnes(residuals.size());
    for (Index i = 0; i < roots_.size() && loss.weight; ++i)
      roots_[i] = std::sqrt(loss.weight(std::abs(residuals[i]) / noise));
    variance =
        noise * noise * setting_->coherence.redundancy(residuals.cwiseProduct(roots_)) / count();
  }

  /// Steps with the weights held.
  void descend(int iterations, double tolerance, double damping = 1e-5) {
    const JointProblem joint = problem();
    optimize::Options<double> options{.bounds = bounds(joint),
                                      .regularisers = priors(joint),
                                      .max_iterations = iterations,
                                      .goal_tolerance = tolerance,
                                      .step_tolerance = 1e-13,
                                      .initial_damping = damping,
                                      .covariance = false};
    options.callback = [this](const auto&) {
      if (setting_->monitor.stop.stop_requested()) throw Cancelled();
      return true;
    };
    report = optimize::solve(joint, joint.start(), options, optimize::mean_squared(roots_.size()));
    for (std::size_t i = history.empty() ? 0 : 1; i < report.history.size(); ++i)
      history.push_back(report.history[i] / squares_per_goal());
    for (std::size_t b = 0; b < members.size(); ++b) {
      members[b].body = joint.body(b, report.parameters);
      members[b].confine();
      members[b].clear(setting_->survey.points);
    }
  }

  /// Takes rounds until a round gains little.
  /// @param adapt  choose the roughness too
  void settle(int rounds, double tolerance, bool adapt = true) {
    weigh();
    settled = false;
    for (int round = 0; round < rounds && !settled; ++round) {
      descend(round_length, tolerance, round == 0 ? 1e-3 : 1e-5);
      weigh();
      const double change = adapt ? choose_roughness() : 0;
      settled =
          change < 0.15 && report.history.front() - report.goal <= 20 * tolerance * report.goal;
    }
  }

  /// As they multiply a member's constraints, beside the weighted mean of squared residuals.
  PerConstraint weights(const Member& member) const {
    PerConstraint all{};
    const auto spreads = member.spreads();
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (i < spreads.size()) all[i] = variance / (spreads[i] * spreads[i]);
      if (member.given[i]) all[i] = *member.given[i] * squares_per_goal();
      if (i < 3) all[i] *= stiffness;
    }
    return all;
  }

  /// The ratio of this goal to the norm's own, as far as their slopes go.
  double squares_per_goal() const { return loss.absolute ? 2 * noise : 1; }

  JointProblem problem() const {
    std::vector<RadialBody> bodies;
    bodies.reserve(members.size());
    for (const Member& member : members) bodies.push_back(member.body);
    JointProblem joint(setting_->survey, setting_->field, std::move(bodies), roots_, threads);
    for (std::size_t b = 0; b < members.size(); ++b) {
      if (members[b].turn > 0) joint.free_direction(b);
    }
    return joint;
  }

  /// Of the parameters of `problem()`, linearised, with the constraints as a prior.
  Matrix<double> covariance() const {
    const JointProblem joint = problem();
    const Index n = joint.parameter_count();
    Matrix<double> jacobian;
    joint.jacobian(joint.start(), jacobian);
    optimize::detail::Gram<double> gram(roots_.size(), n);
    gram.assign(jacobian, residuals, Vector<double>::Ones(roots_.size()));
    Matrix<double> hessian = Matrix<double>::Zero(n, n);
    for (const auto& term : priors(joint))
      for_each_product(term.matrix, [&](Index i, Index j, double value) {
        hessian(i, j) += term.weight * value;
      });
    const optimize::Bounds<double> limits = bounds(joint);
    const auto is_fixed = [&](Index k) { return limits.lower[k] == limits.upper[k]; };
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i <= j; ++i)
        hessian(i, j) = is_fixed(i) || is_fixed(j) ? 0 : hessian(i, j) + gram(i, j) / count();
      // No parameter is less certain than its bounds are wide.
      const double width = limits.upper[j] - limits.lower[j];
      hessian(j, j) = is_fixed(j) ? 1 : (1 + 1e-11) * hessian(j, j) + variance / (width * width);
    }
    if (!tellus::detail::factorise(hessian))
      throw UnusableData("the survey does not determine a body: its equations are singular");
    Matrix<double> result(n, n);
    for (Index k = 0; k < n; ++k) {
      Vector<double> column = Vector<double>::Zero(n);
      column[k] = is_fixed(k) ? 0 : variance;
      tellus::detail::substitute(hessian, column);
      result.col(k) = column;
    }
    return result;
  }

 private:
  double count() const { return static_cast<double>(setting_->survey.points.rows()); }

  /// Calls `take(i, j, value)` for each contribution to R^T R of a sparse matrix R.
  static void for_each_product(const Matrix<double>& matrix,
                               const std::function<void(Index, Index, double)>& take) {
    std::vector<Index> columns;
    for (Index row = 0; row < matrix.rows(); ++row) {
      columns.clear();
      for (Index k = 0; k < matrix.cols(); ++k) {
        if (matrix(row, k) != 0) columns.push_back(k);
      }
      for (const Index i : columns) {
        for (const Index j : columns) take(i, j, matrix(row, i) * matrix(row, j));
      }
    }
  }

  optimize::Bounds<double> bounds(const JointProblem& joint) const {
    const Vector<double> start = joint.start();
    optimize::Bounds<double> all{start, start};
    for (std::size_t b = 0; b < members.size(); ++b) {
      const Member& member = members[b];
      const RadialBody& body = member.body;
      const auto shape = [&](double Interval::* end) {
        return stack(member.bound(end), body.radii.rows(), body.radii.cols(), 0, 0, {})
            .parameters();
      };
      all.lower.segment(joint.first(b), shape_count(body)) = shape(&Interval::low);
      all.upper.segment(joint.first(b), shape_count(body)) = shape(&Interval::high);
      const auto set = [&](Index extra, double low, double high) {
        all.lower[joint.extras(b) + extra] = low;
        all.upper[joint.extras(b) + extra] = high;
      };
      const double ground = ground_over(body, setting_->survey.points) + 1e-3 * member.size();
      set(Extra::top, std::min(body.top, std::max(member.top.low, ground)), member.top.high);
      set(Extra::intensity, std::log(member.intensity.low / body.intensity),
          std::log(member.intensity.high / body.intensity));
      if (is_scalable(member)) set(Extra::size, -1, 1);
      if (member.turn > 0) {
        for (const Index k : {0, 1}) set(Extra::turn + k, -2, 2);
      }
    }
    return all;
  }

  /// Not where an outline or a bound holds the radii themselves.
  static bool is_scalable(const Member& member) {
    return member.outcrop.outline.empty() &&
           member.body.radii.maxCoeff() < 0.9 * member.radius.high;
  }

  /// For each member, its seven constraints and then a term for its extra parameters.
  std::vector<optimize::Regulariser<double>> priors(const JointProblem& joint) const {
    std::vector<optimize::Regulariser<double>> all;
    for (std::size_t b = 0; b < members.size(); ++b) {
      const Member& member = members[b];
      const RadialBody& body = member.body;
      const PerConstraint weight = weights(member);
      const auto own = constraints(body.radii.rows(), body.radii.cols(), member.outcrop);
      for (std::size_t i = 0; i < own.size(); ++i) {
        all.push_back({Matrix<double>::Zero(own[i].matrix.rows(), joint.parameter_count()),
                       own[i].target, weight[i]});
        all.back().matrix.middleCols(joint.first(b), shape_count(body)) = own[i].matrix;
      }
      all.push_back(
          {Matrix<double>::Zero(4, joint.parameter_count()), Vector<double>::Zero(4), variance});
      auto& [matrix, target, unused] = all.back();
      const Index at = joint.extras(b);
      matrix(0, at + Extra::intensity) = 1;
      target[0] = std::log(member.usual_intensity / body.intensity);
      if (member.turn > 0)
        matrix(1, at + Extra::turn) = matrix(2, at + Extra::turn + 1) = 1 / member.turn;
      if (!is_scalable(member)) continue;
      // The top prism's mean radius is held, and left to the factor on the radii.
      constexpr double hold = 100;
      for (Index j = 0; j < body.radii.rows(); ++j)
        matrix(3, joint.first(b) + j) = hold / body.radii.col(0).sum();
      target[3] = hold;
    }
    return all;
  }

  /// How many of a body's degrees of freedom each of the first three constraints governs. The
  /// first two share the radii, by the eigenvalues of differences round a ring and along a line.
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
  /// the data determine; the usual roughness counts as two more. Returns the largest change in ln.
  double choose_roughness() {
    const JointProblem joint = problem();
    const Matrix<double> spread = covariance();
    double change = 0;
    resolved_ = 0;
    for (std::size_t b = 0; b < members.size(); ++b) {
      Member& member = members[b];
      const PerConstraint weight = weights(member);
      const auto rank = ranks(member.body, weight);
      const auto own = constraints(member.body.radii.rows(), member.body.radii.cols());
      resolved_ += 6;
      for (std::size_t i = 0; i < rank.size(); ++i) {
        double determined = rank[i];
        for_each_product(own[i].matrix, [&](Index j, Index k, double value) {
          determined -=
              weight[i] / variance * value * spread(joint.first(b) + j, joint.first(b) + k);
        });
        determined = std::max(determined, 0.0);
        resolved_ += determined;
        if (member.given[i]) continue;
        const double usual = usual_roughness[i];
        const double squares = own[i].value(member.body.parameters()) / std::pow(member.size(), 2);
        const double next =
            std::min(std::sqrt((squares + 2 * usual * usual) / (determined + 2)), 3 * usual);
        change = std::max(change, std::abs(std::log(next / member.roughness[i])));
        member.roughness[i] = next;
      }
    }
    return change;
  }

  const Setting* setting_;
  Vector<double> roots_;  ///< of the weights of the residuals
  double resolved_ = 0;   ///< the number of parameters that the data determine
};

}  // namespace tellus::mag::detail
