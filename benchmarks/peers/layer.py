"""Times the equivalent layer of Tellus and harmonica's equivalent sources, on one thread.

Both fit a draped survey, with lines 200 m apart, a point every 50 m and 2 nT of noise, and predict
the anomaly at 2000 places between the lines. Tellus chooses its depth and damping within its time;
harmonica is given them. Each runs in a process of its own. Needs harmonica.
"""

import argparse
import importlib
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

DIP, AZIMUTH = np.radians([-30, -20])
FIELD = np.array([np.cos(DIP) * np.cos(AZIMUTH), np.cos(DIP) * np.sin(AZIMUTH), np.sin(DIP)])


def draped(x: Array, y: Array) -> Array:
    return np.array([x, y, -200 + 60 * np.sin(x / 1100) * np.cos(y / 1700)])


def make_survey(count: int, folder: Path) -> Array:
    """Writes the survey and the targets, and returns the true anomaly at the targets."""
    random = np.random.default_rng(1)
    lines = round(np.sqrt(count / 4))
    side = 200 * (lines - 1)
    x, y = np.meshgrid(np.linspace(0, side, count // lines), 200.0 * np.arange(lines))
    points = draped(x.ravel(), y.ravel() + random.normal(0, 10, x.size))
    targets = draped(random.uniform(0, side, 2000), random.uniform(0, side, 2000))
    both = np.hstack([points, targets])
    anomaly = np.zeros(both.shape[1])
    for _ in range(count // 250):
        depth = 500 * 6 ** random.uniform()
        offset = both - np.array([*random.uniform(0, side, 2), depth - 200])[:, None]
        square = np.sum(offset**2, axis=0)
        size = random.uniform(50, 300) * depth**3
        anomaly += size * (3 * (FIELD @ offset) ** 2 / square - 1) / square**1.5
    np.vstack([points, anomaly[:x.size] + random.normal(0, 2, x.size)]).tofile(folder / "survey")
    targets.tofile(folder / "targets")
    return anomaly[x.size:]


def run_harmonica(folder: Path, method: str) -> None:
    """Prints CPU seconds, wall seconds and peak megabytes, as layer_times does."""
    harmonica = importlib.import_module("harmonica")
    x, y, z, tfa = np.fromfile(folder / "survey").reshape(4, -1)
    targets = np.fromfile(folder / "targets").reshape(3, -1)
    common = {"depth": 600, "damping": 1, "block_size": 150}
    sources = (harmonica.EquivalentSources(**common) if method == "dense" else
               harmonica.EquivalentSourcesGB(window_size=5000, random_state=1, **common))
    for part in (slice(0, None, 331), slice(None)):  # the first pass compiles the kernels
        cpu, wall = time.process_time(), time.perf_counter()
        sources.fit((y[part], x[part], -z[part]), tfa[part])
        predicted = sources.predict((targets[1], targets[0], -targets[2]))
    print(time.process_time() - cpu, time.perf_counter() - wall,
          resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    predicted.tofile(folder / "result")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=Path(__file__).parents[2] / "build/bin",
                        help="the folder of layer_times")
    parser.add_argument("--points", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--only", choices=("Tellus", "harmonica"))
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        run_harmonica(Path(options.child[0]), options.child[1])
        return

    one_thread = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA")}
    for count in options.points:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            truth = make_survey(count, folder)
            method = "dense" if count <= 10_000 else "boosted"
            files = [str(folder / file) for file in ("survey", "targets", "result")]
            commands = {"Tellus": [str(options.bin / "layer_times"), *files, "1"],
                        f"harmonica, {method}": [sys.executable, __file__, "--child", name, method]}
            for program, command in commands.items():
                if not program.startswith(options.only or ""):
                    continue
                cpu, _, memory, *rest = subprocess.check_output(
                    command, text=True, env=os.environ | one_thread).split()
                error = np.sqrt(np.mean((np.fromfile(folder / "result") - truth) ** 2))
                print(f"{count:7} {program:20}{float(cpu):7.1f} s{float(memory):7.0f} MB"
                      f"{error:7.2f} nT rms", *rest, flush=True)


if __name__ == "__main__":
    main()
