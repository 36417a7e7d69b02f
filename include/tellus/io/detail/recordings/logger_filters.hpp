#pragma once

#include <algorithm>
#include <complex>
#include <numbers>
#include <optional>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/response.hpp>
#include <vector>

// The analogue filters in front of the converters of Metronix loggers. The corners are those of the
// maker's MTHotel, in its chapter on calibration. Gains are part of the LSB, and do not appear
// here.

namespace tellus::io::detail {

/// What a header says of one input of the logger.
struct LoggerInput {
  std::string logger{};       ///< such as ADU08 or ADU-10e; empty if it is not stated
  std::string board{};        ///< LF, HF, MF or BB
  unsigned low_filters = 0;   ///< the flags of the LF board
  unsigned high_filters = 0;  ///< the flags of the HF board
  double gain = 1;            ///< of the first stage
  double resistance = 0;      ///< of the electrodes, ohm
  std::optional<bool>
      has_divider{};  ///< nothing for the maker's rule: coils have it, and electrodes not
};

namespace adu_flag {
inline constexpr unsigned radio_1 = 1, radio_2 = 2, low_pass_4hz = 16;  // of the LF board
inline constexpr unsigned high_pass_1hz = 1, high_pass_500hz = 2;       // of the HF board
}  // namespace adu_flag

class LoggerFilters {
 public:
  LoggerFilters(const LoggerInput& input, bool is_electric)
      : input_(input), has_divider_(input.has_divider.value_or(!is_electric)) {
    const std::string logger = replaced(lower_case(input.logger), "-", "");
    // A broadband board has both paths, and its flags show which one was used.
    const bool is_broadband = input.board != "LF" && input.board != "HF" && input.board != "MF";
    const bool is_high =
        input.board == "HF" || (is_broadband && input.high_filters != 0 && input.low_filters == 0);
    const bool is_low =
        input.board == "LF" || (is_broadband && input.high_filters == 0 && input.low_filters != 0);
    if (is_low && (input.low_filters & adu_flag::low_pass_4hz) != 0) has_4hz_filter_ = true;
    if (is_high && (input.high_filters & adu_flag::high_pass_1hz) != 0) high_pass_.push_back(1);
    if (is_high && (input.high_filters & adu_flag::high_pass_500hz) != 0) high_pass_.push_back(482);
    if (logger.starts_with("adu10")) {
      low_pass_.push_back(318e3);
      add_input_filter(7.8e3, 6.8e-9);
    } else if (logger.starts_with("adu08") && is_low) {
      add_low_board_08();
    } else if (logger.starts_with("adu08") && is_high) {
      low_pass_ = {338e3, 100e6 / gain(), 1.59e6};
    } else if (logger.starts_with("adu07") && is_high) {
      if (gain() > 1) low_pass_.push_back(7.7e6);
    } else if (!logger.empty()) {
      doubt_ = "the maker's description does not settle them";
    }
  }

  /// Why some filters are not known; empty if all are.
  const std::string& doubt() const { return doubt_; }

  /// The known filters in series.
  mt::Response response() const {
    return [low = low_pass_, high = high_pass_, has_4hz = has_4hz_filter_](double f) {
      std::complex<double> gain = 1;
      for (const double corner : low) gain /= std::complex(1.0, f / corner);
      for (const double corner : high) gain /= std::complex(1.0, -corner / f);
      // Butterworth, of the second order.
      if (has_4hz) gain /= std::complex(1 - f * f / 16, std::numbers::sqrt2 * f / 4);
      return gain;
    };
  }

 private:
  double gain() const { return input_.gain >= 1 && input_.gain <= 1024 ? input_.gain : 1; }

  void add_low_board_08() {
    low_pass_ = {318e3, 2e6 / gain()};
    const unsigned radio = input_.low_filters & (adu_flag::radio_1 | adu_flag::radio_2);
    if (radio == adu_flag::radio_1) {
      add_input_filter(30e3, 470e-12);
    } else if (radio == adu_flag::radio_2) {
      add_input_filter(10.5e3, 7.27e-9);
    } else {
      doubt_ = "the header does not name one radio filter";
    }
  }

  /// @param divided_corner  Hz, behind the input divider
  /// @param capacitance     F; without the divider it makes a low-pass with the sensor's resistance
  void add_input_filter(double divided_corner, double capacitance) {
    constexpr double input_resistance = 200;  // ohm
    constexpr double max_resistance = 1e7;    // ohm; more is an open circuit, or no measurement
    if (has_divider_) {
      low_pass_.push_back(divided_corner);
    } else if (input_.resistance > 0 && input_.resistance < max_resistance) {
      low_pass_.push_back(1 / (2 * pi * (input_.resistance + input_resistance) * capacitance));
    } else {
      doubt_ = "the header gives no contact resistance";
    }
  }

  LoggerInput input_;
  bool has_divider_;
  std::vector<double> low_pass_;   ///< corners, Hz
  std::vector<double> high_pass_;  ///< corners, Hz
  bool has_4hz_filter_ = false;
  std::string doubt_;
};

/// Adds the filters to a channel's response, and warns where unknown ones may matter.
/// @param rate  Hz
inline void add_logger_filters(mt::Channel& channel, const LoggerInput& input, double rate,
                               Warnings& warnings) {
  // Up to this rate, even electrodes of 10 kilo-ohm shift the phase by less than about a degree.
  constexpr double max_harmless_rate = 128;
  if (input.logger.empty()) return;
  const bool is_electric =
      channel.component == mt::Component::ex || channel.component == mt::Component::ey;
  const LoggerFilters filters(input, is_electric);
  channel.response = mt::chained_response(std::move(channel.response), filters.response());
  if (filters.doubt().empty() || rate <= max_harmless_rate) return;
  warnings.push_back(message("the analogue filters of the ", cited(input.logger),
                             " are not all corrected, because ", filters.doubt(),
                             "; they can shift the phase by degrees above 100 Hz"));
}

}  // namespace tellus::io::detail
