#include <fstream>
#include <future>
#include <iostream>
#include <tellus/core.hpp>
#include <tellus/io.hpp>
#include <tellus/kk.hpp>
#include <tellus/mag.hpp>
#include <tellus/mt.hpp>
#include <tellus/optimize.hpp>
#include <tellus/plot.hpp>
#include <tellus/robust.hpp>
#include <tellus/spectra.hpp>
#line 28 "README.md"
#include <tellus/mt.hpp>
#line 98 "docs/benchmarks.md"
#include "harness/estimator.hpp"
#line 99 "docs/benchmarks.md"
#include "harness/source.hpp"
#line 100 "docs/benchmarks.md"
#include "harness/weight_function.hpp"
#line 55 "docs/tutorials/kramers-kronig.md"
#include <complex>
#line 56 "docs/tutorials/kramers-kronig.md"
#include <cstdio>
#line 57 "docs/tutorials/kramers-kronig.md"
#include <span>
#line 58 "docs/tutorials/kramers-kronig.md"
#include <tellus/kk.hpp>
#line 59 "docs/tutorials/kramers-kronig.md"
#include <vector>
#line 6 "docs/tutorials/mt-arrays.md"
#include <cmath>
#line 7 "docs/tutorials/mt-arrays.md"
#include <cstdio>
#line 8 "docs/tutorials/mt-arrays.md"
#include <tellus/mt.hpp>
#line 9 "docs/tutorials/mt-arrays.md"
#include <vector>
#line 6 "docs/tutorials/solver.md"
#include <cmath>
#line 7 "docs/tutorials/solver.md"
#include <iostream>
#line 8 "docs/tutorials/solver.md"
#include <tellus/optimize.hpp>
void page_0() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 26 "README.md"
std::vector<float> bx, by, e_north, e_east;


namespace mt = tellus::mt;
using enum mt::Component;

// bx, by in nT and e_north, e_east in mV/km: any contiguous arrays, here at 1 Hz
const auto run = mt::make_run(1.0, {{hx, bx}, {hy, by}, {ex, e_north}, {ey, e_east}});
const mt::TransferFunction tf = mt::process({.runs = {run}});
}}
void page_1() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_2() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 31 "docs/architecture.md"
{ using mt::Recording; }
#line 31 "docs/architecture.md"
{ using io::read_recording; }
#line 31 "docs/architecture.md"
{ using mt::make_run; }
#line 31 "docs/architecture.md"
{ using mt::synthesise; }
#line 32 "docs/architecture.md"
{ using mt::Coefficients; }
#line 33 "docs/architecture.md"
{ using mt::Band; }
#line 34 "docs/architecture.md"
{ using mt::BandFit; }
#line 35 "docs/architecture.md"
{ using mt::TransferFunction; }
#line 35 "docs/architecture.md"
{ using mt::estimate; }
#line 35 "docs/architecture.md"
{ using mt::process; }
#line 36 "docs/architecture.md"
{ using mt::Analysis; }
#line 36 "docs/architecture.md"
{ using mt::analyze; }
#line 44 "docs/architecture.md"
{ using mt::Coefficients; }
#line 45 "docs/architecture.md"
{ using mt::estimate; }
#line 45 "docs/architecture.md"
{ using mt::recover; }
#line 49 "docs/architecture.md"
{ using robust::Problem; }
#line 49 "docs/architecture.md"
{ using mag::RadialProblem; }
#line 50 "docs/architecture.md"
{ using plot::Sounding; }
#line 50 "docs/architecture.md"
{ using mt::make_run; }
#line 65 "docs/architecture.md"
{ using io::to_csv; }
#line 65 "docs/architecture.md"
{ using io::to_edi; }
}
void page_3() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 96 "docs/benchmarks.md"






using namespace tellus;
using namespace tellus::bench;

struct Fair {
  double weight(double u) const { return 1 / (1 + u / 1.4); }
};
BENCHMARK_CAPTURE(weight_function, huber, robust::Huber{});
BENCHMARK_CAPTURE(weight_function, fair, Fair{});
#line 26 "docs/benchmarks.md"
{ using robust::Huber; }
#line 63 "docs/benchmarks.md"
{ using mag::RadialProblem; }
#line 72 "docs/benchmarks.md"
{ using mag::invert; }
#line 119 "docs/benchmarks.md"
{ using robust::regress; }
#line 121 "docs/benchmarks.md"
{ using mag::field; }
}}
void page_4() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_5() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 27 "docs/extending.md"
Eigen::MatrixXd x; Eigen::VectorXd y; mt::Recording station;

struct Welsch {
  double weight(double u) const { return std::exp(-u * u / 9); }
};

const robust::Problem<double> line{.inputs = x, .output = y};
const auto fit = robust::regress(line, {}, robust::Huber{}, Welsch{});
const auto tf = mt::process(station, {}, mt::Egbert{.redescending = Welsch{}});
const optimize::Misfit misfit{Welsch{}, 0.05};
{
#line 44 "docs/extending.md"


/// Counts each row by its direction alone, however strong its magnetic field.
struct EqualRows {
  std::string name() const { return "equal rows"; }

  mt::BandFit estimate(const mt::Band<float>& band) const {
    const Eigen::VectorXf trust = band.inputs.rowwise().squaredNorm().cwiseInverse();
    return mt::regress_outputs(band, trust, {}, robust::Huber{});
  }
};

const auto mine = mt::process(station, {}, EqualRows{});
{
#line 69 "docs/extending.md"


struct Sine {
  Eigen::MatrixXd samples(Eigen::Index length) const {
    const double step = tellus::pi / static_cast<double>(length);
    return Eigen::ArrayXd::LinSpaced(length, step / 2, tellus::pi - step / 2).sin();
  }
};
struct SecondDifference {
  Eigen::VectorXd taps(std::span<const double>) const { return Eigen::Vector3d(1, -2, 1); }
};

const mt::ProcessOptions options{.windowing = {.taper = Sine{}, .prewhitening = SecondDifference{}}};
{
#line 88 "docs/extending.md"


using enum mt::Component;
mt::Run run{.rate = 2, .channels = {{hx}, {hy}, {ex}, {ey}}};
run.open = [] {
  const auto file = std::make_shared<std::ifstream>("logger.bin", std::ios::binary);
  return [file](Eigen::Ref<Eigen::MatrixXd> block) {
    Eigen::Index rows = 0;
    Eigen::RowVector4f sample;
    while (rows < block.rows() && file->read(reinterpret_cast<char*>(sample.data()), sizeof sample))
      block.row(rows++) = sample.cast<double>();
    return rows;
  };
};
{
#line 108 "docs/extending.md"


/// Below the band, a perfect conductor; above it, a half-space.
struct ConductorBelow {
  auto fit(std::span<const kk::Sample> samples, double exponent) const {
    return [low = samples.front(), above = kk::HalfSpaceTails{}.fit(samples, exponent)](double w) {
      const double ratio = w / low.omega;
      return ratio > 1 ? above(w)
                       : std::complex(low.value.real() * ratio * ratio, low.value.imag() * ratio);
    };
  }
};

const auto computed = mt::kk_transform(tf, kk::Part::imag, ConductorBelow{});
{
#line 127 "docs/extending.md"


struct Rosenbrock {
  Eigen::Index residual_count() const { return 2; }
  void residuals(const Eigen::VectorXd& p, Eigen::VectorXd& r) const {
    r << 10 * (p[1] - p[0] * p[0]), 1 - p[0];
  }
  void jacobian(const Eigen::VectorXd& p, Eigen::MatrixXd& j) const { j << -20 * p[0], 10, -1, 0; }
};

const auto report = optimize::solve(Rosenbrock{}, Eigen::VectorXd{{-1.2, 1}});
{
#line 141 "docs/extending.md"


/// A thin vertical pipe without a bottom: a single pole at its top.
struct Pipe {
  Eigen::Vector3d top;  // m
  double strength;      // area times magnetization, A m

  Eigen::Vector3d field(const Eigen::Vector3d& point) const {  // nT
    const Eigen::Vector3d r = point - top;
    return -mag::mu0_over_4pi * strength * r / std::pow(r.norm(), 3);
  }
};

const mag::Points points{{0, 0, -100}, {200, 0, -100}};
const Eigen::VectorXd anomaly = mag::anomaly(Pipe{{0, 0, 200}, 4000}, points, {60, 5});
{
#line 161 "docs/extending.md"


struct Async {
  void for_each(std::size_t count, const std::function<void(std::size_t)>& task) const {
    std::vector<std::future<void>> tasks;
    for (std::size_t i = 0; i < count; ++i) tasks.push_back(std::async(std::launch::async, task, i));
    for (auto& one : tasks) one.get();
  }
};

const Eigen::MatrixX3d b = mag::field(Pipe{{0, 0, 200}, 4000}, points, Async{});
{
#line 178 "docs/extending.md"


std::stop_source cancel;
const tellus::Monitor monitor{
    .progress = [](std::string_view stage, double done) { std::cerr << stage << ' ' << done << '\n'; },
    .stop = cancel.get_token()};
const auto watched = mt::process(station, {.monitor = monitor});
#line 8 "docs/extending.md"
{ using robust::WeightFunction; }
#line 9 "docs/extending.md"
{ using mt::Estimator; }
#line 10 "docs/extending.md"
{ using robust::ResamplingScheme; }
#line 11 "docs/extending.md"
{ using mt::JointEstimator; }
#line 12 "docs/extending.md"
{ using spectra::Taper; }
#line 13 "docs/extending.md"
{ using spectra::Prewhitening; }
#line 14 "docs/extending.md"
{ using mt::ResistivityErrors; }
#line 14 "docs/extending.md"
{ using mt::PhaseErrors; }
#line 15 "docs/extending.md"
{ using kk::Tails; }
#line 16 "docs/extending.md"
{ using kk::Integrator; }
#line 17 "docs/extending.md"
{ using optimize::Problem; }
#line 17 "docs/extending.md"
{ using mag::RadialProblem; }
#line 18 "docs/extending.md"
{ using mag::Source; }
#line 41 "docs/extending.md"
{ using mt::Band; }
#line 42 "docs/extending.md"
{ using mt::RowFit; }
#line 59 "docs/extending.md"
{ using mt::regress_outputs; }
#line 60 "docs/extending.md"
{ using mt::RemoteScreen; }
#line 60 "docs/extending.md"
{ using robust::leverage_weights; }
#line 63 "docs/extending.md"
{ using mt::process; }
#line 64 "docs/extending.md"
{ using mt::jackknife; }
#line 64 "docs/extending.md"
{ using mt::bootstrap; }
#line 65 "docs/extending.md"
{ using mt::AnyEstimator; }
#line 65 "docs/extending.md"
{ using mt::synthesise; }
#line 86 "docs/extending.md"
{ using mt::Run; }
}}}}}}}}}}
void page_6() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 192 "docs/figures.md"
{ using mt::check_mesh; }
#line 292 "docs/figures.md"
{ using mag::invert; }
}
void page_7() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 11 "docs/formats/README.md"
{ using io::read_recording; }
#line 11 "docs/formats/README.md"
{ using io::to_ats; }
#line 12 "docs/formats/README.md"
{ using io::read_transfer_function; }
#line 12 "docs/formats/README.md"
{ using io::write_transfer_function; }
#line 13 "docs/formats/README.md"
{ using io::read_survey; }
#line 13 "docs/formats/README.md"
{ using io::read_points; }
#line 13 "docs/formats/README.md"
{ using io::to_field_csv; }
#line 13 "docs/formats/README.md"
{ using io::to_prediction_csv; }
#line 14 "docs/formats/README.md"
{ using io::to_vtk; }
#line 14 "docs/formats/README.md"
{ using io::to_obj; }
#line 38 "docs/formats/README.md"
{ using io::TextReader; }
#line 38 "docs/formats/README.md"
{ using io::TableReader; }
}
void page_8() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_9() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 9 "docs/formats/recordings.md"
{ using io::read_recording; }
#line 28 "docs/formats/recordings.md"
{ using io::find_stations; }
#line 51 "docs/formats/recordings.md"
{ using mt::rank_remotes; }
#line 53 "docs/formats/recordings.md"
{ using mt::overview; }
#line 54 "docs/formats/recordings.md"
{ using plot::time_series_figure; }
#line 85 "docs/formats/recordings.md"
{ using io::read_ats_header; }
#line 85 "docs/formats/recordings.md"
{ using io::to_ats; }
}
void page_10() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_11() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 128 "docs/formats/transfer-functions.md"
{ using mt::predicted_hz; }
}
void page_12() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_13() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 18 "docs/methods/causality.md"
{ using mt::kk_transform; }
#line 25 "docs/methods/causality.md"
{ using kk::Qawc; }
}
void page_14() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 16 "docs/methods/coherent-noise.md"
mt::Recording station, remote;

const auto tf = mt::process(station, {}, mt::Consensus{});
{
#line 51 "docs/methods/coherent-noise.md"


const mt::Coefficients<> coefficients(
    station, {.remotes = {remote}, .windowing = mt::TwoSource::windowing()});
const mt::TwoSource method{mt::fit_interstation(coefficients, station, remote)};
const auto tf = mt::estimate(coefficients, method);
{
#line 82 "docs/methods/coherent-noise.md"


const mt::Recovered result = mt::recover(station);  // or Coefficients
for (const mt::PeriodReport& p : result.periods) std::cout << p.period << ' ' << name(p.treatment);
{
#line 116 "docs/methods/coherent-noise.md"


const auto choice = mt::choose_clusters(coefficients, mt::estimate(coefficients));
const std::string svg = plot::to_svg(plot::cluster_figure(choice.clusters, 60));
#line 110 "docs/methods/coherent-noise.md"
{ using mt::pair_solutions; }
#line 111 "docs/methods/coherent-noise.md"
{ using robust::dbscan; }
#line 112 "docs/methods/coherent-noise.md"
{ using mt::cluster_pairs; }
#line 113 "docs/methods/coherent-noise.md"
{ using kk::choose; }
#line 114 "docs/methods/coherent-noise.md"
{ using mt::choose_clusters; }
#line 115 "docs/methods/coherent-noise.md"
{ using plot::cluster_figure; }
}}}}}
void page_15() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_16() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_17() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 86 "docs/methods/mt-estimation.md"
mt::Recording station;

const mt::Coefficients<> coefficients(station, {.windowing = mt::Sims::windowing()});
const auto tf = mt::estimate(coefficients, mt::Sims{});
const auto reports = mt::sims_reports(coefficients);
#line 114 "docs/methods/mt-estimation.md"
{ using mt::sims_reports; }
}}
void page_18() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_19() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 7 "docs/reference/analyze.md"
mt::TransferFunction tf; mt::Measurement z; double period = 1;

const mt::Analysis analysis = mt::analyze(tf, {.arrows = mt::ArrowConvention::wiese});
io::write_file("site.csv", io::to_csv(analysis));
io::write_file("site.svg", plot::to_svg(plot::analysis_figure(analysis)));
{
#line 99 "docs/reference/analyze.md"


struct TwoSigma {
  tellus::Interval resistivity_bar(double r) const { return mt::StodtErrors{}.resistivity_bar(2 * r); }
};

const auto bar = mt::apparent_resistivity(z, period, TwoSigma{}).bar;
const auto figure = plot::sounding_figure(tf, {.error_bars = {TwoSigma{}, mt::BendatErrors{}}});
#line 79 "docs/reference/analyze.md"
{ using mt::NearSourceOptions; }
}}}
void page_20() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 12 "docs/reference/convert.md"
{ using io::read_transfer_function; }
#line 13 "docs/reference/convert.md"
{ using io::write_transfer_function; }
#line 13 "docs/reference/convert.md"
{ using mt::rotate; }
#line 14 "docs/reference/convert.md"
{ using mt::merge; }
#line 17 "docs/reference/convert.md"
{ using io::omissions; }
#line 27 "docs/reference/convert.md"
{ using io::ReadOptions; }
}
void page_21() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 8 "docs/reference/kk-library.md"
std::vector<kk::Sample> samples; std::vector<std::complex<double>> other_values; Eigen::MatrixXd covariance; double omega = 1;

// A sample is {omega in rad/s, value, real_error, imag_error}; the errors may be left out.
const auto result = kk::transform(samples, {.from = kk::Part::imag}, kk::CausalTails{});

const kk::Transform prepared(samples, {.from = kk::Part::real});
const Eigen::VectorXd imag = prepared(other_values);
const Eigen::MatrixXd imag_covariance = prepared.propagate(covariance);
{
#line 41 "docs/reference/kk-library.md"


const kk::Diagnosis found = kk::find_faults(samples, {.exponent = 0});
const kk::CausalFit fit(found.samples, {.exponent = 0, .sizes = found.sizes});
const kk::Sample z = fit.at(omega);
{
#line 50 "docs/reference/kk-library.md"
mt::TransferFunction tf;

const auto computed = mt::kk_transform(tf, kk::Part::real);
const mt::Check located = mt::find_damage(tf);
const mt::Check by_errors = mt::kk_check(tf);
const mt::Check by_share = mt::kk_check(tf, {.tolerance = 0.05});
const auto mended = mt::repair_ranges(
    tf, {.ranges = {{0.5, 20, mt::Flag::real, {mt::Element::zyx}}, {30, 100, mt::Flag::imag}}});
{
#line 86 "docs/reference/kk-library.md"


const mt::Repair result = mt::repair(tf);
for (const mt::Damage& run : result.damage)
  std::cout << name(run.element) << ' ' << name(run.flag) << " from " << run.shortest << " s\n";
#line 40 "docs/reference/kk-library.md"
{ using kk::unknown; }
#line 60 "docs/reference/kk-library.md"
{ using mt::repair; }
#line 70 "docs/reference/kk-library.md"
{ using mt::repair; }
#line 84 "docs/reference/kk-library.md"
{ using mt::repair; }
#line 93 "docs/reference/kk-library.md"
{ using mt::find_damage; }
#line 106 "docs/reference/kk-library.md"
{ using mt::rotate; }
#line 107 "docs/reference/kk-library.md"
{ using mt::merge; }
}}}}}
void page_22() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 58 "docs/reference/kk.md"
{ using mt::check_mesh; }
}
void page_23() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 7 "docs/reference/mag-library.md"


const mag::Prism prism{.vertices = {{0, 0}, {800, 100}, {300, 600}},
                       .top = 100, .bottom = 700,
                       .magnetization = 5 * mag::Direction{-50, 9}.unit()};
const mag::Points points{{250, 200, -80}, {900, 200, -80}};
const Eigen::MatrixX3d b = mag::field(prism, points);
const Eigen::VectorXf tfa = mag::anomaly<float>(prism, points, {-21.5, -18.7});
{
#line 43 "docs/reference/mag-library.md"


const mag::Survey wide = io::read_survey("survey.csv").survey;
const auto plane = mag::fit_regional(wide, {.degree = 1}, robust::Huber{}, robust::Tukey{});
const mag::Survey survey = mag::windowed(plane.residual, {6916000, 6926000, 683000, 693000});
const mag::Direction field{-37.05, -18.17};
const auto estimate = mag::estimate_direction(survey, {field});
const auto fit = mag::fit_layer(survey, {field, estimate.magnetization});
const Eigen::VectorXd pole = fit.layer.reduced(mag::grid_over(survey.points, 100, -700));
{
#line 65 "docs/reference/mag-library.md"


const mag::Inversion result = mag::invert(
    survey, {.field = {-37.05, -18.17}, .magnetization = {-21, -11}, .bodies = std::nullopt});
const double shallowest_base = result.ranges[0].base.low;  // of result.bodies()[0]
#line 84 "docs/reference/mag-library.md"
{ using plot::magnetic_report; }
#line 84 "docs/reference/mag-library.md"
{ using mag::Inversion; }
}}}}
void page_24() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_25() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 20 "docs/reference/process.md"
{ using mt::Egbert; }
#line 21 "docs/reference/process.md"
{ using mt::Chave; }
#line 22 "docs/reference/process.md"
{ using mt::Jones; }
#line 23 "docs/reference/process.md"
{ using mt::Sims; }
#line 24 "docs/reference/process.md"
{ using mt::LeastSquares; }
#line 25 "docs/reference/process.md"
{ using mt::Consensus; }
#line 26 "docs/reference/process.md"
{ using mt::TwoSource; }
#line 27 "docs/reference/process.md"
{ using mt::recover; }
#line 30 "docs/reference/process.md"
{ using mt::jackknife; }
#line 31 "docs/reference/process.md"
{ using mt::bootstrap; }
}
void page_26() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 62 "docs/reference/rhoplus.md"
mt::TransferFunction tf;

const auto fit = mt::rhoplus(tf, mt::Element::zxy, {.excluded = {{1, 10}}, .error_floor = 0.02});
if (fit.consistent()) std::cout << fit.points.front().phase_bounds.value().low;
#line 68 "docs/reference/rhoplus.md"
{ using io::rhoplus_columns; }
#line 68 "docs/reference/rhoplus.md"
{ using plot::rhoplus_figure; }
}}
void page_27() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 86 "docs/reference/selection.md"


mt::GroundedSource trains{.schedule = mt::daily({6, 20}), .strength = 8, .polarisation = 70,
                          .impedance = {7, -1}, .remote_share = 0.1};
auto [local, remote] = mt::synthesise({.rate = 0.2, .sources = {trains}});
#line 11 "docs/reference/selection.md"
{ using mt::ProcessOptions; }
#line 13 "docs/reference/selection.md"
{ using mt::Selection; }
#line 49 "docs/reference/selection.md"
{ using mt::window_coherence; }
#line 49 "docs/reference/selection.md"
{ using mt::window_directions; }
#line 49 "docs/reference/selection.md"
{ using mt::Band; }
#line 53 "docs/reference/selection.md"
{ using plot::timetable_figure; }
#line 72 "docs/reference/selection.md"
{ using spectra::Notch; }
#line 84 "docs/reference/selection.md"
{ using mt::Scenario; }
#line 84 "docs/reference/selection.md"
{ using mt::GroundedSource; }
}}
void page_28() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_29() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 95 "docs/reference/survey.md"
{ using mt::at_periods; }
#line 96 "docs/reference/survey.md"
{ using mt::with_error_floors; }
#line 126 "docs/reference/survey.md"
{ using plot::survey_report; }
#line 127 "docs/reference/survey.md"
{ using mt::assess; }
#line 127 "docs/reference/survey.md"
{ using io::to_csv; }
#line 128 "docs/reference/survey.md"
{ using plot::station_map_figure; }
#line 128 "docs/reference/survey.md"
{ using plot::pseudosection_figure; }
#line 129 "docs/reference/survey.md"
{ using mt::on_common_periods; }
#line 129 "docs/reference/survey.md"
{ using io::to_modem; }
#line 130 "docs/reference/survey.md"
{ using io::to_gmt_sounding; }
#line 130 "docs/reference/survey.md"
{ using io::to_gmt_stations; }
#line 130 "docs/reference/survey.md"
{ using io::to_gmt_pseudosection; }
}
namespace program_30_54 {
#line 53 "docs/tutorials/kramers-kronig.md"








namespace kk = tellus::kk;

std::complex<double> relaxation(double omega) { return 1.0 / std::complex(1.0, omega); }

struct RelaxationTails {
  // Gets the samples by ascending frequency, and returns the response against omega.
  auto fit(std::span<const kk::Sample>, double /*exponent*/) const { return relaxation; }
};

int main() {
  std::vector<kk::Sample> samples;  // omega in rad/s, and the value for exp(+i w t)
  for (double omega = 0.1; omega < 10; omega *= 1.3) samples.push_back({omega, relaxation(omega)});

  // The exponent is 0 for a response that levels off, and 0.5 for an MT impedance.
  const kk::Transformed result =
      kk::transform(samples, {.from = kk::Part::real, .exponent = 0}, RelaxationTails{});

  for (const kk::Sample& s : result.samples)
    std::printf("%6.3f  %8.5f  true %8.5f\n", s.omega, s.value.imag(), relaxation(s.omega).imag());
}
}
void page_30() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
#line 46 "docs/tutorials/kramers-kronig.md"
{ using mt::repair; }
#line 87 "docs/tutorials/kramers-kronig.md"
{ using kk::CausalTails; }
}
void page_31() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
namespace program_32_5 {
#line 4 "docs/tutorials/mt-arrays.md"







namespace mt = tellus::mt;
using enum mt::Component;

struct Welsch {
  double weight(double u) const { return std::exp(-u * u / 9); }
};

int main() {
  // Stand-ins for your data: B in nT and E in mV/km, at 1 Hz, over 100 ohm m.
  const mt::Run made = mt::synthesise({.bursts = {.share = 0.001}}).local.runs[0];
  const Eigen::MatrixXf data = mt::read_all(made).cast<float>();
  const auto array = [&](int c) { return std::vector(data.col(c).begin(), data.col(c).end()); };
  const std::vector<float> bx = array(0), by = array(1), north = array(3), east = array(4);

  const mt::Run run = mt::make_run(1.0, {{hx, bx}, {hy, by}, {ex, north}, {ey, east}});
  const mt::TransferFunction tf =
      mt::process({.runs = {run}}, {}, mt::Egbert{.redescending = Welsch{}});

  for (const std::string& warning : tf.warnings) std::puts(warning.c_str());
  for (const mt::Estimate& estimate : tf.estimates) {
    if (const auto z = estimate[mt::Element::zxy]) {
      std::printf("%7.1f s  %6.1f ohm m  %5.1f degrees\n", estimate.period,
                  mt::apparent_resistivity(*z, estimate.period).value, mt::phase(*z).value);
    }
  }
}
}
void page_32() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 55 "docs/tutorials/mt-arrays.md"
mt::Run run, far_run;

run.channel(mt::Component::ex).azimuth = 4;  // degrees clockwise from north
const mt::Recording station{.runs = {run}};
const mt::Recording remote{.runs = {far_run}};  // needs only hx and hy
const auto tf = mt::process(station, {.remotes = {remote}}, mt::Chave{}, tellus::OpenMP{});
{
#line 71 "docs/tutorials/mt-arrays.md"


const mt::Coefficients<> coefficients(station, {.remotes = {remote}});
const auto plain = mt::estimate(coefficients, mt::LeastSquares{});
const auto careful = mt::estimate(coefficients, mt::bootstrap(mt::Egbert{}, {.replicates = 100}));
#line 50 "docs/tutorials/mt-arrays.md"
{ using mt::Estimate; }
#line 64 "docs/tutorials/mt-arrays.md"
{ using mt::ProcessOptions; }
}}}
void page_33() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
{
#line 45 "docs/tutorials/mt-files.md"


const mt::Recording station = io::read_recording({"raw/S01"});
const mt::Recording remote = io::read_recording({"raw/remote"});
const mt::TransferFunction tf = mt::process(station, {.remotes = {remote}});
io::write_transfer_function("S01.edi", tf);
io::write_file("S01.svg", to_svg(plot::sounding_figure(tf)));
}}
namespace program_34_5 {
#line 4 "docs/tutorials/solver.md"






namespace optimize = tellus::optimize;
namespace robust = tellus::robust;
using Eigen::VectorXd;

struct Decay {
  Eigen::ArrayXd t, y;

  Eigen::Index residual_count() const { return y.size(); }
  void residuals(const VectorXd& p, VectorXd& r) const { r = p[0] * (-t / p[1]).exp() - y; }
};

int main() {
  // y = 3 exp(-t / 2) with noise of about 0.01, and every ninth reading far off.
  Decay decay{.t = Eigen::ArrayXd::LinSpaced(50, 0, 5)};
  decay.y = 3 * (-decay.t / 2).exp() + 0.01 * (70 * decay.t).sin();
  for (int i = 4; i < 50; i += 9) decay.y[i] += 2;

  const optimize::Options<> options{
      .bounds = {.lower = VectorXd{{0, 0.1}}, .upper = VectorXd{{10, optimize::unbounded}}}};
  const auto rough =
      optimize::solve(decay, VectorXd{{1, 1}}, options, optimize::Misfit{robust::Huber{}, 0.01});
  const auto fit =
      optimize::solve(decay, rough.parameters, options, optimize::Misfit{robust::Tukey{}, 0.01});

  std::cout << name(fit.stop) << '\n';
  if (!fit.converged() || !fit.covariance) return 1;
  for (int k = 0; k < 2; ++k)
    std::cout << fit.parameters[k] << " +- " << std::sqrt((*fit.covariance)(k, k)) << '\n';
}
}
void page_34() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
void page_35() { namespace io = tellus::io; namespace kk = tellus::kk; namespace mag = tellus::mag; namespace mt = tellus::mt; namespace optimize = tellus::optimize; namespace plot = tellus::plot; namespace robust = tellus::robust; namespace spectra = tellus::spectra;
}
