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
#include <tellus/io/detail/transfer/edi_header.hpp>
#include <tellus/io/detail/transfer/edi_spectra.hpp>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

/// Each section copies the station's header, so their number is bounded.
inline constexpr std::ptrdiff_t max_edi_sections = 1000;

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

  /// @param has_minus_sign  the file declares exp(-i w t)
  void read(mt::TransferFunction& tf, const ReadOptions& options, bool has_minus_sign) const {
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
      const double frequency = frequencies_->values[i];
      if (std::isnan(frequency) || (frequency < 0 && is_like_dummy(frequency))) continue;
      mt::Estimate estimate = row(impedance, impedance.empty() ? t_frame : z_frame, i, ratios);
      mt::Estimate vertical = row(tipper, t_frame, i, ratios);
      if (vertical.azimuth != estimate.azimuth) {
        vertical = at_line(file_, frequencies_->line,
                           [&] { return mt::rotate(vertical, estimate.azimuth); });
      }
      for (const mt::Element element : mt::tipper_elements) estimate[element] = vertical[element];
      const bool filler =
          frequency == 999 && std::ranges::all_of(estimate.elements, [](const auto& z) {
            return !z || z->value == 0.0 || std::abs(z->value.real()) == 999;
          });
      if (!filler) tf.estimates.push_back(estimate);
    }
    if (has_minus_sign) conjugate(tf);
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
    if (block->values.size() != frequencies_->values.size()) {
      // The block that disagrees with its own count is the damaged one.
      const EdiBlock& damaged =
          frequencies_->has_stale_count() && !block->has_stale_count() ? *frequencies_ : *block;
      throw FileError(file_, damaged.line,
                      damaged.has_stale_count()
                          ? damaged.count_fault()
                          : message('>', name, " has ", block->values.size(), " values for ",
                                    frequencies_->values.size(), " frequencies"));
    }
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
    if (!std::isnan(azimuth) && !is_like_dummy(azimuth)) estimate = {.azimuth = azimuth};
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

/// Warns of counts that disagree with the data, which are whole all the same.
inline void review_edi_counts(std::span<const EdiBlock> section, std::size_t frequencies,
                              Warnings& warnings) {
  const std::string_view stated = section.front().option("NFREQ");
  if (const auto words = words_of(stated);
      !words.empty() && parse_number(words.front()) != static_cast<double>(frequencies))
    warnings.push_back(
        message("NFREQ is ", stated, ", but there are ", frequencies, " frequencies"));
  if (const auto stale = std::ranges::find_if(section, &EdiBlock::has_stale_count);
      stale != section.end())
    warnings.push_back(stale->count_fault());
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
  detail::SourceHeader source;
  const mt::TransferFunction station = detail::edi_station(header, source);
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
      if (source.has_minus_sign()) detail::conjugate(tf);
      detail::warn_of_ignored({.variance = options.variance}, "a file of spectra", tf);
    } else {
      detail::EdiSection(section, sensors, text.name()).read(tf, options, source.has_minus_sign());
    }
    detail::review_edi_counts(
        section, spectra ? tf.estimates.size() : detail::find_block(section, "FREQ")->values.size(),
        tf.warnings);
    detail::drop_zero_tipper(tf);
    detail::finish(tf, text, options);
  }
  return stations;
}

}  // namespace tellus::io
