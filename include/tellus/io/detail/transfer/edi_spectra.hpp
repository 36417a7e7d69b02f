#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/transfer/edi_blocks.hpp>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

// Impedance and tipper from the cross-powers of an EDI file (Wight 1987, section 11).

namespace tellus::io::detail {

/// Indices of the channels in a table of spectra.
struct SpectraChannels {
  std::size_t count = 0;
  std::array<std::size_t, 2> inputs{};
  std::array<std::size_t, 2> references{};
  std::array<std::optional<std::size_t>, 3> outputs{};  ///< Ex, Ey, Hz
};

/// The first channel of a type is the local one; a last pair beyond those is the reference.
inline SpectraChannels spectra_channels(const EdiBlock& section, std::span<const EdiBlock> blocks) {
  using tellus::detail::require;
  const std::size_t count = section.text.size();
  constexpr std::size_t max_channels = 32;  // a table holds the square of this
  require(count >= 3 && count <= max_channels, "spectra need 3 to ", max_channels,
          " channels, not ", count);
  std::vector<std::string> types;
  for (const std::string& id : section.text) {
    const auto found = std::ranges::find_if(blocks, [&](const EdiBlock& block) {
      const std::string_view own = block.option("ID");
      return block.name.ends_with("MEAS") &&
             (own == id || (parse_number(id) && parse_number(own) == parse_number(id)));
    });
    require(found != blocks.end(), "no HMEAS or EMEAS defines the channel ", cited(id));
    types.push_back(upper_case(found->option("CHTYPE")));
  }
  std::vector<bool> local(count);
  const auto first = [&](std::string_view type) -> std::optional<std::size_t> {
    const auto index = static_cast<std::size_t>(std::ranges::find(types, type) - types.begin());
    if (index == count) return std::nullopt;
    local[index] = true;
    return index;
  };
  const auto hx = first("HX");
  const auto hy = first("HY");
  require(hx && hy, "the spectra lack HX or HY");
  SpectraChannels channels{count, {*hx, *hy}, {*hx, *hy}, {first("EX"), first("EY"), first("HZ")}};
  if (!local[count - 2] && !local[count - 1]) channels.references = {count - 2, count - 1};
  return channels;
}

/// <c_i conj(c_j)>: real parts are below the diagonal of the table, and imaginary parts above.
inline std::complex<double> cross_power(const EdiBlock& block, std::size_t n, std::size_t i,
                                        std::size_t j) {
  const double here = block.values[i * n + j];
  const double mirrored = block.values[j * n + i];
  if (i == j) return here;
  return i < j ? std::complex(mirrored, -here) : std::complex(here, mirrored);
}

/// With outputs O, inputs H and references R: W = inverse(C_HR), Z = C_OR W, S = W^H C_RR W, and N
/// is the power of O - Z H over AVGT. A singular table gives no elements.
inline mt::Estimate spectra_estimate(const EdiBlock& block, const SpectraChannels& channels) {
  const std::size_t n = channels.count;
  tellus::detail::require(block.values.size() == n * n, n, " channels need ", n * n,
                          " values, not ", block.values.size());
  const auto c = [&](std::size_t i, std::size_t j) { return cross_power(block, n, i, j); };
  const auto& h = channels.inputs;
  const auto& r = channels.references;
  const auto det = c(h[0], r[0]) * c(h[1], r[1]) - c(h[0], r[1]) * c(h[1], r[0]);
  const std::array w{std::array{c(h[1], r[1]) / det, -c(h[0], r[1]) / det},
                     std::array{-c(h[1], r[0]) / det, c(h[0], r[0]) / det}};

  // A sum of channels, each with its factor.
  using Sum = std::vector<std::pair<std::size_t, std::complex<double>>>;
  const auto power = [&](const Sum& a, const Sum& b) {
    std::complex<double> sum;
    for (const auto& [i, x] : a) {
      for (const auto& [j, y] : b) sum += x * std::conj(y) * c(i, j);
    }
    return sum;
  };
  const auto dual = [&](Index j) {
    return Sum{{r[0], std::conj(w[0][j])}, {r[1], std::conj(w[1][j])}};
  };
  const auto z = [&](Index i, Index j) { return power({{*channels.outputs[i], 1}}, dual(j)); };
  const auto residual = [&](Index i) {
    return channels.outputs[i] ? Sum{{*channels.outputs[i], 1}, {h[0], -z(i, 0)}, {h[1], -z(i, 1)}}
                               : Sum{};
  };
  const double averages = block.number("AVGT").value_or(no_value);
  mt::Covariance covariance;
  for (Index k = 0; k < 9; ++k)
    covariance.residual(k / 3, k % 3) = power(residual(k / 3), residual(k % 3)) / averages;
  for (Index k = 0; k < 4; ++k)
    covariance.inverse_signal(k / 2, k % 2) = power(dual(k % 2), dual(k / 2));

  mt::Estimate estimate{.period = checked_period(1 / block.number("FREQ").value_or(no_value))};
  for (const mt::Element e : mt::all_elements) {
    if (channels.outputs[row(e)])
      set_element(estimate, e, z(row(e), column(e)), mt::detail::variance_of(covariance, e));
  }
  if (std::isfinite(mt::detail::variance_of(covariance, mt::Element::zxx)))
    estimate.covariance = covariance;
  return estimate;
}

}  // namespace tellus::io::detail
