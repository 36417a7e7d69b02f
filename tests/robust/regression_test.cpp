#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/robust.hpp>

namespace robust = tellus::robust;
using tellus::Index;

namespace {

using C = std::complex<double>;

/// y = x (1 + 2i, -3) + noise, with noise in the inputs too, and a reference of four columns.
struct Draw {
  Eigen::MatrixXcd x;
  Eigen::MatrixXcd reference;
  Eigen::VectorXcd y;

  Draw(Index rows, double input_noise, tellus::Random& random)
      : x(rows, 2), reference(rows, 4), y(rows) {
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < 2; ++j) x(i, j) = random.complex_normal();
      y[i] = x(i, 0) * C(1, 2) - 3.0 * x(i, 1) + 0.1 * random.complex_normal();
      for (Index j = 0; j < 4; ++j)
        reference(i, j) = x(i, j % 2) + input_noise * random.complex_normal();
      for (Index j = 0; j < 2; ++j) x(i, j) += input_noise * random.complex_normal();
    }
  }
};

double miss(const robust::Fit<C>& fit) {
  return std::abs(fit.coefficients[0] - C(1, 2)) + std::abs(fit.coefficients[1] + 3.0);
}

}  // namespace

TEST_CASE("the stack-loss data give the published least-squares and Huber fits") {
  // Brownlee (1965). Huber's coefficients are those of R's rlm and of statsmodels.
  Eigen::MatrixXd data(5, 21);
  data << Eigen::RowVectorXd::Ones(21),                                                    //
      80, 80, 75, 62, 62, 62, 62, 62, 58, 58, 58, 58, 58, 58, 50, 50, 50, 50, 50, 56, 70,  //
      27, 27, 25, 24, 22, 23, 24, 24, 23, 18, 18, 17, 18, 19, 18, 18, 19, 19, 20, 20, 20,  //
      89, 88, 90, 87, 87, 87, 93, 93, 87, 80, 89, 88, 82, 93, 89, 86, 72, 79, 80, 82, 91,  //
      42, 37, 37, 28, 18, 18, 19, 20, 15, 14, 14, 13, 11, 12, 8, 7, 8, 8, 9, 15, 15;
  data.transposeInPlace();
  const robust::Problem<double> problem{data.leftCols(4), data.col(4)};
  CHECK((robust::regress(problem).coefficients - Eigen::Vector4d(-39.9197, 0.7156, 1.2953, -0.1521))
            .norm() < 1e-4);
  const auto huber = robust::regress(problem, {.tolerance = 1e-7}, robust::Huber{});
  CHECK((huber.coefficients - Eigen::Vector4d(-41.0265, 0.8294, 0.9261, -0.1278)).norm() < 2e-4);
  CHECK(huber.stop == robust::Stop::converged);
  CHECK(robust::regress(problem, {.max_iterations = 1}, robust::Huber{}).stop ==
        robust::Stop::iteration_limit);
}

TEST_CASE("weight stages remove outliers, alike in scalar and SIMD lanes") {
  tellus::Random random(1);
  Draw draw(1001, 0, random);
  for (Index i = 0; i < 1001; i += 4) draw.y[i] += 50;
  const robust::Problem<C> problem{draw.x, draw.y};
  const auto fit = robust::regress(problem, {}, robust::Huber{}, robust::Tukey{});
  CHECK(miss(robust::regress(problem)) > 0.3);
  CHECK(miss(fit) < 0.02);
  CHECK(fit.weights[4] == 0);
  const auto scalar =
      robust::regress<tellus::ScalarLanes>(problem, {}, robust::Huber{}, robust::Tukey{});
  CHECK((scalar.coefficients - fit.coefficients).norm() < 1e-12);
}

TEST_CASE("noise in the inputs biases by 1 / (1 + noise / signal), and a reference removes that") {
  tellus::Random random(2);
  const Draw draw(40000, 0.5, random);
  CHECK(robust::regress(robust::Problem<C>{draw.x, draw.y}).coefficients[1].real() ==
        doctest::Approx(-3 / 1.25).epsilon(0.01));
  const auto one = robust::regress(robust::Problem<C>{draw.x, draw.y, draw.reference.leftCols(2)});
  const auto two = robust::regress(robust::Problem<C>{draw.x, draw.y, draw.reference});
  CHECK(miss(one) < 0.05);
  CHECK(miss(two) < 0.05);
  CHECK((*two.covariance)(0, 0).real() / (*one.covariance)(0, 0).real() ==
        doctest::Approx(1.125 / 1.25).epsilon(0.01));
}

TEST_CASE("leverage control bears spikes in the inputs, which weights on residuals alone do not") {
  tellus::Random random(3);
  Draw draw(500, 0, random);
  for (Index i = 0; i < 500; i += 11) draw.x(i, 1) = 1e9 * random.complex_normal();
  const robust::Problem<C> problem{draw.x, draw.y};
  CHECK(miss(robust::regress(problem, {}, robust::Huber{}, robust::Tukey{})) > 1);
  CHECK(miss(robust::regress(problem, {.leverage_cutoff = 3}, robust::Huber{}, robust::Tukey{})) <
        0.03);
}

TEST_CASE("the covariance is the scatter of the estimates, also where noise varies by row") {
  tellus::Random random(4);
  double ratio = 0;
  for (int repeat = 0; repeat < 1000; ++repeat) {
    Draw draw(150, 0.05, random);
    for (Index i = 0; i < 150; i += 3) draw.y[i] += 0.3 * draw.x(i, 0) * random.complex_normal();
    const auto fit = robust::regress(robust::Problem<C>{draw.x, draw.y, draw.reference.leftCols(2)},
                                     {}, robust::Huber{}, robust::Tukey{});
    ratio += std::norm(fit.coefficients[0] - C(1, 2)) / (*fit.covariance)(0, 0).real() / 1000;
  }
  CHECK(ratio == doctest::Approx(1).epsilon(0.06));
}

TEST_CASE("an exact fit converges, a singular one is reported, and misuse throws") {
  tellus::Random random(5);
  Draw draw(50, 0, random);
  draw.y = draw.x.col(0) * C(1, 2) - 3.0 * draw.x.col(1);
  const robust::Problem<C> problem{draw.x, draw.y};
  const auto exact = robust::regress(problem, {}, robust::Huber{}, robust::Tukey{});
  CHECK(miss(exact) < 1e-12);
  CHECK(exact.stop == robust::Stop::converged);

  CHECK_THROWS_AS((void)robust::regress(robust::Problem<C>{draw.x, draw.y.head(49)}),
                  tellus::InvalidArgument);
  const Eigen::VectorXd unknown = Eigen::VectorXd::Constant(50, std::nan(""));
  CHECK_THROWS_AS((void)robust::regress(robust::Problem<C>{draw.x, draw.y, {}, unknown}),
                  tellus::InvalidArgument);
  draw.y[3] = std::nan("");
  CHECK_THROWS_WITH((void)robust::regress(problem), "the output of a regression is not finite");
  draw.x.col(1) = C(0, 2) * draw.x.col(0);
  CHECK(robust::regress(problem).stop == robust::Stop::singular);
  draw.x(7, 0) = std::nan("");
  CHECK_THROWS_WITH((void)robust::regress(problem), "the inputs of a regression are not finite");
}

TEST_CASE("a closing stage of least squares leaves the fit before it as it is") {
  tellus::Random random(5);
  Eigen::MatrixXd data(20000, 2);
  for (tellus::Index i = 0; i < data.rows(); ++i) {
    data(i, 0) = random.normal();
    data(i, 1) = data(i, 0) * (i % 5 == 0 ? 9 : 2) + random.normal();
  }
  const tellus::robust::Problem<double> problem{data.col(0), data.col(1)};
  const tellus::robust::Huber huber;
  CHECK(regress(problem, {.tolerance = 1e-6}, huber, tellus::robust::LeastSquares{}).coefficients ==
        regress(problem, {.tolerance = 1e-6}, huber).coefficients);
}
