#pragma once

#include <array>
#include <complex>
#include <tellus/core/random.hpp>
#include <vector>

namespace tellus::bench {

/// Rows solved from random pairs of equations, of which 45 % follow one response within 5 % and
/// the rest another. Like all such ratios they have heavy tails.
inline std::vector<std::array<double, 4>> pair_rows(std::size_t count) {
  Random random(1);
  const auto equation = [&] {
    const auto x = random.complex_normal();
    const auto y = random.complex_normal();
    const auto e = random.uniform() < 0.45 ? std::complex(1.0, 1.0) * y : 2.0 * x - 3.0 * y;
    return std::array{x, y, e + 0.05 * random.complex_normal()};
  };
  std::vector<std::array<double, 4>> rows(count);
  for (auto& row : rows) {
    const auto p = equation();
    const auto q = equation();
    const auto determinant = p[0] * q[1] - p[1] * q[0];
    const auto a = (p[2] * q[1] - p[1] * q[2]) / determinant;
    const auto b = (p[0] * q[2] - p[2] * q[0]) / determinant;
    row = {a.real(), a.imag(), b.real(), b.imag()};
  }
  return rows;
}

}  // namespace tellus::bench
