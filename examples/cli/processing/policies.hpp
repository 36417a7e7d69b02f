#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <tellus/spectra/windowing.hpp>
#include <vector>

#include "../command.hpp"
#include "../message.hpp"

// Where names on the command line become types.

namespace cli {

/// NAME[:NUMBER...], where an absent number is the default.
class Policy {
 public:
  Policy(const std::string& text, std::string option)
      : parts_(split(text, ':')), option_(std::move(option)) {}

  bool is(const std::string& name, std::size_t most_numbers = 0) const {
    return !parts_.empty() && parts_[0] == name && parts_.size() <= most_numbers + 1;
  }

  template <class T>
  T at(std::size_t i, T otherwise) const {
    if (i >= parts_.size()) return otherwise;
    const double value = number(parts_[i], option_);
    if (!(std::abs(value) < 1e6) || (std::integral<T> && value != std::round(value)))
      refuse("another number");
    return static_cast<T>(value);
  }

  [[noreturn]] void refuse(const std::string& choices) const {
    throw CLI::ValidationError(option_, "expected " + choices);
  }

 private:
  std::vector<std::string> parts_;
  std::string option_;
};

inline const std::string taper_names =
    "dpss[:NW[:COUNT]], hann, hamming, parzen or split-cosine[:EDGE]";

inline tellus::spectra::AnyTaper named_taper(const std::string& text) {
  namespace spectra = tellus::spectra;
  const Policy policy(text, "--taper");
  if (policy.is("dpss", 2)) {
    return spectra::Dpss{policy.at(1, spectra::Dpss{}.time_bandwidth),
                         policy.at(2, spectra::Dpss{}.count)};
  }
  if (policy.is("hann")) return spectra::Hann{};
  if (policy.is("hamming")) return spectra::Hamming{};
  if (policy.is("parzen")) return spectra::Parzen{};
  if (policy.is("split-cosine", 1))
    return spectra::SplitCosine{policy.at(1, spectra::SplitCosine{}.edge)};
  policy.refuse(taper_names);
}

inline const std::string prewhitening_names = "autoregressive[:ORDER], difference or none";

inline tellus::spectra::AnyPrewhitening named_prewhitening(const std::string& text) {
  namespace spectra = tellus::spectra;
  const Policy policy(text, "--prewhitening");
  if (policy.is("autoregressive", 1))
    return spectra::Autoregressive{policy.at(1, spectra::Autoregressive{}.order)};
  if (policy.is("difference")) return spectra::Difference{};
  if (policy.is("none")) return spectra::NoPrewhitening{};
  policy.refuse(prewhitening_names);
}

/// What the user changes of a method's windowing.
struct WindowingArguments {
  std::optional<tellus::Index> length;
  std::optional<double> overlap;
  std::optional<int> decimation;
  std::optional<int> levels;
  std::optional<std::string> taper;
  std::optional<std::string> prewhitening;
  std::optional<bool> padding;
  std::optional<bool> smoothing;

  static constexpr const char* group = "Spectra (sims has defaults of its own)";

  void declare(CLI::App& command) {
    const tellus::spectra::Windowing usual;
    const auto add = [&](const char* name, auto& value, const auto& shown,
                         const std::string& help) {
      command.add_option(name, value, help)->default_str(message(shown))->group(group);
    };
    add("--window", length, usual.length, "Samples in a window");
    add("--overlap", overlap, usual.overlap, "Share of a window that the next repeats");
    add("--decimation", decimation, usual.decimation, "Ratio of rates from level to level");
    add("--levels", levels, usual.levels, "Most levels of decimation");
    add("--taper", taper, usual.taper.name(), taper_names);
    add("--prewhitening", prewhitening, usual.prewhitening.name(), prewhitening_names);
    add("--padding", padding, "false", "Lengthen windows with zeros to a power of 2");
    add("--smoothing", smoothing, "false", "Smooth spectra by a Hanning filter");
  }

  tellus::spectra::Windowing over(const tellus::spectra::Windowing& own) const {
    tellus::spectra::Windowing windowing{
        .length = length.value_or(own.length),
        .overlap = overlap.value_or(own.overlap),
        .decimation = decimation.value_or(own.decimation),
        .levels = levels.value_or(own.levels),
        .taper = taper ? named_taper(*taper) : own.taper,
        .prewhitening = prewhitening ? named_prewhitening(*prewhitening) : own.prewhitening,
        .padding = padding.value_or(own.padding),
        .smoothing = smoothing.value_or(own.smoothing)};
    try {
      const tellus::spectra::WindowGrid checked(windowing);
    } catch (const tellus::InvalidArgument& error) {
      throw CLI::ValidationError(error.what());
    }
    return windowing;
  }
};

}  // namespace cli
