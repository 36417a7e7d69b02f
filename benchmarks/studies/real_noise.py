"""Adds known sources to a real recording, and prints the errors of the noise methods as tables.

The right answer is the default estimate of the undisturbed recording. The sources come from a
generator that is independent of Tellus: a module with KINDS and
disturb(samples, kind, share, seed).
"""

import argparse
import csv
import math
import runpy
import statistics
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
# By element: the period, the value and its standard error.
Result = dict[str, list[tuple[float, complex, float]]]

START = datetime(2009, 6, 16)
FRACTIONS = (0.3, 0.5, 0.75, 1.0)
LONGEST = 1000  # s
SHORTEST = {True: 60, False: 100}  # s, with a remote and without; below it the truth is not known


@dataclass
class Score:
    error: float  # the median of |dZ| / |Z|, percent
    values: int
    beyond_3_sigma: int


def process(program: str, *arguments: str) -> Result:
    done = subprocess.run([program, "process", "--rate", "1", "--start", START.isoformat(),
                           "--threads", "1", *arguments], capture_output=True, text=True)
    rows = list(csv.DictReader(line for line in done.stdout.splitlines() if line[0] != "#"))
    return {z: [(float(row["period_s"]), complex(float(row[z + "_re"]), float(row[z + "_im"])),
                 math.sqrt(float(row[z + "_var"] or "inf")))
                for row in rows if row[z + "_re"]] for z in ("zxy", "zyx")}


def score(result: Result, right: Result, shortest: float) -> Score:
    errors = []
    beyond = 0
    for element, values in result.items():
        places = [math.log(period) for period, _, _ in right[element]]
        flat = [z * math.sqrt(period) for period, z, _ in right[element]]
        for period, z, sigma in values:
            if shortest <= period <= LONGEST:
                truth = complex(np.interp(math.log(period), places, flat)) / math.sqrt(period)
                errors.append(100 * abs(z / truth - 1))
                beyond += abs(z - truth) > 3 * sigma
    return Score(statistics.median(errors) if errors else math.inf, len(errors), beyond)


def write_columns(path: Path, samples: Samples) -> None:
    """As whole numbers of nine digits. numpy.savetxt would take most of the time."""
    whole = np.rint(samples).astype(np.int64)
    text = np.full((*whole.shape, 11), ord(" "), np.uint8)
    text[:, :, 0] = np.where(whole < 0, ord("-"), ord("+"))
    for digit in range(9):
        text[:, :, 9 - digit] = ord("0") + np.abs(whole) // 10**digit % 10
    text[:, -1, -1] = ord("\n")
    path.write_bytes(text.tobytes())


def except_when(is_on: NDArray[np.bool_]) -> list[str]:
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_on, [False]])))
    times = [(START + timedelta(seconds=int(edge))).isoformat() for edge in edges]
    return [f"--except={begin}/{end}" for begin, end in zip(times[::2], times[1::2])]


def summarise(name: str, cases: list[dict[str, Score]], method: str, rivals: list[str]) -> None:
    own = [case[method] for case in cases]
    best = [min(case[rival].error for rival in rivals) for case in cases]
    values = sum(one.values for one in own)
    print(f"{name}, {len(cases)} cases: mean ratio of errors "
          f"{statistics.mean(one.error / least for one, least in zip(own, best)):.2f}, "
          f"{sum(one.error <= 2 * least + 2 for one, least in zip(own, best))} within twice plus "
          f"2 %, {values} values against {sum(case[rivals[-1]].values for case in cases)}, "
          f"{100 * sum(one.beyond_3_sigma for one in own) / values:.1f} % beyond 3 sigma")


def report(scores: dict[tuple[bool, str, float], list[dict[str, Score]]]) -> None:
    for has_remote in (True, False):
        rows = {key[1:]: cases for key, cases in scores.items() if key[0] == has_remote}
        methods = list(next(iter(rows.values()))[0])
        print("\nWith the remote:\n" if has_remote else "\nSingle site:\n")
        print("| source | on | " + " | ".join(methods) + " |")
        for (kind, fraction), cases in rows.items():
            cells = [f"{statistics.median(case[method].error for case in cases):.1f} "
                     f"({statistics.median(case[method].values for case in cases):.0f})"
                     if method in cases[0] else "" for method in methods]
            print(f"| {kind} | {100 * fraction:.0f} % | " + " | ".join(cells) + " |")
        resting = [case for (_, fraction), cases in rows.items() if fraction < 1 for case in cases]
        summarise("recover", resting, "recover", ["default", "quiet times"])
        if has_remote:
            steady = [case for (_, on), cases in rows.items() if on == 1 for case in cases]
            summarise("two-source", resting, "two-source", ["default"])
            summarise("two-source, never off", steady, "two-source", ["default"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("generator", help="the Python file of the sources")
    parser.add_argument("station", help="whole numbers of hx hy hz ex ey at 1 Hz")
    parser.add_argument("remote", help="the same")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    options = parser.parse_args()
    generator = runpy.run_path(options.generator)
    clean = np.loadtxt(options.station)
    routes = {True: ["--remote", options.remote], False: []}
    right = {key: process(options.program, options.station, *routes[key]) for key in routes}
    scores: dict[tuple[bool, str, float], list[dict[str, Score]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "station.txt")
        for kind, fraction, seed in [(kind, fraction, seed) for kind in generator["KINDS"]
                                     for fraction in FRACTIONS for seed in options.seeds]:
            samples, on = generator["disturb"](clean, kind, fraction, seed)
            write_columns(file, samples)
            for has_remote in (True, False) if fraction < 1 else (True,):
                methods: dict[str, list[str]] = {"default": []}
                if fraction < 1:
                    methods["quiet times"] = except_when(on > 5e-4)
                    methods["recover"] = ["--method=recover"]
                if has_remote:
                    methods["two-source"] = ["--method=two-source"]
                scores[has_remote, kind, fraction].append({
                    name: score(process(options.program, str(file), *routes[has_remote], *more),
                                right[has_remote], SHORTEST[has_remote])
                    for name, more in methods.items()})
    report(scores)


if __name__ == "__main__":
    main()
