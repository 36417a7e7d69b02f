#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/io/number.hpp>
#include <tellus/mt/sims_report.hpp>
#include <vector>

namespace tellus::io {
namespace detail {

using tellus::detail::message;

/// One line of the table, with the header that it needs.
class SimsLine {
 public:
  explicit SimsLine(const mt::SimsReport& report) {
    add("period_s", report.period);
    add("freedom", 2 * report.spectra.count);
    add("confidence", report.confidence);
    add("hx_power", report.spectra.power(mt::Component::hx));
    add("hy_power", report.spectra.power(mt::Component::hy));
    add("hx_hy_coherence", spectra::coherence(report.spectra.matrix, 0, 1));
    add_polarisation("h_", report.magnetic);
    add_polarisation("e_", report.electric);
    add("azimuth_deg", report.measured.azimuth);
    for (Index i = 0; const auto& row : report.measured.rows) {
      add_mean("", i, row);
      add_details(i++, row);
    }
    const mt::SimsAxes principal = report.principal.value_or(mt::SimsAxes{});
    add("principal_azimuth_deg", principal.azimuth, report.principal.has_value());
    for (Index i = 0; const auto& row : principal.rows) add_mean("principal_", i++, row);
  }

  const std::string& header() const noexcept { return header_; }
  const std::string& cells() const noexcept { return cells_; }

 private:
  using Row = std::optional<Eigen::Vector2cd>;

  void add(const std::string& name, double value, bool present = true) {
    const std::string comma = header_.empty() ? "" : ",";
    header_ += comma + name;
    cells_ += comma + (present ? format_number(value) : "");
  }

  static std::string element(Index output, Index input) {
    return std::string(mt::name(mt::element_at(output, input)));
  }

  void add_row(const std::string& prefix, Index output, const std::string& suffix, const Row& row) {
    for (Index j = 0; j < 2; ++j) {
      const std::complex<double> value = row ? (*row)[j] : 0;
      add(message(prefix, element(output, j), suffix, "_re"), value.real(), row.has_value());
      add(message(prefix, element(output, j), suffix, "_im"), value.imag(), row.has_value());
    }
  }

  void add_polarisation(const std::string& prefix, const std::optional<spectra::Polarisation>& of) {
    const auto [degree, direction, ellipticity] = of.value_or(spectra::Polarisation{});
    add(prefix + "polarised", degree, of.has_value());
    add(prefix + "direction_deg", direction, of.has_value());
    add(prefix + "ellipticity", ellipticity, of.has_value());
  }

  void add_mean(const std::string& prefix, Index output, const std::optional<mt::SimsRow>& given) {
    const mt::SimsRow row = given.value_or(mt::SimsRow{});
    add_row(prefix, output, "", given ? Row(row.mean) : std::nullopt);
    for (Index j = 0; j < 2; ++j)
      add(message(prefix, element(output, j), "_limit"), row.limits ? (*row.limits)[j] : 0,
          row.limits.has_value());
    if (output < 2) add_row(prefix, output, "_kao_rankin", row.corrected);
  }

  void add_details(Index output, const std::optional<mt::SimsRow>& given) {
    const mt::SimsRow row = given.value_or(mt::SimsRow{});
    for (std::size_t p = 0; p < mt::sims_pairs.size() && output < 2; ++p) {
      const auto [a, b] = mt::sims_pairs[p];
      add_row("", output, message('_', mt::name(a), mt::name(b)), row.by_pair[p]);
    }
    const std::string channel(mt::name(mt::detail::output_components[output]));
    const bool present = given.has_value();
    for (std::size_t h = 0; h < 2; ++h) {
      const std::string pair = message(channel, '_', mt::name(mt::magnetic_pair[h]));
      add(pair + "_coherence", row.ordinary_coherence[h], present);
      add(pair + "_partial_coherence", row.partial_coherence[h], present);
    }
    add(channel + "_multiple_coherence", row.multiple_coherence, present);
    add(channel + "_power", row.power, present);
    add(channel + "_predicted_power", row.predicted_power, present);
  }

  std::string header_;
  std::string cells_;
};

}  // namespace detail

/// The table of docs/formats/transfer-functions.md, with a line for each report. An empty cell is
/// missing.
inline std::string to_csv(const std::vector<mt::SimsReport>& reports) {
  std::string text =
      "# tellus sims table, version 1\n" + detail::SimsLine(mt::SimsReport{}).header() + '\n';
  for (const mt::SimsReport& report : reports) text += detail::SimsLine(report).cells() + '\n';
  return text;
}

}  // namespace tellus::io
