"""usage: half_space.py SAMPLES RESISTIVITY

Writes the case of the MT comparison: a station and a remote over a half-space, sampled at 1 Hz.
"""

import sys

import numpy as np
from numpy.typing import NDArray

AMPLITUDE = 1000  # about the RMS of hx, in counts
NOISE = 0.05  # of each channel's signal, at every frequency

Spectrum = NDArray[np.complex128]


def write_case(samples: int, resistivity: float) -> None:
    """Writes local (hx hy hz ex ey) and remote (hx hy), as .txt columns and channel-major .f64.

    Both forms hold the same integers.
    """
    random = np.random.default_rng(1)
    frequency = np.fft.rfftfreq(samples, 1.0)
    pink = np.concatenate([[0], frequency[1:] ** -0.5])
    pink *= AMPLITUDE * samples / np.sqrt(4 * np.sum(pink**2))
    z = np.sqrt(5j * resistivity * frequency)  # [(mV/km)/nT], for exp(+i w t)

    def field() -> Spectrum:
        white = random.standard_normal(2 * pink.size).view(np.complex128)
        return np.asarray(pink * white, np.complex128)

    def record(signal: Spectrum, gain: Spectrum | float) -> NDArray[np.float64]:
        series: NDArray[np.float64] = np.fft.irfft(gain * (signal + NOISE * field()), samples)
        return series.round()

    hx, hy = field(), field()
    stations = {
        "local": [(hx, 1), (hy, 1), (hx - 0.5 * hy, 0.2), (hy, z), (hx, -z)],
        "remote": [(hx, 1), (hy, 1)],
    }
    for name, channels in stations.items():
        table = np.array([record(signal, gain) for signal, gain in channels])
        table.tofile(f"{name}.f64")
        row = " ".join(["%d"] * len(channels)) + "\n"
        with open(f"{name}.txt", "w") as text:
            for block in np.array_split(table.T.astype(np.int64), 64):
                text.write(row * len(block) % tuple(block.ravel().tolist()))


if __name__ == "__main__":
    write_case(int(sys.argv[1]), float(sys.argv[2]))
