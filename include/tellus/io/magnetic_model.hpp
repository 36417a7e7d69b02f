#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/named_columns.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mag/prism.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

struct PrismLabel {
  std::string name{};
  std::string role = "target";  ///< or "nontarget"; any text is kept
};

struct MagneticModel {
  std::vector<mag::Prism> prisms{};
  /// One for each prism. If empty, prisms are written as targets and numbered from 1.
  std::vector<PrismLabel> labels{};
};

inline constexpr std::size_t max_model_rows = 1'000'000;

namespace detail {

inline constexpr std::array<Unit, 1> magnetization_units{{{"a/m", 1}}};

/// The numbers that a row of a model must have: a vertex, then what all rows of a prism share.
inline std::array<Quantity, 7> model_quantities() {
  const SurveyNames names;
  std::array<Quantity, 7> all{{names.northing,
                               names.easting,
                               {{"z_top", "ztop", "top"}},
                               {{"z_bottom", "zbottom", "bottom"}},
                               {{"mx", "m_x"}, magnetization_units},
                               {{"my", "m_y"}, magnetization_units},
                               {{"mz", "m_z"}, magnetization_units}}};
  all[0].names.insert(all[0].names.begin(), "x");
  all[1].names.insert(all[1].names.begin(), "y");
  return all;
}

/// The columns of the quantities, all of which must be there.
/// @param missing  names of other columns already found to be missing
inline std::vector<ScaledColumn> required_columns(const TableReader& table,
                                                  std::span<const Quantity> quantities,
                                                  std::string missing = {}) {
  std::vector<ScaledColumn> columns;
  for (const Quantity& quantity : quantities) {
    if (const auto column = quantity.find(table)) {
      columns.push_back(*column);
    } else {
      missing += message(missing.empty() ? "" : ", ", quantity.names.front());
    }
  }
  if (!missing.empty()) fail_with_columns(table, "no column is named " + missing);
  return columns;
}

/// A vertex cannot be skipped as a point of a survey can: the shape would change.
inline double required_number(TableReader& table, const ScaledColumn& column) {
  const auto value = column.read(table);
  if (!value) table.text().fail(table.describe(column.index), " has no value");
  return *value;
}

/// The rows of one prism, as they are read.
class PrismRows {
 public:
  PrismRows(PrismLabel label, std::size_t line) : label_(std::move(label)), line_(line) {}

  void add(TableReader& table, std::span<const ScaledColumn> columns, double number) {
    for (std::size_t i = 0; i < shared_.size(); ++i) {
      const double value = required_number(table, columns[i + 2]);
      if (!vertices_.empty() && value != shared_[i]) {
        table.fail_at(columns[i + 2].index, "differs from line ", line_, ", where prism ",
                      cited(label_.name), " begins");
      }
      shared_[i] = value;
    }
    const double x = required_number(table, columns[0]);
    if (!vertices_.try_emplace(number, x, required_number(table, columns[1])).second)
      table.text().fail("prism ", cited(label_.name), " has vertex ", number, " twice");
  }

  void finish(MagneticModel& model, const std::string& file) const {
    mag::Prism prism{{}, shared_[0], shared_[1], {shared_[2], shared_[3], shared_[4]}};
    for (const auto& [number, vertex] : vertices_) prism.vertices.push_back(vertex);
    try {
      mag::validate(prism);
    } catch (const InvalidArgument& error) {
      throw FileError(file, line_, message("prism ", cited(label_.name), ": ", error.what()));
    }
    model.prisms.push_back(std::move(prism));
    model.labels.push_back(label_);
  }

 private:
  PrismLabel label_;
  std::size_t line_;
  std::array<double, 5> shared_{};
  std::map<double, Eigen::Vector2d> vertices_;
};

/// Text as a cell in which a reader finds no separator, and a spreadsheet no formula.
inline std::string label_cell(std::string_view text) {
  const std::string cell = percent_escaped(text, [&](std::size_t i) {
    return std::string_view(i == 0 ? ",;\"' =+-@#%!/" : ",;\"").find(text[i]) != std::string::npos;
  });
  return cell.starts_with('%') ? '"' + cell + '"' : cell;  // else the row is a comment
}

MagneticModel read_prisms(Lazy<TextReader> auto text) {
  const auto quantities = model_quantities();
  TableReader table(std::move(text), [&](const Heading& heading) {
    return is_one_of(heading.name, {"prism", "role", "vertex"}) ||
           std::ranges::any_of(quantities,
                               [&](const auto& one) { return one.is_named_by(heading); });
  });
  const auto name = table.find({"prism", "prism_id"});
  const auto role = table.find({"role"});
  const auto vertex = table.find({"vertex", "vertex_id"});
  const auto columns = required_columns(table, quantities, name ? "" : "prism");

  std::vector<PrismRows> prisms;
  std::map<std::pair<std::string, std::string>, std::size_t> indices;
  for (std::size_t row = 1; table.next(); ++row) {
    if (row > max_model_rows) table.text().fail("a model may have ", max_model_rows, " rows");
    PrismLabel label{percent_unescaped(table.cell(*name))};
    if (label.name.empty()) table.text().fail(table.describe(*name), " has no value");
    if (role) label.role = percent_unescaped(table.cell(*role));
    const auto [entry, is_new] = indices.try_emplace({label.name, label.role}, prisms.size());
    if (is_new) prisms.emplace_back(label, table.text().line());
    prisms[entry->second].add(
        table, columns, vertex ? required_number(table, {*vertex}) : static_cast<double>(row));
  }
  if (prisms.empty()) table.fail_in_header("the model has no rows");
  MagneticModel model;
  for (const PrismRows& prism : prisms) prism.finish(model, table.text().name());
  return model;
}

}  // namespace detail

/// Reads a table with a row for each vertex: prism,vertex,x,y,z_top,z_bottom,mx,my,mz and perhaps
/// role. Prisms come in the order of their first rows. Throws FileError, also for an invalid prism.
inline MagneticModel read_magnetic_model(TextReader text);
TELLUS_DEFINE_OVERLOAD_LAZILY(read_magnetic_model, read_prisms, MagneticModel(TextReader));
TELLUS_COMPILED_IN(READERS, MagneticModel detail::read_prisms(TextReader));

inline MagneticModel read_magnetic_model(const std::filesystem::path& path) {
  return read_magnetic_model(TextReader(path));
}

namespace detail {

mag::Polygon read_vertices(const Lazy<std::filesystem::path> auto& path) {
  const auto all = model_quantities();
  TableReader table(TextReader(path), [&](const Heading& heading) {
    return all[0].is_named_by(heading) || all[1].is_named_by(heading);
  });
  const auto columns = required_columns(table, std::span(all).first(2));
  mag::Polygon outline;
  while (table.next()) {
    if (outline.size() == mag::max_vertices)
      table.text().fail("an outline may have ", mag::max_vertices, " vertices");
    const double x = required_number(table, columns[0]);
    outline.emplace_back(x, required_number(table, columns[1]));
  }
  try {
    mag::validate(outline);
  } catch (const InvalidArgument& error) {
    throw FileError(path.string(), 0, error.what());
  }
  return outline;
}

}  // namespace detail

/// Reads a polygon from a table of x and y, a row for each vertex in order. Throws FileError.
inline mag::Polygon read_outline(const std::filesystem::path& path);
TELLUS_DEFINE_LAZILY(read_outline, read_vertices);
TELLUS_COMPILED_IN(READERS, mag::Polygon detail::read_vertices(const std::filesystem::path&));

/// The text that read_magnetic_model reads back to the same bits.
inline std::string to_csv(const MagneticModel& model) {
  tellus::detail::require(model.labels.empty() || model.labels.size() == model.prisms.size(),
                          "there are ", model.prisms.size(), " prisms, but ", model.labels.size(),
                          " labels");
  std::string text = "prism,role,vertex,x,y,z_top,z_bottom,mx,my,mz\n";
  for (std::size_t i = 0; i < model.prisms.size(); ++i) {
    const mag::Prism& prism = model.prisms[i];
    const PrismLabel label =
        model.labels.empty() ? PrismLabel{std::to_string(i + 1)} : model.labels[i];
    for (std::size_t j = 0; j < prism.vertices.size(); ++j) {
      text += detail::message(detail::label_cell(label.name), ',', detail::label_cell(label.role),
                              ',', j + 1);
      for (const double value :
           {prism.vertices[j].x(), prism.vertices[j].y(), prism.top, prism.bottom,
            prism.magnetization.x(), prism.magnetization.y(), prism.magnetization.z()})
        text += detail::message(',', format_number(value));
      text += '\n';
    }
  }
  return text;
}

}  // namespace tellus::io
