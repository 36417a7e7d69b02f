#pragma once

#include <algorithm>
#include <map>
#include <tellus/io/columns.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/mt/response.hpp>
#include <vector>

namespace tellus::io::detail {

using Responses = std::map<mt::Component, mt::Response>;

/// The channels of a field for which a table has nothing at all, such as E beside a table of coils.
inline std::vector<mt::Component> without_response(const Responses& responses) {
  std::vector<mt::Component> components;
  for (const mt::Component component : mt::all_components) {
    if (std::ranges::none_of(responses, [&](const auto& entry) {
          return is_electric(entry.first) == is_electric(component);
        }))
      components.push_back(component);
  }
  return components;
}

/// How a table of samples is read, beside the caller's responses and gains.
inline ColumnOptions column_options(const RecordingOptions& options, const Responses& responses) {
  std::vector<mt::Component> unconverted = without_response(responses);
  std::erase_if(unconverted, [&](mt::Component component) {
    return options.gives_gain(component) && !options.gives_length(component);
  });
  return {.rate = options.rate,
          .channels = options.channels,
          .raw = unconverted.size() < mt::all_components.size(),
          .voltages =
              options.gives_length(mt::Component::ex) || options.gives_length(mt::Component::ey),
          .without_response = unconverted,
          .any_unit = options.any_unit};
}

}  // namespace tellus::io::detail
