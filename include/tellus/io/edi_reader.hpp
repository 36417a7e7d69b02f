#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/transfer/edi_blocks.hpp>
#include <tellus/io/detail/transfer/edi_spectra.hpp>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

/// Each section copies the station's header, so their number is bounded.
inline constexpr std::ptrdiff_t max_edi_sections = 1000;
/// Degrees between HEAD and DEFINEMEAS: more than a survey's own origin explains.
inline constexpr double max_reference_offset = 0.5;

/// The citation as EMTF-FCU writes it in INFO.
inline void read_edi_citation(const EdiBlock& info, mt::TransferFunction& tf) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> keys{
      {{"SURVEYTITLE=", "Title"},
       {"SURVEYAUTHORS=", "Authors"},
       {"SURVEYYEAR=", "Year"},
       {"SURVEYDOI=", "SurveyDOI"},
       {"CONDITIONSOFUSE=", "ConditionsOfUse"}}};
  for (const std::string& line : info.text) {
    for (const auto& [key, name] : keys) {
      if (upper_case(trimmed(line)).starts_with(key))
        tf.citation.emplace_back(name, unquoted(trimmed(line).substr(key.size())));
    }
  }
}

/// The entries that to_edi writes, which continue on lines that are indented further.
inline void read_edi_entries(const EdiBlock& info, mt::TransferFunction& tf) {
  std::string entry;
  for (const std::string& line : info.text) {
    if (line.starts_with("    ")) {
      entry += line.substr(4);
    } else if (!line.empty()) {
      set_entry(tf, std::exchange(entry, line));
    }
  }
  set_entry(tf, entry);
}

inline mt::Site edi_site(std::span<const EdiBlock> blocks, const std::string& file,
                         Warnings& warnings) {
  const EdiBlock& head = blocks.front();
  const EdiBlock* const defined = find_block(blocks, "=DEFINEMEAS");
  const EdiBlock& reference = defined != nullptr ? *defined : head;
  const auto angle = [&](const EdiBlock& block, const std::string& key, double limit) {
    auto found = block.options.find(key);
    if (found == block.options.end() && key.ends_with("LONG"))
      found = block.options.find(key.substr(0, key.size() - 1));
    if (found == block.options.end()) return std::optional<double>();
    return at_line(file, found->second.second,
                   [&] { return parse_degrees(found->second.first, key, limit); });
  };
  const auto position = [&](const std::string& key, double limit) {
    const auto own = angle(head, key, limit);
    if (!own) return angle(reference, "REF" + key, limit);
    const double other = angle(reference, "REF" + key, 1e9).value_or(0);
    if (other != 0 && std::abs(*own - other) > max_reference_offset)
      warnings.push_back(
          message(key, " is ", *own, " but REF", key, " is ", other, "; ", key, " is taken"));
    return own;
  };
  const auto height = [&](const EdiBlock& block, std::string_view key) {
    auto value = at_line(file, block.line, [&] { return block.number(key); });
    if (value && upper_case(block.option("UNITS")) == "FT") *value *= 0.3048;
    return value;
  };
  mt::Site site{std::string(head.option("DATAID")), position("LAT", 90), position("LONG", 360),
                height(head, "ELEV")};
  if (!site.elevation) site.elevation = height(reference, "REFELEV");
  return site;
}

/// A station without estimates.
inline mt::TransferFunction edi_station(std::span<const EdiBlock> blocks, const std::string& file) {
  mt::TransferFunction tf;
  const mt::Site site = edi_site(blocks, file, tf.warnings);
  const EdiBlock* const info = find_block(blocks, "INFO");
  if (info != nullptr && lower_case(blocks.front().option("PROGVERS")).starts_with("tellus")) {
    at_line(file, info->line, [&] { read_edi_entries(*info, tf); });
    tf.site = refined(site, tf.site);
  } else {
    if (info != nullptr) read_edi_citation(*info, tf);
    tf.site = site;
  }
  return tf;
}

/// An empty estimate in the directions of the sensors. A dipole that has no azimuth and lies
/// exactly along its own axis is nominal, and follows the magnetic sensors.
inline mt::Estimate edi_sensors(std::span<const EdiBlock> blocks, const std::string& file) {
  const auto direction = [&](std::string_view type, double usual) {
    const auto block = std::ranges::find_if(
        blocks, [&](const EdiBlock& one) { return upper_case(one.option("CHTYPE")) == type; });
    if (block == blocks.end()) return usual;
    return at_line(file, block->line, [&] {
      if (const auto azimuth = block->number("AZM")) return *azimuth;
      if (type.starts_with('H')) return usual;
      const double north = block->number("X2").value_or(0) - block->number("X").value_or(0);
      const double east = block->number("Y2").value_or(0) - block->number("Y").value_or(0);
      return (type == "EX" ? east : north) == 0 ? usual : degrees(std::atan2(east, north));
    });
  };
  const double hx = direction("HX", 0);
  mt::SensorAxes axes{direction("HY", hx + 90), direction("EX", hx), direction("EY", hx + 90)};
  // If both sensors of a pair have the same direction, the fields were never filled in.
  if (std::remainder(axes.hy - hx, 180) == 0) axes.hy = hx + 90;
  if (std::remainder(axes.ey - axes.ex, 180) == 0) axes = {axes.hy, hx, hx + 90};
  mt::Estimate estimate;
  mt::set_axes(estimate, hx, axes);
  return estimate;
}

/// The data blocks of an MT section, each with a value for every frequency.
class EdiSection {
 public:
  EdiSection(std::span<const EdiBlock> blocks, mt::Estimate sensors, std::string file)
      : blocks_(blocks),
        sensors_(std::move(sensors)),
        file_(std::move(file)),
        frequencies_(find_block(blocks, "FREQ")) {
    if (frequencies_ == nullptr)
      throw FileError(file_, blocks.front().line, "the section has no >FREQ");
  }

  void read(mt::TransferFunction& tf, const ReadOptions& options) const {
    const auto elements = [&](std::span<const mt::Element> some) {
      std::vector<Columns> all;
      for (const mt::Element element : some) all.push_back(columns(element));
      std::erase_if(all,
                    [](const Columns& one) { return one.real == nullptr && one.rho == nullptr; });
      return all;
    };
    auto impedance = elements(mt::impedance_elements);
    const auto tipper = elements(mt::tipper_elements);
    const bool polar =
        std::ranges::all_of(impedance, [](const Columns& one) { return one.real == nullptr; });
    if (!polar) std::erase_if(impedance, [](const Columns& one) { return one.real == nullptr; });
    const Frame z_frame = frame(impedance, {polar ? "RHOROT" : "ZROT", "ZROT"});
    const Frame t_frame = frame(tipper, {"TROT", "TIPROT", "ZROT", "RHOROT"});
    std::vector<double> ratios;
    for (std::size_t i = 0; i < frequencies_->values.size(); ++i) {
      if (std::isnan(frequencies_->values[i])) continue;
      mt::Estimate estimate = row(impedance, impedance.empty() ? t_frame : z_frame, i, ratios);
      mt::Estimate vertical = row(tipper, t_frame, i, ratios);
      if (vertical.azimuth != estimate.azimuth) {
        vertical = at_line(file_, frequencies_->line,
                           [&] { return mt::rotate(vertical, estimate.azimuth); });
      }
      for (const mt::Element element : mt::tipper_elements) estimate[element] = vertical[element];
      const bool filler = frequencies_->values[i] == 999 &&
                          std::ranges::all_of(estimate.elements, [](const auto& z) {
                            return !z || z->value == 0.0 || std::abs(z->value.real()) == 999;
                          });
      if (!filler) tf.estimates.push_back(estimate);
    }
    if (polar && !impedance.empty()) {
      unfold_yx(tf);
    } else if (std::ranges::none_of(
                   impedance, [](const Columns& one) { return one.real_variance != nullptr; })) {
      convert_variances(tf, options, std::move(ratios));
    }
  }

 private:
  struct Columns {
    mt::Element element;
    const EdiBlock* real;
    const EdiBlock* imaginary;
    const EdiBlock* variance;
    const EdiBlock* real_variance;
    const EdiBlock* imaginary_variance;
    const EdiBlock* rho;
    const EdiBlock* phase;
    const EdiBlock* phase_error;
  };
  /// Azimuths by frequency, or one for all, or neither for the directions of the sensors.
  struct Frame {
    const EdiBlock* azimuths = nullptr;
    std::optional<double> azimuth{};
  };

  static double at(const EdiBlock* block, std::size_t i) {
    return block != nullptr ? block->values[i] : no_value;
  }

  const EdiBlock* find(const std::string& name) const {
    const EdiBlock* const block = find_block(blocks_, name);
    if (block == nullptr) return nullptr;
    if (block->values.size() != frequencies_->values.size())
      throw FileError(file_, block->line,
                      message('>', name, " has ", block->values.size(), " values for ",
                              frequencies_->values.size(), " frequencies"));
    const EdiBlock* const duplicate =
        find_block(blocks_.subspan(static_cast<std::size_t>(block - blocks_.data()) + 1), name);
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    if (duplicate != nullptr && !std::ranges::equal(block->values, duplicate->values, same))
      throw FileError(file_, duplicate->line,
                      message('>', name, " comes twice, with different values"));
    return block;
  }

  Columns columns(mt::Element element) const {
    const std::string name = upper_case(mt::name(element));
    const std::string pair = name.substr(1);
    Columns c{element,
              find(name + 'R'),
              find(name + 'I'),
              find(name + ".VAR"),
              find(name + "R.VAR"),
              find(name + "I.VAR"),
              find("RHO" + pair),
              find("PHS" + pair),
              find("PHS" + pair + ".ERR")};
    if (c.variance == nullptr) c.variance = find(name + "VAR");
    if ((c.real == nullptr) != (c.imaginary == nullptr))
      throw FileError(file_, (c.real != nullptr ? c.real : c.imaginary)->line,
                      message(name, " has only one of its two parts"));
    return c;
  }

  /// A block of angles is used even if ROT= does not name it.
  Frame frame(const std::vector<Columns>& group, std::initializer_list<const char*> usual) const {
    if (group.empty()) return {};
    const EdiBlock& first =
        *(group.front().real != nullptr ? group.front().real : group.front().rho);
    const std::string rot = replaced(upper_case(first.option("ROT")), ".EXP", "");
    if (rot == "NORTH") return {.azimuth = 0};
    if (const EdiBlock* const named = rot.empty() ? nullptr : find(rot)) return {named};
    for (const char* const name : usual) {
      if (const EdiBlock* const block = find(name)) return {block};
    }
    const auto angle = parse_number(rot);
    return {.azimuth = angle == 0 ? std::nullopt : angle};
  }

  mt::Estimate row(const std::vector<Columns>& group, const Frame& axes, std::size_t i,
                   std::vector<double>& ratios) const {
    mt::Estimate estimate = sensors_;
    const double azimuth = axes.azimuth.value_or(at(axes.azimuths, i));
    if (!std::isnan(azimuth)) estimate = {.azimuth = azimuth};
    estimate.period =
        at_line(file_, frequencies_->line, [&] { return checked_period(1 / at(frequencies_, i)); });
    for (const Columns& c : group) {
      const double phase_error = radians(at(c.phase_error, i));
      if (c.real == nullptr) {
        const auto z = from_rho_phase(at(c.rho, i), at(c.phase, i), estimate.period);
        set_element(estimate, c.element, z, 2 * std::norm(z * phase_error));
        continue;
      }
      const std::complex z(at(c.real, i), at(c.imaginary, i));
      const double of_parts = at(c.real_variance, i) + at(c.imaginary_variance, i);
      set_element(estimate, c.element, z, std::isnan(of_parts) ? at(c.variance, i) : of_parts);
      const double relative = std::sqrt(at(c.variance, i)) / std::abs(z);
      if (relative < max_linear_error) ratios.push_back(phase_error / relative);
    }
    return estimate;
  }

  std::span<const EdiBlock> blocks_;
  mt::Estimate sensors_;
  std::string file_;
  const EdiBlock* frequencies_;
};

inline void read_edi_spectra(std::span<const EdiBlock> section, std::span<const EdiBlock> header,
                             const mt::Estimate& sensors, const std::string& file,
                             mt::TransferFunction& tf) {
  const auto channels = at_line(file, section.front().line,
                                [&] { return spectra_channels(section.front(), header); });
  for (const EdiBlock& block : section) {
    if (block.name != "SPECTRA") continue;
    at_line(file, block.line, [&] {
      mt::Estimate& estimate = tf.estimates.emplace_back(spectra_estimate(block, channels));
      const auto azimuth = block.number("ROTSPEC");
      estimate.azimuth = azimuth.value_or(sensors.azimuth);
      if (!azimuth) estimate.oblique = sensors.oblique;
    });
  }
}

}  // namespace detail

/// Reads SEG EDI (Wight 1987): a station for each section of impedances, or of resistivities and
/// phases; without those, for each section of spectra. Throws FileError.
inline std::vector<mt::TransferFunction> read_edi(TextReader text,
                                                  const ReadOptions& options = {}) {
  using detail::EdiBlock;
  const std::vector<EdiBlock> blocks = detail::EdiScanner(text).read();
  const auto starts_section = [](const EdiBlock& b) {
    return b.name.starts_with('=') && b.name.ends_with("SECT");
  };
  const std::span header(blocks.begin(), std::ranges::find_if(blocks, starts_section));
  const bool spectra = detail::find_block(blocks, "FREQ") == nullptr;
  const std::string_view wanted = spectra ? "=SPECTRASECT" : "=MTSECT";
  const auto sections = std::ranges::count(blocks, wanted, &EdiBlock::name);
  if (sections == 0) text.fail("there is no >=MTSECT with frequencies, and no >=SPECTRASECT");
  if (sections > detail::max_edi_sections)
    text.fail("there are more than ", detail::max_edi_sections, " sections");
  const mt::TransferFunction station = detail::edi_station(header, text.name());
  const mt::Estimate sensors = detail::edi_sensors(header, text.name());

  std::vector<mt::TransferFunction> stations;
  for (auto first = blocks.begin(); first != blocks.end(); ++first) {
    if (first->name != wanted) continue;
    const std::span section(first, std::find_if(first + 1, blocks.end(), starts_section));
    mt::TransferFunction& tf = stations.emplace_back(station);
    if (sections > 1 || station.site.name.empty()) {
      if (first->option("SECTID") != "unnamed") tf.site.name = first->option("SECTID");
    }
    if (spectra) {
      detail::read_edi_spectra(section, header, sensors, text.name(), tf);
    } else {
      detail::EdiSection(section, sensors, text.name()).read(tf, options);
    }
    detail::at_line(text.name(), first->line, [&] {
      const auto found = static_cast<double>(
          spectra ? tf.estimates.size() : detail::find_block(section, "FREQ")->values.size());
      const double stated = first->number("NFREQ").value_or(found);
      tellus::detail::require(stated == found, "NFREQ is ", stated, ", but there are ", found,
                              " frequencies");
    });
    detail::drop_zero_tipper(tf);
    detail::finish(tf, text);
  }
  return stations;
}

}  // namespace tellus::io
