// The solver beside those of Ceres and GSL, on the problems of More, Garbow and Hillstrom: the
// same code for residuals and Jacobians, the same starts, tolerances of 1e-10, one thread.
// Prints Markdown, and fails if Tellus misses a minimum.

#include <tellus/core/intrinsics.hpp>
// Ceres includes Eigen, which comes after the intrinsics.
#include <ceres/ceres.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit_nlinear.h>

#include <cstdio>
#include <ctime>
#include <tellus/core/random.hpp>
#include <tellus/optimize.hpp>

#include "tests/optimize/standard_problems.hpp"

namespace {

using tellus::Index;
using tellus::test::StandardProblem;

constexpr double tolerance = 1e-10;
constexpr int max_iterations = 2000;

struct Outcome {
  double goal = 0;
  long evaluations = 0;
  long jacobians = 0;
};

Outcome with_tellus(const StandardProblem& problem) {
  const auto report = tellus::optimize::solve(problem, problem.start_vector(),
                                              {.max_iterations = max_iterations,
                                               .goal_tolerance = tolerance,
                                               .step_tolerance = tolerance,
                                               .gradient_tolerance = tolerance,
                                               .covariance = false});
  return {report.goal, report.evaluations, report.jacobians};
}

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

/// Processor time of one call, in the best of five batches.
template <class Job>
double microseconds(int batch, Job job) {
  double best = tellus::optimize::unbounded;
  for (int round = 0; round < 5; ++round) {
    const std::clock_t start = std::clock();
    for (int i = 0; i < batch; ++i) job();
    best = std::min(best, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC * 1e6 / batch);
  }
  return best;
}

/// The solver's own share of an iteration on a problem the size of a magnetic inversion.
void time_large_problem() {
  tellus::Random random(1);
  const auto draw = [&] { return random.normal(); };
  const Eigen::MatrixXd a = Eigen::MatrixXd::NullaryExpr(1600, 130, draw);
  const Eigen::VectorXd y = Eigen::VectorXd::NullaryExpr(1600, draw);
  const auto problem = tellus::optimize::make_problem(
      1600, [&](const Eigen::VectorXd& p, Eigen::VectorXd& r) { r.noalias() = a * p - y; },
      [&](const Eigen::VectorXd&, Eigen::MatrixXd& j) { j = a; });
  int iterations = 0;
  const double time = microseconds(10, [&] {
    iterations = tellus::optimize::solve(problem, Eigen::VectorXd::Ones(130), {.covariance = false})
                     .iterations;
  });
  std::printf("A linear problem of 1600 x 130: %.2f ms an iteration.\n", time / 1e3 / iterations);
}

}  // namespace

int main() {
  gsl_set_error_handler_off();
  std::puts("Evaluations + Jacobians, and microseconds; * missed the minimum.\n");
  std::puts("| problem | Tellus | µs | Ceres | µs | GSL | µs |\n|---|--:|--:|--:|--:|--:|--:|");
  const auto problems = tellus::test::standard_problems();
  const std::array solvers{with_tellus, with_ceres, with_gsl};
  std::array<double, 3> log_time{};
  bool reached = true;
  for (const StandardProblem& problem : problems) {
    std::printf("| %s |", problem.name);
    for (std::size_t k = 0; k < solvers.size(); ++k) {
      Outcome outcome;
      const double time = microseconds(20, [&] { outcome = solvers[k](problem); });
      const bool hit = problem.is_reached(outcome.goal);
      std::printf(" %ld + %ld%s | %.1f |", outcome.evaluations, outcome.jacobians, hit ? "" : " *",
                  time);
      log_time[k] += std::log(time) / static_cast<double>(problems.size());
      reached = reached && (hit || k > 0);
    }
    std::puts("");
  }
  std::printf("\nIn the geometric mean, Ceres takes %.1f times as long as Tellus, and GSL %.1f.\n",
              std::exp(log_time[1] - log_time[0]), std::exp(log_time[2] - log_time[0]));
  time_large_problem();
  return reached ? 0 : 1;
}
