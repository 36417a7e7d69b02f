#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <tellus/core/random.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::test {

/// 50 periods from 0.001 to 10000 s over two layered modes, rotated and distorted, and a tipper of
/// two relaxations. Each part has noise of 1 % of its row's norm; those of the tipper, of 0.01.
/// In `truth`, Estimate::repairs says which parts were damaged.
class Sounding {
 public:
  mt::TransferFunction truth;
  mt::TransferFunction measured;

  explicit Sounding(std::uint64_t seed, int periods = 50) : random_(seed) {
    const mt::LayeredEarth along = earth();
    const mt::LayeredEarth across = earth();
    const double strike = random_.uniform(-0.6, 0.6);
    const double c = std::cos(strike);
    const double s = std::sin(strike);
    const std::vector distortion{random_.uniform(0.7, 1.3), random_.uniform(-0.25, 0.25),
                                 random_.uniform(-0.25, 0.25), random_.uniform(0.7, 1.3)};
    const double peak = std::pow(10, random_.uniform(-1, 2));
    for (int i = 0; i < periods; ++i) {
      const double period = std::pow(10, -3 + i / (7.0 * periods / 50));
      const std::complex<double> a = along.impedance(period);
      const std::complex<double> b = -across.impedance(period);
      const std::vector z{c * s * (a + b), c * c * a - s * s * b, c * c * b - s * s * a,
                          -c * s * (a + b)};
      const std::complex<double> tipper =
          0.4 / std::complex(1.0, -period / peak / 30) - 0.4 / std::complex(1.0, -period / peak);
      mt::Estimate exact{.period = period};
      for (const mt::Element e : mt::impedance_elements)
        exact[e] = {distortion[2 * row(e)] * z[column(e)] +
                    distortion[2 * row(e) + 1] * z[2 + column(e)]};
      exact[mt::Element::tx] = {c * tipper};
      exact[mt::Element::ty] = {s * tipper + 0.05};
      truth.estimates.push_back(exact);
      measured.estimates.push_back(noisy(exact));
    }
  }

  static std::complex<double> value(const mt::Estimate& estimate, mt::Element element) {
    return estimate[element].value_or(mt::Measurement{}).value;
  }

  /// Adds half a sine wave, of a height relative to the element's modulus, to some periods.
  void damage(mt::Element element, mt::Flag part, int first, int count, double height) {
    const std::complex<double> direction(part == mt::Flag::imag ? 0 : 1,
                                         part == mt::Flag::real ? 0 : 1);
    for (int k = 0; k < count; ++k) {
      mt::Estimate& exact = truth.estimates[first + k];
      exact.repair(element) = {part};
      if (auto& z = measured.estimates[first + k][element])
        z->value += height * std::sin(pi * (k + 1) / (count + 1)) *
                    std::abs(value(exact, element)) * direction;
    }
  }

  /// A bump of 30 to 150 %, 6 to 10 periods wide, in one part.
  void damage(mt::Element element) {
    const auto count = static_cast<int>(random_.uniform(6, 11));
    const auto first = static_cast<int>(random_.uniform(2, 49 - count));
    const mt::Flag part = random_.uniform() < 0.5 ? mt::Flag::real : mt::Flag::imag;
    const double height = random_.uniform(0.3, 1.5);
    damage(element, part, first, count, random_.uniform() < 0.5 ? height : -height);
  }

 private:
  mt::LayeredEarth earth() {
    mt::LayeredEarth layers{.resistivities = {std::pow(10, random_.uniform(0, 3.7))}};
    for (auto n = static_cast<int>(random_.uniform(2, 5)); n > 0; --n) {
      layers.resistivities.push_back(std::pow(10, random_.uniform(0, 3.7)));
      layers.thicknesses.push_back(std::pow(10, random_.uniform(2, 4.8)));
    }
    std::ranges::sort(layers.thicknesses);
    return layers;
  }

  mt::Estimate noisy(const mt::Estimate& exact) {
    mt::Estimate result = exact;
    for (const mt::Element e : mt::all_elements) {
      const double norm = std::hypot(std::abs(value(exact, mt::element_at(row(e), 0))),
                                     std::abs(value(exact, mt::element_at(row(e), 1))));
      const double variance = 2 * std::pow(0.01 * (row(e) < 2 ? norm : 1), 2);
      result[e] = {value(exact, e) + std::sqrt(variance) * random_.complex_normal(), variance};
    }
    return result;
  }

  Random random_;
};

/// Lowers an element by a real factor, as noise in the magnetic field does in a dead band. The loss
/// is a raised cosine in log period, with its peak at `centre` [s]; relative errors stay the same.
inline void lose_amplitude(mt::TransferFunction& tf, mt::Element element, double centre,
                           double decades, double peak) {
  for (mt::Estimate& estimate : tf.estimates) {
    const double x = std::log10(estimate.period / centre) / decades;
    auto& z = estimate[element];
    if (!z || std::abs(x) >= 0.5) continue;
    const double factor = 1 - peak * std::pow(std::cos(pi * x), 2);
    z = {factor * z->value, factor * factor * z->variance.value_or(0)};
  }
}

}  // namespace tellus::test
