#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string_view>
#include <tellus/io/detail/instruments/byte_file.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// Samples that lie in records of one size, each with a header or footer. All binary loggers are
/// read through this.
namespace tellus::io::detail {

/// All are signed, and little-endian unless the name says otherwise.
enum class SampleCode : std::uint8_t { int24, int24_big_endian, int32, float32 };

/// A channel, and how the stored numbers become its samples: number * scale + offset.
struct ScaledChannel {
  mt::Channel channel;
  double scale = 1;
  double offset = 0;
};

struct RecordColumn {
  ScaledChannel scaled;
  SampleCode code;
  Index first_byte;  ///< in a record
  Index step;        ///< bytes from one sample to the next in a record
};

struct RecordLayout {
  Index bytes;  ///< of a record
  Index rows;   ///< samples of each channel in a record
  std::vector<RecordColumn> columns{};
};

/// Rows of a fixed size with nothing between them. Many count as one record, for speed.
inline RecordLayout plain_rows(Index row_bytes) {
  constexpr Index rows = 1024;
  return {rows * row_bytes, rows};
}

template <SampleCode Code>
double decode_sample(const char* from) {
  if constexpr (Code == SampleCode::int32) {
    return load_little_endian<std::int32_t>(from);
  } else if constexpr (Code == SampleCode::float32) {
    return load_little_endian<float>(from);
  } else {
    constexpr int high = Code == SampleCode::int24 ? 2 : 0;
    return static_cast<signed char>(from[high]) * 65536 +
           static_cast<unsigned char>(from[1]) * 256 + static_cast<unsigned char>(from[2 - high]);
  }
}

/// One pass through the samples of consecutive records.
class RecordStream {
 public:
  RecordStream(const std::filesystem::path& path, std::shared_ptr<const RecordLayout> layout,
               Index offset, Index rows)
      : file_(path), layout_(std::move(layout)), offset_(offset), rows_(rows) {}

  Index read(Eigen::Ref<Eigen::MatrixXd> block) {
    constexpr Index buffer_bytes = Index{1} << 17;  // stays in the second-level cache
    const Index skipped = next_ % layout_->rows;
    const Index records = std::max<Index>(1, buffer_bytes / layout_->bytes);
    const Index rows = std::min({block.rows(), rows_ - next_, records * layout_->rows - skipped});
    if (rows == 0) return 0;
    const Index needed = end_of_row(skipped + rows - 1);
    const auto bytes = file_.at(offset_ + next_ / layout_->rows * layout_->bytes, needed);
    if (std::ssize(bytes) < needed) fail_in_file(file_.path(), "the file has changed");
    double* to = block.data();
    for (const RecordColumn& column : layout_->columns) {
      using enum SampleCode;
      if (column.code == int24) decode<int24>(column, bytes, skipped, rows, to);
      if (column.code == int24_big_endian)
        decode<int24_big_endian>(column, bytes, skipped, rows, to);
      if (column.code == int32) decode<int32>(column, bytes, skipped, rows, to);
      if (column.code == float32) decode<float32>(column, bytes, skipped, rows, to);
      to += block.outerStride();
    }
    next_ += rows;
    return rows;
  }

 private:
  /// Bytes from the start of a record to the end of a row, which may lie in a later record.
  Index end_of_row(Index row) const {
    Index end = 0;
    for (const RecordColumn& column : layout_->columns) {
      const Index width = column.code < SampleCode::int32 ? 3 : 4;
      end = std::max(end, column.first_byte + row % layout_->rows * column.step + width);
    }
    return row / layout_->rows * layout_->bytes + end;
  }

  template <SampleCode Code>
  void decode(const RecordColumn& column, std::string_view records, Index skipped, Index rows,
              double* to) const {
    const double scale = column.scaled.scale;
    const double offset = column.scaled.offset;
    const Index step = column.step;
    for (Index first = column.first_byte; rows > 0; first += layout_->bytes, skipped = 0) {
      const Index count = std::min(rows, layout_->rows - skipped);
      const char* const from = records.data() + first + skipped * step;
      for (Index i = 0; i < count; ++i)
        to[i] = decode_sample<Code>(from + i * step) * scale + offset;
      to += count;
      rows -= count;
    }
  }

  ByteFile file_;
  std::shared_ptr<const RecordLayout> layout_;
  Index offset_;
  Index rows_;
  Index next_ = 0;
};

/// Samples without a gap, which begin with a record.
struct RecordSpan {
  Index offset;  ///< bytes
  Index rows;
  Time start;
};

/// Far more than the bursts of a month. More mean that the time stamps are damaged.
inline constexpr std::size_t max_pieces = 1'000'000;

inline void require_few_pieces(std::size_t count, const std::filesystem::path& path) {
  if (count > max_pieces)
    fail_in_file(path, "the time stamps break the recording into over ", max_pieces, " pieces");
}

/// Adds a run for each span, for assemble_runs to join.
inline void add_pieces(const std::filesystem::path& path, const RecordLayout& layout, double rate,
                       const std::vector<RecordSpan>& spans, std::vector<mt::Run>& pieces) {
  if (layout.columns.empty()) return;
  require_few_pieces(pieces.size() + spans.size(), path);
  const auto shared = std::make_shared<const RecordLayout>(layout);
  mt::Run piece{.rate = rate, .files = {path.string()}};
  for (const RecordColumn& column : layout.columns) piece.channels.push_back(column.scaled.channel);
  for (const RecordSpan& span : spans) {
    piece.start = span.start;
    piece.expected_samples = span.rows;
    piece.open = [name = piece.files[0], shared, span]() -> mt::SampleReader {
      return [stream = std::make_shared<RecordStream>(name, shared, span.offset, span.rows)](
                 const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
    };
    pieces.push_back(piece);
  }
}

/// Adds a record to the last span if it follows that in the file and in time, else begins a span.
inline void add_record(std::vector<RecordSpan>& spans, const RecordSpan& record,
                       const RecordLayout& layout, double rate, const std::filesystem::path& path) {
  if (!spans.empty()) {
    RecordSpan& last = spans.back();
    const double late =
        seconds_between(last.start, record.start) * rate - static_cast<double>(last.rows);
    if (std::abs(late) < 0.5 &&
        (record.offset - last.offset) * layout.rows == last.rows * layout.bytes) {
      last.rows += record.rows;
      return;
    }
  }
  spans.push_back(record);
  require_few_pieces(spans.size(), path);
}

}  // namespace tellus::io::detail
