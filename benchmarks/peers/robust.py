"""Robust regression beside gsl_multifit_robust."""

from bench import Bench

TOLERANCE = 0.01  # standard errors; GSL corrects each residual for its leverage


def run(bench: Bench) -> None:
    found = bench.figures("robust_times")
    for name in ("Huber", "Tukey"):
        gsl = found[f"{name} GSL"]
        steps = f"{found[f'{name} steps']:.0f} and {found[f'{name} GSL steps']:.0f} steps"
        bench.report.faster(f"{name}, set like GSL ({steps})", found[f"{name} alike"], gsl)
        bench.report.faster(f"{name}, by default", found[f"{name} default"], gsl)
        bench.report.agree(f"{name} and GSL, in standard errors", found[f"{name} difference"],
                           TOLERANCE)
    bench.report.note("Processor time for 100000 real rows and 4 coefficients. Set like GSL, "
                      "Tellus takes the median of every row, and iterates as far.")
