// Real recordings as they are, and with a known source added.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <set>
#include <string>
#include <tellus/io/recording.hpp>
#include <tellus/mt.hpp>
#include <vector>

#include "support/reference_data.hpp"
#include "support/soundings.hpp"

namespace real_noise_test {
namespace {

using namespace tellus;
using enum mt::Element;

/// A field recording in memory, which can be cut and disturbed.
struct Station {
  Station(const std::string& file, const io::RecordingOptions& options = {.rate = 1})
      : run(io::read_recording({test::reference("time-series/" + file)}, options).runs.at(0)),
        samples(mt::read_all(run)) {}

  mt::Recording part(Index first, Index count) const {
    mt::Run cut = mt::make_run(run.rate, {mt::all_components.begin(), mt::all_components.end()},
                               samples.middleRows(first, count));
    cut.channels = run.channels;
    return {.runs = {cut}};
  }
  mt::Recording whole() const { return part(0, samples.rows()); }
  mt::Recording half(Index which) const {
    return part(which * (samples.rows() / 2), samples.rows() / 2);
  }

  mt::Run run;
  Eigen::MatrixXd samples;
};

Station doliani() {
  return {"emi-doliani/d05l1.asc",
          {.rate = 2, .response = test::reference("time-series/emi-doliani/response.csv")}};
}

/// Zxy and Zyx against another result, from a period to 1000 s.
struct Score {
  Score(const mt::TransferFunction& tf, const mt::TransferFunction& right, double shortest) {
    const test::Truth truth = test::interpolated(right);
    std::vector<double> errors;
    for (const mt::Estimate& e : tf.estimates) {
      for (const mt::Element element : {zxy, zyx}) {
        const auto& z = e[element];
        if (!z || e.period < shortest || e.period > 1000) continue;
        const auto wanted = truth(e.period)(row(element), column(element));
        errors.push_back(std::abs(z->value / wanted - 1.0));
        beyond_3_sigma += std::norm(z->value - wanted) > 9 * z->variance.value() ? 1 : 0;
      }
    }
    values = std::ssize(errors);
    median = robust::median(errors);
  }

  Index values = 0;
  Index beyond_3_sigma = 0;
  double median = 0;
};

/// The station with a source whose H is about four times the natural one at 100 s.
Station disturbed(Station station, mt::GroundedSource source) {
  constexpr double natural_change = 8;  // of Hx from sample to sample, in the file's unit
  source.strength = 4;
  source.polarisation = 35;
  source.impedance = {20, -30};
  Random random(1);
  Eigen::MatrixXd remote = Eigen::MatrixXd::Zero(station.samples.rows(), 2);
  mt::detail::add_source(source, 1, natural_change, random, station.samples, remote);
  return station;
}

/// The selection of the times at which a source is off.
mt::Selection quiet_times(const mt::Schedule& schedule, Index samples) {
  mt::Selection selection;
  for (Index i = 0; i < samples; ++i) {
    const auto time = static_cast<double>(i);
    if (!schedule(time)) continue;
    if (i == 0 || !schedule(time - 1)) selection.except.push_back({seconds_after({}, time)});
    selection.except.back().to = seconds_after({}, time + 1);
  }
  return selection;
}

TEST_CASE("recover comes near the quiet times' result on Stuart Shelf" *
          test::needs_reference_data) {
  const Station clean("stuart-shelf/st62.asc");
  const mt::Schedule trains = [](double seconds) {
    return std::sin(seconds / 420) + std::sin(seconds / 1130) > 0.2;
  };
  const std::vector<mt::GroundedSource> sources{
      {.schedule = mt::daily({3, 21})},
      {.schedule = trains, .step_interval = 3},
      {.schedule = mt::daily({10, 1}),
       .step_interval = 3,
       .dipole = mt::GroundedDipole{.distance = 6e4, .resistivity = 800}}};
  for (const auto& remotes :
       {std::vector{Station("stuart-shelf/st61.asc").whole()}, std::vector<mt::Recording>{}}) {
    const double shortest = remotes.empty() ? 100 : 60;
    const auto right = mt::process(clean.whole(), {.remotes = remotes});
    for (const mt::GroundedSource& source : sources) {
      mt::Recording station = disturbed(clean, source).whole();
      const mt::Recovered result = mt::recover(station, {.remotes = remotes});
      station.runs[0].start = Time{};
      const Score quiet(
          mt::process(station, {.remotes = remotes,
                                .selection = quiet_times(source.schedule, clean.samples.rows())}),
          right, shortest);
      const Score usual(result.first, right, shortest);
      const Score recovered(result.response, right, shortest);
      MESSAGE("default ", 100 * usual.median, " %, quiet times ", 100 * quiet.median,
              " %, recover ", 100 * recovered.median, " %");
      // Without a remote, the rare steps cannot be told from noise in H; see coherent-noise.md.
      const bool can_be_found = !remotes.empty() || &source != sources.data();
      CHECK(recovered.median <
            (can_be_found ? 2 * std::min(usual.median, quiet.median) : usual.median) + 0.02);
      CHECK(100 * recovered.values >= 85 * quiet.values);
      CHECK(20 * recovered.beyond_3_sigma <= recovered.values);
      CHECK_FALSE(test::mentions(result.response.warnings, "faint noise"));
    }
  }
}

TEST_CASE("recover keeps the precise values of undisturbed stations" * test::needs_reference_data) {
  const auto check = [](const mt::Recording& station, const std::vector<mt::Recording>& remotes) {
    const mt::Recovered result = mt::recover(station, {.remotes = remotes});
    REQUIRE(result.response.estimates.size() == result.first.estimates.size());
    for (std::size_t i = 0; i < result.periods.size(); ++i) {
      for (const mt::Element element : {zxy, zyx}) {
        const mt::Measurement usual = result.first.estimates[i][element].value();
        if (usual.variance.value() > 0.04 * std::norm(usual.value)) continue;
        CHECK(std::norm(result.response.estimates[i][element].value().value - usual.value) <=
              usual.variance.value());
      }
    }
  };
  check(doliani().whole(), {});
  for (const auto& [local, remote] : {std::pair("stuart-shelf/st62.asc", "stuart-shelf/st61.asc"),
                                      {"emtf-synthetic/test1.asc", "emtf-synthetic/test2.asc"}}) {
    const mt::Recording one = Station(local).whole();
    const mt::Recording other = Station(remote).whole();
    check(one, {});
    check(one, {other});
    check(other, {one});
  }
}

TEST_CASE("two-source has honest errors on Stuart Shelf" * test::needs_reference_data) {
  const Station clean("stuart-shelf/st62.asc");
  const mt::Recording remote = Station("stuart-shelf/st61.asc").whole();
  const auto separated = [&](const mt::Recording& station, bool is_fitted) {
    const mt::Coefficients<> both(station,
                                  {.remotes = {remote}, .windowing = mt::TwoSource::windowing()});
    mt::TwoSource method{.max_error = 100};
    if (is_fitted) method.interstation = mt::fit_interstation(both, station, remote);
    return mt::estimate(both, method);
  };
  const auto right = mt::process(clean.whole(), {.remotes = {remote}});
  for (const bool is_fitted : {true, false}) {  // the true tensor is far from the identity
    const auto tf = separated(clean.whole(), is_fitted);
    CHECK(Score(tf, right, 30).median < 0.03);
    CHECK(Score(tf, right, 10).beyond_3_sigma == 0);
  }
  const mt::Recording steady = disturbed(clean, {.step_interval = 3}).whole();
  const Score score(separated(steady, true), right, 60);
  CHECK(20 * score.beyond_3_sigma <= score.values);
  CHECK(score.median < 1.1 * Score(mt::process(steady, {.remotes = {remote}}), right, 60).median);
}

/// The RMS difference of two results in their standard errors, over a decade of unflagged periods.
double sigmas_apart(const mt::TransferFunction& first, const mt::TransferFunction& second,
                    double shortest) {
  double sum = 0;
  double count = 0;
  for (const mt::Estimate& a : first.estimates) {
    const auto b = std::ranges::find(second.estimates, a.period, &mt::Estimate::period);
    if (b == second.estimates.end() || a.period < shortest || a.period >= 10 * shortest) continue;
    for (const mt::Element e : mt::impedance_elements) {
      if (a.cautions[row(e)] || b->cautions[row(e)]) continue;
      const mt::Measurement x = a[e].value();
      const mt::Measurement y = (*b)[e].value();
      sum += std::norm(x.value - y.value) / (x.variance.value() + y.variance.value());
      ++count;
    }
  }
  MESSAGE("from ", shortest, " s: ", std::sqrt(sum / count), " sigma in ", count, " values");
  return std::sqrt(sum / count);
}

TEST_CASE("halves of real records agree within their errors" * test::needs_reference_data) {
  const auto check = [](const Station& local, const Station* remote,
                        std::initializer_list<double> decades) {
    const auto half = [&](Index which) {
      return mt::process(local.half(which),
                         {.remotes = remote != nullptr ? std::vector{remote->half(which)}
                                                       : std::vector<mt::Recording>{}});
    };
    const auto first = half(0);
    const auto second = half(1);
    for (const double shortest : decades) {
      const double rms = sigmas_apart(first, second, shortest);
      CHECK((rms > 0.7 && rms < 1.4));
    }
  };
  const Station one("stuart-shelf/st62.asc");
  const Station other("stuart-shelf/st61.asc");
  check(one, &other, {10, 100, 1000});
  check(other, &one, {10, 100, 1000});
  check(doliani(), nullptr, {10, 100});
}

TEST_CASE("the bounds of a real single site hold its remote-reference values" *
          test::needs_reference_data) {
  const mt::Recording station = Station("stuart-shelf/st62.asc").whole();
  const auto right = mt::process(
      station, {.remotes = {Station("stuart-shelf/st61.asc").whole()}, .periods = {11, 2000}});
  const auto alone = mt::process(station, {.periods = {11, 2000}});
  for (std::size_t i = 0; i < right.estimates.size(); ++i) {
    for (const mt::Element e : {zxy, zyx}) {
      const mt::Measurement z = right.estimates[i][e].value();
      const mt::Estimate& biased = alone.estimates.at(i);
      const double bound =
          biased.cautions[row(e)].value().upper_factor * std::abs(biased[e].value().value);
      CHECK(std::abs(z.value) < bound + 2 * std::sqrt(z.variance.value()));
    }
  }
  CHECK(mt::process(station).estimates.back().period > 1490);  // the longest period of EMTF
  CHECK(mt::process(doliani().whole()).estimates.back().period > 745);
}

TEST_CASE("a station in a city is named as near a source" * test::needs_reference_data) {
  std::array<std::vector<double>, 4> channels;
  const std::array<std::string, 4> extensions{".BX", ".BY", ".EX", ".EY"};
  const std::filesystem::directory_iterator folder(test::reference("instruments/edl/BP04/133"));
  for (const std::filesystem::path& file :
       std::set<std::filesystem::path>(begin(folder), end(folder))) {
    auto& samples =
        channels.at(std::ranges::find(extensions, file.extension().string()) - extensions.begin());
    std::ifstream in(file);
    for (double value = 0; in >> value;) samples.push_back(value);
  }
  using enum mt::Component;
  mt::Run run = mt::make_run(
      10, {{hx, channels[0]}, {hy, channels[1]}, {ex, channels[2]}, {ey, channels[3]}});
  std::vector<mt::ResponsePoint> coil;
  std::ifstream table(test::reference("instruments/edl/instrument_response.txt"));
  for (double f = 0, real = 0, imag = 0; table >> f >> real >> imag;)
    coil.push_back({f, {real, imag}});
  run.channel(hx).response = run.channel(hy).response = mt::tabulated_response(coil);
  const mt::Recovered result = mt::recover({.runs = {run}});
  CHECK(result.first.has_finding(mt::FindingKind::near_source));
  CHECK(test::mentions(result.response.warnings, "near source"));
}

}  // namespace
}  // namespace real_noise_test
