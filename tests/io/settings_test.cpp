#include <doctest/doctest.h>

#include <tellus/io/settings.hpp>

namespace {

tellus::Settings settings_of(const std::string& text) {
  return tellus::io::read_settings(tellus::io::TextReader::from_memory(text));
}

}  // namespace

TEST_CASE("settings of version 1 are read, as written by us or by hand") {
  const tellus::Settings expected{
      {"rate", "0.2"}, {"input", "a b.txt"}, {"input", "c,\"d\".txt"}, {"remote-rate", "1"}};
  CHECK(settings_of("# tellus settings 1\nrate = 0.2\ninput = a b.txt\ninput = "
                    "\"c,\"\"d\"\".txt\"\nremote-rate = 1\n") == expected);
  CHECK(settings_of("[process]\r\n Rate=0.2 # Hz\r\n\r\ninput = [a b.txt, "
                    "'c,\"d\".txt']\r\nremote_rate = \"1\"") == expected);
  CHECK(settings_of(tellus::io::format_settings(expected)) == expected);
}

TEST_CASE("bad settings name their line") {
  using doctest::Contains;
  CHECK_THROWS_WITH(settings_of("a = 1\nrate 2\n"), Contains("text:2: expected name = value"));
  CHECK_THROWS_WITH(settings_of("a = \"1\n"), Contains("text:1: a quote is not closed"));
  CHECK_THROWS_WITH(settings_of("a = [1, 2\n"), Contains("a list is not closed"));
  CHECK_THROWS_WITH(settings_of("# tellus settings 2\n"), Contains("later version"));
}
