#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <tellus/core/interval.hpp>

#include "command.hpp"

namespace cli {

/// Periods as A:B, where either end may be left open. A period that prints as an end is inside.
inline tellus::Interval period_range(const std::string& text, const std::string& option) {
  const std::size_t colon = text.find(':');
  if (colon == std::string::npos)
    throw CLI::ValidationError(option, "'" + text + "' is not of the form A:B");
  const std::string low = text.substr(0, colon);
  const std::string high = text.substr(colon + 1);
  const tellus::Interval range{low.empty() ? 0 : number(low, option),
                               high.empty() || high == "inf"
                                   ? std::numeric_limits<double>::infinity()
                                   : number(high, option)};
  if (range.low < 0 || range.low > range.high)
    throw CLI::ValidationError(option,
                               "'" + text + "' must go from a shorter period to a longer one");
  constexpr double last_digit = 5e-4;  // of the four that tables show
  return {range.low * (1 - last_digit), range.high * (1 + last_digit)};
}

/// The option --periods.
struct PeriodsOption {
  std::string text;

  void declare(CLI::App& command) {
    command
        .add_option("--periods", text, "Use only these periods, s; an end may be left open [all]")
        ->type_name("A:B");
  }

  /// A survey's results record `periods = picked`, and can be given to --config.
  tellus::Interval range() const {
    return period_range(text.empty() || text == "picked" ? ":" : text, "--periods");
  }
};

}  // namespace cli
