#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::io {

/// A CSV table with a row for each window of each output at each period; see mt::WindowFit.
inline std::string to_window_csv(const mt::TransferFunction& tf) {
  using tellus::detail::message;
  constexpr std::array outputs{"ex", "ey", "hz"};
  std::string text = "# tellus windows, version 1\n";
  if (tf.start) text += message("# start: ", format_time(*tf.start), '\n');
  text += "period_s,output,time_s,duration_s,weight,residual,measured,magnetic\n";
  for (const mt::Estimate& estimate : tf.estimates) {
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      for (const mt::WindowFit& window : estimate.windows.outputs[i]) {
        text += message(estimate.period, ',', outputs[i], ',', format_number(window.time), ',',
                        estimate.windows.duration, ',', window.weight, ',', window.residual, ',',
                        window.measured, ',', window.magnetic, '\n');
      }
    }
  }
  return text;
}

}  // namespace tellus::io
