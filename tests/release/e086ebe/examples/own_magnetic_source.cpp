// A magnetic source of your own is a value with `field(point)`. It goes wherever a shipped one
// does: into `field`, `anomaly` and a `Sum`.

#include <cstdio>
#include <tellus/mag/prism.hpp>

namespace mag = tellus::mag;

/// A thin vertical pipe without a bottom, magnetized along its length: a single pole at its top.
struct Pipe {
  Eigen::Vector3d top;   // [m]
  double area;           // [m^2]
  double magnetization;  // [A/m], downward

  Eigen::Vector3d field(const Eigen::Vector3d& point) const {
    const Eigen::Vector3d r = point - top;
    return -mag::mu0_over_4pi * magnetization * area * r / (r.squaredNorm() * r.norm());
  }
};

int main() {
  const Pipe pipe{.top = {0, 0, 200}, .area = 400, .magnetization = 10};
  const mag::Prism like_it{.vertices = {{-10, -10}, {10, -10}, {10, 10}, {-10, 10}},
                           .top = 200,
                           .bottom = 20000,
                           .magnetization = {0, 0, 10}};

  // A line from south to north, 100 m up.
  mag::Points line(9, 3);
  for (int i = 0; i < 9; ++i) line.row(i) << 200.0 * (i - 4), 0, -100;

  const mag::Direction main_field{.inclination = 60, .declination = 5};
  const Eigen::VectorXd mine = mag::anomaly(pipe, line, main_field);
  const Eigen::VectorXd shipped = mag::anomaly(like_it, line, main_field);
  const Eigen::VectorXd both = mag::anomaly(mag::Sum{pipe, like_it}, line, main_field);
  std::puts("  x, m   pipe  prism   both, nT");
  for (int i = 0; i < 9; ++i) {
    std::printf("%6.0f %6.2f %6.2f %6.2f\n", line(i, 0), mine[i], shipped[i], both[i]);
  }
  return mine.isApprox(shipped, 0.01) ? 0 : 1;
}
