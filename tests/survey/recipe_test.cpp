#include <doctest/doctest.h>

#include <string>
#include <tellus/mt/synthesis.hpp>
#include <tellus/survey/parse_recipe.hpp>
#include <tellus/survey/process_station.hpp>

namespace {

namespace mt = tellus::mt;
namespace survey = tellus::survey;

/// The setting that parse_recipe blames; empty if it accepts them all.
std::string blamed_setting(const tellus::Settings& settings) {
  try {
    (void)survey::parse_recipe(settings);
    return "";
  } catch (const survey::SettingError& error) {
    CHECK(error.what() == error.setting() + ": " + error.cause());
    return error.setting();
  }
}

}  // namespace

TEST_CASE("settings become the types of a recipe") {
  const survey::Recipe recipe = survey::parse_recipe({{"window", "200"},
                                                      {"method", "sims"},
                                                      {"kao-rankin", "yes"},
                                                      {"errors", "bootstrap:30:7"},
                                                      {"smoothing", "off"},
                                                      {"levels", ""},
                                                      {"hours", "21:30-6,12-13"},
                                                      {"utc-offset", "-03:30"},
                                                      {"notch", "50"},
                                                      {"notch", "16.7:0.1"},
                                                      {"channels", "ex,-,hy"},
                                                      {"reverse", "EX"},
                                                      {"dipole", "ex=80/100, ey=50"}});
  CHECK(recipe.method == survey::Method::sims);
  CHECK(recipe.kao_rankin);
  CHECK(recipe.errors == survey::ErrorMethod::bootstrap);
  CHECK(recipe.bootstrap.replicates == 30);
  CHECK(recipe.bootstrap.seed == 7);

  const mt::ProcessOptions options = recipe.process_options();
  tellus::spectra::Windowing expected = mt::Sims::windowing();
  expected.length = 200;
  expected.smoothing = false;
  CHECK(options.windowing == expected);
  REQUIRE(options.selection.hours.size() == 2);
  CHECK(options.selection.hours[0].from == 21.5);
  CHECK(options.selection.hours[0].to == 6);
  CHECK(options.selection.utc_offset == -3.5);
  REQUIRE(options.notches.size() == 2);
  CHECK(options.notches[1].frequency == 16.7);
  CHECK(options.notches[1].width == 0.1);

  CHECK(recipe.reading.channels == std::vector<std::string>{"ex", "-", "hy"});
  const auto& ex = recipe.reading.sensors.at(mt::Component::ex);
  CHECK(ex.reversed);
  CHECK(ex.dipole_length == 80);
  CHECK(ex.assumed_length == 100);
  CHECK(recipe.reading.sensors.at(mt::Component::ey).dipole_length == 50);
}

TEST_CASE("each method has the name and the windowing of its estimator") {
  const auto check = [](const auto& estimator) {
    const survey::Recipe recipe = survey::parse_recipe({{"method", estimator.name()}});
    CHECK(name(recipe.method) == estimator.name());
    CHECK(recipe.process_options().windowing == mt::windowing_for(estimator));
  };
  check(mt::Egbert{});
  check(mt::LeastSquares{});
  check(mt::Sims{});
  check(mt::Chave{});
  check(mt::Jones{});
  check(mt::TwoSource{});
  check(mt::Consensus{});
  CHECK(survey::Recipe{.method = survey::Method::recover}.process_options().windowing ==
        tellus::spectra::Windowing{});
}

TEST_CASE("a faulty setting is named") {
  const tellus::Settings faults{
      {"colour", "red"},      {"method", "magic"},     {"errors", "bootstrap:1"},
      {"kao-rankin", "true"}, {"interstation", "fit"}, {"window", "7"},
      {"window", "12.5"},     {"overlap", "1"},        {"taper", "dpss:x"},
      {"taper", "dpss:900"},  {"padding", "perhaps"},  {"prewhitening", "autoregressive:99"},
      {"hours", "3-3"},       {"utc-offset", "99"},    {"during", "2024-05-01"},
      {"coherence", "2"},     {"reject-h", "30"},      {"notch", "-50"},
      {"rate", "0"},          {"start", "noon"},       {"reverse", "ex=1"},
      {"azimuth", "north=0"}, {"dipole", "ex"}};
  for (const auto& fault : faults) {
    CAPTURE(fault.second);
    CHECK(blamed_setting({{"levels", "3"}, fault}) == fault.first);
  }
  CHECK(blamed_setting({{"method", "ls"}, {"method", "ls"}}) == "method");
  CHECK(blamed_setting({{"errors", "jackknife"}, {"method", "recover"}}) == "errors");
  // A window needs eight samples of the next level.
  CHECK(blamed_setting({{"window", "16"}}) == "window");
  CHECK(blamed_setting({{"window", "16"}, {"decimation", "2"}}).empty());
  CHECK(blamed_setting({{"window", "16"}, {"method", "consensus"}}).empty());
}

TEST_CASE("a recipe gives what its estimator gives") {
  const auto [local, remote] = mt::synthesise({.samples = 4096});
  const auto direct =
      mt::process(local, {.remotes = {remote}}, mt::AnyEstimator<>(mt::Sims{}), tellus::OpenMP{1});
  const auto tf = survey::process_station(local, {remote}, {.method = survey::Method::sims});
  CHECK(tf.settings == direct.settings);
  REQUIRE(tf.estimates.size() == direct.estimates.size());
  CHECK(tf.estimates[0][mt::Element::zxy]->value == direct.estimates[0][mt::Element::zxy]->value);

  CHECK_THROWS_AS(survey::process_station(local, {}, {.method = survey::Method::two_source}),
                  tellus::UnusableData);
  CHECK_THROWS_AS(survey::process_station(local, {}, {.kao_rankin = true}), survey::SettingError);
}
