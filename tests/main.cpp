// The entry point of every test program. Exits with 77 when all that was asked for was skipped.

#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <iostream>

#include "support/reference_data.hpp"

#ifndef TELLUS_REFERENCE_DATA
#define TELLUS_REFERENCE_DATA "../shared/data"
#endif

std::filesystem::path tellus::test::reference_folder() {
  const char* folder = std::getenv("TELLUS_REFERENCE_DATA");
  return folder != nullptr ? folder : TELLUS_REFERENCE_DATA;
}

namespace {

/// The console reporter, which also names each case that lacks its data.
struct Reporter : doctest::ConsoleReporter {
  using ConsoleReporter::ConsoleReporter;

  static inline bool skipped_any = false;
  static inline bool ran_any = false;

  void test_case_start(const doctest::TestCaseData& test) override {
    ran_any = true;
    ConsoleReporter::test_case_start(test);
  }

  void test_case_skipped(const doctest::TestCaseData& test) override {
    if (!test.m_skip || test.m_test_suite != tellus::test::NeedsReferenceData::suite) return;
    skipped_any = true;
    std::cout << "skipped, no reference data: " << test.m_name << '\n';
  }
};

}  // namespace

/// HDF5 1.10 leaks inside each call that fails on a file of a newer format.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" const char* __lsan_default_suppressions() { return "leak:libhdf5"; }

int main(int argc, char** argv) {
  constexpr int skipped_status = 77;
  doctest::registerReporter<Reporter>("tellus", 0, true);
  doctest::Context context;
  context.addFilter("reporters", "tellus");
  context.applyCommandLine(argc, argv);
  const int status = context.run();
  return Reporter::skipped_any && !Reporter::ran_any ? skipped_status : status;
}
