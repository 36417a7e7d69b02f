// The commands that prepare a survey: regional, rtp and direction.

#include <cstdio>
#include <tellus/io/extension.hpp>
#include <tellus/io/survey_table.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/mag/direction.hpp>
#include <tellus/mag/reduction.hpp>
#include <tellus/mag/regional.hpp>
#include <tellus/plot/survey_maps.hpp>

#include "arguments.hpp"

namespace cli {
namespace {

namespace mag = tellus::mag;

/// The table to read, the part of it to keep, and the files to write.
struct SurveyFiles {
  std::string data;
  tellus::io::SurveyOptions columns;
  std::optional<mag::Window> window;
  std::optional<double> spacing;
  std::vector<std::string> outputs;

  void declare(CLI::App& command, const std::string& table) {
    command.add_option("data", data, "The survey: x north, y east, z down in metres, tfa in nT")
        ->required();
    command
        .add_option("-o,--output", outputs,
                    "The table " + table + ", or maps if it ends in .svg; may be given again")
        ->type_name("FILE")
        ->allow_extra_args(false);
    add_numbers(command, "--window", "X1,X2,Y1,Y2", "Keep the points within these x and y, m",
                [this](const auto& v) { window = {v[0], v[1], v[2], v[3]}; });
    add_number(command, "--decimate", "M", "Keep one point in each square of this side, m",
               spacing);
    add_survey_options(command, columns);
    command.add_option("--value", columns.value, "The total-field anomaly, nT [tfa]")
        ->type_name("COLUMN");
  }

  mag::Survey read() const {
    for (const std::string& output : outputs) {
      if (tellus::io::extension(output) != ".svg") tellus::io::detail::require_table_name(output);
      check_output(output, {data});
    }
    auto table = tellus::io::read_survey(data, columns);
    warn(table.warnings);
    return std::move(table.survey);
  }

  mag::Survey kept(mag::Survey survey) const {
    if (window) survey = mag::windowed(survey, *window);
    return spacing ? mag::decimated(survey, *spacing) : survey;
  }

  void write(const std::string& table, const std::vector<tellus::plot::NamedSurvey>& maps) const {
    const std::string title = std::filesystem::path(data).filename().string();
    for (const std::string& output : outputs) {
      const bool is_map = tellus::io::extension(output) == ".svg";
      tellus::io::write_file(output, is_map ? to_svg(anomaly_figure(title, maps)) : table);
      std::printf("Wrote %s\n", output.c_str());
    }
  }
};

void print_reduction(const mag::Reduction& reduction) {
  std::printf("Layer: depth %.4g m, damping %.2g, residuals %.3g nT rms\n", reduction.depth,
              reduction.damping, reduction.rms);
  std::printf("Reduced anomaly: %.4g to %.4g nT, %.0f %% positive\n", reduction.anomaly.minCoeff(),
              reduction.anomaly.maxCoeff(), 100 * reduction.positivity);
}

struct RegionalCommand {
  SurveyFiles files;
  mag::RegionalOptions options;
  std::string norm = "l2";

  void declare(CLI::App& command) {
    files.declare(command, "x,y,z,tfa,regional");
    command.add_option("--degree", options.degree, "Of the polynomial; 1 is a plane")
        ->check(CLI::Range(0, mag::max_regional_degree))
        ->capture_default_str();
    command.add_option("--norm", norm, "The misfit; all but l2 resist local anomalies")
        ->check(CLI::IsMember({"l2", "l1", "huber", "cauchy", "tukey"}))
        ->capture_default_str();
  }

  mag::RegionalFit fitted(const mag::Survey& survey) const {
    namespace robust = tellus::robust;
    constexpr robust::Huber huber;
    if (norm == "l1") return mag::fit_regional(survey, options, robust::L1{});
    if (norm == "huber") return mag::fit_regional(survey, options, huber);
    if (norm == "cauchy") return mag::fit_regional(survey, options, huber, robust::Cauchy{});
    if (norm == "tukey") return mag::fit_regional(survey, options, huber, robust::Tukey{});
    return mag::fit_regional(survey, options);
  }

  void run(const Context& /*context*/) const {
    const mag::Survey survey = files.read();
    const mag::RegionalFit fit = fitted(survey);
    warn(fit.warnings);
    const mag::Survey residual = files.kept(fit.residual);
    const mag::Survey regional{survey.points, fit.regional.at(survey.points)};
    std::printf("Regional field of degree %d, from %td points: %.6g to %.6g nT\n", options.degree,
                survey.points.rows(), regional.anomaly.minCoeff(), regional.anomaly.maxCoeff());
    std::printf("Residual at %td points: %.6g to %.6g nT\n", residual.points.rows(),
                residual.anomaly.minCoeff(), residual.anomaly.maxCoeff());
    files.write(
        tellus::io::to_residual_csv(residual, fit.regional.at(residual.points)),
        {{"Observed (nT)", survey}, {"Regional (nT)", regional}, {"Residual (nT)", residual}});
  }
};

struct RtpCommand {
  SurveyFiles files;
  mag::LayerOptions options;
  std::optional<double> grid;
  std::optional<double> level;
  double up = 0;
  bool unreduced = false;

  void declare(CLI::App& command) {
    files.declare(command, "x,y,z,tfa");
    add_direction(command, "--field", "main field", options.field);
    add_direction(command, "--magnetization", "magnetization", options.magnetization);
    add_number(command, "--depth", "M", "Of the layer below the points, m [chosen]", options.depth);
    add_number(command, "--damping", "D", "Noise over signal [chosen]", options.damping);
    add_number(command, "--grid", "M", "Write a level grid of this spacing, m", grid);
    CLI::Option* const at = add_number(
        command, "--level", "Z", "Continue to this z, m [a grid: the highest point's]", level);
    add_number(command, "--up", "M", "Continue upward by so much, m", up)->excludes(at);
    command.add_flag("--no-reduction", unreduced, "Only continue or grid the total-field anomaly");
  }

  mag::Points targets(mag::Points points) const {
    if (grid) points = mag::grid_over(points, *grid, points.col(2).minCoeff());
    if (level) points.col(2).setConstant(*level);
    points.col(2).array() -= up;
    return points;
  }

  void run(const Context& context) {
    const mag::Survey survey = files.kept(files.read());
    mag::Survey result{targets(survey.points)};
    options.monitor = context.monitor;
    const mag::LayerFit fit = mag::fit_layer(survey, options, context.executor);
    const mag::Reduction reduction = mag::reduce_to_pole(survey, fit, context.executor);
    warn(unreduced ? fit.warnings : reduction.warnings);
    result.anomaly = unreduced ? fit.layer.anomaly(result.points, context.executor)
                               : fit.layer.reduced(result.points, context.executor);
    print_reduction(reduction);
    files.write(tellus::io::to_csv(result),
                {{"Observed (nT)", survey},
                 {unreduced ? "From the layer (nT)" : "Reduced to the pole (nT)", result}});
  }
};

struct DirectionCommand {
  SurveyFiles files;
  mag::Direction main_field;

  void declare(CLI::App& command) {
    files.declare(command, "x,y,z,tfa, reduced to the pole");
    add_direction(command, "--field", "main field", main_field);
  }

  void run(const Context& context) const {
    const mag::Survey survey = files.kept(files.read());
    const auto estimate =
        mag::estimate_direction(survey, {main_field, context.monitor}, context.executor);
    mag::Reduction reduction = mag::reduce_to_pole(
        survey,
        {.field = main_field, .magnetization = estimate.magnetization, .monitor = context.monitor},
        context.executor);
    warn(estimate.warnings);
    for (const std::string& said : estimate.warnings) std::erase(reduction.warnings, said);
    warn(reduction.warnings);
    const auto [inclination, declination] = estimate.magnetization;
    std::printf("Magnetization: inclination %.1f, declination %.1f (--magnetization=%.1f,%.1f)\n",
                inclination, declination, inclination, declination);
    print_reduction(reduction);
    const mag::Survey reduced{survey.points, reduction.anomaly};
    files.write(tellus::io::to_csv(reduced),
                {{"Observed (nT)", survey}, {"Reduced to the pole (nT)", reduced}});
  }
};

}  // namespace

void add_survey_commands(CLI::App& parent) {
  add_command<RegionalCommand>(parent, "regional", "Remove a polynomial regional field");
  add_command<RtpCommand>(parent, "rtp", "Reduce to the pole, continue or grid a survey");
  add_command<DirectionCommand>(parent, "direction", "Estimate the direction of magnetization");
}

}  // namespace cli
