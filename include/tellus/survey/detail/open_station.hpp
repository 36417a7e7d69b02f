#pragma once

#include <exception>
#include <functional>
#include <map>
#include <string>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/survey/detail/choices.hpp>
#include <tellus/survey/detail/output_names.hpp>
#include <tellus/survey/project.hpp>
#include <vector>

// Opens the files of one station, and groups its runs.

namespace tellus::survey::detail {

/// Runs that are processed as one: all those of a rate, or one alone.
struct RunGroup {
  std::string name;
  mt::Recording recording;
};

/// What the headers of a station's files say. No sample has been read.
struct OpenStation {
  Choices choices{};
  mt::Recording recording{};       ///< with the clock corrected
  std::vector<RunGroup> groups{};  ///< none where only hx and hy were recorded
  std::string failure{};           ///< why it could not be opened; empty if it could
  bool absent = false;             ///< its files are gone, as when only the project was copied
};

/// The rate to seven digits. Runs whose rates have the same name count as runs of one rate.
inline std::string rate_name(double rate) { return message(rate, " Hz"); }

/// The groups are named by rate and recorded start, so the setting `clock` does not rename them.
/// The highest rate comes first.
inline std::vector<RunGroup> group_runs(const mt::Recording& recording, bool apart) {
  std::multimap<double, const mt::Run*, std::greater<>> by_rate;
  for (const mt::Run& run : recording.runs) {
    using enum mt::Component;
    const bool gives_tipper = run.column(hz) && run.format != "IAGA-2002";  // not an observatory's
    if (run.column(ex) || run.column(ey) || gives_tipper) by_rate.emplace(run.rate, &run);
  }
  std::vector<RunGroup> groups;
  for (const auto& [rate, run] : by_rate) {
    std::string name = rate_name(rate);
    if (apart && by_rate.count(rate) > 1) {
      name += run->start ? message(' ', io::format_time(*run->start))
                         : message(" run ", run - recording.runs.data() + 1);
    }
    if (groups.empty() || groups.back().name != name)
      groups.push_back({name, {.site = recording.site, .warnings = recording.warnings}});
    groups.back().recording.runs.push_back(*run);
  }
  return groups;
}

inline void correct_clock(mt::Recording& recording, double seconds) {
  for (mt::Run& run : recording.runs) {
    if (run.start) run.start = seconds_after(*run.start, seconds);
  }
}

/// A station with only hx and hy can only be a remote, so it may be in counts, except for
/// two-source.
inline mt::Recording read_station_or_remote(const std::vector<fs::path>& paths,
                                            io::RecordingOptions reading, Method method) {
  try {
    return io::read_recording(paths, reading);
  } catch (const FileError&) {
    if (method == Method::two_source) throw;
    reading.any_unit = true;
    mt::Recording remote = io::read_recording(paths, reading);
    if (!group_runs(remote, false).empty()) throw;
    return remote;
  }
}

/// Does not throw for a station that cannot be opened, but records its failure.
inline OpenStation open_station(const Project& project, const Station& station,
                                const fs::path& output, const io::MayRead& may_read) {
  OpenStation opened;
  try {
    for (const fs::path& path : station.paths) {
      const auto refuse = [&](const char* cause) { throw FileError(path.string(), 0, cause); };
      opened.absent = !station.finished;
      if (!may_read(path)) refuse("it lies outside the folders that may be read; see --data");
      if (!fs::exists(path)) refuse("it does not exist");
      opened.absent = false;
      if (is_result(path.parent_path()) && lies_in(resolved(path), resolved(output)))
        refuse("it lies among the results, which are rewritten");
    }
    if (station.finished) return opened;
    opened.choices = parse_choices(overridden(project.settings, station.settings), project.folder);
    io::RecordingOptions reading = opened.choices.recipe.reading;
    reading.station = station.site;
    reading.may_read = [may_read](const fs::path& path) {
      return may_read(path) && !is_result(path);
    };
    opened.recording = read_station_or_remote(station.paths, reading, opened.choices.recipe.method);
    opened.recording.site.name = station.name;
    opened.groups = group_runs(opened.recording, opened.choices.runs_apart);
    correct_clock(opened.recording, opened.choices.clock);
    for (RunGroup& group : opened.groups) correct_clock(group.recording, opened.choices.clock);
  } catch (const std::exception& error) {
    opened.failure = error.what();
  }
  return opened;
}

}  // namespace tellus::survey::detail
