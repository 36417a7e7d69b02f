#pragma once

#include <tellus/io/detail/instruments/channel_files.hpp>
#include <tellus/io/detail/instruments/earth_data_logger.hpp>
#include <tellus/io/detail/instruments/iaga2002.hpp>
#include <tellus/io/detail/instruments/lemi_binary.hpp>
#include <tellus/io/detail/instruments/miniseed.hpp>
#include <tellus/io/detail/instruments/mth5.hpp>
#include <tellus/io/detail/instruments/nims.hpp>
#include <tellus/io/detail/instruments/phoenix_mtu5a.hpp>
#include <tellus/io/detail/instruments/phoenix_mtu5c.hpp>
#include <tellus/io/detail/instruments/zonge_z3d.hpp>
#include <tellus/io/instrument.hpp>
#include <vector>

namespace tellus::io::detail {

/// A new format needs only its line here. They are asked in this order, so those that go by a
/// file's name come last, and ChannelFiles is the very last.
inline std::vector<Instrument> make_instruments() {
  return {
      Mth5{},    PhoenixMtu5c{}, PhoenixMtu5a{}, MiniSeed{},        Iaga2002{},     ZongeZ3d{},
      Lemi423{}, Lemi417{},      Nims{},         EarthDataLogger{}, ChannelFiles{},
  };
}

}  // namespace tellus::io::detail
