#pragma once

#include <concepts>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <tellus/mt/recording.hpp>
#include <vector>

namespace tellus::io {

struct RecordingOptions;

/// Whether a file may be opened or a folder listed; an empty one allows all. A path comes as it was
/// found, so it may be relative, hold "..", or be a link.
using MayRead = std::function<bool(const std::filesystem::path&)>;

/// The reader of one format of recordings; see docs/formats/instruments.md.
/// - `recognises(path, bytes)` tells from the first 2048 bytes whether a file has the format.
/// - `read(files, options)` makes the runs of one station, and throws FileError. It leaves the
///   response of a channel empty if it knows none. read_recording then applies the options.
///
/// A model may add `stations(path, may_read)`, the mt::Site of each station whose samples a file
/// holds. Files are then sorted into stations by name and place, and `read` gets the name as
/// RecordingOptions::station. With `static constexpr bool coils_in_millivolts = true`, a response
/// table in V/nT is converted to mV/nT.
template <class F>
concept InstrumentFormat =
    requires(const F& format, const std::filesystem::path& path, std::string_view bytes,
             const std::vector<std::filesystem::path>& files, const RecordingOptions& options) {
      { format.recognises(path, bytes) } -> std::same_as<bool>;
      { format.read(files, options) } -> std::same_as<mt::Recording>;
    };

/// Any InstrumentFormat, for RecordingOptions::instruments and SearchOptions::instruments.
struct Instrument {
  template <InstrumentFormat F>
    requires(!std::same_as<F, Instrument>)
  Instrument(const F& format)
      : recognises([format](const std::filesystem::path& path, std::string_view bytes) {
          return format.recognises(path, bytes);
        }),
        stations([=](const std::filesystem::path& path, const MayRead& may_read) {
          if constexpr (requires { format.stations(path, may_read); }) {
            return format.stations(path, may_read);
          } else {
            return std::vector<mt::Site>(1);
          }
        }),
        read([format](const std::vector<std::filesystem::path>& files,
                      const RecordingOptions& options) { return format.read(files, options); }),
        coils_in_millivolts(requires { requires F::coils_in_millivolts; }) {}

  std::function<bool(const std::filesystem::path&, std::string_view)> recognises;
  std::function<std::vector<mt::Site>(const std::filesystem::path&, const MayRead&)> stations;
  std::function<mt::Recording(const std::vector<std::filesystem::path>&, const RecordingOptions&)>
      read;
  bool coils_in_millivolts;
};

}  // namespace tellus::io
