#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <iterator>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/seed_record.hpp>
#include <tellus/io/detail/instruments/station_xml.hpp>
#include <tellus/io/detail/recordings/station_xml_mark.hpp>
#include <tellus/io/extension.hpp>
#include <utility>
#include <vector>

/// miniSEED: records of any channels in any order, with their responses in StationXML.
namespace tellus::io::detail {

#ifdef TELLUS_USE_MSEED
struct SeedEntry {
  Time start;
  Index offset;  ///< bytes
  Index samples;
  double rate;
  bool has_integers;
};

using SeedIndex = std::map<SeedCodes, std::vector<SeedEntry>>;

/// The records of each channel in a file, in the order of the file.
inline SeedIndex index_records(const std::filesystem::path& path, Warnings& warnings) {
  constexpr double max_duration = 1e8;  // s, of a record
  ByteFile file(path);
  if (!SeedRecord::reads_version_3 && file.at(0, 3) == "MS\x03")
    fail_in_file(path,
                 "this is miniSEED 3, and Tellus was built with libmseed 2; build it with libmseed "
                 "3, or fetch the data as miniSEED 2");
  SeedIndex index;
  SeedRecord record;
  Index lost = 0;
  for (Index offset = 0; offset < file.size();) {
    if (!record.read(file, offset, false)) {
      const Index next = std::min(file.size(), offset + SeedRecord::min_bytes);
      lost += next - std::exchange(offset, next);
      continue;
    }
    if (record.samples() > 0 && is_sampling_rate(record.rate()) &&
        static_cast<double>(record.samples()) < max_duration * record.rate())
      index[record.codes()].push_back(
          {record.start(), offset, record.samples(), record.rate(), record.has_integers()});
    offset += record.bytes();
  }
  warn_of_lost_bytes(file, lost, warnings);
  return index;
}

/// One pass through some records. One that cannot be unpacked gives missing samples.
class SeedStream {
 public:
  SeedStream(const std::filesystem::path& path,
             std::shared_ptr<const std::vector<SeedEntry>> entries)
      : file_(path), entries_(std::move(entries)) {}

  Index read(Eigen::Ref<Eigen::MatrixXd> block) {
    if (next_ == entries_->size()) return 0;
    const SeedEntry& entry = (*entries_)[next_];
    if (given_ == 0)
      is_valid_ = record_.read(file_, entry.offset, true) && record_.samples() == entry.samples;
    const Index rows = std::min(block.rows(), entry.samples - given_);
    if (is_valid_) {
      record_.copy(given_, rows, block.data());
    } else {
      std::fill_n(block.data(), rows, std::numeric_limits<double>::quiet_NaN());
    }
    given_ = (given_ + rows) % entry.samples;
    if (given_ == 0) ++next_;
    return rows;
  }

 private:
  ByteFile file_;
  std::shared_ptr<const std::vector<SeedEntry>> entries_;
  SeedRecord record_;
  std::size_t next_ = 0;
  Index given_ = 0;  ///< of the current record
  bool is_valid_ = false;
};

/// Makes pieces of the records of one station.
class SeedStation {
 public:
  SeedStation(const Paths& files, const RecordingOptions& options) : options_(&options) {
    Paths described = files;
    std::ranges::copy(calibration_files(files[0].parent_path(), options,
                                        [](const std::filesystem::path& path) {
                                          return io::extension(path) == ".xml";
                                        }),
                      std::back_inserter(described));
    for (const auto& path : described) {
      if (is_station_xml(path)) inventory_.add(path);
    }
    recording_.site.name = options.station;
  }

  void add_file(const std::filesystem::path& path) {
    for (auto& [codes, entries] : index_records(path, recording_.warnings)) {
      if (codes.station != options_->station) continue;
      const auto component =
          component_of({codes.channel, message(codes.location, '.', codes.channel), codes.text()},
                       seed_component(codes.channel), *options_);
      if (!component && options_->channels.empty())
        tellus::detail::warn(recording_.warnings, "the channel ", codes.text(),
                             " is left out; choose channels as in --channels hx=LT1");
      if (!component) continue;
      if (const SeedCodes& first =
              owners_.emplace(std::pair(*component, entries[0].rate), codes).first->second;
          first != codes)
        fail_in_file(path, "both ", first.text(), " and ", codes.text(), " are ", name(*component),
                     "; choose one as in --channels ", name(*component), '=', codes.text());
      tellus::detail::sort_by(entries, [origin = entries[0].start](const SeedEntry& entry) {
        return seconds_between(origin, entry.start);
      });
      add_pieces(path, codes, *component, entries);
    }
  }

  mt::Recording finish() && {
    for (const auto& [channel, first] : outside_epochs_) {
      const std::string cause =
          message("the StationXML has no epoch of ", channel, " at ", format_time(first.second));
      if (pieces_.empty()) throw NotCalibrated(first.first.string(), 0, cause);
      recording_.warnings.push_back(cause + "; records outside its epochs are left out");
    }
    recording_.runs = assemble_runs(std::move(pieces_), common_, recording_.warnings);
    return std::move(recording_);
  }

 private:
  /// In LFN, F is magnetic and N is x; Q is electric. Others write EX or BX, or H, E and Z.
  static std::optional<mt::Component> seed_component(const std::string& code) {
    const std::string lower = lower_case(code);
    if (lower.size() == 2 || lower.empty()) return usual_component(lower);
    const char sensor = lower.size() == 1 ? 'f' : lower[1];
    const std::size_t axis = std::string_view("nxh1ey 2z  3").find(lower.back());
    if ((sensor != 'f' && sensor != 'q') || axis == std::string_view::npos) return std::nullopt;
    return usual_component(message(sensor == 'f' ? 'h' : 'e', "xyz"[axis / 4]));
  }

  /// A record belongs to the epoch that holds its middle. Null if there is none.
  static const ChannelEpoch* epoch_of(const std::vector<ChannelEpoch>& epochs,
                                      const SeedEntry& entry) {
    const ChannelEpoch* found = nullptr;
    for (const double fraction : {0.5, 0.0, 1.0}) {
      const Time time =
          seconds_after(entry.start, fraction * static_cast<double>(entry.samples) / entry.rate);
      for (const ChannelEpoch& epoch : epochs) {
        if (found == nullptr && epoch.start().value_or(time) <= time &&
            time <= epoch.end().value_or(time))
          found = &epoch;
      }
    }
    return found;
  }

  mt::Channel channel_of(const SeedCodes& codes, mt::Component component, const SeedEntry& first,
                         const ChannelEpoch* epoch, bool has_other_epochs) {
    if (epoch != nullptr) {
      if (!recording_.site.latitude) epoch->locate(recording_.site, recording_.warnings);
      note_file(common_, epoch->file());
      return epoch->channel(component, first.rate, recording_.warnings);
    }
    if (first.has_integers || has_other_epochs)
      return {.component = component,
              .response = MissingCalibration{message(
                  "no StationXML describes ", codes.text(), " at ", format_time(first.start),
                  "; give one with --calibration, or give --response or --gain")}};
    recording_.warnings.emplace_back(
        "real numbers in miniSEED that no StationXML describes are taken to be in nT and mV/km, "
        "and to point north and east");
    return {.component = component,
            .response = noted("taken as a field, though the file gives no unit")};
  }

  bool needs_epochs(mt::Component component) const {
    return options_->response.empty() && !options_->gives_gain(component) && !options_->any_unit;
  }

  /// Records whose times meet within half a sample make one piece.
  void add_pieces(const std::filesystem::path& path, const SeedCodes& codes,
                  mt::Component component, const std::vector<SeedEntry>& entries) {
    const std::vector<ChannelEpoch> epochs = inventory_.epochs(codes);
    std::map<const ChannelEpoch*, mt::Channel> channels;
    for (auto first = entries.begin(), end = first; first != entries.end(); first = end) {
      const ChannelEpoch* const epoch = epoch_of(epochs, *first);
      Index samples = 0;
      for (; end != entries.end() && rates_agree(first->rate, end->rate) &&
             epoch_of(epochs, *end) == epoch &&
             std::abs(seconds_between(first->start, end->start) * first->rate -
                      static_cast<double>(samples)) < 0.5;
           ++end)
        samples += end->samples;
      if (epoch == nullptr && !epochs.empty() && needs_epochs(component)) {
        outside_epochs_.emplace(codes.text(), std::pair(path, first->start));
        continue;
      }
      if (!channels.contains(epoch))
        channels.emplace(epoch, channel_of(codes, component, *first, epoch, !epochs.empty()));
      const auto open = [path, own = std::make_shared<const std::vector<SeedEntry>>(
                                   first, end)]() -> mt::SampleReader {
        return [stream = std::make_shared<SeedStream>(path, own)](
                   const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
      };
      pieces_.push_back({.rate = first->rate,
                         .start = first->start,
                         .channels = {channels.at(epoch)},
                         .open = open,
                         .expected_samples = samples,
                         .files = {path.string()}});
      require_few_pieces(pieces_.size(), path);
    }
  }

  const RecordingOptions* options_;
  StationInventory inventory_;
  mt::Recording recording_;
  mt::Run common_{.format = "miniSEED"};
  std::vector<mt::Run> pieces_;
  /// The file and time of each channel's first record that has no response.
  std::map<std::string, std::pair<std::filesystem::path, Time>> outside_epochs_;
  std::map<std::pair<mt::Component, double>, SeedCodes> owners_;  ///< of each component and rate
};
#endif

struct MiniSeed {
  /// A record of version 2 starts with six digits, a letter for the quality and a blank. It has the
  /// hour, minute and second at byte 24.
  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    const auto is_number = [](char c) { return is_digit(c) || c == ' ' || c == '\0'; };
    return bytes.starts_with("MS\x03") ||
           (bytes.size() >= 48 && std::ranges::all_of(bytes.substr(0, 6), is_number) &&
            is_one_of(bytes.substr(6, 1), {"D", "R", "Q", "M"}) &&
            (bytes[7] == ' ' || bytes[7] == '\0') && byte_at(bytes, 24) < 24 &&
            byte_at(bytes, 25) < 60 && byte_at(bytes, 26) <= 60);
  }

#ifdef TELLUS_USE_MSEED
  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    Warnings ignored;
    std::vector<mt::Site> sites;
    for (const auto& [codes, entries] : index_records(path, ignored)) {
      if (std::ranges::count(sites, codes.station, &mt::Site::name) == 0)
        sites.push_back({.name = codes.station});
    }
    return sites;
  }

  /// The files may include StationXML.
  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    SeedStation station(files, options);
    for (const auto& path : files) {
      if (!is_station_xml(path)) station.add_file(path);
    }
    return std::move(station).finish();
  }
#else
  mt::Recording read(const Paths& files, const RecordingOptions& /*options*/) const {
    fail_in_file(files[0],
                 "this is miniSEED, and Tellus was built without libmseed; install libmseed-dev "
                 "and build again, and in your own program link tellus::mseed");
  }
#endif
};

}  // namespace tellus::io::detail
