#pragma once

#include <cmath>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/csv.hpp>
#include <tellus/io/detail/transfer/metadata.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/analysis.hpp>

namespace tellus::io {
namespace detail {

inline constexpr std::string_view analysis_signature = "# tellus tensor analysis, version 1";

/// The cells of one period, and the names of their columns.
class AnalysisRow {
 public:
  explicit AnalysisRow(const mt::PeriodAnalysis& p) {
    number("period_s", p.period);
    number("azimuth_deg", p.azimuth);
    mode("xy", p.xy);
    mode("yx", p.yx);
    mode("berdichevsky", p.berdichevsky);
    mode("determinant", p.determinant);
    text("strike_kind", mt::name(p.strike.kind));
    quantity("strike_deg", p.strike.azimuth);
    quantity("skew", p.skew);
    quantity("ellipticity", p.strike.ellipticity);
    phase_tensor(p.phase_tensor);
    tipper(p.tipper);
    text("xy_near_source", p.xy ? (p.near_source_xy ? "1" : "0") : "");
    text("yx_near_source", p.yx ? (p.near_source_yx ? "1" : "0") : "");
  }

  std::string header() const { return header_.substr(1) + '\n'; }
  std::string cells() const { return cells_.substr(1) + '\n'; }

 private:
  using Maybe = std::optional<mt::Quantity>;

  void text(const std::string& name, std::string_view cell) {
    header_ += ',' + name;
    cells_ += message(',', cell);
  }

  void number(const std::string& name, std::optional<double> value) {
    text(name, value && std::isfinite(*value) ? format_number(*value) : "");
  }

  void quantity(const std::string& name, const Maybe& q) {
    number(name, q ? std::optional(q->value) : std::nullopt);
    number(name + "_err", q ? q->error : std::nullopt);
  }

  template <class Group, class Member>
  void quantity(const std::string& name, const std::optional<Group>& group,
                Member Group::* member) {
    quantity(name, group ? Maybe((*group).*member) : std::nullopt);
  }

  void mode(const std::string& name, const std::optional<mt::ModeAnalysis>& m) {
    const auto bar = m ? m->resistivity.bar : std::nullopt;
    const auto bostick = m ? std::optional(m->bostick) : std::nullopt;
    number(name + "_rho", m ? std::optional(m->resistivity.value) : std::nullopt);
    number(name + "_rho_low", bar ? std::optional(bar->low) : std::nullopt);
    number(name + "_rho_high", bar ? std::optional(bar->high) : std::nullopt);
    quantity(name + "_phase_deg", m, &mt::ModeAnalysis::phase);
    quantity(name + "_skin_depth_m", m, &mt::ModeAnalysis::skin_depth);
    quantity(name + "_bostick_depth_m", bostick, &mt::NiblettBostick::depth);
    quantity(name + "_bostick_rho", bostick, &mt::NiblettBostick::resistivity);
  }

  void phase_tensor(const std::optional<mt::PhaseTensor>& phi) {
    quantity("pt_xx", phi, &mt::PhaseTensor::xx);
    quantity("pt_xy", phi, &mt::PhaseTensor::xy);
    quantity("pt_yx", phi, &mt::PhaseTensor::yx);
    quantity("pt_yy", phi, &mt::PhaseTensor::yy);
    quantity("pt_max_deg", phi, &mt::PhaseTensor::max_phase);
    quantity("pt_min_deg", phi, &mt::PhaseTensor::min_phase);
    quantity("pt_skew_deg", phi, &mt::PhaseTensor::skew);
    quantity("pt_ellipticity", phi, &mt::PhaseTensor::ellipticity);
    quantity("pt_azimuth_deg", phi, &mt::PhaseTensor::azimuth);
  }

  void tipper(const std::optional<mt::TipperAnalysis>& t) {
    quantity("tipper_magnitude", t, &mt::TipperAnalysis::magnitude);
    quantity("tipper_phase_deg", t, &mt::TipperAnalysis::phase);
    for (const bool real : {true, false}) {
      const auto arrow = t ? std::optional(real ? t->real : t->imag) : std::nullopt;
      const std::string name = real ? "real_arrow" : "imag_arrow";
      quantity(name + "_length", arrow, &mt::InductionArrow::length);
      quantity(name + "_azimuth_deg", arrow, &mt::InductionArrow::azimuth);
    }
  }

  std::string header_;
  std::string cells_;
};

}  // namespace detail

/// The table of docs/reference/analyze.md: a row for each period, and an empty cell for what is
/// missing.
inline std::string to_csv(const mt::Analysis& analysis) {
  Settings comments{{"error bars", analysis.options.error_bars.name()},
                    {"induction arrows", std::string(mt::name(analysis.options.arrows))}};
  for (const auto& entry : detail::metadata({.site = analysis.site,
                                             .settings = analysis.settings,
                                             .warnings = analysis.warnings,
                                             .citation = analysis.citation}))
    comments.push_back(entry);
  std::string text = detail::message(detail::analysis_signature, '\n');
  for (const auto& [key, value] : comments) {
    text += detail::message("# ", detail::comment_escaped(key, ":"), ": ",
                            detail::comment_escaped(value, ""), '\n');
  }
  text += detail::AnalysisRow({}).header();
  for (const mt::PeriodAnalysis& period : analysis.periods)
    text += detail::AnalysisRow(period).cells();
  return text;
}

/// The settings that such a table records; nothing if the file is not one.
inline std::optional<Settings> read_analysis_settings(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::string line(detail::analysis_signature.size(), ' ');
  file.read(line.data(), std::ssize(line));
  if (line != detail::analysis_signature || !std::getline(file, line)) return std::nullopt;
  mt::TransferFunction described;
  while (std::getline(file, line) && line.starts_with('#')) {
    const auto colon = line.find(':');
    if (colon == std::string::npos) continue;
    const std::string_view text = line;
    detail::set_metadata(described,
                         detail::percent_unescaped(detail::trimmed(text.substr(1, colon - 1))),
                         detail::percent_unescaped(detail::trimmed(text.substr(colon + 1))));
  }
  return described.settings;
}

}  // namespace tellus::io
