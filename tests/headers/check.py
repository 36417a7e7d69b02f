"""Checks that each header compiles alone, and that all link from two translation units.

usage: python3 tests/headers/check.py BUILD_FOLDER [tellus/HEADER...]

A few headers are precompiled, and each of the others is parsed on top of the largest of those that
it includes itself. So it sees nothing that it would not see alone, and most of the parsing is
shared. (Chains of precompiled headers would share more, but Clang 19 crashes on them.)
"""

import functools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

INCLUDE = Path(__file__).resolve().parents[2] / "include"
HEADERS = sorted(str(path.relative_to(INCLUDE)) for path in INCLUDE.rglob("*.hpp"))


def pkg_config(*arguments: str) -> list[str]:
    return subprocess.check_output(["pkg-config", *arguments], text=True).split()


COMPILER = ["clang++-19", "-std=c++20", "-fopenmp", "-Wall", "-Wextra", "-Wpedantic", "-Werror",
            "-Wno-missing-field-initializers", f"-I{INCLUDE}",
            *(flag.replace("-I", "-isystem", 1) for flag in pkg_config("--cflags", "eigen3"))]


def compiles(*arguments: str | Path) -> bool:
    return subprocess.run([*COMPILER, *arguments]).returncode == 0


@functools.cache
def included(header: str) -> frozenset[str]:
    """Our headers that this one includes, directly or not."""
    direct = re.findall(r"^#include <(tellus/.*)>", (INCLUDE / header).read_text(), re.MULTILINE)
    return frozenset(direct).union(*map(included, direct))


@functools.cache
def cost(header: str) -> int:
    """A rough time to parse, in units of one of our headers."""
    whole = included(header) | {header}
    return len(whole) + (30 if "tellus/core/eigen.hpp" in whole else 0)


def choose_bases(headers: list[str]) -> list[str]:
    """The headers worth precompiling, taken greedily by the parsing that they save."""
    saved = dict.fromkeys(headers, 0)

    def gain(base: str) -> int:
        spared = (max(cost(base) - saved[h], 0) for h in headers if base in included(h))
        return sum(spared) - 2 * cost(base)

    bases = []
    while gain(base := max(HEADERS, key=gain)) > 0:
        bases.append(base)
        saved.update({h: max(saved[h], cost(base)) for h in headers if base in included(h)})
    return bases


def write_unit(path: Path, headers: list[str], body: str = "") -> Path:
    path.write_text("".join(f"#include <{header}>\n" for header in headers) + body)
    return path


def failing_alone(folder: Path, headers: list[str]) -> list[str]:
    precompiled = {}
    for base in choose_bases(headers):
        unit = write_unit(folder / base.replace("/", "-"), [base])
        output = unit.with_suffix(".pch")
        if compiles("-fpch-instantiate-templates", "-xc++-header", unit, "-o", output):
            precompiled[base] = str(output)

    def compiles_alone(header: str) -> bool:
        bases = included(header) & precompiled.keys()
        base = ["-include-pch", precompiled[max(sorted(bases), key=cost)]] if bases else []
        return compiles(*base, "-fsyntax-only", write_unit(folder / "alone.cpp", [header]))

    return [h for h in headers if h not in precompiled and not compiles_alone(h)]


def links_twice(folder: Path) -> bool:
    units = [write_unit(folder / "forward.cpp", HEADERS, "int main() {}\n"),
             write_unit(folder / "backward.cpp", HEADERS[::-1])]
    libraries = pkg_config("--libs", "fftw3", "fftw3f", "gsl", "pugixml")
    return compiles(*units, *libraries, "-o", folder / "all")


def main() -> int:
    headers = sys.argv[2:] or HEADERS
    with tempfile.TemporaryDirectory(dir=sys.argv[1]) as name:
        failing = failing_alone(Path(name), headers)
        for header in failing:
            print("does not compile alone:", header)
        print(f"{len(headers) - len(failing)} of {len(headers)} headers compile alone", flush=True)
        linked = links_twice(Path(name))
    print("they", "link" if linked else "do not link", "from two translation units")
    return 0 if linked and not failing else 1


if __name__ == "__main__":
    sys.exit(main())
