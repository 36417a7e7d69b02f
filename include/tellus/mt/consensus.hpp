#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <tellus/core/executor.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/noise/band_findings.hpp>
#include <tellus/mt/detail/pipeline/cautions.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// What consensus decided for one band.
struct Verdict {
  enum class Kind : std::uint8_t {
    sound,             ///< it has enough quiet windows
    no_quiet_windows,  ///< a source disturbs nearly every window of this length
    steady_source      ///< even the quiet windows belong to a near source
  };

  double period = 0;  ///< s
  std::vector<Component> components{};
  Kind kind = Kind::sound;
  double rejected = 0;  ///< fraction of the windows
};

/// Consensus once it has seen every band of a recording: an Estimator for those bands.
class ConsensusFit {
 public:
  ConsensusFit(const Lazy<std::vector<detail::BandFinding>> auto& bands, const Egbert<>& refit)
      : bands_(bands), refit_(refit) {
    using enum Verdict::Kind;
    for (const detail::BandFinding& band : bands) {
      const auto kind = band.steady == detail::SteadySource::certain ? steady_source
                        : band.quiet.has_enough                      ? sound
                                                                     : no_quiet_windows;
      verdicts_.push_back({band.period, band.components, kind, band.rejected});
    }
  }

  static std::string name() { return "consensus"; }
  const std::vector<Verdict>& verdicts() const noexcept { return verdicts_; }

  /// 1 for each row of a natural window, else 0; nothing for a band that cannot be recovered.
  template <Real T>
  std::optional<Vector<T>> trust(const Band<T>& band) const {
    const detail::BandFinding& found = detail::finding_of(bands_, band);
    if (!found.is_usable()) return std::nullopt;
    return detail::spread_to_rows<T>(band, detail::kept_windows(band, found.quiet));
  }

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    const detail::BandFinding& found = detail::finding_of(bands_, band);
    return found.is_usable() ? detail::fit_quiet_windows(band, found.quiet, refit_)
                             : BandFit(band.components.size());
  }

  /// Marks the periods that were given up or may be biased, widens the errors of the latter, and
  /// warns of both and of the rejected windows.
  void finish(TransferFunction& tf) const { detail::apply_findings(tf, bands_); }

 private:
  std::vector<detail::BandFinding> bands_;
  std::vector<Verdict> verdicts_;
  Egbert<> refit_;
};

/// For noise that is on for much of the time, with no known timetable. It finds the times at which
/// sources are on, from all periods and channels and from the remote, and fits the other times.
/// They may be as little as a sixteenth. Without a source, its values are those of Egbert.
/// A period without enough quiet windows is given up; see mt::recover, which keeps more.
struct Consensus {
  /// Degrees; see NearSourceOptions::max_phase.
  double real_phase = NearSourceOptions{}.max_phase;
  Egbert<> refit{};

  static std::string name() { return ConsensusFit::name(); }

  /// A level for each octave, so that shorter quiet intervals serve the long periods.
  static spectra::Windowing windowing() { return {.decimation = 2, .levels = 24}; }

  template <Real T, Executor X = Serial>
  ConsensusFit prepare(const Coefficients<T>& coefficients, const Monitor& monitor = {},
                       const X& executor = {}) const {
    return {detail::examine_bands(coefficients, real_phase, monitor, detail::ExecutorRef(executor)),
            refit};
  }
};

}  // namespace tellus::mt
