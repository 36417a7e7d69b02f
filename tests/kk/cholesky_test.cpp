#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/detail/product.hpp>

namespace cholesky_test {

using tellus::Index;

TEST_CASE("the factorisation by blocks inverts a matrix of any size") {
  for (const Index n : {1, 15, 16, 17, 50, 300}) {
    // The matrix r^|i - j| has a tridiagonal inverse (Kac, Murdock and Szego).
    constexpr double r = 0.9;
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
    for (Index j = 0; j < n; ++j) {
      const double neighbours = (j > 0 ? 1 : 0) + (j + 1 < n ? 1 : 0);
      for (Index i = 0; i < n; ++i) {
        const double exact = i == j ? 1 + (neighbours - 1) * r * r : std::abs(i - j) == 1 ? -r : 0;
        const double error = std::abs(inverse(i, j) - exact / (1 - r * r));
        if (!(error <= worst)) worst = error;
      }
    }
    CHECK(worst < 1e-11);
  }
}

}  // namespace cholesky_test
