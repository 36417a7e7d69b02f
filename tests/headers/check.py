"""Checks that each header compiles alone, and that all link from two translation units.

usage: python3 tests/headers/check.py BUILD_FOLDER

Each header is precompiled on top of the largest header that it includes itself. So it sees nothing
that it would not see alone, and only what it adds is parsed, which is several times as fast.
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


def size(header: str) -> tuple[bool, int, str]:
    """Orders headers by their cost to parse, each after those that it includes."""
    whole = included(header) | {header}
    return "tellus/core/eigen.hpp" in whole, len(whole), header


def write_unit(path: Path, headers: list[str], body: str = "") -> Path:
    path.write_text("".join(f"#include <{header}>\n" for header in headers) + body)
    return path


def failing_alone(folder: Path) -> list[str]:
    precompiled: dict[str, Path] = {}
    for header in sorted(HEADERS, key=size):
        unit = write_unit(folder / header.replace("/", "-"), [header])
        output = unit.with_suffix(".pch")
        bases = included(header) & precompiled.keys()
        base = ["-include-pch", str(precompiled[max(bases, key=size)])] if bases else []
        if compiles(*base, "-fpch-instantiate-templates", "-xc++-header", unit, "-o", output):
            precompiled[header] = output
    return [header for header in HEADERS if header not in precompiled]


def links_twice(folder: Path) -> bool:
    units = [write_unit(folder / "forward.cpp", HEADERS, "int main() {}\n"),
             write_unit(folder / "backward.cpp", HEADERS[::-1])]
    libraries = pkg_config("--libs", "fftw3", "fftw3f", "gsl", "pugixml")
    return compiles(*units, *libraries, "-o", folder / "all")


def main() -> int:
    with tempfile.TemporaryDirectory(dir=sys.argv[1]) as name:
        failing = failing_alone(Path(name))
        for header in failing:
            print("does not compile alone:", header)
        print(f"{len(HEADERS) - len(failing)} of {len(HEADERS)} headers compile alone", flush=True)
        linked = links_twice(Path(name))
    print("they", "link" if linked else "do not link", "from two translation units")
    return 0 if linked and not failing else 1


if __name__ == "__main__":
    sys.exit(main())
