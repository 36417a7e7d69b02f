#pragma once

#include <tellus/mt.hpp>

#include "support/soundings.hpp"

namespace tellus::test {

/// A synthetic pair whose samples a test can spoil.
struct Pair {
  explicit Pair(mt::Scenario given = {}) : scenario(std::move(given)) {
    scenario.impedance = oblique_earth;
    scenario.tipper = {0.2, std::complex(0.0, -0.1)};
    const auto made = mt::synthesise(scenario);
    near = mt::read_all(made.local.runs[0]);
    far = mt::read_all(made.remote.runs[0]);
  }

  auto channel(mt::Component component) { return near.col(static_cast<Index>(component)); }

  /// Some rows of either station, with the time that the first of them has.
  mt::Run run(const Eigen::MatrixXd& samples, Index first, Index count) const {
    auto made = mt::make_run(
        scenario.rate, {mt::all_components.begin(), mt::all_components.begin() + samples.cols()},
        samples.middleRows(first, count));
    made.start = seconds_after(Time{}, static_cast<double>(first) / scenario.rate);
    return made;
  }

  mt::Recording local() const { return {.runs = {run(near, 0, near.rows())}}; }
  mt::Recording remote() const { return {.runs = {run(far, 0, far.rows())}}; }

  mt::Scenario scenario;
  Eigen::MatrixXd near;
  Eigen::MatrixXd far;
};

/// Percent, from 4 to 200 s.
inline double oblique_error(const mt::TransferFunction& tf) {
  return 100 * tensor_error(tf, oblique_earth, 4, 200);
}

}  // namespace tellus::test
