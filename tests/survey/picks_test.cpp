#include <doctest/doctest.h>

#include <string>
#include <tellus/survey/detail/edit_picks.hpp>
#include <tellus/survey/project_file.hpp>
#include <vector>

namespace {

namespace mt = tellus::mt;
namespace survey = tellus::survey;
using Lines = std::vector<std::string>;

/// Two runs at 1, 2, 4 and 8 s. Every element of the first is 1, and of the less precise second 2.
std::vector<survey::detail::RunResult> two_runs() {
  std::vector<survey::detail::RunResult> runs{{"good"}, {"poor"}};
  for (double value = 1; auto& run : runs) {
    for (const double period : {1, 2, 4, 8}) {
      mt::Estimate& estimate = run.tf.estimates.emplace_back(mt::Estimate{.period = period});
      for (const mt::Element element : mt::impedance_elements)
        estimate[element] = mt::Measurement(std::complex(value), 1e-3 * value * value * value);
    }
    ++value;
  }
  return runs;
}

/// For each period, the run from which an element came: 1, 2, or - for none.
std::string sources(const mt::TransferFunction& tf, mt::Element element) {
  std::string text;
  for (const mt::Estimate& estimate : tf.estimates)
    text += estimate[element] ? std::to_string(std::lround(estimate[element]->value.real())) : "-";
  return text;
}

Lines as_lines(const std::vector<survey::NamedPick>& picks) {
  Lines lines;
  for (const auto& pick : picks) lines.push_back(survey::detail::format_pick(pick));
  return lines;
}

}  // namespace

TEST_CASE("picks find their runs by name, and the later pick wins") {
  using survey::detail::parse_pick;
  const auto runs = two_runs();
  CHECK(sources(merge_runs(runs, {}), mt::Element::zxy) == "1111");

  const std::vector picks{parse_pick("all 1 4 good"), parse_pick("xy 3 9 poor"),
                          parse_pick("all 1 9 lost")};
  const mt::TransferFunction merged = merge_runs(runs, picks);
  CHECK(sources(merged, mt::Element::zxx) == "1122");
  CHECK(sources(merged, mt::Element::zyx) == "111-");
  CHECK(merged.warnings.size() == 1);
  CHECK_THROWS_AS(merge_runs(runs, std::span(picks).last(1)), tellus::InvalidArgument);
}

TEST_CASE("kept and dropped periods become ranges that end between the periods") {
  using survey::detail::Curves;
  using Periods = std::vector<survey::detail::RunPeriod>;
  const auto runs = two_runs();
  // The neighbours are further than 1.5 times away, so each end lies sqrt(1.5) = 1.2247 beyond.
  const auto dropped = without_periods(runs, {}, Periods{{0, 3}}, Curves::all);
  CHECK(as_lines(dropped) == Lines{"all 0.8165 4.899 good"});

  const auto kept = with_periods(runs, dropped, Periods{{1, 2}, {1, 3}}, Curves::yx);
  CHECK(as_lines(kept) ==
        Lines{"xy 0.8165 4.899 good", "yx 0.8165 2.449 good", "yx 3.266 9.798 poor"});
  CHECK(sources(merge_runs(runs, kept), mt::Element::zyx) == "1122");

  CHECK_THROWS_AS(without_periods(runs, dropped, Periods{{0, 0}, {0, 1}, {0, 2}}, Curves::all),
                  tellus::InvalidArgument);
}
