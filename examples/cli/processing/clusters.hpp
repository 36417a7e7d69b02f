#pragma once

#include <algorithm>
#include <string>
#include <tellus/io/extension.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/mt/cluster_choice.hpp>
#include <tellus/plot/clusters.hpp>
#include <vector>

#include "../command.hpp"

namespace cli {

/// The density plot of one period's pair solutions.
struct ClusterArguments {
  std::string file;
  double period = 0;

  void declare(CLI::App& command) {
    auto* plot =
        command
            .add_option("--clusters", file, "The solutions of pairs of windows, and their clusters")
            ->type_name("FILE.svg");
    auto* at = command.add_option("--cluster-period", period, "The period to draw them at")
                   ->check(CLI::PositiveNumber)
                   ->type_name("SECONDS");
    plot->needs(at);
    at->needs(plot);
  }

  void check(const std::vector<std::string>& inputs,
             const std::vector<std::string>& outputs) const {
    if (file.empty()) return;
    if (tellus::io::extension(file) != ".svg" || std::ranges::count(outputs, file) > 0) {
      throw CLI::ValidationError("--clusters", "it needs an .svg file of its own");
    }
    check_output(file, inputs);
  }

  void draw(const tellus::mt::Coefficients<>& coefficients, const tellus::mt::TransferFunction& tf,
            const Context& context) const {
    if (file.empty()) return;
    const auto choice = tellus::mt::choose_clusters(
        coefficients, tf, {.periods = std::vector{period}}, context.executor);
    tellus::io::write_file(file, to_svg(tellus::plot::cluster_figure(choice.clusters, period)));
  }
};

}  // namespace cli
