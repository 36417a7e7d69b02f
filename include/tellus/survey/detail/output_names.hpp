#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/survey/detail/fingerprint.hpp>
#include <tellus/survey/detail/paths.hpp>

// The names of the files and folders that a survey writes; see docs/formats/survey.md.

namespace tellus::survey::detail {

/// The file that marks a folder as the output of a survey.
inline constexpr const char* output_mark = "tellus-results.txt";
inline constexpr const char* superseded_folder = "superseded";
inline constexpr std::array<std::string_view, 13> result_names{"runs",
                                                               "edi",
                                                               "j",
                                                               "svg",
                                                               "gmt",
                                                               "modem.dat",
                                                               "report.html",
                                                               "map.svg",
                                                               "map.txt",
                                                               "pseudosection.svg",
                                                               "quality.csv",
                                                               "pseudosection.txt",
                                                               superseded_folder};

/// Whether this is one of the files or folders that a survey wrote.
inline bool is_result(const fs::path& path) {
  std::error_code ignored;
  return std::ranges::count(result_names, path.filename().string()) > 0 &&
         fs::exists(path.parent_path() / output_mark, ignored);
}

/// A name as part of a file's name. One that had to change ends in a fingerprint, to stay unique.
inline std::string file_stem(const std::string& name) {
  constexpr std::size_t max_length = 80;  // bytes; well within the 255 of most file systems
  constexpr std::size_t fingerprint_length = 6;
  std::string stem;
  for (const char c : name) {
    // A name that is cut short keeps only ASCII, so that no UTF-8 character is cut in two.
    const bool kept = io::detail::is_letter(c) || io::detail::is_digit(c) || c == '_' ||
                      (!stem.empty() && (c == '-' || c == '.')) ||
                      (name.size() <= max_length && !io::detail::is_ascii(c));
    if (stem.size() < max_length) stem += kept ? c : '_';
  }
  if (stem == name) return stem;
  return stem + '~' + Fingerprint().add(name).text().substr(0, fingerprint_length);
}

}  // namespace tellus::survey::detail
