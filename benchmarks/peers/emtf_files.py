"""Writes the settings that EMTF's dnff and tranmt read, and reads their result."""

import re
from pathlib import Path

WINDOW = 128  # samples
DECIMATION = 4
LEVELS = 6
STATIONS = {"local": ["Hx", "Hy", "Hz", "Ex", "Ey"], "remote": ["Hx", "Hy"]}
RESULT = "emtf.zrr"

# First and last harmonic of each band, about ten bands a decade.
HARMONICS = [(15, 18), (12, 14), (9, 11), (7, 8), (6, 6), (5, 5)]
BANDS = [(1, 24, 30), (1, 19, 23)] + [
    (level, first, last) for level in range(1, LEVELS + 1) for first, last in HARMONICS
]
PERIODS = [2 * WINDOW * DECIMATION ** (level - 1.0) / (a + b) for level, a, b in BANDS]


def write_lines(path: Path, *lines: object) -> None:
    path.write_text("".join(f"{line}\n" for line in lines))


def write_station(folder: Path, name: str, channels: list[str]) -> None:
    """The clock and sensor files: 1 Hz, a common start, and unit gains."""
    write_lines(folder / f"{name}.clk", 1.0, "20 1 1 0 0 0", "20 1 1 0 0 0")
    sensors = []
    for channel in channels:
        azimuth = 90 if channel.endswith("y") else 0
        geometry = f"1 {azimuth} 0 1" if channel.startswith("E") else f"{azimuth} 0"
        sensors += [channel, geometry, "1 0"]
    write_lines(folder / f"{name}.sp", name, "0 0", 0, len(channels), 1.0, "0 0", *sensors)


def write_settings(folder: Path) -> None:
    """Robust remote reference, with third-order prewhitening and windows that overlap by 1/4."""
    for name, channels in STATIONS.items():
        write_station(folder, name, channels)

    def level(factor: int, *half_filter: float) -> str:
        taps = " ".join(map(str, half_filter))
        return f"{WINDOW} {WINDOW // 4} {factor} 0 0 7 4 32 {len(half_filter)}\n{taps}"

    triangle = level(DECIMATION, 4 / 16, 3 / 16, 2 / 16, 1 / 16)
    write_lines(folder / "levels.cfg", f"{LEVELS} 0", level(1, 1.0), *[triangle] * (LEVELS - 1))
    write_lines(folder / "whiten.cfg", f"{LEVELS} 5", *["3 3 3 3 3"] * LEVELS)
    write_lines(folder / "bands.cfg", len(BANDS), *(" ".join(map(str, band)) for band in BANDS))
    write_lines(folder / "paths.cfg", ".", ".", ".", "levels.cfg", "whiten.cfg", ".")
    robust, remote, electric_reference, coherence_log = "y", "y", "n", "n"
    write_lines(folder / "options.cfg", "half-space", ".", ".", "bands.cfg",
                robust, remote, electric_reference, coherence_log, "0 0 0 0 0")
    write_lines(folder / "tranmt.cfg", Path(RESULT).stem, "options.cfg", 2,
                "1 5", "local.f5", "1 2", "remote.f2", "n")


def read_result(folder: Path) -> dict[float, tuple[complex, complex]]:
    """Zxy and Zyx by period."""
    result = {}
    for block in (folder / RESULT).read_text().split("period :")[1:]:
        rows = block.split("Transfer Functions")[1]  # hz, ex and ey, each on hx and hy
        parts = [float(part) for part in re.findall(r"-?\d*\.\d+E[-+]\d+", rows)]
        result[float(block.split()[0])] = (complex(*parts[6:8]), complex(*parts[8:10]))
    return result
