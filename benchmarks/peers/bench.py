"""What the jobs share: the programs and Pythons that are present, and the running of them."""

import argparse
import os
import subprocess
import sys
import time
from array import array
from dataclasses import dataclass
from pathlib import Path

from report import Report

HERE = Path(__file__).resolve().parent
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}

Figures = dict[str, float]


class Failure(Exception):
    """A job cannot go on."""


@dataclass
class Finished:
    seconds: float  # elapsed
    megabytes: float  # at the peak; never below this script's own 15, which a child inherits
    output: str
    processor_seconds: float

    def figures(self) -> Figures:
        """The lines of the form name<TAB>value."""
        pairs = (line.split("\t") for line in self.output.splitlines() if "\t" in line)
        return {name: float(value) for name, value in pairs}


def imports(python: str, module: str) -> bool:
    probe = f"import importlib.util as u; raise SystemExit(u.find_spec({module!r}) is None)"
    try:
        return subprocess.run([python, "-c", probe], capture_output=True).returncode == 0
    except OSError:
        return False


@dataclass
class Bench:
    """What a job is given. Its programs run in `folder`, which is its own."""

    options: argparse.Namespace
    folder: Path
    report: Report

    def program(self, name: str) -> Path:
        path = Path(self.options.bin, name)
        if not path.exists():
            raise Failure(f"no {path}; `sh cmake/bootstrap.sh bench` builds it")
        return path

    def wants(self, peer: str) -> bool:
        if peer.lower() not in self.options.without:
            return True
        self.report.absent(peer, "not wanted")
        return False

    def python_with(self, peer: str) -> str | None:
        """A Python that has the peer. If there is none, the report says so."""
        if not self.wants(peer):
            return None
        module = peer.lower()
        python: str = self.options.python.get(module, sys.executable)
        if imports(python, module):
            return python
        self.report.absent(peer, f"not found; give --python {module}=PATH")
        return None

    def python_with_numpy(self) -> str:
        candidates: list[str] = [sys.executable, "/usr/bin/python3", *self.options.python.values()]
        for python in candidates:
            if imports(python, "numpy"):
                return python
        raise Failure("making the input needs NumPy; install python3-numpy")

    def run(self, *command: object, answers: str = "") -> Finished:
        """Runs a command, on one thread unless it asks for more."""
        words = [str(word) for word in command]
        typed, out, err = (self.folder / f"std{name}.log" for name in ("in", "out", "err"))
        typed.write_text(answers)
        with typed.open() as stdin, out.open("w") as stdout, err.open("w") as stderr:
            start = time.perf_counter()
            child = subprocess.Popen(words, cwd=self.folder, env=os.environ | ONE_THREAD,
                                     stdin=stdin, stdout=stdout, stderr=stderr)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            raise Failure(f"{' '.join(words[:2])} ended with status {child.returncode}:\n"
                          + err.read_text(errors="replace")[-2000:])
        return Finished(seconds, usage.ru_maxrss * 1024 / 1e6, out.read_text(errors="replace"),
                        usage.ru_utime + usage.ru_stime)

    def figures(self, program: str, *arguments: object) -> Figures:
        return self.run(self.program(program), *arguments).figures()

    def rows(self, name: str, columns: int) -> list[tuple[float, ...]]:
        """Of a file of doubles, stored column after column."""
        values = array("d", (self.folder / name).read_bytes())
        count = len(values) // columns
        return list(zip(*(values[k * count:(k + 1) * count] for k in range(columns))))
