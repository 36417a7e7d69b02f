#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tellus/mt/detail/noise/quiet_windows.hpp>
#include <tellus/mt/near_source.hpp>
#include <vector>

// Asks mt::near_source about the quiet windows, and looks for proof of what it suspects.

namespace tellus::mt::detail {

enum class SteadySource : std::uint8_t {
  none,
  suspected,  ///< the curve looks like a near source's, as that of some earths does too
  certain     ///< the magnetic field also has one direction, at least at some periods
};

/// The least-squares estimate of a band's quiet slots, and what its magnetic field is like.
struct QuietResponse {
  Estimate whole{};
  /// E for a unit of H along its main direction, in place of Zxy and Zyx. A source with one
  /// direction leaves the rest of Z natural.
  Estimate along_field{};
  bool is_polarised = false;
  std::optional<double> remote_coherence{};  ///< the lower one of Hx and Hy

  QuietResponse(const Lazy<BandSlots> auto& band, const QuietWindows& quiet)
      : whole{band.period}, along_field{band.period} {
    // The linearly polarised fraction of the power. That of the natural field rarely reaches it.
    constexpr double min_linearity = 0.8;
    const Members members = band.slots_where([&](TimeSpan slot) {
      const auto next =
          std::ranges::lower_bound(quiet.rejected, slot.from + band.window_duration / 4);
      return quiet.has_enough &&
             (next == quiet.rejected.end() || *next > slot.to - band.window_duration / 4);
    });
    for (const Relation& relation : band.relations) {
      const TriplePowers<> sum = relation.sum(members);
      const auto gains = sum.solve();
      if (!gains || relation.channel == Component::hz) continue;
      if (relation.channel == Component::hx || relation.channel == Component::hy) {
        remote_coherence = std::min(remote_coherence.value_or(1), sum.coherence());
        continue;
      }
      const Index output = relation.channel == Component::ex ? 0 : 1;
      for (Index j = 0; j < 2; ++j) whole[element_at(output, j)] = {(*gains)[j]};
      whole.coherence[output] = along_field.coherence[output] = sum.coherence();
      const double across = 2 * sum.cross[0].real();
      const double excess = sum.power[0] - sum.power[1];
      is_polarised = std::hypot(across, excess) > min_linearity * sum.input_power();
      if (!is_polarised) continue;
      const double angle = std::atan2(across, excess) / 2;
      along_field[element_at(output, 1 - output)] = {(*gains)[0] * std::cos(angle) +
                                                     (*gains)[1] * std::sin(angle)};
    }
  }
};

/// For each band of one rate, whether even its quiet windows belong to a source.
std::vector<SteadySource> find_steady_source(RateBands bands, std::span<const QuietWindows> quiet,
                                             const Lazy<NearSourceOptions> auto& options) {
  constexpr double shared_field = 0.5;  // the coherence with a remote above which H is natural
  std::vector<QuietResponse> responses;
  TransferFunction whole;
  TransferFunction along_field;
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const QuietResponse& response = responses.emplace_back(*bands[b], quiet[b]);
    if (response.remote_coherence > shared_field) continue;
    whole.estimates.push_back(response.whole);
    along_field.estimates.push_back(response.along_field);
  }
  NearSourceOptions without_excuse = options;
  without_excuse.excuse_layers = false;
  const NearSource suspected = near_source(whole, options);
  const NearSource polarised = near_source(along_field, without_excuse);
  std::vector<SteadySource> found(bands.size());
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const double period = bands[b]->period;
    if (suspected.has(period))
      found[b] = polarised.any() ? SteadySource::certain : SteadySource::suspected;
    if (polarised.has(period)) found[b] = SteadySource::certain;
  }
  return found;
}

}  // namespace tellus::mt::detail
