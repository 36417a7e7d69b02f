#include <iostream>
#include <tellus/io/extension.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/mag/forward.hpp>

#include "../message.hpp"
#include "arguments.hpp"

namespace cli {
namespace {

struct Forward {
  std::string model_file;
  std::string points_file;
  tellus::mag::Direction main_field;
  tellus::io::SurveyOptions columns;
  std::string output;

  void declare(CLI::App& command) {
    command.add_option("model", model_file, "Prisms: prism,vertex,x,y,z_top,z_bottom,mx,my,mz")
        ->required();
    command.add_option("points", points_file, "Points: x north, y east, z down, in metres")
        ->required();
    add_direction(command, "--field", "main field", main_field);
    command.add_option("-o,--output", output, "The table x,y,z,bx,by,bz,tfa [standard output]");
    add_survey_options(command, columns);
  }

  void run(const Context& context) const {
    validate(main_field, "main field");
    tellus::io::detail::require_table_name(output);
    if (!output.empty()) check_output(output, {model_file, points_file});
    const auto model = tellus::io::read_magnetic_model(model_file);
    const auto table = tellus::io::read_points(points_file, columns);
    const tellus::mag::Points& points = table.survey.points;
    warn(table.warnings);
    if (const auto inside = tellus::mag::points_inside(model.prisms, points); !inside.empty()) {
      warn({message(points_file, ": ", inside.size(),
                    " of the points lie inside the body or on its surface, the first on line ",
                    table.lines[static_cast<std::size_t>(inside.front())])});
    }
    const auto field =
        tellus::mag::detail::field_where_finite(model.prisms, points, context.executor);
    const std::span bx(field.data(), static_cast<std::size_t>(field.rows()));
    if (const auto singular =
            std::ranges::count_if(bx, [](double value) { return std::isnan(value); });
        singular > 0)
      warn({message("the field is infinite at ", singular,
                    " of the points, on an edge of a prism; their cells are empty")});
    const std::string text = tellus::io::to_field_csv(points, field, main_field);
    if (output.empty()) {
      std::cout << text;
    } else {
      tellus::io::write_file(output, text);
    }
  }
};

}  // namespace

void add_magnetic_commands(CLI::App& app) {
  CLI::App& mag =
      *app.add_subcommand("mag", "Model and invert magnetic surveys")->require_subcommand(1);
  add_command<Forward>(mag, "forward", "Compute the field of prisms at points");
  add_survey_commands(mag);
  add_invert_command(mag);
}

}  // namespace cli
