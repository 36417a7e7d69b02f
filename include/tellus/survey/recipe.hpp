#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/io/recording_options.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/robust/resampling.hpp>
#include <tellus/survey/setting_error.hpp>
#include <vector>

namespace tellus::survey {

/// The estimators of docs/reference/process.md. A release may add more.
enum class Method : std::uint8_t {
  egbert,         ///< mt::Egbert
  least_squares,  ///< mt::LeastSquares
  sims,           ///< mt::Sims
  chave,          ///< mt::Chave
  jones,          ///< mt::Jones
  two_source,     ///< mt::TwoSource, which needs a remote
  consensus,      ///< mt::Consensus
  recover,        ///< mt::recover
};

/// Where the error bars come from.
enum class ErrorMethod : std::uint8_t {
  own,        ///< the estimator's own formula
  jackknife,  ///< mt::jackknife
  bootstrap,  ///< mt::bootstrap
};

/// How Method::two_source relates the natural magnetic field at the station to that at the remote.
enum class InterstationModel : std::uint8_t {
  fit,       ///< by mt::fit_interstation
  identity,  ///< the two fields are taken to be equal
};

namespace detail {

/// In the order of Method.
inline constexpr std::array<std::string_view, 8> method_names{
    "egbert", "ls", "sims", "chave", "jones", "two-source", "consensus", "recover"};

/// What each estimator's `windowing()` returns. It is repeated here so that a program can read a
/// recipe without compiling the estimators; a test keeps the two equal.
inline spectra::Windowing default_windowing(Method method) {
  switch (method) {
    case Method::sims:
      return {.length = 256,
              .overlap = 0,
              .taper = spectra::SplitCosine{.edge = 0.1},
              .padding = true,
              .smoothing = true};
    case Method::two_source:
      return {.prewhitening = spectra::Difference{}};
    case Method::consensus:
      return {.decimation = 2, .levels = 24};
    default:
      return {};
  }
}

}  // namespace detail

/// The method as the setting `method` names it.
constexpr std::string_view name(Method method) {
  return detail::method_names.at(static_cast<std::size_t>(method));
}

/// How to read a station and estimate its transfer function: the options of `tellus process`, as
/// types. parse_recipe makes one from text, and process_station follows it.
struct Recipe {
  io::RecordingOptions reading{};  ///< for io::read_recording
  Method method = Method::egbert;
  ErrorMethod errors = ErrorMethod::own;  ///< two_source and recover have only their own
  robust::Bootstrap bootstrap{};          ///< for ErrorMethod::bootstrap
  bool kao_rankin = false;                ///< for Method::sims; see mt::KaoRankin
  InterstationModel interstation = InterstationModel::fit;  ///< for Method::two_source
  std::optional<spectra::Windowing> windowing{};            ///< if empty, the method's own
  // The rest are those of mt::ProcessOptions.
  double bands_per_decade = mt::ProcessOptions().bands_per_decade;
  double glitch_threshold = mt::ProcessOptions().glitch_threshold;
  std::vector<spectra::Notch> notches{};
  mt::Selection selection{};
  bool dead_channel_test = true;
  bool electric_reference = false;  ///< see mt::electric_reference; it applies to every remote

  /// Throws SettingError for members that do not fit the method.
  void validate() const {
    if (kao_rankin && method != Method::sims)
      throw SettingError("kao-rankin", "it needs the method sims");
    if (interstation != InterstationModel::fit && method != Method::two_source)
      throw SettingError("interstation", "it needs the method two-source");
    if (errors != ErrorMethod::own && (method == Method::two_source || method == Method::recover))
      throw SettingError("errors", tellus::detail::message(name(method), " has only its own"));
  }

  /// The options for mt::Coefficients, without remotes and without a monitor.
  mt::ProcessOptions process_options() const {
    return {.windowing = windowing.value_or(detail::default_windowing(method)),
            .bands_per_decade = bands_per_decade,
            .glitch_threshold = glitch_threshold,
            .notches = notches,
            .selection = selection,
            .dead_channel_test = dead_channel_test};
  }
};

}  // namespace tellus::survey
