#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <string_view>
#include <tellus/core/interval.hpp>
#include <tellus/core/monitor.hpp>
#include <tellus/mag/polygon.hpp>
#include <tellus/mag/survey.hpp>
#include <vector>

namespace tellus::mag {

/// How residuals r [nT] are summed to a misfit.
enum class Norm {
  l2,      ///< the mean of r^2
  l1,      ///< the mean of |r|
  cauchy,  ///< the mean of c^2 ln(1 + r^2 / c^2), where c is 2.385 times the noise
};

constexpr std::string_view name(Norm norm) {
  return norm == Norm::l2 ? "l2" : norm == Norm::l1 ? "l1" : "cauchy";
}

/// The five constraints of Vital (2020), section 3.3, then the two ties to an outcrop.
inline constexpr std::array<std::string_view, 7> constraint_names{
    "adjacent radii", "radii between prisms", "origins",      "size of radii",
    "thickness",      "outcrop outline",      "outcrop point"};

/// A number for each constraint, in the order of `constraint_names`.
using PerConstraint = std::array<double, constraint_names.size()>;

/// A vertical cylinder, cut into prisms.
struct Cylinder {
  double radius = 0;     ///< [m]
  double thickness = 0;  ///< of each prism [m]
  double x = 0;          ///< [m]
  double y = 0;          ///< [m]
};

/// What is known of the top prism.
struct Outcrop {
  Polygon outline{};  ///< pulls its radii and origin to this outline; empty for no tie
  std::optional<Eigen::Vector2d> point{};  ///< pulls its origin to this point
  double outline_weight = 1e-2;            ///< dimensionless, like InversionOptions::weights
  double point_weight = 1e-2;
};

/// Whatever is left empty is chosen from the survey; the result tells what was chosen.
struct InversionOptions {
  Direction field{};
  Direction magnetization{};
  Norm norm = Norm::l2;
  std::vector<double> tops{};         ///< z0 of the grid [m]; see `steps`
  std::vector<double> intensities{};  ///< m0 of the grid [A/m]
  /// Move top and intensity off the grid even though both are given; see `is_refined`.
  bool refine = false;
  /// Fitted together; empty to add bodies while the fit improves enough. Grid, start, bounds,
  /// weights and outcrop are those of the first, the target.
  std::optional<int> bodies = 1;
  std::optional<Index> prisms{};  ///< 8 in a refined inversion, else 5
  Index vertices = 20;
  std::optional<Cylinder> start{};
  /// Dimensionless, of the first five of `constraint_names`. If empty, a refined inversion chooses
  /// them from the data, and any other takes `usual_weights`.
  std::vector<double> weights{};
  std::optional<Interval> radius_bounds{};     ///< [m]
  std::optional<Interval> x_bounds{};          ///< of the origins [m]
  std::optional<Interval> y_bounds{};          ///< of the origins [m]
  std::optional<Interval> thickness_bounds{};  ///< of each prism [m]
  Outcrop outcrop{};
  std::optional<double> noise{};  ///< [nT], the scale of a Cauchy misfit or of a weight function
  int max_iterations = 60;        ///< for each node and route; three times as many to refine a fit
  double tolerance = 1e-4;  ///< a node has converged when its goal falls by a smaller fraction
  /// Also fit by another route, and keep the better: an L2 node with weights that start high and
  /// are relaxed, and a further body from a second start. Up to twice the time.
  bool second_route = true;
  bool ranges = true;  ///< estimate the uncertainty, which takes some more fits
  Monitor monitor{};
};

/// Whether tops and intensities are fitted with the shapes, from the best node of a coarse grid.
/// Otherwise the result is the best node itself, as in Vital (2020).
inline bool is_refined(const InversionOptions& o) {
  return o.refine || o.bodies != 1 || o.tops.empty() || o.intensities.empty();
}

/// Vital (2020), section 4.3.
inline constexpr std::array usual_weights{1e-4, 1e-4, 1e-4, 1e-7, 1e-5};

/// Limits of an inversion.
inline constexpr Index min_points = 10;
inline constexpr int max_bodies = 6;
inline constexpr std::size_t max_grid_nodes = 10000;
inline constexpr int max_parameters = 2000;  ///< prisms x (vertices + 2) + 1
/// Points x parameters. Each takes 8 bytes on each thread.
inline constexpr int max_jacobian_size = 100'000'000;

/// first, first + step, ... up to and including last.
inline std::vector<double> steps(double first, double step, double last) {
  tellus::detail::require_positive(step, "the step of a range");
  tellus::detail::require(first <= last, "a range must ascend, but goes from ", first, " to ",
                          last);
  constexpr double slack = 1e-9;  // in steps, so that rounding does not drop the last value
  const double count = std::floor((last - first) / step + slack) + 1;
  tellus::detail::require(count <= max_grid_nodes, "a range may have ", max_grid_nodes,
                          " values, not ", count);
  std::vector<double> values(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = first + step * static_cast<double>(i);
  return values;
}

}  // namespace tellus::mag
