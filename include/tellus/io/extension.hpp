#pragma once

#include <filesystem>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/strings.hpp>

namespace tellus::io {

/// The extension as it chooses a format: with its dot, in lower case; empty if there is none.
inline std::string extension(const std::filesystem::path& path) {
  return detail::lower_case(path.extension().string());
}

namespace detail {

/// For an output that is always a table of text. Any name will do but one that promises another
/// format. Throws InvalidArgument.
inline void require_table_name(const std::filesystem::path& path) {
  tellus::detail::require(
      !is_one_of(
          extension(path),
          {".tif",  ".tiff", ".bmp", ".gif",     ".png",     ".jpg", ".jpeg", ".pdf",  ".svg",
           ".html", ".nc",   ".grd", ".gxf",     ".ers",     ".gdb", ".h5",   ".hdf5", ".shp",
           ".gpkg", ".kml",  ".kmz", ".json",    ".geojson", ".xml", ".xls",  ".xlsx", ".ods",
           ".npy",  ".npz",  ".mat", ".parquet", ".vtk",     ".obj", ".edi",  ".zip",  ".gz"}),
      path.string(), ": this output is a CSV table, and cannot be written as ", extension(path));
}

}  // namespace detail
}  // namespace tellus::io
