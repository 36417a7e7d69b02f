#pragma once

#include <algorithm>
#include <filesystem>

namespace tellus::survey::detail {

namespace fs = std::filesystem;

/// In the folder of a project: its file, and where the program writes its results.
inline constexpr const char* project_file = "tellus-project.txt";
inline constexpr const char* results_folder = "results";

/// The absolute path without links, of a file that need not exist.
inline fs::path resolved(const fs::path& path) {
  const fs::path whole = fs::weakly_canonical(fs::absolute(path));
  return whole.has_filename() ? whole : whole.parent_path();
}

/// Whether a path is the folder or lies in it. Both are resolved already.
inline bool lies_in(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

}  // namespace tellus::survey::detail
