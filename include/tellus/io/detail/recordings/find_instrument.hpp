#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <tellus/io/detail/recordings/binary_run.hpp>
#include <tellus/io/instrument.hpp>
#include <vector>
#ifndef TELLUS_COMPILED
#include <tellus/io/detail/instruments/shipped.hpp>
#endif

namespace tellus::io::detail {

#ifdef TELLUS_COMPILED
/// Only tellus::compiled sees the formats, and so the headers of HDF5 and libmseed.
const std::vector<Instrument>& shipped_instruments();
#else
inline const std::vector<Instrument>& shipped_instruments() {
  static const std::vector<Instrument> all = make_instruments();
  return all;
}
#endif

/// The reader of tables that each hold one channel.
inline const Instrument& channel_files() { return shipped_instruments().back(); }

/// The first of the caller's readers, or else of ours, that recognises a file; null if none does.
inline const Instrument* find_instrument(const std::filesystem::path& path,
                                         const std::vector<Instrument>& own = {}) {
  if (!is_plain_file(path) || !std::ifstream(path)) return nullptr;
  const std::string bytes = first_bytes(path, searched_bytes);
  for (const std::vector<Instrument>* list : {&own, &shipped_instruments()}) {
    for (const Instrument& instrument : *list) {
      if (instrument.recognises(path, bytes)) return &instrument;
    }
  }
  return nullptr;
}

}  // namespace tellus::io::detail
