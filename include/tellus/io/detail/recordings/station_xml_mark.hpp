#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <tellus/io/detail/recordings/binary_run.hpp>

namespace tellus::io::detail {

inline bool is_station_xml(const std::filesystem::path& path) {
  return is_plain_file(path) && std::ifstream(path) &&
         first_bytes(path, searched_bytes).find("<FDSNStationXML") != std::string::npos;
}

}  // namespace tellus::io::detail
