#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>
#include <utility>
#include <vector>

// Dates and times of day as loggers and spreadsheets write them.

namespace tellus::io::detail {

/// How to read a date that has no month's name, and does not start with a year of four digits.
enum class DateOrder : std::uint8_t { day_first, month_first, year_first };

struct Stamp {
  std::optional<std::chrono::sys_days> date{};
  std::chrono::nanoseconds clock{};  ///< since midnight UTC of that date
  bool is_leap_second = false;
};

/// Reads such as 2024-01-31T12:00:00Z, 31.1.2024 12:00:00,5, 1/31/24 1:05:00 PM, 31-Jan-2024 12:00,
/// 2024-031 12:00:00, 2024 1 31 12 0 0.5, 20240131120000 and 12:00:00 UTC+8.
class StampScanner {
 public:
  StampScanner(std::string_view text, DateOrder order) : order_(order) {
    is_valid_ = split(lower_case(trimmed(text)));
  }

  std::optional<Stamp> read() {
    if (!is_valid_ || fields_.empty()) return std::nullopt;
    split_compact();
    // The clock starts at the first field before a colon, unless the date has colons too.
    const auto colon = std::ranges::find(fields_, ':', &Field::after) - fields_.begin();
    const bool has_clock_alone = colon == 0 && fields_[0].digits.size() <= 2 && month_ == 0;
    const std::size_t date_fields = has_clock_alone ? 0 : month_ > 0 || is_ordinal() ? 2 : 3;
    if (fields_.size() < date_fields) return std::nullopt;
    if (date_fields > 0) read_date();
    read_clock(std::span(fields_).subspan(date_fields));
    return is_valid_ ? std::optional(stamp_) : std::nullopt;
  }

 private:
  struct Field {
    std::string digits;
    char before = 0;
    char after = 0;

    int value() const {
      int number = 0;
      for (const char c : std::string_view(digits).substr(0, 9)) number = 10 * number + (c - '0');
      return number;
    }
  };

  bool split(const std::string& text) {
    for (std::size_t i = 0; i < text.size();) {
      const std::size_t first = i;
      if (is_digit(text[i])) {
        while (i < text.size() && is_digit(text[i])) ++i;
        fields_.push_back(
            {text.substr(first, i - first), first > 0 ? text[first - 1] : '\0', text[i]});
      } else if (is_letter(text[i])) {
        while (i < text.size() && is_letter(text[i])) ++i;
        if (!take_word(text.substr(first, i - first))) return false;
      } else if (std::string_view(" -/.,:_+").find(text[i++]) == std::string_view::npos) {
        return false;
      }
    }
    return true;
  }

  bool take_word(std::string_view word) {
    constexpr std::array<std::string_view, 12> months{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    for (unsigned i = 0; i < months.size(); ++i) {
      if (word.size() < 3 || !months[i].starts_with(word)) continue;
      month_ = i + 1;
      return true;
    }
    if (is_one_of(word, {"am", "pm"})) is_afternoon_ = word == "pm";
    return is_one_of(word, {"am", "pm", "t", "z", "ut", "utc", "gmt", "mon", "tue", "wed", "thu",
                            "fri", "sat", "sun"});
  }

  /// Cuts 20240131, 120000 after it, and 20240131120000 into their fields.
  void split_compact() {
    const auto cut = [&](std::size_t index, std::size_t width) {
      Field& field = fields_[index];
      Field rest{field.digits.substr(width), 0, field.after};
      field.digits.resize(width);
      field.after = 0;
      fields_.insert(fields_.begin() + static_cast<std::ptrdiff_t>(index) + 1, std::move(rest));
    };
    if (const std::size_t size = fields_[0].digits.size(); size == 8 || size == 12 || size == 14) {
      cut(0, 4);
      cut(1, 2);
      if (size > 8) cut(2, 2);
    }
    if (fields_.size() < 4 || month_ > 0 || is_ordinal()) return;
    if (const std::size_t size = fields_[3].digits.size(); size == 4 || size == 6) {
      cut(3, 2);
      if (size == 6) cut(4, 2);
    }
  }

  /// Whether the date is a year and a day of the year.
  bool is_ordinal() const {
    return fields_.size() > 1 && fields_[0].digits.size() == 4 && fields_[1].digits.size() == 3;
  }

  void read_date() {
    namespace chrono = std::chrono;
    const std::size_t last = month_ > 0 || is_ordinal() ? 1 : 2;
    // With points the day is always first.
    const bool is_open = fields_[0].digits.size() != 4 && month_ == 0 && fields_[0].after != '.';
    const bool is_year_first =
        fields_[0].digits.size() == 4 || (is_open && order_ == DateOrder::year_first);
    const Field& written_year = fields_[is_year_first ? 0 : last];
    int year = written_year.value();
    if (written_year.digits.size() == 2) year += year < 70 ? 2000 : 1900;
    int month = month_ > 0 ? static_cast<int>(month_) : fields_[1].value();
    int day = fields_[is_year_first ? last : 0].value();
    if (is_open && order_ == DateOrder::month_first) std::swap(day, month);
    // The range of tellus::Time.
    is_valid_ = year >= 1678 && year <= 2261 && day >= 1 && day <= (is_ordinal() ? 366 : 31) &&
                (is_ordinal() || month <= 12);
    if (!is_valid_) return;
    const auto date = is_ordinal() ? chrono::year(year) / 1 / 1 : chrono::year(year) / month / day;
    is_valid_ = date.ok();
    stamp_.date = chrono::sys_days(date) + chrono::days(is_ordinal() ? day - 1 : 0);
  }

  void read_clock(std::span<const Field> fields) {
    namespace chrono = std::chrono;
    const auto zone = std::find_if(
        fields.begin() + (fields.empty() ? 0 : 1), fields.end(), [&](const Field& field) {
          // 12-00-00 is a clock, and 12:00:00-05 has a zone.
          return field.before == '+' || (field.before == '-' && fields[0].after != '-');
        });
    const std::span<const Field> clock(fields.begin(), zone);
    const auto part = [&](std::size_t i) { return i < clock.size() ? clock[i].value() : 0; };
    int hour = part(0);
    if (is_afternoon_) {
      is_valid_ &= hour <= 12;
      hour = hour % 12 + (*is_afternoon_ ? 12 : 0);
    }
    is_valid_ &= clock.size() <= 4 && hour <= 24 && part(1) <= 59 && part(2) <= 60;
    // 12:30.5 is not 12:30:05.
    if (clock.size() > 2 && clock[2].before == '.' && clock[1].before != '.') is_valid_ = false;
    if (!is_valid_) return;
    stamp_.is_leap_second = part(2) == 60;
    stamp_.clock = chrono::hours(hour) + chrono::minutes(part(1)) + chrono::seconds(part(2));
    if (clock.size() == 4) {
      // After a point it is a fraction, and after anything else it counts milliseconds.
      Field fraction = clock[3];
      if (fraction.before != '.' && fraction.before != ',' && fraction.digits.size() < 3)
        fraction.digits.insert(0, 3 - fraction.digits.size(), '0');
      fraction.digits.resize(9, '0');
      stamp_.clock += chrono::nanoseconds(fraction.value());
    }
    is_valid_ = stamp_.clock < chrono::days(1) + chrono::seconds(1);
    if (zone != fields.end()) read_zone({zone, fields.end()});
  }

  void read_zone(std::span<const Field> zone) {
    const bool is_compact = zone[0].digits.size() > 2;
    const int hours = is_compact ? zone[0].value() / 100 : zone[0].value();
    const int minutes = is_compact ? zone[0].value() % 100 : zone.size() > 1 ? zone[1].value() : 0;
    is_valid_ &= zone.size() <= (is_compact ? 1U : 2U) && hours <= 23 && minutes <= 59;
    if (is_valid_)
      stamp_.clock -= (zone[0].before == '+' ? 1 : -1) * std::chrono::minutes(60 * hours + minutes);
  }

  DateOrder order_;
  std::vector<Field> fields_;
  unsigned month_ = 0;  ///< if it is given by name
  std::optional<bool> is_afternoon_;
  Stamp stamp_;
  bool is_valid_ = true;
};

inline std::optional<Stamp> parse_stamp(std::string_view text,
                                        DateOrder order = DateOrder::day_first) {
  return StampScanner(text, order).read();
}

}  // namespace tellus::io::detail
