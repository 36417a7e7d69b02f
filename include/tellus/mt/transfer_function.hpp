#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/settings.hpp>
#include <tellus/core/time.hpp>
#include <tellus/mt/finding.hpp>
#include <tellus/mt/site.hpp>
#include <type_traits>
#include <utility>
#include <vector>

namespace tellus::mt {

/// The entries of (Ex, Ey, Hz) = [Zxx Zxy; Zyx Zyy; Tx Ty] (Hx, Hy), row by row.
enum class Element : std::uint8_t { zxx, zxy, zyx, zyy, tx, ty };

inline constexpr std::array all_elements{Element::zxx, Element::zxy, Element::zyx,
                                         Element::zyy, Element::tx,  Element::ty};
inline constexpr std::array impedance_elements{Element::zxx, Element::zxy, Element::zyx,
                                               Element::zyy};
inline constexpr std::array tipper_elements{Element::tx, Element::ty};

/// 0 for Ex, 1 for Ey, 2 for Hz.
constexpr Index row(Element element) { return static_cast<Index>(element) / 2; }
/// 0 for Hx, 1 for Hy.
constexpr Index column(Element element) { return static_cast<Index>(element) % 2; }
constexpr Element element_at(Index row, Index column) {
  return static_cast<Element>(2 * row + column);
}

constexpr std::string_view name(Element element) {
  constexpr std::array<std::string_view, 6> names{"zxx", "zxy", "zyx", "zyy", "tx", "ty"};
  return names[static_cast<std::size_t>(element)];
}

/// One element: Z in (mV/km)/nT, or the tipper, for exp(+i w t).
struct Measurement {
  Measurement() = default;
  Measurement(std::complex<double> z, std::optional<double> variance_of_z = {})
      : value(z), variance(variance_of_z) {}
  /// Two reals could be the parts, or a value and its variance: write `std::complex(re, im)`.
  template <class A, class B>
    requires std::is_arithmetic_v<A> && std::is_arithmetic_v<B>
  Measurement(A, B) = delete;

  std::complex<double> value{};
  std::optional<double> variance{};  ///< of the complex number: twice that of each part
};

/// The part of a measurement that breaks causality; unrecoverable if nothing can replace it.
enum class Flag : std::uint8_t { ok, real, imag, both, unrecoverable };

constexpr std::string_view name(Flag flag) {
  constexpr std::array<std::string_view, 5> names{"ok", "real", "imag", "both", "unrecoverable"};
  return names[static_cast<std::size_t>(flag)];
}

/// Marks an element as the outcome of a repair, and keeps what stood there before.
struct RepairRecord {
  Flag flag = Flag::ok;
  std::optional<Measurement> measured{};  ///< in the estimate's axes
};

/// Marks a measured row of an estimate that may be biased.
struct Caution {
  enum class Kind : std::uint8_t {
    low_coherence,   ///< at a single site, where noise in H lowers the row
    weak_reference,  ///< the remote has too little signal, so even the error bar is uncertain
    disturbed        ///< a source may have changed it, and the errors allow for that
  };

  Kind kind = Kind::low_coherence;
  /// For low_coherence: the size of the true row lies between the estimate's and so many times
  /// that.
  double upper_factor = 1;

  bool operator==(const Caution&) const = default;
};

constexpr std::string_view name(Caution::Kind kind) {
  constexpr std::array<std::string_view, 3> names{"low-coherence", "weak-reference", "disturbed"};
  return names[static_cast<std::size_t>(kind)];
}

/// Egbert's form of the full covariance: with rows i, k and columns j, l,
/// <dZ_ij conj(dZ_kl)> = residual(i, k) inverse_signal(j, l).
/// The row and column of a missing output are zero.
struct Covariance {
  /// Among Ex, Ey and Hz.
  Eigen::Matrix3cd residual = tellus::detail::filled<Eigen::Matrix3cd>(3, 3);
  /// Among Hx and Hy.
  Eigen::Matrix2cd inverse_signal = tellus::detail::filled<Eigen::Matrix2cd>(2, 2);
};

/// The Fourier coefficients behind an estimate.
struct Support {
  int level = 0;           ///< of decimation; 0 is the recorded rate
  double rate = 0;         ///< Hz, at that level
  int first_harmonic = 0;  ///< cycles per window
  int last_harmonic = 0;   ///< included
  Index count = 0;         ///< of coefficients in each channel
};

/// One window in the fit of one output. Amplitudes are RMS over its harmonics, per root hertz.
struct WindowFit {
  double time = 0;     ///< of its middle, s after the recording's start
  float weight = 0;    ///< mean over its harmonics
  float residual = 0;  ///< mV/km, or nT for Hz
  float measured = 0;  ///< the output itself
  float magnetic = 0;  ///< the horizontal field, nT
};

/// The windows behind an estimate, in the axes in which it was made.
struct WindowLog {
  double duration = 0;                              ///< of a window, s
  std::array<std::vector<WindowFit>, 3> outputs{};  ///< Ex, Ey, Hz
};

/// Directions of sensors, in degrees clockwise from north. That of Hx is Estimate::azimuth.
struct SensorAxes {
  double hy = 90;
  double ex = 0;
  double ey = 90;

  bool operator==(const SensorAxes&) const = default;
};

/// Impedance and tipper at one period. An element that is missing is absent, never zero.
struct Estimate {
  double period = 0;   ///< s
  double azimuth = 0;  ///< of the x axis, degrees clockwise from north; y is 90 degrees further
  std::array<std::optional<Measurement>, 6> elements{};
  std::optional<Covariance> covariance{};
  /// Fraction of the power of Ex, Ey and Hz that the estimate predicts, 0 to 1.
  std::array<std::optional<double>, 3> coherence{};
  std::optional<Support> support{};
  /// Only where a file's values refer to sensors that are not one orthogonal frame; see rotate.
  std::optional<SensorAxes> oblique{};
  /// By element; only where the element is a causal estimate, or was given up, and not measured.
  std::array<std::optional<RepairRecord>, 6> repairs{};
  WindowLog windows{};  ///< empty unless ProcessOptions::log_windows asks for them
  std::array<std::optional<Caution>, 3> cautions{};  ///< of the rows of Ex, Ey and Hz

  std::optional<Measurement>& operator[](Element element) {
    return elements[static_cast<std::size_t>(element)];
  }
  const std::optional<Measurement>& operator[](Element element) const {
    return elements[static_cast<std::size_t>(element)];
  }

  std::optional<RepairRecord>& repair(Element element) {
    return repairs[static_cast<std::size_t>(element)];
  }
  const std::optional<RepairRecord>& repair(Element element) const {
    return repairs[static_cast<std::size_t>(element)];
  }

  /// The tensor, if all four elements are there.
  std::optional<Eigen::Matrix2cd> impedance() const {
    Eigen::Matrix2cd z;
    for (const Element element : impedance_elements) {
      if (!(*this)[element]) return std::nullopt;
      z(row(element), column(element)) = (*this)[element]->value;
    }
    return z;
  }

  /// (Tx, Ty), if both are there.
  std::optional<Eigen::RowVector2cd> tipper() const {
    const auto& x = (*this)[Element::tx];
    const auto& y = (*this)[Element::ty];
    if (!x || !y) return std::nullopt;
    return Eigen::RowVector2cd(x->value, y->value);
  }
};

/// A station's response at all of its periods.
struct TransferFunction {
  Site site{};
  std::vector<Estimate> estimates{};  ///< by ascending period
  std::optional<Site> remote{};       ///< the reference station, if one was used
  std::optional<Time> start{};        ///< of the recording
  std::optional<Time> end{};
  Settings settings{};
  Warnings warnings{};
  /// Credit and terms of use, under the names of EMTF XML: Title, Authors, ConditionsOfUse, ...
  Settings citation{};
  /// Those warnings that a program may act on. Files keep their sentences, and reading restores
  /// only FindingKind::computed_values.
  std::vector<Finding> findings{};
  /// What the source's header says of its origin, as text and under the names of SEG EDI: ACQBY,
  /// ACQDATE, PROSPECT, ... Each line of free text is a NOTE.
  Settings provenance{};

  bool has_finding(FindingKind kind) const {
    return std::ranges::count(findings, kind, &Finding::kind) > 0;
  }

  /// Whether the element is there at any period.
  bool has(Element element) const {
    return std::ranges::any_of(estimates,
                               [&](const Estimate& e) { return e[element].has_value(); });
  }
};

}  // namespace tellus::mt
