#pragma once

#include <complex>
#include <optional>
#include <string>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/mt/response_stages.hpp>
#include <utility>

/// What happens to a channel whose files do not say how its numbers become a field.
namespace tellus::io::detail {

/// A response that is known at no frequency.
struct MissingCalibration {
  std::string reason;  ///< with what the user can do, such as "there is no table of coil 12; ..."

  std::optional<std::complex<double>> operator()(double /*frequency*/) const {
    return std::nullopt;
  }
};

/// The files can be read, but not turned into fields.
class NotCalibrated : public FileError {
 public:
  using FileError::FileError;
};

inline bool is_uncalibrated(const mt::Channel& channel) {
  return channel.response.target<MissingCalibration>() != nullptr;
}

/// A stage that changes nothing, and tells what was already done to the samples.
inline mt::Response noted(std::string words) {
  return mt::named_response(std::move(words), mt::flat_response());
}

/// Counts are never taken for a field. The caller's gain may stand in for a calibration, and a
/// remote needs none. Without one for hz there is no tipper. Anything else throws FileError.
inline void require_calibration(mt::Channel& channel, const mt::Run& run,
                                const RecordingOptions& options, Warnings& warnings) {
  if (!is_uncalibrated(channel)) return;
  const std::string reason = channel.response.target<MissingCalibration>()->reason;

  const bool lacks_length = channel.dipole_length == voltage_dipole_length;
  if (options.gives_gain(channel.component) && !lacks_length) {
    channel.response = mt::flat_response();
  } else if (options.any_unit) {
    channel.response = noted("not calibrated: " + reason);
  } else if (channel.component == mt::Component::hz) {
    channel.response = mt::named_response("not calibrated: " + reason, MissingCalibration{reason});
    tellus::detail::warn(warnings, "hz is not calibrated, so there is no tipper: ", reason);
  } else {
    throw NotCalibrated(run.files.empty() ? run.label : run.files[0], 0,
                        message(name(channel.component), " is not calibrated: ", reason));
  }
}

}  // namespace tellus::io::detail
