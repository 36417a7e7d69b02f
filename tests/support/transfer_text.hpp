#pragma once

#include <array>
#include <string>
#include <tellus/io/transfer_function.hpp>

namespace tellus::test {

/// Those that are both written and read.
inline constexpr std::array formats{io::TransferFormat::csv,      io::TransferFormat::edi,
                                    io::TransferFormat::zfile,    io::TransferFormat::jfile,
                                    io::TransferFormat::emtf_xml, io::TransferFormat::modem};

inline mt::TransferFunction parsed(const std::string& text, const io::ReadOptions& options = {}) {
  return io::read_transfer_function(io::TextReader::from_memory(text), options);
}

}  // namespace tellus::test
