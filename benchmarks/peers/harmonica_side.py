"""Does with harmonica's equivalent sources what layer_times does. Depth and damping are given."""

import importlib
import time

import numpy as np

MOST_DENSE = 10_000  # points; a larger survey is fitted by gradient boosting


def main() -> None:
    harmonica = importlib.import_module("harmonica")
    x, y, z, tfa = np.fromfile("survey").reshape(4, -1)
    targets = np.fromfile("targets").reshape(3, -1)
    common = {"depth": 600, "damping": 1, "block_size": 150}
    sources = (harmonica.EquivalentSources(**common) if x.size <= MOST_DENSE else
               harmonica.EquivalentSourcesGB(window_size=5000, random_state=1, **common))
    for part in (slice(0, None, 331), slice(None)):  # the first pass compiles the kernels
        start = time.process_time()
        sources.fit((y[part], x[part], -z[part]), tfa[part])
        predicted = sources.predict((targets[1], targets[0], -targets[2]))
    print(f"seconds\t{time.process_time() - start}")
    predicted.tofile("predicted")


if __name__ == "__main__":
    main()
