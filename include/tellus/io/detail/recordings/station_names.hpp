#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/io/detail/text/encoding.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>

/// What the names of files and folders indicate, and how the names of stations compare.
namespace tellus::io::detail {

/// Valid UTF-8, with _ for each control character.
inline std::string printable_name(std::string_view text) {
  const std::string whole =
      tellus::detail::is_utf8(text) ? std::string(text) : from_windows_1252(text);
  std::string name;
  for (std::string_view rest = trimmed(whole); !rest.empty();) {
    const std::string_view one = rest.substr(0, tellus::detail::utf8_length(rest));
    const bool control = one < " " || (one >= "\x7F" && one < "\u00A0");
    name += control || one == "\u2028" || one == "\u2029" ? "_" : one;
    rest.remove_prefix(one.size());
  }
  return name.empty() ? "station" : name;
}

/// For the letters of Latin-1, Latin Extended-A, Greek and Cyrillic.
constexpr char32_t lower_case_letter(char32_t code) {
  const auto within = [&](char32_t first, char32_t last) { return code >= first && code <= last; };
  if ((within(0xC0, 0xDE) && code != 0xD7) || within(0x391, 0x3AB) || within(0x410, 0x42F))
    return code + 0x20;
  if (within(0x400, 0x40F)) return code + 0x50;
  if (within(0x100, 0x137) || within(0x14A, 0x177)) return code | 1U;
  if (within(0x139, 0x148) || within(0x179, 0x17E)) return code + (code & 1U);
  return code;
}

/// The same for names that differ only in case.
inline std::string folded_name(std::string_view name) {
  const std::string lower = lower_case(name);
  std::string folded;
  for (std::size_t i = 0; i < lower.size(); ++i) {
    if (tellus::detail::utf8_length(std::string_view(lower).substr(i)) != 2) {
      folded += lower[i];
      continue;
    }
    const char32_t high = static_cast<unsigned char>(lower[i]) & 0x1FU;
    const char32_t low = static_cast<unsigned char>(lower[++i]) & 0x3FU;
    tellus::detail::append_utf8(folded, lower_case_letter(high << 6U | low));
  }
  return folded;
}

/// Sorts without regard to case, and numbers by value: a2 before A10.
inline std::string natural_key(std::string_view name) {
  const std::string folded = folded_name(name);
  std::string key;
  for (std::size_t i = 0; i < folded.size();) {
    if (!is_digit(folded[i])) {
      key += folded[i++];
      continue;
    }
    const std::size_t end = std::min(folded.size(), folded.find_first_not_of("0123456789", i));
    i = std::min(end, folded.find_first_not_of('0', i));
    key += zero_padded(static_cast<std::int64_t>(end - i), 8) + folded.substr(i, end - i);
    i = end;
  }
  return key + '\0' + std::string(name);
}

/// A folder such as ts or raw, whose name describes its content and not a station.
inline bool names_container(std::string_view name) {
  std::string word = lower_case(name);
  std::erase_if(word, [](char c) { return c == '_' || c == '-' || c == ' '; });
  const bool lemi_card =
      word.size() == 8 && word.starts_with("data") && std::ranges::all_of(word.substr(4), is_digit);
  return lemi_card || is_one_of(word, {"ts", "timeseries", "data", "raw", "rawdata", "ats", "atss",
                                       "stations", "sites", "adu06", "adu07", "adu07e", "adu08e"});
}

/// Such as 2020-09-13 or 202009131200, with no word after it.
inline bool names_date(const std::string& lower) {
  std::string digits = lower;
  std::erase_if(digits,
                [](char c) { return std::string_view("-_.: tz").find(c) != std::string::npos; });
  return digits.size() >= 8 && is_digit(lower[0]) && std::ranges::all_of(digits, is_digit) &&
         (digits.starts_with("19") || digits.starts_with("20")) &&
         try_parse_time(digits.substr(0, 8));
}

/// Such as meas_1, run2, band-A, 128Hz or a date. As 2S and 128H may be stations too, they name a
/// run only if that is the `rate` of the samples.
inline bool names_run(std::string_view name, double rate) {
  const std::string lower = lower_case(name);
  const std::string word(lower.begin(), std::ranges::find_if_not(lower, is_letter));
  if (is_one_of(word, {"meas", "measurement", "run", "band", "day", "part"})) return true;
  if (is_one_of(lower, {"lf", "mf", "hf"}) || names_date(lower)) return true;
  const std::size_t cut = std::min(lower.size(), lower.find_first_not_of("0123456789."));
  const auto number = cut > 0 ? parse_number(lower.substr(0, cut)) : std::nullopt;
  if (!number) return false;
  const std::string unit = replaced(replaced(lower.substr(cut), "_", ""), " ", "");
  return is_one_of(unit, {"hz", "khz", "sps"}) || (unit == "h" && *number == rate) ||
         (unit == "s" && rate > 0 && *number == 1 / rate);
}

/// Whether a name is its folder's with a suffix: A1b or A1_2 in A1, but not A12, nor A2 or Alba in
/// A.
inline bool extends_name(std::string_view name, std::string_view folder) {
  if (folder.empty() || !lower_case(name).starts_with(lower_case(folder))) return false;
  const std::string_view suffix = name.substr(folder.size());
  if (suffix.empty()) return true;
  if (is_digit(suffix[0])) return false;
  return !is_letter(suffix[0]) || !is_letter(folder.back()) || suffix.size() == 1;
}

}  // namespace tellus::io::detail
