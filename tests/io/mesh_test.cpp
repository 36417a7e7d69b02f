#include <doctest/doctest.h>

#include <map>
#include <sstream>
#include <tellus/core/random.hpp>
#include <tellus/io/mesh.hpp>
#include <tellus/mag/radial_body.hpp>

namespace {
namespace meshes {

using namespace tellus;

/// What an OBJ file encloses, by the divergence theorem, and the area of its level faces.
struct Surface {
  double volume = 0;
  double level_area = 0;
  bool closed = true;

  explicit Surface(const std::string& obj) {
    std::vector<Eigen::Vector3d> v(1);
    std::map<std::pair<int, int>, int> edges;
    std::istringstream text(obj);
    for (std::string word; text >> word;) {
      if (word == "v") {
        Eigen::Vector3d& vertex = v.emplace_back();
        text >> vertex.x() >> vertex.y() >> vertex.z();
      } else if (std::array<int, 3> f{}; word == "f" && text >> f[0] >> f[1] >> f[2]) {
        const Eigen::Vector3d p = v.at(f[1]) - v.at(f[0]);
        const Eigen::Vector3d q = v.at(f[2]) - v.at(f[0]);
        const double upward = (p.x() * q.y() - p.y() * q.x()) / 2;
        volume += upward * v[f[0]].z();
        level_area += std::abs(upward);
        for (int k = 0; k < 3; ++k) ++edges[{f[k], f[(k + 1) % 3]}];
      }
    }
    for (const auto& [edge, count] : edges) {
      closed = closed && count == 1 && edges.contains({edge.second, edge.first});
    }
  }
};

void check_surface(const mag::Prism& prism) {
  const Surface surface(io::to_obj({{prism}}));
  CHECK(surface.closed);
  CHECK(surface.volume == doctest::Approx(prism.volume()));
  CHECK(surface.level_area == doctest::Approx(2 * std::abs(mag::signed_area(prism.vertices))));
}

TEST_CASE("the mesh of any simple polygon is closed, faces outward and does not overlap") {
  // A comb, with a vertex in the middle of an edge and two repeated ones.
  mag::Prism comb{{{0, 0},
                   {2, 0},
                   {5, 0},
                   {5, 3},
                   {4, 3},
                   {4, 1},
                   {4, 1},
                   {3, 1},
                   {3, 3},
                   {2, 3},
                   {2, 1},
                   {1, 1},
                   {1, 3},
                   {0, 3},
                   {0, 0}},
                  10,
                  12};
  check_surface(comb);
  std::ranges::reverse(comb.vertices);
  check_surface(comb);
  Random random(1);
  for (Index count = 3; count < 40; ++count) {
    mag::Prism star{{}, -50, 700};
    for (Index j = 0; j < count; ++j) {
      star.vertices.emplace_back(Eigen::Vector2d(7e6, 5e5) +
                                 random.uniform(10, 900) * mag::spoke(j, count));
    }
    check_surface(star);
  }
}

TEST_CASE("meshes are east, north and up, and name their bodies") {
  const mag::Prism wedge{{{1, 2}, {5, 2}, {1, 7}}, 0, 9, {0, 3, 4}};
  CHECK(io::to_obj({{wedge}, {wedge}}).find("o body_2\n") != std::string::npos);
  const std::string vtk = io::to_vtk({{wedge, wedge}});
  for (const char* part : {"POINTS 12 double\n", "\n7 1 -9\n", "\n2 5 0\n", "POLYGONS 16 64\n",
                           "intensity 1 16 double\n5\n"}) {
    CHECK(vtk.find(part) != std::string::npos);
  }
  CHECK_THROWS_AS(io::to_vtk({}), InvalidArgument);
  CHECK_THROWS_AS(io::to_obj({{mag::Prism{{{0, 0}, {1, 1}, {1, 0}, {0, 1}}, 0, 1}}}),
                  InvalidArgument);
}

}  // namespace meshes
}  // namespace
