#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/dummies.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// Values that stand in a file of transfer functions where nothing was measured.

namespace tellus::io::detail {

inline bool has_two_dummy_parts(std::complex<double> value) {
  return (is_like_dummy(value.real()) && is_like_dummy(value.imag())) ||
         value == std::complex(999.0, 999.0);
}

inline bool has_dummy_part(std::complex<double> value) {
  return is_like_dummy(value.real()) || is_like_dummy(value.imag()) || has_two_dummy_parts(value);
}

/// Z can be -999 or 9999 in one part by chance, so such a value is a dummy only if it is far larger
/// than the plain values before and after it. Returns the number that it drops.
/// @param estimates  by ascending period
inline int drop_dummies_of(mt::Element element, std::vector<mt::Estimate>& estimates) {
  constexpr double min_jump = 3;
  std::vector<double> after(estimates.size() + 1);
  for (std::size_t i = estimates.size(); i-- > 0;) {
    const auto& z = estimates[i][element];
    after[i] = z && !has_dummy_part(z->value) ? std::abs(z->value) : after[i + 1];
  }
  int dropped = 0;
  double before = 0;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    auto& z = estimates[i][element];
    if (!z) continue;
    if (!has_dummy_part(z->value)) {
      before = std::abs(z->value);
    } else if (has_two_dummy_parts(z->value) ||
               std::abs(z->value) >= min_jump * std::max(before, after[i])) {
      z.reset();
      ++dropped;
    }
  }
  return dropped;
}

inline void drop_dummies(mt::TransferFunction& tf) {
  int dropped = 0;
  for (const mt::Element element : mt::all_elements)
    dropped += drop_dummies_of(element, tf.estimates);
  if (dropped > 0)
    tf.warnings.push_back(
        message(dropped, " values are dummies such as -9999, and are taken as missing"));
}

/// Whether a row has values, and all of them are zero.
inline bool is_zero_row(const mt::Estimate& estimate, Index row) {
  const auto& x = estimate[mt::element_at(row, 0)];
  const auto& y = estimate[mt::element_at(row, 1)];
  return (x || y) && (!x || x->value == 0.0) && (!y || y->value == 0.0);
}

inline void drop_row(mt::Estimate& estimate, Index row) {
  estimate[mt::element_at(row, 0)] = estimate[mt::element_at(row, 1)] = std::nullopt;
}

/// No earth gives an electric field of exactly zero. A zero on the diagonal alone is a value.
inline void drop_zero_impedance(mt::TransferFunction& tf) {
  int periods = 0;
  for (mt::Estimate& estimate : tf.estimates) {
    periods += is_zero_row(estimate, 0) || is_zero_row(estimate, 1) ? 1 : 0;
    for (const Index row : {0, 1}) {
      if (is_zero_row(estimate, row)) drop_row(estimate, row);
    }
  }
  if (periods > 0)
    tf.warnings.push_back(message("Z or a row of it is zero at ", periods, " of ",
                                  tf.estimates.size(), " periods, and is taken as missing there"));
}

/// Some writers fill the tipper with zeros where no Hz was recorded.
inline void drop_zero_tipper(mt::TransferFunction& tf) {
  constexpr Index tipper = 2;
  int periods = 0;
  for (mt::Estimate& estimate : tf.estimates) {
    if (!is_zero_row(estimate, tipper)) continue;
    drop_row(estimate, tipper);
    ++periods;
  }
  if (periods == 0) return;
  const bool has_more = tf.has(mt::Element::tx) || tf.has(mt::Element::ty);
  tf.warnings.push_back(message("the tipper is zero ",
                                has_more ? message("at ", periods, " periods") : "throughout",
                                ", and is taken as missing"));
}

inline void drop_invalid_variances(mt::TransferFunction& tf) {
  int dropped = 0;
  for (mt::Estimate& estimate : tf.estimates) {
    for (auto& z : estimate.elements) {
      if (!z || !z->variance || (*z->variance > 0 && std::isfinite(*z->variance))) continue;
      z->variance.reset();
      ++dropped;
    }
  }
  if (dropped > 0)
    tf.warnings.push_back(
        message(dropped, " variances are zero or negative, and are taken as missing"));
}

}  // namespace tellus::io::detail
