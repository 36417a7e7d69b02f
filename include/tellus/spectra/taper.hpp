#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/describe.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/spectra/detail/normalise.hpp>

namespace tellus::spectra {

/// `taper.samples(n)` gives n rows, on any scale: one column, or several for a multitaper.
template <class T>
concept Taper = requires(const T& taper, Index length) {
  { taper.samples(length) } -> std::convertible_to<Eigen::MatrixXd>;
};

namespace detail {

/// A symmetric taper from its shape on [0, 1], centre to edge, taken at the middle of each sample.
Eigen::VectorXd symmetric_taper(Index length, const auto& shape) {
  Eigen::VectorXd samples(length);
  for (Index i = 0; i < length; ++i) {
    samples[i] = shape(std::abs(static_cast<double>(2 * i + 1) / static_cast<double>(length) - 1));
  }
  return samples;
}

}  // namespace detail

struct Hann {
  static std::string name() { return "hann"; }
  static Eigen::VectorXd samples(Index length) {
    return detail::symmetric_taper(length, [](double x) { return 0.5 + 0.5 * std::cos(pi * x); });
  }
};

struct Hamming {
  static std::string name() { return "hamming"; }
  static Eigen::VectorXd samples(Index length) {
    return detail::symmetric_taper(length, [](double x) { return 0.54 + 0.46 * std::cos(pi * x); });
  }
};

struct Parzen {
  static std::string name() { return "parzen"; }
  static Eigen::VectorXd samples(Index length) {
    return detail::symmetric_taper(length, [](double x) {
      return x <= 0.5 ? 1 - 6 * x * x * (1 - x) : 2 * std::pow(1 - x, 3);
    });
  }
};

/// Flat, with half a cosine bell at each end.
struct SplitCosine {
  double edge = 0.1;  ///< fraction of the length tapered at each end: 0 is a boxcar, 0.5 is Hann

  std::string name() const { return tellus::detail::message("split-cosine:", edge); }
  Eigen::VectorXd samples(Index length) const {
    tellus::detail::require(edge >= 0 && edge <= 0.5,
                            "a split cosine's edge must be 0 to 0.5, not ", edge);
    return detail::symmetric_taper(length, [this](double x) {
      return 1 - x >= 2 * edge ? 1 : 0.5 - 0.5 * std::cos(pi * (1 - x) / (2 * edge));
    });
  }
};

/// Holds any taper in an options aggregate. It is evaluated once, outside every kernel.
class AnyTaper {
 public:
  template <Taper T>
    requires(!std::same_as<T, AnyTaper>)
  AnyTaper(const T& taper)
      : name_(describe(taper)),
        samples_([taper](Index length) -> Eigen::MatrixXd { return taper.samples(length); }) {}
  /// Names the concept, where a failed conversion within options would not.
  template <class T>
    requires(!Taper<T>)
  AnyTaper(const T& /*other*/) {
    static_assert(Taper<T>);
  }

  const std::string& name() const { return name_; }

  /// The taper's columns, each scaled to unit energy.
  Eigen::MatrixXd samples(Index length) const {
    Eigen::MatrixXd columns = samples_(length);
    tellus::detail::require(columns.rows() == length && columns.cols() > 0, "taper ", name_,
                            " gave ", columns.rows(), " samples for a length of ", length);
    for (Index k = 0; k < columns.cols(); ++k) {
      tellus::detail::require_positive(detail::normalise(columns.data() + k * length, length),
                                       "a taper's energy");
    }
    return columns;
  }

 private:
  std::string name_;
  std::function<Eigen::MatrixXd(Index)> samples_;
};

}  // namespace tellus::spectra
