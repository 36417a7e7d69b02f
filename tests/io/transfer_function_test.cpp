#include <doctest/doctest.h>

#include <sstream>
#include <support/reference_data.hpp>
#include <support/scratch.hpp>
#include <tellus/core/random.hpp>
#include <tellus/io/transfer_function.hpp>

namespace tellus::io {
namespace {

using enum mt::Element;

mt::TransferFunction from_csv(const std::string& text) {
  return read_csv(TextReader::from_memory(text));
}

mt::TransferFunction awkward_station() {
  mt::TransferFunction tf{
      .site = {" Sar\u0131\u00E7am \"1\"\n>END,=1+1 %41;", -0.125, 20.9999999999, 1.5, -3},
      .remote = mt::Site{},
      .start = parse_time("2009-08-20T13:22:25.5"),
      .settings = {{"Taper: kind", "dpss, 2"}, {"empty", ""}, {"channels", "hx,hy,-,ex"}},
      .warnings = {"hz is 5 % clipped: period_s, zxy_re", std::string(300, 'w')}};
  Random random(3);
  for (const double period : {0.1, 1 / 3.0, 1e4}) {
    mt::Estimate estimate{.period = period, .azimuth = 347.5};
    for (const mt::Element element : {zxy, zyx, ty})
      estimate[element] = {random.complex_normal(), random.uniform()};
    tf.estimates.push_back(estimate);
  }
  tf.estimates[0][zxy].reset();
  tf.estimates[1][zxy]->variance.reset();
  tf.estimates[1].coherence[1] = 0.75;
  tf.estimates[1].support = {2, 0.0625, 5, 6, 1234};
  auto& [n, s] = tf.estimates[2].covariance.emplace();
  for (auto& value : n.reshaped()) value = random.complex_normal();
  for (auto& value : s.reshaped()) value = random.complex_normal();
  n += n.adjoint().eval();
  s += s.adjoint().eval();
  return tf;
}

/// The numbers after ">TITLE ... //count".
std::vector<double> edi_numbers(const std::string& edi, const std::string& title) {
  std::istringstream in(edi.substr(edi.find("//", edi.find('>' + title + ' ')) + 2));
  std::size_t count = 0;
  in >> count;
  std::vector<double> numbers(count);
  for (double& number : numbers) in >> number;
  return numbers;
}

TEST_CASE("CSV gives back every bit and every word") {
  const auto tf = awkward_station();
  const std::string csv = to_csv(tf);
  CHECK(csv.find("\nperiod_s,azimuth_deg,zxx_re,zxx_im,zxx_var,zxy_re,") != std::string::npos);
  CHECK(csv.find(",=") == std::string::npos);
  const auto back = from_csv(csv);
  CHECK(to_csv(back) == csv);
  CHECK(back.site.name == tf.site.name);
  CHECK(back.site.longitude == tf.site.longitude);
  CHECK(back.remote.has_value());
  CHECK(back.start == tf.start);
  CHECK(back.settings == tf.settings);
  CHECK(back.warnings == tf.warnings);
  CHECK(!back.estimates[0][zxy]);
  CHECK(!back.estimates[1][zxy]->variance);
  CHECK(back.estimates[1].period == 1 / 3.0);
  CHECK(back.estimates[1].coherence == tf.estimates[1].coherence);
  CHECK(back.estimates[1].support->count == 1234);
  CHECK(back.estimates[2][ty]->value == tf.estimates[2][ty]->value);
  CHECK(back.estimates[2].covariance->residual == tf.estimates[2].covariance->residual);
  CHECK(back.estimates[2].covariance->inverse_signal == tf.estimates[2].covariance->inverse_signal);
}

TEST_CASE("a CSV from elsewhere is sorted, and what is ignored is said") {
  const auto tf = from_csv("Freq (Hz);Tx Re;Tx Im;ty_err\n0,1;1;2;3\n4;5;6;7\n4;8;9;7\n");
  CHECK(tf.estimates[0].period == 0.25);
  CHECK(tf.estimates[0][tx]->value == std::complex<double>(5, 6));
  CHECK(tf.estimates[2].period == 10);
  CHECK(tf.warnings.size() == 1);
}

TEST_CASE("a faulty CSV is refused with its line") {
  const std::vector<std::pair<std::string, const char*>> faults{
      {"# tellus transfer function, version 2\nperiod_s,zxy_re,zxy_im\n1,2,3\n", "text:1: version"},
      {"period_s,zxy_re,zxy_im\n1,2,\n", "text:2:"},
      {"period_s,zxy_re,zxy_im\n0,2,3\n", "positive"},
      {"period_s,zxy_re (V/m/T),zxy_im\n1,2,3\n", "(mV/km)/nT"},
      {"period_s,zxy_re,zxy_im\n", "no rows"},
      {"hx hy\n1 2\n", "period_s"},
  };
  for (const auto& fault : faults)
    CHECK_THROWS_WITH_AS(from_csv(fault.first), doctest::Contains(fault.second), FileError);
}

TEST_CASE("EDI holds the values, with EMPTY where they are missing") {
  const auto tf = awkward_station();
  const std::string edi = to_edi(tf).text;
  CHECK(edi_numbers(edi, "FREQ") == std::vector<double>{10, 3, 1e-4});
  CHECK(edi_numbers(edi, "ZROT")[0] == -12.5);
  CHECK(edi_numbers(edi, "ZXYR")[0] == 1e32);
  CHECK(edi_numbers(edi, "ZXY.VAR")[1] == 1e32);
  CHECK(edi_numbers(edi, "ZXY.VAR")[2] ==
        doctest::Approx(*tf.estimates[2][zxy]->variance).epsilon(1e-9));
  CHECK(edi_numbers(edi, "TYI.EXP")[1] ==
        doctest::Approx(tf.estimates[1][ty]->value.imag()).epsilon(1e-9));
}

TEST_CASE("EDI keeps the sign of a small latitude, and names stay text") {
  const auto [edi, warnings] = to_edi(awkward_station());
  CHECK(edi.find(" LAT=-0.12500000\n  LONG=21:00:00.000\n") != std::string::npos);
  CHECK(edi.find(">END") == edi.size() - 5);
  CHECK(warnings.size() == 1);
  std::istringstream lines(edi);
  for (std::string line; std::getline(lines, line);) {
    CHECK(line.size() <= 80);
    CHECK(std::ranges::all_of(line, [](char c) { return c >= ' ' && c <= '~'; }));
  }
}

TEST_CASE("the extension chooses the format, and a refusal leaves the old file") {
  const test::Scratch scratch;
  auto tf = awkward_station();
  write_transfer_function(scratch.path("a.EDI"), tf);
  CHECK(scratch.read("a.EDI").starts_with(">HEAD"));
  CHECK(read_transfer_function(scratch.path("a.EDI")).settings == tf.settings);
  write_transfer_function(scratch.path("a.csv"), tf);
  CHECK_THROWS_WITH_AS(output_format("a.png"), doctest::Contains(".csv, .edi"), InvalidArgument);
  tf.estimates[2].period = 0.01;
  CHECK_THROWS_AS(write_transfer_function(scratch.path("a.csv"), tf), InvalidArgument);
  CHECK(read_transfer_function(scratch.path("a.csv")).estimates[2].period == 1e4);
}

TEST_CASE("the half-space table gives 100 ohm m" * test::needs_reference_data) {
  const auto tf = read_transfer_function(test::reference("time-series/emtf-synthetic/truth.csv"));
  CHECK(tf.estimates.size() == 25);
  for (const mt::Estimate& e : tf.estimates)
    CHECK(0.2 * e.period * std::norm(e[zyx]->value) == doctest::Approx(100).epsilon(1e-4));
}

}  // namespace
}  // namespace tellus::io
