"""Read a user's points from NumPy, HDF5 or text files, told apart by their content."""

from __future__ import annotations

import io
import math
import sys
import zipfile
from typing import Any

import h5py
import numpy as np

from feecdb.arrays import Array, as_points
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory
from feecdb.points.text import parse_points
from feecdb.store.hdf5 import declared_size, open_plain

_HDF5_STARTS = (0, *(512 << i for i in range(32)))


def read_points(path: str, n: int, dataset: str | None = None) -> Array:
    """Read points of shape (m, n) from a file, or from standard input if `path` is ``-``."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as file:
                data = file.read()
        points = np.asarray(_parse(data, n, dataset))
        if points.ndim == 1 and n in (1, len(points)):
            points = points.reshape(-1, n)
        if not points.size:
            raise ValueError("it holds no points")
        return as_points(points, n).astype(float)
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        cause = getattr(error, "strerror", None) or error
        raise InvalidArgument(f"cannot read points from {path}: {cause}") from None


def _parse(data: bytes, n: int, dataset: str | None) -> Any:
    if data.startswith(b"\x93NUMPY"):
        return _from_npy(io.BytesIO(data))
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                raise ValueError("it is a zip archive with no arrays; save a spreadsheet as CSV")
            with archive.open(f"{_choose(names, dataset)}.npy") as member:
                return _from_npy(member)
    # The signature may follow a user block, as in MATLAB's files.
    if any(data.startswith(b"\x89HDF\r\n\x1a\n", start) for start in _HDF5_STARTS):
        return _from_hdf5(data, dataset)
    if dataset:
        raise ValueError("--dataset is only for .npz and HDF5 files")
    return parse_points(data, n)


def _from_npy(file: Any) -> Any:
    version = np.lib.format.read_magic(file)
    read_header = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0")
    shape, _, dtype = read_header(file)
    check_memory(f"an array of shape {shape}", math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _from_hdf5(data: bytes, dataset: str | None) -> Any:
    with h5py.File(io.BytesIO(data), "r") as file:
        hard: list[str] = []
        file.visititems_links(
            lambda name, link: hard.append(name) if isinstance(link, h5py.HardLink) else None
        )
        names = [name for name in hard if isinstance(file[name], h5py.Dataset)]
        name = _choose(names, dataset)
        check_memory(name, declared_size(open_plain(file.id, name, may_be_chunked=True)))
        return file[name][()]


def _choose(names: list[str], wanted: str | None) -> str:
    name = wanted.lstrip("/") if wanted else names[0] if len(names) == 1 else "points"
    if name not in names:
        raise ValueError(
            f"it has no array {name!r}; name one with --dataset: {', '.join(names[:20])}"
        )
    return name
