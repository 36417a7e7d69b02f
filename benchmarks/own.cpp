// Policies of your own, each beside a shipped one. Add yours here, and run
//   sh cmake/bootstrap.sh bench --benchmark_filter='^(weight_function|estimator|source)/'

#include <tellus/mag/dipole.hpp>
#include <tellus/mt/egbert.hpp>

#include "harness/estimator.hpp"
#include "harness/source.hpp"
#include "harness/weight_function.hpp"

namespace {

using namespace tellus;
using namespace tellus::bench;

struct Fair {
  double weight(double u) const { return 1 / (1 + u / 1.4); }
};
BENCHMARK_CAPTURE(weight_function, huber, robust::Huber{});
BENCHMARK_CAPTURE(weight_function, fair, Fair{});

struct HuberAlone {
  mt::BandFit estimate(const mt::Band<float>& band) const {
    return mt::regress_outputs(band, {}, {.tolerance = 0.05}, robust::Huber{1.5});
  }
};
BENCHMARK_CAPTURE(estimator, egbert, mt::Egbert<>{});
BENCHMARK_CAPTURE(estimator, huber_alone, HuberAlone{});

struct Pole {
  Eigen::Vector3d field(const Eigen::Vector3d& point) const {
    const Eigen::Vector3d r = point - Eigen::Vector3d(0, 0, 500);
    return 1e8 * r / (r.squaredNorm() * r.norm());
  }
};
BENCHMARK_CAPTURE(source, dipole, mag::Dipole{{0, 0, 500}, {0, 0, 1e9}});
BENCHMARK_CAPTURE(source, pole, Pole{});

}  // namespace
