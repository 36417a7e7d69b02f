#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/csv.hpp>
#include <tellus/io/edi.hpp>
#include <tellus/io/strings.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>

namespace tellus::io {
namespace detail {

struct OutputFormat {
  std::string_view extension;
  Formatted (*format)(const mt::TransferFunction&);
};

inline constexpr std::array<OutputFormat, 2> output_formats{{
    {".csv", [](const mt::TransferFunction& tf) { return Formatted{to_csv(tf)}; }},
    {".edi", [](const mt::TransferFunction& tf) { return to_edi(tf); }},
}};

inline const OutputFormat& output_format(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  std::string known;
  for (const OutputFormat& format : output_formats) {
    if (format.extension == extension) return format;
    known += message(known.empty() ? "" : ", ", format.extension);
  }
  throw InvalidArgument(
      message(path.string(), ": the extension chooses the format and must be one of ", known));
}

}  // namespace detail

/// Reads a transfer function, whose format is told by content: CSV. Throws FileError.
inline mt::TransferFunction read_transfer_function(const std::filesystem::path& path) {
  TextReader text(path);
  for (const std::string& line : text.peek(20)) {
    const std::string opening = detail::lower_case(detail::trimmed(line));
    if (opening.starts_with(">head")) text.fail("this is an EDI file; only CSV can be read");
    if (opening.starts_with("<?xml")) text.fail("this is an XML file; only CSV can be read");
  }
  return read_csv(std::move(text));
}

/// Throws InvalidArgument unless write_transfer_function knows the extension.
inline void check_output_format(const std::filesystem::path& path) { detail::output_format(path); }

/// Writes .csv or .edi, whole or not at all, and says what had to be changed to fit the format.
inline Warnings write_transfer_function(const std::filesystem::path& path,
                                        const mt::TransferFunction& tf) {
  Formatted formatted = detail::output_format(path).format(tf);
  write_file(path, formatted.text);
  return std::move(formatted.warnings);
}

}  // namespace tellus::io
