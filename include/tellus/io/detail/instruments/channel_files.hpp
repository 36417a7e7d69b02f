#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <tellus/io/detail/recordings/column_options.hpp>
#include <tellus/io/detail/recordings/station_names.hpp>
#include <utility>
#include <vector>

/// A recording with one table for each channel, such as hx.txt, A01_Ex.csv or site.ey.
namespace tellus::io::detail {

/// A file's name, cut at the word that names a channel.
struct ChannelFileName {
  std::optional<mt::Component> component{};
  std::string rest{};  ///< what the files of a run have in common

  explicit ChannelFileName(const std::filesystem::path& path) : rest(path.stem().string()) {
    const std::string whole = path.filename().string();
    const auto is_free = [&](std::size_t i) { return i >= whole.size() || !is_letter(whole[i]); };
    for (std::size_t at = 0; at + 2 <= whole.size(); ++at) {
      if (!is_free(at - 1) || !is_free(at + 2) || !is_letter(whole[at + 1])) continue;
      // In 128hz the word is a unit.
      if (at > 0 && is_digit(whole[at - 1]) && lower_case(whole.substr(at, 2)) == "hz" && component)
        continue;
      const auto named = usual_component(whole.substr(at, 2));
      if (!named) continue;
      component = named;
      rest = path.stem().string();
      if (at < rest.size()) rest.erase(at, 2);
    }
    constexpr std::string_view joints = "_-. ";
    rest.erase(0, rest.find_first_not_of(joints));
    rest.erase(rest.find_last_not_of(joints) + 1);
  }
};

struct ChannelFiles {
  /// In a folder, the name must give the channel.
  bool recognises(const std::filesystem::path& path, std::string_view /*bytes*/) const {
    return ChannelFileName(path).component && has_one_channel(path);
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    const std::string rest = ChannelFileName(path).rest;
    return {{.name = names_run(rest, 0) ? "" : rest}};
  }

  /// Files without times start together. Those that have times are placed by them.
  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    mt::Recording recording;
    Warnings ignored;  // they are given when the table is applied
    const ResponseTable table =
        options.response.empty() ? ResponseTable() : read_responses(options.response, ignored);
    std::vector<mt::Run> pieces;
    for (std::size_t i = 0; i < files.size(); ++i) {
      ColumnOptions columns = column_options(options, table.responses);
      columns.channels = names_of_columns(
          files[i], options.channels.size() == files.size() ? options.channels[i] : "");
      if (columns.channels == std::vector<std::string>{"-"}) continue;
      mt::Run& piece = pieces.emplace_back(read_column_run(files[i], columns, recording.warnings));
      piece.expected_samples = count_by_reading(piece);
    }
    for (std::vector<mt::Run>& together : by_run(std::move(pieces)))
      add_run(std::move(together), recording);
    return recording;
  }

 private:
  /// For a file without a header: the caller's name for it, or else the one in its own name.
  static std::vector<std::string> names_of_columns(const std::filesystem::path& path,
                                                   const std::string& given) {
    if (trimmed(given) == "-") return {"-"};
    if (has_channel_header(path)) return {};
    if (!given.empty()) return {given};
    const auto component = ChannelFileName(path).component;
    if (!component)
      fail_in_file(path,
                   "neither its name nor a header says which channel it holds; give one for each "
                   "file, as in --channels hx,hy,ex,ey");
    return {std::string(name(*component))};
  }

  /// All files make one run, unless a channel comes twice. Then their folders and names decide.
  static std::vector<std::vector<mt::Run>> by_run(std::vector<mt::Run> pieces) {
    const auto is_repeated = [&](const mt::Run& piece) {
      return std::ranges::count_if(pieces, [&](const mt::Run& other) {
               return other.column(piece.channels[0].component).has_value();
             }) > 1;
    };
    const bool has_several = std::ranges::any_of(pieces, is_repeated);
    std::map<std::string, std::vector<mt::Run>> named;
    for (mt::Run& piece : pieces) {
      const std::filesystem::path path = piece.files[0];
      auto& run =
          named[has_several
                    ? natural_key((path.parent_path() / ChannelFileName(path).rest).string())
                    : ""];
      for (const mt::Run& other : run) {
        if (other.column(piece.channels[0].component))
          fail_in_file(path, "this is a second ", name(piece.channels[0].component), ", after ",
                       other.files[0]);
      }
      run.push_back(std::move(piece));
    }
    std::vector<std::vector<mt::Run>> runs;
    runs.reserve(named.size());
    for (auto& [key, run] : named) runs.push_back(std::move(run));
    return runs;
  }

  static void add_run(std::vector<mt::Run> pieces, mt::Recording& recording) {
    const mt::Run first = pieces[0];
    const bool is_timed =
        std::ranges::all_of(pieces, [](const mt::Run& piece) { return piece.start.has_value(); });
    for (mt::Run& piece : pieces) {
      if (std::abs(piece.rate / first.rate - 1) > timed_rate_tolerance)
        fail_in_file(piece.files[0], "its rate is ", piece.rate, " Hz, but that of ",
                     first.files[0], " is ", first.rate, " Hz");
      piece.rate = first.rate;
      if (is_timed) continue;
      piece.start = Time();
      if (piece.expected_samples != first.expected_samples)
        tellus::detail::warn(recording.warnings, piece.files[0], ": it has ",
                             piece.expected_samples, " samples against ", first.expected_samples,
                             " of ", first.files[0], "; the two are taken to start together");
    }
    for (mt::Run& run :
         assemble_runs(std::move(pieces), {.format = "columns"}, recording.warnings)) {
      if (!is_timed) run.start.reset();
      run.label = first.label;
      recording.runs.push_back(std::move(run));
    }
  }
};

}  // namespace tellus::io::detail
