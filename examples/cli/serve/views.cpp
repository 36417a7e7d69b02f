#include "views.hpp"

#include <algorithm>
#include <tellus/io/iso_time.hpp>
#include <tellus/mt/overview.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/mt/rhoplus.hpp>
#include <tellus/plot/profile.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/time_series.hpp>
#include <tellus/survey/detail/edit_picks.hpp>
#include <tellus/survey/detail/summary.hpp>

#include "../command.hpp"

namespace cli::serve {
namespace {

namespace mt = tellus::mt;
namespace plot = tellus::plot;
using engine::Curves;

/// A width or height in pixels, within what a plot can use.
double size_of(const Json& request, const char* name) {
  constexpr double usual = 720;
  constexpr double smallest = 300;  // the labels need this much
  constexpr double largest = 4000;  // the width of a large screen
  return std::clamp(request.value(name, usual), smallest, largest);
}

Json settings_view(const tellus::Settings& settings) {
  Json view = Json::object();
  for (const auto& [name, value] : settings)
    view[name] = view.contains(name) ? view[name].get<std::string>() + "; " + value : value;
  return view;
}

Json station_view(const engine::Survey& survey, std::size_t index) {
  const survey::Station& station = survey.project().stations[index];
  const engine::OpenStation& opened = survey.opened(index);
  Json view{{"name", station.name},          {"finished", station.finished},
            {"path", station.paths.front()}, {"choices", settings_view(station.settings)},
            {"picks", station.picks.size()}, {"failure", opened.failure},
            {"groups", Json::array()},       {"recordings", Json::array()}};
  for (std::size_t group = 0; group < opened.groups.size(); ++group) {
    const auto stored = stored_result(survey, {index, group});
    const char* state = "new";
    if (stored) state = is_up_to_date(survey, {index, group}, *stored) ? "current" : "changed";
    view["groups"].push_back({{"name", opened.groups[group].name},
                              {"state", state},
                              {"remote", stored && stored->remote ? stored->remote->name : ""}});
  }
  for (const mt::Run& run : opened.recording.runs) {
    view["recordings"].push_back({{"rate", run.rate},
                                  {"start", run.start ? tellus::io::format_time(*run.start) : ""},
                                  {"samples", run.expected_samples},
                                  {"format", run.format}});
  }
  return view;
}

/// Stretches the panels so that the figure has about this height.
void fill_height(plot::Figure& figure, double height) {
  constexpr double below_last = 56;     // pixels of labels
  constexpr double min_stretch = 0.55;  // beyond these, a curve is hard to read
  constexpr double max_stretch = 2;
  double panels = 0;
  for (const plot::Panel& panel : figure.panels) panels += panel.height;
  const plot::Frame last = frames(figure).back();
  const double rest = last.top + last.height + below_last - panels;
  for (plot::Panel& panel : figure.panels)
    panel.height *= std::clamp((height - rest) / panels, min_stretch, max_stretch);
}

/// The runs with only the curves that are shown, and without the hidden runs' estimates.
std::vector<mt::TransferFunction> shown_parts(const std::vector<engine::RunResult>& runs,
                                              const Json& request) {
  const Curves curves = engine::parse_curves(request.value("curves", "all"));
  const auto hidden = request.value("hidden", std::vector<std::string>{});
  std::vector<mt::TransferFunction> parts;
  for (const engine::RunResult& run : runs) {
    mt::TransferFunction& part = parts.emplace_back();
    if (std::ranges::count(hidden, run.run) == 0) part.estimates = run.tf.estimates;
    for (mt::Estimate& estimate : part.estimates) {
      for (const mt::Element element : mt::all_elements) {
        if (!covers(curves, engine::curve_of(element))) estimate[element].reset();
      }
    }
  }
  return parts;
}

/// Draws runs by colour and curves by shape, filled where the merged result uses them.
class Overlay {
 public:
  Overlay(const std::vector<engine::RunResult>& runs, const mt::TransferFunction& merged)
      : runs_(runs), merged_(merged) {}

  /// Each sounding of the panel is labelled with its run's number.
  void restyle(plot::Panel& panel) {
    std::vector<plot::Series> drawn;
    for (const plot::Series& series : panel.series) {
      const std::size_t run = std::stoul(series.label);
      const std::string name = series.label.substr(series.label.find(' ') + 1);
      const Curves curve = curve_of(name);
      plot::Style style{std::string(plot::colour(run)), marker_of(name)};
      drawn.push_back({name, {"#555555", style.marker}});  // for the legend
      plot::Series taken{"", style};
      style.hollow = true;
      plot::Series left{"", style};
      const auto& estimates = runs_[run].tf.estimates;
      for (const plot::Point& point : series.points) {
        const auto estimate = std::ranges::find(estimates, point.x, &mt::Estimate::period);
        if (!panel.y.admits(point.y) || estimate == estimates.end()) continue;
        const bool is_taken = engine::is_used(*estimate, curve, merged_);
        (is_taken ? taken : left).points.push_back(point);
        places_.push_back({panel_, run, point, name, is_taken});
      }
      drawn.insert(drawn.end(), {std::move(left), std::move(taken)});
    }
    panel.series = std::move(drawn);
    ++panel_;
  }

  Json points(const plot::Figure& figure) const {
    const auto boxes = frames(figure);
    Json list = Json::array();
    for (const auto& [panel, run, point, name, taken] : places_) {
      const plot::Frame& box = boxes[panel];
      const plot::Panel& axes = figure.panels[panel];
      list.push_back({{"x", box.left + box.width * axes.x.position(point.x)},
                      {"y", box.top + box.height * (1 - axes.y.position(point.y))},
                      {"run", runs_[run].run},
                      {"curve", name},
                      {"period", point.x},
                      {"value", point.y},
                      {"taken", taken}});
    }
    return list;
  }

 private:
  static Curves curve_of(const std::string& name) {
    if (name[0] != 'Z') return Curves::tipper;
    return name[1] == 'x' ? Curves::xy : Curves::yx;
  }

  static plot::Marker marker_of(const std::string& name) {
    using enum plot::Marker;
    if (name == "Zxy" || name == "Re Tx") return circle;
    if (name == "Zyx" || name == "Re Ty") return square;
    return name.back() == 'x' ? triangle : diamond;
  }

  struct Place {
    std::size_t panel;
    std::size_t run;
    plot::Point point;
    std::string name;
    bool taken;
  };

  const std::vector<engine::RunResult>& runs_;
  const mt::TransferFunction& merged_;
  std::size_t panel_ = 0;
  std::vector<Place> places_;
};

std::optional<mt::TransferFunction> rhoplus_curves(const mt::TransferFunction& tf,
                                                   tellus::Warnings& notes) {
  std::vector<mt::RhoPlus> fits;
  for (const mt::Element element : {mt::Element::zxy, mt::Element::zyx}) {
    try {
      fits.push_back(mt::rhoplus(tf, element, {.bounds = false}, tellus::OpenMP{1}));
      notes.push_back("Rho+: " + verdict(fits.back()));
    } catch (const tellus::Error& error) {
      notes.push_back(std::string("Rho+: ") + error.what());
    }
  }
  if (fits.empty()) return std::nullopt;
  return best_response(tf, fits);
}

std::optional<mt::TransferFunction> repaired_curves(const mt::TransferFunction& tf,
                                                    tellus::Warnings& notes) {
  try {
    mt::Repair repair = mt::repair(tf);
    for (const auto& [element, flag, first, last, count] : repair.damage) {
      std::ostringstream note;
      note.precision(3);
      note << "KK repair: " << name(element) << " from " << first << " to " << last << " s: ";
      if (flag == mt::Flag::unrecoverable) {
        note << "unrecoverable";
      } else {
        note << name(flag) << (flag == mt::Flag::both ? " parts" : " part") << " replaced";
      }
      notes.push_back(note.str());
    }
    if (repair.damage.empty()) notes.emplace_back("KK repair: nothing breaks causality");
    return std::move(repair.response);
  } catch (const tellus::Error& error) {
    notes.push_back(std::string("KK repair: ") + error.what());
    return std::nullopt;
  }
}

}  // namespace

Json project_view(const engine::Survey& survey) {
  Json view{{"choices", settings_view(survey.project().settings)}, {"stations", Json::array()}};
  for (std::size_t i = 0; i < survey.project().stations.size(); ++i)
    view["stations"].push_back(station_view(survey, i));
  return view;
}

Json series_view(const engine::Survey& survey, std::size_t station, const Json& request) {
  const auto& runs = survey.opened(station).recording.runs;
  const auto run = request.value("run", std::size_t{0});
  if (run >= runs.size()) throw tellus::InvalidArgument("the station has no such recording");
  const double width = size_of(request, "width");
  const mt::Overview overview = mt::overview(
      runs[run], {request.value("first", tellus::Index{0}),
                  request.value("count", tellus::Index{0}), static_cast<tellus::Index>(width)});
  plot::Figure figure = plot::time_series_figure(overview, {.width = width});
  fill_height(figure, size_of(request, "height"));
  const plot::Frame frame = frames(figure).front();
  return {{"svg", to_svg(figure)},
          {"left", frame.left},
          {"width", frame.width},
          {"first", overview.first},
          {"count", overview.count}};
}

Json runs_view(const engine::Survey& survey, std::size_t station, const Json& request) {
  const std::vector<engine::RunResult> runs = run_results(survey, station, engine::Stored::all);
  Json view{{"runs", Json::array()}, {"problem", ""}};
  if (runs.empty()) return view;
  mt::TransferFunction merged;
  try {
    merged = merge_runs(runs, survey.project().stations[station].picks);
  } catch (const tellus::InvalidArgument& error) {
    view["problem"] = error.what();
  }
  const auto parts = shown_parts(runs, request);
  std::vector<plot::Sounding> soundings;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    soundings.push_back({parts[i], std::to_string(i)});
    view["runs"].push_back({{"name", runs[i].run},
                            {"colour", plot::colour(i)},
                            {"remote", runs[i].tf.remote ? runs[i].tf.remote->name : ""}});
  }
  plot::Figure figure = plot::sounding_figure(soundings, {.width = size_of(request, "width")});
  figure.subtitle.clear();
  Overlay overlay(runs, merged);
  for (plot::Panel& panel : figure.panels) overlay.restyle(panel);
  fill_height(figure, size_of(request, "height"));
  view["svg"] = to_svg(figure);
  view["points"] = overlay.points(figure);
  view["periods"] = merged.estimates.size();
  return view;
}

Json merged_view(const engine::Survey& survey, std::size_t station, const Json& request) {
  const plot::SurveyStation summary = summarise(survey, station, engine::Stored::all);
  Json view{{"problem", summary.failure}};
  if (!summary.response) return view;
  const mt::TransferFunction& tf = *summary.response;
  tellus::Warnings notes;
  const auto rhoplus = request.value("rhoplus", false) ? rhoplus_curves(tf, notes) : std::nullopt;
  const auto repaired = request.value("repair", false) ? repaired_curves(tf, notes) : std::nullopt;
  std::vector<plot::Sounding> soundings{{tf, rhoplus || repaired ? "merged" : ""}};
  if (repaired) soundings.push_back({*repaired, "KK", true});
  if (rhoplus) soundings.push_back({*rhoplus, "Rho+", true});
  plot::Figure figure = plot::sounding_figure(soundings, {.width = size_of(request, "width")});
  figure.title.clear();
  fill_height(figure, size_of(request, "height"));
  view.update({{"svg", to_svg(figure)},
               {"periods", summary.quality.periods},
               {"grade", name(summary.quality.grade)},
               {"verdict", name(summary.quality.verdict)},
               {"notes", notes},
               {"warnings", summary.warnings}});
  return view;
}

Json survey_view(const engine::Survey& survey, const Json& request) {
  std::vector<mt::TransferFunction> responses;
  Json missing = Json::array();
  for (std::size_t i = 0; const survey::Station& station : survey.project().stations) {
    const engine::OpenStation& opened = survey.opened(i);
    try {
      const auto runs = run_results(survey, i++, engine::Stored::all);
      if (!runs.empty()) {
        responses.push_back(merge_runs(runs, station.picks));
      } else if (!opened.groups.empty() || !opened.failure.empty()) {
        missing.push_back(station.name);
      }
    } catch (const tellus::Error&) {
      missing.push_back(station.name);
    }
  }
  Json view{{"missing", missing}};
  if (responses.empty()) return view;
  constexpr double min_section_width = 640;  // pixels; it has two columns
  constexpr double max_map_width = 960;      // a wider map would be taller than the screen
  const double width = std::max(size_of(request, "width"), min_section_width);
  view["pseudosection"] = to_svg(plot::pseudosection_figure(responses, {.width = width}));
  view["map"] =
      to_svg(plot::station_map_figure(responses, {.width = std::min(width, max_map_width)}));
  return view;
}

}  // namespace cli::serve
