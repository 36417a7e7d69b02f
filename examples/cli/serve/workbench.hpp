#pragma once

#include <map>
#include <mutex>
#include <string>

#include "folders.hpp"
#include "history.hpp"
#include "job.hpp"
#include "views.hpp"

namespace cli::serve {

/// Answers the page's calls, and knows nothing of HTTP. Each call reads the project's file again,
/// so that file is the only state that matters.
class Workbench {
 public:
  Workbench(Folders folders, tellus::OpenMP executor)
      : folders_(std::move(folders)), executor_(executor) {}

  /// Throws Forbidden, another tellus::Error, or what Json throws for a malformed request.
  Json call(const std::string& action, const Json& request);

  /// A file of a project's results. Throws Forbidden or FileError.
  fs::path result_file(const std::string& project, const std::string& name) const;

 private:
  Json home(const Json& request);
  Json create(const Json& request);
  Json browse(const Json& request);
  Json find(const Json& request);
  Json add(const Json& request);
  Json remove(const Json& request);
  Json choose(const Json& request);
  Json pick(const Json& request);
  Json step(const Json& request);
  Json view(const Json& request);
  Json start(const Json& request);
  Json job(const Json& request);

  survey::Project project_of(const Json& request) const;
  engine::Survey opened(survey::Project project) const;
  /// Reads, changes and saves a project as one step. `edit` says what it did.
  Json change(const Json& request, const std::function<std::string(survey::Project&)>& edit);

  Folders folders_;
  tellus::OpenMP executor_;
  std::mutex mutex_;  ///< guards the projects' files and their histories
  std::map<fs::path, History> histories_;
  Job job_;
};

}  // namespace cli::serve
