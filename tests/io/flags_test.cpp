#include <doctest/doctest.h>

#include <array>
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

constexpr auto computed = mt::FindingKind::computed_values;
constexpr std::array formats{io::TransferFormat::csv,      io::TransferFormat::edi,
                             io::TransferFormat::zfile,    io::TransferFormat::jfile,
                             io::TransferFormat::emtf_xml, io::TransferFormat::modem};

mt::TransferFunction from_text(const std::string& text) {
  return io::read_transfer_function(io::TextReader::from_memory(text));
}

mt::TransferFunction through(io::TransferFormat format, const mt::TransferFunction& tf) {
  return from_text(io::to_format(tf, format).text);
}

mt::TransferFunction measured_station() {
  mt::TransferFunction tf = repaired_station();
  for (mt::Estimate& estimate : tf.estimates) estimate.repair(zxy).reset();
  return tf;
}

TEST_CASE("writing a format without flags warns that they are lost") {
  const test::Scratch scratch;
  for (const std::string file : {"a.edi", "a.zss", "a.j", "a.xml", "a.dat"}) {
    CAPTURE(file);
    CHECK(test::mentions(io::write_transfer_functions(scratch.path(file), {repaired_station()}),
                         "the flags"));
  }
}

TEST_CASE("computed values stay marked through any two formats") {
  for (const io::TransferFormat first : formats) {
    CAPTURE(io::name(first));
    CHECK_FALSE(io::holds_computed_values(through(first, measured_station())));
    const auto once = through(first, repaired_station());
    CHECK(io::holds_computed_values(once));
    CHECK(once.has_finding(computed) == (first != io::TransferFormat::csv));  // CSV has the flags
    for (const io::TransferFormat second : formats) {
      CAPTURE(io::name(second));
      const auto twice = through(second, once);
      CHECK(io::holds_computed_values(twice));
      const bool has_flags = first == io::TransferFormat::csv && second == first;
      CHECK(twice.findings.size() == (has_flags ? 0 : 1));
      CHECK(test::mentions(twice.warnings, "computed, not measured") == !has_flags);
    }
  }
}

TEST_CASE("the finding decides, whatever the warnings say") {
  mt::TransferFunction tf = measured_station();
  tf.warnings = {"zxy is computed, not measured"};
  CHECK_FALSE(io::holds_computed_values(tf));
  tf.warnings.clear();
  tf.findings = {{computed}};
  for (const io::TransferFormat format : formats) {
    CAPTURE(io::name(format));
    const auto once = through(format, tf);
    CHECK(once.has_finding(computed));
    CHECK(through(format, once).warnings == once.warnings);
  }
}

TEST_CASE("both spellings of version 1 give the finding") {
  const auto with_comment = [](const std::string& comment) {
    return from_text("# tellus transfer function, version 1\n# " + comment +
                     "\nperiod_s,zxy_re,zxy_im\n1,2,3\n");
  };
  const std::string note = "zxy is computed, not measured, at 1 of 1 periods";
  for (const std::string key : {"replaced: ", "warning: "}) {
    const auto tf = with_comment(key + note);
    CHECK(tf.has_finding(computed));
    CHECK(tf.warnings == Warnings{note});
  }
  CHECK(with_comment("warning: the battery was flat").findings.empty());
  CHECK(with_comment("replaced battery: at noon").findings.empty());
  CHECK(with_comment("setting.note: " + note).findings.empty());
}

}  // namespace
}  // namespace flags_test
