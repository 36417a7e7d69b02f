#pragma once

#include <algorithm>
#include <string>
#include <tellus/mt/detail/pipeline/assembly.hpp>
#include <tellus/mt/detail/pipeline/band_plan.hpp>
#include <tellus/mt/detail/pipeline/clock_offset.hpp>
#include <tellus/mt/process_options.hpp>
#include <utility>
#include <vector>

// Decides whether recordings can be used together, and says why not.

namespace tellus::mt::detail {

inline std::string joined(const std::vector<std::string>& parts, std::string_view between) {
  std::string text;
  for (const std::string& part : parts) text += message(text.empty() ? "" : between, part);
  return text;
}

template <Real T>
bool any_gives(const std::vector<RunSpectra<T>>& runs, Component field) {
  return std::ranges::any_of(runs, [&](const auto& run) { return run.gives(field); });
}

/// Why a session's local station can give no estimate; empty if it can.
template <Real T>
std::string local_fault(const Session<T>& session, Index min_windows) {
  const auto& runs = session.stations[0];
  const spectra::WindowGrid& grid = session.grid;
  Index samples = 0;
  Index windows = 0;
  for (const auto& run : runs) {
    samples += run.samples;
    windows += std::max<Index>(
        0, (run.samples - grid.start(0, 0) - grid.length() + grid.hop(0)) / grid.hop(0));
  }
  if (windows < min_windows) {
    return message("the record is too short: it has ", samples, " samples, and ", min_windows,
                   " windows of ", grid.length(), " need ",
                   grid.start(0, min_windows - 1) + grid.length(), " in one run");
  }
  for (const Component field : {Component::hx, Component::hy}) {
    if (std::ranges::none_of(runs, [&](const auto& run) { return run.find(field) != nullptr; })) {
      return message("no estimate can be made without ", name(field));
    }
  }
  if (std::ranges::none_of(output_components, [&](Component c) { return any_gives(runs, c); })) {
    return "no estimate can be made without one of ex, ey and hz";
  }
  return {};
}

/// Says when the grid of each local run begins. A run without a start time follows the one before.
template <Real T>
void set_origins(const Timeline& timeline, std::optional<Time> recording_start,
                 std::vector<RunSpectra<T>>& runs) {
  double end = 0;
  for (std::size_t r = 0; RunSpectra<T> & run : runs) {
    const std::optional<Time>& start = timeline.stations[0][r++].run->start;
    const double first = start ? seconds_between(*recording_start, *start) - run.lateness : end;
    run.origin = first - static_cast<double>(run.first_sample) / timeline.rate;
    end = first + static_cast<double>(run.samples) / timeline.rate;
  }
}

/// Warns where local runs overlap, and where a remote without times is not as long as its partner.
template <Real T>
void warn_of_timing(const Timeline& timeline, const Session<T>& session, Warnings& warnings) {
  const auto& local = session.stations[0];
  for (std::size_t r = 1; r < local.size(); ++r) {
    const Index repeated = local[r - 1].first_sample + local[r - 1].samples - local[r].first_sample;
    if (local[r].track == local[r - 1].track && repeated > 1) {
      warn(warnings, local[r].label, "it starts ", static_cast<double>(repeated) / session.rate,
           " s before the previous run ends, and that time is used once");
    }
  }
  for (std::size_t s = 1; s < session.stations.size(); ++s) {
    for (std::size_t r = 0; r < session.stations[s].size(); ++r) {
      const auto& remote = session.stations[s][r];
      const auto slack = static_cast<Index>(session.rate / remote.bandwidth);  // of resampling
      if (!timeline.stations[s][r].run->start &&
          std::abs(remote.samples - local[r].samples) > slack) {
        warn(warnings, remote.label, "it has ", remote.samples, " samples against ",
             local[r].samples, " and no start time; the two are taken to start together");
      }
    }
  }
}

/// Whether a station's hx and hy are one channel, in windows spread over the recording.
template <Real T>
bool is_collinear(const Session<T>& session, std::size_t station, const Stretches& shared) {
  const spectra::Harmonics harmonic{session.grid.own_harmonics().first,
                                    session.grid.own_harmonics().first};
  const Stretches sample = sample_windows(session.holding(shared, 0, harmonic, station + 1));
  constexpr std::size_t least_windows = 4;  // fewer are coherent by chance
  if (sample.size() < least_windows) return false;
  Matrix<std::complex<T>> h(std::ssize(sample) * session.grid.tapers().cols(), 2);
  session.gather(sample, station, Component::hx, 0, harmonic.first, 1, &h(0, 0));
  session.gather(sample, station, Component::hy, 0, harmonic.first, 1, &h(0, 1));
  normalise_rows(h);
  return spectra::coherence(spectra::cross_spectra<T>(h), 0, 1) > collinear_coherence;
}

/// Reports if the clock of the session's last station differs from the local one.
template <Real T>
void check_clock(const Session<T>& session, const Stretches& shared, const Recording& remote,
                 TransferFunction& header) {
  const Stretch* longest = &shared.front();
  for (const Stretch& stretch : shared) {
    if (stretch.windows > longest->windows) longest = &stretch;
  }
  const auto offset = ClockSearch<T>(session, session.stations.size() - 1, *longest).offset();
  if (!offset) return;
  const Finding finding{.kind = FindingKind::clock_offset,
                        .amount = remote.runs[0].clock_correction - *offset};
  if (std::ranges::count(header.findings, finding) > 0) return;
  header.findings.push_back(finding);
  warn(header.warnings, remote_label(remote), ": ", sentence(finding));
}

/// Keeps the remotes that can serve as a reference, and returns which they are. One whose channels
/// are at fault is dropped with a warning; one that was not recording goes to `absences`.
template <Real T>
std::vector<std::size_t> admit_remotes(Session<T>& session, const ProcessOptions& options,
                                       TransferFunction& header,
                                       std::vector<std::string>& absences) {
  Warnings& warnings = header.warnings;
  auto candidates = std::move(session.stations);
  session.stations.clear();
  session.stations.push_back(std::move(candidates[0]));
  std::vector<std::size_t> admitted;
  if (options.remotes.empty()) return admitted;
  const Index alone = count_windows(session.shared_windows(0));
  for (std::size_t i = 0; i < options.remotes.size(); ++i) {
    const std::string label = remote_label(options.remotes[i]);
    auto& runs = candidates[i + 1];
    const bool overlaps = std::ranges::any_of(runs, [&](const auto& remote) {
      return std::ranges::any_of(session.stations[0], [&](const auto& local) {
        const Index shared =
            std::min(local.first_sample + local.samples, remote.first_sample + remote.samples) -
            std::max(local.first_sample, remote.first_sample);
        return local.track == remote.track &&
               shared >= session.grid.start(0, options.min_windows) + session.grid.length();
      });
    });
    const double offset = static_cast<double>(runs[0].first_sample) / session.rate;
    const double duration = static_cast<double>(runs[0].samples) / session.rate;
    session.stations.push_back(std::move(runs));
    const Stretches stretches = session.shared_windows(0);
    const Index shared = count_windows(stretches);
    const bool collinear = is_collinear(session, session.stations.size() - 1, stretches);
    if (!collinear && shared >= std::min(options.min_windows, alone)) {
      admitted.push_back(i);
      if (shared > 0) check_clock(session, stretches, options.remotes[i], header);
      if (!is_nearly_all(shared, alone)) {
        warn(warnings, label, " covers only ", 100 * shared / alone, " % of the recording at ",
             session.rate, " Hz; the rest is not used");
      }
      continue;
    }
    session.stations.pop_back();
    if (overlaps) {
      warn(warnings, label, " is not used at ", session.rate, " Hz, as ",
           collinear ? "its hx and hy are collinear" : "it lacks a valid hx or hy",
           "; a single-site estimate may be biased");
    } else {
      warn(absences, label, " does not overlap the recording at ", session.rate,
           " Hz by enough: it starts ", std::abs(offset), " s ", offset < 0 ? "earlier" : "later",
           " and lasts ", duration, " s");
    }
  }
  return admitted;
}

}  // namespace tellus::mt::detail
