#pragma once

#include <optional>
#include <string>
#include <tellus/io/iso_time.hpp>
#include <tellus/mt/process_options.hpp>
#include <utility>
#include <vector>

#include "../command.hpp"

namespace cli {

/// The options that choose which data are used.
class SelectionArguments {
 public:
  void declare(CLI::App& command) {
    const auto add = [&](const char* name, auto& value, const char* type, const char* help) {
      command.add_option(name, value, help)
          ->type_name(type)
          ->allow_extra_args(false)
          ->group("Selection (lists may be repeated)");
    };
    add("--hours", hours_, "HH:MM-HH:MM", "Use these hours of each day; they may wrap midnight");
    add("--utc-offset", utc_offset_, "[+-]HH:MM", "Of the clock of --hours and --timetable [UTC]");
    add("--during", during_, "ISO-TIME/ISO-TIME", "Use this range of time");
    add("--except", except_, "ISO-TIME/ISO-TIME", "Leave out this range of time");
    add("--coherence", coherence_, "MIN[:MAX]", "Use windows where H predicts this share of E");
    add("--reject-h", magnetic_, "FROM:TO", "Leave out windows with H polarised at these azimuths");
    add("--reject-e", electric_, "FROM:TO", "The same for E");
    add("--notch", notches_, "HZ[:WIDTH]",
        "Filter out a line, such as the mains, and its harmonics");
  }

  /// Sets the selection and the notches; a fault is a usage error.
  void apply(tellus::mt::ProcessOptions& options) const {
    tellus::mt::Selection& selection = options.selection;
    for (const std::string& text : hours_) {
      for (const std::string& part : split(text, ',')) selection.hours.push_back(hours(part));
    }
    if (!utc_offset_.empty()) selection.utc_offset = offset(utc_offset_);
    for (const std::string& text : during_) selection.during.push_back(range(text, "--during"));
    for (const std::string& text : except_) selection.except.push_back(range(text, "--except"));
    if (!coherence_.empty()) {
      const auto [least, most] = numbers(coherence_, "--coherence");
      selection.min_coherence = least;
      selection.max_coherence = most.value_or(1);
    }
    selection.rejected_magnetic = sectors(magnetic_, "--reject-h");
    selection.rejected_electric = sectors(electric_, "--reject-e");
    try {
      selection.validate();
      for (const std::string& text : notches_) {
        const auto [frequency, width] = numbers(text, "--notch");
        auto& notch = options.notches.emplace_back(tellus::spectra::Notch{frequency});
        notch.width = width.value_or(notch.width);
        notch.validate();
      }
    } catch (const tellus::InvalidArgument& error) {
      throw CLI::ValidationError(error.what());
    }
  }

 private:
  /// H, HH or HH:MM, in hours.
  static std::optional<double> clock(std::string text) {
    CLI::detail::trim(text);
    if (text.size() == 1 || (text.size() > 1 && text[1] == ':')) text.insert(0, "0");
    if (text.size() == 2) text += ":00";
    if (text.size() != 5 || text[2] != ':') return std::nullopt;
    const auto time = tellus::io::try_parse_time("1970-01-01T" + text);
    if (!time) return std::nullopt;
    return tellus::seconds_between({}, *time) / tellus::mt::seconds_per_hour;
  }

  static tellus::mt::Hours hours(const std::string& text) {
    const auto ends = split(text, '-');
    if (ends.size() != 2 || !clock(ends[0]) || !clock(ends[1]))
      throw CLI::ValidationError("--hours", "'" + text + "' is not like 21:00-06:30");
    return {*clock(ends[0]), *clock(ends[1])};
  }

  static double offset(const std::string& text) {
    if (text.find(':') == std::string::npos) return number(text, "--utc-offset");
    const bool west = text.front() == '-';
    const auto size = clock(text.substr(west || text.front() == '+' ? 1 : 0));
    if (!size) throw CLI::ValidationError("--utc-offset", "'" + text + "' is not like -03:00");
    return west ? -*size : *size;
  }

  /// Dates may hold slashes too.
  static tellus::mt::TimeRange range(const std::string& text, const std::string& option) {
    for (auto cut = text.find('/'); cut != std::string::npos; cut = text.find('/', cut + 1)) {
      const auto from = tellus::io::try_parse_time(text.substr(0, cut));
      const auto to = tellus::io::try_parse_time(text.substr(cut + 1));
      if (from && to) return {*from, *to};
    }
    throw CLI::ValidationError(option, "'" + text + "' is not like 2024-05-01T22:00/2024-05-03");
  }

  /// A or A:B.
  static std::pair<double, std::optional<double>> numbers(const std::string& text,
                                                          const std::string& option) {
    const std::size_t cut = text.find(':');
    if (cut == std::string::npos) return {number(text, option), std::nullopt};
    return {number(text.substr(0, cut), option), number(text.substr(cut + 1), option)};
  }

  static std::vector<tellus::mt::Sector> sectors(const std::vector<std::string>& texts,
                                                 const std::string& option) {
    std::vector<tellus::mt::Sector> read;
    for (const std::string& text : texts) {
      const auto [from, to] = numbers(text, option);
      if (!to) throw CLI::ValidationError(option, "'" + text + "' is not like 20:60");
      read.push_back({from, *to});
    }
    return read;
  }

  std::vector<std::string> hours_;
  std::string utc_offset_;
  std::vector<std::string> during_;
  std::vector<std::string> except_;
  std::string coherence_;
  std::vector<std::string> magnetic_;
  std::vector<std::string> electric_;
  std::vector<std::string> notches_;
};

}  // namespace cli
