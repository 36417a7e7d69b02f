#include <doctest/doctest.h>

#include <complex>
#include <tellus/plot/causality.hpp>
#include <vector>

namespace causality_test {
namespace {

using namespace tellus;
using enum mt::Element;
using mt::Flag;

TEST_CASE("the causality figure shades a flag in every panel that shows its element") {
  mt::TransferFunction tf;
  for (const double period : {1, 2, 4, 8, 16}) {
    mt::Estimate& e = tf.estimates.emplace_back(mt::Estimate{.period = period});
    for (const mt::Element element : mt::impedance_elements) e[element] = {std::complex(1.0, 1.0)};
  }
  const auto mark = [&](int i, mt::Element element, Flag flag) {
    tf.estimates[i].repair(element) = {flag, tf.estimates[i][element]};
  };
  mark(0, zxx, Flag::both);
  mark(1, zxy, Flag::real);
  mark(2, zxy, Flag::real);
  mark(2, zyx, Flag::imag);
  mark(3, zyx, Flag::unrecoverable);

  const plot::Figure figure = plot::causality_figure(tf);
  std::vector<int> bands;
  bands.reserve(figure.panels.size());
  for (const plot::Panel& panel : figure.panels)
    bands.push_back(static_cast<int>(panel.patches.size()));
  REQUIRE(bands == std::vector{3, 3, 1, 2, 2, 0});
  for (const int i : {0, 1}) {
    CHECK(figure.panels[i].patches[0].hint == "2 s: real part flagged");
    CHECK(figure.panels[i].patches[1].hint == "4 s: both flagged");
    CHECK(figure.panels[i].patches[2].hint == "8 s: unrecoverable");
  }
}

}  // namespace
}  // namespace causality_test
