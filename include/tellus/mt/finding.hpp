#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/mt/component.hpp>

namespace tellus::mt {

/// What Tellus can find out about a transfer function. A release may add kinds.
enum class FindingKind : std::uint8_t {
  collinear_field,         ///< Hx and Hy are collinear, so there is no estimate
  nearly_collinear_field,  ///< the estimates are poorly determined
  incoherent_remote,       ///< the remote shares no signal with the station
  no_answer,               ///< the estimator failed for a channel
  unsettled_weights,       ///< the robust weights of a channel did not converge
  too_little_data,         ///< a channel lacks valid windows, or its response
  incoherent_output,       ///< an electric channel is barely coherent with the magnetic field
  near_source,             ///< the curves look like those of a near source
  swapped_channels,        ///< the diagonal of Z far exceeds the other elements
  wrong_quadrant,          ///< the phases of an electric channel lie outside their usual quadrant
  reversed_channel,        ///< the same, and they lie about 180 degrees away
  computed_values,         ///< the file that was read says that some values were not measured
  low_coherence,           ///< a single site may be biased; see Caution
  clock_offset,            ///< the clocks of the station and its remote differ
  impossible_resistivity,  ///< no earth has the result's resistivity, so a gain or unit is wrong
};

/// A warning in a form that a program can test. The warning's sentence is made from it.
struct Finding {
  FindingKind kind{};
  std::optional<Component> channel{};  ///< ex, ey or hz, if it concerns one row of the result
  std::size_t periods = 0;             ///< how many it concerns; 0 for the result as a whole
  std::size_t periods_checked = 0;     ///< out of how many, for a finding about phases
  double shortest = 0;                 ///< s; 0 if no range of periods is named
  double longest = 0;
  /// The largest Caution::upper_factor, the remote's Run::clock_correction, or a resistivity.
  double amount = 0;

  bool operator==(const Finding&) const = default;
};

/// The sentence of FindingKind::incoherent_remote.
inline constexpr std::string_view incoherent_remote_warning =
    "hx or hy is not coherent with the remote: check that both stations' sensors work, and their "
    "start times";

}  // namespace tellus::mt
