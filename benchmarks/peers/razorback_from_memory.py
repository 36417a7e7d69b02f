"""usage: razorback_from_memory.py LOCAL.f64 REMOTE.f64 OUT.csv PERIOD...

Runs razorback's two-stage M-estimator, and prints the seconds of processing alone.
"""

import contextlib
import sys
import time

import numpy as np
import razorback


def main(local: str, remote: str, out: str, *period_texts: str) -> None:
    periods = [float(text) for text in period_texts]
    channels = [*np.fromfile(local).reshape(5, -1), *np.fromfile(remote).reshape(2, -1)]
    # Hz is an output beside Ex and Ey, since the others estimate the tipper too.
    tags = {"B": (0, 1), "E": (3, 4, 2), "remote": (5, 6)}
    signals = razorback.SignalSet(tags, razorback.SyncSignal(channels, 1.0))

    start = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        result = razorback.utils.impedance(
            signals, [1 / period for period in periods], remote="remote",
            weights=razorback.weights.mest_weights, silent_fail=False)
    print(time.perf_counter() - start)

    with open(out, "w") as table:
        print("period_s,zxy_re,zxy_im,zyx_re,zyx_im", file=table)
        for period, z in zip(periods, result.impedance):
            xy, yx = z[0, 1], z[1, 0]
            print(period, xy.real, xy.imag, yx.real, yx.imag, sep=",", file=table)


if __name__ == "__main__":
    main(*sys.argv[1:])
