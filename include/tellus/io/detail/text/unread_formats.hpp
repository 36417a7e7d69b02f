#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>

// Formats that users may give to Tellus and that it does not read, so that an error can name them.

namespace tellus::io::detail {

/// At the start of a file.
inline constexpr std::size_t searched_bytes = 2048;

struct FormatMark {
  std::string_view mark;
  std::string_view format;  ///< with its article
};

/// The first bytes of a file.
inline constexpr std::array<FormatMark, 14> format_signatures{{
    {"\x89HDF", "an HDF5 file"},
    {"CDF\x01", "a NetCDF file"},
    {"CDF\x02", "a NetCDF file"},
    {"II*", "a TIFF image or grid"},
    {{"MM\0*", 4}, "a TIFF image or grid"},
    {"!CBD", "a Geosoft database"},
    {"DSAA", "a Surfer grid"},
    {"DSBB", "a Surfer grid"},
    {"DSRB", "a Surfer grid"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook or another Office file"},
    {"\x93NUMPY", "a NumPy array"},
    {"MATLAB ", "a MATLAB file"},
    {"%PDF", "a PDF document"},
    {"\x89PNG", "a PNG image"},
}};

/// Words near the start of a file, in lower case.
inline constexpr std::array<FormatMark, 7> format_words{{
    {"skp station freq", "a Zonge AVG file of a controlled source"},
    {"\\ amtavg", "a Zonge AVG file of a controlled source"},
    {"\n/===", "a Geosoft XYZ file"},
    {"/ xyz export", "a Geosoft XYZ file"},
    {"\nnodata_value", "an ESRI ASCII grid"},
    {"occam2mtdata", "an Occam2D data file"},
    {"emdata_2.", "a MARE2DEM data file"},
}};

/// The ends of the names of files that have no signature, in lower case.
inline constexpr std::array<FormatMark, 4> format_extensions{{
    {".tsh", "a recording of an early Phoenix V5-2000"},
    {".tsl", "a recording of an early Phoenix V5-2000"},
    {".grd", "a grid"},
    {".shp", "a shapefile"},
}};

/// Such as "a Zonge AVG file of a controlled source", from the name and the first bytes; empty if
/// neither shows a format.
inline std::string_view unread_format(std::string_view name, std::string_view bytes) {
  for (const auto& [mark, format] : format_signatures) {
    if (bytes.starts_with(mark)) return format;
  }
  const std::string head = lower_case(bytes.substr(0, searched_bytes));
  for (const auto& [mark, format] : format_words) {
    if (head.find(mark) != std::string::npos) return format;
  }
  for (const auto& [mark, format] : format_extensions) {
    if (lower_case(name).ends_with(mark)) return format;
  }
  return {};
}

}  // namespace tellus::io::detail
