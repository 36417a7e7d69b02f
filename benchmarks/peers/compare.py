"""Runs Tellus beside each peer that is present, on the same input, and prints the ratios.

The exit status is 1 if answers disagree or a program fails. A missed target is named, but it sets
the status only with --strict, since a busy machine can cause it.
"""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import compile_time
import instruments
import kk
import layer
import mt
import policy
import prism
import robust
import scaling
import solver
from bench import HERE, Bench, Failure, imports
from report import Report

JOBS: dict[str, Callable[[Bench], None]] = {
    "mt": mt.run, "prism": prism.run, "solver": solver.run, "robust": robust.run, "kk": kk.run,
    "policy": policy.run, "scaling": scaling.run, "layer": layer.run,
    "compile": compile_time.run, "instruments": instruments.run,
}
ON_REQUEST = ("layer",)
PYTHON_PEERS = ("razorback", "aurora", "choclo", "harmonica")


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text).resolve()


def peer_python(text: str) -> tuple[str, str]:
    peer, _, python = text.partition("=")
    if peer not in PYTHON_PEERS:
        raise argparse.ArgumentTypeError(f"{peer} is not one of {', '.join(PYTHON_PEERS)}")
    if not imports(python, peer):
        raise argparse.ArgumentTypeError(f"'{python}' is not a Python that has {peer}")
    return peer, os.path.abspath(shutil.which(python) or python)  # a venv's link must stay a link


def parse_options() -> argparse.Namespace:
    root = HERE.parents[1]
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", action="extend", nargs="+", choices=JOBS, metavar="JOB",
        help=f"of {', '.join(JOBS)} (default: all but {', '.join(ON_REQUEST)})")
    add("--python", action="append", type=peer_python, default=[], metavar="PEER=PATH",
        help="the Python that has a peer (default: this one)")
    add("--emtf", type=folder, default=os.environ.get("EMTF_BIN"),
        help="folder of dnff and tranmt (default: $EMTF_BIN)")
    add("--without", action="extend", nargs="+", default=[], metavar="PEER",
        choices=("emtf", *PYTHON_PEERS), help="leave out peers, although they are present")
    add("--bin", type=folder, default=root / "build" / "bin",
        help="folder of our programs (default: build/bin)")
    add("--data", type=folder, default=root.parent / "shared" / "data",
        help="folder of the reference data (default: ../shared/data)")
    add("--repeats", type=int, default=3,
        help="of MT, prisms and compiling; the least counts (default: 3)")
    add("--samples", type=int, default=2**22, help="of an MT channel (default: 2^22)")
    add("--method", choices=("egbert", "chave"), default="egbert",
        help="chave meets razorback's bounded influence (default: egbert)")
    add("--scale", action="extend", nargs="+", choices=scaling.CASES, metavar="CASE",
        help=f"of {', '.join(scaling.CASES)} (default: all)")
    add("--layer-points", type=int, default=10_000, help="of the layer's survey (default: 10000)")
    add("--keep", type=Path, help="work in this folder, and leave the files")
    add("--strict", action="store_true", help="fail also on a missed target")
    options = parser.parse_args()
    if options.samples < 2**20 or options.repeats < 1 or options.layer_points < 2500:
        parser.error("needs at least 2^20 samples, one repeat and 2500 points of the layer")
    options.python = dict(options.python)
    options.only = options.only or [job for job in JOBS if job not in ON_REQUEST]
    return options


def run_job(name: str, options: argparse.Namespace) -> Report:
    report = Report()
    with tempfile.TemporaryDirectory(prefix="tellus-peers-") as temporary:
        work = Path(options.keep or temporary, name)
        try:
            work.mkdir(parents=True, exist_ok=True)
            JOBS[name](Bench(options, work, report))
        except (Failure, OSError) as failure:
            report.faults.append(str(failure))
    return report


def main() -> int:
    options = parse_options()
    reports = {}
    for name in dict.fromkeys(options.only):
        print(f"## {name}\n", flush=True)
        reports[name] = run_job(name, options)
        print(reports[name], end="\n\n", flush=True)
    for name, report in reports.items():
        for kind, items in (("Left out", report.left_out), ("Missed", report.missed),
                            ("FAILED", report.faults)):
            for item in items:
                print(f"{kind}: {name}: {item}")
    return int(any(each.faults or (options.strict and each.missed) for each in reports.values()))


if __name__ == "__main__":
    sys.exit(main())
