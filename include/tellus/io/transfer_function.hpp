#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/csv.hpp>
#include <tellus/io/detail/instruments/hdf5_signature.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/transfer/zonge_avg.hpp>
#include <tellus/io/edi.hpp>
#include <tellus/io/edi_reader.hpp>
#include <tellus/io/emtf_xml.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/io/jfile.hpp>
#include <tellus/io/modem.hpp>
#include <tellus/io/modem_reader.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/io/zfile.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>
#ifndef TELLUS_COMPILED
#include <tellus/io/detail/transfer/mth5_transfer.hpp>
#endif

// Transfer functions in any format: the content decides when reading, the extension when writing.

namespace tellus::io {

/// The last two are only read.
enum class TransferFormat : std::uint8_t { csv, edi, zfile, jfile, emtf_xml, modem, avg, mth5 };

constexpr std::string_view name(TransferFormat format) {
  constexpr std::array<std::string_view, 8> names{"CSV",          "SEG EDI",  "EMTF Z-file",
                                                  "Jones J-file", "EMTF XML", "ModEM data",
                                                  "Zonge AVG",    "MTH5"};
  return names[static_cast<std::size_t>(format)];
}

namespace detail {

/// The format that a line shows, after the one before it; both are trimmed and in lower case.
inline std::optional<TransferFormat> format_of_line(const std::string& line,
                                                    const std::string& before) {
  using enum TransferFormat;
  const auto holds = [&](std::string_view word) { return line.find(word) != std::string::npos; };
  if (line.starts_with('<') && holds("<em_tf")) return emtf_xml;
  if (line.starts_with('>')) {
    if (trimmed(std::string_view(line).substr(1)).starts_with("head")) return edi;
    if (before.starts_with('>') && holds("exp")) return modem;
  }
  if (line.starts_with("$rx.cmp") || line.starts_with("$survey.type")) return avg;
  if (line.starts_with("coordinate") && holds("declination")) return zfile;
  if (j_type(before) && is_number(line)) return jfile;
  if ((holds("period") || holds("freq")) && !holds("=") &&
      std::ranges::any_of(mt::all_elements, [&](mt::Element e) { return holds(mt::name(e)); }) &&
      holds("re") && holds("im") && !before.starts_with('>'))
    return csv;
  return std::nullopt;
}

}  // namespace detail

/// The format that the lines ahead show, without consuming them; nothing if none does.
inline std::optional<TransferFormat> transfer_format(TextReader& text) {
  const std::vector<std::string> lines = text.peek(TableReader::max_head_lines);
  std::string before;
  for (const std::string& whole : lines) {
    const std::string line = detail::lower_case(detail::trimmed(whole));
    if (line.find("tellus transfer function") != std::string::npos) return TransferFormat::csv;
    if (line.empty() || line.starts_with('#')) continue;
    if (const auto format = detail::format_of_line(line, before)) return format;
    before = line;
  }
  return std::nullopt;
}

namespace detail {

/// All stations, or those of the name in the options, with what their values show of conventions.
std::vector<mt::TransferFunction> chosen_stations(
    Lazy<std::vector<mt::TransferFunction>> auto stations, const std::string& file,
    const ReadOptions& options) {
  for (mt::TransferFunction& tf : stations) review_conventions(tf);
  if (options.station.empty()) return stations;
  const auto named = [&](auto spelling) {
    std::vector<mt::TransferFunction> found;
    for (const mt::TransferFunction& tf : stations) {
      if (spelling(tf.site.name) == spelling(options.station)) found.push_back(tf);
    }
    return found;
  };
  auto found = named([](const std::string& name) { return name; });
  if (found.empty())
    found = named([](const std::string& name) {
      return lower_case(replaced(plain_name(name), " ", "_").substr(0, max_modem_code_length));
    });
  if (found.empty()) {
    throw FileError(file, 0,
                    message("there is no station ", cited(options.station), "; the first of ",
                            stations.size(), " is ", cited(stations.front().site.name)));
  }
  return found;
}

std::vector<mt::TransferFunction> read_any_format(Lazy<TextReader> auto text,
                                                  const ReadOptions& options) {
  using enum TransferFormat;
  const std::string file = text.name();
  std::vector<mt::TransferFunction> stations;
  const auto format = transfer_format(text);
  const bool is_named = format || text.has_unread_format();
  try {
    switch (format.value_or(csv)) {
      case csv:
        stations.push_back(read_table(std::move(text), options));
        break;
      case edi:
        stations = read_edi(std::move(text), options);
        break;
      case zfile:
        stations.push_back(ZFileReader(text).read(options));
        break;
      case jfile:
        stations.push_back(read_jfile(std::move(text), options));
        break;
      case emtf_xml:
        stations.push_back(read_emtf_xml(std::move(text), options));
        break;
      case avg:
        stations = AvgReader(text).read(options);
        break;
      case mth5:  // it is not text
        break;
      case modem:
        stations = read_modem(std::move(text));
        for (mt::TransferFunction& tf : stations) warn_of_ignored(options, "ModEM data", tf);
        break;
    }
  } catch (const FileError& error) {
    if (is_named) throw;
    const std::string_view what = error.what();
    throw FileError(
        file, std::max<std::size_t>(error.line(), 1),
        message(
            "this is not a transfer function in EDI, Z, J, EMTF XML or ModEM format, and as CSV",
            what.substr(what.find(": ", file.size()))));
  }
  return chosen_stations(std::move(stations), file, options);
}

#ifdef TELLUS_COMPILED
/// Only tellus::compiled sees the headers of HDF5.
std::vector<mt::TransferFunction> read_mth5_results(const std::filesystem::path& path);
#else
inline std::vector<mt::TransferFunction> read_mth5_results(const std::filesystem::path& path) {
  return mth5_results(path);
}
#endif

/// An MTH5 file holds only recordings, or nothing.
class NoStoredResults : public FileError {
 public:
  using FileError::FileError;
};

std::vector<mt::TransferFunction> read_any_file(const Lazy<std::filesystem::path> auto& path,
                                                const ReadOptions& options) {
  if (!is_hdf5(path)) return read_any_format(TextReader(path), options);
  std::vector<mt::TransferFunction> stations = read_mth5_results(path);
  if (stations.empty())
    throw NoStoredResults(path.string(), 0, "this MTH5 file stores no transfer function");
  for (mt::TransferFunction& tf : stations) warn_of_ignored(options, "MTH5", tf);
  return chosen_stations(std::move(stations), path.string(), options);
}

inline mt::TransferFunction only_station(std::vector<mt::TransferFunction> stations,
                                         const std::string& file) {
  if (stations.size() > 1) {
    throw FileError(
        file, 0,
        message("there are ", stations.size(), " stations, so one must be named, such as ",
                cited(stations.front().site.name)));
  }
  return std::move(stations.front());
}

}  // namespace detail

/// Every station of a file, or the one that the options name. Throws FileError.
inline std::vector<mt::TransferFunction> read_transfer_functions(TextReader text,
                                                                 const ReadOptions& options = {});
TELLUS_DEFINE_OVERLOAD_LAZILY(read_transfer_functions, read_any_format,
                              std::vector<mt::TransferFunction>(TextReader, const ReadOptions&));
TELLUS_COMPILED_IN(READERS,
                   std::vector<mt::TransferFunction> detail::read_any_format(TextReader,
                                                                             const ReadOptions&));

/// The same for a file, which may be MTH5 too.
inline std::vector<mt::TransferFunction> read_transfer_functions(const std::filesystem::path& path,
                                                                 const ReadOptions& options = {});
TELLUS_DEFINE_OVERLOAD_LAZILY(read_transfer_functions, read_any_file,
                              std::vector<mt::TransferFunction>(const std::filesystem::path&,
                                                                const ReadOptions&));
TELLUS_COMPILED_IN(READERS, std::vector<mt::TransferFunction> detail::read_any_file(
                                const std::filesystem::path&, const ReadOptions&));

/// The only station of a file, or the one that the options name. Throws FileError.
inline mt::TransferFunction read_transfer_function(TextReader text,
                                                   const ReadOptions& options = {}) {
  const std::string file = text.name();
  return detail::only_station(read_transfer_functions(std::move(text), options), file);
}

inline mt::TransferFunction read_transfer_function(const std::filesystem::path& path,
                                                   const ReadOptions& options = {}) {
  return detail::only_station(read_transfer_functions(path, options), path.string());
}

/// The format that an extension stands for. Throws InvalidArgument if there is none.
inline TransferFormat output_format(const std::filesystem::path& path) {
  using enum TransferFormat;
  constexpr std::array<std::pair<std::string_view, TransferFormat>, 8> extensions{
      {{".csv", csv},
       {".edi", edi},
       {".zss", zfile},
       {".zrr", zfile},
       {".zmm", zfile},
       {".j", jfile},
       {".xml", emtf_xml},
       {".dat", modem}}};
  std::string known;
  for (const auto& [ending, format] : extensions) {
    if (ending == extension(path)) return format;
    known += detail::message(known.empty() ? "" : ", ", ending);
  }
  throw InvalidArgument(detail::message(
      path.string(), ": the extension chooses the format and must be one of ", known));
}

/// The text of a file. Throws InvalidArgument for what no reader could read back.
inline Formatted to_format(const mt::TransferFunction& tf, TransferFormat format) {
  using enum TransferFormat;
  switch (format) {
    case edi:
      return to_edi(tf);
    case zfile:
      return to_zfile(tf);
    case jfile:
      return to_jfile(tf);
    case emtf_xml:
      return to_emtf_xml(tf);
    case modem:
      return to_modem({tf});
    case avg:
    case mth5:
      throw InvalidArgument(detail::message(name(format), " can only be read"));
    case csv:
      break;
  }
  return {to_csv(tf)};
}

/// What the stations have beyond values and variances, for which the format has no place.
inline Warnings omissions(const std::vector<mt::TransferFunction>& stations,
                          TransferFormat format) {
  using enum TransferFormat;
  std::string lost;
  const auto check = [&](std::string_view what, bool supported, auto has) {
    if (!supported && std::ranges::any_of(stations, has))
      lost += detail::message(lost.empty() ? "" : ", ", what);
  };
  const auto at_any_period = [](auto has) {
    return [has](const mt::TransferFunction& tf) { return std::ranges::any_of(tf.estimates, has); };
  };
  if (format == csv) return {};
  check("covariances", format == zfile || format == emtf_xml,
        at_any_period([](const mt::Estimate& e) { return e.covariance.has_value(); }));
  check("covariances between Hz and E", format != emtf_xml,
        at_any_period([](const mt::Estimate& e) {
          return e.covariance && e.covariance->residual(2, 0) != 0.0;
        }));
  check("the flags and measurements behind computed values, which only its comments mark", false,
        [](const mt::TransferFunction& tf) { return !replacement_notes(tf).empty(); });
  check("coherences", false, at_any_period([](const mt::Estimate& e) {
          return e.coherence != mt::Estimate().coherence;
        }));
  check("bands", format == zfile,
        at_any_period([](const mt::Estimate& e) { return e.support.has_value(); }));
  const mt::TransferFunction& first = stations.at(0);
  check("each station's citation", format != modem,
        [&](const auto& tf) { return tf.citation != first.citation; });
  check("the notes and header fields of each source", format != modem, [&](const auto& tf) {
    return tf.provenance != first.provenance ||
           !detail::provenance_of(tf, detail::note_key).empty();
  });
  if (lost.empty()) return {};
  return {detail::message(name(format), " cannot hold: ", lost)};
}

/// Writes a file whole or not at all, and says what had to be changed to fit; see also omissions.
inline Warnings write_transfer_function(const std::filesystem::path& path,
                                        const mt::TransferFunction& tf) {
  Formatted formatted = to_format(tf, output_format(path));
  write_file(path, formatted.text);
  return std::move(formatted.warnings);
}

/// The same for any number of stations, and with the omissions. Only ModEM data holds several.
inline Warnings write_transfer_functions(const std::filesystem::path& path,
                                         const std::vector<mt::TransferFunction>& stations) {
  const TransferFormat format = output_format(path);
  tellus::detail::require(format == TransferFormat::modem || stations.size() == 1, name(format),
                          " holds one station, not ", stations.size(),
                          "; name one, or write ModEM data (.dat)");
  Formatted formatted =
      format == TransferFormat::modem ? to_modem(stations) : to_format(stations.front(), format);
  for (const std::string& omission : omissions(stations, format))
    formatted.warnings.push_back(omission);
  write_file(path, formatted.text);
  return std::move(formatted.warnings);
}

}  // namespace tellus::io
