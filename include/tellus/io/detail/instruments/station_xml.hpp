#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <complex>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/archive_response.hpp>
#include <utility>
#include <vector>

/// FDSN StationXML: where the channels of miniSEED stand and point, and their responses.
namespace tellus::io::detail {

/// The four codes that name a channel.
struct SeedCodes {
  std::string network{};
  std::string station{};
  std::string location{};
  std::string channel{};

  auto operator<=>(const SeedCodes&) const = default;
  std::string text() const { return message(network, '.', station, '.', location, '.', channel); }
};

/// A channel during a time in which nothing about it changed.
class ChannelEpoch {
 public:
  ChannelEpoch(pugi::xml_node node, std::string file)
      : node_(node), file_(std::move(file)), start_(date("startDate")), end_(date("endDate")) {}

  const std::string& file() const { return file_; }
  std::optional<Time> start() const { return start_; }
  std::optional<Time> end() const { return end_; }

  void locate(mt::Site& site, Warnings& warnings) const {
    const pugi::xml_node station = node_.parent();
    set_place(site, number(station, "Latitude"), number(station, "Longitude"),
              number(station, "Elevation"), warnings);
  }

  mt::Channel channel(mt::Component component, double rate, Warnings& warnings) const {
    mt::Channel channel{component};
    if (const double azimuth = number(node_, "Azimuth"); std::isfinite(azimuth))
      channel.azimuth = azimuth;
    // The length is only prose, such as "92.0 meters". A stage of the response has allowed for it.
    const Cells words = split_cells(node_.child("Sensor").child_value("Description"), ' ');
    if (const auto length =
            words.size() == 2 && words[1].starts_with('m') ? parse_number(words[0]) : std::nullopt;
        is_electric(component) && length && is_dipole_length(*length))
      channel.dipole_length = *length;
    mt::Response chain = response(component, warnings);
    if (chain.target<MissingCalibration>() == nullptr) {
      if (constexpr double upward = -45;
          component == mt::Component::hz && number(node_, "Dip") < upward)
        chain = mt::chained_response(chain, mt::named_response("points up", mt::flat_response(-1)));
      const std::string output = unit("OutputUnits", true);
      chain = per_field_unit(chain, input_unit(), archive_unit(output).kind == UnitKind::counts,
                             component, rate);
    }
    channel.response = chain;
    return channel;
  }

  std::string input_unit() const { return unit("InputUnits", false); }

  /// The product of the stages, per input unit.
  /// @param has_delays  includes the delays that stages other than FIR filters state
  mt::Response response(mt::Component component, Warnings& warnings, bool has_delays = true) const {
    const pugi::xml_node whole = node_.child("Response");
    try {
      if (whole.child("Stage").empty()) {
        const double sensitivity = number(whole.child("InstrumentSensitivity"), "Value");
        if (!std::isnormal(sensitivity))
          return MissingCalibration{
              file_ + " has no response for it; fetch the StationXML at the level response"};
        tellus::detail::warn(warnings, file_, " has only the sensitivity of ", name(component),
                             ", which is taken to hold at every frequency");
        return archive_stage("sensitivity", mt::flat_response(sensitivity));
      }
      constexpr int max_stages = 100;
      mt::Response chain = mt::flat_response();
      for (int count = 0; const pugi::xml_node stage : whole.children("Stage")) {
        tellus::detail::require(++count <= max_stages, "it has over ", max_stages, " stages");
        chain = mt::chained_response(std::move(chain),
                                     stage_of(stage, component, has_delays, warnings));
      }
      return chain;
    } catch (const InvalidArgument& error) {
      return MissingCalibration{
          message("its response in ", file_, " cannot be used: ", error.what())};
    }
  }

 private:
  /// NaN if there is none.
  static double number(pugi::xml_node parent, const char* name) {
    return parse_number(parent.child_value(name)).value_or(NAN);
  }

  static std::vector<double> numbers(pugi::xml_node parent, const char* name) {
    std::vector<double> all;
    for (const pugi::xml_node item : parent.children(name))
      all.push_back(parse_number(item.child_value()).value_or(NAN));
    return all;
  }

  /// Nothing for an open end, which is often written as a date centuries ahead.
  std::optional<Time> date(const char* name) const {
    return recording_time(node_.attribute(name).value());
  }

  /// Of the first or last stage that has one, or else of the sensitivity.
  std::string unit(const char* name, bool is_last) const {
    const pugi::xml_node whole = node_.child("Response");
    std::string found;
    for (const pugi::xml_node stage : whole.children("Stage")) {
      for (const pugi::xml_node filter : stage) {
        const std::string own = filter.child(name).child_value("Name");
        if (!own.empty() && (is_last || found.empty())) found = own;
      }
    }
    return found.empty() ? whole.child("InstrumentSensitivity").child(name).child_value("Name")
                         : found;
  }

  static mt::Response poles_and_zeros(pugi::xml_node filter, mt::Component component,
                                      Warnings& warnings) {
    const std::string type = filter.child_value("PzTransferFunctionType");
    const double unit = type.find("HERTZ") != std::string::npos ? 2 * pi : 1;  // rad/s
    const auto roots = [&](const char* name) {
      std::vector<std::complex<double>> all;
      for (const pugi::xml_node root : filter.children(name)) {
        all.emplace_back(unit * number(root, "Real"), unit * number(root, "Imaginary"));
        tellus::detail::require(std::isfinite(std::abs(all.back())),
                                "a pole or zero is not a number");
      }
      return all;
    };
    const auto zeros = roots("Zero");
    const auto poles = roots("Pole");
    const double factor =
        filter.child("NormalizationFactor").empty() ? 1 : number(filter, "NormalizationFactor");
    if (zeros.empty() && poles.empty()) return mt::flat_response(factor);
    tellus::detail::require(type.find("DIGITAL") == std::string::npos,
                            "digital poles and zeros are not supported");
    warn_of_unstable_poles(poles, component, warnings);
    return mt::poles_and_zeros_response(
        factor * std::pow(unit, static_cast<double>(std::ssize(poles) - std::ssize(zeros))), zeros,
        poles);
  }

  static mt::Response table(pugi::xml_node list) {
    std::vector<mt::ResponsePoint> rows;
    for (const pugi::xml_node row : list.children("ResponseListElement"))
      rows.push_back(
          {number(row, "Frequency"),
           number(row, "Amplitude") * std::exp(std::complex(0.0, radians(number(row, "Phase"))))});
    return mt::tabulated_response(std::move(rows));
  }

  static mt::Response stage_of(pugi::xml_node stage, mt::Component component, bool has_delays,
                               Warnings& warnings) {
    using tellus::detail::require;
    const pugi::xml_node gain = stage.child("StageGain");
    const pugi::xml_node decimation = stage.child("Decimation");
    const pugi::xml_node terms = stage.child("Coefficients");
    const pugi::xml_node fir = stage.child("FIR");
    require(stage.child("Polynomial").empty() && numbers(terms, "Denominator").size() <= 1,
            "polynomials and recursive filters are not supported");
    const std::string name =
        stage.find_child([](pugi::xml_node node) { return !node.attribute("name").empty(); })
            .attribute("name")
            .value();
    const double size = gain.empty() ? 1 : number(gain, "Value");
    const auto taps = fir.empty() ? numbers(terms, "Numerator")
                                  : unfolded_taps(numbers(fir, "NumeratorCoefficient"),
                                                  fir.child_value("Symmetry"));
    const double stated = number(decimation, "Correction");
    const double correction = std::isfinite(stated) ? stated : 0;  // s, taken out of the stamps
    if (taps.size() > 1) {
      const double frequency = number(gain, "Frequency");
      const mt::Response filter = normalised_fir(taps, number(decimation, "InputSampleRate"), size,
                                                 std::isfinite(frequency) ? frequency : 0);
      // A symmetric filter is a pure delay, which loggers remove whatever the file says.
      const bool is_symmetric = std::equal(taps.begin(), taps.end(), taps.rbegin());
      return archive_stage(
          name, filter,
          is_symmetric
              ? mt::chained_response(magnitude_of(filter), mt::flat_response(size < 0 ? -1 : 1))
              : mt::chained_response(filter, mt::delay_response(-correction)));
    }
    mt::Response response = mt::flat_response(size);
    if (const pugi::xml_node filter = stage.child("PolesZeros"))
      response = mt::chained_response(poles_and_zeros(filter, component, warnings), response);
    if (const pugi::xml_node list = stage.child("ResponseList"))
      response = mt::chained_response(table(list), response);
    if (const double delay = number(decimation, "Delay") - correction;
        has_delays && std::abs(delay) > 0)
      response = mt::chained_response(response, mt::delay_response(delay));
    return archive_stage(name, response);
  }

  pugi::xml_node node_;
  std::string file_;
  std::optional<Time> start_;
  std::optional<Time> end_;
};

/// Some StationXML files.
class StationInventory {
 public:
  /// Throws FileError.
  void add(const std::filesystem::path& path) {
    const std::string text = header_text(path);
    auto& [file, document] =
        documents_.emplace_back(path.string(), std::make_unique<pugi::xml_document>());
    const auto result =
        document->load_buffer(text.data(), text.size(),
                              pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    if (!result)
      throw FileError(file, line_at_offset(text, static_cast<std::size_t>(result.offset)),
                      message("the XML is faulty or cut short: ", result.description()));
  }

  /// The epochs of a channel, from the first file that has any. They refer to this inventory.
  std::vector<ChannelEpoch> epochs(const SeedCodes& codes) const {
    const auto has = [](pugi::xml_node node, const char* name, const std::string& code) {
      return replaced(std::string(trimmed(node.attribute(name).value())), "--", "") == code;
    };
    std::vector<ChannelEpoch> found;
    for (const auto& [file, document] : documents_) {
      for (const pugi::xml_node network : document->document_element().children("Network")) {
        for (const pugi::xml_node station : network.children("Station")) {
          if (!has(network, "code", codes.network) || !has(station, "code", codes.station))
            continue;
          for (const pugi::xml_node channel : station.children("Channel")) {
            if (has(channel, "code", codes.channel) && has(channel, "locationCode", codes.location))
              found.emplace_back(channel, file);
          }
        }
      }
      if (!found.empty()) break;
    }
    return found;
  }

 private:
  std::vector<std::pair<std::string, std::unique_ptr<pugi::xml_document>>> documents_;
};

}  // namespace tellus::io::detail
