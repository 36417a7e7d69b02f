#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <limits>
#include <memory>
#include <string>
#include <system_error>
#include <tellus/core/eigen.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// Runs that keep each channel in a file of little-endian numbers.
namespace tellus::io::detail {

template <class T>
T load_little_endian(const char* from) {
  std::array<char, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), from, sizeof(T));
  if constexpr (std::endian::native == std::endian::big) std::ranges::reverse(bytes);
  return std::bit_cast<T>(bytes);
}

template <class T>
void store_little_endian(T value, char* to) {
  auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
  if constexpr (std::endian::native == std::endian::big) std::ranges::reverse(bytes);
  std::memcpy(to, bytes.data(), sizeof(T));
}

inline std::ifstream open_binary(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) fail_in_file(path, "cannot open: ", std::generic_category().message(errno));
  return file;
}

inline Index size_in_bytes(const std::filesystem::path& path) {
  std::error_code error;
  const auto size = std::filesystem::file_size(path, error);
  if (error) fail_in_file(path, "cannot open: ", error.message());
  return static_cast<Index>(size);
}

/// The first `count` bytes, or all of a shorter file.
inline std::string first_bytes(const std::filesystem::path& path, Index count) {
  std::ifstream file = open_binary(path);
  std::string bytes(static_cast<std::size_t>(count), '\0');
  file.read(bytes.data(), count);
  bytes.resize(static_cast<std::size_t>(file.gcount()));
  return bytes;
}

enum class SampleType : std::uint8_t { int32, int64, float64 };

constexpr Index sample_bytes(SampleType type) { return type == SampleType::int32 ? 4 : 8; }

struct BinaryChannel {
  mt::Channel channel;
  std::filesystem::path path;
  SampleType type;
  Index offset;  ///< of the first sample, in bytes
  Index samples;
  double scale = 1;
  std::vector<std::pair<Index, Index>> masked{};  ///< samples to leave out; the end is excluded
};

/// One pass through the samples.
class BinaryStream {
 public:
  BinaryStream(std::vector<BinaryChannel> channels, Index samples)
      : channels_(std::move(channels)), samples_(samples) {
    for (const BinaryChannel& channel : channels_) {
      files_.push_back(open_binary(channel.path));
      files_.back().seekg(channel.offset);
    }
  }

  Index read(Eigen::Ref<Eigen::MatrixXd> block) {
    const Index rows = std::min({block.rows(), samples_ - next_, max_block_rows});
    for (std::size_t i = 0; rows > 0 && i < channels_.size(); ++i)
      read_channel(channels_[i], files_[i], rows, block.col(static_cast<Index>(i)).data());
    next_ += rows;
    return rows;
  }

 private:
  static constexpr Index max_block_rows = Index{1} << 16;  ///< bounds the buffer to 512 KiB

  template <class Sample>
  void convert(Index rows, double scale, double* to) const {
    const char* const from = bytes_.data();
    for (Index i = 0; i < rows; ++i)
      to[i] = scale * static_cast<double>(load_little_endian<Sample>(from + i * sizeof(Sample)));
  }

  void read_channel(const BinaryChannel& channel, std::ifstream& file, Index rows, double* to) {
    bytes_.resize(static_cast<std::size_t>(rows * sample_bytes(channel.type)));
    if (!file.read(bytes_.data(), std::ssize(bytes_)))
      fail_in_file(channel.path, "cannot read beyond sample ", next_, "; the file has changed");
    switch (channel.type) {
      case SampleType::int32:
        convert<std::int32_t>(rows, channel.scale, to);
        break;
      case SampleType::int64:
        convert<std::int64_t>(rows, channel.scale, to);
        break;
      case SampleType::float64:
        convert<double>(rows, channel.scale, to);
        break;
    }
    for (const auto& [first, end] : channel.masked) {
      for (Index i = std::max(first, next_); i < std::min(end, next_ + rows); ++i)
        to[i - next_] = std::numeric_limits<double>::quiet_NaN();
    }
  }

  std::vector<BinaryChannel> channels_;
  std::vector<std::ifstream> files_;
  std::string bytes_;
  Index samples_;
  Index next_ = 0;
};

/// Gives a run these channels, of which there is at least one. It ends with the shortest.
void attach_channels(Lazy<mt::Run> auto& run, std::vector<BinaryChannel> channels,
                     Warnings& warnings) {
  std::ranges::sort(channels, {}, [](const BinaryChannel& one) { return one.channel.component; });
  const auto [shortest, longest] =
      std::ranges::minmax_element(channels, {}, &BinaryChannel::samples);
  run.expected_samples = shortest->samples;
  if (shortest->samples != longest->samples) {
    warnings.push_back(message(shortest->path.string(), ": it has ", shortest->samples,
                               " samples against ", longest->samples, " of ",
                               name(longest->channel.component), ", and the run ends with it"));
  }
  for (const BinaryChannel& one : channels) {
    if (run.column(one.channel.component)) {
      fail_in_file(one.path, "this is a second ", name(one.channel.component),
                   " of its run; name the files of one station");
    }
    run.channels.push_back(one.channel);
    run.files.push_back(one.path.string());
  }
  run.open = [channels = std::move(channels),
              samples = run.expected_samples]() -> mt::SampleReader {
    return [stream = std::make_shared<BinaryStream>(channels, samples)](
               const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
  };
}

}  // namespace tellus::io::detail
