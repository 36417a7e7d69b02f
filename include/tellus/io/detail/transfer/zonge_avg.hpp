#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/mt/polarity.hpp>
#include <utility>
#include <vector>

/// The AVG files of Zonge's MTEdit: lines $Key=value, and a table for each component.
namespace tellus::io::detail {

class AvgReader {
 public:
  explicit AvgReader(TextReader& text) : text_(&text) {}

  std::vector<mt::TransferFunction> read(const ReadOptions& options) {
    while (const auto line = next_nonblank(*text_)) {
      const std::string_view plain = unquoted(*line);
      if (plain.starts_with('$')) {
        add_key(plain.substr(1));
      } else if (const std::string lower = lower_case(plain); lower.starts_with("skp")) {
        find_columns(lower);
      } else if (!plain.empty() && !comment_text(plain) &&
                 !is_one_of(plain.substr(0, 1), {"\\", "/"})) {
        add_row(plain);
      }
    }
    std::vector<mt::TransferFunction> results;
    results.reserve(stations_.size());
    for (Station& station : stations_) results.push_back(finished(std::move(station), options));
    if (results.empty())
      text_->fail(
          "this Zonge AVG file has no Zxx to Zyy, Tzx or Tzy; controlled-source results are not "
          "read");
    return results;
  }

 private:
  struct Value {
    mt::Measurement measurement;
    bool is_remote;  ///< of a remote reference, which is preferred
  };

  struct Station {
    mt::TransferFunction tf;
    double azimuth = 0;
    std::map<double, std::array<std::optional<Value>, 6>> rows{};  ///< by frequency
    std::size_t skipped = 0;
  };

  enum Column : std::uint8_t { skip, frequency, size, phase, phase_error };

  std::string value(const std::string& key) const {
    return keys_.contains(key) ? keys_.at(key) : "";
  }

  /// A spreadsheet may have added commas at the end.
  void add_key(std::string_view line) {
    const std::size_t equals = std::min(line.size(), line.find('='));
    std::string_view rest = line.substr(std::min(line.size(), equals + 1));
    rest = trimmed(rest.substr(0, rest.find_last_not_of(",; \t") + 1));
    keys_[lower_case(trimmed(line.substr(0, equals)))] = unquoted(rest);
  }

  void find_columns(const std::string& header) {
    separator_ = header.find(',') != std::string::npos   ? ','
                 : header.find(';') != std::string::npos ? ';'
                                                         : ' ';
    const Cells names = split_cells(header, separator_);
    width_ = filled_width(names);
    for (std::size_t i = 0;
         const std::string_view name : {"skp", "freq", "z.mag", "z.phz", "z.perr"}) {
      columns_[i] = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
      if (columns_[i++] >= width_ && name != "z.perr")
        text_->fail("this Zonge AVG file has no column ", name,
                    "; controlled-source results are not read");
    }
  }

  /// Such as Zxy, Tzx or Zxyr. Blocks such as Rxxr relate the station to its remote.
  std::optional<mt::Element> element() const {
    const std::string name = replaced(lower_case(value("rx.cmp")), "tz", "t");
    for (const mt::Element one : mt::all_elements) {
      if (name == mt::name(one) || name == message(mt::name(one), 'r')) return one;
    }
    return std::nullopt;
  }

  Station& station() {
    const std::string name = value("stn.name").empty() ? value("rx.gdpstn") : value("stn.name");
    for (Station& known : stations_) {
      if (known.tf.site.name == name) return known;
    }
    constexpr std::size_t max_sites = 1000;  // bounds this search
    if (stations_.size() == max_sites) text_->fail("an AVG file may hold ", max_sites, " stations");
    Station& added = stations_.emplace_back(Station{{.site = {.name = name}}});
    set_position(added.tf.site, value("gps.lat"), value("gps.lon"), added.tf.warnings);
    const auto angles =
        leading_numbers(replaced(value("rx.hpr"), ",", " "), 0);  // heading, pitch and roll
    if (!angles.empty()) added.azimuth = angles[0];
    if (angles.size() == 3 && std::abs(std::remainder(angles[2], 360)) < 90)
      added.tf.warnings.emplace_back(
          "the roll of $Rx.HPR is not 180 degrees, so z may point up and y west; the values are "
          "read as written");
    for (const auto& [ours, theirs] : {std::pair("PROSPECT", "job.name"),
                                       {"CLIENT", "job.for"},
                                       {"ACQBY", "job.by"},
                                       {"OPERATOR", "gdp.operator"},
                                       {"ACQDATE", "gdp.date"}}) {
      if (!value(theirs).empty()) added.tf.provenance.emplace_back(ours, value(theirs));
    }
    return added;
  }

  /// (mV/km)/nT for a unit of the file's Z.
  double unit() const {
    const auto electric = field_scale(mt::Component::ex, lower_case(value("unit.e")));
    const auto magnetic = field_scale(mt::Component::hx, lower_case(value("unit.b")));
    if (!electric || !magnetic)
      text_->fail("Z cannot be in ", cited(value("unit.e")), " per ", cited(value("unit.b")),
                  "; controlled-source results are not read");
    return *electric / *magnetic;
  }

  void add_row(std::string_view line) {
    const Cells cells = split_cells(line, separator_);
    const auto which = element();
    if (!which || filled_width(cells) == 0) return;
    if (width_ == 0) text_->fail("a row comes before the names of the columns");
    if (filled_width(cells) > width_ || cells.size() < width_)
      text_->fail("a row must have ", width_, " values, not ", cells.size());
    const auto number = [&](Column column) {
      const std::size_t at = columns_[column];
      return at >= width_ || cells[at].empty()
                 ? no_value
                 : number_in(*text_, replaced(std::string(cells[at]), ",", "."));
    };
    Station& into = station();
    constexpr double kept = 2;  // the editor's marks 1 and 0 skip a row
    if (number(skip) != kept) {
      ++into.skipped;
      return;
    }
    if (!valid_periods.contains(number(frequency)))
      text_->fail("a frequency cannot be ", number(frequency), " Hz");
    if (++values_ > max_periods) text_->fail("an AVG file may have ", max_periods, " rows");
    const double modulus = number(size) * (mt::row(*which) < 2 ? unit() : 1);
    const double error = modulus * number(phase_error) / 1000;  // of each part
    const bool is_remote = lower_case(value("rx.cmp")).ends_with('r');
    auto& stored = into.rows[number(frequency)][static_cast<std::size_t>(*which)];
    if (stored && stored->is_remote == is_remote)
      text_->fail(name(*which), " at ", number(frequency), " Hz comes twice");
    if (!stored || is_remote)
      stored =
          Value{{modulus * std::exp(std::complex(0.0, number(phase) / 1000)), 2 * error * error},
                is_remote};
  }

  mt::TransferFunction finished(Station station, const ReadOptions& options) const {
    mt::TransferFunction& tf = station.tf;
    for (const auto& [hertz, values] : station.rows) {
      mt::Estimate& estimate =
          tf.estimates.emplace_back(mt::Estimate{.period = 1 / hertz, .azimuth = station.azimuth});
      for (const mt::Element one : mt::all_elements) {
        if (const auto& found = values[static_cast<std::size_t>(one)])
          set_element(estimate, one, found->measurement.value, *found->measurement.variance);
      }
    }
    finish(tf, *text_);
    if (station.skipped > 0)
      tf.warnings.push_back(
          message(station.skipped, " values that the editor skipped are left out"));
    warn_of_ignored(options, "Zonge AVG", tf);
    // MTEdit flips phases only on request, so the quadrants cannot be relied on.
    for (std::string& warning : mt::check_polarity(tf)) tf.warnings.push_back(std::move(warning));
    return std::move(tf);
  }

  TextReader* text_;
  std::map<std::string, std::string> keys_;
  std::vector<Station> stations_;
  std::array<std::size_t, 5> columns_{};
  std::size_t width_ = 0;
  char separator_ = ',';
  std::size_t values_ = 0;
};

}  // namespace tellus::io::detail
