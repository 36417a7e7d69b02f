#pragma once

#include <optional>
#include <tellus/core/monitor.hpp>
#include <tellus/mag/survey.hpp>

namespace tellus::mag {

/// How to fit an equivalent layer. What is left empty is chosen from the survey.
struct LayerOptions {
  Direction field{};
  Direction magnetization{};
  std::optional<double> depth{};  ///< of the shallowest dipoles below the observations [m]
  /// The ratio of the noise to the anomaly that one sheet is expected to give.
  std::optional<double> damping{};
  int max_iterations = 400;
  Monitor monitor{};
};

/// The anomaly as it would be with the field and the magnetization both vertical.
struct [[nodiscard]] Reduction {
  Vector<double> anomaly{};  ///< [nT], at each point of the survey
  double positivity = 0;     ///< see `positivity`
  double rms = 0;            ///< of the layer's residuals [nT]
  double depth = 0;          ///< as used [m]
  double damping = 0;        ///< as used
  Warnings warnings{};       ///< repeated points, a poor fit, a direction that the data contradict
};

struct DirectionOptions {
  Direction field{};
  Monitor monitor{};
};

struct [[nodiscard]] DirectionEstimate {
  Direction magnetization{};
  double rms = 0;    ///< of the residuals of the positive layer [nT]
  double depth = 0;  ///< of its shallowest dipoles below the observations [m]
  Warnings warnings{};
};

}  // namespace tellus::mag
