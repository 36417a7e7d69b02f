"""Computes with choclo the field that prism_times does, and prints its least seconds a point."""

import importlib
import time

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

numba = importlib.import_module("numba")
magnetic_field = importlib.import_module("choclo.prism").magnetic_field


def choclo_field(points: Array, field: Array) -> None:
    """Of bench::rectangular_prism. choclo's axes are east, north and up, and its unit is T."""
    for i in range(points.shape[1]):
        east, north, up = magnetic_field(points[1, i], points[0, i], -points[2, i],
                                         -250.0, 350.0, -400.0, 600.0, -700.0, -100.0,
                                         -1.5, 3.0, -4.0)
        field[0, i], field[1, i], field[2, i] = 1e9 * north, 1e9 * east, -1e9 * up


def main() -> None:
    points = np.fromfile("points").reshape(3, -1)
    field = np.empty_like(points)
    compiled = numba.njit(choclo_field)
    times = []
    for _ in range(60):  # the first compiles
        start = time.process_time()
        compiled(points, field)
        times.append(time.process_time() - start)
    print(f"choclo\t{min(times) / points.shape[1]}")
    field.tofile("choclo")


if __name__ == "__main__":
    main()
