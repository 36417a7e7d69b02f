"""The Kramers-Kronig transform by spline quadrature, beside GSL's QAWC."""

from bench import Bench


def run(bench: Bench) -> None:
    found = bench.figures("kk_times")
    for way, what in (("once", "one transform"), ("prepare and apply", "prepare a matrix, apply"),
                      ("apply", "apply a prepared matrix")):
        bench.report.faster(f"{what}; QAWC", found[way], found["QAWC"])
    bench.report.agree("spline quadrature and QAWC, RMS fraction of |Z|", found["difference"], 1e-7)
    bench.report.note("Processor time for the imaginary part at 50 periods, with half-space tails.")
