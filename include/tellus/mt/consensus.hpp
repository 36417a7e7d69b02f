#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <tellus/core/executor.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/noise/natural_choice.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// What consensus made of one band.
struct Verdict {
  enum class Kind : std::uint8_t {
    sound,
    no_quiet_windows,  ///< no population carries on the curve of the shorter periods
    steady_source      ///< even the tightest windows answer as a near source does
  };

  double period = 0;  ///< s
  std::vector<Component> components{};
  Kind kind = Kind::sound;
  double rejected = 0;  ///< share of the windows
};

/// Consensus once it has seen every band of a recording: an Estimator for those bands.
class ConsensusFit {
 public:
  ConsensusFit(std::vector<Verdict> verdicts,
               std::vector<std::optional<detail::Population>> populations, const Egbert<>& refit)
      : verdicts_(std::move(verdicts)), populations_(std::move(populations)), refit_(refit) {}

  static std::string name() { return "consensus"; }
  const std::vector<Verdict>& verdicts() const noexcept { return verdicts_; }

  /// 1 for each row of a natural window, else 0; nothing for a band that cannot be recovered.
  template <Real T>
  std::optional<Vector<T>> trust(const Band<T>& band) const {
    const auto verdict = std::ranges::find_if(verdicts_, [&](const Verdict& v) {
      return v.period == band.period && v.components == band.components;
    });
    detail::require(verdict != verdicts_.end(), "consensus was not prepared for a band at ",
                    band.period, " s");
    if (verdict->kind != Verdict::Kind::sound) return std::nullopt;
    Vector<T> rows = Vector<T>::Ones(band.rows());
    const auto& natural = populations_[static_cast<std::size_t>(verdict - verdicts_.begin())];
    for (Index w = 0; natural && w < band.windows(); ++w) {
      if (natural->holds(detail::window_spectra(band, w))) continue;
      for (Index row = w; row < band.rows(); row += band.windows()) rows[row] = 0;
    }
    return rows;
  }

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    const auto rows = trust(band);
    BandFit fit = rows ? refit_.estimate(band, *rows) : BandFit(band.components.size());
    for (auto& row : fit) {
      if (row && !row->covariance) row.reset();  // from too few windows to say how good it is
    }
    return fit;
  }

  /// Says what was rejected, and marks the periods that were given up.
  void finish(TransferFunction& tf) const {
    std::map<double, double> rejected;
    std::map<std::pair<Verdict::Kind, bool>, std::vector<double>> lost;  // by cause, and if Z is
    for (const Verdict& verdict : verdicts_) {
      if (verdict.kind != Verdict::Kind::sound) {
        auto& periods = lost[{verdict.kind, verdict.components.front() != Component::hz}];
        if (periods.empty() || periods.back() != verdict.period) periods.push_back(verdict.period);
        give_up(tf, verdict.period, verdict.components);
      } else if (verdict.rejected > 0) {
        rejected.try_emplace(verdict.period, 100 * verdict.rejected);
      }
    }
    std::vector<double> shares;
    shares.reserve(rejected.size());
    for (const auto& [period, share] : rejected) shares.push_back(share);
    if (3 * shares.size() > tf.estimates.size()) {
      tf.warnings.push_back(
          detail::message("consensus rejected ", std::lround(robust::median(shares)),
                          " % of the windows, in the median of ", shares.size(), " periods"));
    }
    for (const auto& [cause, periods] : lost) {
      const auto [kind, is_impedance] = cause;
      tf.warnings.push_back(
          (is_impedance ? "nothing can be recovered at " : "the tipper cannot be recovered at ") +
          detail::describe_periods(periods) +
          (kind == Verdict::Kind::steady_source
               ? ": even the quietest windows look like a near source that never "
                 "stops; with a clean remote, try two-source"
               : ": no quiet spell is long enough for them"));
    }
  }

 private:
  std::vector<Verdict> verdicts_;
  std::vector<std::optional<detail::Population>> populations_;
  Egbert<> refit_;
};

/// For noise that is on most of the time, with no remote and no timetable. In each band it finds
/// the population of windows that agree most closely, even if they are an eighth of all; checks
/// that it is no near source's and that it carries on the curve of the shorter periods; and refits
/// on it alone. Where the windows form one population, it is Egbert.
struct Consensus {
  double real_phase = 8;  ///< degrees; a response nearer the real axis is a near source's
  Egbert<> refit{};

  static std::string name() { return ConsensusFit::name(); }

  /// A level for each octave, so that no window is longer than its period needs.
  static spectra::Windowing windowing() { return {.decimation = 2, .levels = 24}; }

  template <Real T, Executor X = Serial>
  ConsensusFit prepare(const Coefficients<T>& coefficients, const Monitor& monitor = {},
                       const X& executor = {}) const {
    detail::require(real_phase > 0 && real_phase < 45,
                    "real_phase must lie between 0 and 45 degrees, not ", real_phase);
    tellus::detail::Stage stage(monitor, "populations", static_cast<double>(coefficients.size()));
    std::vector<std::vector<detail::BandChoice>> periods(coefficients.size());
    executor.for_each(periods.size(), [&](std::size_t i) {
      for (const Band<T>& band : coefficients.bands(i)) {
        periods[i].push_back(detail::summarise(band, coefficients.recorded_rate(i)));
      }
      stage.advance(1);
    });
    return choose(periods);
  }

 private:
  ConsensusFit choose(std::vector<std::vector<detail::BandChoice>>& periods) const {
    std::map<double, detail::NaturalChoice> by_rate;
    std::vector<const detail::BandChoice*> bands;
    for (auto& period : periods) {
      for (detail::BandChoice& band : period) {
        by_rate.try_emplace(band.rate, real_phase).first->second.decide(band);
        bands.push_back(&band);
      }
    }
    // A source that rules some periods bends those for a decade round them, and one that rules
    // many may bend all.
    const std::vector<double> ruled = detail::periods_of_steady_source(bands);
    const auto is_bent = [&](double period) {
      return 3 * ruled.size() > periods.size() || std::ranges::any_of(ruled, [&](double other) {
               return std::abs(std::log10(period / other)) < 1;
             });
    };
    std::vector<Verdict> verdicts;
    std::vector<std::optional<detail::Population>> populations;
    for (const detail::BandChoice* band : bands) {
      const auto kind = is_bent(band->period) ? Verdict::Kind::steady_source
                        : band->sound         ? Verdict::Kind::sound
                                              : Verdict::Kind::no_quiet_windows;
      verdicts.push_back({band->period, band->components, kind, band->rejected});
      populations.push_back(band->natural);
    }
    return {std::move(verdicts), std::move(populations), refit};
  }
};

}  // namespace tellus::mt
