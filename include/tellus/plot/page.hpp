#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/plot/detail/svg.hpp>
#include <tellus/version.hpp>
#include <vector>

namespace tellus::plot {

/// A headline figure, such as {"Base", "2467", "m"}.
struct Fact {
  std::string label{};
  std::string value{};
  std::string unit{};
};

struct Picture {
  std::string svg{};  ///< markup as this library writes it; the only text that is not escaped
  std::string caption{};
  Warnings warnings{};   ///< listed under the caption
  std::string anchor{};  ///< by which a table may link to it
};

enum class Tone : std::uint8_t { plain, good, doubtful, bad };

/// Gives a cell of a table a coloured background.
struct Badge {
  std::size_t row = 0;
  std::size_t column = 0;
  Tone tone = Tone::plain;
};

struct Table {
  std::vector<std::string> header{};  ///< may be empty
  std::vector<std::vector<std::string>> rows{};
  bool numeric = true;                      ///< align the cells right
  std::optional<std::size_t> highlight{};   ///< a row
  std::vector<std::size_t> text_columns{};  ///< stay aligned left in a numeric table
  std::vector<Badge> badges{};
  std::vector<std::string> links{};  ///< by row, the anchor to which its first cell leads, if any
};

namespace detail {

inline constexpr std::string_view page_style = R"(
body{margin:0;background:#f3f4f6;color:#1d2530;font:15px/1.5 system-ui,Helvetica,Arial,sans-serif}
header{background:#14304f;color:#fff;padding:30px 0 26px}
header>*,main,footer{max-width:1240px;margin:0 auto;padding:0 24px;overflow-wrap:anywhere}
h1{font-size:28px;font-weight:600;line-height:1.3}
header p{color:#bcd0e6}
h2{font-size:20px;font-weight:600;margin:34px 0 8px}
main>p{margin:0 0 12px;max-width:62em;color:#47525f}
dl,.pictures{display:grid;gap:12px;margin:0}
dl{grid-template-columns:repeat(auto-fit,minmax(150px,1fr));margin:24px 0 12px}
.pictures{grid-template-columns:repeat(auto-fit,minmax(300px,1fr))}
dl>div,figure,.table{background:#fff;border:1px solid #dfe3e8;border-radius:8px}
dl>div{padding:12px 16px}
dt{font-size:13px;color:#5b6673}
dd{margin:0;font-size:24px;font-weight:600}
dd small{font-size:14px;font-weight:400;color:#5b6673}
figure{margin:0;padding:4px;break-inside:avoid}
figure>svg{display:block;width:100%;max-width:640px;height:auto;margin:auto}
figcaption{padding:4px 14px 10px;font-size:13px;color:#5b6673}
.warnings{margin:12px 0;padding:10px 16px 10px 34px;background:#fff7e3;border:1px solid #ecd391;border-radius:8px}
.table{overflow-x:auto}
table{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:6px 14px;text-align:left}
th{color:#5b6673;font-weight:600}
tr+tr>*{border-top:1px solid #eceef1}
td:first-child,.numeric td{white-space:nowrap}
table:not(.numeric) td:first-child{width:14em;color:#5b6673}
.numeric th,.numeric td{text-align:right;overflow-wrap:normal}
.numeric .text{text-align:left}
.numeric:has(.text) :is(th,td){padding:6px 9px}
.badge{padding:1px 9px;border-radius:10px;white-space:nowrap;background:#e9ecf0}
.good{background:#d5efdc;color:#14532d}
.doubtful{background:#fdeebf;color:#6b4700}
.bad{background:#fbd9d5;color:#8a1a10}
a{color:#0b5ca8}
figure:target{outline:2px solid #0b5ca8}
figure .warnings{margin:0 8px 8px;padding:6px 10px 6px 24px;font-size:13px}
.cards{grid-template-columns:repeat(auto-fill,minmax(min(350px,100%),1fr))}
.wide{overflow-x:auto}
.wide>svg{max-width:none;min-width:720px}
.highlight{background:#e8f2fb;font-weight:600}
footer{padding:28px 24px;font-size:13px;color:#5b6673}
@media print{body{background:none}header,header p{background:none;color:inherit}}
)";

inline std::string tagged(std::string_view tag, std::string_view text) {
  return message('<', tag, '>', escape(text), "</", tag, '>');
}

}  // namespace detail

/// Builds an HTML page that needs no other file and has no script. All text is escaped.
class Page {
 public:
  explicit Page(std::string_view title, std::string_view subtitle = {})
      : markup_(detail::message(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
            detail::tagged("title", title), "\n<style>", detail::page_style,
            "</style>\n</head>\n<body>\n<header>", detail::tagged("h1", title),
            detail::tagged("p", subtitle), "</header>\n<main>\n")) {}

  void heading(std::string_view text) { markup_ += detail::tagged("h2", text) + '\n'; }
  void paragraph(std::string_view text) { markup_ += detail::tagged("p", text) + '\n'; }

  void facts(const std::vector<Fact>& list) {
    markup_ += "<dl>\n";
    for (const auto& [label, value, unit] : list) {
      markup_ +=
          detail::message("<div>", detail::tagged("dt", label), "<dd>", detail::escape(value), ' ',
                          detail::tagged("small", unit), "</dd></div>\n");
    }
    markup_ += "</dl>\n";
  }

  /// Adds nothing if there are none.
  void warnings(const Warnings& list) {
    if (list.empty()) return;
    markup_ += "<ul class=\"warnings\" aria-label=\"Warnings\">\n";
    for (const std::string& warning : list) markup_ += detail::tagged("li", warning) + '\n';
    markup_ += "</ul>\n";
  }

  /// Side by side, as far as the window has room.
  void pictures(const std::vector<Picture>& list) {
    markup_ += "<div class=\"pictures\">\n";
    for (const Picture& picture : list) add_picture("<figure", picture);
    markup_ += "</div>\n";
  }

  /// In columns whose width does not depend on how many there are.
  void cards(const std::vector<Picture>& list) {
    markup_ += "<div class=\"pictures cards\">\n";
    for (const Picture& picture : list) add_picture("<figure", picture);
    markup_ += "</div>\n";
  }

  /// Across the whole page.
  void wide_picture(const Picture& picture) { add_picture("<figure class=\"wide\"", picture); }

  void table(const Table& content) {
    markup_ += content.numeric ? R"(<div class="table"><table class="numeric">)"
                               : R"(<div class="table"><table>)";
    if (!content.header.empty()) {
      markup_ += "<tr>";
      for (std::size_t column = 0; column < content.header.size(); ++column)
        add_cell("th", content, column, detail::escape(content.header[column]));
      markup_ += "</tr>\n";
    }
    for (std::size_t row = 0; row < content.rows.size(); ++row) add_row(content, row);
    markup_ += "</table></div>\n";
  }

  std::string html() const {
    return detail::message(markup_, "</main>\n<footer>Made by Tellus ", version,
                           "</footer>\n</body>\n</html>\n");
  }

 private:
  void add_picture(std::string_view start, const Picture& picture) {
    markup_ += start;
    if (!picture.anchor.empty())
      markup_ += detail::message(" id=\"", detail::escape(picture.anchor), '"');
    markup_ += detail::message('>', picture.svg);
    if (!picture.caption.empty()) markup_ += detail::tagged("figcaption", picture.caption);
    warnings(picture.warnings);
    markup_ += "</figure>\n";
  }

  void add_cell(std::string_view tag, const Table& content, std::size_t column,
                std::string_view markup) {
    const bool text = std::ranges::count(content.text_columns, column) > 0;
    markup_ += detail::message('<', tag, text ? " class=\"text\">" : ">", markup, "</", tag, '>');
  }

  void add_row(const Table& content, std::size_t row) {
    constexpr std::array tones{"", " good", " doubtful", " bad"};
    markup_ += row == content.highlight ? "<tr class=\"highlight\">" : "<tr>";
    for (std::size_t column = 0; column < content.rows[row].size(); ++column) {
      std::string cell = detail::escape(content.rows[row][column]);
      for (const Badge& badge : content.badges) {
        if (badge.row != row || badge.column != column) continue;
        cell = detail::message("<span class=\"badge", tones[static_cast<std::size_t>(badge.tone)],
                               "\">", cell, "</span>");
      }
      if (column == 0 && row < content.links.size() && !content.links[row].empty())
        cell =
            detail::message("<a href=\"#", detail::escape(content.links[row]), "\">", cell, "</a>");
      add_cell("td", content, column, cell);
    }
    markup_ += "</tr>\n";
  }

  std::string markup_;
};

}  // namespace tellus::plot
