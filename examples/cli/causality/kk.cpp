#include <optional>
#include <tellus/io/causality_report.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/kk/qawc.hpp>
#include <tellus/mt/find_damage.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/kk_transform.hpp>
#include <tellus/mt/mesh_check.hpp>
#include <tellus/mt/range_repair.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/plot/causality.hpp>

#include "../message.hpp"
#include "station.hpp"

namespace cli {
namespace {

/// The tails by name.
struct TailsChoice {
  std::string name = "causal";

  CLI::Option* declare(CLI::App& command) {
    return command.add_option("--tails", name, "How the response continues beyond its periods")
        ->check(CLI::IsMember({"half-space", "power-law", "causal"}))
        ->capture_default_str();
  }

  auto visit(auto use) const {
    if (name == "half-space") return use(tellus::kk::HalfSpaceTails{});
    if (name == "power-law") return use(tellus::kk::PowerLawTails{});
    return use(tellus::kk::CausalTails{});
  }
};

CLI::Option* add_from(CLI::App& command, std::string& part, const std::string& help) {
  return command.add_option("--from", part, help)->check(CLI::IsMember({"real", "imag"}));
}

constexpr const char* result_formats =
    "A transfer function in any format, or the plot (.svg) [CSV on standard output]";

void write_result(const StationFiles& files, tellus::mt::TransferFunction tf,
                  const std::string& label, const Context& context) {
  context.record(tf.settings);
  files.write(tf, tellus::plot::causality_figure(tf, {.label = label}));
  if (files.outputs.empty()) std::cout << tellus::io::to_csv(tf);
}

struct KkTransform {
  StationFiles files;
  std::string from;
  TailsChoice tails;
  std::string integrator = "spline";

  void declare(CLI::App& command) {
    files.declare(command, result_formats);
    add_from(command, from, "The part to keep; the other is computed")->required();
    tails.declare(command);
    command.add_option("--integrator", integrator, "Spline quadrature, or GSL's far slower QAWC")
        ->check(CLI::IsMember({"spline", "qawc"}))
        ->capture_default_str();
  }

  void run(const Context& context) const {
    const auto measured = files.read();
    const auto part = from == "real" ? tellus::kk::Part::real : tellus::kk::Part::imag;
    const auto transform = [&](const auto& chosen) {
      return integrator == "qawc" ? kk_transform(measured, part, chosen, tellus::kk::Qawc{})
                                  : kk_transform(measured, part, chosen);
    };
    write_result(files, tails.visit(transform), "transformed", context);
  }
};

struct KkCheck {
  StationFiles files;
  TailsChoice tails;
  tellus::mt::CheckOptions options;
  std::optional<double> error_floor;
  bool mesh = false;
  std::vector<const CLI::Option*> for_transforms;
  std::vector<const CLI::Option*> for_one_station;

  void declare(CLI::App& command) {
    files.declare(command, "The report (.txt), its numbers (.csv) or the plot (.svg)");
    const std::string group = "Check by the transforms, in place of the search for damage";
    CLI::Option* const tolerance =
        add_percent(command, "--tolerance", options.tolerance,
                    "The largest residual that passes, of |Z| [2 for a mesh]")
            ->group(group);
    const CLI::Option* const sigmas =
        command.add_option("--sigmas", options.sigmas, "The same, in standard errors [3]")
            ->check(CLI::PositiveNumber)
            ->excludes(tolerance)
            ->group(group);
    const CLI::Option* const named_tails = tails.declare(command)->group(group);
    for_transforms = {tolerance, sigmas, named_tails};
    for_one_station = {sigmas, named_tails,
                       add_percent(command, "--error-floor", error_floor,
                                   "The smallest error of each part [2; 1 by the transforms]")};
    command.add_flag("--mesh", mesh,
                     "Check the mesh behind modelled responses [if there are several stations]");
  }

  void run(const Context& context) const {
    for (const std::string& output : files.outputs) {
      const std::string extension = tellus::io::extension(output);
      if (extension != ".txt" && extension != ".csv" && extension != ".svg")
        throw tellus::InvalidArgument(
            message(output, ": the extension must be .txt, .csv or .svg"));
      check_output(output, files.sources.files);
    }
    const Stations stations = files.sources.all_in(files.sources.files.at(0));
    warn_of(stations);
    std::cout << (mesh || stations.size() > 1 ? check_mesh(stations, context)
                                              : check_station(stations.front()));
  }

  tellus::mt::Check checked(const tellus::mt::TransferFunction& tf) const {
    if (std::ranges::all_of(for_transforms, &CLI::Option::empty)) {
      tellus::mt::RepairOptions search;
      search.error_floor = error_floor.value_or(search.error_floor);
      return find_damage(tf, search);
    }
    tellus::mt::CheckOptions limits = options;
    limits.error_floor = error_floor.value_or(limits.error_floor);
    return tails.visit([&](const auto& chosen) { return kk_check(tf, limits, chosen); });
  }

  std::string check_station(const tellus::mt::TransferFunction& tf) const {
    const auto check = checked(tf);
    warn(check.warnings);
    std::string text = tellus::io::to_text(check);
    for (const std::string& output : files.outputs) {
      const std::string extension = tellus::io::extension(output);
      if (extension == ".txt") tellus::io::write_file(output, text);
      if (extension == ".csv") tellus::io::write_file(output, tellus::io::to_csv(check));
      if (extension == ".svg")
        tellus::io::write_file(output, to_svg(tellus::plot::check_figure(tf, check)));
    }
    return text;
  }

  std::string check_mesh(const Stations& stations, const Context& context) const {
    const std::string advice = " is for one station, not for a mesh; name one with --station";
    for (const CLI::Option* option : for_one_station) {
      if (option->count() > 0) throw CLI::ValidationError(option->get_name() + advice);
    }
    for (const std::string& output : files.outputs) {
      if (tellus::io::extension(output) != ".txt") throw CLI::ValidationError(output + advice);
    }
    tellus::mt::MeshCheckOptions limits;
    if (options.tolerance) limits = {*options.tolerance, *options.tolerance};
    const auto check = tellus::mt::check_mesh(stations, limits, context.executor);
    warn(check.warnings);
    std::string text = tellus::io::to_text(check);
    for (const std::string& output : files.outputs) tellus::io::write_file(output, text);
    return text;
  }
};

struct KkRepair {
  StationFiles files;
  tellus::mt::RepairOptions automatic;
  std::vector<std::string> ranges;
  std::string from;
  std::optional<double> hybrid;
  std::vector<std::string> elements;
  int iterations = tellus::mt::RangeRepairOptions().max_iterations;
  TailsChoice tails;
  std::vector<const CLI::Option*> by_hand_only;

  void declare(CLI::App& command) {
    files.declare(command, result_formats);
    CLI::Option* const floor =
        add_percent(command, "--error-floor", automatic.error_floor,
                    message("The smallest error of each part, of its row's norm [",
                            100 * automatic.error_floor, ']'));
    const auto by_hand = [floor](CLI::Option* option) {
      return option->excludes(floor)->group("Repair by hand, in place of the automatic one");
    };
    by_hand(command.add_option("--range", ranges,
                               "Damaged periods, s, and the part to replace: real, imag or both; "
                               "may be repeated [all periods]"))
        ->type_name("A:B[:PART]")
        ->allow_extra_args(false);
    CLI::Option* const direction =
        by_hand(add_from(command, from, "The valid part, for ranges that name none [neither]"));
    by_hand(command.add_option("--hybrid", hybrid,
                               "As --from imag below this period, s, and --from real from it on"))
        ->type_name("PERIOD")
        ->check(CLI::PositiveNumber)
        ->excludes(direction);
    by_hand_only = {
        by_hand(add_elements(command, elements, {"zxx", "zxy", "zyx", "zyy", "tx", "ty"},
                             "The elements to repair [all]")),
        by_hand(
            command.add_option("--iterations", iterations,
                               "The largest number of passes of one transform in each direction"))
            ->check(CLI::Range(1, 10000))
            ->capture_default_str(),
        by_hand(tails.declare(command))};
  }

  /// With --hybrid, a range that names no part becomes the two on either side of that period.
  void add_range(const std::string& text, const tellus::mt::TransferFunction& tf,
                 std::vector<tellus::mt::DamagedRange>& into) const {
    using enum tellus::mt::Flag;
    std::optional<tellus::mt::Flag> part;
    if (!from.empty()) part = from == "real" ? imag : real;
    std::string periods = text;
    for (const auto flag : {real, imag, both}) {
      if (!text.ends_with(message(':', name(flag)))) continue;
      part = flag;
      periods.erase(text.rfind(':'));
    }
    const auto [low, high] = period_range(periods, "--range");
    const auto holds_period = [&tf](const tellus::mt::DamagedRange& range) {
      return std::ranges::any_of(tf.estimates, [&](const tellus::mt::Estimate& e) {
        return e.period >= range.shortest && e.period <= range.longest;
      });
    };
    const tellus::mt::DamagedRange whole{low, high, part.value_or(both), named_elements(elements)};
    if (part || !hybrid || !holds_period(whole)) {
      into.push_back(whole);
      return;
    }
    for (const tellus::mt::DamagedRange& side :
         {tellus::mt::DamagedRange{low, std::min(high, std::nextafter(*hybrid, 0.0)), real,
                                   whole.elements},
          tellus::mt::DamagedRange{std::max(low, *hybrid), high, imag, whole.elements}}) {
      if (holds_period(side)) into.push_back(side);
    }
  }

  tellus::mt::TransferFunction repaired() const {
    if (ranges.empty() && from.empty() && !hybrid) {
      for (const CLI::Option* option : by_hand_only) {
        if (option->count() > 0)
          throw CLI::ValidationError(option->get_name(), "it needs --range, --from or --hybrid");
      }
      return tellus::mt::repair(files.read(), automatic).response;
    }
    const auto measured = files.read();
    tellus::mt::RangeRepairOptions options{.max_iterations = iterations};
    for (const std::string& text : ranges) add_range(text, measured, options.ranges);
    if (ranges.empty()) add_range(":", measured, options.ranges);
    return tails.visit(
        [&](const auto& chosen) { return repair_ranges(measured, options, chosen); });
  }

  void run(const Context& context) const {
    const auto tf = repaired();
    write_result(files, tf, "repaired", context);
    if (files.outputs.empty()) return;
    for (const std::string& note : tellus::io::replacement_notes(tf)) std::cout << note << '\n';
  }
};

}  // namespace

void add_causality_commands(CLI::App& app) {
  CLI::App& kk = *app.add_subcommand("kk", "Check and repair by the Kramers-Kronig relations")
                      ->require_subcommand(1);
  add_command<KkTransform>(kk, "transform", "Compute one part of every element from the other");
  add_command<KkCheck>(kk, "check", "Say where a station, or a modelling mesh, breaks causality");
  add_command<KkRepair>(kk, "repair", "Find damaged values, and replace them by causal ones");
  add_rhoplus_command(app);
}

}  // namespace cli
