#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <tellus/core/executor.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/noise/natural_choice.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// What consensus decided for one band.
struct Verdict {
  enum class Kind : std::uint8_t {
    sound,
    no_quiet_windows,  ///< no population continues the curve of the shorter periods
    steady_source      ///< even the best-fitting windows look like a near source
  };

  double period = 0;  ///< s
  std::vector<Component> components{};
  Kind kind = Kind::sound;
  double rejected = 0;  ///< fraction of the windows
};

namespace detail {

/// Warns of the rejected fraction of the windows, if many periods have any.
inline void warn_of_rejected(TransferFunction& tf, const std::vector<Verdict>& verdicts) {
  constexpr std::size_t many_divisor = 3;  // more than one period in so many
  std::vector<double> percentages;
  double last_period = 0;
  for (const Verdict& verdict : verdicts) {
    if (verdict.kind != Verdict::Kind::sound || !(verdict.rejected > 0)) continue;
    if (verdict.period != last_period) percentages.push_back(100 * verdict.rejected);
    last_period = verdict.period;
  }
  if (many_divisor * percentages.size() <= tf.estimates.size()) return;
  tellus::detail::warn(tf.warnings, "consensus rejected ", std::lround(robust::median(percentages)),
                       " % of the windows (the median of ", percentages.size(), " periods)");
}

/// Warns of the periods at which Z, or else the tipper alone, was given up for one cause.
inline void warn_of_given_up(TransferFunction& tf, const std::vector<Verdict>& verdicts,
                             Verdict::Kind cause, bool is_impedance) {
  std::vector<double> periods;
  for (const Verdict& verdict : verdicts) {
    if (verdict.kind != cause || (verdict.components.front() != Component::hz) != is_impedance)
      continue;
    if (periods.empty() || periods.back() != verdict.period) periods.push_back(verdict.period);
  }
  if (periods.empty()) return;
  tellus::detail::warn(
      tf.warnings,
      is_impedance ? "nothing can be recovered at " : "the tipper cannot be recovered at ",
      describe_periods(periods),
      cause == Verdict::Kind::steady_source
          ? ": even the quietest windows look like a near source that never stops; with a clean "
            "remote, try two-source"
          : ": no quiet interval is long enough");
}

}  // namespace detail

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
      if (natural->contains(detail::window_spectra(band, w))) continue;
      for (Index row = w; row < band.rows(); row += band.windows()) rows[row] = 0;
    }
    return rows;
  }

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    const auto rows = trust(band);
    BandFit fit = rows ? refit_.estimate(band, *rows) : BandFit(band.components.size());
    for (auto& row : fit) {
      if (row && !row->covariance) row.reset();  // too few windows for an error bar
    }
    return fit;
  }

  /// Marks the periods that were given up, and warns of them and of the rejected windows.
  void finish(TransferFunction& tf) const {
    for (const Verdict& verdict : verdicts_) {
      if (verdict.kind != Verdict::Kind::sound) give_up(tf, verdict.period, verdict.components);
    }
    detail::warn_of_rejected(tf, verdicts_);
    for (const auto cause : {Verdict::Kind::no_quiet_windows, Verdict::Kind::steady_source}) {
      for (const bool is_impedance : {false, true})
        detail::warn_of_given_up(tf, verdicts_, cause, is_impedance);
    }
  }

 private:
  std::vector<Verdict> verdicts_;
  std::vector<std::optional<detail::Population>> populations_;
  Egbert<> refit_;
};

/// For noise that is on most of the time, with no remote and no timetable. In each band it finds
/// the population of windows that agree most closely, even if they are an eighth of all; checks
/// that it is no near source's and that it continues the curve of the shorter periods; and refits
/// on it alone. Where the windows form one population, it is Egbert.
struct Consensus {
  /// Degrees, 8 by default. A response nearer the real axis is taken for a near source's.
  double real_phase = detail::source_population_phase;
  Egbert<> refit{};

  static std::string name() { return ConsensusFit::name(); }

  /// A level for each octave, so that no window is longer than its period needs.
  static spectra::Windowing windowing() { return {.decimation = 2, .levels = 24}; }

  template <Real T, Executor X = Serial>
  ConsensusFit prepare(const Coefficients<T>& coefficients, const Monitor& monitor = {},
                       const X& executor = {}) const;

 private:
  ConsensusFit choose(Lazy<std::vector<std::vector<detail::BandChoice>>> auto& periods) const {
    std::vector<detail::BandChoice*> bands;
    for (auto& period : periods) {
      for (detail::BandChoice& band : period) bands.push_back(&band);
    }
    detail::choose_natural(bands, real_phase);
    // A dominant source also biases the periods nearby. If it dominates many, it may bias all.
    constexpr double biased_decades = 1;
    constexpr std::size_t many_divisor = 3;  // more than one period in so many
    const std::vector<double> dominated = detail::periods_of_steady_source(bands);
    const auto is_biased = [&](double period) {
      for (const double other : dominated) {
        if (std::abs(std::log10(period / other)) < biased_decades) return true;
      }
      return many_divisor * dominated.size() > periods.size();
    };
    std::vector<Verdict> verdicts;
    std::vector<std::optional<detail::Population>> populations;
    for (const detail::BandChoice* band : bands) {
      const auto kind = is_biased(band->period) ? Verdict::Kind::steady_source
                        : band->valid           ? Verdict::Kind::sound
                                                : Verdict::Kind::no_quiet_windows;
      verdicts.push_back({band->period, band->components, kind, band->rejected});
      populations.push_back(band->natural);
    }
    return {std::move(verdicts), std::move(populations), refit};
  }
};

template <Real T, Executor X>
ConsensusFit Consensus::prepare(const Coefficients<T>& coefficients, const Monitor& monitor,
                                const X& executor) const {
  detail::require(real_phase > 0 && real_phase < detail::half_space_phase,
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

TELLUS_COMPILED_IN(MT, ConsensusFit Consensus::prepare(const Coefficients<float>&, const Monitor&,
                                                       const Serial&) const);
TELLUS_COMPILED_IN(MT, ConsensusFit Consensus::prepare(const Coefficients<float>&, const Monitor&,
                                                       const OpenMP&) const);

}  // namespace tellus::mt
