#pragma once

#include <algorithm>
#include <tellus/mag/inversion_options.hpp>

// How long each stage of a refined inversion may iterate.

namespace tellus::mag::detail {

/// The most iterations in a round.
inline constexpr int round_length = 8;

/// When a stage ends.
struct Effort {
  int rounds = 0;
  double tolerance = 0;  ///< as InversionOptions::tolerance
};

/// A stage that only prepares another gets fewer rounds and a looser tolerance.
struct Schedule {
  Effort fixed_top;     ///< the coarse target on the second route, before its top is freed
  Effort coarse;        ///< the coarse target on the first route
  Effort full;          ///< the target with all its prisms, on each route
  Effort adjustment;    ///< fitted bodies, with another loss or a free direction
  Effort trial;         ///< a candidate for a further body, or a node of the grid for its ranges
  Effort further_body;  ///< the best candidate, with all prisms
  Effort last;          ///< the result, if it has not converged yet
  Effort free_weights;  ///< for the ranges, if the weights were given
};

inline Schedule schedule(const InversionOptions& o) {
  constexpr int max_iterations = 1 << 20;  // so that nothing overflows
  const int rounds =
      (std::min(o.max_iterations, max_iterations) * 3 + round_length - 1) / round_length;
  const double loose = 10 * o.tolerance;
  return {.fixed_top = {rounds / 10, loose},
          .coarse = {rounds / 4, loose},
          .full = {rounds / 3, o.tolerance},
          .adjustment = {rounds / 5, loose},
          .trial = {rounds / 3, loose},
          .further_body = {rounds / 2, 3 * o.tolerance},
          .last = {rounds * 2 / 3, o.tolerance},
          .free_weights = {rounds, o.tolerance}};
}

}  // namespace tellus::mag::detail
