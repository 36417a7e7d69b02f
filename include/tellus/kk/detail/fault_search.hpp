#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <tellus/core/detail/lazy.hpp>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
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
  double strength = 0;  ///< of the noise, as a fraction of the scale
  double gain = 0;      ///< in the logarithm of the marginal likelihood

  Index size() const { return (end - first) * stride(); }
  /// Parts in each sample.
  Index stride() const { return parts == Parts::both ? 2 : 1; }
  /// Where its k-th value lies in a vector of parts.
  Index operator[](Index k) const {
    return 2 * first + (parts == Parts::both ? k : 2 * k + static_cast<Index>(parts));
  }
};

/// Faults that lie close enough together to have one cause.
struct FaultGroup {
  std::vector<Fault> faults{};
  Index first = 0;
  Index end = 0;  ///< one past the last sample
};

/// @param u  ln w of each sample
std::vector<FaultGroup> groups_of(Lazy<std::vector<Fault>> auto faults, std::span<const double> u) {
  constexpr double max_gap = 0.7;  // in u; the acausal half of a bias passes through zero
  tellus::detail::sort_by(faults, [](const Fault& f) { return static_cast<double>(f.first); });
  std::vector<FaultGroup> groups;
  for (const Fault& fault : faults) {
    const Index end = groups.empty() ? 0 : groups.back().end;
    if (groups.empty() || (fault.first > end && std::abs(u[fault.first] - u[end]) > max_gap))
      groups.push_back({.first = fault.first});
    groups.back().faults.push_back(fault);
    groups.back().end = std::max(end, fault.end);
  }
  return groups;
}

/// Finds the faults that raise the marginal likelihood most. With Q the precision of the data y,
/// extra noise of covariance D on a set S gains
///     g^T (Q_SS + D^-1)^-1 g / 2 - ln det(I + D Q_SS) / 2,    g = (Q y)_S,
/// and one Cholesky factor gives that for all faults with the same start.
template <Real T>
class FaultSearch {
 public:
  /// @param covariance  of y without any fault
  /// @param scales      of each part, to which a fault's strength refers
  FaultSearch(const Gaussian<T>& covariance, Vector<T> y, Vector<T> scales)
      : y_(std::move(y)),
        scales_(std::move(scales)),
        precision_(covariance.solve_rows(Matrix<T>::Identity(y_.size(), y_.size()))),
        extra_(Vector<T>::Zero(y_.size())) {}

  /// Fits the accepted faults again, then adds others while one gains more than `threshold`.
  std::vector<Fault> find(std::vector<Fault> faults, double threshold) {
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

  /// How much better an accepted fault of one part explains the data than one of the other part.
  double lead_over_other_part(const Fault& fault) {
    apply(fault, -1);
    const auto gain = [&](Parts parts) {
      return best(fault.first - max_shift, fault.end + max_shift, std::array{parts}).gain;
    };
    const double lead =
        gain(fault.parts) - gain(fault.parts == Parts::real ? Parts::imag : Parts::real);
    apply(fault, 1);
    return lead;
  }

  /// Takes back some accepted faults, and returns what they had gained.
  double withdraw(std::span<const Fault> faults) {
    const double before = gained_;
    for (const Fault& fault : faults) apply(fault, -1);
    return before - gained_;
  }

  void accept(std::span<const Fault> faults) {
    for (const Fault& fault : faults) apply(fault, 1);
  }

  void set_data(const Vector<T>& y) { y_ = y; }

  /// Q, with the accepted faults.
  const Matrix<T>& precision() const { return precision_; }

  /// The variance that the faults add to each part.
  const Vector<T>& extra() const { return extra_; }

 private:
  static constexpr std::array all_parts{Parts::real, Parts::imag, Parts::both};
  static constexpr Index max_length = 16;  // samples in a fault; longer damage takes several
  static constexpr Index max_shift = 4;    // samples by which an end may move in a revision
  static constexpr Index min_piece = 2;    // samples on each side of a split
  /// The strengths of noise that are tried, as fractions of the scale.
  static constexpr std::array strengths{0.12, 0.5};

  Index samples() const { return y_.size() / 2; }

  /// (Q y)_i.
  T weighted_residual(Index i) const {
    return inner_product(&precision_(0, i), y_.data(), y_.size());
  }

  /// Adds a fault's noise (sign 1) or takes it away (-1), by Sherman and Morrison's formula.
  [[gnu::noinline]] void apply(const Fault& fault, double sign) {
    for (Index k = 0; k < fault.size(); ++k) {
      const Index i = fault[k];
      const double variance = std::pow(fault.strength * scales_(i), 2);
      const Vector<T> column = precision_.col(i);
      const double factor = 1 / (sign / variance + column(i));
      gained_ +=
          (factor * std::pow(weighted_residual(i), 2) + std::log(std::abs(factor / variance))) / 2;
      for (Index j = 0; j < y_.size(); ++j) precision_.col(j) -= factor * column(j) * column;
      extra_(i) = sign > 0 ? variance : 0;
    }
  }

  void revise(std::vector<Fault>& faults, double threshold) {
    for (Fault& fault : faults) {
      apply(fault, -1);
      fault = best(fault.first - max_shift, fault.end + max_shift, all_parts);
      if (fault.gain > threshold) apply(fault, 1);
    }
    tellus::detail::erase_where(faults,
                                [&](const Fault& fault) { return !(fault.gain > threshold); });
  }

  /// What was found as one fault may be two, with valid values between. Cuts it where it is
  /// weakest and, if that gains, leaves the first piece in `whole` and returns the second.
  std::optional<Fault> split(Fault& whole, double threshold) {
    if (whole.end - whole.first < 2 * min_piece) return std::nullopt;
    Vector<T> power = Vector<T>::Zero(samples());
    for (Index k = 0; k < whole.size(); ++k) {
      const Index i = whole[k];
      power(i / 2) += std::pow(extra_(i) * weighted_residual(i) / scales_(i), 2);
    }
    Index cut = whole.first + min_piece;
    for (Index i = cut; i + min_piece <= whole.end; ++i) {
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
  [[gnu::noinline]] Fault best(Index first, Index end, std::span<const Parts> choices) const {
    Vector<T> g(y_.size());
    for (Index i = 0; i < y_.size(); ++i) g(i) = weighted_residual(i);
    Fault found;
    for (Index start = std::max<Index>(first, 0); start < std::min(end, samples()); ++start) {
      for (const Parts parts : choices) {
        for (const double strength : strengths) {
          const Fault fault = best_length(
              {start, std::min({start + max_length, end, samples()}), parts, strength}, g);
          if (fault.gain > found.gain) found = fault;
        }
      }
    }
    return found;
  }

  /// Cuts a candidate where its gain is highest. It stops short of any other fault.
  Fault best_length(const Fault& candidate, const Vector<T>& g) const {
    Index size = 0;
    while (size < candidate.size() && extra_(candidate[size]) == 0) ++size;
    // Q_SS + D^-1 by columns, with g as a last row, eliminated in place.
    Eigen::Matrix<T, 2 * max_length + 1, 2 * max_length> a;
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) a(i, j) = precision_(candidate[i], candidate[j]);
      a(size, j) = g(candidate[j]);
    }
    Fault found = candidate;
    double gain = 0;
    for (Index j = 0; j < size; ++j) {
      const double variance = std::pow(candidate.strength * scales_(candidate[j]), 2);
      const double pivot = a(j, j) + 1 / variance;
      gain += (a(size, j) * a(size, j) / pivot - std::log(pivot * variance)) / 2;
      if ((j + 1) % candidate.stride() == 0 && gain > found.gain) {
        found.gain = gain;
        found.end = candidate.first + (j + 1) / candidate.stride();
      }
      for (Index k = j + 1; k < size; ++k) {
        const double factor = a(k, j) / pivot;
        for (Index i = k; i <= size; ++i) a(i, k) -= factor * a(i, j);
      }
    }
    return found;
  }

  Vector<T> y_;
  Vector<T> scales_;
  Matrix<T> precision_;
  Vector<T> extra_;
  double gained_ = 0;  ///< by all the faults applied
};

}  // namespace tellus::kk::detail
