#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/small_matrix.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/spectra/cross_spectra.hpp>

namespace tellus::mt {

/// Two channels, by whose conjugates E = Z H is multiplied to solve it.
using ChannelPair = std::array<Component, 2>;

inline constexpr ChannelPair magnetic_pair{Component::hx, Component::hy};
inline constexpr ChannelPair electric_pair{Component::ex, Component::ey};

/// The auto- and cross-spectra of a station's five channels in one band.
struct FieldSpectra {
  /// <a conj(b)>, in the order of Component; zero for a channel that the band lacks.
  Eigen::MatrixXcd matrix = Eigen::MatrixXcd::Zero(5, 5);
  double count = 0;  ///< of independent coefficients: half the degrees of freedom

  static constexpr Index at(Component channel) noexcept { return static_cast<Index>(channel); }

  std::complex<double> cross(Component a, Component b) const { return matrix(at(a), at(b)); }
  double power(Component channel) const { return cross(channel, channel).real(); }

  /// c = <O A*> <H A*>^-1 of output O = c H, for a pair A (Trivedi, Padilha and da Costa 1985,
  /// equations 2.6 to 2.11, and 3.9). Absent if a channel is missing or the pair is singular.
  std::optional<Eigen::Vector2cd> solve(Component output, ChannelPair pair = magnetic_pair) const {
    const auto inverse = inverse_signal(pair);
    if (!inverse || !(power(output) > 0)) return std::nullopt;
    return *inverse * Eigen::Vector2cd(cross(output, pair[0]), cross(output, pair[1]));
  }

  /// The power of the part of an output that H predicts.
  double predicted_power(Component output) const {
    return power(output) * spectra::multiple_coherence(matrix, at(output), 0, 1);
  }

  /// <dc dc^H> of least squares with Gaussian noise; absent without degrees of freedom.
  std::optional<Eigen::Matrix2cd> covariance(Component output) const {
    constexpr double min_count = 2.5;           // two unknowns, and half a degree of freedom
    constexpr double relative_rounding = 1e-7;  // of a float, below which no residual is known
    const auto inverse = inverse_signal(magnetic_pair);
    if (!inverse || count < min_count) return std::nullopt;
    const double rounding = relative_rounding * power(output);
    return std::max(power(output) - predicted_power(output), rounding) / (count - 2) * *inverse;
  }

  /// In axes turned clockwise by an angle [degrees]. It needs both ex and ey.
  FieldSpectra rotated(double angle) const {
    Eigen::MatrixXcd turn = Eigen::MatrixXcd::Zero(5, 5);
    turn(at(Component::hz), at(Component::hz)) = 1;
    for (const auto& [x, y] : {magnetic_pair, electric_pair}) {
      turn(at(x), at(x)) = turn(at(y), at(y)) = std::cos(radians(angle));
      turn(at(x), at(y)) = std::sin(radians(angle));
      turn(at(y), at(x)) = -std::sin(radians(angle));
    }
    using tellus::detail::small_product;
    return {small_product(small_product(turn, matrix), tellus::detail::small_adjoint(turn)), count};
  }

 private:
  /// <H A*>^-1 for a pair A; nothing if it is singular.
  std::optional<Eigen::Matrix2cd> inverse_signal(ChannelPair pair) const {
    Eigen::Matrix2cd signal;
    for (Index i = 0; const Component a : pair) {
      signal(i, 0) = cross(Component::hx, a);
      signal(i++, 1) = cross(Component::hy, a);
    }
    return tellus::detail::regular_inverse<float>(signal);
  }
};

template <Real T>
FieldSpectra field_spectra(const Band<T>& band) {
  Matrix<std::complex<T>> fields = Matrix<std::complex<T>>::Zero(band.rows(), 5);
  fields.leftCols(2) = band.inputs;
  for (Index c = 0; const Component output : band.components)
    fields.col(FieldSpectra::at(output)) = band.outputs.col(c++);
  return {spectra::cross_spectra<T>(fields), static_cast<double>(band.rows()) / band.redundancy};
}

/// Takes uncorrelated noise out of the autopowers, after Kao and Rankin (1977). In each cycle those
/// of hx, hy, ex and ey move a quarter of the way to what the other three channels predict; a
/// longer step could leave spectra that no field has.
///
/// Over a layered earth, spectra cannot tell in which field the noise is. It is then divided
/// equally, and |Z| comes to the geometric mean of its two bounds.
struct KaoRankin {
  int max_cycles = 50;
  double tolerance = 1e-4;  ///< it ends when no autopower has a larger unpredicted fraction

  /// Spectra that lack ex or ey come back as they are.
  FieldSpectra corrected(FieldSpectra fields) const {
    using enum Component;
    constexpr std::array channels{FieldSpectra::at(hx), FieldSpectra::at(hy), FieldSpectra::at(ex),
                                  FieldSpectra::at(ey)};
    constexpr double step = 0.25;  // of the way to the predicted autopower
    if (!(fields.power(ex) > 0 && fields.power(ey) > 0)) return fields;
    double most = 1;
    for (int cycle = 0; cycle < max_cycles && most > tolerance; ++cycle) {
      const Eigen::MatrixXcd before = fields.matrix;
      most = 0;
      for (const Index c : channels) {
        Eigen::MatrixXcd residual = before;
        for (const Index other : channels) {
          if (other != c) residual = spectra::conditioned(residual, other);
        }
        const double noise = std::max(0.0, residual(c, c).real());
        fields.matrix(c, c) -= step * noise;
        most = std::max(most, noise / before(c, c).real());
      }
    }
    return fields;
  }
};

}  // namespace tellus::mt
