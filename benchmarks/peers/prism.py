"""Times the field of a rectangular prism in Tellus and in choclo, on one thread.

Both compute the three components at the same points; the exit status is 1 if they disagree.
Needs choclo, which brings NumPy and Numba.
"""

import argparse
import importlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

POINTS = 20_000
ROUNDS = 5
TOLERANCE = 1e-8  # of |B|; choclo's mu0 is the measured one, 5e-10 from ours

Array = NDArray[np.float64]

numba = importlib.import_module("numba")
magnetic_field = importlib.import_module("choclo.prism").magnetic_field


def choclo_field(points: Array, field: Array) -> None:
    """The prism of prism_times.cpp. choclo's axes are east, north and up, and its unit is T."""
    for i in range(points.shape[1]):
        east, north, up = magnetic_field(points[1, i], points[0, i], -points[2, i],
                                         -250.0, 350.0, -400.0, 600.0, -700.0, -100.0,
                                         -1.5, 3.0, -4.0)
        field[0, i], field[1, i], field[2, i] = 1e9 * north, 1e9 * east, -1e9 * up


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=Path(__file__).parents[2] / "build/bin",
                        help="the folder of prism_times")
    program = parser.parse_args().bin / "prism_times"

    random = np.random.default_rng(1)
    ranges = ((-3000, 3000), (-3000, 3000), (-300, -50))
    points = np.array([random.uniform(low, high, POINTS) for low, high in ranges])
    theirs = np.empty_like(points)
    compiled = numba.njit(choclo_field)
    compiled(points, theirs)

    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "points"), Path(folder, "field")
        points.tofile(source)
        for _ in range(ROUNDS):
            start = time.process_time()
            compiled(points, theirs)
            seconds = time.process_time() - start
            double, single, lanes = subprocess.check_output(
                [program, "field", source, result], text=True).split()
            rounds.append((1e9 * seconds / POINTS, float(double), float(single)))
        ours = np.fromfile(result).reshape(points.shape)

    least = np.min(rounds, axis=0)
    for name, ns in zip(("choclo", f"Tellus, double, {lanes}", f"Tellus, float, {lanes}"), least):
        print(f"{name:28}{ns:8.1f} ns a point{least[0] / ns:8.1f} times choclo")
    error = np.max(np.linalg.norm(ours - theirs, axis=0) / np.linalg.norm(theirs, axis=0))
    print(f"largest difference: {error:.1e} of |B|")
    return 0 if error < TOLERANCE else 1


if __name__ == "__main__":
    sys.exit(main())
