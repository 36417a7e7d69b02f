#pragma once

#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

namespace tellus::test {

/// The bytes of a file. Throws if it cannot be opened.
inline std::string read_file(const std::filesystem::path& path) {
  const std::ifstream in(path, std::ios::binary);
  if (!in) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream text;
  text << in.rdbuf();
  return text.str();
}

/// A new, empty temporary folder, removed with its contents at the end of the scope.
class Scratch {
 public:
  Scratch() {
    std::random_device random;
    do {
      folder_ = std::filesystem::temp_directory_path() / ("tellus-" + std::to_string(random()));
    } while (!create_directory(folder_));
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    remove_all(folder_, ignored);
  }

  const std::filesystem::path& path() const { return folder_; }
  std::filesystem::path path(const std::filesystem::path& name) const { return folder_ / name; }

  /// Writes the bytes to a file in the folder and returns its path.
  std::filesystem::path write(const std::filesystem::path& name, std::string_view text) const {
    auto file = path(name);
    create_directories(file.parent_path());
    std::ofstream out(file, std::ios::binary);
    if (!(out << text << std::flush)) throw std::runtime_error("cannot write " + file.string());
    return file;
  }

  std::string read(const std::filesystem::path& name) const { return read_file(path(name)); }

 private:
  std::filesystem::path folder_;
};

}  // namespace tellus::test
