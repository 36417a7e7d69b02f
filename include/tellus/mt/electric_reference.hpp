#pragma once

#include <algorithm>
#include <tellus/core/error.hpp>
#include <tellus/mt/recording.hpp>

namespace tellus::mt {

/// A remote whose electric channels serve as the reference, for one whose magnetic channels are
/// noisy or missing. Its ex and ey take the places of hx and hy, also in warnings.
/// Throws UnusableData if no run has both.
inline Recording electric_reference(Recording remote) {
  using enum Component;
  std::erase_if(remote.runs, [](const Run& run) { return !run.column(ex) || !run.column(ey); });
  if (remote.runs.empty())
    throw UnusableData("an electric reference needs a remote with ex and ey");
  for (Run& run : remote.runs) {
    for (Channel& channel : run.channels) {
      Component& c = channel.component;
      if (c == ex || c == hx) c = c == ex ? hx : ex;
      if (c == ey || c == hy) c = c == ey ? hy : ey;
    }
  }
  return remote;
}

}  // namespace tellus::mt
