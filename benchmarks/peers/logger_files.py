"""Writes the station of half_space.py as the files of several loggers, each in its own folder."""

import json
import struct
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int32]  # a row for each of hx, hy, hz, ex and ey

NAMES = ("Hx", "Hy", "Hz", "Ex", "Ey")
START = 1_700_000_000  # s since 1970
RATE = 1024  # Hz; the lengths are multiples of it


def write_mtu5c(folder: Path, counts: Counts) -> None:
    tags = ("H1", "H2", "H3", "E1", "E2")
    (folder / "recmeta.json").write_text(json.dumps({
        "channel_map": {"mapping": [{"idx": i, "tag": tag} for i, tag in enumerate(tags)]},
        "chconfig": {"chans": [{"tag": tag, "on": 1} for tag in tags]}}))
    for i, channel in enumerate(counts):
        header = struct.pack("<BBH16sIBIH28xHxB65x", 2, 3, 128, b"MTU-5C", START, i, 1, 360,
                             RATE, 4)
        (folder / f"{i}.td_{RATE}").write_bytes(header + channel.astype("<f4").tobytes())


def write_mtu5a(folder: Path, counts: Counts) -> None:
    entries = {"FSCV": 2, "EGN": 1, "HGN": 1, "HATT": 1}
    entries |= {f"CH{name.upper()}": i + 1 for i, name in enumerate(NAMES)}
    (folder / "A.TBL").write_bytes(b"".join(
        struct.pack("<11sBi9x", name.encode(), 0, value) for name, value in entries.items()))
    scans = np.ascontiguousarray(counts.T).view(np.uint8).reshape(-1, RATE * len(NAMES), 4)
    with open(folder / "A.TS3", "wb") as file:
        for second, record in enumerate(scans):
            year, month, day, hour, minute, seconds = time.gmtime(START + second)[:6]
            file.write(struct.pack("<8B2xHBB3xBH12x", seconds, minute, hour, day, month,
                                   year % 100, 0, 20, RATE, len(NAMES), 32, 3, RATE))
            file.write(record[:, :3].tobytes())


def write_z3d(folder: Path, counts: Counts) -> None:
    for name, channel in zip(NAMES, counts):
        header = f"GPS Brd339\nA/D Rate={RATE}\nA/D Gain=1\nGpsWeek=2000\nCh.Cmp={name}\n"
        with open(folder / f"{name}.Z3D", "wb") as file:
            file.write(header.encode().ljust(512, b"\0"))
            for second, record in enumerate(channel.reshape(-1, RATE)):
                file.write(struct.pack("<iii52x", 2**31 - 1, -2**31, 1024 * second))
                file.write(record.tobytes())


def write_lemi423(folder: Path, counts: Counts) -> None:
    header = "%LEMI423\n" + "".join(f"%K{name} = 1e-4\n" for name in "mx my mz e1 e2".split())
    rows = np.zeros(counts.shape[1], "<u4,<u2,(5,)<i4,<u4")
    rows["f0"] = START + np.arange(len(rows)) // RATE
    rows["f2"] = counts.T
    (folder / "A.B423").write_bytes(header.encode().ljust(1024) + rows.tobytes())


def write_miniseed(folder: Path, counts: Counts) -> None:
    """Records of 4096 bytes, with 32-bit integers."""
    rows = 1008
    with open(folder / "A.mseed", "wb") as file:
        for code, channel in zip((b"FFN", b"FFE", b"FFZ", b"FQN", b"FQE"), counts):
            for first in range(0, len(channel), rows):
                record = channel[first:first + rows].astype(">i4")
                at = time.gmtime(START + first // RATE)
                header = struct.pack(">20sHHBBBxHHhh3xB4xHHHHBBB9x",
                                     b"000001D A      %bXX" % code, at.tm_year, at.tm_yday,
                                     at.tm_hour, at.tm_min, at.tm_sec,
                                     round(first % RATE / RATE * 1e4), len(record), RATE, 1, 1, 64,
                                     48, 1000, 0, 3, 1, 12)
                file.write((header + record.tobytes()).ljust(4096, b"\0"))


def main() -> None:
    counts = np.fromfile("local.f64").reshape(len(NAMES), -1).astype(np.int32)
    counts = counts[:, :counts.shape[1] // RATE * RATE]
    for name, write in (("MTU-5C", write_mtu5c), ("MTU-5A", write_mtu5a), ("Z3D", write_z3d),
                        ("LEMI-423", write_lemi423), ("miniSEED", write_miniseed)):
        folder = Path("loggers", name)
        folder.mkdir(parents=True, exist_ok=True)
        write(folder, counts)


if __name__ == "__main__":
    main()
