#pragma once

#include <array>
#include <cmath>
#include <tellus/mag/source.hpp>

namespace tellus::mag {

/// A point dipole: B = mu0/(4 pi) (3 (m.u) u - m) / r^3, with u the unit vector to the observer.
struct Dipole {
  Eigen::Vector3d position{0, 0, 0};  ///< [m]
  Eigen::Vector3d moment{0, 0, 0};    ///< [A m^2]

  /// [nT]; NaN at the dipole itself.
  Eigen::Vector3d field(const Eigen::Vector3d& point) const {
    const Eigen::Vector3d r = point - position;
    const auto [bx, by, bz] = at_offset<double>(r.x(), r.y(), r.z());
    return {bx, by, bz};
  }

  bool contains(const Eigen::Vector3d& point) const { return point == position; }

  template <Real T, Lanes L>
  auto kernel() const {
    tellus::detail::require(position.allFinite() && moment.allFinite(),
                            "the position and moment of a dipole must be finite");
    return [*this](Block<T>& block) {
      alignas(64) PointBlock::Column<T> x;
      alignas(64) PointBlock::Column<T> y;
      alignas(64) PointBlock::Column<T> z;
      for (Index i = 0; i < PointBlock::capacity; ++i) {
        x[i] = static_cast<T>(block.x[i] - position.x());
        y[i] = static_cast<T>(block.y[i] - position.y());
        z[i] = static_cast<T>(block.z[i] - position.z());
      }
      using V = typename L::template Pack<T>;
      using lanes::load, lanes::store;
      for (Index i = 0; i < block.padded; i += lanes::width<V>) {
        const auto [bx, by, bz] = at_offset<T>(load<V>(&x[i]), load<V>(&y[i]), load<V>(&z[i]));
        store(&block.bx[i], V(load<V>(&block.bx[i]) + bx));
        store(&block.by[i], V(load<V>(&block.by[i]) + by));
        store(&block.bz[i], V(load<V>(&block.bz[i]) + bz));
      }
    };
  }

 private:
  template <Real T, class V>
  std::array<V, 3> at_offset(const V& x, const V& y, const V& z) const {
    using std::sqrt;
    const V mx(static_cast<T>(mu0_over_4pi * moment.x()));
    const V my(static_cast<T>(mu0_over_4pi * moment.y()));
    const V mz(static_cast<T>(mu0_over_4pi * moment.z()));
    const V inverse_square = V(1) / (x * x + y * y + z * z);
    const V inverse_cube = inverse_square * sqrt(inverse_square);
    const V radial = V(3) * (mx * x + my * y + mz * z) * inverse_square;
    return {(radial * x - mx) * inverse_cube, (radial * y - my) * inverse_cube,
            (radial * z - mz) * inverse_cube};
  }
};

}  // namespace tellus::mag
