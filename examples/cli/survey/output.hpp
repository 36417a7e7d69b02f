#pragma once

#include <set>
#include <string>
#include <string_view>

#include "project.hpp"

// The folder that a survey writes. Each file is replaced whole, so any run can be interrupted.

namespace cli::survey {

/// A name as part of a file's name. One that had to change ends in a fingerprint, to stay unique.
std::string file_stem(const std::string& name);

/// Whether this is one of the files or folders that a survey wrote.
bool is_result(const fs::path& path);

/// Writes a folder of results. Shards may share it; any other writer has it alone.
class Output {
 public:
  /// Throws FileError if another survey is at work there, or if it would replace what none wrote.
  Output(fs::path folder, bool shared);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  /// Leaves a file alone that has these bytes already. Throws FileError.
  void write(const fs::path& name, std::string_view bytes) const;

  /// Moves a file to superseded/, if it exists, so that it is neither lost nor taken as current.
  void retire(const fs::path& name) const;
  /// The same for every result but these.
  void retire_all_but(const std::set<fs::path>& current) const;

 private:
  fs::path folder_;
  int lock_ = -1;
};

}  // namespace cli::survey
