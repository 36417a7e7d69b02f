#include "output.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <tellus/io/write_file.hpp>
#include <tellus/io/write_folder.hpp>

#include "fingerprint.hpp"

namespace cli::survey {
namespace {

constexpr const char* output_mark = "tellus-results.txt";
constexpr const char* retired_folder = "superseded";
constexpr std::array<std::string_view, 13> result_names{"runs",        "edi",
                                                        "j",           "svg",
                                                        "gmt",         "modem.dat",
                                                        "report.html", "map.svg",
                                                        "map.txt",     "pseudosection.svg",
                                                        "quality.csv", "pseudosection.txt",
                                                        retired_folder};

/// Every file of the results but the superseded ones, relative to their folder.
std::vector<fs::path> result_files(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const std::string_view name : result_names) {
    if (name == retired_folder || !fs::exists(folder / name)) continue;
    if (!fs::is_directory(folder / name)) {
      files.emplace_back(name);
      continue;
    }
    for (const auto& entry : fs::recursive_directory_iterator(folder / name)) {
      if (!entry.is_directory()) files.push_back(entry.path().lexically_relative(folder));
    }
  }
  return files;
}

/// Removes what io::write_file leaves when its process is killed.
void remove_fragments(const fs::path& folder) {
  std::vector<fs::path> files = result_files(folder);
  for (const auto& entry : fs::directory_iterator(folder)) files.push_back(entry.path().filename());
  for (const fs::path& file : files) {
    if (std::error_code ignored; file.filename().string().starts_with(".tellus-"))
      fs::remove(folder / file, ignored);
  }
}

bool has_bytes(const fs::path& file, std::string_view bytes) {
  if (std::error_code absent; fs::file_size(file, absent) != bytes.size()) return false;
  std::string old(bytes.size(), '\0');
  return std::ifstream(file, std::ios::binary).read(old.data(), std::ssize(old)) && old == bytes;
}

void make_folder(const fs::path& folder) {
  if (std::error_code error; !fs::create_directories(folder, error) && error)
    throw tellus::FileError(folder.string(), 0, "cannot write: " + error.message());
}

}  // namespace

std::string file_stem(const std::string& name) {
  constexpr std::size_t longest = 80;
  const auto is_plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  std::string stem;
  for (const char c : name) {
    const bool kept = is_plain(c) || (!stem.empty() && (c == '-' || c == '.')) ||
                      (name.size() <= longest && static_cast<unsigned char>(c) >= 0x80);
    if (stem.size() < longest) stem += kept ? c : '_';
  }
  return stem == name ? stem : stem + '~' + Fingerprint().add(name).text().substr(0, 6);
}

bool is_result(const fs::path& path) {
  std::error_code ignored;
  return std::ranges::count(result_names, path.filename().string()) > 0 &&
         fs::exists(path.parent_path() / output_mark, ignored);
}

Output::Output(fs::path folder, bool shared) : folder_(std::move(folder)) {
  tellus::io::check_writable_folder(folder_);
  for (const std::string_view name : result_names) {
    if (fs::exists(folder_ / name) && !is_result(folder_ / name)) {
      throw tellus::FileError((folder_ / name).string(), 0,
                              "no survey wrote this, so it is not replaced; choose another output");
    }
  }
  make_folder(folder_);
  // The lock ends with the process. A file system that has no locks goes without.
  lock_ = open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  try {
    if (flock(lock_, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      throw tellus::FileError(folder_.string(), 0, "another survey is writing here");
    if (!shared) remove_fragments(folder_);
    write(output_mark,
          "tellus-results = 1\n# `tellus survey` rewrites the results beside this file.\n");
  } catch (...) {
    close(lock_);
    throw;
  }
}

Output::~Output() { close(lock_); }

void Output::write(const fs::path& name, std::string_view bytes) const {
  const fs::path file = folder_ / name;
  if (!lies_in(resolved(file), resolved(folder_)))
    throw tellus::FileError(file.string(), 0, "cannot write: a link leads out of the results");
  if (has_bytes(file, bytes)) return;
  make_folder(file.parent_path());
  tellus::io::write_file(file, bytes);
}

void Output::retire(const fs::path& name) const {
  const fs::path from = folder_ / name;
  const fs::path to = folder_ / retired_folder / name;
  if (!fs::exists(from) || !lies_in(resolved(from), resolved(folder_)) ||
      !lies_in(resolved(to), resolved(folder_)))
    return;
  make_folder(to.parent_path());
  fs::rename(from, to);
  if (std::error_code in_use; name.has_parent_path()) fs::remove(from.parent_path(), in_use);
}

void Output::retire_all_but(const std::set<fs::path>& current) const {
  for (const fs::path& file : result_files(folder_)) {
    if (!current.contains(file)) retire(file);
  }
}

}  // namespace cli::survey
