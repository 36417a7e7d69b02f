"""The equivalent layer beside harmonica: fit a draped survey, and predict between its lines."""

import math

from bench import HERE, Bench

TOLERANCE = 6  # [nT rms], three times the noise


def run(bench: Bench) -> None:
    commands: dict[str, list[object]] = {"Tellus": [bench.program("layer_times")]}
    if python := bench.python_with("harmonica"):
        commands["harmonica"] = [python, HERE / "harmonica_side.py"]
    bench.run(bench.python_with_numpy(), HERE / "draped_survey.py", bench.options.layer_points)
    (truth,) = zip(*bench.rows("truth", 1))
    seconds = {}
    for name, command in commands.items():
        done = bench.run(*command)
        seconds[name] = done.figures()["seconds"]
        (predicted,) = zip(*bench.rows("predicted", 1))
        bench.report.add(f"{name}, processor time", "", "", seconds[name], "s")
        bench.report.add(f"{name}, peak memory", "", "", done.megabytes, "MB")
        bench.report.agree(f"{name}, RMS error in nT",
                           math.dist(predicted, truth) / math.sqrt(len(truth)), TOLERANCE)
    if python:
        bench.report.faster("harmonica", seconds["Tellus"], seconds["harmonica"])
    bench.report.note(f"{bench.options.layer_points} points. Tellus chooses depth and damping "
                      "within its time; harmonica is given them.")
