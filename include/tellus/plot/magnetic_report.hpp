#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <span>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/mag/survey.hpp>
#include <tellus/plot/heat_map.hpp>
#include <tellus/plot/histogram.hpp>
#include <tellus/plot/map.hpp>
#include <tellus/plot/page.hpp>
#include <tellus/plot/perspective.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct MagneticReportOptions {
  std::string subject{};  ///< such as the name of the survey
  /// The same survey fitted with another norm, to be compared by its constraint terms.
  const mag::Inversion* other = nullptr;
  std::vector<mag::Prism> truth{};  ///< a known body, drawn beside the estimate
};

namespace detail {

inline constexpr double report_width = 400;  ///< of a picture, in pixels

/// Smaller volumes [m^3] are given in m^3, and others in km^3.
inline constexpr double min_volume_in_km3 = 1e6;
/// The rows of the table of the best solutions.
inline constexpr std::size_t max_ranked_solutions = 5;

/// Four significant digits, or the whole integer part if that is longer and below a million.
inline std::string number_text(double value) {
  const double size = std::abs(value);
  return (value < 0 ? "\u2212" : "") +
         tellus::detail::rounded(size >= 1000 ? std::round(size) : size,
                                 size >= 1000 && size < 1e6 ? 6 : 4);
}

inline std::string capitalised(std::string text) {
  if (!text.empty() && text.front() >= 'a' && text.front() <= 'z') text.front() += 'A' - 'a';
  return text;
}

inline std::string norm_text(const mag::Inversion& inversion) {
  const mag::Norm norm = inversion.options.norm;
  return norm == mag::Norm::l2 ? "L2" : norm == mag::Norm::l1 ? "L1" : "Cauchy";
}

inline std::string goal_label(const mag::Inversion& inversion) {
  return inversion.options.norm == mag::Norm::l1 ? "Goal (nT)" : "Goal (nT\u00B2)";
}

inline std::vector<Location> locations(const mag::Polygon& polygon) {
  std::vector<Location> corners;
  corners.reserve(polygon.size());
  for (const Eigen::Vector2d& vertex : polygon) corners.push_back({vertex.x(), vertex.y()});
  return corners;
}

inline std::span<const double> values_of(const Vector<double>& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

inline std::string panel_svg(std::string title, Panel panel) {
  panel.height = panel.colour_bar ? 220 : 220 + colour_bar_height;
  return to_svg({.title = std::move(title), .panels = {std::move(panel)}, .width = report_width});
}

inline std::vector<Picture> anomaly_maps(const mag::Survey& survey,
                                         const mag::Inversion& inversion) {
  const std::vector<mag::Prism> prisms = inversion.best.body.prisms();
  std::vector<Outline> outlines{{locations(prisms.front().vertices), "top prism"}};
  if (prisms.size() > 1) {
    outlines.push_back({locations(prisms.back().vertices), "deepest"});
    outlines.back().style.line = Line::dashed;
  }
  if (const mag::Polygon& outcrop = inversion.options.outcrop.outline; !outcrop.empty()) {
    outlines.push_back({locations(outcrop), "outcrop"});
    outlines.back().style.colour = colour(2);
  }
  for (std::size_t b = 0; b < inversion.others.size(); ++b) {
    outlines.push_back(
        {locations(inversion.others[b].prisms().front().vertices), b == 0 ? "non-target" : ""});
    outlines.back().style.colour = colour(3);
  }
  const auto map = [&](const char* title, const Vector<double>& values,
                       const ColourScale& colours) {
    std::vector<MapValue> placed;
    placed.reserve(values_of(values).size());
    for (Index i = 0; i < values.size(); ++i)
      placed.push_back({{survey.points(i, 0), survey.points(i, 1)}, values[i]});
    return to_svg(map_figure(placed, {title, colours, outlines, report_width}));
  };
  const auto anomaly =
      centred_scale("Total-field anomaly (nT)", values_of(survey.anomaly), anomaly_colour_fraction);
  const auto residual =
      centred_scale("Residual (nT)", values_of(inversion.residuals), anomaly_colour_fraction);
  return {
      {map("Observed", survey.anomaly, anomaly),
       message("From ", number_text(survey.anomaly.minCoeff()), " to ",
               number_text(survey.anomaly.maxCoeff()), " nT. Colours span 99.5 % of the values.")},
      {map("Predicted", inversion.predicted, anomaly), "By the estimate, in the same colours."},
      {map("Residual", inversion.residuals, residual),
       "Observed minus predicted. A pattern here is signal that the estimate does not explain."}};
}

inline Picture residual_histogram(const mag::Inversion& inversion) {
  const double mean = inversion.residuals.mean();
  const double deviation = std::sqrt((inversion.residuals.array() - mean).square().mean());
  return {panel_svg("Residuals", histogram_panel(values_of(inversion.residuals),
                                                 {.label = "Residual (nT)", .normal_curve = true})),
          message("Mean ", number_text(mean), " nT, standard deviation ", number_text(deviation),
                  " nT.")};
}

inline Picture goal_map(const mag::Inversion& inversion) {
  std::vector<GridValue> goals;
  goals.reserve(inversion.grid.size());
  for (const auto& [top, intensity, solution] : inversion.grid)
    goals.push_back({intensity, top, solution ? solution->goal : NAN});
  Panel panel =
      heat_map_panel(goals, {"Intensity (A/m)", "Depth of the top (m)", goal_label(inversion)});
  const auto goal = [](const mag::Node& node) {
    return node.solution ? node.solution->goal : HUGE_VAL;
  };
  const auto lowest = std::ranges::min_element(inversion.grid, {}, goal);
  const mag::RadialBody& body =
      inversion.refined && lowest != inversion.grid.end() && lowest->solution
          ? lowest->solution->body
          : inversion.best.body;
  panel.series = {
      {"best", {std::string(colour(0)), Marker::diamond}, {{body.intensity, body.top}}}};
  return {
      panel_svg("Goal over the grid", std::move(panel)),
      inversion.refined
          ? "One coarse, strongly regularised body per cell. Refinement starts from the best."
          : "One inversion per cell. Bodies along a pale valley fit the data almost equally well."};
}

inline Picture convergence(const mag::Inversion& inversion) {
  const std::vector<double>& history = inversion.best.history;
  Series goals{"best body", {.line = Line::solid}};
  for (const double goal : history)
    goals.points.push_back({static_cast<double>(goals.points.size()), goal});
  const std::array ends{0.0, std::max(5.0, static_cast<double>(history.size()) - 1)};
  return {panel_svg("Convergence", {fitted({"Iteration"}, ends),
                                    fitted({goal_label(inversion), Scale::log}, history),
                                    {goals}}),
          message("Stopped after ", inversion.best.iterations, " iterations: ", inversion.best.stop,
                  inversion.refined ? ". The goal jumps where the weights were updated." : ".")};
}

inline Picture body_view(const std::string& title, std::span<const mag::Prism> prisms,
                         double azimuth, const std::string& side) {
  Scene scene{.title = title, .azimuth = azimuth, .width = 560, .height = 440};
  for (const mag::Prism& prism : prisms)
    scene.solids.push_back({locations(prism.vertices), prism.top, prism.bottom});
  return {to_svg(scene), message("Seen from the ", side, ", without vertical exaggeration.")};
}

/// "estimate (low to high)", to about a tenth of the range's width.
inline std::string range_text(double value, const Interval* range, double unit = 1) {
  if (range == nullptr) return number_text(value / unit);
  if (!(range->high > range->low)) return number_text(value / unit) + " (held)";
  const double step = std::pow(10.0, std::floor(std::log10((range->high - range->low) / unit)) - 1);
  const auto text = [&](double figure) {
    return number_text(std::round(figure / unit / step) * step + 0.0);
  };
  return message(text(value), " (", text(range->low), " to ", text(range->high), ')');
}

inline void add_bodies(Page& page, const mag::Inversion& inversion) {
  const bool in_cubic_metres = inversion.best.body.volume() < min_volume_in_km3;
  Table table{{"Body", "Top, m", "Base, m",
               in_cubic_metres ? "Volume, m\u00B3" : "Volume, km\u00B3", "Intensity, A/m",
               "Inclination, declination"}};
  for (const mag::RadialBody& body : inversion.bodies()) {
    const std::size_t b = table.rows.size();
    const auto range = [&](Interval mag::Ranges::* figure) {
      return b < inversion.ranges.size() ? &(inversion.ranges[b].*figure) : nullptr;
    };
    table.rows.push_back(
        {message(b + 1, b == 0 ? ", target" : ", non-target"),
         range_text(body.top, range(&mag::Ranges::top)),
         range_text(body.base(), range(&mag::Ranges::base)),
         range_text(body.volume(), range(&mag::Ranges::volume), in_cubic_metres ? 1 : 1e9),
         range_text(body.intensity, range(&mag::Ranges::intensity)),
         message(number_text(body.direction.inclination), "\u00B0, ",
                 number_text(body.direction.declination), "\u00B0")});
  }
  page.heading(inversion.ranges.empty() ? "Estimates" : "Estimates, with 90 % ranges");
  page.paragraph(inversion.ranges.empty()
                     ? "Magnetic data fix the top and the outline far better than the base."
                     : "The ranges cover the noise, the trade-off of intensity and size, and the "
                       "choice of weights. "
                       "They assume that the directions are right and that each body is uniform.");
  page.table(table);
  if (inversion.search.empty()) return;
  page.heading("How many bodies");
  for (const std::string& reason : inversion.search) page.paragraph(capitalised(reason) + '.');
}

using NamedSolution = std::pair<std::string, const mag::Solution*>;

/// A row for each solution. The one that the constraint terms prefer is highlighted.
inline Table solution_table(const std::string& heading, std::span<const NamedSolution> solutions) {
  Table table{{heading, "Top, m", "Intensity, A/m", "Base, m", "RMS, nT", "Goal", "Misfit"}};
  std::vector<std::size_t> terms;
  for (std::size_t i = 0; i < mag::constraint_names.size(); ++i) {
    if (i >= 5 && solutions.front().second->terms[i] == 0) continue;  // no tie to an outcrop
    terms.push_back(i);
    table.header.push_back(capitalised(std::string(mag::constraint_names[i])));
  }
  std::size_t preferred = 0;
  for (const auto& [name, solution] : solutions) {
    if (!compare(*solutions[preferred].second, *solution).prefers_first)
      preferred = table.rows.size();
    auto& row = table.rows.emplace_back(1, name);
    for (const double value : {solution->body.top, solution->body.intensity, solution->body.base(),
                               solution->rms, solution->goal, solution->misfit})
      row.push_back(number_text(value));
    for (const std::size_t i : terms) row.push_back(number_text(solution->terms[i]));
  }
  if (solutions.size() > 1) table.highlight = preferred;
  return table;
}

inline void add_comparisons(Page& page, const mag::Inversion& inversion,
                            const mag::Inversion* other) {
  std::vector<NamedSolution> ranked;
  for (const mag::Node& node : inversion.grid) {
    if (node.solution && !inversion.refined) ranked.emplace_back("", &*node.solution);
  }
  if (ranked.empty()) ranked.emplace_back("", &inversion.best);
  // Equal goals keep the order of the grid.
  std::ranges::sort(
      ranked, {}, [](const NamedSolution& one) { return std::pair(one.second->goal, one.second); });
  ranked.resize(std::min<std::size_t>(ranked.size(), max_ranked_solutions));
  for (std::size_t i = 0; i < ranked.size(); ++i) ranked[i].first = std::to_string(i + 1);
  page.heading(inversion.refined ? "The goal" : "The best solutions");
  page.paragraph(
      message("The goal is the misfit plus the weighted constraint terms that follow it. "
              "The smaller a term, the better its constraint is met (Vital 2020).",
              ranked.size() > 1 ? " The lowest goal gives the body above; the marked row has "
                                  "the greater number of smaller terms."
                                : ""));
  page.table(solution_table("Rank", ranked));
  if (other == nullptr) return;

  const std::array pair{NamedSolution(norm_text(inversion), &inversion.best),
                        NamedSolution(norm_text(*other), &other->best)};
  const mag::Comparison result = compare(inversion.best, other->best);
  page.heading(pair[0].first + " against " + pair[1].first);
  page.paragraph(message(
      "Goals of different norms are not comparable, so the constraint terms decide. Smaller "
      "terms: ",
      result.first_wins, " for ", pair[0].first, " and ", result.second_wins, " for ",
      pair[1].first, ". They prefer the ", pair[result.prefers_first ? 0 : 1].first, " solution."));
  page.table(solution_table("Norm", pair));
}

}  // namespace detail

/// A self-contained HTML page on the inversion of this survey.
inline std::string magnetic_report(const mag::Survey& survey, const mag::Inversion& inversion,
                                   const MagneticReportOptions& options = {}) {
  using detail::number_text;
  const Index count = survey.points.rows();
  tellus::detail::require(
      count > 0 && survey.anomaly.size() == count && inversion.predicted.size() == count &&
          inversion.residuals.size() == count,
      "the survey has ", count, " points, but the inversion has ", inversion.predicted.size());
  const mag::RadialBody& body = inversion.best.body;
  std::vector<mag::Prism> prisms;
  for (const mag::RadialBody& one : inversion.bodies())
    std::ranges::copy(one.prisms(), std::back_inserter(prisms));
  Page page(
      options.subject.empty() ? "Magnetic inversion" : "Magnetic inversion: " + options.subject,
      detail::message(count, " points \u00B7 ", body.radii.cols(), " prisms of ", body.radii.rows(),
                      " vertices \u00B7 ", detail::norm_text(inversion), " misfit \u00B7 grid of ",
                      inversion.options.tops.size(), " \u00D7 ",
                      inversion.options.intensities.size(), " tops and intensities",
                      inversion.refined ? ", then refined" : ""));
  page.facts({{"Top", number_text(body.top), "m"},
              {"Base", number_text(body.base()), "m"},
              {"Volume",
               number_text(body.volume() / (body.volume() < detail::min_volume_in_km3 ? 1 : 1e9)),
               body.volume() < detail::min_volume_in_km3 ? "m\u00B3" : "km\u00B3"},
              {"Intensity", number_text(body.intensity), "A/m"},
              {"RMS residual", number_text(inversion.best.rms), "nT"},
              {"Goal", number_text(inversion.best.goal)}});
  page.warnings(inversion.warnings);
  detail::add_bodies(page, inversion);

  page.heading("The fit");
  page.pictures(detail::anomaly_maps(survey, inversion));
  page.heading(inversion.others.empty() ? "The body" : "The bodies");
  page.pictures({detail::body_view("Estimated body", prisms, 145, "south-east"),
                 options.truth.empty()
                     ? detail::body_view("From another side", prisms, 235, "south-west")
                     : detail::body_view("True body", options.truth, 145, "south-east")});
  page.heading("Diagnostics");
  page.pictures({detail::residual_histogram(inversion), detail::goal_map(inversion),
                 detail::convergence(inversion)});
  detail::add_comparisons(page, inversion, options.other);

  page.heading("Settings");
  Table settings{.numeric = false};
  for (const auto& [name, value] : inversion.settings) {
    const bool chosen = std::ranges::count(inversion.chosen, name) > 0;
    settings.rows.push_back({name, chosen ? value + " (chosen from the survey)" : value});
  }
  if (inversion.positivity) {
    page.paragraph(
        detail::message("The start comes from the anomaly reduced to the pole, which is ",
                        std::lround(100 * *inversion.positivity), " % positive."));
  }
  page.table(settings);
  return page.html();
}

}  // namespace tellus::plot
