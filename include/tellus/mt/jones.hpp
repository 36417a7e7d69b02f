#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <tellus/mt/row_fit.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {
namespace detail {

/// Sums of cross-spectra for one output E, from which its fit and Gaussian errors follow.
template <Real T = double>
struct Stack {
  using Matrix2 = Eigen::Matrix<std::complex<T>, 2, 2>;
  using Vector2 = Eigen::Matrix<std::complex<T>, 2, 1>;

  Matrix2 rh = Matrix2::Zero();  ///< R^H H, and so on
  Matrix2 rr = Matrix2::Zero();
  Matrix2 hh = Matrix2::Zero();
  Vector2 re = Vector2::Zero();
  Vector2 he = Vector2::Zero();
  double ee = 0;
  double count = 0;  ///< of independent rows

  void add_row(const Vector2& r, const Vector2& h, std::complex<double> e, double weight,
               double redundancy) {
    for (Index i = 0; i < 2; ++i) {
      for (Index j = 0; j < 2; ++j) {
        rh(i, j) += weight * std::conj(r[i]) * h[j];
        rr(i, j) += weight * std::conj(r[i]) * r[j];
        hh(i, j) += weight * std::conj(h[i]) * h[j];
      }
      re[i] += weight * std::conj(r[i]) * e;
      he[i] += weight * std::conj(h[i]) * e;
    }
    ee += weight * std::norm(e);
    count += weight / redundancy;
  }

  void add(const Stack& other, double times = 1) {
    rh += times * other.rh;
    rr += times * other.rr;
    hh += times * other.hh;
    re += times * other.re;
    he += times * other.he;
    ee += times * other.ee;
    count += times * other.count;
  }

  /// Coefficients and covariance (Gamble, Goubau and Clarke 1979); nothing if H is singular.
  std::optional<RowFit> fit() const {
    constexpr double min_rows_for_errors = 2.5;  // two unknowns, and half a degree of freedom
    const auto inverse = tellus::detail::regular_inverse<float>(rh);
    if (!inverse) return std::nullopt;
    RowFit row{.coefficients = *inverse * re};
    if (count < min_rows_for_errors) return row;
    const Vector2& c = row.coefficients;
    const double residual = ee - 2 * c.dot(he).real() + c.dot(Vector2(hh * c)).real();
    constexpr double relative_rounding = 1e-13;  // of the sums, below which no residual is known
    const double rounding = relative_rounding * ee;
    const Matrix2 shape = Matrix2(*inverse * rr) * inverse->adjoint();
    row.covariance = std::max(residual, rounding) / (count - 2) * shape;
    return row;
  }

  /// Of Zxy for ex, of Zyx for ey, and of both parts of the tipper for hz.
  double variance(Component output) const {
    const auto row = fit();
    if (!row || !row->covariance) return std::numeric_limits<double>::infinity();
    return (output == Component::ex ? 0 : (*row->covariance)(0, 0).real()) +
           (output == Component::ey ? 0 : (*row->covariance)(1, 1).real());
  }
};

}  // namespace detail

/// The estimate of Jones and Joedicke (1984), as de Padua (2000, section 4.2.2) describes it.
/// Consecutive windows form mini-stacks. From each, the member whose removal most lowers the
/// variance of the off-diagonal element is dropped, until none lowers it significantly. The
/// mini-stacks are then combined in the same way. Errors assume Gaussian noise.
struct Jones {
  Index stack_windows = 8;
  /// A member is dropped if that lowers the variance by a fraction above this, times its fraction
  /// of the stack, over the square root of its number of rows.
  double significance = 3;
  double max_dropped = 0.5;  ///< fraction of the members of any stack
  /// Our addition: a burst in H lowers the variance and would never be dropped, so its leverage is
  /// bounded first; see robust::leverage_weights.
  std::optional<double> leverage_cutoff = 5;

  static std::string name() { return "jones"; }

  template <Real T>
  BandFit estimate(const Band<T>& band) const;

 private:
  template <Real T>
  std::optional<RowFit> fit_output(const Band<T>& band, const Matrix<std::complex<T>>& reference,
                                   const Vector<T>& leverage, Index output) const {
    const Index windows = band.windows();
    const Index count = std::max<Index>(1, windows / stack_windows);
    const auto first = [&](Index stack) { return stack * windows / count; };
    std::vector<float> kept(static_cast<std::size_t>(windows), 1);
    std::vector<detail::Stack<>> stacks;
    std::vector<detail::Stack<>> members;
    for (Index s = 0; s < count; ++s) {
      members.assign(static_cast<std::size_t>(first(s + 1) - first(s)), {});
      for (Index w = first(s); detail::Stack<> & member : members) {
        for (Index i = w++; i < band.rows(); i += windows) {
          member.add_row({reference(i, 0), reference(i, 1)}, {band.inputs(i, 0), band.inputs(i, 1)},
                         band.outputs(i, output), static_cast<double>(leverage[i]),
                         band.redundancy);
        }
      }
      stacks.push_back(prune(members, band.components[output], std::span(kept).subspan(first(s))));
    }
    std::vector<float> stack_kept(stacks.size(), 1);
    std::optional<RowFit> row = prune(stacks, band.components[output], stack_kept).fit();
    if (!row) return row;
    row->weights = leverage.template cast<float>();
    for (Index s = 0; s < count; ++s) {
      for (Index w = first(s); w < first(s + 1); ++w) {
        for (Index i = w; i < band.rows(); i += windows) row->weights[i] *= kept[w] * stack_kept[s];
      }
    }
    return row;
  }

  /// Zeroes `kept` for the members that are dropped, and returns the sum of the others.
  detail::Stack<> prune(const Lazy<std::vector<detail::Stack<>>> auto& members, Component output,
                        std::span<float> kept) const {
    // A pass drops up to one member in so many, the worst first, so that long stacks take few
    // passes.
    constexpr std::size_t pass_divisor = 10;
    auto allowed = static_cast<std::size_t>(max_dropped * static_cast<double>(members.size()));
    std::vector<std::pair<double, std::size_t>> harmful;
    while (true) {
      detail::Stack<> total;
      for (std::size_t m = 0; m < members.size(); ++m) {
        if (kept[m] > 0) total.add(members[m]);
      }
      const double variance = total.variance(output);
      harmful.clear();
      for (std::size_t m = 0; m < members.size() && allowed > 0; ++m) {
        if (kept[m] == 0) continue;
        detail::Stack<> rest = total;
        rest.add(members[m], -1);
        const double without = rest.variance(output);
        if (without * (1 + significance * std::sqrt(members[m].count) / rest.count) < variance)
          harmful.emplace_back(without, m);
      }
      if (harmful.empty()) return total;
      std::ranges::sort(harmful);
      harmful.resize(std::min({harmful.size(), allowed, 1 + members.size() / pass_divisor}));
      for (const auto& [without, m] : harmful) kept[m] = 0;
      allowed -= harmful.size();
    }
  }
};

template <Real T>
BandFit Jones::estimate(const Band<T>& band) const {
  using tellus::detail::require;
  require(stack_windows >= 1, "stack_windows must be at least 1, not ", stack_windows);
  require(significance >= 0, "significance must be at least 0, not ", significance);
  require(max_dropped >= 0 && max_dropped < 1, "max_dropped must be 0 to under 1, not ",
          max_dropped);
  BandFit rows(band.components.size());
  Vector<T> leverage = Vector<T>::Ones(band.rows());
  if (leverage_cutoff)
    leverage = robust::leverage_weights<std::complex<T>>(band.inputs, *leverage_cutoff);
  const Matrix<std::complex<T>> reference = instruments(band, leverage);
  if (reference.size() == 0) return rows;
  for (std::size_t c = 0; c < rows.size(); ++c)
    rows[c] = fit_output(band, reference, leverage, static_cast<Index>(c));
  pool_covariances(rows);
  return rows;
}

TELLUS_COMPILED_IN(MT, BandFit Jones::estimate(const Band<float>&) const);

}  // namespace tellus::mt
