"""The field of a rectangular prism beside choclo, and against its roots, logarithms and angles."""

import math

from bench import HERE, Bench, Figures

TARGETS = {256: 12, 512: 30}  # times choclo, by the bits of a pack


def difference(bench: Bench, first: str, second: str) -> float:
    """The largest, as a fraction of |B|."""
    errors = [math.dist(a, b) / math.hypot(*b)
              for a, b in zip(bench.rows(first, 3), bench.rows(second, 3), strict=True)]
    return max(errors) if all(map(math.isfinite, errors)) else math.inf


def run(bench: Bench) -> None:
    report = bench.report
    python = bench.python_with("choclo")
    least: Figures = {}
    for _ in range(bench.options.repeats):
        found = bench.figures("prism_times")
        if python:
            found |= bench.run(python, HERE / "choclo_side.py").figures()
        least = {name: min(value, least.get(name, value)) for name, value in found.items()}

    bits = int(least["bits"])
    if python:
        report.faster("double, choclo", least["double"], least["choclo"],
                      TARGETS.get(bits, -math.inf))
        report.faster("float, choclo", least["float"], least["choclo"])
        # choclo's mu0 is the measured one, 5e-10 from ours.
        report.agree("double and choclo, of |B|", difference(bench, "double", "choclo"), 1e-8)
    report.faster("float, double", least["float"], least["double"], 1.8)
    for kind in ("double", "float"):
        report.over_floor(f"{kind}, the floor", least[kind], least[f"{kind} floor"])
    report.agree("float and double, of |B|", difference(bench, "float", "double"), 5e-5)
    report.note(f"Processor time a point for three components, in packs of {bits} bits. The floor "
                "is 8 roots, 8 logarithms and 4 angles by the kernel's functions, from the cache.")
