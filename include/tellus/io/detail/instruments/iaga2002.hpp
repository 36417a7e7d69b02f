#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <utility>
#include <vector>

/// IAGA-2002, the text in which geomagnetic observatories publish their data.
namespace tellus::io::detail {

/// The header of a file, and then its rows.
class IagaFile {
 public:
  explicit IagaFile(const std::filesystem::path& path) : text_(path) {
    while (const auto line = text_.next()) {
      const std::string lower = lower_case(trimmed(replaced(std::string(*line), "|", " ")));
      if (lower.starts_with("date")) {
        find_columns(split_cells(lower, ' '));
        return;
      }
      for (const std::string_view label : {"iaga code", "geodetic latitude", "geodetic longitude",
                                           "elevation", "source of data", "# decbas"}) {
        if (!lower.starts_with(label)) continue;
        const std::string whole = replaced(std::string(trimmed(*line)), "|", " ");
        values_[std::string(label)] =
            trimmed(std::string_view(whole).substr(std::min(whole.size(), label.size())));
      }
    }
    text_.fail("the header has no line that starts with DATE");
  }

  const TextReader& text() const { return text_; }
  std::string value(const std::string& label) const {
    return values_.contains(label) ? values_.at(label) : "";
  }
  bool has_own_axes() const { return axes_ == "uv"; }
  bool has_vertical() const { return columns_[2] != 0; }

  mt::Site site(Warnings& warnings) const {
    mt::Site site{.name = value("iaga code")};
    set_position(site, value("geodetic latitude"), value("geodetic longitude"), warnings);
    site.elevation = read_elevation(value("elevation"), warnings);
    return site;
  }

  /// Of hx, in degrees. H and E or D count from a baseline, which is in tenths of a minute.
  double azimuth() const {
    const auto baseline = leading_numbers(value("# decbas"), 1);
    return axes_[0] == 'h' && !baseline.empty() ? std::remainder(baseline[0] / 600, 360) : 0;
  }

  /// Moves to the next row, and returns its time; nothing after the last.
  std::optional<Time> next() {
    while (const auto line = text_.next()) {
      split_cells(*line, ' ', cells_);
      if (cells_.empty()) continue;
      if (cells_.size() != width_) {
        const std::size_t row = text_.line();
        if (const std::size_t found = cells_.size(); text_.next())
          text_.fail_in_line(row, message("a row must have ", width_, " values, not ", found));
        text_.warn("the last row is cut short, and is left out");
        break;
      }
      const auto time = recording_time(message(cells_[0], 'T', cells_[1]));
      if (!time) text_.fail("the row does not start with a valid date and time");
      return time;
    }
    return std::nullopt;
  }

  /// hx, hy and hz [nT] of the row.
  std::array<double, 3> field() const {
    constexpr double not_recorded = 88'888;  // and 99999 is missing
    std::array<double, 3> field{};
    for (std::size_t i = 0; i < field.size(); ++i) {
      const auto value = columns_[i] == 0 ? not_recorded : parse_number(cells_[columns_[i]]);
      if (!value && !is_missing(cells_[columns_[i]]))
        text_.fail(cited(cells_[columns_[i]]), " is not a number");
      field[i] = value && std::abs(*value) < not_recorded
                     ? *value
                     : std::numeric_limits<double>::quiet_NaN();
    }
    if (axes_ != "hd") return field;
    const double angle = radians(field[1] / 60);  // D is in minutes of arc
    return {field[0] * std::cos(angle), field[0] * std::sin(angle), field[2]};
  }

 private:
  /// Each name is the observatory's code and a letter.
  void find_columns(const Cells& names) {
    constexpr std::size_t first = 3;  // after the date, the time and the day of the year
    const auto column = [&](char letter) -> std::size_t {
      for (std::size_t i = first; i < names.size(); ++i) {
        if (names[i].ends_with(letter)) return i;
      }
      return 0;
    };
    width_ = names.size();
    for (const std::string_view axes : {"xy", "he", "hd", "uv"}) {
      columns_ = {column(axes[0]), column(axes[1]), column(axes == "uv" ? 'w' : 'z')};
      axes_ = axes;
      if (columns_[0] != 0 && columns_[1] != 0) return;
    }
    text_.fail("the columns are none of X and Y, H and E, H and D, or U and V");
  }

  TextReader text_;
  std::map<std::string, std::string> values_;
  std::string_view axes_;
  std::array<std::size_t, 3> columns_{};  ///< 0 for none
  std::size_t width_ = 0;
  Cells cells_;
};

struct Iaga2002 {
  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    constexpr std::size_t line_bytes = 160;  // of UTF-16 too
    std::string first = lower_case(bytes.substr(0, line_bytes));
    std::erase(first, '\0');
    const std::size_t name = first.find("iaga-2002");
    return name != std::string::npos && first.find("format") < name;
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    Warnings ignored;
    return {IagaFile(path).site(ignored)};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    mt::Recording recording;
    if (!options.channels.empty())
      recording.warnings.emplace_back("the channels of IAGA-2002 files cannot be chosen");
    mt::Run common{.format = "IAGA-2002"};
    std::vector<mt::Run> pieces;
    for (const auto& path : files) {
      IagaFile file(path);
      if (pieces.empty()) {
        recording.site = file.site(recording.warnings);
        add_origin(common.provenance, "ACQBY", file.value("source of data"));
      }
      if (file.has_own_axes())
        recording.warnings.emplace_back(
            "U and V are the sensor's own axes; they are taken as north and east, which does not "
            "matter for a remote");
      pieces.push_back(piece_of(path, file));
      recording.warnings.insert(recording.warnings.end(), file.text().warnings().begin(),
                                file.text().warnings().end());
    }
    recording.runs = assemble_runs(std::move(pieces), common, recording.warnings);
    return recording;
  }

 private:
  static mt::SampleReader reader_of(const std::filesystem::path& path, Time start, double step) {
    return [file = std::make_shared<IagaFile>(path), start, step, next = Index{0},
            held = Index{-1}](Eigen::Ref<Eigen::MatrixXd> block) mutable {
      for (Index row = 0; row < block.rows(); ++row, ++next) {
        while (held < next) {
          const auto time = file->next();
          if (!time) return row;
          held = std::llround(seconds_between(start, *time) / step);
        }
        const auto field = file->field();
        for (Index c = 0; c < block.cols(); ++c)
          block(row, c) = held == next ? field[static_cast<std::size_t>(c)]
                                       : std::numeric_limits<double>::quiet_NaN();
      }
      return block.rows();
    };
  }

  /// The shortest step of the times is the sampling interval. Absent rows are missing samples.
  static mt::Run piece_of(const std::filesystem::path& path, IagaFile& file) {
    constexpr double max_missing_ratio = 1000;  // samples for each row; more is a wrong date
    const auto first = file.next();
    auto last = first;
    double step = std::numeric_limits<double>::infinity();
    double rows = 1;
    while (const auto time = file.next()) {
      if (time <= last) file.text().fail("the time does not advance");
      step = std::min(step, seconds_between(*last, *time));
      last = time;
      ++rows;
    }
    if (rows < 2) fail_in_file(path, "there are fewer than two rows");
    const double samples = std::round(seconds_between(*first, *last) / step) + 1;
    if (samples > max_missing_ratio * rows)
      fail_in_file(path, "its times span ", samples, " samples, but it has only ", rows, " rows");
    mt::Run piece{.rate = 1 / step,
                  .start = first,
                  .expected_samples = std::llround(samples),
                  .files = {path.string()}};
    piece.channels = {{mt::Component::hx, file.azimuth()},
                      {mt::Component::hy, file.azimuth() + 90}};
    if (file.has_vertical()) piece.channels.push_back({mt::Component::hz});
    piece.open = [path, start = *first, step] { return reader_of(path, start, step); };
    return piece;
  }
};

}  // namespace tellus::io::detail
