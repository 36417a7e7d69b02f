"""The time to compile programs that use Tellus, against an empty one that includes Eigen."""

import os
import re
import subprocess
from pathlib import Path

from bench import HERE, Bench, Failure
from report import duration

ROOT = HERE.parents[1]
RELEASED_EXAMPLE = ROOT / "tests/release/e086ebe/examples/impedance_from_arrays.cpp"
BASELINE = "Eigen/Dense"


def empty_program(header: str) -> str:
    return f"#include <{header}>\nint main() {{}}\n"


def readme_program() -> str:
    """The README's first listing, with its arrays as globals, so that nothing is optimised away."""
    found = re.search(r"<!-- given: (.*?) -->\n```cpp\n(.*?)```", (ROOT / "README.md").read_text(),
                      re.DOTALL)
    if not found:
        raise Failure("the README has no listing")
    lines = found[2].splitlines()
    includes = [line for line in lines if line.startswith("#include")]
    statements = [line for line in lines if line not in includes]
    return "\n".join([*includes, found[1], "int main() {", *statements, "}\n"])


def run(bench: Bench) -> None:
    compiler = os.environ.get("CXX", "g++")
    eigen = subprocess.check_output(["pkg-config", "--cflags", "eigen3"], text=True).split()
    command = [compiler, "-std=c++20", "-O2", f"-I{ROOT / 'include'}", *eigen, "-c"]
    # Each has its text, its further flags, and its limit in multiples of the baseline.
    programs: dict[str, tuple[str, list[str], float]] = {
        BASELINE: (empty_program(BASELINE), [], 1),
        "an empty program with mt.hpp": (empty_program("tellus/mt.hpp"), [], 6),
        "an empty program with mag.hpp": (empty_program("tellus/mag.hpp"), [], 4),
        "the released impedance_from_arrays.cpp": (RELEASED_EXAMPLE.read_text(), [], 15),
        "the README's listing": (readme_program(), [], 12),
        "the same with tellus::compiled": (readme_program(), ["-DTELLUS_COMPILED"], 4),
    }
    seconds: dict[str, list[float]] = {name: [] for name in programs}
    megabytes: dict[str, float] = {}
    source = Path(bench.folder, "program.cpp")
    for _ in range(bench.options.repeats):
        for name, (text, flags, _) in programs.items():
            source.write_text(text)
            finished = bench.run(*command, *flags, source.name)
            seconds[name].append(finished.processor_seconds)
            megabytes[name] = finished.megabytes
    baseline = min(seconds.pop(BASELINE))
    for name, times in seconds.items():
        bench.report.add(name, f"{duration(min(times))}, {megabytes[name]:.0f} MB",
                         duration(baseline), min(times) / baseline, "x as long",
                         at_most=programs[name][2])
    version = bench.run(compiler, "--version").output.splitlines()[0]
    bench.report.note(f"Processor time of {version} at -O2, without linking: the least of "
                      f"{bench.options.repeats}. The baseline is an empty program with {BASELINE}.")
