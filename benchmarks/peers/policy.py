"""A user's copy of the Huber policy, beside the shipped one."""

from bench import Bench
from report import duration


def run(bench: Bench) -> None:
    found = bench.figures("policy_times")
    for kind in ("real double", "complex float"):
        shipped, ratio = found[f"{kind} seconds"], found[f"{kind} ratio"]
        bench.report.add(f"{kind}: the copy, the shipped one", duration(ratio * shipped),
                         duration(shipped), 100 * (ratio - 1), "% longer", at_most=3)
        bench.report.check(f"{kind}: the same coefficients", found[f"{kind} difference"] == 0)
    bench.report.note("Processor time for 20000 rows: the median of 400 pairs of calls, "
                      "in alternating order.")
