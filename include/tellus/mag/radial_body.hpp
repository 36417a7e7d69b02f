#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/mag/prism.hpp>
#include <vector>

namespace tellus::mag {

/// The unit vector, x north and y east, toward vertex j of a radial prism's `vertices`.
inline Eigen::Vector2d spoke(Index j, Index vertices) {
  const double azimuth = 2 * pi * static_cast<double>(j) / static_cast<double>(vertices);
  return {std::cos(azimuth), std::sin(azimuth)};
}

/// A stack of prisms of one thickness and one magnetization (Vital 2020, section 3.1). Of V
/// vertices, vertex j lies at azimuth 360 j / V degrees from its prism's origin.
struct RadialBody {
  Matrix<double> radii{};      ///< [m], a row for each vertex and a column for each prism
  Eigen::Matrix2Xd origins{};  ///< x and y [m], a column for each prism
  double top = 0;              ///< [m], z down
  double thickness = 0;        ///< of each prism [m]
  double intensity = 0;        ///< of the magnetization [A/m]
  Direction direction{};       ///< of the magnetization

  double base() const { return depth(radii.cols()); }

  /// [m^3]
  double volume() const {
    double sum = 0;
    for (const Prism& prism : prisms()) sum += prism.volume();
    return sum;
  }

  /// From the top down. Throws InvalidArgument if the body is malformed.
  std::vector<Prism> prisms() const {
    detail::require(radii.rows() >= 3 && radii.cols() >= 1 && origins.cols() == radii.cols(),
                    "a radial body needs 3 radii and an origin for each prism, not ", radii.rows(),
                    " by ", radii.cols(), " radii and ", origins.cols(), " origins");
    detail::require(all_finite(radii) && all_finite(origins) && std::isfinite(top + intensity),
                    "the radii, origins, top and intensity of a radial body must be finite");
    detail::require_positive(*std::min_element(radii.data(), radii.data() + radii.size()),
                             "a radius");
    detail::require_positive(thickness, "the thickness");
    validate(direction, "magnetization");
    std::vector<Prism> stack;
    stack.reserve(radii.cols());
    for (Index k = 0; k < radii.cols(); ++k) {
      stack.push_back(
          {Polygon(radii.rows()), depth(k), depth(k + 1), intensity * direction.unit()});
    }
    for (Index j = 0; j < radii.rows(); ++j) {
      const Eigen::Vector2d outward = spoke(j, radii.rows());
      for (Index k = 0; k < radii.cols(); ++k) {
        stack[k].vertices[j] = {origins(0, k) + radii(j, k) * outward.x(),
                                origins(1, k) + radii(j, k) * outward.y()};
      }
    }
    return stack;
  }

  /// Whether the point is inside or on the surface.
  bool contains(const Eigen::Vector3d& point) const {
    return detail::source_contains(prisms(), point);
  }

  template <Real T, Lanes L>
  auto kernel() const {
    std::vector<detail::PrismKernel<T, L>> kernels;
    for (const Prism& prism : prisms()) {  // star-shaped, so none can cross itself
      kernels.push_back({{prism.vertices, prism.top, prism.bottom}, prism.magnetization});
    }
    return [stack = std::move(kernels)](Block<T>& block) {
      for (const auto& prism : stack) prism(block);
    };
  }

  /// [nT] at one point; for many, `mag::field` is far faster.
  template <Lanes L = SimdLanes>
  Eigen::Vector3d field(const Eigen::Vector3d& point) const {
    return detail::field_by_kernel(kernel<double, L>(), point);
  }

  /// The shape as a vector (Vital 2020, equation 3.2): each prism's radii, x and y; then thickness.
  Vector<double> parameters() const {
    Vector<double> p(radii.size() + origins.size() + 1);
    for (Index k = 0, next = 0; k < radii.cols(); ++k) {
      for (Index j = 0; j < radii.rows(); ++j) p[next++] = radii(j, k);
      for (Index axis = 0; axis < 2; ++axis) p[next++] = origins(axis, k);
    }
    p[p.size() - 1] = thickness;
    return p;
  }

  /// Takes a new shape, with as many vertices and prisms as the body has.
  void set_parameters(const Eigen::Ref<const Vector<double>>& p) {
    const Index count = (radii.rows() + 2) * radii.cols() + 1;
    detail::require(p.size() == count, "the body has ", count, " parameters, not ", p.size());
    origins.resize(2, radii.cols());
    for (Index k = 0, next = 0; k < radii.cols(); ++k) {
      for (Index j = 0; j < radii.rows(); ++j) radii(j, k) = p[next++];
      for (Index axis = 0; axis < 2; ++axis) origins(axis, k) = p[next++];
    }
    thickness = p[p.size() - 1];
  }

 private:
  static bool all_finite(const auto& matrix) {
    return std::all_of(matrix.data(), matrix.data() + matrix.size(),
                       [](double value) { return std::isfinite(value); });
  }

  double depth(Index k) const { return top + thickness * static_cast<double>(k); }
};

}  // namespace tellus::mag
