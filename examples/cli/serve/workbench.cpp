#include "workbench.hpp"

#include <algorithm>
#include <set>
#include <tellus/survey/add_stations.hpp>
#include <tellus/survey/detail/edit_picks.hpp>
#include <tellus/survey/detail/results.hpp>

namespace cli::serve {
namespace {

constexpr std::size_t max_entries = 5000;     // of a listed folder; more would slow the page
constexpr std::size_t max_name_length = 100;  // of a project; it becomes the name of a folder

std::string text_of(const Json& request, const char* name) { return request.value(name, ""); }

std::string trimmed(std::string_view text) {
  return std::string(tellus::io::detail::trimmed(text));
}

std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

std::set<fs::path> visible_entries(const fs::path& folder, const Folders& folders) {
  std::set<fs::path> entries;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (entries.size() == max_entries) break;
    if (!entry.path().filename().string().starts_with('.') && folders.may_read(entry))
      entries.insert(entry);
  }
  return entries;
}

/// The periods that a request names by run and value.
std::vector<engine::RunPeriod> periods_of(const Json& request,
                                          const std::vector<engine::RunResult>& runs) {
  std::set<engine::RunPeriod> periods;
  for (const Json& point : request.at("points")) {
    const auto run = std::ranges::find(runs, text_of(point, "run"), &engine::RunResult::run);
    if (run == runs.end()) throw tellus::InvalidArgument("that run has no result");
    const auto& estimates = run->tf.estimates;
    const auto at =
        std::ranges::find(estimates, point.value("period", 0.0), &tellus::mt::Estimate::period);
    if (at == estimates.end()) throw tellus::InvalidArgument("that run has changed; look again");
    periods.insert({static_cast<std::size_t>(run - runs.begin()),
                    static_cast<std::size_t>(at - estimates.begin())});
  }
  if (periods.empty()) throw tellus::InvalidArgument("there is no period in the box");
  return {periods.begin(), periods.end()};
}

/// Changes with the project, so that a page can prove that it shows the present one.
std::string revision(const survey::Project& project) {
  return engine::Fingerprint().add(engine::format_project(project)).text();
}

Json failures_view(const std::vector<survey::Problem>& failures) {
  Json list = Json::array();
  for (const auto& [station, cause] : failures)
    list.push_back({{"station", station}, {"cause", cause}});
  return list;
}

}  // namespace

Json Workbench::call(const std::string& action, const Json& request) {
  static const std::map<std::string, Json (Workbench::*)(const Json&)> actions{
      {"home", &Workbench::home}, {"create", &Workbench::create}, {"browse", &Workbench::browse},
      {"find", &Workbench::find}, {"add", &Workbench::add},       {"remove", &Workbench::remove},
      {"pick", &Workbench::pick}, {"choose", &Workbench::choose}, {"step", &Workbench::step},
      {"view", &Workbench::view}, {"start", &Workbench::start},   {"job", &Workbench::job}};
  if (!actions.contains(action)) throw tellus::InvalidArgument("there is no such action");
  return (this->*actions.at(action))(request);
}

fs::path Workbench::result_file(const std::string& project, const std::string& name) const {
  const fs::path results = engine::resolved(folders_.project(project) / engine::results_folder);
  fs::path file = folders_.readable((results / name).string());
  if (!engine::lies_in(file, results)) throw Forbidden("this is none of the project's results");
  if (!fs::is_regular_file(file)) throw tellus::FileError(name, 0, "there is no such result");
  return file;
}

survey::Project Workbench::project_of(const Json& request) const {
  const fs::path folder = folders_.project(request.at("project"));
  if (!survey::is_project(folder))
    throw tellus::FileError(folder.string(), 0, "there is no project here");
  return survey::read_project(folder);
}

engine::Survey Workbench::opened(survey::Project project) const {
  fs::path results = project.folder / engine::results_folder;
  return {std::move(project), std::move(results), folders_.reader()};
}

Json Workbench::change(const Json& request,
                       const std::function<std::string(survey::Project&)>& edit) {
  const std::scoped_lock lock(mutex_);
  const survey::Project before = project_of(request);
  survey::Project after = before;
  const std::string label = edit(after);
  histories_[after.folder].save(before, after, {label, text_of(request, "station")});
  return {{"done", label}, {"revision", revision(after)}};
}

Json Workbench::home(const Json& /*request*/) {
  Json projects = Json::array();
  if (survey::is_project(folders_.home())) projects.push_back(".");
  for (const fs::path& entry : visible_entries(folders_.home(), folders_)) {
    if (survey::is_project(entry)) projects.push_back(entry.filename());
  }
  return {{"folder", folders_.home()}, {"projects", projects}};
}

Json Workbench::create(const Json& request) {
  const std::string name = trimmed(text_of(request, "name"));
  const auto is_unfit = [](unsigned char c) { return c < ' ' || c == '/' || c == '\\'; };
  if (name.empty() || name.size() > max_name_length || name[0] == '.' ||
      std::ranges::any_of(name, is_unfit))
    throw tellus::InvalidArgument("a name has 1 to 100 letters, no slash and no leading dot");
  const std::scoped_lock lock(mutex_);
  const survey::Project project{.folder = folders_.project(name)};
  if (fs::exists(project.folder) && !fs::is_empty(project.folder))
    throw tellus::InvalidArgument("there is already a folder called " + name);
  survey::write_project(project);
  return {{"project", name}};
}

/// Without a path: the folders that the server was given.
Json Workbench::browse(const Json& request) {
  const auto& roots = folders_.roots();
  const std::string path = text_of(request, "path");
  const bool top = path.empty() && roots.size() > 1;
  const fs::path folder = folders_.readable(path);
  Json entries = Json::array();
  for (const fs::path& entry :
       top ? std::set(roots.begin(), roots.end()) : visible_entries(folder, folders_)) {
    entries.push_back({{"name", top ? entry : entry.filename()},
                       {"path", entry},
                       {"folder", fs::is_directory(entry)}});
  }
  Json parent;
  if (!top && folders_.may_read(folder.parent_path())) {
    parent = folder.parent_path();
  } else if (!top && roots.size() > 1) {
    parent = "";
  }
  return {{"path", top ? "" : folder}, {"parent", parent}, {"entries", entries}};
}

Json Workbench::find(const Json& request) {
  survey::Project project = project_of(request);
  const auto [stations, warnings] =
      engine::find_stations(folders_.readable(text_of(request, "path")), folders_.reader());
  Json list = Json::array();
  for (const tellus::io::FoundStation& station : stations) {
    list.push_back({{"name", station.name},
                    {"finished", station.finished},
                    {"path", station.paths.front()},
                    {"added", !project.add(engine::to_station(station))}});
  }
  return {{"stations", list}, {"warnings", warnings}};
}

Json Workbench::add(const Json& request) {
  const auto names = request.at("names").get<std::set<std::string>>();
  auto found =
      engine::find_stations(folders_.readable(text_of(request, "path")), folders_.reader());
  return change(request, [&](survey::Project& project) {
    std::size_t added = 0;
    for (tellus::io::FoundStation& station : found.stations)
      added += names.contains(station.name) && project.add(engine::to_station(std::move(station)))
                   ? 1
                   : 0;
    return "added " + counted(added, "station");
  });
}

Json Workbench::remove(const Json& request) {
  const std::string name = text_of(request, "station");
  return change(request, [&](survey::Project& project) {
    project.stations.erase(project.stations.begin() +
                           static_cast<std::ptrdiff_t>(project.index(name)));
    const std::pair<std::string, std::string> as_remote{"remote", name};
    std::erase(project.settings, as_remote);
    for (survey::Station& station : project.stations) std::erase(station.settings, as_remote);
    return "removed " + name;
  });
}

/// An empty value removes a setting. Semicolons separate the values of one that may be repeated.
Json Workbench::choose(const Json& request) {
  const std::string station = text_of(request, "station");
  const std::string name = text_of(request, "name");
  const std::string value = trimmed(text_of(request, "value"));
  return change(request, [&](survey::Project& project) {
    if (!station.empty() && engine::is_survey_setting(name))
      throw tellus::InvalidArgument(name + " is a setting of the whole survey");
    auto& choices =
        station.empty() ? project.settings : project.stations[project.index(station)].settings;
    std::erase_if(choices, [&](const auto& choice) { return choice.first == name; });
    const bool is_text = name == "remote" || name == "note";
    for (const std::string& part : split(value, is_text ? '\0' : ';'))
      choices.emplace_back(name, trimmed(part));
    if (name == "remote" && !value.empty() && engine::names_station(value))
      (void)project.index(value);
    engine::parse_choices(project.settings);
    for (const survey::Station& one : project.stations) {
      if (!one.settings.empty())
        engine::parse_choices(engine::overridden(project.settings, one.settings));
    }
    return value.empty() ? "reset " + name : "set " + name + " to " + value;
  });
}

/// action: keep or drop the points, or clear all picks.
Json Workbench::pick(const Json& request) {
  return change(request, [&](survey::Project& project) -> std::string {
    const std::size_t station = project.index(text_of(request, "station"));
    std::vector<survey::NamedPick>& picks = project.stations[station].picks;
    const std::string action = text_of(request, "action");
    if (action == "clear") {
      picks.clear();
      return "cleared the picks";
    }
    if (action != "keep" && action != "drop") throw tellus::InvalidArgument("keep, drop or clear?");
    const auto runs = run_results(opened(project), station, engine::Stored::all);
    const auto periods = periods_of(request, runs);
    const auto curves = engine::parse_curves(request.value("curves", "all"));
    picks = (action == "keep" ? engine::with_periods : engine::without_periods)(runs, picks,
                                                                                periods, curves);
    return (action == "keep" ? "picked " : "dropped ") + counted(periods.size(), "period");
  });
}

Json Workbench::step(const Json& request) {
  const std::scoped_lock lock(mutex_);
  const survey::Project project = project_of(request);
  const bool back = request.value("back", true);
  const History::Change change = histories_[project.folder].step(project, back);
  return {{"done", (back ? "undone: " : "redone: ") + change.label},
          {"station", change.station},
          {"revision", engine::Fingerprint().add(back ? change.before : change.after).text()}};
}

Json Workbench::view(const Json& request) {
  std::unique_lock lock(mutex_);
  survey::Project project = project_of(request);
  Json steps;
  for (const bool back : {true, false}) {
    const auto next = histories_[project.folder].next(project, back);
    steps[back ? "undo" : "redo"] = next ? next->label : "";
  }
  lock.unlock();
  const engine::Survey survey = opened(std::move(project));
  const std::string kind = text_of(request, "view");
  if (kind == "survey") return survey_view(survey, request);
  if (kind == "project") {
    Json view = project_view(survey);
    view.update(steps);
    view["revision"] = revision(survey.project());
    view["folder"] = survey.project().folder;
    return view;
  }
  const std::size_t station = survey.project().index(text_of(request, "station"));
  if (kind == "series") return series_view(survey, station, request);
  if (kind == "runs") return runs_view(survey, station, request);
  if (kind == "merged") return merged_view(survey, station, request);
  throw tellus::InvalidArgument("there is no such view");
}

Json Workbench::start(const Json& request) {
  survey::Project project = project_of(request);
  if (project.stations.empty()) throw tellus::InvalidArgument("add stations first");
  survey::SurveyOptions work{.station = text_of(request, "station"),
                             .exports = request.value("exports", false),
                             .may_read = folders_.reader()};
  if (work.exports && request.value("revision", revision(project)) != revision(project))
    throw tellus::InvalidArgument("the project was changed elsewhere; look again, then export");
  if (!work.station.empty()) (void)project.index(work.station);
  job_.start(std::move(project), std::move(work), executor_);
  return job({{"cancel", false}});
}

Json Workbench::job(const Json& request) {
  if (request.value("cancel", false)) job_.cancel();
  const Job::State state = job_.state();
  Json view{{"running", state.running}, {"folder", state.project},     {"station", state.station},
            {"exports", state.exports}, {"stage", state.stage},        {"done", state.done},
            {"error", state.error},     {"cancelled", state.cancelled}};
  if (state.outcome) {
    view["outcome"] = {{"processed", state.outcome->processed},
                       {"current", state.outcome->up_to_date},
                       {"failures", failures_view(state.outcome->failures)},
                       {"shortfalls", failures_view(state.outcome->shortfalls)},
                       {"files", state.outcome->files}};
  }
  return view;
}

}  // namespace cli::serve
