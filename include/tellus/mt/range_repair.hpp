#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <optional>
#include <tellus/core/describe.hpp>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Periods at which the user knows a part to be damaged.
struct DamagedRange {
  double shortest = 0;                                       ///< s, included
  double longest = std::numeric_limits<double>::infinity();  ///< s, included
  Flag part = Flag::real;                                    ///< to be replaced: real, imag or both
  std::vector<Element> elements{};                           ///< if empty, all
};

struct RangeRepairOptions {
  /// Ranges with different parts make a repair that is hybrid by period.
  std::vector<DamagedRange> ranges{};
  int max_iterations = 200;  ///< of one transform in each direction
  double tolerance = 1e-4;   ///< stops once no value moves by more than this fraction of its size
};

namespace detail {

/// Whether the real part and the imaginary part of a sample are to be replaced.
using DamagedParts = std::array<bool, 2>;

void validate(const RangeRepairOptions& options, const Lazy<TransferFunction> auto& tf) {
  using tellus::detail::require;
  require(!options.ranges.empty(), "a repair over ranges needs a range");
  require(options.max_iterations >= 1, "max_iterations must be at least 1, not ",
          options.max_iterations);
  tellus::detail::require_positive(options.tolerance, "the tolerance");
  for (const DamagedRange& range : options.ranges) {
    require(range.part != Flag::ok && range.part != Flag::unrecoverable,
            "the part of a range must be real, imag or both, not ", name(range.part));
    const auto inside = [&](const Estimate& e) {
      return e.period >= range.shortest && e.period <= range.longest;
    };
    require(std::ranges::any_of(tf.estimates, inside), "no period lies from ", range.shortest,
            " to ", range.longest, " s");
    for (const Element element : range.elements)
      require(tf.has(element), "a range names ", name(element), ", which is missing");
  }
}

DamagedParts damaged_parts(const Lazy<RangeRepairOptions> auto& options, Element element,
                           double period) {
  DamagedParts parts{};
  for (const auto& range : options.ranges) {
    if (period < range.shortest || period > range.longest) continue;
    if (!range.elements.empty() && std::ranges::count(range.elements, element) == 0) continue;
    parts[0] = parts[0] || range.part != Flag::imag;
    parts[1] = parts[1] || range.part != Flag::real;
  }
  return parts;
}

/// The iteration of de Padua (2019) on one element. Each row of the state is a stacked part: its
/// derivatives by the measured parts, and then its value.
template <Real R>
class RangeIteration {
 public:
  RangeIteration(ElementSeries series, std::vector<DamagedParts> damaged)
      : series_(std::move(series)),
        damaged_(std::move(damaged)),
        n_(std::ssize(damaged_)),
        state_(kk::detail::stacked_with_derivatives(series_.samples)) {
    for (Index i = 0; i < n_; ++i) {
      kk::Sample& s = series_.samples[i];
      if (!series_.has_errors) s.real_error = s.imag_error = assumed_error * series_.sizes[i];
      for (const Index part : {0, 1}) {
        if (damaged_[i][part]) interpolate(part, i);
      }
    }
  }

  /// Whether it converged.
  template <kk::Tails T>
  bool iterate(const RangeRepairOptions& options, const T& tails) {
    std::vector<kk::Sample> valid = series_.samples;
    for (Index i = 0; i < n_; ++i) {
      valid[i].value = value(i);
      if (damaged_[i][0]) valid[i].real_error = kk::unknown;
      if (damaged_[i][1]) valid[i].imag_error = kk::unknown;
    }
    const std::array to{kk::Transform(valid, {kk::Part::imag, series_.exponent()}, tails),
                        kk::Transform(valid, {kk::Part::real, series_.exponent()}, tails)};
    for (int iteration = 0; iteration < options.max_iterations; ++iteration) {
      const double real_move = step(0, to[0]);
      if (std::max(real_move, step(1, to[1])) <= options.tolerance) return true;
    }
    return false;
  }

  Measurement result(Index i) const {
    if (!series_.has_errors) return {value(i)};
    double variance = 0;
    for (Index j = 0; j < 2 * n_; ++j) {
      variance += std::norm(series_.samples[j % n_].real_error *
                            std::complex(state_(i, j), state_(n_ + i, j)));
    }
    return {value(i), variance};
  }

 private:
  static constexpr double assumed_error = 0.01;  // as a fraction of the size, where none is stated

  std::complex<double> value(Index i) const { return {state_(i, 2 * n_), state_(n_ + i, 2 * n_)}; }

  /// Starts a damaged part on the line between its nearest valid neighbours.
  void interpolate(Index part, Index i) {
    Index before = i;
    Index after = i;
    while (before >= 0 && damaged_[before][part]) --before;
    while (after < n_ && damaged_[after][part]) ++after;
    if (before < 0 && after == n_) return;
    if (before < 0) before = after;
    if (after == n_) after = before;
    const auto ratio = [&](Index j) { return series_.samples[i].omega / series_.samples[j].omega; };
    const double span = std::log(ratio(before) / ratio(after));
    const double fraction = span == 0 ? 0 : std::log(ratio(before)) / span;
    const double on_before = (1 - fraction) * std::pow(ratio(before), series_.exponent());
    const double on_after = fraction * std::pow(ratio(after), series_.exponent());
    for (Index j = 0; j < state_.cols(); ++j) {
      state_(part * n_ + i, j) =
          on_before * state_(part * n_ + before, j) + on_after * state_(part * n_ + after, j);
    }
  }

  /// Replaces one part where it is damaged; returns the largest move as a fraction of the size.
  double step(Index part, const kk::Transform& transform) {
    Matrix<R> computed = tellus::detail::product<R>(transform.matrix(), state_);
    double move = 0;
    for (Index i = 0; i < n_; ++i) {
      if (!damaged_[i][part]) continue;
      computed(i, 2 * n_) += transform.offset()[i];
      move = std::max(
          move, std::abs(computed(i, 2 * n_) - state_(part * n_ + i, 2 * n_)) / series_.sizes[i]);
      for (Index j = 0; j < state_.cols(); ++j) state_(part * n_ + i, j) = computed(i, j);
    }
    return move;
  }

  ElementSeries series_;
  std::vector<DamagedParts> damaged_;
  Index n_;
  Matrix<R> state_;
};

/// Drops the samples at either end of which both parts are damaged: nothing constrains them.
void drop_lost_ends(Lazy<ElementSeries> auto& series,
                    Lazy<std::vector<DamagedParts>> auto& damaged) {
  const auto has_valid_part = [](DamagedParts parts) { return !parts[0] || !parts[1]; };
  Index first = 0;
  Index end = std::ssize(damaged);
  while (first < end && !has_valid_part(damaged[first])) ++first;
  while (end > first && !has_valid_part(damaged[end - 1])) --end;
  const auto trim = [&](auto& list) {
    list.erase(list.begin() + end, list.end());
    list.erase(list.begin(), list.begin() + first);
  };
  trim(series.rows);
  trim(series.samples);
  trim(series.sizes);
  trim(damaged);
}

template <kk::Tails T>
void repair_series(TransferFunction& tf, ElementSeries series, const RangeRepairOptions& options,
                   const T& tails) {
  std::vector<DamagedParts> damaged(series.rows.size());
  for (std::size_t i = 0; i < damaged.size(); ++i)
    damaged[i] = damaged_parts(options, series.element, tf.estimates[series.rows[i]].period);
  drop_lost_ends(series, damaged);
  const auto is_valid = [](DamagedParts parts) { return !parts[0] && !parts[1]; };
  if (std::ranges::all_of(damaged, is_valid) || !series.can_be_transformed()) return;

  RangeIteration<double> iteration(series, damaged);
  if (!iteration.iterate(options, tails) && options.max_iterations > 1) {
    tellus::detail::warn(tf.warnings, "the repair of ", name(series.element),
                         " had not converged after ", options.max_iterations, " iterations");
  }
  for (Index i = 0; i < std::ssize(damaged); ++i) {
    const Measurement z = iteration.result(i);
    if (is_valid(damaged[i]) || !is_finite(z)) continue;
    const Flag one = damaged[i][0] ? Flag::real : Flag::imag;
    put_computed(tf.estimates[series.rows[i]], series.element, z,
                 damaged[i][0] && damaged[i][1] ? Flag::both : one);
  }
}

}  // namespace detail

/// The repair of de Padua (2019), section 5.1: over the named ranges a damaged part is replaced by
/// the transform of the other. Where both parts of an element are named, at the same periods or at
/// different ones, the two directions alternate until they converge. Other values stay as measured.
///
/// Estimate::repairs has the flags and the replaced values. An element is unrecoverable, and
/// missing, where both parts are damaged up to an end of the band, or if it has too few periods.
/// Throws InvalidArgument for a range that holds no period or names a missing element.
template <kk::Tails T = kk::CausalTails>
TransferFunction repair_ranges(const TransferFunction& measured, const RangeRepairOptions& options,
                               const T& tails = {}) {
  TransferFunction tf = detail::in_one_frame(measured);
  detail::validate(options, tf);
  const auto usable = detail::element_series(tf, tf.warnings);
  for (Estimate& estimate : tf.estimates) {
    for (const Element element : all_elements) {
      const auto [real, imag] = detail::damaged_parts(options, element, estimate.period);
      if (estimate[element] && (real || imag))
        detail::put_computed(estimate, element, std::nullopt, Flag::unrecoverable);
    }
  }
  for (const detail::ElementSeries& series : usable)
    detail::repair_series(tf, series, options, tails);

  tf.settings.emplace_back("kk.tails", describe(tails));
  for (std::size_t i = 0; i < options.ranges.size(); ++i) {
    const DamagedRange& range = options.ranges[i];
    auto text = tellus::detail::message(name(range.part), " from ", range.shortest, " to ",
                                        range.longest, " s");
    for (const Element element : range.elements)
      text += tellus::detail::message(' ', name(element));
    tf.settings.emplace_back(tellus::detail::message("kk.range.", i + 1), std::move(text));
  }
  return tf;
}

TELLUS_COMPILED_IN(MT, TransferFunction repair_ranges(const TransferFunction&,
                                                      const RangeRepairOptions&,
                                                      const kk::CausalTails&));
TELLUS_COMPILED_IN(MT, TransferFunction repair_ranges(const TransferFunction&,
                                                      const RangeRepairOptions&,
                                                      const kk::HalfSpaceTails&));
TELLUS_COMPILED_IN(MT, TransferFunction repair_ranges(const TransferFunction&,
                                                      const RangeRepairOptions&,
                                                      const kk::PowerLawTails&));

}  // namespace tellus::mt
