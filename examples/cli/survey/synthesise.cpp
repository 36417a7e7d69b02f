#include <cstdio>
#include <tellus/io/ats.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/io/write_folder.hpp>
#include <tellus/mt/synthesis.hpp>
#include <tellus/survey/add_stations.hpp>
#include <tellus/survey/process_survey.hpp>
#include <tellus/survey/project_file.hpp>

#include "../command.hpp"

namespace cli {
namespace {

/// Synthesises a profile of Metronix stations across a buried conductor, and a distant reference.
struct Synthesise {
  std::string folder;
  int stations = 6;
  tellus::Index samples = 1 << 15;
  std::vector<double> rates{128, 2};

  void declare(CLI::App& command) {
    command.add_option("folder", folder, "A new folder")->required();
    command.add_option("--stations", stations, "Number of stations, without the remote")
        ->check(CLI::Range(1, 999))
        ->capture_default_str();
    command.add_option("--samples", samples, "Samples in each run")
        ->check(CLI::Range(1 << 10, 1 << 24))
        ->capture_default_str();
    command.add_option("--rates", rates, "Sampling rates in Hz, one run for each")
        ->check(CLI::Range(0.01, 65536.0))
        ->delimiter(',')
        ->capture_default_str();
  }

  void run(const Context& context) const {
    if (std::filesystem::exists(folder) && !std::filesystem::is_empty(folder))
      throw tellus::FileError(folder, 0, "the folder is not empty");
    write(context);
  }

  void write(const Context& context) const {
    write_coil_table();
    context.executor.for_each(static_cast<std::size_t>(stations), [&](std::size_t station) {
      tellus::Time start = tellus::io::parse_time("2020-01-01");
      for (const double rate : rates) {
        write_run(static_cast<int>(station), rate, start);
        start += std::chrono::ceil<std::chrono::hours>(
            std::chrono::duration<double>(static_cast<double>(samples) / rate));
      }
    });
  }

 private:
  static inline const tellus::io::Coil coil{"MFS06e", 1};

  /// @param x  -1 to 1 along the profile
  static Eigen::Matrix2cd earth(double x, double period) {
    const double nearness = std::exp(-4 * x * x);
    const tellus::mt::LayeredEarth along{{100, 300 * std::pow(0.01, nearness), 1000}, {1500, 3000}};
    const tellus::mt::LayeredEarth across{{100, 300 * std::pow(0.1, nearness), 400}, {1500, 3000}};
    return (Eigen::Matrix2cd() << 0, along.impedance(period), -across.impedance(period), 0)
        .finished();
  }

  void write_coil_table() const {
    using tellus::io::format_number;
    const tellus::mt::Response model = tellus::io::coil_model(coil);
    std::string text = "Magnetometer: MFS06e#001\nChopper On\n";
    for (int step = -10; step <= 40; ++step) {
      const double frequency = std::pow(10, step / 10.0);
      const std::complex<double> response = model(frequency).value_or(0);
      text += format_number(frequency) + ' ' + format_number(abs(response) / frequency / 1000) +
              ' ' + format_number(tellus::degrees(arg(response))) + '\n';
    }
    tellus::io::write_folder(std::filesystem::path(folder) / "cal", {{"MFS06e0001.txt", text}});
  }

  void write_run(int station, double rate, tellus::Time start) const {
    const double x = stations == 1 ? 0 : 2.0 * station / (stations - 1) - 1;
    const tellus::mt::Response model = tellus::io::coil_model(coil);
    // The magnetic samples are the coils' voltages. One seed gives all stations one natural field.
    const auto [local, remote] = tellus::mt::synthesise(
        {.impedance = [&](double period) -> Eigen::Matrix2cd {
           return earth(x, period) / model(1 / period).value_or(1);
         },
         .tipper = {0.05, 0.8 * x * std::exp(-3 * x * x)},
         .rate = rate,
         .samples = samples,
         .start = start,
         .slope = 0,
         .noise = {.electric = 0.1 + 0.1 * (station % 3), .magnetic = 0.15, .remote = 0.1},
         .bursts = {.share = 0.002},
         .seed = static_cast<std::uint64_t>(start.time_since_epoch().count())});
    const std::string number = std::to_string(station + 1);
    write_ats(local.runs[0], {"S" + std::string(number.size() < 2 ? 1 : 0, '0') + number,
                              -30 + 0.01 * x, -53 + 0.1 * x, 200});
    if (station == 0) write_ats(remote.runs[0], {"remote", -29, -54, 300});
  }

  void write_ats(const tellus::mt::Run& run, const tellus::mt::Site& site) const {
    constexpr double dipole = 100;  // m
    Eigen::MatrixXd values = read_all(run);
    const tellus::Time start = run.start.value_or(tellus::Time{});
    std::string when = tellus::io::format_time(start).substr(0, 19);
    std::ranges::replace(when, ':', '-');
    std::ranges::replace(when, 'T', '_');
    for (int column = 0; const tellus::mt::Channel& channel : run.channels) {
      std::string component(name(channel.component));
      component[0] = component[0] == 'e' ? 'E' : 'H';
      tellus::io::AtsHeader header{component, run.rate, start, coil, {}, site, column};
      if (component[0] == 'E') {
        header.sensor = {"EFP06"};
        header.dipole[component[1] == 'x' ? 0 : 1] = dipole;
        values.col(column) *= dipole / 1000;
      }
      const std::span millivolts(values.col(column++).data(), values.rows());
      tellus::io::write_folder(std::filesystem::path(folder) / site.name / ("meas_" + when),
                               {{component + ".ats", tellus::io::to_ats(header, millivolts)}});
    }
  }
};

}  // namespace

void add_synthesise_command(CLI::App& app) {
  add_command<Synthesise>(app, "synthesise", "Write a synthetic MT survey as Metronix files");
}

void run_survey_demo(const std::filesystem::path& folder, const Context& context) {
  survey::Project project{.folder = survey::detail::resolved(folder / "survey")};
  if (survey::is_project(project.folder)) {
    project = survey::read_project(project.folder);  // the user's picks stay
  } else {
    Synthesise{.folder = (project.folder / "raw").string()}.write(context);
    survey::add_stations(project, project.folder / "raw");
    survey::write_project(project);
  }
  const survey::Outcome outcome = tellus::survey::process_survey(
      project, project.folder / tellus::survey::detail::results_folder,
      {.monitor = context.monitor}, context.executor);
  for (const auto& [station, cause] : outcome.failures)
    warn({std::string(station).append(": ").append(cause)});
  std::printf(
      "\nSurvey: %zu stations across a conductor, in %s\n"
      "Open it in the workbench with: tellus serve %s\n",
      outcome.exported, (folder / "survey/results/report.html").string().c_str(),
      (folder / "survey").string().c_str());
}

}  // namespace cli
