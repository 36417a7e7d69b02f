// Independent calls from several threads at once. The matrix runs them under ThreadSanitizer.

#include <doctest/doctest.h>
#include <gsl/gsl_errno.h>

#include <atomic>
#include <cmath>
#include <complex>
#include <future>
#include <latch>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/io/edi.hpp>
#include <tellus/io/edi_reader.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/kk/qawc.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mag/prism.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/synthesis.hpp>
#include <tellus/optimize/solve.hpp>
#include <tellus/spectra/fft.hpp>
#include <vector>

#include "support/scratch.hpp"

namespace {

using Numbers = std::vector<double>;

/// Runs `job(i)` on a thread for each i, and then serially. The threads come first, so that they
/// meet whatever is set up on first use.
void check_threads_agree(Numbers (*job)(int)) {
  constexpr int count = 4;
  std::latch start(count);
  std::vector<std::future<Numbers>> threads;
  threads.reserve(count);
  for (int i = 0; i < count; ++i) {
    threads.push_back(std::async(std::launch::async, [&start, job, i] {
      start.arrive_and_wait();
      return job(i);
    }));
  }
  for (const auto& thread : threads) thread.wait();

  for (int i = 0; i < count; ++i) {
    const Numbers serial = job(i);
    CHECK(!serial.empty());
    CHECK(threads[i].get() == serial);
  }
}

void append(Numbers& numbers, std::complex<double> z) {
  numbers.insert(numbers.end(), {z.real(), z.imag()});
}

Numbers numbers_of(const tellus::mt::TransferFunction& tf) {
  Numbers numbers;
  for (const auto& estimate : tf.estimates) {
    for (const auto& element : estimate.elements) {
      if (!element) continue;
      append(numbers, element->value);
      numbers.push_back(element->variance.value_or(0));
    }
  }
  return numbers;
}

template <class T>
void append_spectrum(Numbers& numbers, int length) {
  tellus::Random random(length);
  tellus::spectra::Fft<T> fft(length);
  for (int t = 0; t < length; ++t) fft.samples()(t, 0) = static_cast<T>(random.normal());
  fft.forward();
  for (int k = 0; k <= length / 2; ++k) append(numbers, fft.spectrum()(k, 0));
}

std::atomic<int> host_errors = 0;
void count_host_error(const char*, const char*, int, int) { ++host_errors; }

}  // namespace

TEST_CASE("threads process recordings of different lengths") {
  check_threads_agree([](int i) {
    const auto made = tellus::mt::synthesise({.samples = 2000 + 300 * i});
    return numbers_of(tellus::mt::process(made.local));
  });
}

TEST_CASE("threads plan, run and destroy FFTs of different lengths") {
  check_threads_agree([](int i) {
    Numbers numbers;
    for (int length = 16 + i; length < 400; length += 7) {
      append_spectrum<float>(numbers, length);
      append_spectrum<double>(numbers, length);
    }
    return numbers;
  });
}

TEST_CASE("threads integrate by QAWC, and leave GSL's error handler to the host") {
  namespace kk = tellus::kk;
  gsl_error_handler_t* const before = gsl_set_error_handler(&count_host_error);
  check_threads_agree([](int i) {
    std::vector<kk::Sample> samples;
    for (int k = -6; k <= 6; ++k) {
      const double omega = std::pow(10, k / 3.0);
      samples.push_back(
          {omega, std::sqrt(std::complex(0.0, omega) / std::complex(1.0 + i, omega))});
    }
    Numbers numbers;
    // With one interval GSL reports an error, which must not reach the host.
    for (const int intervals : {1, 200, 1}) {
      const kk::Qawc rule{.tolerance = 1e-6, .max_intervals = intervals};
      const auto result = kk::transform(samples, {}, kk::HalfSpaceTails{}, rule);
      CHECK(result.converged == (intervals > 1));
      for (const kk::Sample& sample : result.samples) append(numbers, sample.value);
      gsl_error("the host's own error", __FILE__, __LINE__, GSL_FAILURE);
    }
    return numbers;
  });
  CHECK(host_errors == 2 * 4 * 3);  // threaded and serial, jobs, rules
  CHECK((gsl_set_error_handler(before) == &count_host_error));
}

TEST_CASE("threads solve problems") {
  check_threads_agree([](int i) {
    const auto valley =
        tellus::optimize::make_problem(2, [i](const Eigen::VectorXd& p, Eigen::VectorXd& r) {
          r[0] = 10 * (p[1] - p[0] * p[0]);
          r[1] = 1 + i - p[0];
        });
    const auto fit = tellus::optimize::solve(valley, Eigen::VectorXd{{-1.2, 1}});
    CHECK(fit.parameters[0] == doctest::Approx(1 + i));
    return Numbers{fit.parameters[0], fit.parameters[1]};
  });
}

TEST_CASE("threads compute the fields of prisms") {
  check_threads_agree([](int i) {
    const tellus::mag::Prism prism{.vertices = {{-50, -50}, {50, -50}, {0, 80}},
                                   .top = 100.0 + i,
                                   .bottom = 300,
                                   .magnetization = {1, 2, 3}};
    tellus::mag::Points line = tellus::mag::Points::Zero(1001, 3);
    for (int k = 0; k < line.rows(); ++k) line(k, 0) = 10.0 * k;
    const auto b = tellus::mag::field(prism, line);
    return Numbers(b.data(), b.data() + b.size());
  });
}

TEST_CASE("threads write and read transfer functions") {
  check_threads_agree([](int i) {
    namespace io = tellus::io;
    tellus::mt::TransferFunction tf;
    for (int k = 1; k <= 30; ++k) tf.estimates.push_back(tellus::mt::Scenario{}.truth(k + 0.1 * i));
    const tellus::test::Scratch scratch;
    const auto path = scratch.path("site.edi");
    io::write_file(path, io::to_edi(tf).text);
    return numbers_of(io::read_edi(io::TextReader(path)).at(0));
  });
}
