"""usage: draped_survey.py POINTS

Writes the case of the layer: a survey, 2000 targets between its lines, and the truth at them.
"""

import sys

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

DIP, AZIMUTH = np.radians([-30, -20])
FIELD = np.array([np.cos(DIP) * np.cos(AZIMUTH), np.cos(DIP) * np.sin(AZIMUTH), np.sin(DIP)])


def draped(x: Array, y: Array) -> Array:
    return np.array([x, y, -200 + 60 * np.sin(x / 1100) * np.cos(y / 1700)])


def make_survey(count: int) -> None:
    """Lines are 200 m apart, with a point every 50 m and 2 nT of noise."""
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
    np.vstack([points, anomaly[:x.size] + random.normal(0, 2, x.size)]).tofile("survey")
    targets.tofile("targets")
    anomaly[x.size:].tofile("truth")


if __name__ == "__main__":
    make_survey(int(sys.argv[1]))
