#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

// The syntax of SEG EDI (Wight 1987): blocks of >NAME, KEY=value options, //count and numbers.

namespace tellus::io::detail {

inline constexpr std::size_t max_edi_blocks = 2 * max_periods;

struct EdiBlock {
  std::string name{};  ///< in upper case, without .EXP
  std::size_t line = 0;
  std::map<std::string, std::pair<std::string, std::size_t>, std::less<>>
      options{};  ///< value, line
  std::optional<std::size_t> count{};
  std::vector<double> values{};     ///< NaN where empty
  std::vector<std::string> text{};  ///< the lines of INFO, or the channels of SPECTRASECT

  std::string_view option(std::string_view key) const {
    const auto found = options.find(key);
    return found == options.end() ? std::string_view() : found->second.first;
  }

  bool has_stale_count() const { return count && *count != values.size(); }

  std::string count_fault() const {
    return message('>', name, " announces ", count.value_or(0), " values, but has ", values.size());
  }

  /// Throws InvalidArgument if the option is there and does not start with a number.
  std::optional<double> number(std::string_view key) const {
    const auto words = words_of(option(key));
    if (words.empty() || is_one_of(lower_case(words.front()), {"none", "unknown"}))
      return std::nullopt;
    const auto value = word_number(words.front());
    tellus::detail::require(value.has_value(), key, " must be a number, not ", cited(option(key)));
    return std::isnan(*value) ? std::nullopt : value;
  }
};

/// The first block with this name that is not empty; null if there is none.
inline const EdiBlock* find_block(std::span<const EdiBlock> blocks, std::string_view name) {
  const auto found = std::ranges::find_if(blocks, [&](const EdiBlock& block) {
    return block.name == name && (block.count != 0 || !block.values.empty());
  });
  return found == blocks.end() ? nullptr : &*found;
}

/// Whether the blocks of a file without >END are all there, as far as they can show: the last one
/// is full, and the elements that belong together have the same blocks.
inline bool has_all_blocks(std::span<const EdiBlock> blocks) {
  const EdiBlock& last = blocks.back();
  if (last.values.empty() || last.has_stale_count() || last.name.ends_with("ROT") ||
      last.name == "FREQ")
    return false;
  std::size_t first = blocks.size();
  while (first > 0 && !blocks[first - 1].name.starts_with('=')) --first;
  if (first == 0) return false;
  const std::span section = blocks.subspan(first);
  if (last.name == "SPECTRA")
    return parse_number(blocks[first - 1].option("NFREQ")) ==
           static_cast<double>(std::ranges::count(section, "SPECTRA", &EdiBlock::name));
  const auto parts = [&](std::string_view element) {
    std::set<std::string> suffixes;
    for (const EdiBlock& block : section) {
      if (block.name.starts_with(element)) suffixes.insert(block.name.substr(element.size()));
    }
    return suffixes;
  };
  const auto xy = parts("ZXY");
  const auto xx = parts("ZXX");
  if (xy != parts("ZYX") || xx != parts("ZYY") || (!xx.empty() && xx != xy) ||
      parts("TX") != parts("TY"))
    return false;
  return !xy.empty() || (parts("RHOXY") == parts("RHOYX") && parts("PHSXY") == parts("PHSYX") &&
                         parts("RHOXY").empty() == parts("PHSXY").empty());
}

class EdiScanner {
 public:
  explicit EdiScanner(TextReader& text) : text_(text) {}

  /// All blocks before >END, of which the first is HEAD.
  std::vector<EdiBlock> read() {
    bool is_terminated = true;
    for (std::size_t before = text_.bytes_read(); const auto whole = text_.next();
         before = text_.bytes_read()) {
      is_terminated = text_.bytes_read() - before != whole->size();
      const std::string_view line = trimmed(*whole);
      if (is_comment(line)) continue;
      if (line.starts_with('>')) {
        close();
        if (!open(trimmed(line.substr(1)))) return std::move(blocks_);
      } else if (!blocks_.empty()) {
        add(blocks_.back().name == "INFO" ? *whole : line);
      }
    }
    if (blocks_.empty()) text_.fail("this is not an EDI file: it has no >HEAD");
    if (!has_all_blocks(blocks_) || (!is_terminated && is_last_word_short_) || has_lost_exponent_)
      text_.fail("the file ends in >", blocks_.back().name, ", before >END");
    text_.warn("there is no >END; the blocks are whole, but later ones may be lost");
    return std::move(blocks_);
  }

 private:
  bool is_comment(std::string_view line) {
    if (line.starts_with('>')) {
      const bool opens = trimmed(line.substr(1)).starts_with('!');
      in_comment_ = opens && std::ranges::count(line, '!') == 1;
      return opens;
    }
    // Writers forget the closing mark, so an option or a number also ends a comment.
    in_comment_ = in_comment_ && line.find('=') == std::string_view::npos &&
                  (line.empty() || !is_number(line.substr(0, line.find(' '))));
    const bool comment = in_comment_ || line.starts_with('!');
    if (line.ends_with('!')) in_comment_ = false;
    return comment;
  }

  bool open(std::string_view line) {
    const std::size_t end = std::min(line.size(), line.find_first_of(" \t/"));
    const std::string name = replaced(upper_case(line.substr(0, end)), ".EXP", "");
    if (blocks_.empty() && name != "HEAD")
      text_.fail("an EDI file starts with >HEAD, not ", cited(line));
    if (!blocks_.empty() && name == "HEAD") text_.fail("a second >HEAD comes before >END");
    if (name == "END") return false;
    if (blocks_.size() == max_edi_blocks)
      text_.fail("there are more than ", max_edi_blocks, " blocks");
    blocks_.push_back({.name = name, .line = text_.line()});
    add(line.substr(end));
    return true;
  }

  void close() {
    if (blocks_.empty()) return;
    const EdiBlock& block = blocks_.back();
    if (block.name != "HEAD") return;
    if (const auto words = words_of(block.option("EMPTY")); !words.empty())
      empty_ = parse_number(words.front()).value_or(empty_);
  }

  void add(std::string_view line) {
    EdiBlock& block = blocks_.back();
    if (block.name == "INFO") {
      block.text.emplace_back(line);
      return;
    }
    const bool has_data =
        !is_one_of(block.name, {"HEAD", "=DEFINEMEAS", "=MTSECT", "HMEAS", "EMEAS"});
    const auto slashes = line.find("//");
    if (!block.count && has_data && slashes != std::string_view::npos) {
      add_options(block, line.substr(0, slashes));
      const auto words = words_of(line.substr(slashes + 2));
      if (words.empty()) text_.fail("a count must follow //");
      block.count = count_in(text_, number_in(text_, words.front()), max_periods, "values");
      add_values(block, std::span(words).subspan(1));
    } else if (block.count || (has_data && !block.name.starts_with('=') &&
                               is_number(line.substr(0, line.find_first_of(" \t"))))) {
      add_values(block, words_of(line));
    } else {
      add_options(block, line);
    }
  }

  void add_values(EdiBlock& block, std::span<const std::string> words) {
    for (const std::string& word : words) {
      const std::size_t length = word.size() - (word.starts_with('-') ? 1 : 0);
      is_last_word_short_ = length < std::exchange(last_length_, length);
      const std::size_t exponent = word.size() - std::min(word.size(), word.find_first_of("eEdD"));
      has_lost_exponent_ =
          exponent < std::exchange(last_exponent_, exponent) && is_last_word_short_;
      if (block.values.size() == max_periods)
        text_.fail('>', block.name, " has more than ", block.values.size(), " values");
      if (block.name.starts_with('=')) {
        block.text.push_back(word);
        block.values.push_back(0);
        continue;
      }
      const double value = number_in(text_, word);
      constexpr double rounding = 1e-6;  // relative: many writers use single precision
      const bool empty = std::abs(value - empty_) <= rounding * std::abs(empty_) ||
                         std::abs(value) > min_missing_mark;
      // Where EMPTY is 0, an angle of 0 is still an angle.
      block.values.push_back(empty && !(value == 0 && block.name.ends_with("ROT")) ? no_value
                                                                                   : value);
    }
  }

  /// An unquoted value extends to the next key.
  void add_options(EdiBlock& block, std::string_view line) const {
    const auto last_word = [](std::string_view text) {
      text = trimmed(text);
      return text.substr(text.find_last_of(" \t") + 1);
    };
    for (auto equals = line.find('='); equals != std::string_view::npos; equals = line.find('=')) {
      const std::string key = upper_case(last_word(line.substr(0, equals)));
      line = trimmed(line.substr(equals + 1));
      std::size_t end = line.size();
      if (const std::size_t quote = closing_quote(line); quote > 0) {
        end = quote + 1;
      } else if (const auto next = line.find('='); next != std::string_view::npos) {
        end = static_cast<std::size_t>(last_word(line.substr(0, next)).data() - line.data());
      }
      block.options[key] = {std::string(unquoted(line.substr(0, end))), text_.line()};
      line.remove_prefix(end);
    }
  }

  TextReader& text_;
  std::vector<EdiBlock> blocks_;
  double empty_ = 1e32;
  bool in_comment_ = false;
  std::size_t last_length_ = 0;    ///< of the last number, without its sign
  std::size_t last_exponent_ = 0;  ///< its characters from the E on
  bool is_last_word_short_ = false;
  bool has_lost_exponent_ = false;
};

}  // namespace tellus::io::detail
