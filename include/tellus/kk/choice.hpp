#pragma once

// The choice of one candidate at each frequency by the Kramers-Kronig residual of the whole curve.
// Source: de Padua (2019), equations 5.3 to 5.7.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tellus/core/detail/inner_product.hpp>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/discrete_search.hpp>
#include <tellus/kk/transform.hpp>
#include <utility>
#include <vector>

namespace tellus::kk {

/// A value for each of the curves that are chosen together.
using Candidate = std::vector<std::complex<double>>;

/// The possible values at one frequency. A value that is trusted is the only candidate.
struct Alternatives {
  double omega = 0;  ///< rad/s
  std::vector<Candidate> candidates{};
  double size = 1;  ///< residuals here are fractions of it
};

enum class Criterion : std::uint8_t {
  from_real,  ///< the residual of the imaginary part, computed from the real one (5.3)
  from_imag,  ///< that of the real part (5.4)
  both,       ///< their sum (5.6)
  each_part   ///< real parts as from_real chooses, and imaginary parts as from_imag (5.5, 5.7)
};

struct ChoiceOptions {
  Criterion criterion = Criterion::both;
  double exponent = 0.5;   ///< see TransformOptions
  std::size_t beam = 256;  ///< partial choices that are kept; 1 to 100000
};

struct [[nodiscard]] Choice {
  std::vector<Index> picks{};       ///< the candidate at each frequency
  std::vector<Index> imag_picks{};  ///< that of the imaginary part; differs only for each_part
  std::vector<Candidate> values{};  ///< at each frequency
  double residual = 0;              ///< of the values: the sum of the squared fractions
};

inline constexpr std::size_t max_choice_values = 1000;  ///< frequencies times curves

namespace detail {

inline constexpr std::size_t max_beam = 100'000;

void validate(std::span<const Alternatives> all, const Lazy<ChoiceOptions> auto& options) {
  using tellus::detail::require;
  require(options.beam >= 1 && options.beam <= max_beam, "the beam must be 1 to ", max_beam,
          ", not ", options.beam);
  require(!all.empty(), "a choice needs frequencies");
  for (const Alternatives& at : all) {
    require(!at.candidates.empty(), "there is no candidate at ", at.omega, " rad/s");
    tellus::detail::require_positive(at.size, "the size of a response");
    for (const Candidate& candidate : at.candidates) {
      require(!candidate.empty() && candidate.size() == all[0].candidates[0].size(),
              "a candidate at ", at.omega, " rad/s has ", candidate.size(),
              " values; all need the same number, and at least one");
      for (const auto z : candidate)
        require(std::isfinite(std::abs(z)), "a candidate at ", at.omega, " rad/s is not finite");
    }
  }
  const std::size_t values = all.size() * all[0].candidates[0].size();
  require(values <= max_choice_values, "at most ", max_choice_values, " values can be chosen, not ",
          values);
}

/// The residuals as an affine map of the departures from the first candidates, as fractions: by
/// frequency, then curve, then part; the last column is the constant.
template <Tails T>
Eigen::MatrixXd residual_map(std::span<const Alternatives> all, Part from, double exponent,
                             const T& tails) {
  const Index n = std::ssize(all);
  const Index curves = std::ssize(all[0].candidates[0]);
  Eigen::MatrixXd map = zeros<double>(n * curves, 2 * n * curves + 1);
  for (Index c = 0; c < curves; ++c) {
    std::vector<Sample> samples;
    for (const Alternatives& at : all) samples.push_back({at.omega, at.candidates[0][c]});
    const Transform transform(samples, {from, exponent}, tails);
    const Eigen::MatrixXd r = transform.residual_matrix();
    const Eigen::MatrixXd x = stacked(samples);
    for (Index i = 0; i < n; ++i) {
      double constant = transform.offset()[i];
      for (Index j = 0; j < 2 * n; ++j) {
        constant += r(i, j) * x(j);
        map(c * n + i, 2 * (j % n * curves + c) + j / n) = r(i, j) * all[j % n].size / all[i].size;
      }
      map(c * n + i, map.cols() - 1) = constant / all[i].size;
    }
  }
  return map;
}

/// A column for each candidate, in the variables of residual_map.
inline Eigen::MatrixXd departures(const Alternatives& at) {
  Eigen::MatrixXd columns(2 * std::ssize(at.candidates[0]), std::ssize(at.candidates));
  for (Index k = 0; k < columns.cols(); ++k) {
    for (Index c = 0; 2 * c < columns.rows(); ++c) {
      const auto departure = (at.candidates[k][c] - at.candidates[0][c]) / at.size;
      columns(2 * c, k) = departure.real();
      columns(2 * c + 1, k) = departure.imag();
    }
  }
  return columns;
}

/// The picks with the least sum of squared residuals. Only frequencies with a choice are searched.
template <Real T>
std::vector<Index> least_residual(std::span<const Alternatives> all,
                                  std::span<const Matrix<T>> maps, std::size_t beam) {
  std::vector<Index> open;
  std::vector<Index> columns;
  std::vector<Matrix<T>> choices;
  for (Index i = 0; i < std::ssize(all); ++i) {
    if (all[i].candidates.size() == 1) continue;
    open.push_back(i);
    const Index block = choices.emplace_back(departures(all[i])).rows();
    for (Index k = 0; k < block; ++k) columns.push_back(i * block + k);
  }
  columns.push_back(maps[0].cols() - 1);
  Matrix<T> gram = zeros<T>(std::ssize(columns), std::ssize(columns));
  for (const Matrix<T>& map : maps) {
    const auto column = [&](Index k) { return &map(0, columns[k]); };
    for (Index k = 0; k < gram.size(); ++k)
      gram(k) += tellus::detail::inner_product(column(k % gram.rows()), column(k / gram.rows()),
                                               map.rows());
  }
  const auto found = DiscreteSearch<T>(std::move(gram), std::move(choices)).best(beam);
  std::vector<Index> picks(all.size());
  for (std::size_t k = 0; k < open.size(); ++k) picks[open[k]] = found[k];
  return picks;
}

template <Real T>
Choice assemble_choice(std::span<const Alternatives> all, const std::vector<Matrix<T>>& maps,
                       std::vector<Index> real, std::vector<Index> imag) {
  Choice choice{std::move(real), std::move(imag)};
  std::vector<double> x;
  for (std::size_t i = 0; i < all.size(); ++i) {
    Candidate& value = choice.values.emplace_back(all[i].candidates[choice.picks[i]]);
    for (std::size_t c = 0; c < value.size(); ++c) {
      value[c].imag(all[i].candidates[choice.imag_picks[i]][c].imag());
      const auto departure = (value[c] - all[i].candidates[0][c]) / all[i].size;
      x.push_back(departure.real());
      x.push_back(departure.imag());
    }
  }
  x.push_back(1);
  for (const Matrix<T>& map : maps) {
    for (Index i = 0; i < map.rows(); ++i) {
      T residual = 0;
      for (Index j = 0; j < map.cols(); ++j) residual += map(i, j) * x[j];
      choice.residual += residual * residual;
    }
  }
  return choice;
}

}  // namespace detail

/// The combination of candidates that is most nearly causal. The residual is a quadratic form in
/// them, so a beam and then coordinate descent replace the trial of every combination. The least is
/// certain only if the beam could hold them all. Adaptive tails are fitted to the first candidates.
/// Takes frequencies as Transform does, and throws InvalidArgument for candidates that do not
/// match.
template <Tails T = HalfSpaceTails>
Choice choose(std::span<const Alternatives> all, const ChoiceOptions& options = {},
              const T& tails = {}) {
  detail::validate(all, options);
  std::vector<Eigen::MatrixXd> maps;
  if (options.criterion != Criterion::from_imag)
    maps.push_back(detail::residual_map(all, Part::real, options.exponent, tails));
  if (options.criterion != Criterion::from_real)
    maps.push_back(detail::residual_map(all, Part::imag, options.exponent, tails));
  if (options.criterion == Criterion::each_part) {
    return detail::assemble_choice(
        all, maps, detail::least_residual<double>(all, {&maps.front(), 1}, options.beam),
        detail::least_residual<double>(all, {&maps.back(), 1}, options.beam));
  }
  const auto picks = detail::least_residual<double>(all, maps, options.beam);
  return detail::assemble_choice(all, maps, picks, picks);
}

TELLUS_COMPILED_IN(MT, Choice choose(std::span<const Alternatives>, const ChoiceOptions&,
                                     const HalfSpaceTails&));

}  // namespace tellus::kk
