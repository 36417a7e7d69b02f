#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

// The Z-files of EMTF (Eisel and Egbert 2001): .zss, .zrr and .zmm share one layout.

namespace tellus::io {
namespace detail {

/// Far more than any array has; the covariances grow with its square.
inline constexpr std::size_t max_zfile_channels = 100;

/// The residual variance of an output that is missing at a period; its values are then zeros. A NaN
/// would spread to the other outputs in readers that rotate.
inline constexpr double zfile_missing_residual = 1e16;

/// The numbers among the words of a caption.
inline std::vector<double> caption_numbers(std::string_view line) {
  std::string plain = replaced(lower_case(line), "freq.", " ");
  // A number that fills its field touches the word before it.
  for (const std::string_view word :
       {":", "coordinates", "coordinate", "declination", "level", "from", "to", "points", "point",
        "channels", "frequencies", "hz"})
    plain = replaced(plain, word, " ");
  std::vector<double> numbers;
  for (const std::string& word : words_of(plain)) {
    if (const auto number = word_number(word)) numbers.push_back(*number);
  }
  return numbers;
}

class ZFileReader {
 public:
  explicit ZFileReader(TextReader& text) : text_(text) {}

  mt::TransferFunction read(const ReadOptions& options = {}) {
    read_site();
    const auto counts = caption("number", 2);
    const std::size_t channels = count_in(text_, counts[0], max_zfile_channels, "channels");
    if (channels < 3) text_.fail("a Z-file needs three channels or more, not ", channels);
    caption("orientation", 0);
    read_channels(channels);
    while (const auto line = next_nonblank(text_)) {
      if (tf_.estimates.size() == max_periods)
        text_.fail("there are more than ", max_periods, " periods");
      tf_.estimates.push_back(read_period(*line));
    }
    if (const auto found = static_cast<double>(tf_.estimates.size()); found != counts[1])
      tf_.warnings.push_back(message("the header announces ", counts[1], " periods, but ", found,
                                     " follow",
                                     found < counts[1] ? "; the file may be cut short" : ""));
    if (source_.has_minus_sign()) conjugate(tf_);
    warn_of_ignored({.variance = options.variance}, "a Z-file", tf_);
    drop_zero_tipper(tf_);
    finish(tf_, text_, options);
    return std::move(tf_);
  }

 private:
  std::vector<double> caption(std::string_view first_word, std::size_t count) {
    return caption(next_nonblank(text_, message("the line \"", first_word, " ...\"")), first_word,
                   count);
  }

  std::vector<double> caption(std::string_view line, std::string_view first_word,
                              std::size_t count) const {
    auto numbers = caption_numbers(line);
    if (!lower_case(line).starts_with(first_word) || numbers.size() < count)
      text_.fail("expected a whole line \"", first_word, " ...\", not ", cited(line));
    return numbers;
  }

  /// The declination is part of the azimuths, so a flaw in it is worth more words.
  void read_coordinates(const std::string& line, mt::Site& site) {
    const std::size_t cut = line.find("declination");
    const std::string place = replaced(
        replaced(replaced(line.substr(0, cut), "coordinates", ""), "coordinate", ""), " :", " ");
    const auto words = words_of(place);
    if (words.size() == 2) {
      read_position(site, words[0], words[1], tf_.warnings);
    } else if (!words.empty()) {
      warn_of_impossible("position", place, tf_.warnings);
    }
    const auto numbers = caption_numbers(line.substr(cut));
    if (numbers.size() == 1 && std::abs(numbers[0]) <= 360) {
      site.declination = declination_ = numbers[0];
    } else {
      text_.warn("there is no valid declination, so the azimuths are taken to be from true north");
    }
  }

  void read_site() {
    mt::Site site;
    bool from_tellus = false;
    for (;;) {
      const std::string_view line = next_nonblank(text_, "the coordinates");
      const std::string lower = lower_case(line);
      if (lower.starts_with("coordinate") && lower.find("declination") != std::string::npos) {
        read_coordinates(lower, site);
        break;
      }
      if (starts_entries(line)) {
        from_tellus = true;
        read_entries_line(line, tf_);
      }
      // The last line is the station's. Those before it are two banners and a description.
      const bool is_banner = lower_case(site.name).find("measurement coord") != std::string::npos ||
                             site.name.starts_with('*');
      if (!from_tellus && !is_banner) source_.add_note(site.name);
      site.name = lower.starts_with("station") ? trimmed(line.substr(line.find(':') + 1)) : line;
    }
    if (from_tellus && declination_ == 0) site.declination.reset();
    tf_.site = from_tellus ? refined(site, tf_.site) : site;
    source_.give_to(tf_);
  }

  void read_channels(std::size_t count) {
    constexpr std::array<std::string_view, 5> types{"ex", "ey", "hz", "hx", "hy"};
    std::array<std::optional<double>, 5> azimuths;
    for (std::size_t i = 0; i < count; ++i) {
      const auto words = words_of(next_nonblank(text_, "the last channel"));
      if (words.size() < 4) text_.fail("expected a channel's number, azimuth, tilt and type");
      const double azimuth = number_in(text_, words[1]) + declination_;
      if (!std::isfinite(azimuth)) text_.fail("the azimuth is missing");
      const std::string type = lower_case(words.back());
      const Index kind =
          std::ranges::find_if(
              types, [&](auto one) { return type.starts_with(one) || type.ends_with(one); }) -
          types.begin();
      if (i < 2 && kind != static_cast<Index>(3 + i))
        text_.fail("the first two channels must be Hx and Hy");
      const bool used = kind < (i < 2 ? 5 : 3) && !azimuths[kind];
      if (used) azimuths[kind] = azimuth;
      if (i >= 2) rows_.push_back(used ? kind : -1);
      if (!used)
        tf_.warnings.push_back(
            message("channel ", i + 1, ", ", cited(words.back()), ", is left out"));
    }
    const double hx = *azimuths[3];
    mt::set_axes(axes_, hx,
                 {*azimuths[4], azimuths[0].value_or(hx), azimuths[1].value_or(hx + 90)});
  }

  std::vector<std::complex<double>> array(std::string_view first_word, std::size_t count) {
    caption(first_word, 0);
    std::vector<double> parts;
    while (parts.size() < 2 * count) {
      const auto more = numbers_in(text_, next_nonblank(text_, "the end of a period"));
      parts.insert(parts.end(), more.begin(), more.end());
    }
    if (parts.size() > 2 * count)
      text_.fail("expected ", 2 * count, " numbers in this table, not ", parts.size());
    std::vector<std::complex<double>> values(count);
    for (std::size_t i = 0; i < count; ++i) values[i] = {parts[2 * i], parts[2 * i + 1]};
    return values;
  }

  std::optional<mt::Support> support(const std::vector<double>& band,
                                     const std::vector<double>& data) const {
    if (band.size() != 4 || data.size() != 2 ||
        std::isnan(band[1] + band[2] + band[3] + data[0] + data[1]) || data[1] <= 0)
      return std::nullopt;
    const auto whole = [&](double value) {
      return static_cast<int>(
          count_in(text_, value, static_cast<std::size_t>(max_support_index), "a level or a band"));
    };
    // EMTF counts levels from 1.
    return mt::Support{whole(band[1]) - 1, data[1], whole(band[2]), whole(band[3]),
                       static_cast<Index>(count_in(
                           text_, data[0], static_cast<std::size_t>(max_support_count), "data"))};
  }

  mt::Estimate read_period(std::string_view first_line) {
    mt::Estimate estimate = axes_;
    const auto band = caption(first_line, "period", 1);
    estimate.period = at_line(text_.name(), text_.line(), [&] { return checked_period(band[0]); });
    estimate.support = support(band, caption("number", 0));
    const std::size_t n = rows_.size();
    const auto z = array("transfer", 2 * n);
    const auto s = array("inverse", 3);
    const auto residual = array("residual", n * (n + 1) / 2);

    mt::Covariance covariance;
    covariance.inverse_signal << s[0].real(), std::conj(s[1]), s[1], s[2].real();
    const auto is_used = [&](std::size_t i) {
      return rows_[i] >= 0 && (z[2 * i] != 0.0 || z[2 * i + 1] != 0.0 ||
                               residual[i * (i + 3) / 2].real() != zfile_missing_residual);
    };
    for (std::size_t i = 0; i < n; ++i) {
      if (!is_used(i)) continue;
      for (std::size_t j = 0; j <= i; ++j) {
        if (!is_used(j)) continue;
        const auto value = residual[i * (i + 1) / 2 + j];
        covariance.residual(rows_[i], rows_[j]) = value;
        covariance.residual(rows_[j], rows_[i]) = i == j ? value.real() : std::conj(value);
      }
      for (const Index j : {0, 1}) {
        const mt::Element element = mt::element_at(rows_[i], j);
        const double variance = mt::detail::variance_of(covariance, element);
        set_element(estimate, element, z[2 * i + j], variance == 0 ? no_value : variance);
      }
    }
    estimate.covariance = covariance;
    if (!mt::detail::has_full_covariance(estimate)) estimate.covariance.reset();
    return estimate;
  }

  TextReader& text_;
  mt::TransferFunction tf_;
  SourceHeader source_;
  double declination_ = 0;
  mt::Estimate axes_;
  std::vector<Index> rows_;  ///< mt::row of each output channel; -1 if it is left out
};

/// Diagonal N and S whose products keep the variances of Zxy and Zyx, and approximate the others.
inline mt::Covariance factored_variances(const mt::Estimate& estimate) {
  const auto variance = [&](Index i, Index j) {
    const auto& z = estimate[mt::element_at(i, j)];
    return z && z->variance > 0 ? *z->variance : no_value;
  };
  double ratio = finite_median({variance(0, 1) / variance(0, 0), variance(1, 1) / variance(1, 0),
                                variance(2, 1) / variance(2, 0)});
  if (!(ratio > 0)) ratio = 1;
  mt::Covariance covariance;
  covariance.inverse_signal(0, 0) = 1;
  covariance.inverse_signal(1, 1) = ratio;
  for (Index i = 0; i < 3; ++i) {
    double preferred = variance(i, 0);
    double other = variance(i, 1) / ratio;
    if (i == 0) std::swap(preferred, other);
    covariance.residual(i, i) = std::isfinite(preferred) ? preferred
                                : std::isfinite(other)   ? other
                                                         : 0;
  }
  return covariance;
}

inline std::string zfile_period(const mt::Estimate& e, const std::vector<Index>& rows) {
  const mt::Support band = e.support.value_or(mt::Support{.level = -1});
  auto [n, s] = mt::detail::has_full_covariance(e) ? *e.covariance : factored_variances(e);
  std::string text =
      message("period :", scientific(e.period), "    decimation level   ", band.level + 1,
              "    freq. band from   ", band.first_harmonic, " to   ", band.last_harmonic,
              "\nnumber of data point  ", band.count, " sampling freq.  ", format_number(band.rate),
              " Hz\n Transfer Functions\n");
  for (const Index i : rows) {
    const bool is_missing_row = !e[mt::element_at(i, 0)] && !e[mt::element_at(i, 1)];
    if (is_missing_row) n(i, i) = zfile_missing_residual;
    const double filler = is_missing_row ? 0 : no_value;
    for (const Index j : {0, 1}) {
      const auto& z = e[mt::element_at(i, j)];
      text += scientific(z ? z->value : std::complex(filler, filler));
    }
    text += '\n';
  }
  text += message(" Inverse Coherent Signal Power Matrix\n", scientific(s(0, 0)), '\n',
                  scientific(s(1, 0)), scientific(s(1, 1)), "\n Residual Covariance\n");
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) text += scientific(n(rows[i], rows[j]));
    // EMTF-FCU reads 100 characters of a line, so the imaginary part of the diagonal is short.
    text += scientific(n(rows[i], rows[i]).real()) + "  0.0E+00\n";
  }
  return text;
}

}  // namespace detail

/// Reads a Z-file. Azimuths include the declination. Throws FileError.
inline mt::TransferFunction read_zfile(TextReader text) { return detail::ZFileReader(text).read(); }

/// A Z-file. Throws InvalidArgument unless there are periods, they ascend, and values are finite.
inline Formatted to_zfile(mt::TransferFunction tf) {
  using detail::message;
  using enum mt::Element;
  detail::require_writable(tf);
  Formatted file;
  detail::unify_axes(tf, "a Z-file", file.warnings);
  std::vector<Index> rows;
  if (tf.has(tx) || tf.has(ty)) rows = {2};
  if (rows.empty() ||
      std::ranges::any_of(mt::impedance_elements, [&](mt::Element e) { return tf.has(e); }))
    rows.insert(rows.end(), {0, 1});
  if (!std::ranges::all_of(tf.estimates, mt::detail::has_full_covariance)) {
    file.warnings.emplace_back(
        "a Z-file holds variances only as products of covariances: those of Zxy and Zyx are kept, "
        "the others are approximate, and 0 stands for none");
  }
  if (std::ranges::any_of(tf.estimates, [&](const mt::Estimate& e) {
        return std::ranges::any_of(
            rows, [&](Index i) { return !e[mt::element_at(i, 0)] || !e[mt::element_at(i, 1)]; });
      }))
    file.warnings.emplace_back(
        "a Z-file has no mark for a missing value, so a missing row is 0 with a huge variance, and "
        "a single element is NaN");

  // Some readers treat any line with "period" as the end of the header.
  const std::string entries =
      detail::replaced(detail::entries_line(detail::metadata(tf)), "period", "%70eriod");
  const std::string name = detail::replaced(detail::identifier(tf.site.name), "period", "Period");
  // Some ignore the declination, so it is stated only for data in geomagnetic axes.
  const double hx = tf.estimates.front().azimuth;
  const double declination = tf.site.declination == hx ? hx : 0;
  file.text = message(
      " TRANSFER FUNCTIONS IN MEASUREMENT COORDINATES\n ********* WITH FULL ERROR COVARIANCE "
      "********\n",
      entries, "\nstation    :", name, "\ncoordinate  ",
      format_number(tf.site.latitude.value_or(0)), "  ",
      format_number(tf.site.longitude.value_or(0)), "  declination  ", format_number(declination),
      "\nnumber of channels   ", rows.size() + 2, "   number of frequencies   ",
      tf.estimates.size(), "\n orientations and tilts of each channel\n");
  int count = 0;
  const auto add_channel = [&](std::string_view type, double azimuth) {
    file.text += message("    ", ++count, "  ", tellus::detail::rounded(azimuth - declination, 12),
                         "  0.00 ", name.substr(0, 3), "  ", type, '\n');
  };
  const mt::SensorAxes axes = mt::sensor_axes(tf.estimates.front());
  add_channel("Hx", hx);
  add_channel("Hy", axes.hy);
  for (const Index i : rows)
    add_channel(std::array{"Ex", "Ey", "Hz"}[i], std::array{axes.ex, axes.ey, declination}[i]);
  file.text += '\n';
  for (const mt::Estimate& estimate : tf.estimates)
    file.text += detail::zfile_period(estimate, rows);
  return file;
}

}  // namespace tellus::io
