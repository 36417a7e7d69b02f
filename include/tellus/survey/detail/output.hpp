#pragma once

#include <fstream>
#include <set>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/io/write_file.hpp>
#include <tellus/io/write_folder.hpp>
#include <tellus/survey/detail/folder_lock.hpp>
#include <tellus/survey/detail/output_names.hpp>
#include <utility>
#include <vector>

namespace tellus::survey::detail {

/// Writes the folder of results. Each file is replaced whole, so the work can be interrupted at any
/// moment.
class Output {
 public:
  /// Throws FileError if another survey is writing there, or if it would replace a file that no
  /// survey wrote.
  /// @param shared  whether other shards may write there at the same time
  Output(fs::path folder, bool shared)
      : folder_(prepared(std::move(folder))), lock_(folder_, shared) {
    if (!shared) remove_temporary_files();
    write(output_mark,
          "tellus-results = 1\n# `tellus survey` rewrites the results beside this file.\n");
  }

  /// Does not touch a file that has these bytes already. Throws FileError.
  void write(const fs::path& name, std::string_view bytes) const {
    const fs::path file = folder_ / name;
    if (!contains(file))
      throw FileError(file.string(), 0, "cannot write: a link leads out of the results");
    if (has_bytes(file, bytes)) return;
    make_folder(file.parent_path());
    io::write_file(file, bytes);
  }

  /// Moves a file to superseded/, if it exists, so that it is neither lost nor taken as current.
  void supersede(const fs::path& name) const {
    const fs::path from = folder_ / name;
    const fs::path to = folder_ / superseded_folder / name;
    if (!fs::exists(from) || !contains(from) || !contains(to)) return;
    make_folder(to.parent_path());
    fs::rename(from, to);
    if (std::error_code not_empty; name.has_parent_path())
      fs::remove(from.parent_path(), not_empty);
  }

  /// The same for every result except these.
  void supersede_all_except(const std::set<fs::path>& current) const {
    for (const fs::path& file : result_files()) {
      if (!current.contains(file)) supersede(file);
    }
  }

 private:
  static void make_folder(const fs::path& folder) {
    if (std::error_code error; !fs::create_directories(folder, error) && error)
      throw FileError(folder.string(), 0, "cannot write: " + error.message());
  }

  static fs::path prepared(fs::path folder) {
    io::check_writable_folder(folder);
    for (const std::string_view name : result_names) {
      if (fs::exists(folder / name) && !is_result(folder / name)) {
        throw FileError((folder / name).string(), 0,
                        "no survey wrote this, so it is not replaced; choose another output");
      }
    }
    make_folder(folder);
    return folder;
  }

  static bool has_bytes(const fs::path& file, std::string_view bytes) {
    if (std::error_code absent; fs::file_size(file, absent) != bytes.size()) return false;
    std::string old(bytes.size(), '\0');
    return std::ifstream(file, std::ios::binary).read(old.data(), std::ssize(old)) && old == bytes;
  }

  bool contains(const fs::path& path) const { return lies_in(resolved(path), resolved(folder_)); }

  /// Every file of the results except the superseded ones, relative to the folder.
  std::vector<fs::path> result_files() const {
    std::vector<fs::path> files;
    for (const std::string_view name : result_names) {
      if (name == superseded_folder || !fs::exists(folder_ / name)) continue;
      if (!fs::is_directory(folder_ / name)) {
        files.emplace_back(name);
        continue;
      }
      for (const auto& entry : fs::recursive_directory_iterator(folder_ / name)) {
        if (!entry.is_directory()) files.push_back(entry.path().lexically_relative(folder_));
      }
    }
    return files;
  }

  /// Removes what io::write_file leaves when its process is killed.
  void remove_temporary_files() const {
    std::vector<fs::path> files = result_files();
    for (const auto& entry : fs::directory_iterator(folder_))
      files.push_back(entry.path().filename());
    for (const fs::path& file : files) {
      if (std::error_code ignored; file.filename().string().starts_with(".tellus-"))
        fs::remove(folder_ / file, ignored);
    }
  }

  fs::path folder_;
  FolderLock lock_;
};

}  // namespace tellus::survey::detail
