#include <doctest/doctest.h>

#include <string>
#include <support/scratch.hpp>
#include <tellus/io/text_reader.hpp>
#include <vector>

namespace tellus::io {
namespace {

using Lines = std::vector<std::string>;

Lines lines_of(const std::string& bytes) {
  auto text = TextReader::from_memory(bytes);
  Lines lines;
  while (const auto line = text.next()) lines.emplace_back(*line);
  return lines;
}

template <class Unit>
std::string wide(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof unit; ++i)
      bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - i : i));
  }
  return bytes;
}

TEST_CASE("lines end in LF, CR LF, CR or not at all") {
  CHECK(lines_of("a\nb\r\nc\r\rd") == Lines{"a", "b", "c", "", "d"});
  CHECK(lines_of("a\r\n\x1A") == Lines{"a"});
  CHECK(lines_of("").empty());
}

TEST_CASE("every encoding gives the same UTF-8") {
  const Lines expected{"Z\u00FCrich \u20AC \U0001F30D and some more", "1 2"};
  CHECK(lines_of("\uFEFF" + expected[0] + "\n1 2\n") == expected);
  const std::u16string_view text = u"\uFEFFZ\u00FCrich \u20AC \U0001F30D and some more\r\n1 2\r\n";
  for (const bool big_endian : {false, true}) {
    CHECK(lines_of(wide(text, big_endian)) == expected);
    CHECK(lines_of(wide(text.substr(1), big_endian)) == expected);
    CHECK(lines_of(wide<char32_t>(U"\uFEFF\U0001F30D", big_endian)) == Lines{"\U0001F30D"});
  }
  CHECK(lines_of("Z\xFCrich \x80 \x9F") == Lines{"Z\u00FCrich \u20AC \u0178"});
}

TEST_CASE("a line end or a character may straddle two blocks") {
  for (std::size_t length = 65530; length < 65538; ++length) {
    const std::string line = std::string(length, 'x') + "\u20AC";
    CHECK((lines_of(line + "\r\nb") == Lines{line, "b"}));
    const std::u16string units = std::u16string(length / 2, u'x') + u"\U0001F30D";
    CHECK((lines_of(wide<char16_t>(units, false)) ==
           Lines{std::string(length / 2, 'x') + "\U0001F30D"}));
  }
}

TEST_CASE("peeking consumes nothing, also across blocks") {
  std::string bytes;
  for (int i = 1; i <= 40000; ++i) bytes += std::to_string(i) + "\r\n";
  auto text = TextReader::from_memory(bytes);
  text.next();
  CHECK(text.peek(30000).back() == "30001");
  std::size_t matches = 1;
  while (const auto line = text.next()) matches += *line == std::to_string(text.line()) ? 1 : 0;
  CHECK(matches == 40000);
}

TEST_CASE("what is not text is refused with its cause") {
  CHECK_THROWS_WITH_AS(lines_of("a\nb\1\2"), "text:2: this is binary data, not text", FileError);
  CHECK_THROWS_WITH(lines_of(std::string(3'000'000, '\0')), doctest::Contains("binary"));
  CHECK_THROWS_WITH(lines_of(std::string(3'000'000, 'x')), doctest::Contains("longer than"));
  CHECK_THROWS_WITH(lines_of("PK\3\4"), doctest::Contains("workbook"));
  const test::Scratch scratch;
  CHECK_THROWS_WITH(TextReader(scratch.path()), doctest::Contains("folder"));
  CHECK_THROWS_WITH(TextReader(scratch.path("absent")), doctest::Contains("absent: cannot open"));
}

}  // namespace
}  // namespace tellus::io
