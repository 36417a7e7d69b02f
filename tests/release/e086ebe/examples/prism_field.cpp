// The field of one prism. This needs only Eigen and xsimd, and links to no library.

#include <cstdio>
#include <tellus/mag/prism.hpp>

namespace mag = tellus::mag;

int main() {
  // A cube of 100 m, its centre 1 km down, magnetized downward.
  const mag::Prism cube{.vertices = {{-50, -50}, {50, -50}, {50, 50}, {-50, 50}},
                        .top = 950,
                        .bottom = 1050,
                        .magnetization = {0, 0, 10}};
  mag::Points line = mag::Points::Zero(5, 3);
  for (int i = 0; i < 5; ++i) line(i, 0) = 250.0 * i;

  const auto b = mag::field(cube, line);
  std::puts("  x, m     bx     bz, nT");
  for (int i = 0; i < 5; ++i) std::printf("%6.0f %6.3f %6.3f\n", line(i, 0), b(i, 0), b(i, 2));
  return std::abs(b(0, 2) - 2) < 1e-3 ? 0 : 1;  // a dipole of the same moment gives 2 nT
}
