#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/transfer_function.hpp>

// Time factors and units of Z that differ from ours.

namespace tellus::io::detail {

/// One ohm in (mV/km)/nT.
inline constexpr double ohm = 1e-3 / mu0;

/// Whether a line of a header declares the time factor exp(-i w t), as in SIGNCONVENTION=exp(-iwt)
/// or sign_convention: -. The kernel of a Fourier transform does not count, nor does a note of a
/// conversion.
inline bool declares_minus_sign(std::string_view line) {
  std::string plain = replaced(replaced(lower_case(line), "\u2212", "-"), "\u2013", "-");
  plain = replaced(replaced(replaced(plain, "\u03C9", "w"), "omega", "w"), "\u03C0", "pi");
  std::erase_if(plain, [](char c) { return !is_letter(c) && c != '-' && c != '+'; });
  // The 2 of 2 pi f is gone, and i may stand before it or after pi.
  for (const std::string_view spelling : {"ipift", "jpift", "piift", "pijft", "jwt"})
    plain = replaced(plain, spelling, "iwt");
  const auto holds = [&](std::string_view word) { return plain.find(word) != std::string::npos; };
  const bool names_convention = holds("convention") || holds("dependenc") || holds("timefactor");
  if (holds("convert") || holds("conjugat") ||
      (!names_convention && (holds("fourier") || holds("fft"))))
    return false;
  if (const std::size_t at = plain.find("iwt"); at != std::string::npos)
    return at > 0 && plain[at - 1] == '-';
  return plain.ends_with("signconvention-") || holds("signconventionminus") ||
         holds("signconventionnegative");
}

/// Turns values for exp(-i w t) into ours, and says so.
inline void conjugate(mt::TransferFunction& tf) {
  for (mt::Estimate& estimate : tf.estimates) {
    for (auto& z : estimate.elements) {
      if (z) z->value = std::conj(z->value);
    }
    if (!estimate.covariance) continue;
    auto& [residual, inverse_signal] = *estimate.covariance;
    for (Index k = 0; k < residual.size(); ++k) residual(k) = std::conj(residual(k));
    for (Index k = 0; k < inverse_signal.size(); ++k)
      inverse_signal(k) = std::conj(inverse_signal(k));
  }
  tf.warnings.emplace_back(
      "the file declares the other sign of the time factor, so its values are conjugated");
}

/// The fraction of Zxy and Zyx for which `holds(period, z)`; 0 if they are too few to judge.
double fraction_of_modes(const mt::TransferFunction& tf, double min_count, auto holds) {
  double count = 0;
  double found = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    for (const mt::Element element : {mt::Element::zxy, mt::Element::zyx}) {
      const auto& z = estimate[element];
      if (!z) continue;
      ++count;
      if (holds(estimate.period, z->value)) ++found;
    }
  }
  return count < min_count ? 0 : found / count;
}

/// The fraction of Zxy and Zyx whose apparent resistivity is below a limit [ohm m].
inline double fraction_below(const mt::TransferFunction& tf, double resistivity) {
  return fraction_of_modes(tf, 1, [&](double period, std::complex<double> z) {
    return 0.2 * period * std::norm(z) < resistivity;
  });
}

/// Multiplies Z by a factor, with its variances and covariances.
inline void scale_impedance(mt::TransferFunction& tf, double factor) {
  for (mt::Estimate& estimate : tf.estimates) {
    for (const mt::Element element : mt::impedance_elements) {
      auto& z = estimate[element];
      if (z) z->value *= factor;
      if (z && z->variance) *z->variance *= factor * factor;
      if (z && !std::isfinite(std::abs(z->value))) z.reset();
    }
    for (Index k = 0; estimate.covariance && k < 9; ++k)
      estimate.covariance->residual(k / 3, k % 3) *=
          (k / 3 < 2 ? factor : 1) * (k % 3 < 2 ? factor : 1);
  }
}

/// For a user who says that Z is in ohms, in a format that should hold (mV/km)/nT. One option may
/// serve many files, so it is not followed where the result would be impossible.
inline void convert_from_ohms(mt::TransferFunction& tf) {
  constexpr double max_resistivity = 1e6;  // ohm m; no sounding lies above it at most periods
  if (fraction_below(tf, max_resistivity / (ohm * ohm)) < 0.5) {
    tf.warnings.push_back(
        message("the unit ohm is ignored, because it would give resistivities over ",
                max_resistivity, " ohm m"));
    return;
  }
  scale_impedance(tf, ohm);
  tf.warnings.emplace_back("Z is taken to be in ohms as asked, although the format has (mV/km)/nT");
}

/// Warns if the values themselves point to a convention that the file does not declare.
inline void review_conventions(mt::TransferFunction& tf) {
  constexpr double most = 0.9;
  constexpr double min_phases = 8;
  constexpr double min_resistivity = 0.01;  // ohm m; sea water has 0.3
  // A file of ours keeps the warnings of its source.
  const auto warn_once = [&](const std::string& warning) {
    if (std::ranges::count(tf.warnings, warning) == 0) tf.warnings.push_back(warning);
  };
  if (fraction_of_modes(tf, min_phases, [](double, std::complex<double> z) {
        return z.real() * z.imag() < 0;
      }) > most)
    warn_once(
        "the phases lie near -45 and 135 degrees, so the file may have the other sign of the time "
        "factor");
  if (fraction_below(tf, min_resistivity) > most)
    warn_once(message("the resistivities are below ", min_resistivity,
                      " ohm m; if Z is in ohms, give the unit ohm"));
}

}  // namespace tellus::io::detail
