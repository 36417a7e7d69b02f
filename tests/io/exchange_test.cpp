#include <doctest/doctest.h>

#include <support/reference_data.hpp>
#include <support/transfer_text.hpp>
#include <tellus/core/random.hpp>
#include <tellus/io/picks.hpp>
#include <tellus/io/transfer_function.hpp>

namespace tellus::io {
namespace {
namespace exchange {

using test::formats;
using test::parsed;
using enum mt::Element;
using enum TransferFormat;
using Complex = std::complex<double>;
using Station = mt::TransferFunction;

Station sample(const std::string& name) {
  return read_transfer_functions(test::reference("transfer-functions/" + name)).front();
}

bool close(Complex a, Complex b, double tolerance = 1e-8) {
  return std::abs(a - b) <= tolerance * std::abs(b);
}

/// With full covariances, whose residuals have the given size.
Station made_up(const std::vector<double>& periods, double noise = 0.01) {
  Station tf{.site = {"A&B <1> Sar\u0131\u00E7am period", -0.125, 20.9999999999, 12.5},
             .settings = {{"method", "a | b -- c"}},
             .citation = {{"Authors", "Doe & Roe\n<2020>"}}};
  Random random(4);
  for (const double period : periods) {
    mt::Estimate& e = tf.estimates.emplace_back(
        mt::Estimate{.period = period, .azimuth = 20, .support = mt::Support{1, 0.25, 5, 7, 321}});
    auto& [n, s] = e.covariance.emplace();
    s << 2, Complex(0.3, -0.4), Complex(0.3, 0.4), 1;
    n << noise, Complex(0, noise / 2), 0, Complex(0, -noise / 2), 2 * noise, 0, 0, 0, 3 * noise;
    for (const mt::Element element : mt::all_elements)
      e[element] = {random.complex_normal(), mt::detail::variance_of(*e.covariance, element)};
  }
  return tf;
}

/// The number of elements that differ.
int differences(const Station& a, const Station& b, bool variances = true,
                double tolerance = 1e-8) {
  REQUIRE(a.estimates.size() == b.estimates.size());
  int count = 0;
  for (std::size_t i = 0; i < a.estimates.size(); ++i) {
    const mt::Estimate& x = a.estimates[i];
    const mt::Estimate& y = b.estimates[i];
    if (!close(x.period, y.period, tolerance) ||
        std::abs(std::remainder(x.azimuth - y.azimuth, 360)) > 1e-6)
      ++count;
    for (const mt::Element e : mt::all_elements) {
      const bool same = x[e] && y[e]
                            ? close(x[e]->value, y[e]->value, tolerance) &&
                                  (!variances || close(x[e]->variance.value_or(-1),
                                                       y[e]->variance.value_or(-1), tolerance))
                            : !x[e] && !y[e];
      if (!same) ++count;
    }
  }
  return count;
}

/// One end of the periods against a row of expected.csv.
void check_expected(const mt::Estimate& e, TableReader& table, const std::string& end) {
  const auto number = [&](const std::string& column) {
    return table.number(table.find({end + column}).value());
  };
  CHECK(close(e.period, *number("period_s"), 1e-6));
  for (const mt::Element element : {zxy, zyx, tx}) {
    const std::string name(mt::name(element));
    const Complex expected(number(name + "_re").value_or(0), number(name + "_im").value_or(0));
    CHECK(close(e[element].value_or(mt::Measurement{}).value, expected, 1e-6));
  }
  if (const auto variance = number("var_zxy"); variance > 0) {
    const double ours = e[zxy].value().variance.value();
    CHECK((close(ours, *variance, 1e-6) || close(ours, 2 * *variance, 1e-6)));
  }
}

TEST_CASE("real files give their values, also through every format" * test::needs_reference_data) {
  TableReader table(TextReader(test::reference("transfer-functions/expected.csv")),
                    [](const Heading& heading) { return heading.name.starts_with("first_"); });
  int files = 0;
  while (table.next()) {
    const std::string file(table.cell(0));
    CAPTURE(file);
    ++files;
    if (file.ends_with("phase_tensor.dat")) {
      CHECK_THROWS_WITH(sample(file), doctest::Contains("no amplitudes"));
      continue;
    }
    const auto stations = read_transfer_functions(test::reference("transfer-functions/" + file));
    const Station& tf = stations.front();
    CHECK(tf.site.name == std::string(table.cell(2)));
    CHECK(table.number(3) == static_cast<double>(stations.size()));
    CHECK(table.number(4) == static_cast<double>(tf.estimates.size()));
    CHECK(close(tf.site.latitude.value_or(99), table.number(5).value_or(99)));
    CHECK(close(tf.site.longitude.value_or(999), table.number(6).value_or(999)));
    CHECK(close(tf.estimates.front().azimuth, table.number(7).value_or(0)));
    check_expected(tf.estimates.front(), table, "first_");
    check_expected(tf.estimates.back(), table, "last_");
    for (const TransferFormat format : formats) {
      CAPTURE(format);
      const Station back = parsed(to_format(tf, format).text);
      const mt::Estimate& first = tf.estimates.front();
      CHECK(differences(back, format == jfile ? mt::rotate(tf, first.azimuth) : tf,
                        format != zfile || first.covariance, 3e-6) == 0);
      CHECK(back.site.name == tf.site.name);
      CHECK(back.citation == tf.citation);
      CHECK(close(back.site.latitude.value_or(99), tf.site.latitude.value_or(99)));
    }
  }
  CHECK(files == 46);
}

TEST_CASE("Z-files turned to north give what EMTF-FCU does" * test::needs_reference_data) {
  CHECK(differences(mt::rotate(sample("zfile/CAS04.zmm"), 0), sample("edi/fcu_CAS04.edi"), true,
                    2e-6) == 0);
  for (const TransferFormat format : formats) {
    const Station oblique = parsed(to_format(sample("zfile/PKD_272_00.zrr"), format).text);
    const mt::Estimate e = mt::rotate(oblique.estimates.front(), 0);
    CHECK(close(e[zxy]->value, {-5.151738, -5.799846}, 1e-6));
    CHECK(close(e[zyx]->value, {12.762831, 10.004239}, 1e-6));
    if (!e.covariance) continue;
    CHECK(close(*e[zxy]->variance, 2.9815e-4, 1e-4));
    CHECK(close(*e[zyx]->variance, 2.8474e-4, 1e-4));
  }
}

TEST_CASE("phase errors tell which variance a file has" * test::needs_reference_data) {
  const auto variance = [](const std::string& file) {
    return *sample(file).estimates[0][zxy]->variance;
  };
  CHECK(close(variance("edi/cgg_TEST01.edi"), 2 * 1.771832));
  CHECK(close(variance("edi/winglink_15125A.edi"), 0.2285277));
  CHECK(close(variance("jformat/birrp_BP05.j"), 2 * 5.30682175));
  CHECK(close(variance("jformat/geotools_kb0001.j"), 1103387.69));
}

TEST_CASE("names, small latitudes, citations and settings survive every format") {
  Station tf = made_up({0.1, 1, 10});
  for (const TransferFormat format : formats) {
    CAPTURE(format);
    const std::string text = to_format(tf, format).text;
    const Station back = parsed(text);
    CHECK(differences(back, tf) == 0);
    CHECK(back.site.name == tf.site.name);
    CHECK(back.site.latitude == -0.125);
    CHECK(back.site.elevation == 12.5);
    CHECK(back.settings == tf.settings);
    CHECK(back.citation == tf.citation);
    CHECK(differences(parsed(detail::replaced(detail::upper_case(text), "\n", "\r\n\r\n")), tf) ==
          0);
    if (format != csv) CHECK_THROWS_AS(parsed(text.substr(0, text.size() - 40)), FileError);
  }
  for (mt::Estimate& e : tf.estimates) e[zxx] = e[zxy] = e[zyx] = e[zyy] = std::nullopt;
  for (const TransferFormat format : formats)
    CHECK(differences(parsed(to_format(tf, format).text), tf) == 0);
}

TEST_CASE("a Z-file keeps its signal matrix and its bands") {
  const std::string text = to_zfile(made_up({1})).text;
  CHECK(text.find("3.000000000E-01  4.000000000E-01") != std::string::npos);
  const mt::Estimate e = parsed(text).estimates[0];
  CHECK(e.covariance->inverse_signal(1, 0) == Complex(0.3, 0.4));
  CHECK(e.covariance->residual(1, 0) == Complex(0, -0.005));
  CHECK(e.support->level == 1);
  CHECK(e.support->first_harmonic == 5);
  CHECK(e.support->last_harmonic == 7);
  CHECK(e.support->count == 321);
}

TEST_CASE("ModEM codes are short, plain and distinct, and stations are placed") {
  Station north = made_up({1});
  north.site.name += '2';
  north.site.latitude = 0.875;
  const std::string text = to_modem({made_up({1}), north}).text;
  CHECK(text.find(" A_B__1__Sari ") != std::string::npos);
  CHECK(text.find(" A_B__1__Sa_2 ") != std::string::npos);
  CHECK(
      close(parsed(text, {.station = north.site.name}).site.model_x.value(), 111'195 / 2.0, 1e-4));
  CHECK_THROWS_WITH(parsed(text), doctest::Contains("2 stations"));
}

constexpr const char* small_edi =
    ">HEAD\nDATAID = a b LAT=-0:07:30\nLONG=10:59:60.00\n>=MTSECT\n>FREQ //2\n1 10\n"
    ">ZXYR //2\n1.0D+00-2.0D+00\n>ZXYI //2\n3,5 4\n>ZXY.VAR //2\n1 1e32\n>TXR //2\n5 6\n>TXI "
    "//2\n0 0\n>END\n";

TEST_CASE("EDI: 60 seconds, a latitude below zero, and the tipper sorted with Z") {
  const Station tf = parsed(small_edi, {.variance = VarianceOf::each_part});
  CHECK(tf.site.name == "a b");
  CHECK(close(*tf.site.latitude, -0.125));
  CHECK(close(*tf.site.longitude, 11));
  CHECK(tf.estimates[0].period == 0.1);
  CHECK(tf.estimates[0][zxy]->value == Complex(-2, 4));
  CHECK(!tf.estimates[0][zxy]->variance);
  CHECK(tf.estimates[0][tx]->value == 6.0);
  CHECK(tf.estimates[1][zxy]->value == Complex(1, 3.5));
  CHECK(tf.estimates[1][zxy]->variance == 2);
}

TEST_CASE("the unit of a J-file without resistivities is the label's, or the caller's") {
  const std::string text = "site\nZXY SI\n2\n-10 1 1 0.1 1\n-999 -999 -999 -999 -999\n";
  CHECK(close(parsed(text).estimates.at(0)[zxy]->value, {795.7747, 795.7747}, 1e-7));
  CHECK(parsed(text, {.unit = ImpedanceUnit::field}).estimates.at(0)[zxy]->value == Complex(1, 1));
}

TEST_CASE("damaged blocks are refused with their line") {
  const std::vector<std::pair<std::string, const char*>> faults{
      {detail::replaced(small_edi, "1 10\n", "1\n"), "text:5: >FREQ announces 2"},
      {detail::replaced(small_edi, "FREQ //2", "FREQ //4000000000"),
       "text:5: the number of values"},
      {detail::replaced(small_edi, "5 6", "5 x"), "text:14: expected a number"},
      {"dear reader\n", "not a transfer function"},
  };
  for (const auto& fault : faults)
    CHECK_THROWS_WITH_AS(parsed(fault.first), doctest::Contains(fault.second), FileError);
}

TEST_CASE("rotations are clockwise and add up, covariances included") {
  const mt::Estimate e = made_up({1}).estimates[0];
  CHECK(mt::rotate_by(e, 90)[tx]->value == e[ty]->value);
  CHECK(mt::rotate_by(e, 90)[zxy]->value == -e[zyx]->value);
  CHECK(
      close(mt::rotate_by(e, 30)[tx]->value, std::sqrt(0.75) * e[tx]->value + 0.5 * e[ty]->value));
  CHECK(differences({.estimates = {mt::rotate_by(mt::rotate_by(e, 25), 40)}},
                    {.estimates = {mt::rotate(e, 85)}}) == 0);
  Station gappy{.estimates = {e}};
  gappy.estimates[0][zxx].reset();
  CHECK(mt::rotate(gappy, 110).has(zxy));
  CHECK(!mt::rotate(gappy, 0).has(zxy));
  CHECK(mt::rotate(gappy, 0).warnings.size() == 1);
  gappy.estimates[0][tx].reset();
  CHECK_THROWS_WITH_AS(mt::rotate(gappy, 0), doctest::Contains("nothing is left"), UnusableData);
  CHECK(mt::rotate(Station{}, 0).estimates.empty());
}

TEST_CASE("merging keeps the smaller error, and every range of periods") {
  const Station noisy = made_up({1, 2, 4, 8}, 10);
  Station quiet = made_up({4, 8.5, 16});
  for (mt::Estimate& e : quiet.estimates) e[tx] = e[ty] = std::nullopt;
  const Station merged = mt::merge({noisy, quiet});
  const auto at = [&](double period) {
    return *mt::detail::nearest_period(merged.estimates, period, 2);
  };
  CHECK(at(1).covariance.has_value());
  CHECK(at(4)[zxy]->value == quiet.estimates[0][zxy]->value);
  CHECK(at(4)[tx]->value == noisy.estimates[2][tx]->value);
  CHECK(!at(8)[zxy]);
  CHECK(at(8.5)[zxy]->value == quiet.estimates[1][zxy]->value);
  CHECK(merged.estimates.back().period == 16);
  CHECK(differences(mt::merge({noisy, noisy}), noisy) == 0);
}

TEST_CASE("picks choose by file, component and period, and the later wins") {
  const std::vector<std::filesystem::path> files{"runs/a.edi", "b 2.edi"};
  const auto picks = [&](const char* text) {
    return read_picks(TextReader::from_memory(text), files);
  };
  const std::vector runs{made_up({1, 2, 4}), made_up({2, 4, 8})};
  const Station merged =
      mt::merge(runs, picks("# tellus picks 1\na.edi Z 0 2\nb 2.edi;zxy;1,5;4\n"));
  REQUIRE(merged.estimates.size() == 3);
  CHECK(merged.estimates[1][zyx]->value == runs[0].estimates[1][zyx]->value);
  CHECK(merged.estimates[1][zxy]->value == runs[1].estimates[0][zxy]->value);
  CHECK(!merged.estimates[2][zyx]);
  CHECK(!merged.has(tx));
  CHECK_THROWS_WITH(picks("# tellus picks 2\n"), doctest::Contains("text:1: version"));
  CHECK_THROWS_WITH(picks("c.edi z 1 2\n"), doctest::Contains("none of the files"));
  CHECK_THROWS_WITH(picks("a.edi z 2 1\n"), doctest::Contains("cannot range"));
}

}  // namespace exchange
}  // namespace
}  // namespace tellus::io
