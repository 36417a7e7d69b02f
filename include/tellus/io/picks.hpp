#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/io/exchange.hpp>
#include <tellus/mt/merge.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

inline constexpr std::size_t max_picks = 10'000;

namespace detail {

/// The elements that a word names; empty if there are none.
inline std::vector<mt::Element> picked_elements(std::string_view word) {
  const std::string name = lower_case(word);
  std::vector<mt::Element> elements;
  for (const mt::Element element : mt::all_elements) {
    const std::string_view own = mt::name(element);
    const std::string_view output = std::array{"ex", "ey", "hz"}[row(element)];
    if (is_one_of(name, {"all", own, own.substr(0, 1), output}) ||
        (own.size() == 3 && name == own.substr(1)))
      elements.push_back(element);
  }
  return elements;
}

/// A path from the working folder or from that of the picks; failing that, a file's name alone.
inline std::size_t picked_run(const TextReader& text, const std::filesystem::path& named,
                              std::span<const std::filesystem::path> runs) {
  const auto beside = std::filesystem::path(text.name()).parent_path() / named;
  std::vector<std::size_t> by_name;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    std::error_code absent;
    if (runs[i] == named || equivalent(runs[i], named, absent) ||
        equivalent(runs[i], beside, absent))
      return i;
    if (lower_case(runs[i].filename().string()) == lower_case(named.string())) by_name.push_back(i);
  }
  if (by_name.size() != 1)
    text.fail(cited(named.string()),
              by_name.empty() ? " is none of the files to merge" : " names several files");
  return by_name.front();
}

/// The four cells of a pick, whichever the separator.
inline Cells pick_cells(const TextReader& text, std::string_view line) {
  for (const char separator : {';', '\t', ',', ' '}) {
    Cells cells = split_cells(line, separator);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (cells.size() == 4 || cells.empty()) return cells;
  }
  text.fail("expected a file, a component, and the shortest and longest period, not ", cited(line));
}

}  // namespace detail

/// Reads the picks file of docs/reference/convert.md. Throws FileError.
/// @param runs  the files to merge, in the order in which mt::merge gets them
inline std::vector<mt::Pick> read_picks(TextReader text,
                                        std::span<const std::filesystem::path> runs) {
  std::vector<mt::Pick> picks;
  while (const auto line = detail::next_nonblank(text)) {
    if (const auto comment = detail::comment_text(*line); comment) {
      const auto words = detail::words_of(
          detail::lower_case(comment->substr(0, comment->find_last_not_of(",;") + 1)));
      if (words.size() == 3 && words[0] == "tellus" && words[1] == "picks" && words[2] != "1")
        text.fail("version ", detail::cited(words[2]),
                  " of picks is not known; this Tellus reads version 1");
      continue;
    }
    const detail::Cells cells = detail::pick_cells(text, *line);
    if (cells.empty() || (picks.empty() && detail::lower_case(cells[1]) == "component")) continue;
    mt::Pick pick{detail::picked_run(text, cells[0], runs), detail::picked_elements(cells[1]),
                  detail::number_in(text, cells[2])};
    if (detail::lower_case(cells[3]) != "inf") pick.longest = detail::number_in(text, cells[3]);
    if (pick.elements.empty())
      text.fail(detail::cited(cells[1]),
                " is none of zxx, zxy, zyx, zyy, tx, ty, ex, ey, hz, z, t and all");
    if (!(pick.shortest >= 0 && pick.shortest <= pick.longest))
      text.fail("periods cannot range from ", pick.shortest, " to ", pick.longest, " s");
    if (picks.size() == max_picks) text.fail("there are more than ", max_picks, " picks");
    picks.push_back(std::move(pick));
  }
  if (picks.empty()) text.fail("there are no picks");
  return picks;
}

}  // namespace tellus::io
