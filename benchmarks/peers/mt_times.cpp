// mt::process at 1 Hz with a remote, for mt.py and scaling.py.
//   mt_times memory egbert|chave ROUNDS   of local.f64 and remote.f64, in the present folder
//   mt_times stream SAMPLES               of samples that are made as they are read

#include <bit>
#include <cstdint>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/chave.hpp>
#include <tellus/mt/process.hpp>

#include "benchmarks/harness/files.hpp"
#include "benchmarks/harness/measure.hpp"
#include "mt_floor.hpp"

namespace {

using namespace tellus;
using AnyEstimator = mt::AnyEstimator<>;

std::vector<mt::Component> first_components(Index count) {
  return {mt::all_components.begin(), mt::all_components.begin() + count};
}

mt::Recording load(const std::string& path, Index channels) {
  return {
      .runs = {mt::make_run(1, first_components(channels), bench::read_columns(path, channels))}};
}

/// Of every period, value and variance.
std::vector<std::uint64_t> bits_of(const mt::TransferFunction& tf) {
  std::vector<std::uint64_t> bits;
  for (const mt::Estimate& estimate : tf.estimates) {
    for (const auto& element : estimate.elements) {
      const mt::Measurement z = element.value_or(mt::Measurement{});
      for (const double x :
           {estimate.period, z.value.real(), z.value.imag(), z.variance.value_or(-1)})
        bits.push_back(std::bit_cast<std::uint64_t>(x));
    }
  }
  return bits;
}

/// Columns: period, then the real and imaginary parts of Zxy and Zyx.
Matrix<double> off_diagonals(const mt::TransferFunction& tf) {
  Matrix<double> table(tf.estimates.size(), 5);
  for (Index i = 0; const mt::Estimate& estimate : tf.estimates) {
    const auto xy = estimate[mt::Element::zxy].value_or(mt::Measurement{}).value;
    const auto yx = estimate[mt::Element::zyx].value_or(mt::Measurement{}).value;
    table.row(i++) << estimate.period, xy.real(), xy.imag(), yx.real(), yx.imag();
  }
  return table;
}

void time_from_memory(const AnyEstimator& estimator, int rounds) {
  const mt::Recording local = load("local.f64", 5);
  const mt::ProcessOptions options{.remotes = {load("remote.f64", 2)}};
  const auto on = [&](int threads) {
    return mt::process(local, options, estimator, OpenMP{threads});
  };
  const double samples_alone = bench::peak_megabytes();
  const mt::TransferFunction tf = on(1);
  bench::print("megabytes", bench::peak_megabytes() - samples_alone);
  bench::write_columns("impedances", off_diagonals(tf));

  const Matrix<float> local_floats = bench::read_columns("local.f64", 5).cast<float>();
  const Matrix<float> remote_floats = bench::read_columns("remote.f64", 2).cast<float>();
  const spectra::WindowGrid grid(estimator.windowing());
  bench::TaperAndFft floor(static_cast<int>(grid.length()), grid.hop(0));
  const auto least = bench::race(
      rounds, [&] { bench::keep(on(1)); },
      [&] {
        floor.run(local_floats);
        floor.run(remote_floats);
      });
  bench::print("seconds", least[0]);
  bench::print("floor", least[1]);
  bench::print("window", static_cast<double>(grid.length()));
  bench::print("hop", static_cast<double>(grid.hop(0)));

  std::array wall{HUGE_VAL, HUGE_VAL};
  bool same = true;
  for (int turn = 0; turn < 2 * rounds; ++turn) {
    mt::TransferFunction again;
    double& best = wall[turn % 2];
    best = std::min(best, bench::wall_seconds([&] { again = on(1 + turn % 2); }));
    same = same && bits_of(again) == bits_of(tf);
  }
  bench::print("one thread", wall[0]);
  bench::print("two threads", wall[1]);
  bench::print("same bits", same ? 1 : 0);
}

/// Value i of white noise number `series`, from -1 to 1, by the mixer of SplitMix64.
double white(Index i, Index series) {
  std::uint64_t z = static_cast<std::uint64_t>(16 * i + series) * 0x9E3779B97F4A7C15U;
  z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
  z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
  return static_cast<double>(static_cast<std::int64_t>(z)) * 0x1p-63;
}

/// White Hx and Hy, with Zxy = 2 and Zyx = -2, and noise of 0.05 in each channel.
mt::Recording streamed(Index samples, Index channels) {
  mt::Run run{.rate = 1, .expected_samples = samples};
  for (const mt::Component component : first_components(channels))
    run.channels.push_back({component});
  run.open = [=]() -> mt::SampleReader {
    return [=, next = Index{0}](Eigen::Ref<Eigen::MatrixXd> block) mutable {
      const Index count = std::min(block.rows(), samples - next);
      for (Index i = 0; i < count; ++i, ++next) {
        const double hx = white(next, 0);
        const double hy = white(next, 1);
        const std::array signal{hx, hy, 0.2 * hx, 2 * hy, -2 * hx};
        for (Index k = 0; k < channels; ++k)
          block(i, k) = signal[k] + 0.05 * white(next, 2 + channels + k);
      }
      return count;
    };
  };
  return {.runs = {run}};
}

void time_stream(Index samples) {
  const mt::Recording local = streamed(samples, 5);
  const mt::ProcessOptions options{.remotes = {streamed(samples, 2)}};
  bench::print_cost(2, [&] {
    const auto z =
        off_diagonals(mt::process(local, options, AnyEstimator(mt::Egbert{}), OpenMP{1}));
    if (!(std::abs(z(0, 1) - 2) < 0.02)) throw Error("Zxy is not that of the samples");
  });
}

}  // namespace

int main(int argc, char** argv) {
  return tellus::bench::run(argc, argv, [](const tellus::bench::Arguments& arguments) {
    if (arguments.at(0) == "stream") {
      time_stream(std::stol(arguments.at(1)));
    } else {
      const bool chave = arguments.at(1) == "chave";
      time_from_memory(chave ? AnyEstimator(mt::Chave{}) : AnyEstimator(mt::Egbert{}),
                       std::stoi(arguments.at(2)));
    }
  });
}
