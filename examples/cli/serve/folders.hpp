#pragma once

#include <algorithm>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/survey/detail/paths.hpp>
#include <vector>

namespace cli::serve {

namespace fs = std::filesystem;
namespace engine = tellus::survey::detail;

/// A request for what the server may not give.
class Forbidden : public tellus::Error {
 public:
  using Error::Error;
};

/// The folders that the server was given. It reads within all, and writes only within the first.
class Folders {
 public:
  explicit Folders(const std::vector<std::string>& given) {
    for (const std::string& folder : given) {
      if (!fs::is_directory(folder)) throw tellus::FileError(folder, 0, "this is not a folder");
      roots_.push_back(engine::resolved(folder));
    }
  }

  const std::vector<fs::path>& roots() const { return roots_; }
  const fs::path& home() const { return roots_.front(); }

  /// Links are followed first, so no link can lead outside the folders.
  bool may_read(const fs::path& path) const {
    return std::ranges::any_of(roots_, [&](const fs::path& root) { return is_in(path, root); });
  }

  tellus::io::MayRead reader() const {
    return [*this](const fs::path& path) { return may_read(path); };
  }

  /// A path from a request; a relative one starts at home. Throws Forbidden.
  fs::path readable(const std::string& text) const {
    const fs::path path = home() / text;
    if (text.find('\0') != std::string::npos || !may_read(path)) refuse();
    return engine::resolved(path);
  }

  /// The folder of a project, which need not exist yet. Throws Forbidden.
  fs::path project(const std::string& text) const {
    fs::path folder = readable(text);
    for (const char* part : {".", engine::project_file, engine::results_folder}) {
      if (!is_in(folder / part, home())) refuse();
    }
    return folder;
  }

 private:
  [[noreturn]] static void refuse() {
    throw Forbidden("this lies outside the folders that the server was given; see --data");
  }

  static bool is_in(const fs::path& path, const fs::path& root) {
    try {
      // A link whose target does not exist yet could be used to write outside.
      return engine::lies_in(engine::resolved(path), root) &&
             (!fs::is_symlink(path) || fs::exists(path));
    } catch (const fs::filesystem_error&) {
      return false;
    }
  }

  std::vector<fs::path> roots_;
};

}  // namespace cli::serve
