"""Times Tellus beside EMTF and razorback on one recording, on one thread.

Every answer is checked against the recording's half-space; the exit status is 1 if one is off.
razorback is used if this Python can import it.
"""

import argparse
import csv
import importlib.util
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import emtf_files
import half_space

HERE = Path(__file__).resolve().parent
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
CHECKED_PERIODS = (5, 1000)  # [s]
FEWEST_PERIODS = 15
TOLERANCE = 0.01  # RMS of |Z - truth| / |truth|

Impedances = dict[float, tuple[complex, complex]]  # Zxy and Zyx by period


@dataclass
class Cost:
    seconds: float
    megabytes: float


@dataclass
class Result:
    cost: Cost
    impedances: Impedances

    def error(self) -> float:
        """RMS relative error of Zxy and Zyx; infinite where too few periods were estimated."""
        squares = []
        for period, (xy, yx) in self.impedances.items():
            if CHECKED_PERIODS[0] <= period <= CHECKED_PERIODS[1]:
                truth = half_space.impedance(period)
                squares.append((abs(xy / truth - 1) ** 2 + abs(yx / truth + 1) ** 2) / 2)
        if len(squares) < FEWEST_PERIODS:
            return math.inf
        return math.sqrt(sum(squares) / len(squares))


def run(folder: Path, *command: str | Path, answers: str = "") -> tuple[Cost, str]:
    """Wall time, peak resident memory and standard output of a command.

    The peak is never below this script's own, about 30 MB, which the child inherits.
    """
    typed, out, err = (folder / f"std{name}.log" for name in ("in", "out", "err"))
    typed.write_text(answers)
    with typed.open() as stdin, out.open("w") as stdout, err.open("w") as stderr:
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, env=os.environ | ONE_THREAD,
                                 stdin=stdin, stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(f"{command[0]} ended with status {child.returncode}:\n{err.read_text()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6), out.read_text()


def read_csv(path: Path) -> Impedances:
    def element(row: dict[str, str], name: str) -> complex:
        return complex(float(row[f"{name}_re"] or "nan"), float(row[f"{name}_im"] or "nan"))

    rows = csv.DictReader(line for line in path.read_text().splitlines() if line[:1] != "#")
    return {float(row["period_s"]): (element(row, "zxy"), element(row, "zyx")) for row in rows}


def tellus_from_text(folder: Path, programs: Path, method: str) -> Result:
    options = "--remote remote.txt --remote-channels hx,hy --rate 1 --threads 1 -o out.csv"
    options += f" --method {method}"
    cost, _ = run(folder, programs / "tellus", "process", "local.txt", *options.split())
    return Result(cost, read_csv(folder / "out.csv"))


def emtf_from_text(folder: Path, programs: Path) -> Result:
    emtf_files.write_settings(folder)
    steps = [run(folder, programs / "dnff", "-a", answers=f"{name}.txt\nn\n")[0]
             for name in emtf_files.STATIONS]
    steps.append(run(folder, programs / "tranmt", answers="tranmt.cfg\n")[0])
    cost = Cost(sum(step.seconds for step in steps), max(step.megabytes for step in steps))
    return Result(cost, emtf_files.read_result(folder))


def from_memory(folder: Path, *command: str | Path) -> Result:
    """Runs a program that times itself. Its peak memory includes the samples."""
    cost, output = run(folder, *command)
    return Result(Cost(float(output), cost.megabytes), read_csv(folder / "out.csv"))


def contenders(folder: Path, options: argparse.Namespace) -> dict[str, Callable[[], Result]]:
    """The programs that are present, by name."""
    files = ("local.f64", "remote.f64", "out.csv", options.method)
    razorback = [sys.executable, str(HERE / "razorback_from_memory.py"), *files]
    razorback += map(str, emtf_files.PERIODS)
    programs, emtf = options.bin.resolve(), options.emtf
    entries: list[tuple[str, bool, Callable[[], Result]]] = [
        ("Tellus, text", (programs / "tellus").exists(),
         lambda: tellus_from_text(folder, programs, options.method)),
        ("EMTF, text", emtf is not None,
         lambda: emtf_from_text(folder, emtf.resolve())),
        ("Tellus, memory", (programs / "mt_from_memory").exists(),
         lambda: from_memory(folder, programs / "mt_from_memory", *files)),
        ("razorback, memory", importlib.util.find_spec("razorback") is not None,
         lambda: from_memory(folder, *razorback)),
    ]
    for name, present, _ in entries:
        if not present:
            print(f"{name}: not found, left out")
    return {name: job for name, present, job in entries if present}


def report(results: dict[str, Result]) -> None:
    print(f"{'':18} {'seconds':>8} {'peak MB':>8} {'periods':>8} {'error %':>8}")
    for name, result in results.items():
        print(f"{name:18} {result.cost.seconds:8.3f} {result.cost.megabytes:8.0f} "
              f"{len(result.impedances):8} {100 * result.error():8.3f}")
    for source, peer in (("text", "EMTF"), ("memory", "razorback")):
        ours, theirs = results.get(f"Tellus, {source}"), results.get(f"{peer}, {source}")
        if ours and theirs:
            ratio = theirs.cost.seconds / ours.cost.seconds
            print(f"From {source}, Tellus is {ratio:.1f} times as fast as {peer}.")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=HERE.parents[1] / "build" / "bin",
                        help="folder of tellus and mt_from_memory (default: build/bin)")
    parser.add_argument("--emtf", type=Path, default=os.environ.get("EMTF_BIN"),
                        help="folder of dnff and tranmt (default: $EMTF_BIN)")
    parser.add_argument("--method", choices=("egbert", "chave"), default="egbert",
                        help="chave meets razorback's bounded influence (default: egbert)")
    parser.add_argument("--samples", type=int, default=2**22, help="a channel (default: 2^22)")
    parser.add_argument("--amplitude", type=float, default=1000,
                        help="RMS in counts, which sets the size of the text (default: 1000)")
    parser.add_argument("--repeats", type=int, default=3, help="the best counts (default: 3)")
    parser.add_argument("--keep", type=Path, help="work in this folder, and leave the files")
    options = parser.parse_args()
    if options.samples < 2**20 or options.amplitude <= 0 or options.repeats < 1:
        parser.error("needs at least 2^20 samples, a positive amplitude and one repeat")
    for name in ("dnff", "tranmt"):
        if options.emtf and not (options.emtf / name).exists():
            parser.error(f"no {name} in {options.emtf}")
    return options


def compare(folder: Path, options: argparse.Namespace) -> dict[str, Result]:
    jobs = contenders(folder, options)
    if not jobs:
        sys.exit("nothing to run; `sh cmake/bootstrap.sh bench` builds Tellus")
    # In a process of its own, so that its memory does not count in the contenders' peaks.
    with multiprocessing.Pool(1) as pool:
        pool.apply(half_space.write_case, (folder, options.samples, options.amplitude))
    size = sum((folder / name).stat().st_size for name in ("local.txt", "remote.txt"))
    print(f"{options.samples} samples of 5 + 2 channels; {size / 1e6:.0f} MB as text", flush=True)
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(options.repeats)]
    return {name: min((each[name] for each in rounds), key=lambda result: result.cost.seconds)
            for name in jobs}


def main() -> None:
    options = parse_options()
    with tempfile.TemporaryDirectory(prefix="tellus-peers-") as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        results = compare(folder, options)
    report(results)
    wrong = [name for name, result in results.items() if not result.error() <= TOLERANCE]
    if wrong:
        sys.exit(f"more than {TOLERANCE:.0%} from the true impedance: {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
