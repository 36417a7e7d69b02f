#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>

namespace tellus::mt {
namespace detail {

/// Whether two azimuths [degrees] differ only by rounding, or by full turns.
inline bool same_azimuth(double a, double b) {
  constexpr double rounding = 1e-9;
  return std::abs(std::remainder(a - b, 360)) < rounding;
}

}  // namespace detail

/// The directions of Hy, Ex and Ey to which an estimate refers.
inline SensorAxes sensor_axes(const Estimate& estimate) {
  return estimate.oblique.value_or(
      SensorAxes{estimate.azimuth + 90, estimate.azimuth, estimate.azimuth + 90});
}

/// Declares, without turning anything, the directions to which the values refer. Sensors within
/// 0.001 degrees of one orthogonal frame count as that frame.
inline void set_axes(Estimate& estimate, double hx, const SensorAxes& others) {
  constexpr double tolerance = 1e-3;  // degrees
  const auto along = [&](double azimuth, double turn) {
    return std::abs(std::remainder(azimuth - hx - turn, 360)) < tolerance;
  };
  estimate.azimuth = hx;
  estimate.oblique = others;
  if (along(others.hy, 90) && along(others.ex, 0) && along(others.ey, 90)) estimate.oblique.reset();
}

inline bool same_axes(const Estimate& a, const Estimate& b) {
  return detail::same_azimuth(a.azimuth, b.azimuth) && a.oblique == b.oblique;
}

namespace detail {

/// A map of (Ex, Ey, Hz), or in its upper left of (Hx, Hy).
using AxesMap = std::array<std::array<double, 3>, 3>;

/// Its columns are unit vectors at two angles [degrees]. Right angles give exact zeros.
inline AxesMap directions(double first, double second) {
  constexpr double rounding = 1e-12;
  const auto snapped = [](double x) { return std::abs(x) < rounding ? 0 : x; };
  const double a = radians(std::remainder(first, 360));
  const double b = radians(std::remainder(second, 360));
  return {{{snapped(std::cos(a)), snapped(std::cos(b)), 0},
           {snapped(std::sin(a)), snapped(std::sin(b)), 0},
           {0, 0, 1}}};
}

/// M C M^T.
template <class Matrix>
Matrix mapped(const AxesMap& m, const Matrix& c) {
  Matrix result = Matrix::Zero();
  const Index n = c.rows();
  for (Index to = 0; to < n * n; ++to) {
    for (Index from = 0; from < n * n; ++from)
      result(to / n, to % n) += m[to / n][from / n] * m[to % n][from % n] * c(from / n, from % n);
  }
  return result;
}

/// N_ii S_jj.
inline double variance_of(const Covariance& covariance, Element element) {
  return covariance.residual(row(element), row(element)).real() *
         covariance.inverse_signal(column(element), column(element)).real();
}

/// Whether there is a covariance, and the variances are its diagonal.
inline bool has_full_covariance(const Estimate& estimate) {
  constexpr double tolerance = 0.01;  // fraction of a variance; files round them
  if (!estimate.covariance) return false;
  bool agrees = true;
  for (const Element element : all_elements) {
    const auto& z = estimate[element];
    if (!z) continue;
    agrees &= z->variance && std::abs(variance_of(*estimate.covariance, element) - *z->variance) <=
                                 tolerance * *z->variance;
  }
  return agrees;
}

/// One element of V Z U^T, with the variance of independent errors; missing if a term is.
inline std::optional<Measurement> mapped(const Estimate& estimate, Element to, const AxesMap& v,
                                         const AxesMap& u) {
  Measurement sum(std::complex(0.0), 0.0);
  for (const Element from : all_elements) {
    const double weight = v[row(to)][row(from)] * u[column(to)][column(from)];
    if (weight == 0) continue;
    const auto& z = estimate[from];
    if (!z) return std::nullopt;
    sum.value += weight * z->value;
    if (!z->variance) sum.variance.reset();
    if (sum.variance) *sum.variance += weight * weight * *z->variance;
  }
  return sum;
}

/// The flag of a real combination of two values.
constexpr Flag mixed_flag(Flag a, Flag b) {
  if (a == Flag::ok || b == Flag::ok || a == b) return std::max(a, b);
  return std::max({a, b, Flag::both});
}

/// An element is computed, and flagged, if any of its terms is. The measurements turn with it.
inline void map_repairs(const Estimate& estimate, Estimate& turned, const AxesMap& v,
                        const AxesMap& u) {
  Estimate measured{.elements = estimate.elements};
  for (const Element element : all_elements) {
    if (const auto& record = estimate.repair(element)) measured[element] = record->measured;
  }
  for (const Element to : all_elements) {
    std::optional<Flag> flag;
    for (const Element from : all_elements) {
      const auto& record = estimate.repair(from);
      if (record && v[row(to)][row(from)] * u[column(to)][column(from)] != 0)
        flag = mixed_flag(flag.value_or(Flag::ok), record->flag);
    }
    const auto before = mapped(measured, to, v, u);
    turned.repair(to).reset();
    if (flag && (before || turned[to])) turned.repair(to) = RepairRecord{*flag, before};
  }
}

}  // namespace detail

/// The estimate in orthogonal axes whose x points to `azimuth`, in degrees clockwise from north:
/// Z' = V Z U^T, N' = V N V^T and S' = U S U^T (Eisel and Egbert 2001). Without a full covariance
/// the errors are taken as independent. An element that needs a missing one becomes missing.
/// An element takes the flags of all that enter it, and the measurements behind a repair turn too.
/// Throws InvalidArgument if the azimuth is not finite or the magnetic sensors are parallel.
inline Estimate rotate(const Estimate& estimate, double azimuth) {
  constexpr double min_sine = 1e-3;  // of the angle between hx and hy
  tellus::detail::require(std::isfinite(azimuth), "the azimuth cannot be ", azimuth);
  Estimate turned = estimate;
  turned.azimuth = azimuth;
  turned.oblique.reset();
  if (same_axes(estimate, turned)) return turned;

  const SensorAxes axes = sensor_axes(estimate);
  const auto v = detail::directions(axes.ex - azimuth, axes.ey - azimuth);
  const auto b = detail::directions(estimate.azimuth - azimuth, axes.hy - azimuth);
  const double det = b[0][0] * b[1][1] - b[0][1] * b[1][0];
  tellus::detail::require(std::abs(det) > min_sine, "hx at ", estimate.azimuth, " and hy at ",
                          axes.hy, " degrees are parallel");
  const detail::AxesMap u{{{b[1][1] / det, -b[1][0] / det, 0}, {-b[0][1] / det, b[0][0] / det, 0}}};

  turned.covariance.reset();
  if (detail::has_full_covariance(estimate)) {
    turned.covariance = {detail::mapped(v, estimate.covariance->residual),
                         detail::mapped(u, estimate.covariance->inverse_signal)};
  }
  for (const Element element : all_elements) {
    auto& z = turned[element] = detail::mapped(estimate, element, v, u);
    if (z && turned.covariance)
      z->variance = std::max(0.0, detail::variance_of(*turned.covariance, element));
  }
  detail::map_repairs(estimate, turned, v, u);
  turned.coherence[0] = turned.coherence[1] = std::nullopt;  // they belong to the old dipoles
  // Both rows of Z now contain both old ones.
  auto& [first, second, tipper] = turned.cautions;
  if (!first || (second && second->upper_factor > first->upper_factor)) first = second;
  second = first;
  return turned;
}

namespace detail {

/// As `rotate`, but it does not throw if no value is left.
TransferFunction rotate_leniently(Lazy<TransferFunction> auto tf, double azimuth) {
  const auto count = [](const auto& e) {
    return std::ranges::count_if(e.elements, [](const auto& z) { return z.has_value(); });
  };
  int incomplete = 0;
  bool approximate = false;
  for (auto& estimate : tf.estimates) {
    const auto turned = rotate(estimate, azimuth);
    if (count(turned) < count(estimate)) ++incomplete;
    const bool mixes = estimate.oblique || std::remainder(azimuth - estimate.azimuth, 90) != 0;
    approximate |=
        mixes && !turned.covariance &&
        std::ranges::any_of(turned.elements, [](const auto& z) { return z && z->variance; });
    estimate = turned;
  }
  using tellus::detail::warn;
  if (incomplete > 0) {
    warn(tf.warnings, "an incomplete tensor or tipper cannot be rotated, and is left out at ",
         incomplete, " of ", tf.estimates.size(), " periods");
  }
  if (approximate) {
    warn(tf.warnings,
         "without covariances, the variances are rotated as if the errors were independent");
  }
  return tf;
}

TransferFunction rotate_strictly(Lazy<TransferFunction> auto tf, double azimuth) {
  const auto has_values = [&] {
    return std::ranges::any_of(all_elements, [&](Element element) { return tf.has(element); });
  };
  const bool had_values = has_values();
  tf = rotate_leniently(std::move(tf), azimuth);
  if (had_values && !has_values())
    throw UnusableData("nothing is left after rotation, which needs all of Z or of the tipper");
  return tf;
}

}  // namespace detail

/// Turns every period to `azimuth`, and warns of the values and covariances that are lost.
/// Throws UnusableData if no value is left.
inline TransferFunction rotate(TransferFunction tf, double azimuth);
TELLUS_DEFINE_OVERLOAD_LAZILY(rotate, rotate_strictly, TransferFunction(TransferFunction, double));

/// Turns the axes clockwise by an angle [degrees], from wherever they point.
inline Estimate rotate_by(const Estimate& estimate, double angle) {
  return rotate(estimate, estimate.azimuth + angle);
}

}  // namespace tellus::mt
