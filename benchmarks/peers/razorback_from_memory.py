"""usage: razorback_from_memory.py LOCAL.f64 REMOTE.f64 OUT.csv egbert|chave PERIOD...

Runs razorback's two-stage M-estimator or, for chave, its bounded-influence estimator,
and prints the processor seconds of processing alone.
"""

import contextlib
import sys
import time

import numpy as np
import razorback


def main(local: str, remote: str, out: str, method: str, *period_texts: str) -> None:
    periods = [float(text) for text in period_texts]
    channels = [*np.fromfile(local).reshape(5, -1), *np.fromfile(remote).reshape(2, -1)]
    # Hz is an output beside Ex and Ey, since the others estimate the tipper too.
    tags = {"B": (0, 1), "E": (3, 4, 2), "remote": (5, 6)}
    signals = razorback.SignalSet(tags, razorback.SyncSignal(channels, 1.0))

    weights = razorback.weights.mest_weights
    if method == "chave":
        weights = razorback.weights.bi_weights(reject_prob=0.01, n_step=1)

    start = time.process_time()
    with contextlib.redirect_stdout(sys.stderr):
        result = razorback.utils.impedance(
            signals, [1 / period for period in periods], remote="remote",
            weights=weights, silent_fail=False)
    print(time.process_time() - start)

    with open(out, "w") as table:
        print("period_s,zxy_re,zxy_im,zyx_re,zyx_im", file=table)
        for period, z in zip(periods, result.impedance):
            xy, yx = z[0, 1], z[1, 0]
            print(period, xy.real, xy.imag, yx.real, yx.imag, sep=",", file=table)


if __name__ == "__main__":
    main(*sys.argv[1:])
