#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <tellus/mt/profile.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

/// An error of this size or more means that there is none.
inline constexpr double modem_placeholder = 1e12;

/// Starts the entry that gives the full name for a code.
inline constexpr std::string_view modem_name_prefix = "name.";
/// The same for its elevation, for which the rows have no place.
inline constexpr std::string_view modem_elevation_prefix = "elevation.";

/// Every station gets a copy of the file's warnings, so their number is bounded.
inline constexpr std::size_t max_modem_warnings = 10;

class ModemReader {
 public:
  explicit ModemReader(TextReader& text) : text_(text) {}

  std::vector<mt::TransferFunction> read() {
    std::size_t before = 0;
    while (const auto whole = text_.next()) {
      const bool terminated = text_.bytes_read() - before != whole->size();
      before = text_.bytes_read();
      const std::string_view line = trimmed(*whole);
      if (line.starts_with('#')) {
        read_entries(trimmed(line.substr(1)));
      } else if (line.starts_with('>')) {
        close_block();
        read_header(line);
        before = text_.bytes_read();
      } else if (block_ && !block_->skipped && !line.empty() && !line.starts_with('+')) {
        read_row(fields(line), terminated);
      }
    }
    close_block();
    if (stations_.empty()) {
      text_.fail("there is neither an impedance nor a tipper", skip_reason_.empty() ? "" : ": ",
                 skip_reason_);
    }
    if (!skip_reason_.empty()) warnings_.push_back("a block is left out: " + skip_reason_);
    drop_stations_without_values();
    const bool has_placeholders = mt::detail::is_zero_a_placeholder(stations_);
    for (mt::TransferFunction& tf : stations_) {
      if (has_placeholders && tf.site.latitude == 0 && tf.site.longitude == 0) {
        tf.site.latitude = tf.site.longitude = std::nullopt;
        warn_of_impossible("position of " + cited(tf.site.name), "0, 0", tf.warnings);
      }
      finish(tf, text_);
      tf.warnings.insert(tf.warnings.end(), warnings_.begin(), warnings_.end());
    }
    return std::move(stations_);
  }

 private:
  struct Block {
    std::size_t line = 0;
    std::string type{};
    bool skipped = false;
    bool conjugate = false;
    double unit = 1;
    double azimuth = 0;
    std::vector<double> origin{};
    std::size_t periods = 0;
    std::size_t sites = 0;
    std::set<double> periods_seen{};
    std::set<std::size_t> sites_seen{};
  };

  /// If no station has values, finish() says so.
  void drop_stations_without_values() {
    const auto is_empty = [](mt::TransferFunction tf) {
      drop_placeholders(tf);
      return !has_values(tf);
    };
    if (std::ranges::all_of(stations_, is_empty)) return;
    if (const auto count = std::erase_if(stations_, is_empty); count > 0)
      warnings_.push_back(message(count, " sites have only zeros or dummies, and are left out"));
  }

  /// A code such as 006-006 must not be split into two numbers.
  static std::vector<std::string> fields(std::string_view line) {
    std::vector<std::string> words;
    while (words.size() < 2 && !line.empty()) {
      const std::size_t end = std::min(line.size(), line.find_first_of(" \t"));
      words.emplace_back(unquoted(line.substr(0, end)));
      line = trimmed(line.substr(end));
    }
    for (std::string& word : words_of(line)) words.push_back(std::move(word));
    return words;
  }

  void read_entries(std::string_view comment) {
    if (!starts_entries(comment) || !stations_.empty()) return;
    from_tellus_ = true;
    for (const std::string_view entry : entries_of_line(comment)) {
      const std::size_t colon = entry.find(':');
      if (entry.starts_with(modem_name_prefix) && colon != std::string_view::npos) {
        const std::string code(entry.substr(0, colon).substr(modem_name_prefix.size()));
        names_[code] = percent_unescaped(trimmed(entry.substr(colon + 1)));
      } else if (entry.starts_with(modem_elevation_prefix) && colon != std::string_view::npos) {
        const std::string code(entry.substr(0, colon).substr(modem_elevation_prefix.size()));
        elevations_[code] = parse_number(entry.substr(colon + 1));
      } else {
        set_entry(shared_, entry);
      }
    }
  }

  std::string header_line(std::string_view what) {
    const std::string_view line = next_nonblank(text_, what);
    if (!line.starts_with('>')) text_.fail("expected > and ", what, ", not ", cited(line));
    return lower_case(trimmed(line.substr(1)));
  }

  std::vector<double> header_numbers(std::string_view what, std::size_t count) {
    auto numbers = numbers_in(text_, header_line(what));
    if (numbers.size() < count || std::isnan(numbers.front() + numbers[count - 1]))
      text_.fail("expected ", what);
    return numbers;
  }

  void read_header(std::string_view first) {
    Block block{.type = lower_case(trimmed(first.substr(1)))};
    block.skipped =
        !is_one_of(block.type, {"full_impedance", "off_diagonal_impedance",
                                "full_vertical_components", "te_impedance", "tm_impedance"});
    if (block.type == "phase_tensor") {
      skip_reason_ = "a phase tensor holds no amplitudes, so Z cannot be recovered from it";
    } else if (block.type == "off_diagonal_rho_phase") {
      skip_reason_ =
          "Off_Diagonal_Rho_Phase is ambiguous, as some versions of ModEM store rho and others "
          "ln(rho)";
    } else if (block.skipped) {
      skip_reason_ = message("the type ", cited(trimmed(first.substr(1))), " is not read");
    }
    const std::string sign = header_line("the sign convention");
    block.conjugate =
        sign.find('-') != std::string::npos || sign.find("\u2212") != std::string::npos;
    const std::string unit = replaced(header_line("the units"), " ", "");
    if (block.type.ends_with("impedance")) {
      if (!is_one_of(unit, {"[mv/km]/[nt]", "[v/m]/[t]", "ohm", "[ohm]", "[v/m]/[a/m]"}))
        text_.fail("the unit ", cited(unit), " is not known");
      block.unit = unit == "[mv/km]/[nt]" ? 1 : unit == "[v/m]/[t]" ? 1e-3 : ohm;
    }
    block.azimuth = header_numbers("the azimuth", 1).front();
    block.origin = numbers_in(text_, header_line("the origin"));
    block.origin.resize(2, no_value);
    const auto counts = header_numbers("the numbers of periods and sites", 2);
    block.periods = count_in(text_, counts[0], max_periods, "periods");
    block.sites = count_in(text_, counts[1], max_stations, "sites");
    block.line = text_.line();
    block_ = std::move(block);
  }

  /// The counts are upper bounds, and may be stale, so other numbers of rows are not an error.
  void close_block() {
    if (!block_ || block_->skipped || warnings_.size() >= max_modem_warnings) return;
    const Block& b = *block_;
    if (b.periods_seen.size() == b.periods && b.sites_seen.size() == b.sites) return;
    warnings_.push_back(message(text_.name(), ':', b.line, ": ", b.periods, " periods and ",
                                b.sites, " sites are announced, but ", b.periods_seen.size(),
                                " and ", b.sites_seen.size(), " follow",
                                b.periods_seen.size() > b.periods || b.sites_seen.size() > b.sites
                                    ? ""
                                    : "; the file may be cut short"));
  }

  double finite(std::string_view word) const {
    const double number = number_in(text_, word);
    if (std::isnan(number)) text_.fail("expected a number, not ", cited(word));
    return number;
  }

  std::size_t station(std::span<const std::string> words) {
    const auto [found, is_new] = codes_.try_emplace(words[1], stations_.size());
    if (!is_new) return found->second;
    if (stations_.size() == max_stations)
      text_.fail("there are more than ", max_stations, " sites");
    mt::Site& site = stations_.emplace_back(shared_).site;
    const auto name = names_.find(words[1]);
    site.name = name == names_.end() ? words[1] : name->second;
    read_position(site, words[2], words[3], stations_.back().warnings);
    if (const auto elevation = elevations_.find(words[1]); elevation != elevations_.end())
      site.elevation = elevation->second;
    if (from_tellus_ && site.latitude == 0 && site.longitude == 0 && !shared_.site.latitude)
      site.latitude = site.longitude = std::nullopt;
    site.model_x = finite(words[4]);
    site.model_y = finite(words[5]);
    site.model_z = finite(words[6]);
    if (std::abs(block_->origin[0]) <= 90 && std::abs(block_->origin[1]) <= 360) {
      site.origin_latitude = block_->origin[0];
      site.origin_longitude = block_->origin[1];
    }
    return found->second;
  }

  mt::Element element_named(const std::string& word) const {
    const std::string name = lower_case(word);
    for (const mt::Element element : mt::all_elements) {
      const bool fits = (row(element) == 2) != block_->type.ends_with("impedance");
      if (fits && (name == mt::name(element) || (name == "te" && element == mt::Element::zxy) ||
                   (name == "tm" && element == mt::Element::zyx)))
        return element;
    }
    text_.fail(cited(word), " is not a component of ", block_->type);
  }

  /// Up to four azimuths, of Hx, Hy, Ex and Ey, add to that of the header.
  mt::Estimate axes_of(std::span<const std::string> words) const {
    const auto azimuth = [&](std::size_t i, double usual) {
      return i < words.size() ? block_->azimuth + finite(words[i]) : usual;
    };
    const double hx = azimuth(11, block_->azimuth);
    mt::Estimate axes;
    mt::set_axes(axes, hx, {azimuth(12, hx + 90), azimuth(13, hx), azimuth(14, hx + 90)});
    return axes;
  }

  void read_row(const std::vector<std::string>& words, bool terminated) {
    if (words.size() < 11 || words.size() > 15)
      text_.fail("a row has 11 to 15 fields, not ", words.size());
    const auto exponent = [](const std::string& word) {
      return word.size() - std::min(word.size(), word.find_first_of("eEdD"));
    };
    if (!terminated && exponent(words[10]) < exponent(words[9]))
      text_.fail("the file ends within a number");
    Block& block = *block_;
    mt::Estimate axes = axes_of(words);
    axes.period =
        at_line(text_.name(), text_.line(), [&] { return checked_period(finite(words[0])); });
    const std::size_t site = station(words);
    block.periods_seen.insert(axes.period);
    block.sites_seen.insert(site);

    auto& estimates = stations_[site].estimates;
    const auto [entry, is_new] = indices_.try_emplace({site, axes.period}, estimates.size());
    if (indices_.size() > max_estimates)
      text_.fail("the sites have more than ", max_estimates, " periods in all");
    if (is_new) estimates.push_back(axes);
    mt::Estimate& estimate = estimates[entry->second];
    const mt::Element element = element_named(words[7]);
    if (estimate[element])
      text_.fail(words[7], " of ", cited(words[1]), " comes twice at ", axes.period, " s");
    if (row(element) == 2 ? axes.azimuth != estimate.azimuth : !same_axes(axes, estimate))
      text_.fail("the axes differ from those of earlier rows of this site and period");
    const std::complex z(number_in(text_, words[8]), number_in(text_, words[9]));
    const double error = number_in(text_, words[10]);
    set_element(
        estimate, element,
        in_our_unit(block.conjugate && !has_two_dummy_parts(z) ? std::conj(z) : z, block.unit),
        error < modem_placeholder ? 2 * error * std::abs(error) * block.unit * block.unit
                                  : no_value);
  }

  TextReader& text_;
  std::optional<Block> block_;
  std::vector<mt::TransferFunction> stations_;
  std::map<std::string, std::size_t> codes_;
  std::map<std::pair<std::size_t, double>, std::size_t> indices_;  ///< by station and period
  std::map<std::string, std::string> names_;                       ///< by code
  std::map<std::string, std::optional<double>> elevations_;        ///< by code
  mt::TransferFunction shared_;  ///< what the comment says of all stations
  bool from_tellus_ = false;
  std::string skip_reason_;
  Warnings warnings_;
};

}  // namespace detail

/// Reads the impedances and tippers of a ModEM data list (Kelbert et al. 2014), with the stations
/// in the order of the file. Throws FileError.
inline std::vector<mt::TransferFunction> read_modem(TextReader text) {
  return detail::ModemReader(text).read();
}

}  // namespace tellus::io
