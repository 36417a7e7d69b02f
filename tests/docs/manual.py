"""Checks the manual: its links resolve, and its C++ compiles.

usage: manual.py [COMPILER OPTION...]    without a compiler, only the links and fences are checked

Every cpp listing of README.md and docs/ goes into one translation unit, and so does each name such
as `mt::process` in the text. A listing with `int main` stands alone. Any other is a run of
statements, which sees those above it on its page and an alias for each namespace. What else it
needs is declared, as C++, in a comment on the line before its fence:

    <!-- given: mt::Recording station; -->
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
INDEX = ROOT / "docs/README.md"
FOLDERS = ("io", "kk", "mag", "mt", "optimize", "plot", "robust", "spectra", "survey")
STANDARD_HEADERS = ("fstream", "future", "iostream")

FENCE = re.compile(r"\s*(`{3,}|~{3,})\s*(.*)")
GIVEN = re.compile(r"\s*<!-- given: (.*) -->")
LINK = re.compile(r"\]\((?!\w+:)([^)\s]+)\)")
NAME = re.compile(rf"`(?:tellus::)?((?:{'|'.join(FOLDERS)})::\w+)")
PATTERN_OF_NAMES = re.compile(r"::X_|_X$")  # such as io::read_X
LOOKS_LIKE_CPP = re.compile(r"\s*(#include <|.*\w::\w.*[;{]\s*(//.*)?$)")


@dataclass
class Listing:
    line: int  # of its opening fence
    given: str
    code: list[str]


class Page:
    """A Markdown file, as numbered lines of text and C++ listings."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text: list[tuple[int, str]] = []
        self.listings: list[Listing] = []
        self.faults: list[str] = []
        lines = enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        given = ""
        for number, line in lines:
            fence = FENCE.fullmatch(line)
            if given and not (fence and fence[2] == "cpp"):
                self.fault(number - 1, "a cpp listing must follow what is given")
            if fence:
                self.read_block(Listing(number, given, []), fence[1], fence[2], lines)
            else:
                self.text.append((number, line))
                if line.startswith(("    ", "\t")):
                    self.refuse_cpp(number, line)
            context = GIVEN.fullmatch(line)
            given = context[1] if context else ""

    def read_block(
        self, listing: Listing, fence: str, language: str, lines: Iterator[tuple[int, str]]
    ) -> None:
        for number, line in lines:
            if line.strip() == fence:
                break
            listing.code.append(line)
            if language != "cpp":
                self.refuse_cpp(number, line)
        else:
            self.fault(listing.line, "this fence is never closed")
        if language == "cpp":
            self.listings.append(listing)
        elif language.lower().startswith(("c++", "cpp", "cxx", "cc", "hpp")):
            self.fault(listing.line, f"C++ is marked cpp, not {language}")

    def refuse_cpp(self, number: int, line: str) -> None:
        if LOOKS_LIKE_CPP.match(line):
            self.fault(number, "C++ belongs in a cpp listing, where it is compiled")

    def fault(self, number: int, cause: str) -> None:
        self.faults.append(f"{self.path.relative_to(ROOT)}:{number}: {cause}")

    def anchors(self) -> set[str]:
        """Those that GitHub makes of the headings."""
        headings = (line.lstrip("#").strip() for _, line in self.text if re.match("#+ ", line))
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    def links(self) -> Iterator[tuple[int, Path, str]]:
        for number, line in self.text:
            for target in LINK.findall(line):
                file, _, anchor = target.partition("#")
                yield number, (self.path.parent / file).resolve() if file else self.path, anchor

    def at(self, number: int) -> str:
        """Makes the compiler's messages name this page."""
        return f'#line {number} "{self.path.relative_to(ROOT)}"'


def link_faults(pages: list[Page]) -> Iterator[str]:
    anchors = {page.path: page.anchors() for page in pages}
    for page in pages:
        for number, file, anchor in page.links():
            if not file.exists():
                page.fault(number, f"there is no {file}")
            elif anchor and anchor not in anchors.get(file, ()):
                page.fault(number, f"{file.name} has no heading #{anchor}")
        yield from page.faults

    indexes = (page for page in pages if page.path.name == "README.md")
    listed = {file for page in indexes for _, file, _ in page.links()}
    for page in pages:
        if page.path.is_relative_to(INDEX.parent) and page.path not in listed:
            yield f"{page.path.relative_to(ROOT)}: no index lists this page"


def mention_faults() -> Iterator[str]:
    """Comments in the sources name pages too."""
    for folder in ("benchmarks", "cmake", "examples", "include"):
        for source in sorted(path for path in (ROOT / folder).rglob("*") if path.is_file()):
            for page in re.findall(r"docs/[\w/-]+\.md", source.read_text(errors="replace")):
                if not (ROOT / page).exists():
                    yield f"{source.relative_to(ROOT)}: there is no {page}"


def unit(pages: list[Page]) -> str:
    head = [f"#include <{header}>" for header in STANDARD_HEADERS]
    head += [f"#include <tellus/{folder}.hpp>" for folder in ("core", *FOLDERS)]
    aliases = " ".join(f"namespace {folder} = tellus::{folder};" for folder in FOLDERS)
    body: list[str] = []
    for index, page in enumerate(pages):
        statements: list[str] = []
        scopes = 1
        for listing in page.listings:
            code = [page.at(listing.line - 1), listing.given, ""]
            for number, line in enumerate(listing.code, listing.line + 1):
                is_include = line.lstrip().startswith("#include")
                head += [page.at(number), line] if is_include else []
                code.append("" if is_include else line)
            if any(line.startswith("int main(") for line in code):
                body += [f"namespace program_{index}_{listing.line} {{", *code, "}"]
            else:
                statements += ["{", *code]
                scopes += 1
        for number, line in page.text:
            for name in NAME.findall(line):
                if not PATTERN_OF_NAMES.search(name):
                    statements += [page.at(number), f"{{ using {name}; }}"]
        body += [f"void page_{index}() {{ {aliases}", *statements, "}" * scopes]
    return "\n".join([*head, *body, ""])


def main(compiler: list[str]) -> int:
    manual = [Page(path) for path in (ROOT / "README.md", *sorted(INDEX.parent.rglob("*.md")))]
    faults = [*link_faults([*manual, Page(ROOT / "CONTRIBUTING.md")]), *mention_faults()]
    for fault in faults:
        print(fault, file=sys.stderr)
    if faults or not compiler:
        return 1 if faults else 0
    print(f"compiling {sum(len(page.listings) for page in manual)} listings", flush=True)
    # In a namespace, main is an ordinary function that seems to lack its return.
    options = ["-std=c++20", "-fsyntax-only", "-Wno-return-type", "-Ibenchmarks", "-x", "c++", "-"]
    return subprocess.run([*compiler, *options], input=unit(manual).encode(), cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
