"""Checks that everything that users stored with a release still opens, whole.

usage: stored.py PROGRAM STORED_FOLDER [RELEASE...]

Every folder of STORED_FOLDER is checked, on a copy; those of the named releases must be there. Its
README.md describes their layout. The exit status is 77 if STORED_FOLDER does not exist.
"""

import csv
import json
import re
import shutil
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from support import Program, require, scratch

# Tolerances are fractions of a value's size plus the median size in its column.
EXACT = 0.0
COPIED = 1e-8  # other formats have ten digits
RECOMPUTED = 1e-3  # Fourier coefficients are float, and round by the instruction set

# The file that a command read, and a fingerprint that includes the times of a run's files.
RENEWED = ("# setting.source:", "# setting.survey.inputs:")

SERIAL = ("--threads", "1")
NUMBER = re.compile(r"-?\d+(\.\d*)?([eE][-+]?\d+)?")
Table = dict[str, Sequence[str]]


def read_table(path: Path) -> Table:
    """The columns of a CSV file by name, or those of a table for GMT by number."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith(("#", ">"))]
    rows = list(csv.reader(lines, delimiter="," if path.suffix == ".csv" else "\t"))
    header = rows.pop(0) if path.suffix == ".csv" else map(str, range(len(rows[0])))
    require(rows, f"{path} has no rows")
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def same_table(new: Table, old: Table, tolerance: float, what: object) -> None:
    """A later release may add columns."""
    for name, cells in old.items():
        require(len(new.get(name, ())) == len(cells), f"{what}: column {name} lacks or adds rows")
        sizes = [abs(float(cell)) for cell in cells if NUMBER.fullmatch(cell)]
        usual = statistics.median(sizes or [0])
        for row, (now, then) in enumerate(zip(new[name], cells), 1):
            close = (NUMBER.fullmatch(now) and NUMBER.fullmatch(then) and
                     abs(float(now) - float(then)) <= tolerance * (abs(float(then)) + usual))
            require(now == then or close, f"{what}: {name} of row {row} is {now!r}, not {then!r}")


def metadata(path: Path) -> list[str]:
    return [line for line in path.read_text().splitlines()
            if re.match(r"# \S+: ", line) and not line.startswith(RENEWED)]


def same_file(new: Path, old: Path, tolerance: float) -> None:
    same_table(read_table(new), read_table(old), tolerance, old)
    lost = [line for line in metadata(old) if line not in metadata(new)]
    require(not lost, f"{old}: {new} lacks {lost}")


def read_project(path: Path) -> dict[str, list[tuple[str, str]]]:
    """The lines of a project's file by station, and under "" those of the whole survey."""
    stations: dict[str, list[tuple[str, str]]] = {"": []}
    lines = stations[""]
    for name, value in re.findall(r"^([\w-]+) = (.*)", path.read_text(), re.MULTILINE):
        if name == "station":
            lines = stations[value] = []
        else:
            lines.append((name, value))
    return stations


class Release:
    """Runs in a copy of `stored`, and compares with the original."""

    def __init__(self, tellus: Program, stored: Path) -> None:
        self.tellus = tellus
        self.stored = stored
        self.project = read_project(stored / "line/tellus-project.txt")

    def repeat(self, command: Sequence[str], expected: str, tolerance: float) -> None:
        self.tellus(*command, *SERIAL, "-o", "new.csv")
        same_file(Path("new.csv"), self.stored / expected, tolerance)

    def converted(self, path: Path, station: str, output: str) -> Path:
        self.tellus("convert", path, "--station", station, "-o", output)
        return Path(output)

    def transfer_functions(self) -> None:
        runs = sorted(map(str, Path("line/results/runs").glob("*/*.csv")))
        for path in ("files/S01.csv", "files/S01-repaired.csv", "files/merged.csv", *runs):
            self.repeat(["convert", path], path, EXACT)
        for settings in ("files/S01.csv", "files/settings.txt"):
            self.repeat(["process", "--config", settings], "files/S01.csv", RECOMPUTED)
        repaired, merged = "files/S01-repaired.csv", "files/merged.csv"
        self.repeat(["kk", "repair", "--config", repaired], repaired, RECOMPUTED)
        self.repeat(["merge", "--config", merged], merged, EXACT)
        self.repeat(["merge", *(run for run in runs if "/S01/" in run),
                     "--picks", "files/picks.txt"], merged, EXACT)

    def magnetic_body(self) -> None:
        old = json.loads(Path("files/body/summary.json").read_text())
        self.tellus("mag", "forward", "files/body/model.csv", "files/pipe.csv",
                    f"--field={old['settings']['field']}", *SERIAL, "-o", "new.csv")
        predicted = read_table(Path("files/body/predicted.csv"))
        same_table(read_table(Path("new.csv")),
                   {name: predicted[name] for name in ("x", "y", "z", "tfa")}, COPIED, "forward")

        self.tellus("mag", "invert", "--config", "files/body/summary.json", *SERIAL, "-o", "body")
        new = json.loads(Path("body/summary.json").read_text())
        for group in ("settings", "chosen"):
            require(old[group].items() <= new[group].items(), f"summary.json: {group} changed")
        require(old.keys() <= new.keys(), f"summary.json lacks {old.keys() - new.keys()}")
        for name in ("model.csv", "predicted.csv"):
            same_file(Path("body", name), self.stored / "files/body" / name, RECOMPUTED)

    def workbench(self) -> None:
        quality = read_table(Path("line/results/quality.csv"))
        periods = dict(zip(quality["station"], quality["periods"]))
        with self.tellus.serve() as server:
            require("line" in server.call("home")["projects"], "the project is not listed")
            views = server.call("view", project="line", view="project")["stations"]
            require(["", *(view["name"] for view in views)] == list(self.project),
                    "the workbench shows other stations")
            for view in views:
                station, lines = view["name"], self.project[view["name"]]
                choices = {name: value for name, value in lines
                           if name not in ("pick", "recording")}
                require(not view["failure"], f"{station}: {view['failure']}")
                require(view["choices"] == choices, f"{station} has the choices {view['choices']}")
                require(view["picks"] == sum(name == "pick" for name, _ in lines),
                        f"{station} has {view['picks']} picks")
                if periods[station]:
                    merged = server.call("view", project="line", view="merged", station=station)
                    require(merged.get("periods") == int(periods[station]),
                            f"the stored runs of {station} give {merged.get('periods')} periods")
            # A change makes the workbench write the whole file again.
            server.call("choose", project="line", name="note", value="opened")
        saved = read_project(Path("line/tellus-project.txt"))
        saved[""].remove(("note", "opened"))
        for station, lines in self.project.items():
            kept = [line for line in lines if line[0] != "tellus-project"]
            require([line for line in saved[station] if line[0] != "tellus-project"] == kept,
                    f"the workbench saved {saved[station]} for {station!r}")

    def survey(self) -> None:
        old = self.stored / "line/results"
        new = Path("line/results")
        files = [path.relative_to(old) for path in sorted(old.rglob("*")) if path.is_file()]
        # The exports must be made again; the stored runs stay, for the program to judge.
        for file in files:
            if file.parts[0] not in ("runs", "tellus-results.txt"):
                (new / file).unlink()
        self.tellus("survey", "line", *SERIAL)
        require(read_project(Path("line/tellus-project.txt")) == self.project,
                "tellus survey changed the project")
        for file in files:
            require((new / file).is_file(), f"tellus survey did not write {file}")
            if file.suffix in (".csv", ".txt") and file.name != "tellus-results.txt":
                same_file(new / file, old / file, RECOMPUTED)
            elif file.suffix in (".edi", ".j", ".dat"):
                every_station = [path.stem for path in old.glob("edi/*.edi")]
                for station in every_station if file.suffix == ".dat" else [file.stem]:
                    same_file(self.converted(new / file, station, "new.csv"),
                              self.converted(old / file, station, f"{file.name}.csv"), RECOMPUTED)
        for path in sorted(old.glob("edi/*.edi")):
            self.exports_agree(path, old / f"j/{path.stem}.j", old / f"gmt/{path.stem}.txt")

    def exports_agree(self, edi: Path, jfile: Path, gmt: Path) -> None:
        """The table for GMT is read without Tellus, so it checks the readers of the others."""
        period, resistivity = (read_table(gmt)[column] for column in ("0", "1"))
        for path in (edi, jfile):
            z = read_table(self.converted(path, path.stem, "new.csv"))
            rho = [str(0.2 * float(t) * (float(x) ** 2 + float(y) ** 2)) if x else "NaN"
                   for t, x, y in zip(z["period_s"], z["zxy_re"], z["zxy_im"])]
            same_table({"period": z["period_s"], "rho_xy": rho},
                       {"period": period, "rho_xy": resistivity}, 1e-6, path)  # seven digits


def copy_here(stored: Path) -> None:
    """The originals may be read-only, which the copies must not be."""
    for path in stored.rglob("*"):
        if path.is_file():
            copy = path.relative_to(stored)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def main(tellus: Program, folder: Path, names: list[str]) -> int:
    if not folder.is_dir():
        print(f"there is no {folder}")
        return 77
    for name in sorted({*names, *(path.name for path in folder.iterdir() if path.is_dir())}):
        require((folder / name).is_dir(), f"there is no {folder / name}")
        release = Release(tellus, folder / name)
        for check in (release.transfer_functions, release.magnetic_body, release.workbench,
                      release.survey):
            print(f"{name}: {check.__name__}", flush=True)
            with scratch():
                copy_here(release.stored)
                check()
    return 0


if __name__ == "__main__":
    sys.exit(main(Program(sys.argv[1]), Path(sys.argv[2]).resolve(), sys.argv[3:]))
