#pragma once

#include <cmath>
#include <complex>
#include <optional>
#include <tellus/mt/detail/pipeline/finding_text.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {
namespace detail {

/// Of the power of Z. No earth puts so much on the diagonal at most periods.
inline constexpr double swapped_diagonal_fraction = 0.9;
/// Degrees. A phase with a larger error does not tell its quadrant.
inline constexpr double max_polarity_phase_error = 15;
/// Degrees from the middle of a quadrant: its half width, and 10 for noise.
inline constexpr double quadrant_reach = 55;

inline bool is_mostly_diagonal(const TransferFunction& tf) {
  int majority = 0;
  for (const Estimate& estimate : tf.estimates) {
    double diagonal = 0;
    double total = 0;
    int count = 0;
    for (const Element element : impedance_elements) {
      if (!estimate[element]) continue;
      total += std::norm(estimate[element]->value);
      if (row(element) == column(element)) diagonal += std::norm(estimate[element]->value);
      ++count;
    }
    if (count == 4) majority += diagonal > swapped_diagonal_fraction * total ? 1 : -1;
  }
  return majority > 0;
}

/// @param usual  the element's phase over a half-space [degrees]
inline std::optional<Finding> check_quadrant(const TransferFunction& tf, Element element,
                                             Component channel, double usual) {
  Finding finding{FindingKind::wrong_quadrant, channel};
  std::size_t opposite = 0;
  for (const Estimate& estimate : tf.estimates) {
    if (!estimate[element]) continue;
    const Quantity angle = phase(*estimate[element]);
    if (angle.error.value_or(0) > max_polarity_phase_error) continue;
    const double away = std::abs(std::remainder(angle.value - usual, 360));
    ++finding.periods_checked;
    finding.periods += away > quadrant_reach ? 1 : 0;
    opposite += away > 180 - quadrant_reach ? 1 : 0;
  }
  if (2 * finding.periods <= finding.periods_checked) return std::nullopt;
  if (2 * opposite > finding.periods) finding.kind = FindingKind::reversed_channel;
  return finding;
}

std::vector<Finding> polarity_findings(const Lazy<TransferFunction> auto& tf) {
  std::vector<Finding> findings;
  if (is_mostly_diagonal(tf)) findings.push_back({FindingKind::swapped_channels});
  for (const auto& finding : {check_quadrant(tf, Element::zxy, Component::ex, 45),
                              check_quadrant(tf, Element::zyx, Component::ey, -135)}) {
    if (finding) findings.push_back(*finding);
  }
  return findings;
}

}  // namespace detail

/// Warns where most of the well-measured phases of Zxy or Zyx lie outside their usual quadrant by
/// more than 10 degrees, or where the diagonal dominates. It changes nothing.
inline Warnings check_polarity(const TransferFunction& tf) {
  Warnings warnings;
  for (const Finding& finding : detail::polarity_findings(tf))
    warnings.push_back(detail::sentence(finding));
  return warnings;
}

}  // namespace tellus::mt
