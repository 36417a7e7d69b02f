"""The case of the MT comparison: a station and a remote over a half-space, sampled at 1 Hz."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RESISTIVITY = 10.0  # [ohm m]
NOISE = 0.05  # of each channel's signal, at every frequency

Spectrum = NDArray[np.complex128]


def impedance(period: float) -> complex:
    """Zxy in (mV/km)/nT, for the time factor exp(+i w t)."""
    return complex((5j * RESISTIVITY / period) ** 0.5)


def write_case(folder: Path, samples: int, amplitude: float) -> None:
    """Writes local (hx hy hz ex ey) and remote (hx hy), as .txt columns and channel-major .f64.

    Both forms hold the same integers. `amplitude` is about the RMS of hx, in counts.
    """
    random = np.random.default_rng(1)
    frequency = np.fft.rfftfreq(samples, 1.0)
    pink = np.concatenate([[0], frequency[1:] ** -0.5])
    pink *= amplitude * samples / np.sqrt(4 * np.sum(pink**2))
    z = impedance(1) * np.sqrt(frequency)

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
        table.tofile(folder / f"{name}.f64")
        row = " ".join(["%d"] * len(channels)) + "\n"
        with open(folder / f"{name}.txt", "w") as text:
            for block in np.array_split(table.T.astype(np.int64), 64):
                text.write(row * len(block) % tuple(block.ravel().tolist()))
