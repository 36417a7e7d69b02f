#include <doctest/doctest.h>

#include <array>
#include <tellus/core.hpp>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/detail/small_matrix.hpp>
#include <vector>

namespace {

using tellus::Index;

template <class S>
tellus::Matrix<S> random_matrix(Index rows, Index cols, tellus::Random& random) {
  tellus::Matrix<S> m(rows, cols);
  for (Index k = 0; k < m.size(); ++k) {
    if constexpr (tellus::Complex<S>) {
      m(k) = static_cast<S>(random.complex_normal());
    } else {
      m(k) = static_cast<S>(random.normal());
    }
  }
  return m;
}

}  // namespace

TEST_CASE_TEMPLATE("cross products equal their definition in scalar and SIMD lanes", S, float,
                   double, std::complex<float>, std::complex<double>) {
  using T = tellus::RealOf<S>;
  using W = tellus::Wide<S>;
  tellus::Random random(1);
  for (const Index rows : {1, 7, 16, 255, 256, 1031}) {
    const auto a = random_matrix<S>(rows, 2, random);
    const auto b = random_matrix<S>(rows, 3, random);
    const auto w = random_matrix<T>(rows, 1, random);
    const auto simd = tellus::cross_products<S>(a, b, w);
    const auto scalar = tellus::cross_products<S, tellus::ScalarLanes>(a, b, w);
    const double rounding =
        10 * static_cast<double>(std::numeric_limits<T>::epsilon()) * static_cast<double>(rows);
    for (Index k = 0; k < 6; ++k) {
      W sum = 0;
      for (Index i = 0; i < rows; ++i)
        sum += static_cast<double>(w(i)) * Eigen::numext::conj(W(a(i, k % 2))) * W(b(i, k / 2));
      CHECK(std::abs(simd(k) - sum) < rounding);
      CHECK(std::abs(scalar(k) - sum) < rounding);
    }
  }
}

TEST_CASE_TEMPLATE("residual powers equal their definition for any number of inputs", S, float,
                   std::complex<double>) {
  using W = tellus::Wide<S>;
  tellus::Random random(3);
  for (Index inputs = 1; inputs <= 5; ++inputs) {
    const auto x = random_matrix<S>(300, inputs, random);
    const auto y = random_matrix<S>(300, 2, random);
    const auto c = random_matrix<W>(inputs, 2, random);
    tellus::Vector<tellus::RealOf<S>> powers;
    tellus::detail::residual_powers<S>(y, x, c, powers);
    for (Index i = 0; i < 300; i += 13) {
      double power = 0;
      for (Index j = 0; j < 2; ++j) {
        W rest = y(i, j);
        for (Index k = 0; k < inputs; ++k) rest -= W(x(i, k)) * c(k, j);
        power += std::norm(rest);
      }
      CHECK(static_cast<double>(powers[i]) == doctest::Approx(power).epsilon(1e-5));
    }
  }
}

TEST_CASE("messages write out rounded numbers below ten million") {
  using tellus::detail::rounded;
  CHECK(rounded(18316.7, 4) == "18320");
  CHECK(rounded(-99999, 3) == "-100000");
  CHECK(rounded(9.9e6, 2) == "9900000");
  CHECK(rounded(1.5e7, 4) == "1.5e+07");
  CHECK(rounded(1e106, 4) == "1e+106");
  CHECK(rounded(0.0123456, 4) == "0.01235");
}

TEST_CASE("columns view ranges and blocks without copying") {
  const std::vector<double> values{1, 2, 3};
  CHECK(tellus::Columns<double>(values).column(0) == values.data());
  const Eigen::MatrixXd m = Eigen::MatrixXd::Zero(5, 4);
  const tellus::Columns<double> block = m.block(1, 1, 3, 2);
  CHECK(block.column(1) == &m(1, 2));
  CHECK(block.rows() == 3);
  CHECK_THROWS_AS(tellus::cross_products<double>(m, values), tellus::InvalidArgument);
}

TEST_CASE("a small inverse undoes its matrix at any scale of rows and columns") {
  using C = std::complex<double>;
  tellus::Random random(2);
  for (Index n = 1; n <= 6; ++n) {
    const auto a = random_matrix<C>(n, n, random);
    auto scaled = a;
    scaled.row(0) *= 1e9;
    scaled.col(n - 1) *= 1e-7;
    auto inverse = tellus::detail::inverse_if_regular<double>(scaled).value();
    inverse.col(0) *= 1e9;
    inverse.row(n - 1) *= 1e-7;
    CHECK((tellus::detail::small_product(inverse, a) - Eigen::MatrixXcd::Identity(n, n)).norm() <
          1e-11);

    const auto power = tellus::cross_products<C>(a, a);
    const auto l = tellus::detail::lower_factor(power);
    CHECK((tellus::detail::small_product<C>(l, l.adjoint()) - power).norm() < 1e-12);
  }
  CHECK(!tellus::detail::inverse_if_regular<double, double>(Eigen::MatrixXd::Ones(2, 2)));
  CHECK(!tellus::detail::inverse_if_regular<double, double>(Eigen::MatrixXd::Zero(2, 2)));
}

TEST_CASE("OpenMP runs every task once and throws what Serial would") {
  std::array<int, 100> runs{};
  tellus::OpenMP{3}.for_each(runs.size(), [&](std::size_t i) { ++runs[i]; });
  CHECK(std::ranges::count(runs, 1) == 100);
  const auto failing = [](std::size_t i) {
    if (i >= 40) throw tellus::Error(std::to_string(i));
  };
  CHECK_THROWS_WITH(tellus::OpenMP{3}.for_each(100, failing), "40");
}

TEST_CASE("random draws have a Gaussian's moments") {
  tellus::Random random(3);
  const Eigen::ArrayXd x = random_matrix<double>(100000, 1, random);
  CHECK(std::abs(x.mean()) < 0.01);
  CHECK(x.square().mean() == doctest::Approx(1).epsilon(0.01));
  CHECK(x.square().square().mean() == doctest::Approx(3).epsilon(0.03));
}

TEST_CASE("a file error names file and line") {
  CHECK(std::string(tellus::FileError("a.txt", 12, "bad").what()) == "a.txt:12: bad");
  CHECK(std::string(tellus::FileError("a.txt", 0, "bad").what()) == "a.txt: bad");
}
