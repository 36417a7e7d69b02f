#pragma once

#include <tellus/mag/detail/faces.hpp>
#include <vector>

namespace tellus::mag::detail {

/// Derivatives of one prism's total-field anomaly. Moving a face outward at a speed v adds the
/// integral of v K over it, where K = (f.grad)(m.grad) 1/R is the anomaly of a dipole. A vertex
/// moves its two faces at speeds that are linear along them; the integrals are algebraic except for
/// terms that the field itself needs.
template <Lanes L>
class PrismDerivatives {
 public:
  /// Columns: x and y of each vertex in turn, top, bottom, and last the anomaly itself.
  using Table = Eigen::Matrix<double, PointBlock::capacity, Eigen::Dynamic>;

  /// @param f  unit vector of the main field
  PrismDerivatives(const Polygon& vertices, double top, double bottom,
                   const Eigen::Vector3d& magnetization, const Eigen::Vector3d& f)
      : shape_(vertices, top, bottom),
        vertices_(std::ssize(vertices)),
        couplings_(vertices.size()) {
    const Eigen::Vector3d m = mu0_over_4pi * magnetization;
    for (const Edge<double>& edge : shape_.edges) {
      const Eigen::Vector3d s(edge.tx, edge.ty, 0);
      const Eigen::Vector3d n(edge.ty, -edge.tx, 0);
      const double nn = f.dot(n) * m.dot(n);
      couplings_[edge.from] = {.ss = f.dot(s) * m.dot(s) - nn,
                               .zz = f.z() * m.z() - nn,
                               .sz = f.dot(s) * m.z() + f.z() * m.dot(s),
                               .sn = f.dot(s) * m.dot(n) + f.dot(n) * m.dot(s),
                               .zn = f.z() * m.dot(n) + f.dot(n) * m.z(),
                               .per_length = 1 / edge.length};
    }
  }

  /// For points outside the prism.
  void operator()(const PointBlock& block, Table& table) const {
    table.setZero(PointBlock::capacity, 2 * vertices_ + 3);
    const Offsets<double> offsets(shape_, block);
    for_each_face<V>(shape_, offsets, block.padded,
                     [&](Index i, const Edge<double>& edge, const VerticalEdge<V>& a,
                         const VerticalEdge<V>& b, const Face<V>& face) {
                       add_face(edge, a, b, face, lanes::load<V>(&offsets.z1[i]),
                                lanes::load<V>(&offsets.z2[i]), table.data() + i);
                     });
  }

 private:
  using V = typename L::template Pack<double>;

  /// K = ss d2/ds2 + zz d2/dz2 + sz d2/dsdz + sn d2/dsdn + zn d2/dzdn of 1/R, along the tangent s,
  /// the normal n and z. Laplace's equation has removed d2/dn2.
  struct Coupling {
    double ss, zz, sz, sn, zn;
    double per_length;
  };

  /// The integral of 1/R^3 along a segment, given 1/R at its ends.
  [[gnu::always_inline]] static V inverse_cube(const V& ua, const V& ub, const V& less,
                                               const V& more, double length) {
    return V(2 * length) * (ua + ub) / (less * more);
  }

  [[gnu::always_inline]] void add_face(const Edge<double>& edge, const VerticalEdge<V>& a,
                                       const VerticalEdge<V>& b, const Face<V>& face, const V& z1,
                                       const V& z2, double* row) const {
    const Coupling& c = couplings_[edge.from];
    const auto& [s1, s2, d, top_less, bottom_less, angle, along, down] = face;
    const V ua = V(1) / (a.r1 * a.r2);
    const V ub = V(1) / (b.r1 * b.r2);
    const V a1 = ua * a.r2;  // 1/R at the four corners
    const V a2 = ua * a.r1;
    const V b1 = ub * b.r2;
    const V b2 = ub * b.r1;
    const V on_a = inverse_cube(a1, a2, a.less, a.more, shape_.height);
    const V on_b = inverse_cube(b1, b2, b.less, b.more, shape_.height);
    const V on_top = inverse_cube(a1, b1, top_less, V(a.r1 + b.r1 + V(edge.length)), edge.length);
    const V on_bottom =
        inverse_cube(a2, b2, bottom_less, V(a.r2 + b.r2 + V(edge.length)), edge.length);
    const V ss(c.ss);
    const V zz(c.zz);
    const V sz(c.sz);
    const V sn(c.sn);
    const V zn(c.zn);

    // The integrals of K and of s K over the face, as sums over its four edges.
    const V from_a = (ss * s1 - sn * d) * on_a - sz * (a2 - a1);
    const V from_b = (ss * s2 - sn * d) * on_b - sz * (b2 - b1);
    const V lever1 = zz * z1 - zn * d;
    const V lever2 = zz * z2 - zn * d;
    const V whole = from_a - from_b + lever1 * on_top - lever2 * on_bottom;
    const V moment = s1 * from_a - s2 * from_b + lever2 * (b2 - a2) - lever1 * (b1 - a1) -
                     V(2) * (ss * along + sn * angle + sz * down);
    const V at_b = (moment - s1 * whole) * V(c.per_length);
    const V at_a = whole - at_b;

    const auto add = [row](auto column, const V& value) {
      double* to = row + static_cast<Index>(column) * PointBlock::capacity;
      lanes::store(to, V(lanes::load<V>(to) + value));
    };
    add(2 * edge.from, V(edge.ty) * at_a);
    add(2 * edge.from + 1, V(-edge.tx) * at_a);
    add(2 * edge.to, V(edge.ty) * at_b);
    add(2 * edge.to + 1, V(-edge.tx) * at_b);
    // Over the top and the bottom, K is a divergence in the plane, so it too sums by edges.
    add(2 * vertices_, (zz * d + zn * z1) * on_top - V(c.sn / 2) * (b1 - a1));
    add(2 * vertices_ + 1, V(c.sn / 2) * (b2 - a2) - (zz * d + zn * z2) * on_bottom);
    add(2 * vertices_ + 2, sn * along + V(2) * (zn * down - zz * angle));
  }

  Shape<double> shape_;
  Index vertices_;
  std::vector<Coupling> couplings_;  ///< by the vertex at which an edge starts
};

}  // namespace tellus::mag::detail
