// scaling_times JOB SIZE: the time and peak memory of one job at one size, for scaling.py.

#include <map>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/optimize/solve.hpp>
#include <tellus/robust/dbscan.hpp>

#include "benchmarks/harness/four_layers.hpp"
#include "benchmarks/harness/magnetic_case.hpp"
#include "benchmarks/harness/measure.hpp"
#include "benchmarks/harness/pair_rows.hpp"
#include "benchmarks/harness/regression_case.hpp"
#include "tests/support/damaged_soundings.hpp"

namespace {

using namespace tellus;

void prisms(int count) {
  const mag::Points points = bench::flown_points(count, 3000);
  const mag::Prism prism = bench::rectangular_prism();
  bench::print_cost(20, [&] { bench::keep(mag::field(prism, points, Serial{})); });
}

/// Five iterations of a fit of y = Sum tanh(a_k p_k) over 20 parameters.
void solver(int count) {
  Random random(1);
  Matrix<double> a(count, 20);
  Vector<double> y = Vector<double>::Zero(count);
  for (Index k = 0; k < a.size(); ++k) {
    a(k) = random.normal();
    y[k % count] += std::tanh(a(k)) + 0.01 * random.normal();
  }
  const auto problem = optimize::make_problem(
      count,
      [&](const Vector<double>& p, Vector<double>& r) {
        r = -y;
        for (Index k = 0; k < a.size(); ++k) r[k % count] += std::tanh(a(k) * p[k / count]);
      },
      [&](const Vector<double>& p, Matrix<double>& j) {
        for (Index k = 0; k < a.size(); ++k)
          j(k) = a(k) / std::pow(std::cosh(a(k) * p[k / count]), 2);
      });
  const Vector<double> start = Vector<double>::Constant(20, 0.3);
  bench::print_cost(5,
                    [&] { bench::keep(optimize::solve(problem, start, {.max_iterations = 5})); });
}

void regression(int rows) {
  const bench::RealCase data(rows);
  bench::print_cost(5, [&] {
    bench::keep(robust::regress(data.problem(), {}, robust::Huber{}, robust::Tukey{}));
  });
}

void transform(int periods) {
  const auto samples = bench::four_layer_samples(periods);
  bench::print_cost(10, [&] { bench::keep(kk::transform(samples)); });
}

/// Zxy and Zyx each have a bump that is a decade wide.
void repair(int periods) {
  test::Sounding sounding(1, periods);
  sounding.damage(mt::Element::zxy, mt::Flag::real, periods / 5, periods / 7, 0.8);
  sounding.damage(mt::Element::zyx, mt::Flag::imag, periods / 2, periods / 7, -0.8);
  bench::print_cost(2, [&] { bench::keep(mt::repair(sounding.measured)); });
}

void clusters(int points) {
  const auto rows = bench::pair_rows(points);
  bench::print_cost(2, [&] { bench::keep(robust::dbscan(rows, {.percentile = 50})); });
}

}  // namespace

int main(int argc, char** argv) {
  const std::map<std::string, void (*)(int)> jobs{{"prisms", prisms},         {"solver", solver},
                                                  {"regression", regression}, {"kk", transform},
                                                  {"repair", repair},         {"dbscan", clusters}};
  return tellus::bench::run(argc, argv, [&](const tellus::bench::Arguments& arguments) {
    jobs.at(arguments.at(0))(std::stoi(arguments.at(1)));
  });
}
