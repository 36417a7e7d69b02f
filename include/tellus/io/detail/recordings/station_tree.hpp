#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <set>
#include <string>
#include <system_error>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/recordings/station_names.hpp>
#include <tellus/io/recording_options.hpp>
#include <utility>
#include <vector>

/// Lists a survey's folder before any file is opened, so that one too large is refused at once.
namespace tellus::io::detail {

/// Far beyond any survey. They stop the search of a wrong folder, such as a whole disk.
inline constexpr int max_survey_depth = 16;
inline constexpr std::size_t max_survey_entries = 200'000;

struct FolderTree {
  std::filesystem::path path{};
  Paths files{};
  std::vector<FolderTree> folders{};
  bool has_skipped_link = false;   ///< a link was skipped that read_recording would follow
  bool has_other_station = false;  ///< whose files InstrumentSearch has taken out
};

class TreeLister {
 public:
  TreeLister(const std::filesystem::path& root, const MayRead& may_read, Warnings& warnings)
      : root_(root), real_root_(real(root)), may_read_(&may_read), warnings_(&warnings) {}

  FolderTree list(const std::filesystem::path& folder, int depth = 0) {
    if (depth > max_survey_depth)
      fail_in_file(folder, "a survey may be ", max_survey_depth, " folders deep at most");
    FolderTree tree{folder};
    for (const auto& [key, name] : names_in(folder)) {
      const std::filesystem::path entry = folder / name;
      if (!allows(*may_read_, entry)) continue;
      const bool is_file = is_plain_file(entry);
      if (!is_file && !is_folder(entry)) {
        if (real(entry).empty()) warnings_->push_back(entry.string() + ": this link is broken");
        continue;
      }
      if (!is_new(entry, is_file)) {
        tree.has_skipped_link = true;
      } else if (is_file) {
        tree.files.push_back(entry);
      } else {
        tree.folders.push_back(list(entry, depth + 1));
      }
    }
    return tree;
  }

 private:
  static std::filesystem::path real(const std::filesystem::path& path) {
    std::error_code ignored;
    return std::filesystem::canonical(path, ignored);
  }

  static bool is_hidden(const std::filesystem::path& name) {
    return name.string().starts_with('.') ||
           is_one_of(name.string(), {"__MACOSX", "$RECYCLE.BIN", "System Volume Information"});
  }

  /// In natural order, each after its key.
  std::vector<std::pair<std::string, std::string>> names_in(const std::filesystem::path& folder) {
    std::vector<std::pair<std::string, std::string>> names;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
      if (++entries_ > max_survey_entries)
        fail_in_file(root_, "a survey may hold ", max_survey_entries, " files and folders at most");
      const std::string name = entry->path().filename().string();
      if (!is_hidden(name)) names.emplace_back(natural_key(name), name);
    }
    if (error) warnings_->push_back(message(folder.string(), ": cannot list: ", error.message()));
    std::ranges::sort(names);
    return names;
  }

  /// False for a link into the survey, whose target is listed under its own name, and for a link to
  /// a folder above the survey, which would add its neighbours.
  bool is_new(const std::filesystem::path& entry, bool is_file) {
    std::error_code ignored;
    const bool link = std::filesystem::is_symlink(entry, ignored);
    if (is_file && !link) return true;
    const std::filesystem::path target = real(entry);
    const std::filesystem::path relative = target.lexically_relative(real_root_);
    const auto leads_up = [](const std::filesystem::path& step) {
      return step == ".." || step == ".";
    };
    if (link &&
        (std::ranges::none_of(relative, is_hidden) || std::ranges::all_of(relative, leads_up)))
      return false;
    return seen_.insert(target).second;
  }

  std::filesystem::path root_;
  std::filesystem::path real_root_;
  const MayRead* may_read_;
  Warnings* warnings_;
  std::set<std::filesystem::path> seen_;
  std::size_t entries_ = 0;
};

}  // namespace tellus::io::detail
