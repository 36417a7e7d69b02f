"""MTH5 beside Aurora, and each binary reader against the same samples in memory."""

import csv

import emtf_files
import mt
from bench import HERE, Bench


def compare_with_aurora(bench: Bench, python: str) -> None:
    theirs = mt.self_timed(bench, python, HERE / "aurora_side.py")  # which writes case.h5
    tellus = bench.program("tellus")
    ours = min((bench.run(tellus, "process", "case.h5", "--station", "local", "--remote-station",
                          "remote", "--threads", 1, "-o", "case.edi")
                for _ in range(bench.options.repeats)), key=lambda done: done.processor_seconds)
    bench.report.faster("MTH5 to EDI, Aurora", ours.processor_seconds, theirs.seconds, 30)
    bench.report.add("the same, peak memory", f"{ours.megabytes:.0f} MB",
                     f"{theirs.megabytes:.0f} MB", ours.megabytes / theirs.megabytes, "x as much",
                     at_most=0.25)
    lines = bench.run(tellus, "convert", "case.edi").output.splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    for name, result in (("Tellus", mt.Result(0, 0, mt.impedances_of(rows))), ("Aurora", theirs)):
        bench.report.agree(f"{name}, RMS error against the half-space", result.error(),
                           mt.TOLERANCE)


def run(bench: Bench) -> None:
    numpy = bench.python_with_numpy()
    bench.run(numpy, HERE / "half_space.py", bench.options.samples, mt.RESISTIVITY)
    bench.run(numpy, HERE / "logger_files.py")
    for folder in sorted((bench.folder / "loggers").iterdir()):
        times = bench.figures("instrument_times", bench.options.repeats, folder)
        bench.report.over_floor(f"{folder.name}, the same from memory", times["files"],
                                times["memory"], 4 / 3)
        bench.report.check(f"{folder.name} is read as one whole run",
                           times["samples"] > 0.99 * bench.options.samples)
    if aurora := bench.python_with("Aurora"):
        emtf_files.write_settings(bench.folder)
        compare_with_aurora(bench, aurora)
    bench.report.note(f"Processor time of one thread, for {bench.options.samples} samples of five "
                      "channels. The MTH5 file also holds a remote.")
