#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/position.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/transfer/metadata.hpp>
#include <tellus/io/detail/transfer/placeholders.hpp>
#include <tellus/io/detail/transfer/provenance.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

// What the readers and writers of transfer functions share.

namespace tellus::io {

/// The most periods that a reader takes for one station.
inline constexpr std::size_t max_periods = 100'000;
/// The most stations in one file, and the most periods of all its stations together.
inline constexpr std::size_t max_stations = 100'000;
inline constexpr std::size_t max_estimates = 1'000'000;

/// What a stored variance, or squared error, describes.
enum class VarianceOf : std::uint8_t { complex_number, each_part };
/// (mV/km)/nT, or ohms.
enum class ImpedanceUnit : std::uint8_t { field, ohm };

/// Overrides for what formats leave open. Without one, the file's own evidence decides.
struct ReadOptions {
  std::optional<VarianceOf> variance{};  ///< in EDI, J, XML and plain tables
  std::optional<ImpedanceUnit> unit{};   ///< of Z in EDI, Z and J files and plain tables
  std::string station{};                 ///< the one to take from a file of several
};

/// The text of a file, and what had to be changed to fit the format.
struct Formatted {
  std::string text{};
  Warnings warnings{};
};

namespace detail {

/// Limits of mt::Support in a file: levels and harmonics fit an int, and counts are exact doubles.
inline constexpr double max_support_index = 2e9;
inline constexpr double max_support_count = 1e15;
/// Periods [s] outside this range are damaged numbers; within it, resistivities stay finite.
inline constexpr Interval valid_periods{1e-30, 1e30};
/// EDI and XML mark a missing value with 1e32, which may have been rounded down.
inline constexpr double min_missing_mark = 0.99e32;
/// A phase error is proportional to error / |Z| only while that ratio is below about this.
inline constexpr double max_linear_error = 0.3;
/// The ModEM format's limit on the code of a station.
inline constexpr std::size_t max_modem_code_length = 12;

inline constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// The next line that is not blank, trimmed.
inline std::optional<std::string_view> next_nonblank(TextReader& text) {
  while (const auto line = text.next()) {
    if (!trimmed(*line).empty()) return trimmed(*line);
  }
  return std::nullopt;
}

/// The same; the file must not end before `what`.
inline std::string_view next_nonblank(TextReader& text, std::string_view what) {
  const auto line = next_nonblank(text);
  if (!line) text.fail("the file ends before ", what);
  return *line;
}

/// The words of a line. Commas separate them, but are decimal marks in a line without a point.
inline std::vector<std::string> words_of(std::string_view line) {
  std::string plain(line);
  std::ranges::replace(plain, ';', ' ');
  std::ranges::replace(plain, ',', line.find('.') == std::string_view::npos ? '.' : ' ');
  const Cells cells = split_cells(plain, ' ');
  return {cells.begin(), cells.end()};
}

/// The number in a word; NaN for NaN, infinity and Fortran's stars.
inline std::optional<double> word_number(std::string_view word) {
  if (const auto number = parse_number(word)) return number;
  if (const auto number = parse_number(word, ',')) return number;
  if (is_missing(word) || word.find_first_not_of('*') == std::string_view::npos ||
      is_one_of(lower_case(word), {"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity"}))
    return no_value;
  return std::nullopt;
}

inline double number_in(const TextReader& text, std::string_view word) {
  const auto number = word_number(word);
  if (!number) text.fail("expected a number, not ", cited(word));
  return *number;
}

inline std::vector<double> numbers_in(const TextReader& text, std::string_view line) {
  std::vector<double> numbers;
  for (const std::string& word : words_of(line)) numbers.push_back(number_in(text, word));
  return numbers;
}

/// A count that a file claims, checked before anything is allocated for it.
inline std::size_t count_in(const TextReader& text, double count, std::size_t limit,
                            std::string_view of) {
  if (!(count >= 0 && count <= static_cast<double>(limit)) || count != std::floor(count))
    text.fail("the number of ", of, " must be whole and at most ", limit, ", not ", count);
  return static_cast<std::size_t>(count);
}

/// Calls `step`, and turns its InvalidArgument into a FileError for that line.
auto at_line(const std::string& file, std::size_t line, auto step) {
  try {
    return step();
  } catch (const InvalidArgument& error) {
    throw FileError(file, line, error.what());
  }
}

/// Throws InvalidArgument unless the period, and so its frequency, is positive and finite.
inline double checked_period(double period) {
  tellus::detail::require(period > valid_periods.low && period < valid_periods.high,
                          "a period cannot be ", period, " s");
  return period;
}

/// A file's value in our unit. A dummy keeps its spelling, so that finish() finds it.
inline std::complex<double> in_our_unit(std::complex<double> value, double unit) {
  // In ohms, no measurement is as large as a dummy.
  return has_two_dummy_parts(value) || (unit > 1 && has_dummy_part(value)) ? value : unit * value;
}

/// Sets an element, unless a part is missing. finish() checks the variance.
inline void set_element(mt::Estimate& estimate, mt::Element element, std::complex<double> value,
                        double variance) {
  if (!std::isfinite(std::abs(value))) return;
  estimate[element] = mt::Measurement{value};
  if (std::isfinite(variance)) estimate[element]->variance = variance;
}

/// Z from apparent resistivity [ohm m] and phase [degrees].
inline std::complex<double> from_rho_phase(double rho, double phase, double period) {
  if (is_like_dummy(phase)) return no_value;
  return std::sqrt(5 * rho / period) *
         std::complex(std::cos(radians(phase)), std::sin(radians(phase)));
}

/// Shifts the phase of Zyx by 180 degrees if it is mostly folded into the first quadrant.
inline void unfold_yx(mt::TransferFunction& tf) {
  int folded = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    if (const auto& z = estimate[mt::Element::zyx])
      folded += z->value.real() + z->value.imag() > 0 ? 1 : -1;
  }
  if (folded <= 0) return;
  for (mt::Estimate& estimate : tf.estimates) {
    if (auto& z = estimate[mt::Element::zyx]) z->value = -z->value;
  }
  tf.warnings.emplace_back("the yx phases lie near +45 degrees, so 180 degrees are taken off");
}

/// The median of the finite values; NaN if there is none.
inline double finite_median(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  return values.empty() ? no_value : values[values.size() / 2];
}

/// Makes the variances those of the complex number.
/// @param ratios  of the file's phase errors [radians] to sqrt(variance) / |Z|: 1 if the variances
///                are those of each part, and 0.707 if of the complex number
inline void convert_variances(mt::TransferFunction& tf, const ReadOptions& options,
                              std::vector<double> ratios) {
  constexpr double tolerance = 0.12;  // of the median ratio: less than halfway from 1 to 0.707
  const bool per_part = options.variance
                            ? options.variance == VarianceOf::each_part
                            : std::abs(finite_median(std::move(ratios)) - 1) < tolerance;
  if (!per_part) return;
  for (mt::Estimate& estimate : tf.estimates) {
    for (auto& z : estimate.elements) {
      if (z && z->variance) *z->variance *= 2;
    }
  }
  if (!options.variance)
    tf.warnings.emplace_back(
        "the file's phase errors show that its variances are those of each part, so they are "
        "doubled");
}

/// Sorts by period; equal periods keep their order.
inline void sort_periods(std::vector<mt::Estimate>& estimates) {
  std::vector<std::pair<double, std::size_t>> order;
  order.reserve(estimates.size());
  for (const mt::Estimate& estimate : estimates) order.emplace_back(estimate.period, order.size());
  std::ranges::sort(order);
  std::vector<mt::Estimate> sorted;
  sorted.reserve(order.size());
  for (const auto& [period, i] : order) sorted.push_back(estimates[i]);
  estimates = std::move(sorted);
}

inline bool has_values(const mt::TransferFunction& tf) {
  return std::ranges::any_of(mt::all_elements, [&](mt::Element e) { return tf.has(e); });
}

/// Sorts the periods, and leaves out what is not a measurement.
inline void drop_placeholders(mt::TransferFunction& tf) {
  sort_periods(tf.estimates);
  drop_dummies(tf);
  drop_zero_impedance(tf);
}

/// The last step of a reader.
/// @param options  of a format that should hold (mV/km)/nT and does not say so
inline void finish(mt::TransferFunction& tf, const TextReader& text,
                   const ReadOptions& options = {}) {
  const bool had_values = has_values(tf);
  drop_placeholders(tf);
  if (!has_values(tf))
    text.fail("there is neither an impedance nor a tipper",
              had_values ? ": all values are zeros or dummies" : "");
  drop_invalid_variances(tf);
  if (options.unit == ImpedanceUnit::ohm) convert_from_ohms(tf);
  tf.warnings.insert(tf.warnings.begin(), text.warnings().begin(), text.warnings().end());
}

/// Warns of the options that a format leaves no room for.
inline void warn_of_ignored(const ReadOptions& ignored, std::string_view format,
                            mt::TransferFunction& tf) {
  if (ignored.unit)
    tf.warnings.push_back(
        message("the option unit is ignored, because ", format, " states its own"));
  if (ignored.variance)
    tf.warnings.push_back(
        message("the option variance is ignored, because ", format, " defines its own"));
}

/// Ten significant digits, after one blank or two.
inline std::string scientific(double value) {
  if (!std::isfinite(value)) return "  NaN";
  std::array<char, 24> digits{};
  const char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                        std::chars_format::scientific, 9)
                              .ptr;
  return message(digits.front() == '-' ? " " : "  ", upper_case({digits.data(), end}));
}

inline std::string scientific(std::complex<double> value) {
  return scientific(value.real()) + scientific(value.imag());
}

inline std::string fixed(double value, int decimals) {
  std::array<char, 340> digits{};
  const double scale = std::pow(10, decimals);
  if (std::abs(value) * scale < 0.5) value = 0;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                       std::chars_format::fixed, decimals)
                             .ptr};
}

/// North and east [m] of the end of a nominal dipole of 100 m about the origin.
inline std::pair<double, double> half_dipole(double azimuth) {
  return {std::round(5e4 * std::cos(radians(azimuth))) / 1e3 + 0.0,
          std::round(5e4 * std::sin(radians(azimuth))) / 1e3 + 0.0};
}

/// Rotates to axes that the format can hold, and adds a warning.
inline void rotate_for_format(mt::TransferFunction& tf, double azimuth, std::string_view format,
                              Warnings& warnings) {
  warnings.push_back(message(format, " cannot hold the axes of ", cited(tf.site.name),
                             ", which is rotated to ", azimuth, " degrees"));
  const auto known = std::ssize(tf.warnings);
  tf = mt::detail::rotate_leniently(std::move(tf), azimuth);
  warnings.insert(warnings.end(), tf.warnings.begin() + known, tf.warnings.end());
}

/// For a format that has one set of axes for all periods.
inline void unify_axes(mt::TransferFunction& tf, std::string_view format, Warnings& warnings) {
  const mt::Estimate first = tf.estimates.front();
  if (!std::ranges::all_of(tf.estimates,
                           [&](const mt::Estimate& e) { return same_axes(e, first); }))
    rotate_for_format(tf, first.azimuth, format, warnings);
}

}  // namespace detail
}  // namespace tellus::io
