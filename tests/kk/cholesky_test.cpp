#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/detail/product.hpp>

namespace cholesky_test {

using tellus::Index;

constexpr double r = 0.9;

/// The inverse of the n by n matrix r^|i - j| is tridiagonal.
static double exact_inverse(Index i, Index j, Index n) {
  if (i != j) return std::abs(i - j) == 1 ? -r / (1 - r * r) : 0;
  const double neighbours = (j > 0 ? 1 : 0) + (j + 1 < n ? 1 : 0);
  return (1 + (neighbours - 1) * r * r) / (1 - r * r);
}

TEST_CASE("the factorisation by blocks inverts a matrix of any size") {
  for (const Index n : {1, 15, 16, 17, 50, 300}) {
    Eigen::MatrixXd a(n, n);
    Eigen::MatrixXd inverse = tellus::detail::zeros<double>(n, n);
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) a(i, j) = std::pow(r, std::abs(i - j));
      inverse(j, j) = 1;
    }
    Eigen::MatrixXd indefinite = a;
    indefinite(n - 1, n - 1) = -1;
    CHECK_FALSE(tellus::detail::factorise_by_blocks(indefinite));

    REQUIRE(tellus::detail::factorise_by_blocks(a));
    tellus::detail::substitute_rows(a, inverse);
    double worst = 0;
    for (Index k = 0; k < n * n; ++k) {
      const double error = std::abs(inverse(k) - exact_inverse(k % n, k / n, n));
      if (!(error <= worst)) worst = error;
    }
    CHECK(worst < 1e-11);
  }
}

}  // namespace cholesky_test
