#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/mt/response.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

/// A Metronix induction coil and its chopper setting during a recording.
struct Coil {
  std::string type{};  ///< such as MFS06e or MFS-07
  int serial = 0;
  bool chopper = true;
};

/// A measured response in mV/nT.
using CoilTable = std::vector<mt::ResponsePoint>;

namespace detail {

/// Far more than any calibration has; it bounds the memory that a wrong file can take.
inline constexpr std::size_t max_coil_rows = 100'000;

/// 6 for any spelling of MFS-06 and MFS-06e; 0 for a sensor that is not an MFS.
inline int coil_family(std::string_view type) {
  const std::string plain = replaced(replaced(lower_case(trimmed(type)), "-", ""), "_", "");
  if (plain.size() < 5 || !plain.starts_with("mfs") || !is_digit(plain[3]) || !is_digit(plain[4]))
    return 0;
  return 10 * (plain[3] - '0') + (plain[4] - '0');
}

inline std::string coil_label(const Coil& coil) {
  return message("coil ", cited(coil.type), " no. ", coil.serial, " with the chopper ",
                 coil.chopper ? "on" : "off");
}

/// @param amplitude  mV/nT
/// @param phase      degrees
inline mt::ResponsePoint coil_point(double frequency, double amplitude, double phase,
                                    const std::string& file, std::size_t line) {
  if (!(frequency >= 1e-9 && frequency <= 1e9 && amplitude >= 1e-30 && amplitude <= 1e30 &&
        std::abs(phase) <= 1e4)) {
    throw FileError(file, line,
                    message("a calibration of ", amplitude, " mV/nT and ", phase, " degrees at ",
                            frequency, " Hz is out of range"));
  }
  return {frequency, std::polar(amplitude, radians(phase))};
}

}  // namespace detail

/// The maker's theoretical response in mV/nT, for exp(+i w t). Empty unless the coil is an MFS-06
/// or an MFS-07, with or without an e.
inline mt::Response coil_model(const Coil& coil) {
  const int family = detail::coil_family(coil.type);
  if (family != 6 && family != 7) return {};
  const bool is_e = detail::lower_case(detail::trimmed(coil.type)).ends_with('e');
  return [family, is_e, chopper = coil.chopper](double f) {
    const auto low = [f](double corner) { return 1.0 / std::complex(1.0, f / corner); };
    const auto high = [&](double corner) { return std::complex(0.0, f / corner) * low(corner); };
    const std::complex<double> on =
        family == 6 ? 800.0 * high(4) * low(8192) * low(28300)
                    : 640.0 * high(32) * (is_e ? low(40000) * low(50000) : low(45000) * low(28300));
    return chopper ? on : on * high(0.72);
  };
}

/// Reads a Metronix calibration text: rows of Hz, V/(nT Hz) and degrees. Returns those of the
/// requested "Chopper On" or "Chopper Off" section, and those outside both. Throws FileError.
inline CoilTable read_coil_table(TextReader text, bool chopper) {
  CoilTable table;
  bool wanted = true;
  bool any_row = false;
  while (const auto line = text.next()) {
    const std::string lower = detail::lower_case(*line);
    if (const auto at = lower.find("chopper"); at != std::string::npos) {
      wanted = (lower.find("off", at) == std::string::npos) == chopper;
      continue;
    }
    const std::vector<double> row = detail::leading_numbers(*line, 3);
    if (row.empty() || (row.size() < 3 && !any_row)) continue;
    if (row.size() != 3)
      text.fail("a row holds frequency, amplitude and phase, not ", detail::cited(*line));
    any_row = true;
    const auto point =
        detail::coil_point(row[0], 1000 * row[0] * row[1], row[2], text.name(), text.line());
    if (wanted) table.push_back(point);
    if (table.size() > detail::max_coil_rows)
      text.fail("a coil's table may have ", detail::max_coil_rows, " rows at most");
  }
  if (!any_row) text.fail("there is no table of frequency, amplitude and phase");
  return table;
}

inline CoilTable read_coil_table(const std::filesystem::path& path, bool chopper) {
  return read_coil_table(TextReader(path), chopper);
}

namespace detail {

/// The frequencies [Hz] at which the factory's tables follow the model.
inline constexpr Interval coil_model_band{0.1, 1000};

/// How far a row may differ from the model.
struct CoilTolerance {
  double log_amplitude;
  double phase;  ///< degrees
};
/// Valid tables differ by up to 5 % and 1.8 degrees, or 21 % and 5 degrees with the chopper off.
inline constexpr CoilTolerance chopper_on_tolerance{0.15, 6};
inline constexpr CoilTolerance chopper_off_tolerance{0.35, 12};

/// If most rows in coil_model_band fit the model, drops those that do not. A table that differs
/// everywhere is kept, because the coil's type may be wrong instead.
inline void check_against_model(CoilTable& table, const Coil& coil, const std::string& source,
                                Warnings& warnings) {
  const mt::Response model = coil_model(coil);
  const CoilTolerance tolerance = coil.chopper ? chopper_on_tolerance : chopper_off_tolerance;
  const auto differs = [&](const mt::ResponsePoint& point) {
    const std::complex<double> ratio = point.value / *model(point.frequency);
    return point.frequency <= coil_model_band.high &&
           (std::abs(std::log(std::abs(ratio))) > tolerance.log_amplitude ||
            std::abs(std::arg(ratio)) > radians(tolerance.phase));
  };
  const auto first = std::ranges::find_if(table, differs);
  if (first == table.end()) return;
  int votes = 0;
  for (const mt::ResponsePoint& point : table) {
    if (point.frequency >= coil_model_band.low && point.frequency <= coil_model_band.high)
      votes += differs(point) ? -1 : 1;
  }
  const std::complex<double> ratio = first->value / *model(first->frequency);
  std::string warning =
      message(source, ": the table of ", coil_label(coil), " is ",
              tellus::detail::rounded(std::abs(ratio), 3), " times the theoretical response and ",
              std::lround(degrees(std::arg(ratio))), " degrees off at ", first->frequency, " Hz; ");
  warning += votes > 1 ? message(std::erase_if(table, differs), " such rows are left out")
                       : "it is used, but check that it belongs to this coil";
  warnings.push_back(std::move(warning));
}

/// A coil's response in mV/nT: its table, checked against the model, and beyond the table's ends
/// the model, scaled to meet them. Empty if there is neither a table nor a model.
/// @param source  names the table in warnings
inline mt::Response coil_response(const Coil& coil, CoilTable table, const std::string& source,
                                  Warnings& warnings) {
  std::ranges::sort(table, {}, &mt::ResponsePoint::frequency);
  table.erase(std::ranges::unique(table, {}, &mt::ResponsePoint::frequency).begin(), table.end());
  mt::Response model = coil_model(coil);
  if (table.size() < 2) {
    if (model) {
      warnings.push_back(message("there is no table for ", coil_label(coil),
                                 "; its theoretical response is used"));
    }
    return model;
  }
  if (!model) return mt::tabulated_response(std::move(table));
  check_against_model(table, coil, source, warnings);
  const mt::ResponsePoint low = table.front();
  const mt::ResponsePoint high = table.back();
  // Toward 0 Hz the phase is the model's, whatever the coil's gain.
  const double below = std::abs(low.value / *model(low.frequency));
  const std::complex<double> above = high.value / *model(high.frequency);
  return [=, measured = mt::tabulated_response(std::move(table))](double f) {
    return measured(f).value_or(*model(f) * (f < low.frequency ? below : above));
  };
}

}  // namespace detail
}  // namespace tellus::io
