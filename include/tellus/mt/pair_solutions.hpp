#pragma once

// Source: de Padua (2019), section 5.2.2.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <tellus/core/error.hpp>
#include <tellus/core/random.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/mt/row_fit.hpp>
#include <vector>

namespace tellus::mt {

/// An output's response to Hx and to Hy: a row of Z, or the tipper.
using ResponseRow = std::array<std::complex<double>, 2>;

struct PairOptions {
  /// If there are more pairs, this many are drawn, none twice. At most 1e7.
  std::size_t budget = 10'000;
  std::uint64_t seed = 1;
  bool use_remote = true;  ///< as the reference, if the band has one
};

struct PairSolution {
  ResponseRow row{};
  Index first = 0;  ///< window
  Index second = 0;
};

namespace detail {

/// [A R*] of each window, for A = Hx, Hy and the output, and both columns of the reference R.
using ReferenceSpectra = std::array<ResponseRow, 3>;

template <Real T>
std::vector<ReferenceSpectra> reference_spectra(const Band<T>& band, Index output,
                                                bool use_remote) {
  using Wide = std::complex<double>;
  const Matrix<std::complex<T>> reference = use_remote ? instruments(band) : band.inputs;
  if (reference.size() == 0) return {};
  std::vector<ReferenceSpectra> windows(band.times.size());
  for (Index i = 0; i < band.rows(); ++i) {
    const std::array<Wide, 3> fields{band.inputs(i, 0), band.inputs(i, 1), band.outputs(i, output)};
    for (Index k = 0; k < 6; ++k)
      windows[i % band.windows()][k / 2][k % 2] +=
          fields[k / 2] * std::conj(Wide(reference(i, k % 2)));
  }
  return windows;
}

}  // namespace detail

/// The least-squares response of one output from each pair of windows. Pairs in which Hx and Hy are
/// collinear are left out. Throws InvalidArgument if the band lacks the output.
template <Real T>
std::vector<PairSolution> pair_solutions(const Band<T>& band, Component output,
                                         const PairOptions& options = {}) {
  using tellus::detail::require;
  constexpr std::size_t max_budget = 10'000'000;
  // Hx and Hy are collinear if the determinant's square is below this fraction of its first term's.
  constexpr double singular = 1e-12;
  require(options.budget >= 1 && options.budget <= max_budget, "the budget must be 1 to ",
          max_budget, " pairs, not ", options.budget);
  const auto column = std::ranges::find(band.components, output);
  require(column != band.components.end(), "the band at ", band.period, " s has no ", name(output));
  const auto windows =
      detail::reference_spectra(band, column - band.components.begin(), options.use_remote);

  // Pairs are numbered (0, 1), (0, 2), (1, 2), ... These numbers are divided into `count` equal
  // ranges, and one is drawn from each.
  const Index pairs = std::ssize(windows) * (std::ssize(windows) - 1) / 2;
  const Index count = std::min(pairs, static_cast<Index>(options.budget));
  const auto start = [&](Index k) { return k * (pairs / count) + k * (pairs % count) / count; };
  Random random(options.seed);
  std::vector<PairSolution> solutions;
  solutions.reserve(count);
  for (Index k = 0, second = 1; k < count; ++k) {
    const Index pair = start(k) + static_cast<Index>(random.uniform(
                                      0, static_cast<double>(start(k + 1) - start(k))));
    while (second * (second + 1) / 2 <= pair) ++second;
    const Index first = pair - second * (second - 1) / 2;
    detail::ReferenceSpectra sum = windows[first];
    for (Index i = 0; i < 6; ++i) sum[i / 2][i % 2] += windows[second][i / 2][i % 2];
    const auto& [x, y, e] = sum;
    const auto determinant = x[0] * y[1] - x[1] * y[0];
    if (!(std::norm(determinant) > singular * std::norm(x[0] * y[1]))) continue;
    solutions.push_back(
        {{(e[0] * y[1] - e[1] * y[0]) / determinant, (e[1] * x[0] - e[0] * x[1]) / determinant},
         first,
         second});
  }
  return solutions;
}

}  // namespace tellus::mt
