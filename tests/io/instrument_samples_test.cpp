// The instruments' files against the values that other programs read from them.

#include <doctest/doctest.h>

#include <cmath>
#include <complex>
#include <map>
#include <optional>
#include <sstream>
#include <string>
#include <support/reference_data.hpp>
#include <support/scratch.hpp>
#include <tellus/io/detail/instruments/mth5_filters.hpp>
#include <tellus/io/detail/instruments/station_xml.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <vector>

namespace tellus::io {
namespace {
namespace instrument_samples {

using detail::is_electric;
using doctest::Approx;
using enum mt::Component;
using Complex = std::complex<double>;
using Path = std::filesystem::path;

/// A row of a table of expected values.
struct Row {
  const std::string& text(const std::string& column) const { return cells.at(column); }
  double number(const std::string& column) const { return std::stod(text(column)); }
  Complex complex(const std::string& prefix) const {
    return {number(prefix + "re"), number(prefix + "im")};
  }

  std::map<std::string, std::string> cells{};
  std::string line{};
  Path file{};
};

std::vector<Row> rows_of(const Path& folder, const char* table = "expected.csv") {
  std::istringstream lines(test::read_file(test::reference("instruments" / folder / table)));
  std::string header;
  std::getline(lines, header);
  const auto names = detail::split_cells(header, ',');
  std::vector<Row> rows;
  for (std::string line; std::getline(lines, line);) {
    Row& row = rows.emplace_back(Row{.line = line});
    for (std::size_t i = 0; const auto cell : detail::split_cells(line, ','))
      row.cells[std::string(detail::trimmed(names.at(i++)))] = detail::trimmed(cell);
    const std::string& file = row.text("file");
    row.file = test::reference("instruments" / folder / file.substr(0, file.find(' ')));
  }
  REQUIRE(!rows.empty());
  return rows;
}

mt::Recording read_raw(const Path& path, const std::string& station = "") {
  return read_recording({path}, {.any_unit = true, .station = station});
}

/// The samples of a channel from the row's start on, without gaps.
std::vector<double> samples_of(const Row& row, const mt::Recording& recording,
                               mt::Component component) {
  const Time start = parse_time(row.text("start_utc"));
  const auto count = static_cast<std::size_t>(row.number("count"));
  std::vector<double> samples;
  for (const mt::Run& run : recording.runs) {
    if (samples.size() == count || run.rate != Approx(row.number("rate_hz"))) continue;
    const double first =
        samples.empty() ? seconds_between(run.start.value_or(start), start) * run.rate : 0;
    if (first < 0 || first >= static_cast<double>(run.expected_samples)) continue;
    CHECK(std::abs(first - std::round(first)) < 1e-3);
    const Eigen::MatrixXd all = mt::read_all(run);
    const double* const column = all.data() + run.column(component).value() * all.rows();
    for (Index i = std::lround(first); i < all.rows() && samples.size() < count; ++i)
      samples.push_back(column[i]);
  }
  REQUIRE(samples.size() == count);
  return samples;
}

/// Our samples must be the other program's numbers times `scale`, plus `offset`.
void compare(const Row& row, std::vector<double> samples, double scale = 1, double offset = 0) {
  CAPTURE(row.line);
  double sum = 0;
  double sizes = 0;
  for (double& sample : samples) {
    sample = (sample - offset) / scale;
    sum += sample;
    sizes += std::abs(sample);
  }
  const auto digits = [](double value) { return Approx(value).epsilon(1e-7).scale(1e-3); };
  CHECK(samples[0] == digits(row.number("first1")));
  CHECK(samples[1] == digits(row.number("first2")));
  CHECK(samples[2] == digits(row.number("first3")));
  CHECK(samples.back() == digits(row.number("last")));
  CHECK(sizes == digits(row.number("sum_abs")));
  CHECK(std::abs(sum - row.number("sum")) < 1e-8 * sizes);
}

/// From a name such as ex, BY, E2 or LQN.
mt::Component component_named(std::string_view text) {
  const std::string name = detail::lower_case(text);
  const bool electric = name[name.size() - 2] == 'e' || name[name.size() - 2] == 'q';
  const auto axis = std::string_view("xn1ye2z").find(name.back()) / 3;
  return mt::all_components.at(axis + (electric ? 3 : 0));
}

bool is_near(Complex value, Complex wanted, double tolerance) {
  return std::abs(value - wanted) <= tolerance * std::abs(wanted);
}

TEST_CASE("Phoenix MTU-5C samples are the maker's volts" * test::needs_reference_data) {
  for (const Row& row : rows_of("phoenix-mtu5c")) {
    const mt::Component component = component_named(row.text("channel"));
    // H is in mV. E is reversed, and in mV/km of a dipole of 100 m.
    compare(row, samples_of(row, read_raw(row.file.parent_path().parent_path()), component),
            is_electric(component) ? -1e4 : 1e3);
  }
}

TEST_CASE("Phoenix MTU-5A samples are its counts" * test::needs_reference_data) {
  constexpr double millivolts = 2450.0 / (1 << 23);  // FSCV of the table
  for (const Row& row : rows_of("phoenix-mtu5a")) {
    const mt::Component component = component_named(row.text("channel").substr(0, 2));
    compare(row, samples_of(row, read_raw(row.file), component),
            is_electric(component) ? -millivolts / 0.05 : millivolts / 0.233);  // EXLN and HATT
  }
}

TEST_CASE("Zonge Z3D samples are its counts" * test::needs_reference_data) {
  for (const Row& row : rows_of("zonge"))
    compare(row, samples_of(row, read_raw(row.file), ex), 2048 / std::ldexp(0.09, 31));
}

TEST_CASE("NIMS samples are its counts" * test::needs_reference_data) {
  for (const Row& row : rows_of("nims")) {
    const mt::Component component = component_named(row.text("channel"));
    compare(row, samples_of(row, read_raw(row.file), component),
            is_electric(component) ? 1 / 409'600.0 / 0.02 : 0.01);
  }
}

TEST_CASE("LEMI samples have the gains of the header" * test::needs_reference_data) {
  constexpr std::array gains{2.909985e-06, 2.909481e-06, 2.908610e-06, 2.910737e-04, 2.909547e-04};
  constexpr std::array offsets{-50.021, -49.905, -49.947, -5004.8, -4958.0};
  for (const Row& row : rows_of("lemi")) {
    const mt::Component component = component_named(row.text("channel"));
    const auto samples = samples_of(row, read_raw(row.file), component);
    const auto i = static_cast<std::size_t>(component);
    const double millivolts = is_electric(component) ? 1e-3 : -0.4;  // of a microvolt or a pT
    if (row.text("units") == "counts") {
      compare(row, samples, millivolts * gains[i], millivolts * offsets[i]);
    } else {
      compare(row, samples);
    }
  }
}

TEST_CASE("Earth Data Logger samples are its microvolts" * test::needs_reference_data) {
  std::map<Path, mt::Recording> stations;
  for (const Row& row : rows_of("edl")) {
    const Path folder = row.file.parent_path().parent_path();
    if (!stations.contains(folder)) stations[folder] = read_raw(folder);
    compare(row, samples_of(row, stations[folder], component_named(row.text("channel"))), 1e-3);
  }
}

TEST_CASE("IAGA-2002 samples are those of the USGS" * test::needs_reference_data) {
  for (const Row& row : rows_of("iaga2002")) {
    const char letter = row.text("channel")[0];
    if (letter == 'F') continue;  // the total field is no channel of MT
    const mt::Recording recording = read_recording({row.file});
    const std::size_t axis = std::string_view("HU EVDZW").find(letter) / 3;
    std::vector<double> samples = samples_of(row, recording, mt::all_components.at(axis));
    if (row.file.filename() == "bou20141101vmin.min" && axis < 2) {
      const auto x = samples_of(row, recording, hx);
      const auto y = samples_of(row, recording, hy);
      for (std::size_t i = 0; i < samples.size(); ++i)
        samples[i] = letter == 'H' ? std::hypot(x[i], y[i]) : 60 * degrees(std::atan2(y[i], x[i]));
    }
    compare(row, samples);
  }
}

TEST_CASE("StationXML responses are those of ObsPy" * test::needs_reference_data) {
  for (const Row& row : rows_of("miniseed", "expected_responses.csv")) {
    CAPTURE(row.line);
    const std::string name = detail::replaced(row.text("channel"), ".", " ");
    const auto words = detail::split_cells(name, ' ');  // network, station, channel, from, time
    detail::StationInventory inventory;
    inventory.add(row.file);
    int found = 0;
    for (const auto& epoch : inventory.epochs(
             {std::string(words[0]), std::string(words[1]), "", std::string(words[2])})) {
      if (epoch.start() != parse_time(words[4])) continue;
      Warnings warnings;
      const Complex value = epoch.response(hx, warnings, false)(row.number("freq_hz")).value();
      CHECK(is_near(value, row.complex(""), 1e-4));
      CHECK(epoch.input_unit() == row.text("input_units"));
      ++found;
    }
    CHECK(found == 1);
  }
}

TEST_CASE("Zonge AVG impedances are those of mt_metadata" * test::needs_reference_data) {
  for (const Row& row : rows_of("zonge", "expected_avg.csv")) {
    CAPTURE(row.line);
    // That reader keeps the rows that the editor has skipped, so their marks are changed.
    std::string text = test::read_file(row.file);
    for (const char* mark : {"\n0,", "\n1,"}) text = detail::replaced(text, mark, "\n2,");
    const test::Scratch scratch;
    const auto tf = read_transfer_function(scratch.write("all.avg", text));
    CHECK(std::ssize(tf.estimates) == std::lround(row.number("frequencies")));
    const auto estimate = std::ranges::find_if(tf.estimates, [&](const mt::Estimate& one) {
      return one.period * row.number("freq_hz") == Approx(1);
    });
    REQUIRE(estimate != tf.estimates.end());
    for (const mt::Element element : mt::impedance_elements)
      CHECK(is_near((*estimate)[element].value().value,
                    row.complex(std::string(name(element)) + '_'), 1e-4));
  }
}

#ifdef TELLUS_USE_MSEED
TEST_CASE("miniSEED samples are those of ObsPy" * test::needs_reference_data) {
  for (const Row& row : rows_of("miniseed")) {
    const std::string code = row.text("channel").substr(row.text("channel").rfind('.') + 1);
    if (code == "F") continue;  // the total field
    const mt::Component component = code.size() == 1
                                        ? mt::all_components.at(std::string("HEZ").find(code))
                                        : component_named(code);
    compare(row, samples_of(row, read_raw(row.file), component));
  }
}
#endif

#ifdef TELLUS_USE_HDF5
/// HDF5 before version 2 may refuse a file of the newest package, and must then name the remedy.
void check_mth5_rows(const char* table, void (*check)(const Row&)) {
  for (const Row& row : rows_of("mth5", table)) {
    CAPTURE(row.line);
    try {
      check(row);
    } catch (const FileError& error) {
      CHECK(H5_VERS_MAJOR < 2);
      CHECK(detail::Hdf5Object(row.file).text("mth5.software.version") == "0.6.9");
      CHECK(std::string(error.what()).find("mth5_for_old_hdf5.py") != std::string::npos);
    }
  }
}

TEST_CASE("MTH5 samples are those of h5py" * test::needs_reference_data) {
  check_mth5_rows("expected.csv", [](const Row& row) {
    const Path channel = row.text("channel");
    const std::string station = channel.parent_path().parent_path().filename().string();
    compare(row, samples_of(row, read_raw(row.file, station),
                            component_named(channel.filename().string())));
  });
}

TEST_CASE("MTH5 filters are those of mt_metadata" * test::needs_reference_data) {
  check_mth5_rows("expected_filters.csv", [](const Row& row) {
    const auto filter = detail::find_mth5_filter(detail::mth5_stations(row.file).at(0).survey,
                                                 Path(row.text("filter")).filename().string());
    const auto value = filter.value().response()(row.number("freq_hz"));
    CAPTURE(value.value_or(0));
    CHECK(is_near(value.value_or(0), row.complex(""), 1e-6));
  });
}

TEST_CASE("MTH5 results are those of h5py" * test::needs_reference_data) {
  check_mth5_rows("expected_tf.csv", [](const Row& row) {
    using enum mt::Element;
    const Path station = Path(row.text("group")).parent_path().parent_path().filename();
    const auto tf = read_transfer_function(row.file, {.station = station.string()});
    CHECK(std::ssize(tf.estimates) == std::lround(row.number("periods")));
    const bool is_first = tf.estimates[0].period == Approx(row.number("period_s"));
    const mt::Estimate& estimate = is_first ? tf.estimates.front() : tf.estimates.back();
    CHECK(estimate.period == Approx(row.number("period_s")));
    for (const mt::Element element : {zxy, zyx, tx}) {
      const std::string prefix = std::string(name(element)) + '_';
      const mt::Measurement& z = estimate[element].value();
      CHECK(is_near(z.value, row.complex(prefix), 1e-6));
      if (element != tx) CHECK(std::sqrt(z.variance.value()) == Approx(row.number(prefix + "err")));
    }
  });
}
#endif

}  // namespace instrument_samples
}  // namespace
}  // namespace tellus::io
