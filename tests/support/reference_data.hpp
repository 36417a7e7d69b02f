#pragma once

#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <string_view>

namespace tellus::test {

/// The folder named by TELLUS_REFERENCE_DATA, in the environment or else in CMake. May not exist.
std::filesystem::path reference_folder();

/// The path of a file or folder of the reference data. Throws if it is not there.
inline std::filesystem::path reference(const std::filesystem::path& relative) {
  auto path = reference_folder() / relative;
  if (!exists(path)) throw std::runtime_error("reference data not found: " + path.string());
  return path;
}

/// A doctest decorator; see needs_reference_data.
struct NeedsReferenceData {
  static constexpr std::string_view suite = "reference";

  static void fill(doctest::detail::TestCase& test) {
    const char* ci = std::getenv("CI");
    const bool required = ci != nullptr && std::string_view(ci) == "true";
    test.m_test_suite = suite.data();
    test.m_skip = !required && !is_directory(reference_folder());
  }
};

/// Marks a case: TEST_CASE("name" * tellus::test::needs_reference_data).
/// Without the data the case is reported as skipped, by name; with CI=true it runs and fails.
inline constexpr NeedsReferenceData needs_reference_data;

}  // namespace tellus::test
