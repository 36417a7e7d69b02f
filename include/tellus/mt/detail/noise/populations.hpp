#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <numeric>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/robust/scale.hpp>
#include <vector>

// Finds the windows of a band that share one impedance closely, even where they are few.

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
    const double determinant = xx * yy - std::norm(xy);
    if (!(determinant > 1e-9 * xx * yy)) return std::nullopt;
    Rows z;
    for (std::size_t i = 0; i < 2; ++i) {
      z[i] = {(eh[i][0] * yy - eh[i][1] * std::conj(xy)) / determinant,
              (eh[i][1] * xx - eh[i][0] * xy) / determinant};
    }
    return z;
  }

  /// The direction of the strongest linear polarisation of H [radians from x].
  double polarisation() const { return std::atan2(2 * xy.real(), xx - yy) / 2; }

  /// The share of the magnetic power that is linearly polarised, 0 to 1.
  double linearity() const { return std::hypot(2 * xy.real(), xx - yy) / (xx + yy); }
};

/// The outputs that populations are judged by: E, which comes first, or else Hz.
inline std::size_t judged_outputs(const std::vector<Component>& components) {
  return components.size() > 1 && components[1] != Component::hz ? 2 : 1;
}

template <Real T>
WindowSpectra window_spectra(const Band<T>& band, Index window) {
  const std::size_t outputs = judged_outputs(band.components);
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

/// An impedance, and how closely a window must follow it to belong.
struct Population {
  static constexpr double tolerance = 4;  ///< times a typical member's residual power

  Rows z{};
  std::array<double, 2> weights{};  ///< that bring the outputs to one scale
  double residual = 0;              ///< power in a typical member
  double relative_residual = 0;     ///< over the predicted power, in a typical member

  struct Powers {
    double predicted = 0;
    double residual = 0;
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

  /// A window belongs by a small residual, or, as in a storm, by a small one for its signal.
  bool holds(const WindowSpectra& w) const {
    const auto [predicted, left] = powers(w);
    return left <= std::max(tolerance * residual,
                            std::clamp(tolerance * relative_residual, 1e-9, 0.25) * predicted);
  }

  bool is_coherent() const { return relative_residual < 0.4; }
};

/// Searches the windows of one band.
class PopulationSearch {
 public:
  using Members = std::vector<std::size_t>;
  static constexpr std::size_t least_members = 6;

  explicit PopulationSearch(std::vector<WindowSpectra> windows) : windows_(std::move(windows)) {
    for (std::size_t i = 0; i < 2; ++i) {
      const double power =
          quantile_over(sample(all(), 256), 0.1, [i](const WindowSpectra& w) { return w.ee[i]; });
      weights_[i] = power > 0 ? 1 / power : 0;
    }
  }

  const std::vector<WindowSpectra>& windows() const noexcept { return windows_; }

  Members all() const {
    Members every(windows_.size());
    std::iota(every.begin(), every.end(), 0);
    return every;
  }

  Members members(const Population& population, bool held = true) const {
    Members found = all();
    std::erase_if(found, [&](std::size_t w) { return population.holds(windows_[w]) != held; });
    return found;
  }

  WindowSpectra sum(const Members& members) const {
    WindowSpectra total;
    for (const std::size_t w : members) total += windows_[w];
    return total;
  }

  /// The population with the smallest residuals among some windows, of which an eighth suffices.
  /// Solutions from short runs of windows are concentrated on their best windows (Rousseeuw and
  /// Van Driessen 2006); the best then grows to every window that it holds.
  std::optional<Population> tightest(const Members& among) const {
    constexpr std::size_t starts = 32;
    constexpr std::size_t run = 4;
    if (among.size() < least_members) return std::nullopt;
    const Members judges = sample(among, 256);
    Members best;
    double least = std::numeric_limits<double>::infinity();
    for (const std::size_t first :
         sample(std::min(starts, among.size() - run + 1), among.size() - run + 1)) {
      Members core(among.begin() + static_cast<Index>(first),
                   among.begin() + static_cast<Index>(first + run));
      concentrate(core, judges);
      if (const double reach = concentrate(core, judges); reach < least) {
        least = reach;
        best = std::move(core);
      }
    }
    std::optional<Population> population;
    for (int step = 0; step < 12 && best.size() >= least_members; ++step) {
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
  static Members sample(std::size_t count, std::size_t size) {
    Members picked(count);
    for (Index i = 0; std::size_t& one : picked) {
      one = static_cast<std::size_t>(
          robust::detail::spread_row(i++, static_cast<Index>(count), static_cast<Index>(size)));
    }
    return picked;
  }

  static Members sample(const Members& from, std::size_t most) {
    Members picked = sample(std::min(most, from.size()), from.size());
    for (std::size_t& one : picked) one = from[one];
    return picked;
  }

  double quantile_over(const Members& members, double share, auto measure) const {
    std::vector<double> values;
    values.reserve(members.size());
    for (const std::size_t w : members) values.push_back(measure(windows_[w]));
    return robust::quantile(std::move(values), share);
  }

  /// Replaces a core by the judges that fit its solution best, and returns their largest residual.
  double concentrate(Members& core, const Members& judges) const {
    const auto z = sum(core).solve();
    if (!z) return std::numeric_limits<double>::infinity();
    const Population trial{*z, weights_};
    std::vector<std::pair<double, std::size_t>> ranked;
    ranked.reserve(judges.size());
    for (const std::size_t w : judges) ranked.emplace_back(trial.powers(windows_[w]).residual, w);
    core.resize(std::max(least_members, judges.size() / 8));
    const auto last = ranked.begin() + std::ssize(core) - 1;
    std::ranges::nth_element(ranked, last);
    for (std::size_t i = 0; i < core.size(); ++i) core[i] = ranked[i].second;
    return last->first;
  }

  std::optional<Population> fit(const Members& members) const {
    const auto z = sum(members).solve();
    if (!z) return std::nullopt;
    Population population{*z, weights_};
    const Members typical = sample(members, 256);
    population.residual = quantile_over(
        typical, 0.5, [&](const WindowSpectra& w) { return population.powers(w).residual; });
    population.relative_residual = quantile_over(typical, 0.5, [&](const WindowSpectra& w) {
      const auto [predicted, left] = population.powers(w);
      return predicted > 0 ? left / predicted : 1e9;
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
