#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

// The J-format of Jones (1994).

namespace tellus::io {
namespace detail {

inline constexpr double j_missing = -999;
inline constexpr std::array<std::string_view, 10> j_types{"zxx", "zxy", "zyx", "zyy", "tzx",
                                                          "tzy", "rxx", "rxy", "ryx", "ryy"};

/// The index in j_types of the first word of a line.
inline std::optional<std::size_t> j_type(std::string_view line) {
  line = trimmed(line);
  const auto found =
      std::ranges::find(j_types, lower_case(line.substr(0, line.find_first_of(" \t"))));
  if (found == j_types.end()) return std::nullopt;
  return found - j_types.begin();
}

class JFileReader {
 public:
  explicit JFileReader(TextReader& text) : text_(text) {}

  mt::TransferFunction read(const ReadOptions& options) {
    bool named = false;
    for (advance(); line_;) {
      const std::string line = *line_;
      if (line.starts_with('#')) {
        read_comment(trimmed(std::string_view(line).substr(1)));
      } else if (line.starts_with('>')) {
        read_key(std::string_view(line).substr(1));
      } else if (!std::exchange(named, true) && (from_tellus_ || !j_type(line))) {
        read_name(line);
      } else {
        read_block(line);
        continue;
      }
      advance();
    }
    read_position(site_, latitude_, longitude_, tf_.warnings);
    if (from_tellus_) {
      tf_.site = refined(site_, tf_.site);
      // The comments need not repeat the position, so a 0 in its fields is a value.
      for (const auto member : {&mt::Site::latitude, &mt::Site::longitude, &mt::Site::elevation}) {
        if (!(tf_.site.*member)) tf_.site.*member = site_.*member;
      }
    } else {
      tf_.site = site_;
      source_.give_to(tf_);
    }
    assemble(options);
    drop_zero_tipper(tf_);
    finish(tf_, text_);
    return std::move(tf_);
  }

 private:
  using Row = std::vector<double>;  ///< NaN where missing
  using Rows = std::array<Row, j_types.size()>;

  static double at(const Row& row, std::size_t i) { return i < row.size() ? row[i] : no_value; }

  void advance() {
    const auto line = next_nonblank(text_);
    line_ = line ? std::optional<std::string>(*line) : std::nullopt;
  }

  void read_comment(std::string_view comment) {
    if (from_tellus_) {
      set_entry(tf_, comment);
    } else {
      source_.add_note(comment);
    }
    from_tellus_ = from_tellus_ || starts_entries(comment);
  }

  void read_key(std::string_view line) {
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos) return;
    const std::string key = lower_case(trimmed(line.substr(0, equals)));
    const std::string value(unquoted(line.substr(equals + 1)));
    if (key == "station") site_.name = value;
    if (is_missing(value) || parse_number(value) == j_missing) return;
    if (key == "latitude") latitude_ = value;
    if (key == "longitude") longitude_ = value;
    if (key == "elevation") site_.elevation = read_elevation(value, tf_.warnings);
    if (key == "azimuth") azimuth_ = number_in(text_, value);
  }

  /// The azimuth may follow the name.
  void read_name(std::string_view line) {
    constexpr double rounding = 0.5;  // degrees: it may be given here as a whole number
    const std::size_t blank = line.find_last_of(" \t");
    if (blank != std::string_view::npos && !from_tellus_) {
      const auto azimuth = parse_number(line.substr(blank));
      if (azimuth && (!azimuth_ || std::abs(*azimuth - *azimuth_) <= rounding)) {
        azimuth_ = azimuth_.value_or(*azimuth);
        line = trimmed(line.substr(0, blank));
      }
    }
    if (site_.name.empty()) site_.name = line;
  }

  bool is_at_row() const {
    return line_ && !line_->starts_with('#') && !line_->starts_with('>') &&
           (!is_letter(line_->front()) || lower_case(*line_).starts_with("nan"));
  }

  /// Reads up to the next title, whatever number of rows the block announces.
  void read_block(const std::string& title) {
    const auto type = j_type(title);
    if (!is_letter(title.front())) text_.fail("expected the name of a block, not ", cited(title));
    if (!type) text_.warn("the block ", cited(title), " is left out");
    if (type && std::exchange(seen_[*type], true))
      text_.fail("the block ", cited(title), " comes twice");
    if (type && *type < 4) field_label_ = lower_case(title).find("field") != std::string::npos;
    const std::size_t count = count_in(
        text_, number_in(text_, next_nonblank(text_, "the number of rows")), max_periods, "rows");
    std::map<double, int> repeats;
    std::size_t rows = 0;
    std::size_t width = 0;
    for (advance(); is_at_row(); advance(), ++rows) {
      Row row = numbers_in(text_, line_.value_or(""));
      if (!type) continue;
      if (row.size() < (*type < 6 ? 4U : 3U))
        text_.fail("the row has only ", row.size(), " numbers");
      std::ranges::replace(row, j_missing, no_value);
      if (std::isnan(row[0])) continue;
      if (row.size() < std::exchange(width, row.size()) && text_.peek(1).empty())
        text_.fail("the file ends within a row");
      add_row(*type, std::move(row), repeats);
    }
    // A stale count is stale in the earlier blocks too.
    if (rows < count && !line_ && rows != rows_before_)
      text_.fail("the file ends before row ", rows + 1, " of the ", count, " of ", cited(title));
    if (rows != count && !std::exchange(has_stale_count_, true))
      tf_.warnings.push_back(
          message("the block ", cited(title), " announces ", count, " rows, but has ", rows));
    rows_before_ = rows;
  }

  void add_row(std::size_t type, Row row, std::map<double, int>& repeats) {
    if (is_like_dummy(row[0]) && is_like_dummy(row[1])) return;
    // A negative period is a frequency.
    const double period = at_line(text_.name(), text_.line(), [&] {
      return checked_period(row[0] < 0 ? -1 / row[0] : row[0]);
    });
    rows_at(period, repeats[period]++)[type] = std::move(row);
  }

  /// Blocks may round one period differently, or give it as a frequency.
  Rows& rows_at(double period, int repeat) {
    constexpr double rounding = 1e-6;  // relative
    const auto nearest = periods_.lower_bound({repeat, period * (1 - rounding)});
    if (nearest != periods_.end() && nearest->first <= std::pair(repeat, period * (1 + rounding)))
      return nearest->second;
    if (periods_.size() == max_periods) text_.fail("there are more than ", max_periods, " periods");
    return periods_[{repeat, period}];
  }

  /// The resistivities determine the unit, whatever the label says.
  double unit(const ReadOptions& options) {
    if (options.unit) return options.unit == ImpedanceUnit::ohm ? ohm : 1;
    std::vector<double> factors;
    for (const auto& [key, rows] : periods_) {
      for (std::size_t i = 0; i < 4; ++i)
        factors.push_back(std::sqrt(5 * at(rows[6 + i], 1) / key.second) /
                          std::hypot(at(rows[i], 1), at(rows[i], 2)));
    }
    const double factor = finite_median(std::move(factors));
    if (std::isnan(factor)) {
      if (!field_label_)
        tf_.warnings.emplace_back(
            "no resistivities confirm the unit of Z, which is taken as ohms; BIRRP writes "
            "(mV/km)/nT under the label S.I.");
      return field_label_ ? 1 : ohm;
    }
    const bool field = factor < std::sqrt(ohm);
    if (field != field_label_)
      tf_.warnings.push_back(message("the resistivities show that Z is in ",
                                     field ? "(mV/km)/nT" : "ohms", ", whatever its label"));
    return field ? 1 : ohm;
  }

  void assemble(const ReadOptions& options) {
    const bool polar =
        std::none_of(seen_.begin(), seen_.begin() + 4, [](bool seen) { return seen; });
    const double scale = polar ? 1 : unit(options);
    std::vector<double> ratios;
    for (const auto& [key, rows] : periods_) {
      mt::Estimate& estimate = tf_.estimates.emplace_back(
          mt::Estimate{.period = key.second, .azimuth = azimuth_.value_or(0)});
      for (std::size_t i = 0; i < 6; ++i) {
        const Row& r = i < 4 ? rows[6 + i] : Row();
        if (at(r, 1) < 0 || at(r, 7) < 0) continue;  // rejected
        const double phase_error = radians(std::abs(at(r, 5) - at(r, 6)) / 2);
        if (polar && i < 4) {
          const auto z = from_rho_phase(at(r, 1), at(r, 2), estimate.period);
          set_element(estimate, mt::all_elements[i], z, 2 * std::norm(z * phase_error));
          continue;
        }
        const double factor = i < 4 ? scale : 1;
        const auto z = in_our_unit({at(rows[i], 1), at(rows[i], 2)}, factor);
        const double error = factor * at(rows[i], 3);
        set_element(estimate, mt::all_elements[i], z, error * std::abs(error));
        if (error < max_linear_error * std::abs(z))
          ratios.push_back(phase_error * std::abs(z) / error);
      }
    }
    if (!from_tellus_ && source_.has_minus_sign()) conjugate(tf_);
    if (polar) {
      unfold_yx(tf_);
    } else {
      convert_variances(tf_, options, std::move(ratios));
    }
  }

  TextReader& text_;
  mt::TransferFunction tf_;
  std::optional<std::string> line_;  ///< the next one to be used
  mt::Site site_;
  std::string latitude_;
  std::string longitude_;
  SourceHeader source_;
  std::optional<std::size_t> rows_before_;  ///< of the last block
  bool has_stale_count_ = false;
  std::optional<double> azimuth_;
  bool from_tellus_ = false;
  bool field_label_ = false;
  std::array<bool, j_types.size()> seen_{};
  std::map<std::pair<int, double>, Rows> periods_;  ///< by repeat and period
};

inline std::string j_row(const mt::Estimate& estimate, std::size_t type) {
  const auto& z = estimate[mt::all_elements[type % 6]];
  const std::complex value = z ? z->value : std::complex(no_value, no_value);
  const double error = z ? std::sqrt(z->variance.value_or(no_value)) : no_value;
  const double weight = z ? 1 : 0;
  std::vector<double> row{value.real(), value.imag(), error, weight};
  if (type >= 6) {
    const double rho = 0.2 * estimate.period * std::norm(value);
    const double phase = degrees(std::arg(value));
    const double relative = error / std::sqrt(2.0) / std::abs(value);
    row = {rho,
           phase,
           rho * std::exp(2 * relative),
           rho / std::exp(2 * relative),
           phase + degrees(relative),
           phase - degrees(relative),
           weight,
           weight};
  }
  std::string text = scientific(estimate.period);
  for (const double number : row) {
    const std::string digits = std::isfinite(number) ? scientific(number) : "  -999.0";
    // A measurement must not be spelt as the mark of a missing one.
    text += digits == " -9.990000000E+02" ? " -9.990000001E+02" : digits;
  }
  return text + '\n';
}

/// An entry as a comment. mt_metadata takes the first line with "lat", "lon" or "elev" for a field.
inline std::string j_comment(std::string_view key, std::string_view value) {
  const std::string entry = escaped_entry(key, value, "=>");
  const std::string lower = lower_case(entry);
  std::string comment = "# ";
  for (std::size_t i = 0; i < entry.size(); ++i) {
    const std::string_view rest = std::string_view(lower).substr(i);
    const bool is_read =
        rest.starts_with("lat") || rest.starts_with("lon") || rest.starts_with("lev");
    comment += is_read ? (entry[i] == 'l' ? "%6C" : "%4C") : entry.substr(i, 1);
  }
  return comment + '\n';
}

}  // namespace detail

/// Reads a J-file, whose time factor is exp(+i w t) unless a comment declares the other. Throws
/// FileError.
inline mt::TransferFunction read_jfile(TextReader text, const ReadOptions& options = {}) {
  return detail::JFileReader(text).read(options);
}

/// A J-file with Z in (mV/km)/nT, and with errors of the complex number, as its phase bounds show.
/// Throws InvalidArgument unless there are periods, they ascend, and the values are finite.
inline Formatted to_jfile(mt::TransferFunction tf) {
  using detail::message;
  detail::require_writable(tf);
  Formatted file;
  detail::unify_axes(tf, "a J-file", file.warnings);
  const double azimuth = tf.estimates.front().azimuth;
  if (tf.estimates.front().oblique)
    detail::rotate_for_format(tf, azimuth, "a J-file", file.warnings);
  file.text = message(
      "# Z is in (mV/km)/nT for exp(+i w t); errors are those of the complex number\n"
      // mt_metadata divides by the sampling interval of BIRRP's comments, and takes a rate of 0 as
      // unknown.
      "# deltat=inf means that no sampling interval is stated\n# ",
      detail::entries_signature, '\n');
  for (const auto& [key, value] : detail::metadata(tf)) {
    if (!detail::is_one_of(key, {"site.latitude", "site.longitude", "site.elevation"}))
      file.text += detail::j_comment(key, value);
  }
  const auto add_key = [&](std::string_view key, std::optional<double> value) {
    file.text += message('>', key, " = ", value ? format_number(*value) : "", '\n');
  };
  add_key("AZIMUTH  ", azimuth);
  add_key("LATITUDE ", tf.site.latitude);
  add_key("LONGITUDE", tf.site.longitude);
  add_key("ELEVATION", tf.site.elevation);
  file.text += detail::plain_name(tf.site.name) + '\n';
  for (std::size_t type = 0; type < detail::j_types.size(); ++type) {
    if (!tf.has(mt::all_elements[type % 6])) continue;
    file.text += message(detail::upper_case(detail::j_types[type]), type < 4 ? " FIELD" : "", '\n',
                         tf.estimates.size(), '\n');
    for (const mt::Estimate& estimate : tf.estimates) file.text += detail::j_row(estimate, type);
  }
  return file;
}

}  // namespace tellus::io
