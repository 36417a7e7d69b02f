#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/robust/scale.hpp>
#include <utility>
#include <vector>

// Finds the windows of a band that follow one impedance closely, even if they are few.

namespace tellus::mt::detail {

using Rows = std::array<std::array<std::complex<double>, 2>, 2>;  // of Z, for up to two outputs

/// The auto- and cross-spectra of one window, or of several added up.
struct WindowSpectra {
  double xx = 0;
  double yy = 0;
  std::complex<double> xy{};   ///< Hx conj(Hy)
  std::array<double, 2> ee{};  ///< of each output
  Rows eh{};                   ///< output times conj(H)

  void operator+=(const WindowSpectra& other) {
    xx += other.xx;
    yy += other.yy;
    xy += other.xy;
    for (std::size_t i = 0; i < 2; ++i) {
      ee[i] += other.ee[i];
      for (std::size_t j = 0; j < 2; ++j) eh[i][j] += other.eh[i][j];
    }
  }

  /// The least-squares rows; nothing where Hx and Hy are collinear.
  std::optional<Rows> solve() const {
    constexpr double min_incoherence = 1e-9;  // 1 less the squared coherence of Hx with Hy
    const double determinant = xx * yy - std::norm(xy);
    if (!(determinant > min_incoherence * xx * yy)) return std::nullopt;
    Rows z;
    for (std::size_t i = 0; i < 2; ++i) {
      z[i] = {(eh[i][0] * yy - eh[i][1] * std::conj(xy)) / determinant,
              (eh[i][1] * xx - eh[i][0] * xy) / determinant};
    }
    return z;
  }

  /// The direction of the strongest linear polarisation of H [radians from x].
  double polarisation() const { return std::atan2(2 * xy.real(), xx - yy) / 2; }

  /// The fraction of the magnetic power that is linearly polarised, 0 to 1.
  double linearity() const { return std::hypot(2 * xy.real(), xx - yy) / (xx + yy); }
};

/// How many of the first outputs define a population: the electric channels, or else Hz.
inline std::size_t defining_outputs(const std::vector<Component>& components) {
  return components.size() > 1 && components[1] != Component::hz ? 2 : 1;
}

template <Real T>
WindowSpectra window_spectra(const Band<T>& band, Index window) {
  const std::size_t outputs = defining_outputs(band.components);
  WindowSpectra sums;
  for (Index row = window; row < band.rows(); row += band.windows()) {
    const std::complex<double> x = band.inputs(row, 0);
    const std::complex<double> y = band.inputs(row, 1);
    sums.xx += std::norm(x);
    sums.yy += std::norm(y);
    sums.xy += x * std::conj(y);
    for (std::size_t i = 0; i < outputs; ++i) {
      const std::complex<double> e = band.outputs(row, static_cast<Index>(i));
      sums.ee[i] += std::norm(e);
      sums.eh[i][0] += e * std::conj(x);
      sums.eh[i][1] += e * std::conj(y);
    }
  }
  return sums;
}

/// An impedance, and how closely a window must follow it to be a member.
struct Population {
  static constexpr std::size_t min_members = 6;  ///< windows
  static constexpr int max_refits = 12;          ///< while the members change
  /// The largest residual power of a member, over the median of all members.
  static constexpr double tolerance = 4;
  /// Bounds on the relative residual up to which a window is a member.
  static constexpr double min_relative_limit = 1e-9;
  static constexpr double max_relative_limit = 0.25;
  /// The median relative residual from which on H does not explain the outputs.
  static constexpr double incoherent_residual = 0.4;

  Rows z{};
  std::array<double, 2> weights{};  ///< that bring the outputs to one scale
  double residual = 0;              ///< power, the median of the members
  double relative_residual = 0;     ///< the median of the members

  struct Powers {
    double predicted = 0;
    double residual = 0;

    double relative_residual() const {
      constexpr double without_signal = 1e9;  // larger than any other, and finite
      return predicted > 0 ? residual / predicted : without_signal;
    }
  };

  Powers powers(const WindowSpectra& w) const {
    const auto dot = [](std::complex<double> a, std::complex<double> b) {
      return a.real() * b.real() + a.imag() * b.imag();
    };
    Powers sum;
    for (std::size_t i = 0; i < 2; ++i) {
      const auto& [a, b] = z[i];
      const double predicted = dot(a, a) * w.xx + dot(b, b) * w.yy + 2 * dot(a * w.xy, b);
      sum.predicted += weights[i] * predicted;
      sum.residual +=
          weights[i] * (w.ee[i] - 2 * (dot(a, w.eh[i][0]) + dot(b, w.eh[i][1])) + predicted);
    }
    return sum;
  }

  /// A member has a small residual, or one that is small relative to its signal, as in a storm.
  bool contains(const WindowSpectra& w) const {
    const Powers power = powers(w);
    const double relative_limit =
        std::clamp(tolerance * relative_residual, min_relative_limit, max_relative_limit);
    return power.residual <= std::max(tolerance * residual, relative_limit * power.predicted);
  }

  bool is_coherent() const { return relative_residual < incoherent_residual; }
};

/// Indices of windows.
using Members = std::vector<std::size_t>;

/// Searches the windows of one band.
class PopulationSearch {
 public:
  explicit PopulationSearch(Lazy<std::vector<WindowSpectra>> auto windows)
      : windows_(std::move(windows)) {
    constexpr double quiet_quantile = 0.1;  // of an output's power, which sets its scale
    for (std::size_t i = 0; i < 2; ++i) {
      const double power = quantile_over(sample(all()), quiet_quantile,
                                         [i](const WindowSpectra& w) { return w.ee[i]; });
      weights_[i] = power > 0 ? 1 / power : 0;
    }
  }

  const std::vector<WindowSpectra>& windows() const noexcept { return windows_; }

  Members all() const { return spread(windows_.size(), windows_.size()); }
  Members members(const Population& population) const { return select(population, true); }
  Members outsiders(const Population& population) const { return select(population, false); }

  WindowSpectra sum(const Members& members) const {
    WindowSpectra total;
    for (const std::size_t w : members) total += windows_[w];
    return total;
  }

  /// The population with the smallest residuals among some windows. Trial solutions from a few
  /// consecutive windows are refitted on the windows that fit them best (the concentration steps
  /// of Rousseeuw and Van Driessen 2006). The best trial then takes in all its members.
  std::optional<Population> best_population(const Lazy<Members> auto& among) const {
    constexpr std::size_t trials = 32;
    constexpr std::size_t trial_windows = 4;
    if (among.size() < Population::min_members) return std::nullopt;
    const Members sampled = sample(among);
    const std::size_t starts = among.size() - trial_windows + 1;
    Members best;
    double least = std::numeric_limits<double>::infinity();
    for (const std::size_t first : spread(std::min(trials, starts), starts)) {
      Members core(&among[first], &among[first] + trial_windows);
      concentrate(core, sampled);
      if (const double largest = concentrate(core, sampled); largest < least) {
        least = largest;
        best = std::move(core);
      }
    }
    std::optional<Population> population;
    for (int step = 0; step < Population::max_refits && best.size() >= Population::min_members;
         ++step) {
      const auto next = fit(best);
      if (!next) break;
      population = next;
      Members grown = members(*population);
      if (grown == best) break;
      best = std::move(grown);
    }
    return population;
  }

 private:
  /// Quantiles and trials use at most so many windows, which bounds their cost.
  static constexpr std::size_t max_sample = 256;
  /// A population is found if it has one window in so many.
  static constexpr std::size_t core_divisor = 8;

  /// So many indices, spread over those below `size`.
  static Members spread(std::size_t count, std::size_t size) {
    Members picked(count);
    for (Index i = 0; std::size_t& one : picked) {
      one = static_cast<std::size_t>(
          robust::detail::spread_row(i++, static_cast<Index>(count), static_cast<Index>(size)));
    }
    return picked;
  }

  static Members sample(const Members& from) {
    Members picked = spread(std::min(max_sample, from.size()), from.size());
    for (std::size_t& one : picked) one = from[one];
    return picked;
  }

  Members select(const Population& population, bool inside) const {
    Members found;
    found.reserve(windows_.size());
    for (std::size_t w = 0; w < windows_.size(); ++w) {
      if (population.contains(windows_[w]) == inside) found.push_back(w);
    }
    return found;
  }

  double quantile_over(const Members& members, double fraction, auto measure) const {
    std::vector<double> values(members.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = measure(windows_[members[i]]);
    return robust::quantile(std::move(values), fraction);
  }

  /// Solves the core, and replaces it by the sampled windows with the smallest residuals.
  /// Returns the largest of those residuals.
  double concentrate(Lazy<Members> auto& core, const Members& sampled) const {
    const auto z = sum(core).solve();
    if (!z) return std::numeric_limits<double>::infinity();
    const Population trial{*z, weights_};
    std::vector<std::pair<double, std::size_t>> ranked;
    ranked.reserve(sampled.size());
    for (const std::size_t w : sampled) ranked.emplace_back(trial.powers(windows_[w]).residual, w);
    core.resize(std::max(Population::min_members, sampled.size() / core_divisor));
    const auto last = ranked.begin() + std::ssize(core) - 1;
    std::ranges::nth_element(ranked, last);
    for (std::size_t i = 0; i < core.size(); ++i) core[i] = ranked[i].second;
    return last->first;
  }

  std::optional<Population> fit(const Lazy<Members> auto& members) const {
    const auto z = sum(members).solve();
    if (!z) return std::nullopt;
    Population population{*z, weights_};
    const Members sampled = sample(members);
    population.residual = quantile_over(
        sampled, 0.5, [&](const WindowSpectra& w) { return population.powers(w).residual; });
    population.relative_residual = quantile_over(sampled, 0.5, [&](const WindowSpectra& w) {
      return population.powers(w).relative_residual();
    });
    return population;
  }

  std::vector<WindowSpectra> windows_;
  std::array<double, 2> weights_{};
};

/// The angle [degrees, 0 to 90] between E and the real axis, for H along its main polarisation.
/// In the near field of a grounded source it is 0.
inline double phase_along_polarisation(const Rows& z, const WindowSpectra& spectra) {
  const double angle = spectra.polarisation();
  std::complex<double> square = 0;
  for (const auto& [x, y] : z) square += std::pow(x * std::cos(angle) + y * std::sin(angle), 2);
  return std::abs(degrees(std::arg(square))) / 2;
}

}  // namespace tellus::mt::detail
