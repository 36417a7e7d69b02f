#include <doctest/doctest.h>
#include <fftw3.h>

#include <random>
#include <support/instrument_files.hpp>
#include <support/scratch.hpp>
#include <support/soundings.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/mt/process.hpp>

namespace {

/// A run over the oblique earth, written byte by byte. The coils are MFS-06e with 2 % less gain
/// than the model, as the XML says; ex is 50 m long, and ey 100 m and laid to the west.
void write_metronix_run(const tellus::test::Scratch& scratch, const std::string& folder, float rate,
                        unsigned start) {
  constexpr int samples = 1 << 14;
  std::mt19937 random(start);
  std::normal_distribution normal;
  std::array<std::vector<std::complex<double>>, 4> spectra;
  spectra.fill(std::vector<std::complex<double>>(samples / 2 + 1));
  for (int k = 1; k < samples / 2; ++k) {
    const double f = k * double{rate} / samples;
    const std::complex<double> i(0, f);
    std::complex<double> coil =
        0.98 * 200.0 * i / (1.0 + i / 4.0) / (1.0 + i / 8192.0) / (1.0 + i / 28300.0);
    if (rate > 512) coil *= i / (0.72 + i);
    const std::complex<double> bx{normal(random), normal(random)};
    const std::complex<double> by{normal(random), normal(random)};
    const Eigen::Matrix2cd z = tellus::test::oblique_earth(1 / f);
    spectra[0][k] = coil * bx;
    spectra[1][k] = coil * by;
    spectra[2][k] = 0.050 * (z(0, 0) * bx + z(0, 1) * by);
    spectra[3][k] = -0.100 * (z(1, 0) * bx + z(1, 1) * by);
  }
  for (std::size_t channel = 0; const char* name : {"Hx", "Hy", "Ex", "Ey"}) {
    std::vector<double> millivolts(samples);
    fftw_plan plan =
        fftw_plan_dft_c2r_1d(samples, reinterpret_cast<fftw_complex*>(spectra[channel++].data()),
                             millivolts.data(), FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    std::vector<std::int64_t> counts(samples);
    std::ranges::transform(millivolts, counts.begin(),
                           [](double mv) { return std::llround(mv / -1e-3); });
    tellus::test::AtsBytes file(name, counts);
    file.put(8, rate).put(12, start).put(16, -1e-3).put(37, rate <= 512);
    scratch.write(tellus::detail::message(folder, '/', name, ".ats"), file.bytes);
  }
  scratch.write(folder + "/run.xml", tellus::test::run_xml);
}

}  // namespace

TEST_CASE("a Metronix station of several runs and rates gives its earth") {
  const tellus::test::Scratch scratch;
  write_metronix_run(scratch, "meas_1", 1024, 1'600'000'000);
  write_metronix_run(scratch, "meas_2", 4, 1'600'010'000);
  write_metronix_run(scratch, "meas_3", 4, 1'600'020'000);
  const auto tf = tellus::mt::process(tellus::io::read_recording({scratch.path()}));
  CHECK(tellus::test::tensor_error(tf, tellus::test::oblique_earth, 0.004, 0.3) < 0.015);
  CHECK(tellus::test::tensor_error(tf, tellus::test::oblique_earth, 1, 60) < 0.015);
}
