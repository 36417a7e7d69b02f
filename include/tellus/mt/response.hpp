#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// What a channel records per nT or per mV/km at a frequency [Hz], for exp(+i w t); nothing where
/// that is not known. Spectra are divided by it.
using Response = std::function<std::optional<std::complex<double>>(double frequency)>;

struct ResponsePoint {
  double frequency;  ///< Hz
  std::complex<double> value;
};

namespace detail {

// These are types, not lambdas, so that `stages` can tell what a Response holds.

struct Gain {
  double value;

  std::optional<std::complex<double>> operator()(double /*frequency*/) const { return value; }
};

struct Chain {
  Response first;
  Response second;

  std::optional<std::complex<double>> operator()(double frequency) const {
    const auto a = first(frequency);
    const auto b = second(frequency);
    if (!a || !b) return std::nullopt;
    return *a * *b;
  }
};

/// Every run of a recording has a copy of its responses, so the rows are shared.
struct Table {
  std::shared_ptr<const std::vector<ResponsePoint>> rows;  ///< by ascending frequency

  std::optional<std::complex<double>> operator()(double frequency) const {
    const std::vector<ResponsePoint>& table = *rows;
    if (!(frequency >= table.front().frequency && frequency <= table.back().frequency))
      return std::nullopt;
    const auto above =
        std::partition_point(table.begin() + 1, table.end(),
                             [&](const ResponsePoint& row) { return row.frequency < frequency; });
    const auto below = above - 1;
    const double fraction =
        std::log(frequency / below->frequency) / std::log(above->frequency / below->frequency);
    return below->value * std::pow(above->value / below->value, fraction);
  }
};

}  // namespace detail

/// The same gain at every frequency. A negative one reverses the polarity.
inline Response flat_response(double gain = 1) {
  tellus::detail::require(std::isfinite(gain) && gain != 0, "a gain must be finite and not 0, not ",
                          gain);
  return detail::Gain{gain};
}

/// Two responses in series.
inline Response chained_response(Response first, Response second) {
  return detail::Chain{std::move(first), std::move(second)};
}

namespace detail {

Response interpolate_table(Lazy<std::vector<ResponsePoint>> auto table) {
  tellus::detail::require(table.size() >= 2, "a response table needs two frequencies, not ",
                          table.size());
  for (const auto& [frequency, value] : table) {
    tellus::detail::require_positive(frequency, "a response's frequency");
    tellus::detail::require(std::isnormal(std::abs(value)), "the response at ", frequency,
                            " Hz is zero or not finite");
  }
  tellus::detail::sort_by(table, &ResponsePoint::frequency);
  if (const auto twin = std::ranges::adjacent_find(table, {}, &ResponsePoint::frequency);
      twin != table.end()) {
    throw InvalidArgument(
        tellus::detail::message("a response table repeats ", twin->frequency, " Hz"));
  }
  return Table{std::make_shared<const decltype(table)>(std::move(table))};
}

}  // namespace detail

/// A table, in any order, interpolated as log amplitude and phase against log frequency.
/// It gives nothing beyond its ends. Throws InvalidArgument for fewer than two points, a repeated
/// or non-positive frequency, or a value that is zero or not finite.
inline Response tabulated_response(std::vector<ResponsePoint> table);
TELLUS_DEFINE_LAZILY(tabulated_response, interpolate_table);

}  // namespace tellus::mt
