#pragma once

#ifdef TELLUS_USE_MSEED
#include <libmseed.h>
#undef bit  // a macro of libmseed 2

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/byte_file.hpp>
#include <tellus/io/detail/instruments/station_xml.hpp>

/// One record of miniSEED, through libmseed 2 or 3. Only the latter reads miniSEED 3.
namespace tellus::io::detail {

class SeedRecord {
 public:
  static constexpr Index min_bytes = 128;

  SeedRecord() = default;
  SeedRecord(const SeedRecord&) = delete;
  SeedRecord& operator=(const SeedRecord&) = delete;
  ~SeedRecord() { release(); }

  /// Reads the record at an offset; false if no whole and valid one is there.
  bool read(ByteFile& file, Index offset, bool with_samples) {
    constexpr Index usual_bytes = 4096;
    constexpr Index max_bytes = 1 << 20;
    Index length = length_of(file.at(offset, usual_bytes + min_bytes));
    if (length == 0 && file.size() - offset <= usual_bytes)
      length = file.size() - offset;  // the last
    if (length <= 0 || length > max_bytes || offset + length > file.size()) return false;
    bytes_ = file.at(offset, length);
    return parse(false) && has_room() && (!with_samples || (parse(true) && is_whole()));
  }

  Index bytes() const { return std::ssize(bytes_); }
  Index samples() const { return record_->samplecnt; }
  bool has_integers() const {
    return record_->encoding != DE_FLOAT32 && record_->encoding != DE_FLOAT64;
  }

  /// After a read with samples.
  void copy(Index first, Index count, double* to) const {
    const void* const from = record_->datasamples;
    if (record_->sampletype == 'i')
      std::copy_n(static_cast<const std::int32_t*>(from) + first, count, to);
    if (record_->sampletype == 'f') std::copy_n(static_cast<const float*>(from) + first, count, to);
    if (record_->sampletype == 'd')
      std::copy_n(static_cast<const double*>(from) + first, count, to);
  }

#ifdef MS3Record_INITIALIZER
  static constexpr bool reads_version_3 = true;

  double rate() const { return msr3_sampratehz(record_); }
  Time start() const { return Time(std::chrono::nanoseconds(record_->starttime)); }

  /// From FDSN:NET_STA_LOC_B_S_SS.
  SeedCodes codes() const {
    const std::string name = replaced(record_->sid, "FDSN:", "");
    Cells parts = split_cells(name, '_');
    parts.resize(6);
    return {std::string(parts[0]), std::string(parts[1]), std::string(parts[2]),
            message(parts[3], parts[4], parts[5])};
  }

 private:
  static Index length_of(std::string_view bytes) {
    std::uint8_t version = 0;
    return ms3_detect(bytes.data(), bytes.size(), &version);
  }

  bool parse(bool with_samples) {
    const std::uint32_t flags =
        MSF_VALIDATECRC | MSF_ATENDOFFILE | (with_samples ? MSF_UNPACKDATA : 0);
    return msr3_parse(bytes_.data(), bytes_.size(), &record_, flags, 0) == MS_NOERROR;
  }

  Index data_offset() const {
    std::uint32_t offset = 0;
    std::uint32_t size = 0;
    return msr3_data_bounds(record_, &offset, &size) == 0 ? offset : 0;
  }

  void release() { msr3_free(&record_); }

  MS3Record* record_ = nullptr;
#else
  static constexpr bool reads_version_3 = false;

  double rate() const { return record_->samprate; }
  Time start() const { return Time(std::chrono::microseconds(record_->starttime)); }
  SeedCodes codes() const {
    return {record_->network, record_->station, record_->location, record_->channel};
  }

 private:
  /// libmseed 2 follows the offsets of a header without checking them, so it gets a padded copy.
  static constexpr std::size_t padding = std::size_t{1} << 16U;

  Index length_of(std::string_view bytes) {
    padded_.resize(std::max(padded_.size(), bytes.size() + padding));
    std::ranges::copy(bytes, padded_.begin());
    return ms_detect(padded_.data(), static_cast<int>(bytes.size()));
  }

  bool parse(bool with_samples) {
    padded_.resize(std::max(padded_.size(), bytes_.size() + padding));
    std::ranges::copy(bytes_, padded_.begin());
    if (msr_parse(padded_.data(), static_cast<int>(bytes()), &record_, static_cast<int>(bytes()),
                  static_cast<flag>(with_samples), 0) != MS_NOERROR)
      return false;
    constexpr std::int64_t max_microseconds = 5'000'000'000'000'000;  // the years 1812 to 2128
    return std::abs(record_->starttime) < max_microseconds;
  }

  Index data_offset() const { return record_->fsdh->data_offset; }

  void release() {
    if (record_ != nullptr) msr_free(&record_);
  }

  MSRecord* record_ = nullptr;
  std::string padded_;
#endif

  bool is_steim() const { return record_->encoding == DE_STEIM1 || record_->encoding == DE_STEIM2; }

  /// Whether the record can hold the samples that it claims. One of text or without samples can.
  bool has_room() const {
    constexpr Index header_bytes = 40;
    constexpr Index max_samples_per_word = 7;  // of Steim-2
    const Index room = bytes() - data_offset();
    if (samples() == 0 || rate() == 0) return true;
    if (data_offset() < header_bytes) return false;
    if (is_steim()) return samples() <= room / 4 * max_samples_per_word;
    const int encoding = static_cast<unsigned char>(record_->encoding);
    const Index width = encoding == DE_INT16                             ? 2
                        : encoding == DE_INT32 || encoding == DE_FLOAT32 ? 4
                        : encoding == DE_FLOAT64                         ? 8
                                                                         : 0;
    return width > 0 && samples() * width <= room;
  }

  /// A Steim record states its last sample. libmseed only logs a mismatch.
  bool is_whole() const {
    if (record_->numsamples != samples() || samples() == 0) return false;
    if (!is_steim()) return true;
    std::string stated = bytes_.substr(static_cast<std::size_t>(data_offset())).substr(0, 12);
    const std::int32_t last = static_cast<const std::int32_t*>(record_->datasamples)[samples() - 1];
    if (last == number_at<std::int32_t>(stated, 8)) return true;
    std::ranges::reverse(stated);
    return last == number_at<std::int32_t>(stated, 0);
  }

  std::string bytes_;
};

}  // namespace tellus::io::detail
#endif
