#include <doctest/doctest.h>

#include <string>
#include <tellus/io/transfer_function.hpp>

#include "support/scratch.hpp"
#include "support/soundings.hpp"

namespace flags_test {
namespace {

using namespace tellus;
using enum mt::Element;

mt::TransferFunction repaired_station() {
  mt::TransferFunction tf{.site = {.name = "A01"}};
  for (const double period : {1, 2, 4, 8}) {
    mt::Estimate& estimate = tf.estimates.emplace_back(mt::Estimate{.period = period});
    for (const mt::Element element : mt::impedance_elements) estimate[element] = {{1, 2}, 0.5};
  }
  tf.estimates[0].repair(zxy) = {mt::Flag::real, {{{7, 2}, 0.25}}};
  tf.estimates[1].repair(zxy) = {mt::Flag::real, {{{8, 2}}}};
  tf.estimates[3].repair(zxy) = {mt::Flag::unrecoverable, {{{9, 9}, 1}}};
  tf.estimates[3][zxy].reset();
  return tf;
}

TEST_CASE("CSV keeps flags and measured values") {
  const test::Scratch scratch;
  const auto tf = repaired_station();
  CHECK(io::write_transfer_functions(scratch.path("a.csv"), {tf}).empty());
  const auto back = io::read_transfer_function(scratch.path("a.csv"));
  CHECK(io::to_csv(back) == io::to_csv(tf));
  CHECK(back.warnings.empty());
  CHECK(back.estimates[0].repair(zxy).value().measured.value().value.real() == 7);
  CHECK(back.estimates[3].repair(zxy).value().flag == mt::Flag::unrecoverable);
  CHECK_FALSE(back.estimates[2].repair(zxy));
  CHECK(io::replacement_notes(back) ==
        Warnings{"zxy is computed, not measured, at 3 of 4 periods; flagged real at 1 to 2 s, "
                 "unrecoverable at 8 s"});
}

TEST_CASE("every other format says that values were replaced, also after a conversion") {
  const test::Scratch scratch;
  for (const std::string file : {"a.edi", "a.zss", "a.j", "a.xml", "a.dat"}) {
    CAPTURE(file);
    CHECK(test::mentions(io::write_transfer_functions(scratch.path(file), {repaired_station()}),
                         "the flags"));
    const auto back = io::read_transfer_function(scratch.path(file));
    CHECK(io::holds_computed_values(back));
    io::write_transfer_function(scratch.path("b.dat"), back);
    CHECK(io::holds_computed_values(io::read_transfer_function(scratch.path("b.dat"))));
  }
}

}  // namespace
}  // namespace flags_test
