#pragma once

#include <algorithm>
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
inline constexpr std::array<FormatMark, 15> format_signatures{{
    {"\x89HDF", "an HDF5 file, such as MTH5"},
    {"MS\x03", "a miniSEED file"},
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
inline constexpr std::array<FormatMark, 14> format_words{{
    {"$survey.type", "a Zonge AVG file"},
    {"skp,freq", "a Zonge AVG file"},
    {"skp station freq", "a Zonge AVG file"},
    {"\\ amtavg", "a Zonge AVG file"},
    {"gps brd339", "a Zonge Z3D file"},
    {"  iaga-2002", "an IAGA-2002 observatory file"},
    {"<fdsnstationxml", "a StationXML file"},
    {"%lemi423", "a LEMI-423 file"},
    {">>>user field", "a NIMS file"},
    {"\n/===", "a Geosoft XYZ file"},
    {"/ xyz export", "a Geosoft XYZ file"},
    {"\nnodata_value", "an ESRI ASCII grid"},
    {"occam2mtdata", "an Occam2D data file"},
    {"emdata_2.", "a MARE2DEM data file"},
}};

/// The ends of the names of files that have no signature, in lower case.
inline constexpr std::array<FormatMark, 15> format_extensions{{
    {".ts2", "a Phoenix MTU-5A recording"},
    {".ts3", "a Phoenix MTU-5A recording"},
    {".ts4", "a Phoenix MTU-5A recording"},
    {".ts5", "a Phoenix MTU-5A recording"},
    {".tbl", "a Phoenix MTU-5A table"},
    {".td_30", "a Phoenix MTU-5C recording"},
    {".td_150", "a Phoenix MTU-5C recording"},
    {".td_2400", "a Phoenix MTU-5C recording"},
    {".td_24k", "a Phoenix MTU-5C recording"},
    {"recmeta.json", "the description of a Phoenix MTU-5C recording"},
    {".z3d", "a Zonge Z3D file"},
    {".avg", "a Zonge AVG file"},
    {".b423", "a LEMI-423 file"},
    {".grd", "a grid"},
    {".shp", "a shapefile"},
}};

/// A record of miniSEED 2 starts with six digits, a letter for the quality, and a blank.
inline bool starts_like_miniseed(std::string_view bytes) {
  return bytes.size() > 8 && std::ranges::all_of(bytes.substr(0, 6), is_digit) &&
         std::string_view("DRQM").find(bytes[6]) != std::string_view::npos &&
         (bytes[7] == ' ' || bytes[7] == '\0');
}

/// Such as "a Zonge AVG file", from the name and the first bytes; empty if neither shows a format.
inline std::string_view unread_format(std::string_view name, std::string_view bytes) {
  if (starts_like_miniseed(bytes)) return "a miniSEED file";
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
