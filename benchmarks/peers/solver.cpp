// The solver beside those of Ceres and GSL, on the problems of More, Garbow and Hillstrom: the
// same code for residuals and Jacobians, the same starts, tolerances of 1e-10, one thread.
// `solver` runs those, and `solver SURVEY.csv` the inversion of Anitapolis. For solver.py.

#include <tellus/core/intrinsics.hpp>
// Ceres includes Eigen, which comes after the intrinsics.
#ifdef TELLUS_HAS_CERES
#include <ceres/ceres.h>
#endif
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit_nlinear.h>

#include <tellus/mag/constraints.hpp>
#include <tellus/mag/radial_problem.hpp>
#include <tellus/optimize/solve.hpp>

#include "benchmarks/harness/magnetic_case.hpp"
#include "benchmarks/harness/measure.hpp"
#include "tests/optimize/standard_problems.hpp"

namespace {

using namespace tellus;
using tellus::test::StandardProblem;

constexpr double tolerance = 1e-10;
constexpr int max_iterations = 2000;

struct Outcome {
  double goal = 0;
  long evaluations = 0;
  long jacobians = 0;
};

void print(const std::string& name, const Outcome& outcome, double seconds) {
  bench::print(name + "/seconds", seconds);
  bench::print(name + "/goal", outcome.goal);
  bench::print(name + "/evaluations", static_cast<double>(outcome.evaluations));
  bench::print(name + "/jacobians", static_cast<double>(outcome.jacobians));
}

Outcome with_tellus(const StandardProblem& problem) {
  const auto report = tellus::optimize::solve(problem, problem.start_vector(),
                                              {.max_iterations = max_iterations,
                                               .goal_tolerance = tolerance,
                                               .step_tolerance = tolerance,
                                               .gradient_tolerance = tolerance,
                                               .covariance = false});
  return {report.goal, report.evaluations, report.jacobians};
}

Outcome with_gsl(const StandardProblem& problem) {
  gsl_multifit_nlinear_fdf functions{};
  functions.f = [](const gsl_vector* x, void* self, gsl_vector* r) {
    static_cast<const StandardProblem*>(self)->evaluate(x->data, r->data, nullptr, 0, 0);
    return 0;
  };
  functions.df = [](const gsl_vector* x, void* self, gsl_matrix* j) {
    static_cast<const StandardProblem*>(self)->evaluate(x->data, nullptr, j->data,
                                                        static_cast<Index>(j->tda), 1);
    return 0;
  };
  functions.n = problem.count;
  functions.p = problem.start.size();
  functions.params = const_cast<StandardProblem*>(&problem);
  const auto options = gsl_multifit_nlinear_default_parameters();
  auto* work =
      gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options, functions.n, functions.p);
  const auto start = gsl_vector_const_view_array(problem.start.data(), functions.p);
  gsl_multifit_nlinear_init(&start.vector, &functions, work);
  int reason = 0;
  gsl_multifit_nlinear_driver(max_iterations, tolerance, 1e-4 * tolerance, tolerance, nullptr,
                              nullptr, &reason, work);
  const double goal = Eigen::VectorXd::Map(work->f->data, problem.count).squaredNorm();
  gsl_multifit_nlinear_free(work);
  return {goal, static_cast<long>(functions.nevalf), static_cast<long>(functions.nevaldf)};
}

#ifdef TELLUS_HAS_CERES

class CeresCost : public ceres::CostFunction {
 public:
  CeresCost(const StandardProblem& problem, Outcome& outcome)
      : problem_(problem), outcome_(outcome) {
    set_num_residuals(problem.count);
    mutable_parameter_block_sizes()->push_back(static_cast<int>(problem.start.size()));
  }

  bool Evaluate(const double* const* x, double* r, double** j) const override {
    ++(j != nullptr ? outcome_.jacobians : outcome_.evaluations);
    problem_.evaluate(x[0], r, j != nullptr ? j[0] : nullptr, std::ssize(problem_.start), 1);
    return true;
  }

 private:
  const StandardProblem& problem_;
  Outcome& outcome_;
};

Outcome with_ceres(const StandardProblem& problem) {
  Outcome outcome;
  std::vector<double> x = problem.start;
  ceres::Problem fit;
  fit.AddResidualBlock(new CeresCost(problem, outcome), nullptr, x.data());  // which owns it
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = max_iterations;
  options.function_tolerance = options.parameter_tolerance = tolerance;
  options.gradient_tolerance = 1e-4 * tolerance;  // absolute; the ratio that its manual advises
  ceres::Solver::Summary summary;
  ceres::Solve(options, &fit, &summary);
  outcome.goal = 2 * summary.final_cost;
  return outcome;
}

/// The inversion of Vital (2020) at a top of 0 m and 15 A/m, with the authors' start and bounds.
struct Anitapolis {
  static mag::RadialBody cylinder(double radius, double thickness, double x, double y) {
    mag::RadialBody body{Matrix<double>::Constant(20, 6, radius),
                         Eigen::Matrix2Xd(2, 6),
                         0,
                         thickness,
                         15,
                         {-21, -11}};
    body.origins.row(0).setConstant(x);
    body.origins.row(1).setConstant(y);
    return body;
  }

  explicit Anitapolis(const std::string& path) : survey(bench::read_survey(path)) {
    Matrix<double> jacobian;
    problem.jacobian(start, jacobian);
    mag::normalise_weights(options.regularisers, {1e-4, 1e-3, 1e-4, 1e-8, 1e-5}, jacobian);
  }

  mag::Survey survey;
  mag::RadialBody body = cylinder(700, 630, 6921000, 688000);
  Vector<double> start = body.parameters();
  mag::RadialProblem<> problem{survey, {-37.05, -18.17}, body};
  optimize::Misfit<> misfit = optimize::mean_squared(survey.points.rows());
  /// The tolerances are those of mag::invert.
  optimize::Options<> options{.bounds = {cylinder(10, 10, 6916000, 687000).parameters(),
                                         cylinder(1200, 1000, 6923000, 699000).parameters()},
                              .regularisers = mag::constraints(20, 6),
                              .goal_tolerance = 1e-4,
                              .step_tolerance = 1e-13,
                              .covariance = false};
};

/// The same goal for Ceres: the weighted residuals of the data, then the rows of the constraints.
class InversionCost : public ceres::CostFunction {
 public:
  InversionCost(Anitapolis& given, Outcome& outcome)
      : problem_(given.problem), root_(std::sqrt(given.misfit.weight)), outcome_(outcome) {
    for (const auto& term : given.options.regularisers) {
      constraints_.conservativeResize(constraints_.rows() + term.matrix.rows(), given.start.size());
      constraints_.bottomRows(term.matrix.rows()) = std::sqrt(term.weight) * term.matrix;
    }
    set_num_residuals(static_cast<int>(problem_.residual_count() + constraints_.rows()));
    mutable_parameter_block_sizes()->push_back(static_cast<int>(given.start.size()));
  }

  bool Evaluate(const double* const* x, double* r, double** j) const override {
    const Index count = problem_.residual_count();
    const auto p = Vector<double>::Map(x[0], constraints_.cols());
    if (p_.size() == 0 || p_ != p) {  // Ceres asks again for the residuals of an accepted point
      p_ = p;
      ++outcome_.evaluations;
      problem_.residuals(p_, residuals_);
    }
    if (!residuals_.allFinite()) return false;
    Vector<double>::Map(r, count) = root_ * residuals_;
    Vector<double>::Map(r + count, constraints_.rows()).noalias() = constraints_ * p_;
    if (j == nullptr || j[0] == nullptr) return true;
    ++outcome_.jacobians;
    problem_.jacobian(p_, jacobian_);
    auto all = ceres::Matrix::Map(j[0], num_residuals(), p_.size());
    all.topRows(count) = root_ * jacobian_;
    all.bottomRows(constraints_.rows()) = constraints_;
    return true;
  }

 private:
  mag::RadialProblem<>& problem_;
  double root_;
  Outcome& outcome_;
  ceres::Matrix constraints_;
  mutable Vector<double> p_, residuals_;
  mutable Matrix<double> jacobian_;
};

/// Leaves the answer in `p`. Ceres projects each step onto the bounds, and by default then searches
/// along it.
Outcome invert_with_ceres(Anitapolis& given, bool line_search, Vector<double>& p) {
  Outcome outcome;
  p = given.start;
  ceres::Problem fit;
  fit.AddResidualBlock(new InversionCost(given, outcome), nullptr, p.data());
  for (int k = 0; k < p.size(); ++k) {
    fit.SetParameterLowerBound(p.data(), k, given.options.bounds.lower[k]);
    fit.SetParameterUpperBound(p.data(), k, given.options.bounds.upper[k]);
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = given.options.max_iterations;
  options.function_tolerance = given.options.goal_tolerance;
  options.parameter_tolerance = given.options.step_tolerance;
  options.initial_trust_region_radius = 1 / given.options.initial_damping;
  if (!line_search) options.max_num_line_search_step_size_iterations = 0;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &fit, &summary);
  outcome.goal = 2 * summary.final_cost;
  return outcome;
}

/// Tellus runs to its end, and again only until its goal is as low as each of Ceres' results.
void time_inversion(const std::string& path) {
  Anitapolis given(path);
  const auto solve_to = [&](double goal, const Vector<double>& start) {
    optimize::Options<> options = given.options;
    options.callback = [goal](const optimize::Report<>& report) { return report.goal > goal; };
    const auto report = optimize::solve(given.problem, start, options, given.misfit);
    return Outcome{report.goal, report.evaluations, report.jacobians};
  };
  Outcome ours;
  for (const char* damping : {"1e-4", "1"}) {  // Ceres' default, and that of mag::invert
    given.options.initial_damping = std::stod(damping);
    const double whole = bench::race(2, [&] { ours = solve_to(0, given.start); })[0];
    print(std::string("Tellus, damping ") + damping + ", to its end", ours, whole);
    for (const bool line_search : {true, false}) {
      const std::string name =
          std::string("damping ") + damping + (line_search ? "" : ", no search");
      Outcome theirs;
      Vector<double> p;
      const auto least = bench::race(
          2, [&] { theirs = invert_with_ceres(given, line_search, p); },
          [&] { ours = solve_to(theirs.goal, given.start); });
      print("Ceres, " + name, theirs, least[0]);
      print("Tellus, " + name, ours, least[1]);
      bench::print("Ceres, " + name + "/goal by Tellus", solve_to(HUGE_VAL, p).goal);
    }
  }
}

#endif

void time_small_problems() {
  const std::vector<std::pair<std::string, Outcome (*)(const StandardProblem&)>> solvers{
      {"Tellus", with_tellus},
#ifdef TELLUS_HAS_CERES
      {"Ceres", with_ceres},
#endif
      {"GSL", with_gsl}};
  for (const StandardProblem& problem : test::standard_problems()) {
    for (const auto& [solver, solve] : solvers) {
      Outcome outcome;
      const double seconds = bench::race(12, [&] { outcome = solve(problem); })[0];
      const std::string name = problem.name + ("/" + solver);
      print(name, outcome, seconds);
      bench::print(name + "/reached", problem.is_reached(outcome.goal) ? 1 : 0);
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  gsl_set_error_handler_off();
  return bench::run(argc, argv, [](const bench::Arguments& arguments) {
    if (arguments.empty()) time_small_problems();
#ifdef TELLUS_HAS_CERES
    for (const std::string& survey : arguments) time_inversion(survey);
#endif
  });
}
