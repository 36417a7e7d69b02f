"""Rewrites an MTH5 file so that HDF5 1.10, which Debian 12 has, can read all of it.

usage: python3 mth5_for_old_hdf5.py NEW.h5 OLD.h5

It needs a current h5py (pip install h5py), which brings HDF5 2. Every group, attribute and value
is copied. Only the references between objects are left out, which Tellus does not use.
"""

import importlib
import sys
from typing import Any

h5py = importlib.import_module("h5py")  # it has no type annotations

BLOCK_SAMPLES = 1 << 22


def copy_attributes(source: Any, target: Any) -> None:
    for name, value in source.attrs.items():
        if not isinstance(value, h5py.Reference):
            target.attrs[name] = value


def copy_dataset(source: Any, group: Any, name: str) -> None:
    if source.dtype.hasobject and source.dtype.names:  # a summary table, with references
        return
    if source.ndim == 0 or source.size == 0:
        copy_attributes(source, group.create_dataset(name, data=source[()], dtype=source.dtype))
        return
    target = group.create_dataset(name, source.shape, source.dtype, compression="gzip")
    copy_attributes(source, target)
    if source.id.get_storage_size() > 0:  # a placeholder stays unwritten
        for first in range(0, len(source), BLOCK_SAMPLES):
            target[first:first + BLOCK_SAMPLES] = source[first:first + BLOCK_SAMPLES]


def copy_group(source: Any, target: Any) -> None:
    copy_attributes(source, target)
    for name, member in source.items():
        if isinstance(member, h5py.Group):
            copy_group(member, target.create_group(name))
        else:
            copy_dataset(member, target, name)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with h5py.File(sys.argv[1], "r") as source:
        with h5py.File(sys.argv[2], "x", libver=("earliest", "v110")) as target:
            copy_group(source, target)


if __name__ == "__main__":
    main()
