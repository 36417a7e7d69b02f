// prism_times: the field of a rectangular prism in double and in float, and the floor of
// each, in seconds a point. Leaves the points and both fields in the present folder, for prism.py.

#include <array>
#include <tellus/mag/prism.hpp>

#include "benchmarks/harness/files.hpp"
#include "benchmarks/harness/magnetic_case.hpp"
#include "benchmarks/harness/measure.hpp"

namespace {

using namespace tellus;

/// Two roots, two logarithms and an angle for each point and edge, by the kernel's own functions.
/// The arguments wait in the first-level cache, and no call depends on another.
template <Real T>
class Floor {
  using V = SimdLanes::Pack<T>;

 public:
  Floor() {
    Random random(1);
    for (V& x : in_) x = V(static_cast<T>(random.uniform(1, 100)));
  }

  [[gnu::flatten]] void run(Index point_edges) {
    for (Index done = 0; done < point_edges; done += packs * lanes::width<V>) {
      for (Index k = 0; k < packs; ++k) {
        const V* x = &in_[k];
        out_[k][0] = mag::detail::square_root<T>(x[0]);
        out_[k][1] = mag::detail::square_root<T>(x[1]);
        out_[k][2] = mag::detail::half_log<T, V>({x[0], x[1], x[2], x[3]});
        out_[k][3] = mag::detail::half_log<T, V>({x[1], x[2], x[3], x[0]});
        out_[k][4] = mag::detail::angle<T>(x[0], x[1]);
      }
      bench::keep(*this);
    }
  }

 private:
  static constexpr Index packs = 32;
  std::array<V, packs + 3> in_;
  std::array<std::array<V, 5>, packs> out_;
};

void time_prism(const bench::Arguments& /*none*/) {
  const mag::Points points = bench::flown_points(20'000, 3000);
  const mag::Prism prism = bench::rectangular_prism();
  mag::Points wide;
  Eigen::MatrixX3f narrow;
  Floor<double> wide_floor;
  Floor<float> narrow_floor;
  const Index point_edges = points.rows() * std::ssize(prism.vertices);
  const auto least = bench::race(
      60, [&] { wide = mag::field(prism, points, Serial{}); },
      [&] { narrow = mag::field<float>(prism, points, Serial{}); },
      [&] { wide_floor.run(point_edges); }, [&] { narrow_floor.run(point_edges); });
  for (std::size_t k = 0; const char* name : {"double", "float", "double floor", "float floor"})
    bench::print(name, least[k++] / static_cast<double>(points.rows()));
  bench::print("bits", 64 * lanes::width<SimdLanes::Pack<double>>);
  bench::write_columns("points", points);
  bench::write_columns("double", wide);
  bench::write_columns("float", narrow.cast<double>());
}

}  // namespace

int main(int argc, char** argv) { return tellus::bench::run(argc, argv, time_prism); }
