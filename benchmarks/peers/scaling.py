"""Time and memory at ten times the usual size, as exponents: cost ~ size^exponent."""

import math
from dataclasses import dataclass

from bench import Bench
from report import duration, number

SLACK = 0.2  # in an exponent, or a factor of 1.6: for caches that the larger size outgrows
LEAST_MEGABYTES = 1.0  # below this, the system's count says little


@dataclass
class Case:
    command: tuple[str, str]
    size: int
    unit: str
    time: float = 1  # the exponent that the job needs
    memory: float = 1


CASES = {
    "mt": Case(("mt_times", "stream"), 2**22, "samples"),
    "prisms": Case(("scaling_times", "prisms"), 20_000, "points"),
    "inversion": Case(("inversion_times", "size"), 1600, "points"),
    "solver": Case(("scaling_times", "solver"), 1600, "residuals"),
    "regression": Case(("scaling_times", "regression"), 100_000, "rows"),
    "kk": Case(("scaling_times", "kk"), 50, "periods", time=2, memory=2),
    "repair": Case(("scaling_times", "repair"), 50, "periods", time=2, memory=2),
    "dbscan": Case(("scaling_times", "dbscan"), 10_000, "points", time=1.1),  # n log n
}


def run(bench: Bench) -> None:
    for name in bench.options.scale or CASES:
        case = CASES[name]
        size = bench.options.samples if name == "mt" else case.size
        usual, large = (bench.figures(*case.command, count) for count in (size, 10 * size))
        bench.report.add(f"{name}, {size} {case.unit}: time", duration(large["seconds"]),
                         duration(usual["seconds"]),
                         math.log10(large["seconds"] / usual["seconds"]), "exponent",
                         at_most=case.time + SLACK)
        less, more = (max(each["megabytes"], LEAST_MEGABYTES) for each in (usual, large))
        bench.report.add(f"{name}: memory", f"{number(more)} MB", f"{number(less)} MB",
                         math.log10(more / less), "exponent", at_most=case.memory + SLACK)
    bench.report.note("Processor time and peak memory at ten times the size, against those at the "
                      f"size named. A target is what the job needs, and {SLACK} for the caches. "
                      f"Memory counts as at least {LEAST_MEGABYTES:g} MB.")
