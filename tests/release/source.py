"""Checks that the code written for a release still compiles. Nothing is linked or run.

usage: source.py [--apart] FROZEN_FOLDER COMPILER OPTION...

One translation unit holds the listings of the release's manual, a using-declaration for each of
its public names, and its examples. That is quick, but each example also sees the headers of the
others. With --apart, the examples are instead compiled one by one.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from support import read_list

ROOT = Path(__file__).resolve().parents[2]
INCLUDE = re.compile(r"^#include <.*", re.MULTILINE)


def declarations(frozen: Path) -> Iterator[str]:
    """Each compiles only if its name exists and is accessible."""
    yield '#line 1 "names.txt"'
    for index, (heading, names) in enumerate(read_list(frozen / "names.txt").items()):
        kind, scope = heading.split()
        yield (f"struct Names{index} : {scope} {{" if kind == "class"
               else f"namespace names_{index} {{")
        yield from (f"using {scope}::{name};" for name in names)
        yield "};"


def unit(frozen: Path, examples: list[Path]) -> str:
    # The manual includes the umbrella headers, which must therefore declare every name.
    parts = [(frozen / "manual.inc").read_text(), *declarations(frozen)]
    for example in examples:
        code = example.read_text()
        parts += [*INCLUDE.findall(code), f"namespace example_{example.stem} {{",
                  f'#line 1 "{example}"', INCLUDE.sub("", code), "}"]
    return "\n".join([*parts, ""])


def main(arguments: list[str]) -> int:
    apart = arguments[0] == "--apart"
    folder, *compiler = arguments[1:] if apart else arguments
    frozen = Path(folder)
    examples = sorted(frozen.glob("examples/*.cpp"))
    compiler += ["-std=c++20", "-fsyntax-only"]
    if apart:
        return subprocess.run([*compiler, *examples]).returncode
    # In a namespace, main is an ordinary function that seems to lack its return.
    compiler += ["-Wno-return-type", f"-I{ROOT / 'benchmarks'}", "-x", "c++", "-"]
    return subprocess.run(compiler, input=unit(frozen, examples).encode()).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
