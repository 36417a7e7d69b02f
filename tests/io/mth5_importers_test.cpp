// MTH5 files with the faults that the importers of the mth5 package write.

#ifdef TELLUS_USE_HDF5
#include <doctest/doctest.h>

#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <support/scratch.hpp>
#include <tellus/io/recording.hpp>
#include <vector>

namespace tellus::io {
namespace {
namespace mth5_importers {

using detail::Hdf5Id;
using doctest::Approx;
using Attributes = std::map<std::string, std::string>;

void describe(hid_t object, const Attributes& attributes) {
  for (const auto& [name, text] : attributes) {
    const Hdf5Id type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type, text.size());
    const Hdf5Id space(H5Screate(H5S_SCALAR));
    H5Awrite(Hdf5Id(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT)), type,
             text.data());
  }
}

/// A file whose only channel is hx, with every sample 1000.
class OneCoil {
 public:
  /// @param filters  their names, in the order of the chain
  OneCoil(const std::string& unit, const std::vector<std::string>& filters)
      : file_(H5Fcreate(path().c_str(), H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT)),
        links_(H5Pcreate(H5P_LINK_CREATE)) {
    H5Pset_create_intermediate_group(links_, 1);
    describe(file_, {{"file.type", "MTH5"}});
    add_group("Survey/Stations/A01/a", {{"mth5_type", "Run"}});
    std::string list;
    for (const std::string& name : filters)
      list += detail::message(list.empty() ? '[' : ',', R"({"name": ")", name,
                              R"(", "applied": true})");
    add_values("Survey/Stations/A01/a/hx", H5T_NATIVE_DOUBLE, std::vector<double>(9, 1000.0), 9,
               {{"units", unit}, {"sample_rate", "256"}, {"filters", list + ']'}});
  }

  void add_gain(const std::string& name, const char* gain, const char* from, const char* to) {
    add_group("Survey/Filters/coefficient/" + name,
              {{"gain", gain}, {"units_in", from}, {"units_out", to}});
  }

  /// Its amplitude [mV/nT] is `slope` times the frequency.
  /// @param step  the ratio of neighbouring frequencies
  void add_table(const std::string& name, double highest, double slope, double step) {
    add_group("Survey/Filters/fap/" + name, {{"comments", "read from z3d file"},
                                             {"units_in", "nanoTesla"},
                                             {"units_out", "milliVolt"}});
    const Hdf5Id row(H5Tcreate(H5T_COMPOUND, 3 * sizeof(double)));
    for (std::size_t i = 0; const char* column : {"frequency", "amplitude", "phase"})
      H5Tinsert(row, column, sizeof(double) * i++, H5T_NATIVE_DOUBLE);
    constexpr int rows = 16;
    std::vector<double> values;
    for (int i = rows - 1; i >= 0; --i) {
      const double frequency = highest / std::pow(step, i);
      values.insert(values.end(), {frequency, slope * frequency, 0});
    }
    add_values("Survey/Filters/fap/" + name + "/fap_table", row, values, rows, {});
  }

  /// The field [nT] that a sample stands for at 2 Hz.
  double field(const std::string& table = "") const {
    H5Fflush(file_, H5F_SCOPE_GLOBAL);
    RecordingOptions options;
    if (!table.empty()) options.response = scratch_.write("coil.csv", table);
    const mt::Run run =
        read_recording({scratch_.write("copy.h5", test::read_file(path()))}, options).runs.at(0);
    return mt::read_all(run)(0, 0) / run.channels.at(0).response(2).value().real();
  }

 private:
  std::filesystem::path path() const { return scratch_.path("a.h5"); }

  void add_group(const std::string& name, const Attributes& attributes) {
    describe(Hdf5Id(H5Gcreate2(file_, name.c_str(), links_, H5P_DEFAULT, H5P_DEFAULT)), attributes);
  }

  void add_values(const std::string& name, hid_t type, const std::vector<double>& values,
                  hsize_t count, const Attributes& attributes) {
    const Hdf5Id space(H5Screate_simple(1, &count, nullptr));
    const Hdf5Id set(
        H5Dcreate2(file_, name.c_str(), type, space, links_, H5P_DEFAULT, H5P_DEFAULT));
    H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
    describe(set, attributes);
  }

  test::Scratch scratch_;
  Hdf5Id file_;
  Hdf5Id links_;
};

const std::string fifty_millivolts = "freq,amplitude (mV/nT),phase\n1,50,0\n9,50,0\n";

TEST_CASE("a Zonge coil of an MTH5 file is right, whether or not its importer was") {
  // The coil gives 10 mV/nT at 2 Hz, and 1000 counts are a microvolt.
  for (const double divisor : {2 * pi, 1.0}) {
    OneCoil file("counts", {"ant4_response", "zen_counts2mv"});
    file.add_table("ant4_response", 8192 / divisor, 5 * divisor, 2);
    file.add_gain("zen_counts2mv", "1e9", "milliVolt", "counts");
    CHECK(1e6 * file.field() == Approx(100));
    CHECK(1e6 * file.field(fifty_millivolts) == Approx(20));
  }
}

TEST_CASE("nothing is interpolated over rows that the Zonge importer has lost") {
  OneCoil file("milliVolt", {"ant4_response"});
  file.add_table("ant4_response", 8192 / (2 * pi), 1, 100);
  CHECK_THROWS_AS(file.field(), std::bad_optional_access);
}

TEST_CASE("a table in mV/nT serves an MTH5 channel in volts") {
  OneCoil file("Volt", {"v_to_mv", "coil_1_response"});
  file.add_gain("v_to_mv", "1000", "Volt", "milliVolt");
  CHECK_THROWS_WITH(file.field(), doctest::Contains("coil_1_response"));
  CHECK(file.field(fifty_millivolts) == Approx(20'000));
}

TEST_CASE("the gain of a LEMI-423 in an MTH5 file is per pT, and reversed") {
  OneCoil file("counts", {"lemi423_linear_hx"});
  file.add_gain("lemi423_linear_hx", "250000", "nanoTesla", "count");
  CHECK(1e6 * file.field() == Approx(-4));
}

}  // namespace mth5_importers
}  // namespace
}  // namespace tellus::io
#endif
