#include <doctest/doctest.h>

#include <set>
#include <sstream>
#include <support/reference_data.hpp>
#include <support/soundings.hpp>
#include <support/transfer_text.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/merge.hpp>

// Files of transfer functions with a flaw, a placeholder or another convention.

namespace tellus::io {
namespace {
namespace flawed_transfer {

using detail::replaced;
using doctest::Approx;
using test::formats;
using test::mentions;
using test::parsed;
using enum mt::Element;
using enum TransferFormat;
using Complex = std::complex<double>;
using Station = mt::TransferFunction;

/// A half-space of 100 ohm m, whose Zxy is 5 + 5i at 10 s.
Station half_space(const std::vector<double>& periods = {1, 10, 100}) {
  Station tf{.site = {"A01", 10.5, 20.25, 123}};
  for (const double period : periods) {
    const Complex z = Complex(5, 5) * std::sqrt(10 / period);
    mt::Estimate& estimate = tf.estimates.emplace_back(mt::Estimate{.period = period});
    for (std::size_t i = 0;
         const Complex value : std::array<Complex, 6>{0.25, z, -z, 0.5, 0.2, -0.1})
      estimate.elements[i++] = {value, 0.01};
  }
  return tf;
}

/// The text that another program would write: without our comments.
std::string foreign(const Station& tf, TransferFormat format) {
  return replaced(replaced(to_format(tf, format).text, "Tellus", "Other"), "tellus", "other");
}

void check_half_space(const Station& tf) {
  REQUIRE(tf.estimates.size() == 3);
  CHECK(std::abs(tf.estimates[1][zxy].value().value - Complex(5, 5)) < 1e-6);
  CHECK(std::abs(tf.estimates[2][zyx].value().value + Complex(5, 5) / std::sqrt(10.0)) < 1e-6);
}

TEST_CASE("a flaw in the header costs a warning, and none of the data") {
  struct Flaw {
    TransferFormat format;
    std::string from;
    std::string to;
    const char* warning;
  };
  for (const Flaw& flaw :
       std::vector<Flaw>{{edi, ">END", "", "no >END"},
                         {edi, "NFREQ=3", "NFREQ=8", "NFREQ is 8"},
                         {edi, "//3", "//8", "announces 8"},
                         {edi, "//3", "//2", "announces 2"},
                         {edi, ">END\n", ">END" + std::string(3000, '\0'), "NUL"},
                         {edi, "LAT=10:30", "LAT=110:30", "latitude cannot be"},
                         {edi, "ELEV=123", "ELEV=high", "elevation cannot be"},
                         {zfile, "frequencies   3", "frequencies   2", "announces 2"},
                         {zfile, "frequencies   3", "frequencies   4", "may be cut short"},
                         {zfile, "coordinate  10.5", "coordinate  999.9", "latitude cannot be"},
                         {jfile, "\n3\n", "\n2\n", "announces 2"},
                         {jfile, "\n3\n", "\n9\n", "announces 9"},
                         {jfile, "= 10.5", "= " + std::string(20, '\0'), "NUL"},
                         {jfile, "= 123", "= -9999", "elevation cannot be"},
                         {emtf_xml, "count=\"3\"", "count=\"30\"", "count is 30"},
                         {emtf_xml, ">10.5<", ">north<", "latitude cannot be"},
                         {modem, "> 3 1", "> 2 1", "are announced"},
                         {modem, "A01 10.5", "A01 910.5", "latitude cannot be"}}) {
    CAPTURE(flaw.to);
    const Station tf = parsed(replaced(foreign(half_space(), flaw.format), flaw.from, flaw.to));
    check_half_space(tf);
    CHECK(mentions(tf.warnings, flaw.warning));
    if (mentions(tf.warnings, "latitude")) CHECK((!tf.site.latitude && !tf.site.longitude));
    if (mentions(tf.warnings, "elevation")) CHECK(!tf.site.elevation);
  }
}

TEST_CASE("an EDI file that is cut anywhere but after a whole tensor or tipper is an error") {
  const std::string text = foreign(half_space(), edi);
  for (std::size_t size = text.find(">FREQ"); size < text.find(">END"); size += 3) {
    try {
      const Station tf = parsed(text.substr(0, size));
      check_half_space(tf);
      CHECK(tf.estimates[2][zyy].value().variance == 0.01);
      CHECK((!tf.has(tx) || tf.estimates[2][ty].value().variance == 0.01));
    } catch (const FileError& error) {
      CHECK(error.line() > 0);
    }
  }
  CHECK_THROWS_AS(parsed(text.substr(0, text.rfind("E-02")) + '\n'), FileError);
  const std::string lost_sector = replaced(text, ">ZYXR", std::string(512, '\0') + "\n>ZYXR");
  CHECK_THROWS_WITH(parsed(lost_sector), doctest::Contains("binary"));
}

TEST_CASE("positions are read as people spell them") {
  for (const char* text :
       {"-12.5125", "-1.25125D+01", "-12:30:45", "12:30:45S", "S 12 30 45", "12\u00B030'45\" S",
        "12d30m45s S", "-12:-30:-45", "12 30,75 w", "\u221212.5125"}) {
    CAPTURE(text);
    CHECK(detail::parse_degrees(text).value() == Approx(-12.5125));
  }
  CHECK(detail::parse_degrees("0:-07:30").value() == -0.125);
  for (const char* text : {"", "N", "12:75:00", "1:2:3:4", "12x"})
    CHECK(!detail::parse_degrees(text));
}

TEST_CASE("zeros and dummies are missing values in every format") {
  for (const TransferFormat format : formats) {
    for (const Complex filler : {Complex(0), Complex(-9999, -9999), Complex(-99999.99, 1)}) {
      CAPTURE(name(format));
      CAPTURE(filler);
      Station tf = half_space({1, 3, 10});
      for (const mt::Element element : mt::impedance_elements)
        tf.estimates[1][element] = {filler, 0.01};
      const Station read = parsed(foreign(tf, format));
      for (const mt::Element element : mt::impedance_elements) CHECK(!read.estimates[1][element]);
      CHECK(read.estimates[1].tipper());
      CHECK(read.estimates[2].impedance());
      CHECK(mentions(read.warnings, "taken as missing"));
    }
    // A zero on the diagonal is a value, and so is -999 among its like.
    Station tf = half_space({1e-4, 2e-4, 3e-4});
    tf.estimates[1][zxx] = {Complex(0), 0.01};
    tf.estimates[1][zyx] = {Complex(-999, -1100), 0.01};
    CHECK(parsed(foreign(tf, format)).estimates[1].impedance());
  }
}

TEST_CASE("a position of 0, 0 gives way to a real one") {
  const std::string text = replaced(replaced(foreign(half_space(), edi), " LAT=10:30", " LAT=0:00"),
                                    " LONG=20:15", " LONG=0:00");
  CHECK(parsed(text).site.latitude == 10.5);
  Station nowhere = half_space();
  nowhere.site = {"A02", 0, 0};
  CHECK(mt::merge({nowhere, half_space()}).site.longitude == 20.25);
  const std::vector stations{nowhere, half_space()};
  CHECK(!mt::survey_plan(stations).places[0]);
  CHECK(mt::survey_plan(stations).latitude == 10.5);
}

TEST_CASE("a declared time factor is followed once, and an undeclared one is pointed out") {
  Station minus = half_space();
  detail::conjugate(minus);
  minus.warnings.clear();
  for (const char* line :
       {"SIGNCONVENTION=exp(-i\\omega t)", "transfer_function.sign_convention = -",
        "Time factor exp(-i 2 pi f t), not exp(+iwt); FFT of 1024",
        "Time dependence: e^{\u2212i\u03C9t}"}) {
    const std::string other_edi =
        replaced(foreign(minus, edi), ">INFO\n", detail::message(">INFO\n", line, '\n'));
    for (const std::string& text :
         {other_edi, detail::message("# ", line, '\n', foreign(minus, jfile)),
          detail::message("# ", line, '\n', foreign(minus, csv))}) {
      check_half_space(parsed(text));
      check_half_space(parsed(to_edi(parsed(text)).text));
    }
  }
  check_half_space(parsed(replaced(foreign(half_space(), edi), ">INFO\n",
                                   ">INFO\nFourier kernel exp(-iwt)\nConverted from exp(-iwt)\n")));
  minus = half_space({1, 2, 3, 4, 5});
  detail::conjugate(minus);
  CHECK(mentions(parsed(foreign(minus, jfile)).warnings, "may have the other sign"));
}

TEST_CASE("the options unit and variance are followed, or said to be ignored") {
  Station in_ohms = half_space();
  detail::scale_impedance(in_ohms, 4e-4 * pi);
  for (const TransferFormat format : {csv, edi, zfile}) {
    check_half_space(parsed(foreign(in_ohms, format), {.unit = ImpedanceUnit::ohm}));
    CHECK(mentions(parsed(foreign(in_ohms, format)).warnings, "if Z is in ohms"));
  }
  for (const TransferFormat format : {csv, edi, zfile, emtf_xml, modem}) {
    const Station tf = parsed(to_format(half_space(), format).text, {.unit = ImpedanceUnit::ohm});
    check_half_space(tf);
    CHECK(mentions(tf.warnings, "ignored"));
  }
  for (const TransferFormat format : {csv, zfile, modem})
    CHECK(mentions(
        parsed(to_format(half_space(), format).text, {.variance = VarianceOf::each_part}).warnings,
        "ignored"));
}

TEST_CASE("tables may give errors, amplitudes, ohms and totals") {
  for (const char* text :
       {"Period Re(Zxy) Im(Zxy) Err(Zxy)\n10 5 5 .1\n", "freq,ZXYR,ZXYI,ZXY.ERR\n0.1,5,5,.1\n",
        "period,zxy_re,zxy_im,zxy_re_err,zxy_im_err\n10,5,5,.06,.08\n",
        "period,|Zxy|,Phase(Zxy),dZxy\n10,7.0710678,45,.1\n",
        "period,zxy_re (ohm),zxy_im (ohm),zxy_std "
        "(ohm)\n10,6.2831853e-3,6.2831853e-3,1.256637e-4\n",
        "period,zxy_re,zxy_im,zxy_var\n10,5,5,.01\n-9999,1,1,1\nTotal,6,6,\n",
        "period,zxy_re,zxy_im,zxy_var\n10,5,5,.01\n20,3,3,.01\n30,2,2,.01\n40,1,1,.01\n100,11,11,."
        "04\n"}) {
    CAPTURE(text);
    const Station tf = parsed(text);
    CHECK(tf.estimates.back().period <= 40);
    CHECK(std::abs(tf.estimates[0][zxy].value().value - Complex(5, 5)) < 1e-6);
    CHECK(tf.estimates[0][zxy].value().variance.value() == Approx(0.01));
  }
}

TEST_CASE("a variant of a format that is not read is named") {
  CHECK_THROWS_WITH(parsed("$Survey.Type=NSAMT\nSkp,Freq,E.mag\n2,1,1\n"),
                    doctest::Contains("Zonge AVG"));
}

TEST_CASE("provenance survives every format, and no date is invented") {
  Station tf = half_space();
  tf.provenance = {{"ACQBY", "Crew \"7\""},
                   {"ACQDATE", "07/01/19"},
                   {"PROSPECT", "Gr\u00FCn # 2"},
                   {"NOTE", "a=1 b = 2 c=d=e > f | latitude"},
                   {"NOTE", "CLIENT: GA"}};
  for (const TransferFormat format : {csv, edi, zfile, jfile, emtf_xml}) {
    CAPTURE(name(format));
    CHECK(parsed(to_format(tf, format).text).provenance == tf.provenance);
  }
  CHECK(detail::provenance_of(parsed(foreign(tf, emtf_xml)), "ACQBY") == "Crew \"7\"");
  CHECK(to_edi(half_space()).text.find("ACQDATE") == std::string::npos);
}

TEST_CASE("an East Tennant station keeps its header" * test::needs_reference_data) {
  const std::string text =
      to_edi(read_transfer_function(test::reference("transfer-functions/east-tennant/ET001.edi")))
          .text;
  for (const char* line : {" ACQBY=\"Zonge\"\n", " ACQDATE=07/01/19\n",
                           " PROSPECT=\"East Tennant\"\n", " CLIENT CO:GA\n"})
    CHECK(text.find(line) != std::string::npos);
}

TEST_CASE("names outside ASCII give legible and distinct codes") {
  CHECK(detail::plain_name("Sar\u0131\u00E7am 1") == "Saricam 1");
  CHECK(detail::plain_name("\u0411\u0430\u0439\u043A\u0430\u043B-3") == "Bajkal-3");
  CHECK(detail::plain_name("\u0394\u03B5\u03BB\u03C6\u03BF\u03AF") == "Delfoi");
  std::set<std::string> codes;
  for (const char* name :
       {"\u6771\u4EAC1", "\u4EAC\u67711", "\u5927\u962A1", "\u00C51", "\u00C41", "A1"})
    CHECK(codes.insert(detail::plain_name(name)).second);
  Station tf = half_space();
  tf.site.name = "\u6771\u4EAC1";
  for (const TransferFormat format : formats)
    CHECK(parsed(to_format(tf, format).text).site.name == tf.site.name);
}

TEST_CASE("what is written keeps to the limits of other programs' readers") {
  Station tf = half_space({1e-4, 1});
  std::istringstream lines(to_zfile(tf).text.substr(to_zfile(tf).text.find("station")));
  for (std::string line; std::getline(lines, line);) CHECK(line.size() <= 100);
  const std::string xml = to_emtf_xml(tf).text;
  CHECK(xml.find("<Period value=\"1.0e-04\"") != std::string::npos);
  CHECK(xml.find(" x2=\"5.0e+01\" y2=\"0.0e+00\" z2=") != std::string::npos);
  const std::string j = to_jfile(tf).text;
  CHECK(detail::lower_case(j).find("lat") == j.find("LATITUDE"));

  tf.estimates[1][tx] = tf.estimates[1][ty] = std::nullopt;
  CHECK(to_zfile(tf).text.find("NaN") == std::string::npos);
  CHECK(!parsed(to_zfile(tf).text).estimates[1][tx]);
}

TEST_CASE("ModEM gets only periods that it tells apart, and says what becomes of elevations") {
  Station other = half_space({1.005e-4, 1});
  other.site = {"A02", 10.6, 20.25, 456};
  const Formatted file = to_modem({half_space({1e-4, 1.004e-4, 1, 1}), other});
  CHECK(file.text.find("\n> 3 2\n") != std::string::npos);
  for (const char* words : {"1 short periods are left out", "is moved", "up to 0.5 %", "elevation"})
    CHECK(mentions(file.warnings, words));
  const auto stations = read_modem(TextReader::from_memory(file.text));
  CHECK(stations.at(1).estimates[0].period == 1e-4);
  CHECK(stations.at(1).site.elevation == 456);
}

}  // namespace flawed_transfer
}  // namespace
}  // namespace tellus::io
