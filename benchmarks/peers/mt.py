"""MT processing beside EMTF, razorback and Aurora, and against taper and FFT alone."""

import csv
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import emtf_files
from bench import HERE, Bench, Failure, Figures
from report import duration, table

RESISTIVITY = 10.0  # [ohm m]
CHECKED_PERIODS = (5, 1000)  # [s]
FEWEST_PERIODS = 15
TOLERANCE = 0.01  # RMS of |Z - truth| / |truth|
ONCE_BEYOND = 30  # [s]; a program that takes longer is not repeated

Impedances = dict[float, tuple[complex, complex]]  # Zxy and Zyx by period


@dataclass
class Result:
    seconds: float
    megabytes: float
    impedances: Impedances

    def error(self) -> float:
        """RMS relative error of Zxy and Zyx; infinite where too few periods were estimated."""
        squares = []
        for period, (xy, yx) in self.impedances.items():
            if CHECKED_PERIODS[0] <= period <= CHECKED_PERIODS[1]:
                truth = (5j * RESISTIVITY / period) ** 0.5
                squares.append((abs(xy / truth - 1) ** 2 + abs(yx / truth + 1) ** 2) / 2)
        if len(squares) < FEWEST_PERIODS:
            return math.inf
        return math.sqrt(sum(squares) / len(squares))


def written_impedances(bench: Bench) -> Impedances:
    rows = bench.rows("impedances", 5)
    (bench.folder / "impedances").unlink()  # so that the next program must write its own
    return {period: (complex(a, b), complex(c, d)) for period, a, b, c, d in rows}


def result_lines(bench: Bench, threads: int) -> list[str]:
    text = (bench.folder / f"threads-{threads}.csv").read_text()
    return [line for line in text.splitlines() if not line.startswith("#")]


def impedances_of(rows: Iterable[dict[str, str]]) -> Impedances:
    def element(row: dict[str, str], name: str) -> complex:
        return complex(float(row[f"{name}_re"] or "nan"), float(row[f"{name}_im"] or "nan"))

    return {float(row["period_s"]): (element(row, "zxy"), element(row, "zyx")) for row in rows}


def tellus_from_text(bench: Bench, threads: int) -> Result:
    done = bench.run(bench.program("tellus"), "process", "local.txt", "--remote", "remote.txt",
                     "--remote-channels", "hx,hy", "--rate", 1, "--method", bench.options.method,
                     "--threads", threads, "-o", f"threads-{threads}.csv")
    return Result(done.seconds, done.megabytes,
                  impedances_of(csv.DictReader(result_lines(bench, threads))))


def emtf_from_text(bench: Bench) -> Result:
    programs = bench.options.emtf
    steps = [bench.run(programs / "dnff", "-a", answers=f"{name}.txt\nn\n")
             for name in emtf_files.STATIONS]
    steps.append(bench.run(programs / "tranmt", answers="tranmt.cfg\n"))
    return Result(sum(step.seconds for step in steps), max(step.megabytes for step in steps),
                  emtf_files.read_result(bench.folder))


def self_timed(bench: Bench, *command: object) -> Result:
    done = bench.run(*command)
    return Result(done.figures()["seconds"], done.megabytes, written_impedances(bench))


def contenders(bench: Bench) -> dict[str, Callable[[], Result]]:
    """Those that are present, but for Tellus from memory."""
    found: dict[str, Callable[[], Result]] = {
        "Tellus, text": lambda: tellus_from_text(bench, 1),
        "Tellus, text, two threads": lambda: tellus_from_text(bench, 2)}
    if bench.options.emtf is None:
        bench.report.absent("EMTF", "not found; give --emtf FOLDER")
    elif bench.wants("EMTF"):
        found["EMTF"] = lambda: emtf_from_text(bench)
    if razorback := bench.python_with("razorback"):
        found["razorback"] = lambda: self_timed(bench, razorback, HERE / "razorback_side.py",
                                                bench.options.method)
    if aurora := bench.python_with("Aurora"):
        found["Aurora"] = lambda: self_timed(bench, aurora, HERE / "aurora_side.py")
    return found


def fastest(bench: Bench, jobs: dict[str, Callable[[], Result]]) -> dict[str, Result]:
    """The programs take turns. A peer that fails is reported, and the rest go on."""
    results: dict[str, Result] = {}
    for _ in range(bench.options.repeats):
        for name, job in list(jobs.items()):
            try:
                result = job()
            except Failure as failure:
                if name.startswith("Tellus"):
                    raise
                bench.report.faults.append(str(failure))
                del jobs[name]
                continue
            results[name] = min(result, results.get(name, result), key=lambda each: each.seconds)
            if result.seconds > ONCE_BEYOND:
                del jobs[name]
    return results


def add_ratios(bench: Bench, results: dict[str, Result], ours: Figures) -> None:
    report, text = bench.report, results["Tellus, text"]
    if "EMTF" in results:
        report.faster("from text, EMTF", text.seconds, results["EMTF"].seconds, 10)
    if "razorback" in results:
        report.faster("from memory, razorback", ours["seconds"], results["razorback"].seconds, 30)
    if "Aurora" in results:
        report.faster("from memory, Aurora from MTH5", ours["seconds"], results["Aurora"].seconds)
    report.over_floor("from memory, the floor", ours["seconds"], ours["floor"], 8)
    report.faster("from memory, two threads and one", ours["two threads"], ours["one thread"], 1.6)
    report.faster("from text, two threads and one", results["Tellus, text, two threads"].seconds,
                  text.seconds, 1.6)
    report.add("from text, peak memory", "", "", text.megabytes, "MB", at_most=150)
    report.add("from memory, peak beyond the samples", "", "", ours["megabytes"], "MB", at_most=150)


def run(bench: Bench) -> None:
    options, report = bench.options, bench.report
    from_memory = bench.program("mt_times")
    jobs = contenders(bench)
    bench.run(bench.python_with_numpy(), HERE / "half_space.py", options.samples, RESISTIVITY)
    emtf_files.write_settings(bench.folder)

    ours = bench.run(from_memory, "memory", options.method, options.repeats).figures()
    results = {"Tellus, memory": Result(ours["seconds"], ours["megabytes"],
                                        written_impedances(bench))}
    results |= fastest(bench, jobs)

    add_ratios(bench, results, ours)
    report.note(table(("program", "time", "peak MB", "periods"), [
        (name, duration(result.seconds), f"{result.megabytes:.0f}", str(len(result.impedances)))
        for name, result in results.items()]))
    size = sum((bench.folder / name).stat().st_size for name in ("local.txt", "remote.txt"))
    report.note(
        f"{options.samples} samples of 5 + 2 channels, {size / 1e6:.0f} MB as text. Times from "
        "text and of two threads are elapsed; the rest are processor time.\n"
        "Peaks of razorback and Aurora include their samples. Aurora's time is that of "
        "process_mth5, on samples that are already in its file.\n"
        f"The floor multiplies float windows of {ours['window']:.0f} samples, one every "
        f"{ours['hop']:.0f}, by a taper, and transforms them by a patient plan of FFTW: "
        "one level, with nothing kept.")
    for name, result in results.items():
        report.agree(f"{name}, RMS error against the half-space", result.error(), TOLERANCE)
    report.check("two threads give the bits of one, from memory", ours["same bits"] == 1)
    report.check("two threads write the table of one, from text",
                 result_lines(bench, 1) == result_lines(bench, 2))
