#include <doctest/doctest.h>

#include <array>
#include <charconv>
#include <cstdlib>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/io/table_reader.hpp>
#include <vector>

namespace tellus::io {
namespace {

/// The columns a, b and c, row by row, with 99 where a value is missing.
std::vector<double> numbers_of(const std::string& text) {
  TableReader table(TextReader::from_memory(text),
                    [](const Heading& h) { return detail::is_one_of(h.name, {"a", "b", "c"}); });
  const std::array columns{table.find({"a"}).value_or(0), table.find({"b"}).value_or(1),
                           table.find({"c"}).value_or(2)};
  std::vector<double> numbers;
  for (auto row = table.next_numbers(columns); !row.empty(); row = table.next_numbers(columns)) {
    for (const std::size_t column : columns)
      numbers.push_back(std::isnan(row[column]) ? 99 : row[column]);
  }
  return numbers;
}

TEST_CASE("a table reads the same however it was saved") {
  for (const std::string text : {
           "1.5 -2 300\n4 -5.25 6\n",
           "  1.5\t -2   300 \n\n 4 \t-5.25\t6",
           "A,B,C,\n1.5,-2,300,\n4, -5.25 ,6,\n,,,\n",
           "sep=;\nc;b;a\n300;-2;1,5\n6;-5,25;4\n",
           "1,5 -2 300\n4 -5,25 6\n",
           "1,5\t-2\t300\n4\t-5,25\t6\n",
           "\"a\",\"b\",\"note\",\"c\"\n\"1,5\",-2,\"x, \"\"y\"\"\",300\n4,\"-5,25\",,6\n",
           "Survey 12, 2020\n\na (m) b [s] c\n--- --\n1.5 -2 300 # spike\n% x\n4 -5.25 6\n",
           "Survey,,\n,,\n1.5,-2,300\n4,-5.25,6\n",
           "# columns: c b a\n300 -2 1.5\n6 -5.25 4\n",
           "a,b,c\nm,s,-\n1.5,-2,300\n4,-5.25,6\n",
           "0.15D+01-0.20d+01 3.0D2\n4.0E+00-5.25E+00+6.0E+00\n",
           "+1.5\u00A0\u22122 300.\n4 \u22125.25 .6e1\n",
       }) {
    CAPTURE(text);
    CHECK(numbers_of(text) == std::vector<double>{1.5, -2, 300, 4, -5.25, 6});
  }
}

TEST_CASE("empty cells and rows keep their places") {
  CHECK(numbers_of(",,\n1,,NaN\n,,\n#N/A,5,\n7,8,9") ==
        std::vector<double>{99, 99, 99, 1, 99, 99, 99, 99, 99, 99, 5, 99, 7, 8, 9});
  CHECK(numbers_of("a\tb\tc\n1\t\t3\n\t5\t6\n") == std::vector<double>{1, 99, 3, 99, 5, 6});
}

TEST_CASE("a doubtful table is an error that names line and value") {
  const std::vector<std::pair<std::string, const char*>> faults{
      {"a;b;c\n1;1,234;3\n", R"(text:2: "1,234" in column 2 ("b") is ambiguous)"},
      {"a;b;c\n1;1.234;3\n", "is ambiguous"},
      {"1,5;2;3\n1.234;2;3\n", R"(text:2: "1.234" in column 1 does not fit the decimal comma)"},
      {"a,b,c\n\"1,234.5\",2,3\n", "thousands"},
      {"1 2 3\n4 5 6\n7 8", "text:3: the row has 2 cells"},
      {"1 2\n4 5 6\n7 8 9\n", "text:1: the row has 2 cells"},
      {"a,b,c\n1,2,3,4\n", "text:2: the row has 4 cells"},
      {"1 2x 3\n4 5 6\n7 8 9\n", R"(text:1: "2x")"},
      {"1 2 3\n4 - 6\n", R"(text:2: "-")"},
      {"1.5 2 3\n4 1e999 6\n", "not a finite number"},
      {"a,b,A\n1,2,3\n", "text:1: both"},
      {"\n\n", "empty"},
      {"just words\n", "no table"},
  };
  for (const auto& fault : faults)
    CHECK_THROWS_WITH_AS(numbers_of(fault.first), doctest::Contains(fault.second), FileError);
}

TEST_CASE("the fast path rounds as strtod does") {
  Random random(1);
  std::string text;
  std::vector<double> expected;
  for (int i = 0; i < 60000; ++i) {
    const bool fixed = random.uniform() < 0.6;
    const double value =
        random.normal() * std::pow(10.0, fixed ? random.uniform(-2, 10) : random.uniform(-30, 30));
    std::array<char, 64> digits{};
    std::to_chars(digits.data(), &digits.back(), value,
                  fixed ? std::chars_format::fixed : std::chars_format::scientific,
                  static_cast<int>(random.uniform(0, 11)));
    expected.push_back(std::strtod(digits.data(), nullptr));
    text += std::string(static_cast<std::size_t>(random.uniform(0, 12)), ' ') + digits.data() +
            (i % 3 == 2 ? '\n' : ' ');
  }
  CHECK((numbers_of(text) == expected));
}

}  // namespace
}  // namespace tellus::io
