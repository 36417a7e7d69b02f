// kk_times: one Kramers-Kronig transform at 50 periods, with half-space tails, by spline
// quadrature and by GSL's QAWC. For kk.py.

#include <tellus/kk/qawc.hpp>
#include <tellus/kk/transform.hpp>

#include "benchmarks/harness/four_layers.hpp"
#include "benchmarks/harness/measure.hpp"

namespace {

using namespace tellus;

void time_transforms(const bench::Arguments& /*none*/) {
  const auto samples = bench::four_layer_samples(50);
  std::vector<std::complex<double>> values(samples.size());
  std::ranges::transform(samples, values.begin(), &kk::Sample::value);
  const kk::Transform prepared(samples);

  std::vector<kk::Sample> adaptive;
  std::vector<kk::Sample> spline;
  Eigen::VectorXd applied;
  const auto least = bench::race(
      30, [&] { adaptive = kk::transform(samples, {}, kk::HalfSpaceTails{}, kk::Qawc{}).samples; },
      [&] { spline = kk::transform(samples).samples; },
      [&] { applied = kk::Transform(samples)(values); }, [&] { applied = prepared(values); });
  for (std::size_t k = 0; const char* name : {"QAWC", "once", "prepare and apply", "apply"})
    bench::print(name, least[k++]);

  double squares = 0;
  for (Index i = 0; i < applied.size(); ++i) {
    squares += (std::norm(spline[i].value - adaptive[i].value) +
                std::pow(applied[i] - adaptive[i].value.imag(), 2)) /
               std::norm(values[i]);
  }
  bench::print("difference", std::sqrt(squares / 2 / static_cast<double>(applied.size())));
}

}  // namespace

int main(int argc, char** argv) { return tellus::bench::run(argc, argv, time_transforms); }
