#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <tellus/core/random.hpp>
#include <tellus/robust/regression.hpp>

namespace tellus::bench {

/// y = 1 + 2 x1 + 3 x2 + 4 x3 with noise of 1, and in every tenth row of 20.
struct RealCase {
  Matrix<double> x;
  Vector<double> y;

  explicit RealCase(Index rows) : x(rows, 4), y(rows) {
    Random random(1);
    for (Index i = 0; i < rows; ++i) {
      y[i] = (i % 10 == 0 ? 20 : 1) * random.normal();
      for (Index j = 0; j < x.cols(); ++j) {
        x(i, j) = j == 0 ? 1 : random.normal();
        y[i] += static_cast<double>(j + 1) * x(i, j);
      }
    }
  }

  robust::Problem<double> problem() const { return {x, y}; }
};

/// A band of MT coefficients: two inputs, their reference, and three outputs, of which one value
/// in twenty has a hundred times the noise of the rest.
struct ComplexCase {
  using S = std::complex<float>;
  Matrix<S> inputs, reference, outputs;

  static std::complex<double> truth(Index output, Index input) {
    return {static_cast<double>(1 + output), static_cast<double>(input - output)};
  }

  explicit ComplexCase(Index rows) : inputs(rows, 2), reference(rows, 2), outputs(rows, 3) {
    Random random(1);
    const auto noise = [&] { return 0.1 * random.complex_normal(); };
    for (Index i = 0; i < rows; ++i) {
      const std::array field{random.complex_normal(), random.complex_normal()};
      for (Index j = 0; j < 2; ++j) {
        inputs(i, j) = S(field[j] + 0.3 * noise());
        reference(i, j) = S(field[j] + noise());
      }
      for (Index k = 0; k < 3; ++k) {
        const double burst = random.uniform() < 0.05 ? 100 : 1;
        outputs(i, k) = S(truth(k, 0) * field[0] + truth(k, 1) * field[1] + burst * noise());
      }
    }
  }

  /// Of the first output.
  robust::Problem<S> problem() const { return {inputs, outputs.col(0), reference}; }

  /// The distance of an output's two coefficients from the true ones.
  static double error(Index output, const auto& coefficients) {
    return std::hypot(std::abs(coefficients[0] - truth(output, 0)),
                      std::abs(coefficients[1] - truth(output, 1)));
  }
};

}  // namespace tellus::bench
