#pragma once

#include <cstddef>
#include <numeric>
#include <string>
#include <tellus/core/settings.hpp>
#include <tellus/mag/inversion_options.hpp>
#include <tellus/mag/radial_body.hpp>
#include <vector>

namespace tellus::mag {

/// The body fitted at one top and intensity.
struct Solution {
  RadialBody body{};
  double goal = 0;          ///< the misfit plus the terms (Vital 2020, equation 3.3)
  double misfit = 0;        ///< [nT^2], or [nT] for L1
  PerConstraint terms{};    ///< each constraint times its weight
  double rms = 0;           ///< of the residuals [nT]
  double start_misfit = 0;  ///< of the starting cylinder
  /// The goal at the start and after each iteration. On the second route the first ones have
  /// higher weights; for Cauchy the initial L1 fit is left out.
  std::vector<double> history{};
  int iterations = 0;
  int refused_steps = 0;  ///< that would have put an observation inside the body
  bool converged = false;
  std::string stop{};  ///< why the iterations ended, in words
};

/// A node of the grid.
struct Node {
  double top = 0;        ///< [m]
  double intensity = 0;  ///< [A/m]
  /// Empty where the start contains observations, so that the node was left out.
  std::optional<Solution> solution{};
};

/// Where a body's properties lie with a probability of 90 %, if the directions are right and the
/// source is a uniform stack of prisms. Each contains the estimate.
struct Ranges {
  Interval top{};        ///< [m]
  Interval base{};       ///< [m]
  Interval volume{};     ///< [m^3]
  Interval intensity{};  ///< [A/m]
};

struct [[nodiscard]] Inversion {
  Solution best{};                     ///< the target; its misfit is that of all bodies together
  std::vector<RadialBody> others{};    ///< the non-target bodies, in the order found
  std::vector<Ranges> ranges{};        ///< for each of `bodies()`; empty if not asked for
  std::vector<std::string> search{};   ///< why each further body was kept, and why no more
  bool refined = false;                ///< off the grid, whose nodes then hold coarse fits
  std::optional<double> positivity{};  ///< of the reduced anomaly, where the start came from it
  Vector<double> predicted{};          ///< by all bodies, at each point of the survey [nT]
  Vector<double> residuals{};          ///< observed minus predicted [nT]
  std::vector<Node> grid{};           ///< all intensities of the first top, then of the second, ...
  PerConstraint weights{};            ///< as they multiply the target's constraints
  InversionOptions options{};         ///< as used: what was chosen is filled in
  Settings settings{};                ///< the same as text
  std::vector<std::string> chosen{};  ///< names of the settings that came from the survey
  Warnings warnings{};

  /// The target, then the others.
  std::vector<RadialBody> bodies() const {
    std::vector<RadialBody> all{best.body};
    all.insert(all.end(), others.begin(), others.end());
    return all;
  }

  /// The node of options.tops[top] and options.intensities[intensity].
  const Node& node(std::size_t top, std::size_t intensity) const {
    return grid.at(top * options.intensities.size() + intensity);
  }
};

/// Which of two solutions satisfies the constraints better (Vital 2020, section 4.4).
struct Comparison {
  PerConstraint differences{};  ///< the first's terms minus the second's
  int first_wins = 0;           ///< how many terms are smaller in the first
  int second_wins = 0;
  bool prefers_first = true;  ///< by the count of smaller terms; in a tie, by their sum
};

/// The terms are comparable only if both solutions were fitted with similar weights.
inline Comparison compare(const Solution& first, const Solution& second) {
  Comparison result;
  for (std::size_t i = 0; i < first.terms.size(); ++i) {
    result.differences[i] = first.terms[i] - second.terms[i];
    result.first_wins += result.differences[i] < 0 ? 1 : 0;
    result.second_wins += result.differences[i] > 0 ? 1 : 0;
  }
  const double sum = std::accumulate(result.differences.begin(), result.differences.end(), 0.0);
  result.prefers_first =
      result.first_wins == result.second_wins ? sum <= 0 : result.first_wins > result.second_wins;
  return result;
}

}  // namespace tellus::mag
