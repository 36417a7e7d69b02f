#include <cstdio>
#include <map>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_summary.hpp>
#include <tellus/io/mesh.hpp>
#include <tellus/io/write_folder.hpp>
#include <tellus/mag/inversion.hpp>

#include "arguments.hpp"

namespace cli {
namespace {

namespace mag = tellus::mag;

constexpr std::array result_names{"model.csv",   "predicted.csv", "summary.json",
                                  "report.html", "body.vtk",      "body.obj"};

const std::map<std::string, mag::Norm> norms{
    {"l1", mag::Norm::l1}, {"l2", mag::Norm::l2}, {"cauchy", mag::Norm::cauchy}};

CLI::Option* add_range(CLI::App& command, const std::string& name, const std::string& help,
                       std::vector<double>& values) {
  const auto parse = [name, &values](const std::string& text) {
    for (const std::string& part : split(text, ':')) values.push_back(number(part, name));
    if (values.size() == 1) return;
    if (values.size() != 3)
      throw CLI::ValidationError(name, "'" + text + "' is not of the form A or A:STEP:B");
    try {
      values = mag::steps(values[0], values[1], values[2]);
    } catch (const tellus::InvalidArgument& fault) {
      throw tellus::InvalidArgument(name + ": " + fault.what());
    }
  };
  return command.add_option_function<std::string>(name, parse, help)->type_name("A[:STEP:B]");
}

void print_result(const mag::Inversion& inversion) {
  const mag::Solution& best = inversion.best;
  std::printf(
      "%s: top %g m, base %.6g m, intensity %g A/m, volume %.4g km^3, rms %.5g nT, goal %.6g\n",
      std::string(name(inversion.options.norm)).c_str(), best.body.top, best.body.base(),
      best.body.intensity, best.body.volume() / 1e9, best.rms, best.goal);
  const std::vector<mag::RadialBody> bodies = inversion.bodies();
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    if (const mag::RadialBody& body = bodies[b]; b > 0) {
      std::printf("body %zu: top %.4g m, base %.4g m, intensity %.4g A/m, volume %.4g km^3\n",
                  b + 1, body.top, body.base(), body.intensity, body.volume() / 1e9);
    }
    if (b >= inversion.ranges.size()) continue;
    const auto& [top, base, volume, intensity] = inversion.ranges[b];
    std::printf(
        "  90 %% ranges: top %.4g to %.4g, base %.5g to %.5g, intensity %.4g to %.4g, volume %.4g "
        "to %.4g\n",
        top.low, top.high, base.low, base.high, intensity.low, intensity.high, volume.low / 1e9,
        volume.high / 1e9);
  }
  for (const std::string& reason : inversion.search) std::printf("%s\n", reason.c_str());
}

std::optional<int> body_count(const std::string& text) {
  if (text == "auto") return std::nullopt;
  const double count = number(text, "--bodies");
  if (!(count >= 1 && count <= mag::max_bodies) || count != std::floor(count)) {
    throw CLI::ValidationError("--bodies", "'" + text + "' is neither auto nor a count from 1 to " +
                                               std::to_string(mag::max_bodies));
  }
  return static_cast<int>(count);
}

struct Invert {
  std::string data;
  tellus::io::SurveyOptions columns;
  mag::InversionOptions options;
  std::string norm{name(options.norm)};
  std::string other_norm;
  std::string outline;
  std::filesystem::path folder;

  void declare(CLI::App& command) {
    command.add_option("data", data, "The survey: x north, y east, z down in metres, tfa in nT")
        ->required();
    add_direction(command, "--field", "main field", options.field);
    add_direction(command, "--magnetization", "magnetization", options.magnetization);
    command
        .add_option("-o,--output", folder, "The folder for the model, the summary and the report")
        ->type_name("DIR")
        ->required();
    command.add_option("--value", columns.value, "The column of the anomaly [tfa]")
        ->type_name("COLUMN");
    add_survey_options(command, columns);
    declare_body(command);
    declare_fit(command);
    declare_outcrop(command);
  }

  void declare_body(CLI::App& command) {
    const std::string group =
        "The body (grid, start and bounds are chosen from the survey unless given)";
    command
        .add_option_function<std::string>(
            "--bodies", [this](const std::string& text) { options.bodies = body_count(text); },
            "Bodies to fit together; auto adds them while that pays")
        ->type_name("N|auto")
        ->default_str("1")
        ->group(group);
    add_range(command, "--top", "Depths of the top to try, m", options.tops)->group(group);
    add_range(command, "--intensity", "Magnetizations to try, A/m", options.intensities)
        ->group(group);
    command.add_flag("--refine", options.refine, "Move top and intensity off a given grid too")
        ->group(group);
    command.add_option("--prisms", options.prisms, "Prisms in the stack [8; 5 on a given grid]")
        ->group(group);
    command.add_option("--vertices", options.vertices, "Vertices of each")
        ->capture_default_str()
        ->group(group);
    add_numbers(command, "--start", "R,DZ,X,Y",
                "The first cylinder: radius, each prism's thickness, centre; m",
                [this](const auto& v) { options.start = mag::Cylinder{v[0], v[1], v[2], v[3]}; })
        ->group(group);
    const auto bounds = [&](const std::string& name, const std::string& what,
                            std::optional<tellus::Interval>& interval) {
      add_numbers(command, name, "A,B", "Least and greatest " + what + ", m",
                  [&interval](const auto& v) { interval = tellus::Interval{v[0], v[1]}; })
          ->group(group);
    };
    bounds("--radius-bounds", "radius", options.radius_bounds);
    bounds("--x-bounds", "northing of a prism's origin", options.x_bounds);
    bounds("--y-bounds", "easting of a prism's origin", options.y_bounds);
    bounds("--thickness-bounds", "thickness of a prism", options.thickness_bounds);
  }

  void declare_fit(CLI::App& command) {
    const std::string group = "The fit";
    const auto is_norm = CLI::IsMember(norms, CLI::ignore_case);
    command.add_option("--norm", norm, "The misfit")
        ->transform(is_norm)
        ->capture_default_str()
        ->group(group);
    command
        .add_option("--compare", other_norm,
                    "Fit with this norm too, and compare by constraint terms")
        ->transform(is_norm)
        ->group(group);
    add_numbers(command, "--weights", "A1,A2,A3,A4,A5",
                "Of adjacent radii, radii between prisms, origins, size of radii, thickness [from "
                "the data; 1e-4,1e-4,1e-4,1e-7,1e-5 on a given grid]",
                [this](const auto& values) { options.weights = values; })
        ->group(group);
    add_number(command, "--noise", "NT", "The scale of the Cauchy misfit [from the survey]",
               options.noise)
        ->group(group);
    command
        .add_option("--max-iterations,--iterations", options.max_iterations,
                    "Most iterations for each top and intensity")
        ->capture_default_str()
        ->group(group);
    command
        .add_option("--tolerance", options.tolerance,
                    "Stop when the goal falls by a smaller fraction")
        ->capture_default_str()
        ->group(group);
    command
        .add_flag("--second-route,!--no-second-route", options.second_route,
                  "Also fit by a second route, and keep the better [on]")
        ->group(group);
    command.add_flag("--ranges,!--no-ranges", options.ranges, "Estimate 90 % ranges [on]")
        ->group(group);
  }

  void declare_outcrop(CLI::App& command) {
    const std::string group = "Ties of the top prism to an outcrop";
    command.add_option("--outcrop-outline", outline, "A table of x,y around the outcrop")
        ->type_name("FILE")
        ->group(group);
    add_numbers(command, "--outcrop-point", "X,Y", "The middle of the outcrop, m",
                [this](const auto& v) { options.outcrop.point = Eigen::Vector2d(v[0], v[1]); })
        ->group(group);
    command
        .add_option("--outcrop-outline-weight", options.outcrop.outline_weight,
                    "Dimensionless, as --weights")
        ->capture_default_str()
        ->group(group);
    command
        .add_option("--outcrop-point-weight", options.outcrop.point_weight,
                    "The same for the point")
        ->capture_default_str()
        ->group(group);
  }

  void run(const Context& context) {
    tellus::io::check_writable_folder(folder);
    for (const char* name : result_names) {
      if (is_directory(folder)) check_output(folder / name, {data, outline});
    }
    const auto table = tellus::io::read_survey(data, columns);
    warn(table.warnings);
    if (!outline.empty()) options.outcrop.outline = tellus::io::read_outline(outline);
    options.monitor = context.monitor;
    const auto fitted = [&](const std::string& with_norm) {
      options.norm = norms.at(with_norm);
      return mag::invert(table.survey, options, context.executor);
    };
    mag::Inversion inversion = fitted(norm);
    const auto other = other_norm.empty() ? std::nullopt : std::optional(fitted(other_norm));
    warn(inversion.warnings);
    inversion.warnings.insert(inversion.warnings.begin(), table.warnings.begin(),
                              table.warnings.end());
    inversion.settings = merged(context.settings, inversion.settings);

    write_inversion(folder, table, inversion,
                    {std::filesystem::path(data).filename().string(), other ? &*other : nullptr});
    print_result(inversion);
    if (other) print_result(*other);
    std::printf("Wrote %s\n", (folder / "report.html").string().c_str());
  }

  /// The options as they were typed, so that they repeat the inversion exactly, then the others.
  static tellus::Settings merged(tellus::Settings given, const tellus::Settings& all) {
    Context{.settings = all}.record(given);
    return given;
  }
};

}  // namespace

void add_invert_command(CLI::App& parent) {
  add_command<Invert>(parent, "invert",
                      "Estimate bodies, with their uncertainty, from a total-field anomaly");
}

void write_inversion(const std::filesystem::path& folder, const tellus::io::SurveyTable& table,
                     const mag::Inversion& inversion,
                     const tellus::plot::MagneticReportOptions& report) {
  namespace io = tellus::io;
  const auto [model, predicted, summary, page, vtk, obj] = result_names;
  io::MagneticModel labelled;
  io::MeshBodies bodies;
  for (const mag::RadialBody& body : inversion.bodies()) {
    for (const mag::Prism& prism : bodies.emplace_back(body.prisms())) {
      labelled.prisms.push_back(prism);
      labelled.labels.push_back(
          {std::to_string(labelled.prisms.size()), bodies.size() == 1 ? "target" : "nontarget"});
    }
  }
  io::write_folder(folder, {{model, io::to_csv(labelled)},
                            {predicted, io::to_prediction_csv(table.survey, inversion.predicted)},
                            {summary, io::to_json(inversion, table.skipped, report.other)},
                            {page, tellus::plot::magnetic_report(table.survey, inversion, report)},
                            {vtk, io::to_vtk(bodies)},
                            {obj, io::to_obj(bodies)}});
}

std::optional<tellus::Settings> summary_settings(const std::filesystem::path& path) {
  return tellus::io::read_summary_settings(path);
}

}  // namespace cli
