#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/mt/detail/analysis/propagation.hpp>

namespace tellus::mt {

enum class StrikeKind : std::uint8_t {
  missing,          ///< the tensor is incomplete
  one_dimensional,  ///< it is the same in all axes, so there is no strike
  ambiguous,        ///< the strike is the azimuth, or 90 degrees more
  settled,          ///< the tipper decides between the two
};

constexpr std::string_view name(StrikeKind kind) {
  constexpr std::array<std::string_view, 4> names{"missing", "one-dimensional", "ambiguous",
                                                  "settled"};
  return names[static_cast<std::size_t>(kind)];
}

struct Strike {
  StrikeKind kind = StrikeKind::missing;
  /// Degrees clockwise from north: 0 to 180 if settled, 0 to 90 if ambiguous.
  std::optional<Quantity> azimuth{};
  /// |Zxx - Zyy| / |Zxy + Zyx| in the axes of the strike; 0 in two dimensions.
  std::optional<Quantity> ellipticity{};
};

namespace detail {

/// A tensor that changes with the axes by less than this fraction of itself has no direction.
inline constexpr double min_anisotropy = 0.002;

/// The clockwise turn [radians] that makes |Zxx|^2 + |Zyy|^2 least.
inline double swift_angle(const Elements& z) {
  const auto d = z.xx - z.yy;
  const auto s = z.xy + z.yx;
  return std::atan2(-2 * (d * std::conj(s)).real(), std::norm(s) - std::norm(d)) / 4;
}

inline double swift_ellipticity(const Elements& z) {
  const auto d = z.xx - z.yy;
  const auto s = z.xy + z.yx;
  const double t = 2 * swift_angle(z);
  return std::abs(d * std::cos(t) + s * std::sin(t)) / std::abs(s * std::cos(t) - d * std::sin(t));
}

/// Whether Zxx - Zyy and Zxy + Zyx, the parts that turn with the axes, are zero within their
/// errors.
inline bool is_one_dimensional(const Propagation& errors) {
  const Elements& z = errors.values();
  const auto d = z.xx - z.yy;
  const auto s = z.xy + z.yx;
  if (std::hypot(std::abs(d), std::abs(s)) <= min_anisotropy * std::abs(z.xy - z.yx)) return true;
  const Elements of_d{.xx = 1, .yy = -1};
  const Elements of_s{.xy = 1, .yx = 1};
  const auto dd = errors.variance(of_d);
  const auto ss = errors.variance(of_s);
  if (!dd || !ss) return false;
  const auto ds = *errors.covariance(of_d, of_s);
  const double form = *ss * std::norm(d) + *dd * std::norm(s) - 2 * (std::conj(d) * ds * s).real();
  constexpr double limit = 13.28;  // 99 % of chi-squared with four degrees of freedom
  return 2 * form < limit * (*dd * *ss - std::norm(ds));
}

/// Hz follows the magnetic field across the strike. Gives the turn, 0 or 90 degrees, from `axis` to
/// the strike, if one component of the tipper is clearly the larger.
inline std::optional<double> turn_by_tipper(const Estimate& estimate, double axis) {
  // The larger component must exceed the smaller by all of these.
  constexpr double min_relative_excess = 0.5;  // fraction of the smaller
  constexpr double min_excess = 0.01;
  constexpr double min_sigmas = 2;
  if (!estimate.tipper()) return std::nullopt;
  const Propagation errors(rotate(estimate, axis));
  const auto excess =
      errors(tipper_elements, [](const Elements& t) { return std::abs(t.ty) - std::abs(t.tx); });
  const double smaller = std::min(std::abs(errors.values().tx), std::abs(errors.values().ty));
  if (!excess || std::abs(excess->value) < std::max({min_relative_excess * smaller, min_excess,
                                                     min_sigmas * excess->error.value_or(0)}))
    return std::nullopt;
  return excess->value > 0 ? 0 : 90;
}

}  // namespace detail

/// Swift's strike: the axes in which the diagonal is least. Galvanic distortion turns it.
/// Source: Trivedi, Padilha and da Costa (1985), section 3.
inline Strike swift_strike(const Estimate& estimate) {
  const detail::Propagation errors(estimate);
  if (!errors.estimate().impedance()) return {};
  if (detail::is_one_dimensional(errors)) return {StrikeKind::one_dimensional};
  const auto angle = [](const detail::Elements& z) { return degrees(detail::swift_angle(z)); };
  Strike strike{StrikeKind::ambiguous, errors.azimuth(impedance_elements, angle, 90),
                errors(impedance_elements, detail::swift_ellipticity)};
  if (!strike.azimuth) return {};
  if (const auto turn = detail::turn_by_tipper(errors.estimate(), strike.azimuth->value)) {
    strike.kind = StrikeKind::settled;
    strike.azimuth->value += *turn;
  }
  return strike;
}

/// |Zxx + Zyy| / |Zxy - Zyx|, which is 0 in one and two dimensions; nothing if incomplete.
inline std::optional<Quantity> swift_skew(const Estimate& estimate) {
  const detail::Propagation errors(estimate);
  if (!errors.estimate().impedance()) return std::nullopt;
  return errors(impedance_elements, [](const detail::Elements& z) {
    return std::abs(z.xx + z.yy) / std::abs(z.xy - z.yx);
  });
}

}  // namespace tellus::mt
