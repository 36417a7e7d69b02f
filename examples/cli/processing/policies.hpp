#pragma once

#include <string>
#include <tellus/mt/egbert.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/spectra/windowing.hpp>
#include <vector>

#include "../command.hpp"

// Where names on the command line become types.

namespace cli {

/// Calls `use` with the estimator of a name.
template <class Use>
auto with_estimator(const std::string& name, Use use) {
  if (name == "ls") return use(tellus::mt::LeastSquares{});
  return use(tellus::mt::Egbert{});
}

inline const std::vector<std::string> estimator_names{"egbert", "ls"};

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

}  // namespace cli
