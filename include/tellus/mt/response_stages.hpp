#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/response.hpp>
#include <utility>
#include <vector>

// The stages from which a calibration is built, beside the gain and the table of response.hpp.
// chained_response puts them in series. Here s = 2 pi i f.

namespace tellus::mt {
namespace detail {

/// A response with the words that describe it.
struct NamedResponse {
  std::shared_ptr<const std::pair<std::string, Response>> stage;

  std::optional<std::complex<double>> operator()(double frequency) const {
    return stage->second(frequency);
  }
};

}  // namespace detail

/// The same response, which `stages` lists under this name.
inline Response named_response(std::string name, Response response) {
  return detail::NamedResponse{std::make_shared<const std::pair<std::string, Response>>(
      std::move(name), std::move(response))};
}

/// gain prod(s - zero) / prod(s - pole), with zeros and poles in rad/s. Throws InvalidArgument for
/// a gain that is zero or not finite.
inline Response poles_and_zeros_response(double gain, std::vector<std::complex<double>> zeros,
                                         std::vector<std::complex<double>> poles) {
  tellus::detail::require(std::isnormal(gain), "a gain must be finite and not 0, not ", gain);
  std::string name = tellus::detail::message("zeros: ", zeros.size(), ", poles: ", poles.size(),
                                             ", factor ", gain);
  return named_response(std::move(name), [gain, zeros = std::move(zeros),
                                          poles = std::move(poles)](double frequency) {
    const std::complex<double> s(0, 2 * pi * frequency);
    std::complex<double> value = gain;
    for (const auto zero : zeros) value *= s - zero;
    for (const auto pole : poles) value /= s - pole;
    return value;
  });
}

/// exp(-s seconds), of a channel that records the field so much later than it happens.
inline Response delay_response(double seconds) {
  tellus::detail::require(std::isfinite(seconds), "a delay must be finite, not ", seconds);
  return named_response(
      tellus::detail::message("delay of ", seconds, " s"),
      [seconds](double frequency) { return std::polar(1.0, -2 * pi * frequency * seconds); });
}

/// sum(tap_k exp(-s k / rate)) for k from 0, which includes the filter's delay.
/// @param rate  of the filter's input [Hz]
inline Response fir_response(std::vector<double> taps, double rate) {
  tellus::detail::require(!taps.empty(), "a FIR filter needs taps");
  tellus::detail::require_positive(rate, "the rate of a FIR filter");
  std::string name = tellus::detail::message("FIR of ", taps.size(), " taps at ", rate, " Hz");
  return named_response(std::move(name), [taps = std::move(taps), rate](double frequency) {
    const std::complex<double> step = std::polar(1.0, -2 * pi * frequency / rate);
    std::complex<double> sum = 0;
    for (std::size_t k = taps.size(); k-- > 0;) sum = sum * step + taps[k];
    return sum;
  });
}

/// A few words for each stage of a response, in the order in which they were chained. A gain of 1
/// is not listed.
inline std::vector<std::string> stages(const Response& response) {
  using tellus::detail::message;
  if (const auto* named = response.target<detail::NamedResponse>()) return {named->stage->first};
  if (const auto* gain = response.target<detail::Gain>())
    return std::vector<std::string>(gain->value == 1 ? 0 : 1, message("gain ", gain->value));
  if (const auto* table = response.target<detail::Table>())
    return {message("table from ", table->rows->front().frequency, " to ",
                    table->rows->back().frequency, " Hz")};
  const auto* chain = response.target<detail::Chain>();
  if (chain == nullptr) return {"a function of frequency"};
  std::vector<std::string> all = stages(chain->first);
  for (std::string& stage : stages(chain->second)) all.push_back(std::move(stage));
  return all;
}

}  // namespace tellus::mt
