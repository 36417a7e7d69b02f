#pragma once

#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <utility>

namespace tellus::survey {

/// A setting is unknown, has a wrong value, or does not fit another. Reads as "name: cause".
class SettingError : public InvalidArgument {
 public:
  SettingError(std::string setting, std::string_view cause)
      : InvalidArgument(tellus::detail::message(setting, ": ", cause)),
        setting_(std::move(setting)),
        cause_(cause) {}

  /// The name of the setting, such as "window".
  const std::string& setting() const noexcept { return setting_; }
  /// The message without that name.
  const std::string& cause() const noexcept { return cause_; }

 private:
  std::string setting_;
  std::string cause_;
};

}  // namespace tellus::survey
