#pragma once

#ifdef TELLUS_USE_HDF5
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <exception>
#include <optional>
#include <string>
#include <tellus/io/detail/instruments/archive_response.hpp>
#include <tellus/io/detail/instruments/hdf5_object.hpp>
#include <tellus/io/detail/instruments/nims.hpp>
#include <tellus/io/detail/text/json_values.hpp>
#include <utility>
#include <vector>

/// The filters of an MTH5 channel, which lead from the field to the stored numbers.
namespace tellus::io::detail {

/// Amplitude and phase are linear in frequency between the rows, as the mth5 package has it. Unlike
/// there, the phase is unwrapped and nothing is extrapolated.
inline mt::Response mth5_table(const Hdf5Object& table) {
  struct Row {
    double frequency;
    double amplitude;
    double phase;
  };
  const std::vector<double> amplitudes = table.values("amplitude");
  const std::vector<double> phases = table.values("phase");
  double largest = 0;
  for (const double phase : phases) largest = std::max(largest, std::abs(phase));
  // Phases should be in radians, but some writers have left them in degrees or milliradians.
  const double unit = largest > 500 * pi ? 1e-3 : largest > 6 * pi ? radians(1.0) : 1;
  std::vector<Row> rows;
  for (std::size_t i = 0; const double frequency : table.values("frequency")) {
    if (std::isfinite(frequency + amplitudes[i] + phases[i]))
      rows.push_back({frequency, amplitudes[i], unit * phases[i]});
    ++i;
  }
  if (rows.size() < 2) table.fail("a table needs two rows");
  tellus::detail::sort_by(rows, &Row::frequency);
  std::string name =
      message("table from ", rows.front().frequency, " to ", rows.back().frequency, " Hz");
  return mt::named_response(
      std::move(name), [rows](double frequency) -> std::optional<std::complex<double>> {
        const auto above =
            std::ranges::lower_bound(rows.begin() + 1, rows.end(), frequency, {}, &Row::frequency);
        if (above == rows.end() || frequency < rows[0].frequency) return std::nullopt;
        const Row& below = above[-1];
        const double fraction =
            (frequency - below.frequency) / (above->frequency - below.frequency);
        return std::lerp(below.amplitude, above->amplitude, fraction) *
               std::polar(1.0, below.phase +
                                   fraction * std::remainder(above->phase - below.phase, 2 * pi));
      });
}

struct Mth5Filter {
  std::string kind;  ///< coefficient, zpk, fap, fir or time_delay
  Hdf5Object group;

  /// As the file defines it. Throws FileError.
  mt::Response response() const {
    const double gain = group.texts("gain").empty() ? 1 : group.number("gain");
    try {
      if (kind == "time_delay") return mt::delay_response(group.number("delay"));
      if (kind == "zpk")
        return mt::poles_and_zeros_response(gain * group.number("normalization_factor"),
                                            roots("zeros"), roots("poles"));
      if (kind == "fap")
        return mt::chained_response(mth5_table(group.at("fap_table")), mt::flat_response(gain));
      if (kind == "coefficient") return mt::flat_response(gain);
      const double frequency = group.number("gain_frequency");
      return normalised_fir(
          unfolded_taps(group.at("coefficients").values(), group.text("symmetry")),
          group.number("decimation_input_sample_rate"), gain,
          std::isfinite(frequency) ? frequency : 0);
    } catch (const InvalidArgument& error) {
      group.fail(error.what());
    }
  }

  std::vector<std::complex<double>> roots(const char* name) const {
    constexpr Index max_roots = 1000;  // bounds the time of a response
    const auto list = group.find(name);
    if (list && list->size() > max_roots) list->fail("a filter may have ", max_roots, ' ', name);
    return list ? list->complex_values() : std::vector<std::complex<double>>();
  }
};

/// Names are matched without regard to case. The package stores a slash in a name as " per ".
inline std::optional<Mth5Filter> find_mth5_filter(const Hdf5Object& survey,
                                                  const std::string& name) {
  for (const std::string kind : {"coefficient", "zpk", "fap", "fir", "time_delay"}) {
    const auto group = survey.find("Filters/" + kind);
    for (const std::string& member : group ? group->names() : std::vector<std::string>()) {
      if (lower_case(member) == lower_case(replaced(name, "/", " per ")))
        return Mth5Filter{kind, group->at(member)};
    }
  }
  return std::nullopt;
}

class Mth5Calibration {
 public:
  /// @param has_old_flags  whether `applied` is false on raw samples, as up to mth5 0.4.1
  Mth5Calibration(const Hdf5Object& survey, const Hdf5Object& channel, bool has_old_flags)
      : channel_(channel), stored_(archive_unit(channel.text("units"))) {
    for (const auto& [name, applied] : listed_filters(channel)) {
      if (says_unknown(name)) continue;
      const auto filter = find_mth5_filter(survey, name);
      if (!filter) absent_ = name;
      if (filter) filters_.push_back({*filter, applied != has_old_flags});
    }
  }

  /// Per nT or mV/km; a MissingCalibration where the file does not settle it.
  mt::Response response(mt::Component component, double rate, Warnings& warnings) const {
    const UnitKind field = field_kind(component);
    const bool is_calibrated =
        stored_.kind == field && (filters_.empty() || output().kind != field) && !is_from_phoenix();
    if (is_calibrated)
      return per_field_unit(mt::flat_response(), channel_.text("units"), false, component, rate);
    if (!absent_.empty())
      return MissingCalibration{message("its filter ", cited(absent_),
                                        " is not in the file; add it, or give --response")};
    if (filters_.empty() && stored_.kind != UnitKind::unknown)
      return MissingCalibration{message("it is in ", channel_.text("units"),
                                        " and has no filter; give --response or --gain")};
    if (filters_.empty()) {
      warnings.emplace_back(
          "channels that have neither a unit nor a filter are taken to be in nT and mV/km");
      return noted("taken as a field, though the file gives no unit");
    }
    return chain(component, rate, warnings);
  }

  /// The sensor's output [mV] for a stored number; 1 if the file does not lead back to a voltage.
  double millivolts(mt::Component component, double rate) const {
    if (stored_.kind != UnitKind::counts)
      return stored_.kind == UnitKind::voltage ? stored_.size : 1;
    std::optional<double> size;
    Warnings ignored;
    for (const auto& [filter, is_flagged] : filters_) {
      const ArchiveUnit input = archive_unit(filter.group.text("units_in"));
      if (filter.kind == "coefficient" && input.kind == UnitKind::voltage)
        size = size.value_or(input.size) /
               stage_of(filter, component, rate, ignored)(0).value_or(1).real();
    }
    return size.value_or(1);
  }

 private:
  struct Listed {
    Mth5Filter filter;
    bool is_flagged;  ///< as being in the stored numbers
  };

  /// Each name with its flag `applied`.
  static std::vector<std::pair<std::string, bool>> listed_filters(const Hdf5Object& channel) {
    std::vector<std::pair<std::string, bool>> listed;
    const std::vector<std::string> flags = channel.texts("filter.applied");
    for (const std::string& name : channel.texts("filter.name"))
      listed.emplace_back(
          name,
          flags.empty() || !is_one_of(lower_case(flags[std::min(listed.size(), flags.size() - 1)]),
                                      {"0", "false"}));
    if (const std::string text = channel.text("filters"); !text.empty()) {
      try {
        for (const Json& item : parse_json(text)) {
          const Json& one =
              item.contains("applied_filter") ? json_at(item, "applied_filter") : item;
          listed.emplace_back(json_text(one, "name"), json_number(one, "applied") != 0);
        }
      } catch (const std::exception&) {
        channel.fail("its list of filters is not valid JSON");
      }
    }
    return listed;
  }

  ArchiveUnit output() const {
    return archive_unit(filters_.back().filter.group.text("units_out"));
  }

  /// The package's importer lists these filters backwards, and with the wrong units.
  bool is_from_phoenix() const {
    return std::ranges::any_of(
        filters_, [](const Listed& one) { return one.filter.group.name() == "v_to_mv"; });
  }

  /// Whether the importer has divided the frequencies of a coil's table by 2 pi. A ZEN's own are
  /// powers of two, and three quarters of them.
  static bool has_zonge_frequencies(const Mth5Filter& filter) {
    constexpr double tolerance = 1e-3;  // octaves
    if (filter.kind != "fap" || filter.group.text("comments").find("z3d") == std::string::npos)
      return false;
    const double highest =
        2 * pi * std::ranges::max(filter.group.at("fap_table").values("frequency"));
    return std::abs(std::remainder(std::log2(highest), 1)) < tolerance ||
           std::abs(std::remainder(std::log2(highest / 3), 1)) < tolerance;
  }

  /// The table as its Z3D file has it. It is unknown where the importer has lost a block of rows.
  static mt::Response zonge_table(const Mth5Filter& filter, const mt::Response& stored) {
    constexpr double max_step = 10;  // between frequencies; a whole table has 1.5
    std::vector<mt::ResponsePoint> rows;
    for (const double frequency : filter.group.at("fap_table").values("frequency")) {
      if (const auto value = stored(frequency); value && frequency > 0)
        rows.push_back({2 * pi * frequency, *value});
    }
    try {
      tellus::detail::sort_by(rows, &mt::ResponsePoint::frequency);
      const mt::Response table = mt::tabulated_response(rows);
      return mt::named_response(mt::stages(table)[0], [table, rows](double frequency) {
        const auto above =
            std::ranges::lower_bound(rows, frequency, {}, &mt::ResponsePoint::frequency);
        const bool is_lost = above != rows.begin() && above != rows.end() &&
                             above->frequency > max_step * above[-1].frequency;
        return is_lost ? std::nullopt : table(frequency);
      });
    } catch (const InvalidArgument& error) {
      filter.group.fail(error.what());
    }
  }

  /// A filter, without the faults that the package's importers are known to write.
  static mt::Response stage_of(const Mth5Filter& filter, mt::Component component, double rate,
                               Warnings& warnings) {
    const std::string name = filter.group.name();
    const double gain = filter.group.number("gain");
    constexpr double min_counts_per_volt = 1e8;  // of a ZEN, which has 1e9 at the gain 1
    if (name == "v_to_mv" && gain == 1000)
      return mt::named_response("mV to V", mt::flat_response(1e-3));
    if (name == "zen_counts2mv" && gain > min_counts_per_volt && std::isfinite(gain))
      return archive_stage(name + ", per mV", mt::flat_response(gain / 1000));
    if (const double delay = nims_delays[static_cast<std::size_t>(component)];
        filter.kind == "time_delay" && rate == 8 && filter.group.number("delay") == -delay) {
      warnings.emplace_back(
          "the delays of the NIMS at 8 Hz have the opposite sign to those of the archive, and are "
          "reversed");
      return archive_stage(name, mt::delay_response(delay));
    }
    if (filter.kind == "zpk") warn_of_unstable_poles(filter.roots("poles"), component, warnings);
    const mt::Response response = filter.response();
    if (has_zonge_frequencies(filter))
      return archive_stage(name + ", at 2 pi times its frequencies", zonge_table(filter, response));
    if (constexpr double max_counts_per_picotesla = 1e7;
        name.starts_with("lemi423_linear_h") && gain > 0 && gain < max_counts_per_picotesla) {
      warn_of_assumed_polarity("the LEMI-423", "H", warnings);
      return archive_stage(name + ", which is per pT", mt::flat_response(-1000 * gain));
    }
    return archive_stage(name, response, filter.kind == "fir" ? magnitude_of(response) : response);
  }

  /// The units say which filters are in the stored numbers, because the meaning of the flags was
  /// reversed between releases. The flags settle only what the units do not.
  mt::Response chain(mt::Component component, double rate, Warnings& warnings) const {
    const ArchiveUnit end = output();
    const bool has_all = is_from_phoenix() || stored_.kind == UnitKind::counts ||
                         (stored_.kind == UnitKind::voltage && end.kind == UnitKind::voltage) ||
                         (stored_.kind == UnitKind::unknown && channel_.has_integers());
    mt::Response whole = mt::flat_response();
    const Mth5Filter* first = nullptr;
    ArchiveUnit last = stored_;
    for (const auto& [filter, is_flagged] : filters_) {
      if (!has_all && !is_flagged) continue;
      whole = mt::chained_response(std::move(whole), stage_of(filter, component, rate, warnings));
      last = archive_unit(filter.group.text("units_out"));
      if (first == nullptr) first = &filter;
    }
    if (is_from_phoenix()) {
      warn_of_assumed_polarity("Phoenix receivers", "E", warnings);
      warnings.emplace_back(
          "the Phoenix filters of the file are listed backwards, and are corrected; with firmware "
          "before 2.0 its times may be 1 s early");
      return is_electric(component)
                 ? mt::chained_response(whole,
                                        mt::named_response("sign reversed", mt::flat_response(-1)))
                 : whole;
    }
    if (!has_all)
      tellus::detail::warn(
          warnings, "the units of ", name(component),
          " do not show which filters are in its samples, so the file's flags decide");
    if (last.kind != stored_.kind && stored_.kind != UnitKind::unknown &&
        last.kind != UnitKind::unknown)
      return MissingCalibration{
          message("it is in ", channel_.text("units"),
                  ", but its filters do not lead there; give --response or --gain")};
    if (last.kind == stored_.kind && last.size != stored_.size)
      whole = mt::chained_response(whole, mt::flat_response(last.size / stored_.size));
    const std::string input = first != nullptr ? first->group.text("units_in")
                              : stored_.kind != UnitKind::unknown
                                  ? channel_.text("units")
                                  : filters_[0].filter.group.text("units_in");
    return per_field_unit(whole, input, last.kind == UnitKind::counts, component, rate);
  }

  Hdf5Object channel_;
  ArchiveUnit stored_;
  std::vector<Listed> filters_;
  std::string absent_;  ///< a filter that is named but not there
};

}  // namespace tellus::io::detail
#endif
