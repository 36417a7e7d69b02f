#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>
#include <string>
#include <tellus/io/number.hpp>
#include <tellus/mag/prism.hpp>
#include <vector>

// Bodies as closed surfaces of triangles, one surface for each prism. Viewers expect a map's axes,
// so the coordinates are east, north and up [m]: y, x and -z.

namespace tellus::io {

/// The prisms of each body.
using MeshBodies = std::vector<std::vector<mag::Prism>>;

namespace detail {

using Triangle = std::array<std::size_t, 3>;

/// East and north, anticlockwise, without repeated vertices.
inline mag::Polygon map_outline(const mag::Polygon& polygon) {
  mag::Polygon outline;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    if (polygon[i] == mag::detail::after(polygon, i)) continue;
    outline.emplace_back(polygon[i].y(), polygon[i].x());
  }
  if (mag::signed_area(outline) < 0) std::ranges::reverse(outline);
  return outline;
}

/// Cuts a simple anticlockwise polygon into triangles by clipping ears (Meisters 1975).
inline std::vector<Triangle> triangulate(const mag::Polygon& p) {
  using mag::detail::turn;
  std::vector<std::size_t> remaining(p.size());
  std::iota(remaining.begin(), remaining.end(), std::size_t{0});
  std::vector<Triangle> triangles;
  for (std::size_t at = 0, rejected = 0; remaining.size() > 2; at %= remaining.size()) {
    const std::size_t a = remaining[(at + remaining.size() - 1) % remaining.size()];
    const std::size_t b = remaining[at];
    const std::size_t c = remaining[(at + 1) % remaining.size()];
    const auto lies_inside = [&](std::size_t i) {
      return i != a && i != b && i != c && turn(p[a], p[b], p[i]) >= 0 &&
             turn(p[b], p[c], p[i]) >= 0 && turn(p[c], p[a], p[i]) >= 0;
    };
    // If there is no ear, rounding has made the remaining vertices collinear.
    if (rejected > remaining.size() ||
        (turn(p[a], p[b], p[c]) > 0 && std::ranges::none_of(remaining, lies_inside))) {
      triangles.push_back({a, b, c});
      remaining.erase(remaining.begin() + static_cast<std::ptrdiff_t>(at));
      rejected = 0;
    } else {
      ++at;
      ++rejected;
    }
  }
  return triangles;
}

/// Triangles that turn anticlockwise seen from outside.
struct Mesh {
  struct Face {
    Triangle corners;
    std::size_t body;   ///< from 1
    std::size_t prism;  ///< from 1, within its body
    double intensity;   ///< [A/m]
  };
  std::vector<std::string> vertices;  ///< "east north up"
  std::vector<Face> faces;

  explicit Mesh(const MeshBodies& bodies) {
    for (std::size_t body = 0; body < bodies.size(); ++body) {
      for (std::size_t k = 0; k < bodies[body].size(); ++k) add(bodies[body][k], body + 1, k + 1);
    }
    tellus::detail::require(!faces.empty(), "a mesh needs at least one prism");
  }

  void add(const mag::Prism& prism, std::size_t body, std::size_t number) {
    validate(prism);
    const mag::Polygon outline = map_outline(prism.vertices);
    const std::size_t top = vertices.size();
    const std::size_t bottom = top + outline.size();
    for (const double z : {prism.top, prism.bottom}) {
      for (const Eigen::Vector2d& v : outline) {
        vertices.push_back(format_number(v.x()) + ' ' + format_number(v.y()) + ' ' +
                           format_number(0 - z));
      }
    }
    const auto face = [&](std::size_t a, std::size_t b, std::size_t c) {
      faces.push_back({{a, b, c}, body, number, prism.magnetization.norm()});
    };
    for (const auto& [a, b, c] : triangulate(outline)) {
      face(top + a, top + b, top + c);
      face(bottom + c, bottom + b, bottom + a);
    }
    for (std::size_t i = 0; i < outline.size(); ++i) {
      const std::size_t next = (i + 1) % outline.size();
      face(top + i, bottom + i, bottom + next);
      face(top + i, bottom + next, top + next);
    }
  }
};

inline constexpr const char* mesh_title = "Tellus mesh 1: east, north and up, in metres";

}  // namespace detail

/// A Wavefront OBJ file, with an object for each body. Throws InvalidArgument for a malformed
/// prism.
inline std::string to_obj(const MeshBodies& bodies) {
  using tellus::detail::message;
  const detail::Mesh mesh(bodies);
  std::string text = message("# ", detail::mesh_title, '\n');
  for (const std::string& vertex : mesh.vertices) text += message("v ", vertex, '\n');
  std::size_t body = 0;
  for (const auto& face : mesh.faces) {
    if (face.body != body) text += message("o body_", face.body, '\n');
    body = face.body;
    const auto [a, b, c] = face.corners;
    text += message("f ", a + 1, ' ', b + 1, ' ', c + 1, '\n');
  }
  return text;
}

/// A legacy VTK file, whose cells carry `body`, `prism` and `intensity` [A/m].
inline std::string to_vtk(const MeshBodies& bodies) {
  using tellus::detail::message;
  const detail::Mesh mesh(bodies);
  const std::size_t count = mesh.faces.size();
  std::string text =
      message("# vtk DataFile Version 3.0\n", detail::mesh_title,
              "\nASCII\nDATASET POLYDATA\nPOINTS ", mesh.vertices.size(), " double\n");
  for (const std::string& vertex : mesh.vertices) text += vertex + '\n';
  text += message("POLYGONS ", count, ' ', 4 * count, '\n');
  for (const auto& face : mesh.faces) {
    text += message("3 ", face.corners[0], ' ', face.corners[1], ' ', face.corners[2], '\n');
  }
  text += message("CELL_DATA ", count, "\nFIELD cells 3\nbody 1 ", count, " int\n");
  for (const auto& face : mesh.faces) text += message(face.body, '\n');
  text += message("prism 1 ", count, " int\n");
  for (const auto& face : mesh.faces) text += message(face.prism, '\n');
  text += message("intensity 1 ", count, " double\n");
  for (const auto& face : mesh.faces) text += message(face.intensity, '\n');
  return text;
}

}  // namespace tellus::io
