#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <vector>

/// The times of the blocks of a NIMS. Each block is a second, with a counter and one character of
/// the GPS receiver's text.
namespace tellus::io::detail {

inline constexpr Index nims_block_bytes = 131;
inline constexpr std::string_view nims_block_mark = "\x01\x83";

/// The first place from an offset on where blocks follow each other; the size if there is none.
inline Index find_nims_blocks(ByteFile& file, Index offset) {
  for (;; ++offset) {
    offset = file.find(nims_block_mark, offset);
    const std::string_view next = file.at(offset + nims_block_bytes, 2);
    if (next.size() < 2 || next == nims_block_mark) return offset;
  }
}

class NimsClock {
 public:
  /// Reads every block, or only as far as the first GPS fix.
  NimsClock(ByteFile& file, bool stops_at_fix) {
    std::string previous;
    for (Index offset = find_nims_blocks(file, 0); offset + nims_block_bytes <= file.size();) {
      const std::string_view bytes = file.at(offset, nims_block_bytes + 2);
      if (bytes.size() == nims_block_bytes + 2 && !bytes.ends_with(nims_block_mark)) {
        offset = find_nims_blocks(file, offset + 1);  // this block has lost or gained bytes
        continue;
      }
      const std::string_view block = bytes.substr(0, nims_block_bytes);
      if (block != previous) add_block(offset, byte_at(block, 4), block[3]);
      previous = block;
      offset += nims_block_bytes;
      used_ += nims_block_bytes;
      require_few_pieces(stretches_.size(), file.path());
      if (stops_at_fix && site_.latitude) return;
    }
  }

  /// The position and declination of the first fix.
  const mt::Site& site() const { return site_; }
  Index used_bytes() const { return used_; }

  /// Empty if there is no fix. Time minus the counted blocks is the same for all fixes of a
  /// stretch. Where it has too few to outvote a damaged one, the counter carries the time over.
  std::vector<RecordSpan> spans(Index rows_per_block, const std::filesystem::path& path,
                                Warnings& warnings) const {
    std::optional<Index> origin = first_origin();
    std::vector<RecordSpan> found;
    Index dissenting = 0;
    for (const Stretch& stretch : stretches_) {
      if (!origin) break;
      origin = commonest(stretch.votes, 2).value_or(*origin);
      for (const auto& [other, votes] : stretch.votes)
        dissenting += other != origin && votes > 1 ? votes : 0;
      found.push_back({stretch.offset, stretch.blocks * rows_per_block,
                       Time(std::chrono::seconds(*origin + stretch.first))});
    }
    if (dissenting > 0)
      tellus::detail::warn(
          warnings, path.string(), ": ", dissenting,
          " GPS fixes disagree with the count of the blocks, so the times may be off by seconds");
    return found;
  }

 private:
  using Votes = std::map<Index, Index>;  ///< for each Unix time of block 0

  /// Blocks that follow each other in the file and by their counter.
  struct Stretch {
    Index offset;
    Index first;  ///< its number by the counter, from the start of the file
    Index blocks = 0;
    Votes votes{};
  };

  static std::optional<Index> commonest(const Votes& votes, Index min_votes) {
    const auto best = std::ranges::max_element(votes, {}, &Votes::value_type::second);
    return best != votes.end() && best->second >= min_votes ? std::optional(best->first)
                                                            : std::nullopt;
  }

  /// That of the first stretch whose fixes agree, or else of most fixes.
  std::optional<Index> first_origin() const {
    for (const Stretch& stretch : stretches_) {
      if (const auto agreed = commonest(stretch.votes, 2)) return agreed;
    }
    return commonest(all_votes_, 1);
  }

  void add_block(Index offset, int counter, char letter) {
    constexpr int cycle = 256;
    const int step = stretches_.empty() ? 0 : (counter - counter_ + cycle - 1) % cycle + 1;
    counter_ = counter;
    number_ += step;
    if (step != 1 ||
        offset != stretches_.back().offset + stretches_.back().blocks * nims_block_bytes)
      stretches_.push_back({offset, number_});
    ++stretches_.back().blocks;
    constexpr std::size_t max_sentence = 100;
    if (letter == '$') {
      sentence_ = "$";
      sentence_block_ = number_;
      sentence_stretch_ = stretches_.size() - 1;
    } else if (letter == '*' || letter == '\0') {
      read_sentence();
      sentence_.clear();
    } else if (is_ascii(letter) && !sentence_.empty() && sentence_.size() < max_sentence) {
      sentence_ += letter;
    }
  }

  /// $GPRMC,hhmmss,A,latitude,N,longitude,W,speed,course,ddmmyy,declination,E
  void read_sentence() {
    constexpr Index lag = 2;  // blocks from the instant of a fix to its $
    const Cells cells = split_cells(sentence_, ',');
    if (cells.size() < 10 || cells[0] != "$GPRMC" || cells[2] != "A" || cells[1].size() < 6 ||
        cells[9].size() != 6)
      return;
    const auto pair = [](std::string_view digits, std::size_t i) {
      return parse_number(digits.substr(2 * i, 2)).value_or(NAN);
    };
    const auto time =
        calendar_time(std::array{2000 + pair(cells[9], 2), pair(cells[9], 1), pair(cells[9], 0),
                                 pair(cells[1], 0), pair(cells[1], 1), pair(cells[1], 2)});
    if (!time) return;
    const Index origin =
        std::chrono::floor<std::chrono::seconds>(*time).time_since_epoch().count() -
        (sentence_block_ - lag);
    ++stretches_[sentence_stretch_].votes[origin];
    ++all_votes_[origin];
    if (site_.latitude) return;
    Warnings ignored;  // a later fix may be whole
    set_place(site_, degrees_and_minutes(message(cells[3], ',', cells[4])),
              degrees_and_minutes(message(cells[5], ',', cells[6])), NAN, ignored);
    if (const auto size = cells.size() > 11 ? parse_number(cells[10]) : std::nullopt;
        size && *size <= 180)
      site_.declination = cells[11] == "W" ? -*size : *size;
  }

  std::vector<Stretch> stretches_;
  Votes all_votes_;
  mt::Site site_;
  Index used_ = 0;
  int counter_ = 0;
  Index number_ = 0;
  std::string sentence_;
  Index sentence_block_ = 0;
  std::size_t sentence_stretch_ = 0;
};

}  // namespace tellus::io::detail
