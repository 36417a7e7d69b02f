#pragma once

#include <algorithm>
#include <string>
#include <tellus/mt/transfer_function.hpp>

#include "../message.hpp"

// How runs are named, and how a stored result says where it came from.

namespace cli::survey {

/// Settings of a stored result: its run's name, and TRIES:STATION:REMOTES, with fingerprints.
inline constexpr const char* run_key = "survey.run";
inline constexpr const char* inputs_key = "survey.inputs";

inline std::string setting_of(const tellus::mt::TransferFunction& tf, const std::string& name) {
  const auto found = std::ranges::find(tf.settings, name, &tellus::Settings::value_type::first);
  return found == tf.settings.end() ? "" : found->second;
}

/// To seven digits, which is as far as two runs' rates must agree.
inline std::string rate_name(double rate) { return message(rate, " Hz"); }

}  // namespace cli::survey
