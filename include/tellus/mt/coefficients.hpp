#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <tellus/core/detail/function_ref.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/mt/detail/pipeline/admission.hpp>
#include <tellus/mt/detail/pipeline/band_plan.hpp>
#include <tellus/mt/detail/pipeline/field_selection.hpp>
#include <tellus/mt/process_options.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {
namespace detail {
using tellus::detail::ExecutorRef;

struct EachPeriod;

[[gnu::noinline]] inline void add_setting(Settings& settings, std::string_view name,
                                          std::string value) {
  settings.emplace_back(std::string(name), std::move(value));
}
}  // namespace detail

/// The Fourier coefficients of a recording and its remotes, band by band. Making them reads every
/// sample once; any number of estimators can then use them. They take about 5 bytes a sample in
/// float, and refer to nothing in the recording.
template <spectra::FftReal T = float>
class Coefficients {
 public:
  using Precision = T;

  /// Throws UnusableData, naming channel and cause, if no band is left; InvalidArgument for bad
  /// options; Cancelled on request.
  template <Executor X = Serial>
  explicit Coefficients(const Recording& recording, const ProcessOptions& options = {},
                        const X& executor = {})
      : header_{.site = recording.site,
                .start = detail::first_start(recording),
                .warnings = recording.warnings,
                .provenance =
                    recording.runs.empty() ? Settings() : recording.runs.front().provenance},
        bands_per_decade_(options.bands_per_decade),
        logs_windows_(options.log_windows),
        wanted_(options.periods) {
    compute(recording, options, detail::ExecutorRef(executor));
  }

  // They are too large to copy by accident.
  Coefficients(Coefficients&&) noexcept = default;
  Coefficients& operator=(Coefficients&&) noexcept = default;

  /// The number of periods, which ascend. Those of different rates interleave.
  std::size_t size() const noexcept { return plans_.size(); }
  double period(std::size_t i) const { return plans_.at(i).period; }

  /// The rate [Hz] of the runs that a period comes from.
  double recorded_rate(std::size_t i) const { return plans_.at(i).session->rate; }
  double bands_per_decade() const noexcept { return bands_per_decade_; }
  bool logs_windows() const noexcept { return logs_windows_; }
  /// See ProcessOptions::periods. The coefficients hold the other periods too.
  Interval wanted_periods() const noexcept { return wanted_; }

  /// The coefficients of one period: one band, or several where outputs are valid at different
  /// times.
  std::vector<Band<T>> bands(std::size_t i) const {
    detail::require(plans_.at(i).level < released_from_, "these coefficients were given away");
    return detail::cut_bands(plans_[i]);
  }

  /// A transfer function with all but its estimates: site, times, settings and warnings.
  const TransferFunction& header() const noexcept { return header_; }

 private:
  friend struct detail::EachPeriod;

  void compute(const Recording& recording, const ProcessOptions& options,
               detail::ExecutorRef executor);

  static double expected_values(const std::vector<detail::Timeline>& timelines) {
    double values = 0;
    for (const detail::Timeline& timeline : timelines) {
      for (const auto& runs : timeline.stations) {
        for (const detail::PlacedRun& placed : runs) {
          values +=
              static_cast<double>(placed.run->expected_samples * std::ssize(placed.run->channels));
        }
      }
    }
    return values;
  }

  void record(const ProcessOptions& options) {
    using detail::message;
    const spectra::Windowing& windowing = options.windowing;
    const auto add = [&](std::string_view setting, const auto&... value) {
      detail::add_setting(header_.settings, setting, message(value...));
    };
    add("window", windowing.length);
    add("overlap", windowing.overlap);
    add("decimation", windowing.decimation);
    add("levels", windowing.levels);
    add("taper", windowing.taper.name());
    add("prewhitening", windowing.prewhitening.name());
    add("bands-per-decade", options.bands_per_decade);
    add("glitch-threshold", options.glitch_threshold);
    if (!options.dead_channel_test) add("dead-channel-test", "false");
    if (windowing.padding) add("padding", "true");
    if (windowing.smoothing) add("smoothing", "true");
    if (const auto text = detail::describe_selection(options.selection, header_.start);
        !text.empty())
      add("selection", text);
    for (const spectra::Notch& notch : options.notches)
      add("notch", notch.frequency, ':', notch.width);
    for (const Recording& remote : options.remotes) {
      for (const std::string& warning : remote.warnings) {
        detail::warn(header_.warnings, detail::remote_label(remote), ": ", warning);
      }
    }
  }

  void check_notches(const std::vector<spectra::Notch>& notches,
                     const std::vector<detail::Timeline>& timelines) {
    double rate = 0;
    for (const detail::Timeline& timeline : timelines) rate = std::max(rate, timeline.rate);
    for (const spectra::Notch& notch : notches) {
      notch.validate();
      if (notch.applies(rate)) continue;
      detail::warn(
          header_.warnings, "the notch at ", notch.frequency,
          " Hz is not below half the sampling rate, and does nothing; such a line would alias to ",
          std::abs(std::remainder(notch.frequency, rate)), " Hz");
    }
  }

  void transform(const detail::Timeline& timeline, detail::Session<T>& session,
                 const ProcessOptions& options, detail::ExecutorRef executor,
                 tellus::detail::Stage& stage) {
    for (const auto& runs : timeline.stations) {
      const bool local = session.stations.empty();
      const auto wanted = std::span<const Component>(all_components).first(local ? 5 : 2);
      auto& station = session.stations.emplace_back(std::vector<detail::RunSpectra<T>>());
      const std::size_t earlier_warnings = header_.warnings.size();
      for (const detail::PlacedRun& placed : runs) {
        auto& run = station.emplace_back(detail::transform_run<T>(
            placed, wanted, session.grid, options, executor, stage, header_.warnings));
        if (!azimuth_) azimuth_ = detail::natural_azimuth(run);
        detail::orient(run, session.azimuth = *azimuth_);
        if (local) note_end(placed, run.samples);
      }
      detail::limit_warnings(header_.warnings, earlier_warnings);
    }
    detail::set_origins(timeline, header_.start, session.stations[0]);
    detail::warn_of_timing(timeline, session, header_.warnings);
  }

  void note_end(const detail::PlacedRun& placed, Index samples) {
    if (!placed.run->start) return;
    const Time end =
        seconds_after(*placed.run->start, static_cast<double>(samples) / placed.run->rate);
    header_.end = std::max(header_.end.value_or(end), end);
  }

  TransferFunction header_;
  double bands_per_decade_;
  bool logs_windows_;
  Interval wanted_;
  int released_from_ = std::numeric_limits<int>::max();  ///< a level
  std::optional<double> azimuth_;
  std::vector<detail::BandPlan<T>> plans_;  ///< they own the sessions
};

template <spectra::FftReal T>
void Coefficients<T>::compute(const Recording& recording, const ProcessOptions& options,
                              detail::ExecutorRef executor) {
  detail::require(options.min_windows >= 2, "min_windows must be at least 2, not ",
                  options.min_windows);
  tellus::detail::require_positive(options.bands_per_decade, "bands_per_decade");
  detail::require(options.glitch_threshold == 0 || options.glitch_threshold >= 2,
                  "glitch_threshold must be 0 or at least 2, not ", options.glitch_threshold);
  options.selection.validate();
  const spectra::WindowGrid grid(options.windowing);
  record(options);
  std::vector<Recording> remotes = options.remotes;
  const auto timelines = detail::lay_out(recording, remotes, header_.warnings);
  const detail::SelectedTime selected(options.selection, recording, header_.warnings);
  check_notches(options.notches, timelines);
  tellus::detail::Stage stage(options.monitor, "spectra", expected_values(timelines));
  std::vector<std::string> faults;
  std::vector<std::string> absences;
  for (const detail::Timeline& timeline : timelines) {
    auto session = std::make_shared<detail::Session<T>>(detail::Session<T>{grid, timeline.rate});
    transform(timeline, *session, options, executor, stage);
    if (const std::string fault = detail::local_fault(*session, options.min_windows);
        !fault.empty()) {
      faults.push_back(timelines.size() > 1 ? detail::message("at ", timeline.rate, " Hz ", fault)
                                            : fault);
      continue;
    }
    const auto admitted = detail::admit_remotes(*session, options, header_, absences);
    if (!admitted.empty() && !header_.remote) header_.remote = options.remotes[admitted[0]].site;
    detail::plan_bands<T>(session, options, selected, plans_, header_.warnings);
  }
  if (!absences.empty() && !header_.remote) throw UnusableData(detail::joined(absences, "; "));
  Warnings& warnings = header_.warnings;
  detail::select_by_fields(plans_, options, executor, warnings);
  for (const std::string& absence : absences)
    detail::warn(warnings, absence, "; it is not used there");
  for (const std::string& fault : faults) detail::warn(warnings, fault);
  if (plans_.empty()) {
    if (faults.empty()) detail::warn(warnings, "too few valid windows are left for any estimate");
    throw UnusableData(detail::joined(warnings, "; "));
  }
  detail::sort_by_period<T>(plans_);
  for (std::size_t i = 0; i < size(); ++i) {
    if (wanted_.contains(period(i))) return;
  }
  throw UnusableData(detail::message("no period lies from ", wanted_.low, " to ", wanted_.high,
                                     " s; the recording gives ", detail::rounded(period(0), 4),
                                     " to ", detail::rounded(period(size() - 1), 4), " s"));
}

struct detail::EachPeriod {
  /// Calls `visit(i)` for each period, on the executor's threads, and frees each level's memory
  /// once its periods are done. The recorded rate comes last, so that its large bands take the room
  /// of the other levels.
  template <class T>
  static void visit_and_release(Coefficients<T>& coefficients, ExecutorRef executor,
                                ExecutorRef::Task visit) {
    constexpr int small_levels = 3;  // from this one on they go together
    for (int level = small_levels; level >= 0; --level) {
      executor.for_each(coefficients.size(), [&](std::size_t i) {
        if (std::min(coefficients.plans_[i].level, small_levels) == level) visit(i);
      });
      for (const auto& plan : coefficients.plans_) plan.session->release_from(level);
      coefficients.released_from_ = level;
    }
  }
};

TELLUS_COMPILED_IN(MT, void Coefficients<float>::compute(const Recording&, const ProcessOptions&,
                                                         detail::ExecutorRef));
TELLUS_COMPILED_IN(MT, std::vector<Band<float>> detail::cut_bands(const detail::BandPlan<float>&));

}  // namespace tellus::mt
