#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <tellus/kk/detail/relaxations.hpp>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

enum class Parts : std::uint8_t { real, imag, both };

/// Neighbouring samples whose parts carry far more noise than they state.
struct Fault {
  Index first = 0;
  Index end = 0;  ///< one past the last
  Parts parts = Parts::both;
  double strength = 0;  ///< of the noise, as a share of the scale
  double gain = 0;      ///< in the logarithm of the marginal likelihood

  Index size() const { return (end - first) * stride(); }
  /// Parts in each sample.
  Index stride() const { return parts == Parts::both ? 2 : 1; }
  /// Where its k-th value lies in a vector of parts.
  Index operator[](Index k) const {
    return 2 * first + (parts == Parts::both ? k : 2 * k + static_cast<Index>(parts));
  }
};

/// Finds the faults that raise the marginal likelihood most. With Q the precision of the data y,
/// extra noise of covariance D on a set S gains
///     g^T (Q_SS + D^-1)^-1 g / 2 - ln det(I + D Q_SS) / 2,    g = (Q y)_S,
/// and one Cholesky factor gives that for all runs with the same start.
class FaultSearch {
 public:
  /// @param covariance  of y without any fault
  /// @param scales      of each part, to which a fault's strength refers
  FaultSearch(const Gaussian& covariance, VectorXd y, VectorXd scales)
      : y_(std::move(y)),
        scales_(std::move(scales)),
        precision_(covariance.solve(MatrixXd::Identity(y_.size(), y_.size()))),
        extra_(VectorXd::Zero(y_.size())) {}

  /// Places the known faults anew, then adds others while one gains more than `threshold`.
  std::vector<Fault> settle(std::vector<Fault> faults, double threshold) {
    for (const Fault& fault : faults) apply(fault, 1);
    revise(faults, threshold);
    const auto known = faults.size();
    while (true) {
      const Fault fault = best(0, samples(), all_parts);
      if (!(fault.gain > threshold)) break;
      apply(fault, 1);
      faults.push_back(fault);
    }
    for (std::size_t i = 0; i < faults.size(); ++i) {
      if (const auto second = split(faults[i], threshold)) faults.push_back(*second);
    }
    if (faults.size() > std::max<std::size_t>(known, 1)) revise(faults, threshold);
    return faults;
  }

  /// How much better a settled fault of one part explains the data than one of the other part.
  double lead_over_other_part(const Fault& fault) {
    apply(fault, -1);
    const auto gain = [&](Parts parts) {
      return best(fault.first - reach, fault.end + reach, std::array{parts}).gain;
    };
    const double lead =
        gain(fault.parts) - gain(fault.parts == Parts::real ? Parts::imag : Parts::real);
    apply(fault, 1);
    return lead;
  }

  /// The variance that the faults add to each part.
  const VectorXd& extra() const { return extra_; }

 private:
  static constexpr std::array all_parts{Parts::real, Parts::imag, Parts::both};
  static constexpr Index longest = 16;  // samples in a run; longer damage takes several
  static constexpr Index reach = 4;     // samples by which an end may move in a revision

  Index samples() const { return y_.size() / 2; }

  /// Adds a fault's noise (sign 1) or takes it away (-1), by Sherman and Morrison's formula.
  void apply(const Fault& fault, double sign) {
    for (Index k = 0; k < fault.size(); ++k) {
      const Index i = fault[k];
      const double variance = std::pow(fault.strength * scales_(i), 2);
      const VectorXd column = precision_.col(i);
      const double factor = 1 / (sign / variance + column(i));
      gained_ += (factor * std::pow(column.dot(y_), 2) + std::log(std::abs(factor / variance))) / 2;
      for (Index j = 0; j < y_.size(); ++j) precision_.col(j) -= factor * column(j) * column;
      extra_(i) = sign > 0 ? variance : 0;
    }
  }

  void revise(std::vector<Fault>& faults, double threshold) {
    for (Fault& fault : faults) {
      apply(fault, -1);
      fault = best(fault.first - reach, fault.end + reach, all_parts);
      if (fault.gain > threshold) apply(fault, 1);
    }
    std::erase_if(faults, [&](const Fault& fault) { return !(fault.gain > threshold); });
  }

  /// One run may have swallowed two faults and the sound values between. Cuts it where it is
  /// weakest and, if that gains, leaves the first piece in `whole` and returns the second.
  std::optional<Fault> split(Fault& whole, double threshold) {
    if (whole.end - whole.first < 4) return std::nullopt;
    VectorXd power = VectorXd::Zero(samples());
    for (Index k = 0; k < whole.size(); ++k) {
      const Index i = whole[k];
      power(i / 2) += std::pow(extra_(i) * precision_.col(i).dot(y_) / scales_(i), 2);
    }
    Index cut = whole.first + 2;
    for (Index i = cut; i + 1 < whole.end; ++i) {
      if (power(i - 1) + power(i) < power(cut - 1) + power(cut)) cut = i;
    }
    const double before = gained_;
    Fault left = whole;
    Fault right = whole;
    left.end = right.first = cut;
    apply(left, -1);
    apply(left = best(whole.first, cut, all_parts), 1);
    apply(right, -1);
    apply(right = best(cut, whole.end, all_parts), 1);
    if (gained_ > before + threshold) {
      whole = left;
      return right;
    }
    apply(left, -1);
    apply(right, -1);
    apply(whole, 1);
    return std::nullopt;
  }

  /// The best new fault among some samples.
  Fault best(Index first, Index end, std::span<const Parts> choices) const {
    VectorXd pull(y_.size());
    for (Index i = 0; i < y_.size(); ++i) pull(i) = precision_.col(i).dot(y_);
    Fault found;
    for (Index start = std::max<Index>(first, 0); start < std::min(end, samples()); ++start) {
      for (const Parts parts : choices) {
        for (const double strength : {0.12, 0.5}) {
          const Fault fault = best_length(
              {start, std::min({start + longest, end, samples()}), parts, strength}, pull);
          if (fault.gain > found.gain) found = fault;
        }
      }
    }
    return found;
  }

  /// Cuts a run where its gain is highest. It stops short of any other fault.
  Fault best_length(const Fault& run, const VectorXd& pull) const {
    Index size = 0;
    while (size < run.size() && extra_(run[size]) == 0) ++size;
    // Q_SS + D^-1 by columns, with g as a last row, eliminated in place.
    Eigen::Matrix<double, 2 * longest + 1, 2 * longest> a;
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) a(i, j) = precision_(run[i], run[j]);
      a(size, j) = pull(run[j]);
    }
    Fault found = run;
    double gain = 0;
    for (Index j = 0; j < size; ++j) {
      const double variance = std::pow(run.strength * scales_(run[j]), 2);
      const double pivot = a(j, j) + 1 / variance;
      gain += (a(size, j) * a(size, j) / pivot - std::log(pivot * variance)) / 2;
      if ((j + 1) % run.stride() == 0 && gain > found.gain) {
        found.gain = gain;
        found.end = run.first + (j + 1) / run.stride();
      }
      for (Index k = j + 1; k < size; ++k) {
        const double factor = a(k, j) / pivot;
        for (Index i = k; i <= size; ++i) a(i, k) -= factor * a(i, j);
      }
    }
    return found;
  }

  VectorXd y_;
  VectorXd scales_;
  MatrixXd precision_;
  VectorXd extra_;
  double gained_ = 0;  ///< by all the faults applied
};

}  // namespace tellus::kk::detail
