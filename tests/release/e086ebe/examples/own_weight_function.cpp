// A weight function of your own is a value with `weight(u)`. It goes wherever a shipped one does:
// here into a regression, and likewise into `mt::Egbert{.redescending = Welsch{}}`.

#include <cmath>
#include <cstdio>
#include <tellus/core/random.hpp>
#include <tellus/robust/regression.hpp>

namespace robust = tellus::robust;

/// Dennis and Welsch (1978).
struct Welsch {
  double width = 2.985;
  double weight(double u) const { return std::exp(-u * u / (width * width)); }
};

int main() {
  // y = 3 + 2 x with noise, and every fifth value far off.
  tellus::Random random(1);
  Eigen::MatrixXd x(200, 2);
  Eigen::VectorXd y(200);
  for (int i = 0; i < 200; ++i) {
    x(i, 0) = 1;
    x(i, 1) = random.uniform(0, 10);
    y[i] = 3 + 2 * x(i, 1) + 0.1 * random.normal() + (i % 5 == 0 ? 40 : 0);
  }

  const robust::Problem<double> line{.inputs = x, .output = y};
  const auto plain = robust::regress(line);
  const auto mine = robust::regress(line, {}, robust::Huber{}, Welsch{});
  std::printf("least squares:     %.3f + %.3f x\n", plain.coefficients[0], plain.coefficients[1]);
  std::printf("Huber then Welsch: %.3f + %.3f x\n", mine.coefficients[0], mine.coefficients[1]);
  return std::abs(mine.coefficients[0] - 3) < 0.1 ? 0 : 1;
}
