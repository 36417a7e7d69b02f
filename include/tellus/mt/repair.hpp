#pragma once

#include <array>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

struct RepairOptions {
  /// The least error of each part, as a share of the norm of the element's row.
  double error_floor = 0.01;
};

/// A run of neighbouring periods of one element with the same flag, other than ok.
struct Damage {
  Element element = Element::zxy;
  Flag flag = Flag::both;
  double first_period = 0;  ///< s
  double last_period = 0;   ///< s, included
  int count = 0;            ///< of periods
};

struct [[nodiscard]] Repair {
  /// The input's periods and axes. The elements are the causal estimate, and Estimate::repairs has
  /// the flags and what was measured. An unrecoverable element is missing.
  TransferFunction response{};
  std::vector<Damage> damage{};  ///< by element, then period
};

/// Checks every element against causality by its errors, and replaces what is damaged.
Repair repair(const TransferFunction& measured, const RepairOptions& options = {});

}  // namespace tellus::mt
