"""The solver beside Ceres and GSL on small problems, and beside Ceres on a magnetic inversion."""

import math
import statistics

from bench import Bench, Figures
from report import duration, table

SURVEY = "magnetic/anitapolis-inverted.csv"


def work(found: Figures, run: str) -> str:
    return f"{found[f'{run}/evaluations']:.0f} + {found[f'{run}/jacobians']:.0f}"


def small_problems(bench: Bench) -> list[str]:
    """Returns the solvers that are present."""
    report, found = bench.report, bench.figures("solver")
    problems, solvers = (list(dict.fromkeys(key.split("/")[k] for key in found)) for k in (0, 1))
    seconds = {name: [found[f"{each}/{name}/seconds"] for each in problems] for name in solvers}
    for peer in solvers[1:]:
        target = 1 if peer == "Ceres" else -math.inf
        report.faster(f"{len(problems)} small problems, geometric mean; {peer}",
                      statistics.geometric_mean(seconds["Tellus"]),
                      statistics.geometric_mean(seconds[peer]), target)
        ours, theirs, problem = max(zip(seconds["Tellus"], seconds[peer], problems),
                                    key=lambda each: each[0] / each[1])
        report.faster(f"our worst, {problem}; {peer}", ours, theirs, target)

    def cells(run: str) -> tuple[str, str]:
        star = "" if found[f"{run}/reached"] else " *"
        return work(found, run) + star, f"{1e6 * found[f'{run}/seconds']:.1f}"

    report.note(table(
        ["problem", *(cell for name in solvers for cell in (name, "µs"))],
        [[each, *(cell for name in solvers for cell in cells(f"{each}/{name}"))]
         for each in problems]))
    report.note("Evaluations + Jacobians, and processor time. A star missed the published minimum.")
    report.check("Tellus reaches every published minimum",
                 all(found[f"{each}/Tellus/reached"] for each in problems))
    return solvers


def inversion(bench: Bench) -> None:
    report, found = bench.report, bench.figures("solver", bench.options.data / SURVEY)
    runs = list(dict.fromkeys(key.split("/")[0] for key in found))
    report.note(table(("Anitápolis", "goal", "evaluations + Jacobians", "time", "for a Jacobian"), [
        (run, f"{found[f'{run}/goal']:.1f}", work(found, run), duration(found[f"{run}/seconds"]),
         duration(found[f"{run}/seconds"] / found[f"{run}/jacobians"])) for run in runs]))
    report.note("The goal has many minima. Each setting of Ceres runs to its end, and Tellus then "
                "runs from the same start and damping until its goal is as low.")
    for theirs in (run for run in runs if run.startswith("Ceres")):
        ours, goal = theirs.replace("Ceres", "Tellus"), found[f"{theirs}/goal"]
        if found[f"{ours}/goal"] <= goal:
            report.faster(f"Anitápolis, to the goal of {theirs}", found[f"{ours}/seconds"],
                          found[f"{theirs}/seconds"], 1)
        else:
            report.add(f"Anitápolis, the goal of {theirs}", f"{found[f'{ours}/goal']:.1f}",
                       f"{goal:.1f}", found[f"{ours}/goal"] / goal, "x as high", at_most=1)
        report.agree(f"the goal at the answer of {theirs}, by both",
                     abs(found[f"{theirs}/goal by Tellus"] / goal - 1), 1e-9)


def run(bench: Bench) -> None:
    if "Ceres" not in small_problems(bench):
        bench.report.absent("Ceres", "not found when `solver` was built; install libceres-dev")
    elif not (bench.options.data / SURVEY).exists():
        bench.report.absent("Anitápolis", f"no {SURVEY}; give --data FOLDER")
    else:
        inversion(bench)
