#pragma once

#include <array>
#include <numbers>
#include <optional>
#include <tellus/mag/detail/faces.hpp>

namespace tellus::mag::detail {

/// Second derivatives of the integral of 1/R over a prism: xx, xy, xz, yy, yz, zz.
template <Real T>
struct TensorBlock {
  alignas(64) std::array<PointBlock::Column<T>, 6> parts;
  alignas(64) PointBlock::Column<T> trace;  ///< exactly: 0 outside, -4 pi inside
};

template <Real T, Lanes L>
void sum_faces(const Shape<T>& shape, const PointBlock& block, TensorBlock<T>& tensor) {
  using V = typename L::template Pack<T>;
  using lanes::load, lanes::store;
  const Offsets<T> offsets(shape, block);
  struct Sums {
    V plus = V(0);   ///< (xx + yy) / 2
    V minus = V(0);  ///< (xx - yy) / 2
    V xy = V(0);
    V xz = V(0);  ///< halved, like yz
    V yz = V(0);
  };
  std::array<Sums, PointBlock::capacity / lanes::width<V>> sums;
  for_each_face<V>(shape, offsets, block.padded,
                   [&](Index i, const Edge<T>& edge, const VerticalEdge<V>&, const VerticalEdge<V>&,
                       const Face<V>& face) {
                     const V cosine(edge.ty * edge.ty - edge.tx * edge.tx);
                     const V sine(2 * edge.tx * edge.ty);
                     Sums& sum = sums[i / lanes::width<V>];
                     sum = {sum.plus + face.angle,
                            sum.minus + cosine * face.angle + sine * face.along,
                            sum.xy + cosine * face.along - sine * face.angle,
                            sum.xz + V(edge.ty) * face.down, sum.yz - V(edge.tx) * face.down};
                   });
  for (Index i = 0; i < block.padded; i += lanes::width<V>) {
    const auto& [plus, minus, xy, xz, yz] = sums[i / lanes::width<V>];
    // Level with the prism, the sides' solid angles sum to less than zero only from within.
    const auto x = load<V>(&offsets.x[i]);
    const auto y = load<V>(&offsets.y[i]);
    const auto inside = load<V>(&offsets.z1[i]) < V(0) && load<V>(&offsets.z2[i]) >= V(0) &&
                        plus < V(0) && x * x + y * y < V(T(2 * shape.radius * shape.radius));
    const V trace = choose(inside, V(-4 * std::numbers::pi_v<T>), V(0));
    store(&tensor.parts[0][i], V(plus + minus));
    store(&tensor.parts[1][i], xy);
    store(&tensor.parts[2][i], V(xz + xz));
    store(&tensor.parts[3][i], V(plus - minus));
    store(&tensor.parts[4][i], V(yz + yz));
    store(&tensor.parts[5][i], V(trace - plus - plus));
    store(&tensor.trace[i], trace);
  }
}

/// The tensor of one prism. A float kernel uses double where float has too few digits: at points
/// very close to the prism, and at those very far from it.
template <Real T, Lanes L>
class PrismTensor {
 public:
  PrismTensor(const Polygon& vertices, double top, double bottom) : shape_(vertices, top, bottom) {
    if constexpr (std::same_as<T, float>) wide_.emplace(vertices, top, bottom);
  }

  void operator()(const PointBlock& block, TensorBlock<T>& tensor) const {
    sum_faces<T, L>(shape_, block, tensor);
    if constexpr (std::same_as<T, float>) redo_in_double(block, tensor);
  }

 private:
  bool needs_double(double x, double y, double z) const {
    constexpr double size_over_margin = 32;  // nearer than the margin is very close
    constexpr double distant_radii = 100;    // beyond this many radii is very far
    const double half = (shape_.bottom - shape_.top) / 2;
    const double margin = std::max(shape_.radius, half) / size_over_margin;
    const double plan = (x - shape_.x) * (x - shape_.x) + (y - shape_.y) * (y - shape_.y);
    const double depth = std::abs(z - shape_.top - half);
    const double side = shape_.radius + margin;
    const double distant = distant_radii * shape_.radius;
    return std::min(std::max(plan - side * side, depth - half - margin),
                    distant * distant - plan - depth * depth) < 0;
  }

  void redo_in_double(const PointBlock& block, TensorBlock<T>& tensor) const {
    Index wanted = 0;  // counted first, in a loop that vectorises
    for (Index i = 0; i < PointBlock::capacity; ++i) {
      wanted += needs_double(block.x[i], block.y[i], block.z[i]) ? 1 : 0;
    }
    if (wanted == 0) return;
    PointBlock few = block;
    PointBlock::Column<Index> rows{};
    few.count = 0;
    for (Index i = 0; i < block.count; ++i) {
      if (!needs_double(block.x[i], block.y[i], block.z[i])) continue;
      few.x[few.count] = block.x[i];
      few.y[few.count] = block.y[i];
      few.z[few.count] = block.z[i];
      rows[few.count++] = i;
    }
    few.padded = PointBlock::whole_packs(few.count);
    TensorBlock<double> wide;
    sum_faces<double, L>(*wide_, few, wide);
    for (Index i = 0; i < few.count; ++i) {
      for (std::size_t k = 0; k < 6; ++k) tensor.parts[k][rows[i]] = T(wide.parts[k][i]);
      tensor.trace[rows[i]] = T(wide.trace[i]);
    }
  }

  Shape<T> shape_;
  std::optional<Shape<double>> wide_;
};

/// Adds B = mu0/(4 pi) (tensor - trace) m, which is mu0 (H + M) inside and mu0 H outside.
template <Real T, Lanes L>
struct PrismKernel {
  PrismTensor<T, L> prism;
  Eigen::Vector3d magnetization;

  void operator()(Block<T>& block) const {
    using V = typename L::template Pack<T>;
    using lanes::load, lanes::store;
    TensorBlock<T> tensor;
    prism(block, tensor);
    const V mx(T(mu0_over_4pi) * T(magnetization.x()));
    const V my(T(mu0_over_4pi) * T(magnetization.y()));
    const V mz(T(mu0_over_4pi) * T(magnetization.z()));
    for (Index i = 0; i < block.padded; i += lanes::width<V>) {
      const auto part = [&](std::size_t k) { return load<V>(&tensor.parts[k][i]); };
      const auto add = [&](auto& b, const V& term) { store(&b[i], V(load<V>(&b[i]) + term)); };
      const auto trace = load<V>(&tensor.trace[i]);
      add(block.bx, (part(0) - trace) * mx + part(1) * my + part(2) * mz);
      add(block.by, part(1) * mx + (part(3) - trace) * my + part(4) * mz);
      add(block.bz, part(2) * mx + part(4) * my + (part(5) - trace) * mz);
    }
  }
};

}  // namespace tellus::mag::detail
