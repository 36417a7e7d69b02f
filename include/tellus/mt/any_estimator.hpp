#pragma once

#include <concepts>
#include <functional>
#include <string>
#include <tellus/core/describe.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/spectra/windowing.hpp>
#include <utility>

namespace tellus::mt {

/// The windowing that an estimator asks for, if it has `windowing()`; otherwise the default.
/// `process` applies it; give it in the ProcessOptions of Coefficients that you make yourself.
template <class E>
spectra::Windowing windowing_for(const E& estimator) {
  if constexpr (requires { estimator.windowing(); }) {
    return estimator.windowing();
  } else {
    return {};
  }
}

/// Holds an estimator chosen at run time, at the cost of one indirect call for each band.
template <Real T = float>
class AnyEstimator {
 public:
  /// @param name  for results to record, in place of the estimator's own
  template <class E>
    requires(!std::same_as<E, AnyEstimator> && Estimator<E, T>)
  AnyEstimator(const E& estimator, std::string name = {})
      : name_(name.empty() ? describe(estimator) : std::move(name)),
        windowing_(windowing_for(estimator)),
        estimate_([estimator](const Band<T>& band) { return estimator.estimate(band); }) {
    if constexpr (requires(TransferFunction& tf) { estimator.finish(tf); }) {
      finish_ = [estimator](TransferFunction& tf) { estimator.finish(tf); };
    }
  }
  template <class E>
    requires(!Estimator<E, T>)
  AnyEstimator(const E&, std::string = {}) = delete;  // E is no Estimator: see its estimate(band)

  const std::string& name() const noexcept { return name_; }
  const spectra::Windowing& windowing() const noexcept { return windowing_; }
  BandFit estimate(const Band<T>& band) const { return estimate_(band); }
  void finish(TransferFunction& tf) const {
    if (finish_) finish_(tf);
  }

 private:
  std::string name_;
  spectra::Windowing windowing_;
  std::function<BandFit(const Band<T>&)> estimate_;
  std::function<void(TransferFunction&)> finish_;
};

}  // namespace tellus::mt
