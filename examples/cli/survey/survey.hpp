#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <tellus/mt/recording.hpp>
#include <vector>

#include "choices.hpp"
#include "picks.hpp"
#include "project.hpp"

namespace cli::survey {

/// Runs that are processed as one: all those of a rate, or one alone.
struct RunGroup {
  std::string name;
  tellus::mt::Recording recording;
};

/// What the headers of a station's files say. No sample has been read.
struct OpenStation {
  Choices choices{};
  tellus::mt::Recording recording{};  ///< with the clock corrected
  std::vector<RunGroup> groups{};     ///< none where only hx and hy were recorded
  std::string failure{};
  bool absent = false;  ///< its files are gone, as when the project was carried elsewhere
};

/// One group of one station.
struct Task {
  std::size_t station = 0;
  std::size_t group = 0;

  auto operator<=>(const Task&) const = default;
};

/// A project's stations, and the results of their runs that lie in an output folder.
/// Its members may be called from several threads.
class Survey {
 public:
  /// A station that cannot be opened is kept, with its failure.
  Survey(Project project, fs::path output, MayRead may_read = {});

  const Project& project() const { return project_; }
  const fs::path& output() const { return output_; }
  const OpenStation& opened(std::size_t station) const { return opened_.at(station); }

  /// Where a task's result is kept, within the output.
  fs::path file_of(Task task) const;
  /// The files that hold a station's results, within the output.
  std::vector<fs::path> stored_files(std::size_t station) const;
  /// What is kept of a task, whether or not it is current.
  std::optional<tellus::mt::TransferFunction> stored(Task task) const;
  /// Whether a stored result came from today's files, choices and remote. One whose remote can no
  /// longer be read stays current, as a new one could only be worse.
  bool is_current(Task task, const tellus::mt::TransferFunction& stored) const;

  /// Whether a result was made with a station that cannot be read now.
  bool has_lost_remote(const tellus::mt::TransferFunction& tf) const;

  /// The result to store. Tries the best remotes in turn, then none. Throws tellus::Error.
  tellus::mt::TransferFunction process(Task task, const Context& context) const;

  /// A station's transfer functions in one frame: its files, or what is stored for it.
  /// Throws FileError for a file that cannot be read.
  std::vector<RunResult> results(std::size_t station, bool only_current) const;

  /// A message with the station's paths cut short, so that no result depends on where they lie.
  std::string without_paths(std::string message, std::size_t station) const;

 private:
  OpenStation open_station(const Station& station) const;
  std::vector<std::size_t> remotes_to_try(Task task) const;
  std::string fingerprint(Task task, std::size_t tries) const;
  std::optional<tellus::mt::TransferFunction> try_remote(Task task, std::size_t remote,
                                                         const Context& context,
                                                         Warnings& passed_over) const;
  std::optional<tellus::mt::TransferFunction> read_stored(const fs::path& name) const;
  tellus::mt::TransferFunction read_finished(const fs::path& file, const std::string& site) const;

  Project project_;
  fs::path output_;
  MayRead may_read_;
  std::vector<OpenStation> opened_;
  mutable std::mutex mutex_;
  /// Files of several stations, which are read once.
  mutable std::map<fs::path, std::vector<tellus::mt::TransferFunction>> collections_;
};

/// The stations under a path, less the results of earlier surveys. Warns of empty folders.
tellus::io::FoundStations find_stations(const fs::path& path, const MayRead& may_read = {});

}  // namespace cli::survey
