"""usage: razorback_side.py egbert|chave

Runs razorback's two-stage M-estimator or, for chave, its bounded-influence estimator, on the
files of half_space.py, and prints the processor seconds of processing alone.
"""

import contextlib
import sys
import time

import numpy as np
import razorback
from emtf_files import PERIODS


def main(method: str) -> None:
    channels = [*np.fromfile("local.f64").reshape(5, -1), *np.fromfile("remote.f64").reshape(2, -1)]
    # Hz is an output beside Ex and Ey, since the others estimate the tipper too.
    tags = {"B": (0, 1), "E": (3, 4, 2), "remote": (5, 6)}
    signals = razorback.SignalSet(tags, razorback.SyncSignal(channels, 1.0))

    weights = razorback.weights.mest_weights
    if method == "chave":
        weights = razorback.weights.bi_weights(reject_prob=0.01, n_step=1)

    start = time.process_time()
    with contextlib.redirect_stdout(sys.stderr):
        result = razorback.utils.impedance(
            signals, [1 / period for period in PERIODS], remote="remote",
            weights=weights, silent_fail=True)  # a period that does not settle is NaN
    print(f"seconds\t{time.process_time() - start}")

    xy, yx = result.impedance[:, 0, 1], result.impedance[:, 1, 0]
    np.array([PERIODS, xy.real, xy.imag, yx.real, yx.imag]).tofile("impedances")


if __name__ == "__main__":
    main(sys.argv[1])
