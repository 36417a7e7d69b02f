#pragma once

// The files by which programs and peers share inputs and answers: doubles, column after column.

#include <filesystem>
#include <fstream>
#include <string>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>

namespace tellus::bench {

inline Matrix<double> read_columns(const std::string& path, Index columns) {
  Matrix<double> table(static_cast<Index>(std::filesystem::file_size(path)) / 8 / columns, columns);
  std::ifstream file(path, std::ios::binary);
  if (!file.read(reinterpret_cast<char*>(table.data()), 8 * table.size()))
    throw FileError(path, 0, "cannot be read");
  return table;
}

inline void write_columns(const std::string& path, const Matrix<double>& table) {
  std::ofstream file(path, std::ios::binary);
  if (!file.write(reinterpret_cast<const char*>(table.data()), 8 * table.size()).flush())
    throw FileError(path, 0, "cannot be written");
}

}  // namespace tellus::bench
