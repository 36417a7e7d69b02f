// The study of a DC railway by de Padua (2000, chapter 4), on synthetic recordings: which hours,
// which estimator and which remote recover the earth, and how far the noise reaches.
//
//     railway_study [SAMPLES [FIGURE.svg]]     the samples span 140.5 hours

#include <array>
#include <cstdio>
#include <cstdlib>
#include <tellus/io/write_file.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/chave.hpp>
#include <tellus/mt/jones.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/synthesis.hpp>
#include <tellus/plot/sounding.hpp>

namespace {

namespace mt = tellus::mt;
namespace plot = tellus::plot;
using tellus::Index;

constexpr double station_km = 30;  // from the railway
constexpr mt::Hours service{6, 20};

Eigen::Matrix2cd earth(double period) {
  const mt::LayeredEarth along{{300, 20, 1000}, {20000, 15000}};
  const mt::LayeredEarth across{{300, 1000, 50}, {20000, 90000}};
  return (Eigen::Matrix2cd() << 0, along.impedance(period), -across.impedance(period), 0)
      .finished();
}

/// A station and its remote, so far from the railway. The natural field and the trains' currents
/// are the same in every survey. The railway's two sections put their noise mostly into Ex.
mt::Synthetic survey(Index samples, double km, double remote_km) {
  mt::Scenario scenario{.impedance = earth,
                        .rate = static_cast<double>(samples) / (140.5 * 3600),
                        .samples = samples,
                        .start = tellus::Time{}};
  for (const auto& [polarisation, ey] : {std::pair{70.0, -1.0}, {125.0, 1.5}}) {
    const mt::GroundedSource section{.schedule = mt::daily(service),
                                     .strength = 4,
                                     .polarisation = polarisation,
                                     .impedance = {7, ey},
                                     .step_interval = 12 / scenario.rate,
                                     .remote_share = std::pow(km / remote_km, 2)};
    scenario.sources.push_back(section.farther(km / station_km));
  }
  return mt::synthesise(scenario);
}

/// The RMS of |Z - truth| / |truth| in percent, over the shortest 1.7 decades.
double error(const mt::TransferFunction& tf) {
  double sum = 0;
  int count = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    const auto z = estimate.impedance();
    if (!z || estimate.period > 50 * tf.estimates.front().period) continue;
    sum += (*z - earth(estimate.period)).squaredNorm() / earth(estimate.period).squaredNorm();
    ++count;
  }
  return 100 * std::sqrt(sum / count);
}

plot::Style style(std::size_t i, plot::Line line = plot::Line::none) {
  constexpr std::array markers{plot::Marker::circle, plot::Marker::square, plot::Marker::triangle};
  return {std::string(plot::colour(i)), markers.at(i), line};
}

/// Adds Zxy to a panel of resistivity and to one of phase.
void draw(const mt::TransferFunction& tf, const plot::Series& look, plot::Panel& rho,
          plot::Panel& phase) {
  auto& rho_points = rho.series.emplace_back(look).points;
  auto& phase_points = phase.series.emplace_back(look).points;
  for (const mt::Estimate& estimate : tf.estimates) {
    if (const auto& z = estimate[mt::Element::zxy]) {
      const auto [resistivity, angle] =
          std::pair{mt::apparent_resistivity(*z, estimate.period), mt::phase(*z)};
      rho_points.push_back({estimate.period, resistivity.value, resistivity.error});
      phase_points.push_back({estimate.period, angle.value, angle.error});
    }
  }
}

/// Adds two rows of panels for some hours of the day, with a column for each kind of reference.
void compare(Index samples, const std::string& name, mt::Hours hours, plot::Figure& figure) {
  const std::array<mt::AnyEstimator<>, 3> estimators{mt::Jones{}, mt::Chave{}, mt::Egbert{}};
  const double interval = 140.5 * 3600 / static_cast<double>(samples);
  std::vector<plot::Panel> phases;
  for (const auto& [reference, remote_km] :
       {std::pair{"single site", 0.0}, {"contaminated remote", 50.0}, {"clean remote", 1000.0}}) {
    const auto [local, remote] = survey(samples, station_km, std::max(remote_km, station_km));
    mt::ProcessOptions options{.selection = {.hours = {hours}}};
    if (remote_km > 0) options.remotes = {remote};
    const mt::Coefficients coefficients(local, options);

    const plot::Axis periods{name + ", " + reference + ": period (s)", plot::Scale::log,
                             3 * interval, 600 * interval};
    plot::Panel rho{.x = periods,
                    .y = {"\u03C1 xy (\u03A9 m)", plot::Scale::log, 10, 1e5},
                    .height = 150,
                    .shows_x_labels = false};
    plot::Panel phase{
        .x = periods, .y = {"Phase (\u00B0)", plot::Scale::linear, -15, 90, 30}, .height = 90};
    std::printf("%-9s %-20s", name.c_str(), reference);
    mt::TransferFunction tf;
    for (std::size_t i = 0; i < estimators.size(); ++i) {
      tf = mt::estimate(coefficients, estimators[i]);
      draw(tf, {estimators[i].name(), style(i)}, rho, phase);
      std::printf(" %8.1f", error(tf));
    }
    std::printf("\n");
    draw(mt::Scenario{.impedance = earth}.truth(tf),
         {"truth", {"#000000", plot::Marker::none, plot::Line::solid}}, rho, phase);
    figure.panels.push_back(rho);
    phases.push_back(phase);
  }
  figure.panels.insert(figure.panels.end(), phases.begin(), phases.end());
}

/// The noise in a channel over its natural signal, from its changes by day and by night.
double noise_amplitude(const mt::Run& run, const Eigen::MatrixXd& samples, mt::Component channel) {
  const Index c = *run.column(channel);
  std::array<double, 2> power{};
  std::array<double, 2> count{};
  const auto is_day = [&](Index i) {
    return service.contains(static_cast<double>(i) / run.rate / 3600);
  };
  for (Index i = 1; i < samples.rows(); ++i) {
    if (is_day(i) != is_day(i - 1)) continue;
    power[is_day(i)] += std::pow(samples(i, c) - samples(i - 1, c), 2);
    ++count[is_day(i)];
  }
  return std::sqrt(std::max(0.0, power[1] / count[1] / (power[0] / count[0]) - 1));
}

/// Adds a row of panels against distance: the noise, and what it does to a station and a remote.
void follow_distance(Index samples, plot::Figure& figure) {
  constexpr std::array channels{mt::Component::ex, mt::Component::hy};
  const auto panel = [](const char* x, const char* y, double low, double high) {
    return plot::Panel{.x = {x, plot::Scale::log, 10, 300}, .y = {y, plot::Scale::log, low, high}};
  };
  auto noise = panel("Station to railway (km)", "Noise / natural signal", 0.01, 1000);
  auto alone = panel("Station to railway (km)", "Single-site error (%)", 0.1, 1e4);
  auto referred = panel("Remote to railway (km)", "Remote-reference error (%)", 0.1, 1e4);
  for (std::size_t c = 0; c < 2; ++c)
    noise.series.push_back({std::string(name(channels[c])), style(c, plot::Line::dashed)});
  alone.series = referred.series = {{"egbert, all hours", style(2, plot::Line::solid)}};

  std::printf("\n%5s %9s %9s %20s %19s\n", "km", "Ex noise", "Hy noise", "station there, error",
              "remote there, error");
  for (const double km : {15, 30, 60, 120, 240}) {
    const mt::Recording station = survey(samples, km, km).local;
    const Eigen::MatrixXd recorded = mt::read_all(station.runs[0]);
    const auto [local, remote] = survey(samples, station_km, km);
    const std::array values{noise_amplitude(station.runs[0], recorded, channels[0]),
                            noise_amplitude(station.runs[0], recorded, channels[1]),
                            error(mt::process(station)),
                            error(mt::process(local, {.remotes = {remote}}))};
    noise.series[0].points.push_back({km, values[0]});
    noise.series[1].points.push_back({km, values[1]});
    alone.series[0].points.push_back({km, values[2]});
    referred.series[0].points.push_back({km, values[3]});
    std::printf("%5.0f %9.2f %9.2f %20.1f %19.1f\n", km, values[0], values[1], values[2],
                values[3]);
  }
  figure.panels.insert(figure.panels.end(), {noise, alone, referred});
}

}  // namespace

int main(int argc, char** argv) try {
  const Index samples = argc > 1 ? std::strtol(argv[1], nullptr, 10) : 101160;
  if (samples < 4096) throw tellus::InvalidArgument("the study needs at least 4096 samples");
  plot::Figure figure{
      .title = "A DC railway 30 km away, running from 06:00 to 20:00",
      .subtitle = "Synthetic data. The remotes are 50 and 1000 km from the railway.",
      .columns = 3,
      .width = 1200};
  std::printf("%-30s %8s %8s %8s\n", "Error of Z, %", "jones", "chave", "egbert");
  // Night and day are equally long, so that only the noise tells them apart.
  compare(samples, "Night", {20, 6}, figure);
  compare(samples, "Day", {8, 18}, figure);
  compare(samples, "All hours", {0, 24}, figure);
  follow_distance(samples, figure);
  const char* path = argc > 2 ? argv[2] : "railway_study.svg";
  tellus::io::write_file(path, plot::to_svg(figure));
  std::printf("\nWrote %s\n", path);
} catch (const tellus::Error& fault) {
  std::fprintf(stderr, "error: %s\n", fault.what());
  return 1;
}
