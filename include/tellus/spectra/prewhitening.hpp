#pragma once

#include <concepts>
#include <functional>
#include <span>
#include <string>
#include <tellus/core/describe.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/lanes.hpp>
#include <tellus/spectra/detrend.hpp>
#include <utility>

namespace tellus::spectra {

/// `p.taps(samples)` gives a filter that flattens their spectrum, so that strong frequencies leak
/// less into weak ones. It has the same length for any samples, and for none. The coefficients are
/// divided by its response afterwards.
template <class P>
concept Prewhitening = requires(const P& prewhitening, std::span<const double> samples) {
  { prewhitening.taps(samples) } -> std::convertible_to<Eigen::VectorXd>;
};

struct NoPrewhitening {
  static std::string name() { return "none"; }
  static Eigen::VectorXd taps(std::span<const double> /*samples*/) {
    Eigen::VectorXd one(1);
    one[0] = 1;
    return one;
  }
};

/// The first difference, which flattens a random walk.
struct Difference {
  static std::string name() { return "difference"; }
  static Eigen::VectorXd taps(std::span<const double> /*samples*/) {
    Eigen::VectorXd difference(2);
    difference[0] = 1;
    difference[1] = -1;
    return difference;
  }
};

namespace detail {

template <Real T>
Vector<T> burg_filter(std::span<const T> samples, int order) {
  // Keeps the zeros off the unit circle, so that a pure tone leaves a response one can divide by.
  constexpr double damping = 0.9999;
  Vector<T> a(order + 1);
  for (Index j = 0; j <= order; ++j) a[j] = j == 0 ? 1 : 0;
  if (std::ssize(samples) <= order) return a;
  Vector<T> forward(std::ssize(samples));
  for (Index i = 0; i < forward.size(); ++i) forward[i] = samples[i];
  remove_mean({forward.data(), samples.size()});
  Vector<T> backward = forward;
  for (Index m = 1; m <= order; ++m) {
    T* f = forward.data() + m;
    T* b = backward.data();
    const Index count = forward.size() - m;
    const auto dot = [count](const T* x, const T* y) { return lanes::dot<SimdLanes>(x, y, count); };
    const double energy = dot(f, f) + dot(b, b);
    if (!(energy > 0)) break;
    const double reflection = -damping * 2 * dot(f, b) / energy;
    for (Index i = 0; i < count && m < order; ++i)
      b[i] += reflection * std::exchange(f[i], f[i] + reflection * b[i]);
    const Vector<T> before = a;
    for (Index j = 0; j <= m; ++j) a[j] += reflection * before[m - j];
  }
  return a;
}

TELLUS_COMPILED_IN(MT, Vector<double> burg_filter(std::span<const double>, int));

}  // namespace detail

/// The prediction-error filter (1, a1, ..., ap) by Burg's method, about the samples' mean.
struct Autoregressive {
  int order = 3;

  std::string name() const { return tellus::detail::message("autoregressive:", order); }
  Eigen::VectorXd taps(std::span<const double> samples) const {
    tellus::detail::require(order >= 0 && order <= 64,
                            "the autoregressive order must be 0 to 64, not ", order);
    return detail::burg_filter(samples, order);
  }
};

/// Holds any prewhitening in an options aggregate. It is called once for many windows.
class AnyPrewhitening {
 public:
  template <Prewhitening P>
    requires(!std::same_as<P, AnyPrewhitening>)
  AnyPrewhitening(const P& policy)
      : name_(describe(policy)),
        taps_([policy](std::span<const double> samples) -> Eigen::VectorXd {
          return policy.taps(samples);
        }) {}
  /// Names the concept, where a failed conversion within options would not.
  template <class P>
    requires(!Prewhitening<P>)
  AnyPrewhitening(const P& /*other*/) {
    static_assert(Prewhitening<P>);
  }

  const std::string& name() const { return name_; }
  Eigen::VectorXd taps(std::span<const double> samples) const { return taps_(samples); }

 private:
  std::string name_;
  std::function<Eigen::VectorXd(std::span<const double>)> taps_;
};

}  // namespace tellus::spectra
