"""Runs Aurora's robust remote reference on the files of half_space.py, with EMTF's bands.

The samples go into an MTH5 file first. Only the processing of that file is timed.
"""

import contextlib
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import emtf_files
import numpy as np

FILE = Path("case.h5").resolve()


def channel(component: str, samples: Any) -> Any:
    electric = component.startswith("E")
    return import_module("mt_timeseries").ChannelTS(
        "electric" if electric else "magnetic", data=samples, channel_metadata={
            "component": component.lower(), "sample_rate": 1.0,
            "units": "milliVolt per kilometer" if electric else "nanotesla",
            "measurement_azimuth": 90.0 if component.endswith("y") else 0.0,
            "time_period.start": "2020-01-01T00:00:00+00:00"})


def write_file() -> None:
    with import_module("mth5.mth5").MTH5(file_version="0.2.0") as file:
        file.open_mth5(FILE, mode="w")
        file.add_survey("case")
        for station, components in emtf_files.STATIONS.items():
            samples = np.fromfile(f"{station}.f64").reshape(len(components), -1)
            run = import_module("mt_timeseries").RunTS(list(map(channel, components, samples)))
            run.run_metadata.id = "001"
            run.station_metadata.id = station
            file.add_station(station, survey="case").add_run("001").from_runts(run)


def process() -> tuple[float, Any]:
    """Processor seconds, and the transfer function."""
    processing = import_module("mth5.processing")
    summary = processing.RunSummary()
    summary.from_mth5s([FILE])
    dataset = processing.KernelDataset()
    dataset.from_run_summary(summary, *emtf_files.STATIONS)
    creator = import_module("aurora.config.config_creator").ConfigCreator()
    config = creator.create_from_kernel_dataset(
        dataset, emtf_band_file=Path("bands.cfg"), num_samples_window=emtf_files.WINDOW)
    for level in config.decimations:
        level.stft.window.type = "hamming"  # its default, a boxcar, leaks
    process_mth5 = import_module("aurora.pipelines.process_mth5").process_mth5
    start = time.process_time()
    result = process_mth5(config, dataset)
    return time.process_time() - start, result


def main() -> None:
    with contextlib.redirect_stdout(sys.stderr):
        write_file()
        seconds, result = process()
    print(f"seconds\t{seconds}")
    z = np.asarray(result.impedance)
    xy, yx = z[:, 0, 1], z[:, 1, 0]
    np.array([result.period, xy.real, xy.imag, yx.real, yx.imag]).tofile("impedances")


if __name__ == "__main__":
    main()
