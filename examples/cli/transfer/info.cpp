#include <tellus/io/detail/recordings/run_summary.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/printable.hpp>
#include <tellus/io/recording.hpp>

#include "../message.hpp"
#include "sources.hpp"

namespace cli {
namespace {

/// One line of a description. Control codes in a file's text are shown as %XX.
void show(std::string_view key, const auto&... parts) {
  const std::string text = message(parts...);
  std::cout << "  " << key << ": " << tellus::io::printable(text) << '\n';
}

void show_site(const tellus::mt::Site& site) {
  show("station", site.name.empty() ? "unnamed" : site.name);
  if (site.latitude && site.longitude)
    show("position", *site.latitude, " N, ", *site.longitude, " E");
  if (site.elevation) show("elevation", *site.elevation, " m");
  if (site.model_x && site.model_y)
    show("in the model", *site.model_x, " m north, ", *site.model_y, " m east");
}

void show_station(const tellus::mt::TransferFunction& tf) {
  using Estimate = tellus::mt::Estimate;
  const auto& estimates = tf.estimates;
  const Estimate& first = estimates.front();
  show_site(tf.site);
  if (tf.remote) show("remote", tf.remote->name);
  if (tf.start && tf.end)
    show("recorded", tellus::io::format_time(*tf.start), " to ", tellus::io::format_time(*tf.end));
  show("periods", estimates.size(), ", from ", first.period, " to ", estimates.back().period, " s");
  if (!std::ranges::all_of(estimates, [&](const Estimate& e) { return same_axes(e, first); })) {
    show("axes", "vary with period");
  } else if (first.oblique) {
    show("axes", "hx ", first.azimuth, ", hy ", first.oblique->hy, ", ex ", first.oblique->ex,
         ", ey ", first.oblique->ey, " degrees");
  } else {
    show("axes", "x at ", first.azimuth, " degrees");
  }
  for (const auto element : tellus::mt::all_elements) {
    if (!tf.has(element)) continue;
    show(
        name(element),
        std::ranges::count_if(estimates, [&](const Estimate& e) { return e[element].has_value(); }),
        " values, ",
        std::ranges::count_if(
            estimates, [&](const Estimate& e) { return e[element] && e[element]->variance; }),
        " variances");
  }
  show("covariances", std::ranges::count_if(
                          estimates, [](const Estimate& e) { return e.covariance.has_value(); }));
  for (auto [key, value] : tf.citation) {
    std::ranges::replace(value, '\n', ' ');
    show("citation", key, ": ", value);
  }
  for (const auto& [key, value] : tf.provenance) {
    if (key != tellus::io::detail::note_key) show("origin", key, ": ", value);
  }
  for (const auto& [key, value] : tf.settings) show("setting", key, " = ", value);
}

void show_run(const tellus::io::detail::RunSummary& summary) {
  using tellus::io::format_time;
  const tellus::mt::Run& run = *summary.first;
  const double seconds = static_cast<double>(summary.samples) / run.rate;
  if (summary.runs == 1) {
    show("run", run.label, " (", run.format, ")");
  } else {
    show("runs", summary.runs, " alike, from ", run.label, " on (", run.format, ")");
  }
  show("  samples", summary.samples, " at ", run.rate, " Hz, ", seconds, " s",
       summary.runs > 1 ? ", in each" : "");
  if (run.start) show("  start", format_time(*run.start));
  if (summary.end) show("  end", format_time(*summary.end));
  if (summary.pause > 0) show("  gap", *summary.pause, " s since the previous run of this rate");
  if (run.delay != 0) show("  delay", run.delay, " s, of the logger's filters");
  for (std::size_t c = 0; const auto& channel : run.channels) {
    show("  channel", name(channel.component),
         channel.component == tellus::mt::Component::hz
             ? ""
             : message(" at ", channel.azimuth, " degrees"));
    if (const auto& gaps = summary.gaps[c++]; gaps.count > 0)
      show("    gaps", gaps.count, ", with ", gaps.samples, " missing samples, the first after ",
           static_cast<double>(gaps.first) / run.rate, " s");
    const std::vector<std::string> stages = tellus::mt::stages(channel.response);
    if (stages.empty()) show("    calibration", "none; the samples are taken as the field");
    for (const std::string& stage : stages) show("    calibration", stage);
  }
}

void show_recording(const tellus::mt::Recording& recording) {
  show_site(recording.site);
  for (const auto& summary : tellus::io::detail::summarise_runs(recording)) show_run(summary);
  warn(recording.warnings);
}

void show_survey(const tellus::io::SurveyTable& table) {
  const auto show_range = [](std::string_view key, const double* first, tellus::Index count,
                             std::string_view unit) {
    if (count == 0) return;
    const auto [least, most] = std::minmax_element(first, first + count);
    show(key, *least, " to ", *most, unit);
  };
  const auto& survey = table.survey;
  show("format", survey.anomaly.size() > 0 ? "magnetic survey" : "table of points");
  show("points", survey.points.rows());
  const Eigen::MatrixXd points = survey.points;
  for (tellus::Index i = 0; const char* const axis : {"x (north)", "y (east)", "z (down)"})
    show_range(axis, points.col(i++).data(), points.rows(), " m");
  show_range("anomaly", survey.anomaly.data(), survey.anomaly.size(), " nT");
  warn(table.warnings);
}

/// Whether the file's first lines hold a word, in any letter case.
bool mentions(const std::string& file, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(tellus::io::TextReader(file).peek(50), [&](const std::string& line) {
    const std::string lower = tellus::io::detail::lower_case(line);
    return std::ranges::any_of(words,
                               [&](auto word) { return lower.find(word) != std::string::npos; });
  });
}

struct Info {
  Sources sources;
  double rate = 0;
  std::string calibration;

  void declare(CLI::App& command) {
    sources.declare(command, "file",
                    "Transfer functions, recordings or their folders, magnetic tables");
    command.add_option("--rate", rate, "Hz, for a recording that does not give it")
        ->check(CLI::PositiveNumber);
    command.add_option("--calibration", calibration,
                       "A folder of calibration files, or one such file");
  }

  void run(const Context&) const {
    for (const std::string& file : sources.files) {
      std::cout << file << '\n';
      if (tellus::io::detail::is_hdf5(file)) {
        describe_mth5(file);
      } else if (std::filesystem::is_directory(file) || tellus::io::recording_format(file)) {
        describe_recording(file);
      } else if (tellus::io::TextReader text(file); const auto format = transfer_format(text)) {
        describe_stations(read_transfer_functions(std::move(text), sources.options()),
                          name(*format));
      } else {
        describe_table(file);
      }
    }
  }

  static void describe_stations(const Stations& stations, std::string_view format) {
    show("format", "transfer function, ", format);
    if (stations.size() == 1) {
      show_station(stations.front());
    } else {
      show("stations", stations.size());
      for (const auto& tf : stations)
        show("station", tf.site.name, ", ", tf.estimates.size(), " periods from ",
             tf.estimates.front().period, " to ", tf.estimates.back().period, " s");
    }
    warn_of(stations);
  }

  /// It may hold recordings, results, or both.
  void describe_mth5(const std::string& file) const {
    const auto* const reader = tellus::io::detail::find_instrument(file);
    const bool has_recordings = !reader->stations(file, {}).empty();
    if (has_recordings) describe_recording(file);
    try {
      describe_stations(tellus::io::read_transfer_functions(file, sources.options()), "MTH5");
    } catch (const tellus::io::detail::NoStoredResults&) {
      if (!has_recordings) describe_recording(file);  // says that it has only placeholders
    } catch (const tellus::FileError& error) {
      if (!has_recordings) throw;
      warn({error.what()});
    }
  }

  /// A station that lacks a calibration is described too.
  tellus::mt::Recording read(const std::string& file, const std::string& station) const {
    tellus::io::RecordingOptions options{
        .rate = rate, .calibration = calibration, .station = station};
    try {
      return tellus::io::read_recording({file}, options);
    } catch (const tellus::io::detail::NotCalibrated& error) {
      warn({error.what()});
      options.any_unit = true;
      return tellus::io::read_recording({file}, options);
    }
  }

  void describe_recording(const std::string& file) const {
    try {
      show_recording(read(file, sources.station));
    } catch (const tellus::io::detail::SeveralStations& several) {
      if (!sources.station.empty()) throw;
      for (const std::string& station : several.names()) show_recording(read(file, station));
    } catch (const tellus::InvalidArgument&) {
      if (rate != 0) throw;
      // Plain columns need not give their rate, and have their channels and length without it.
      const auto recording = tellus::io::read_recording({file}, {.rate = 1});
      for (const tellus::mt::Run& run : recording.runs) {
        show("run", run.label, " (", run.format, ")");
        show("  samples", tellus::io::count_samples(run),
             ", at a rate that the file does not give");
        for (const auto& channel : run.channels) show("  channel", name(channel.component));
      }
    }
  }

  void describe_table(const std::string& file) const {
    if (mentions(file, {"z_top", "ztop"})) {
      const auto model = tellus::io::read_magnetic_model(file);
      show("format", "magnetic model");
      show("prisms", model.prisms.size());
    } else if (mentions(file, {"tfa", "anomaly"})) {
      try {
        show_survey(tellus::io::read_survey(file));
      } catch (const tellus::FileError& error) {
        // The anomaly's column may need choosing; the points can still be described.
        show_survey(tellus::io::read_points(file));
        warn({error.what()});
      }
    } else if (mentions(file, {"hx", "bx", "h_x"})) {
      describe_recording(file);
    } else {
      try {
        show_survey(tellus::io::read_points(file));
      } catch (const tellus::FileError& error) {
        if (tellus::io::TextReader text(file); !text.peek(1).empty() && text.has_unread_format())
          throw;
        throw tellus::FileError(
            file, error.line(),
            "this is no transfer function, recording or magnetic table that Tellus knows");
      }
    }
  }
};

}  // namespace

void add_info_command(CLI::App& app) { add_command<Info>(app, "info", "Say what a file holds"); }

}  // namespace cli
