"""Records in HDF5.

HDF5 1.10's layout has a checksum on all its metadata, and each dataset gets one of its own, so
whatever is read is checked without hashing the rest. h5py's low-level calls are used because the
high-level ones take three times as long on these many small datasets.
"""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5f, h5l, h5p, h5s, h5t
from zlib_ng.zlib_ng import crc32  # The same sum as zlib's, several times as fast.

from feecdb.arrays import Array
from feecdb.errors import DamagedFile, NewerFormat, NotFound, StoreError
from feecdb.records.record import ADDED_BY_FORMAT, FORMAT_VERSION, Record

LIBVER = ("v110", "v110")
_SPARSE = "(shape|indptr|indices|values|numerators|denominators)"
#: The datasets of each format. Any others are a later version's or a user's, and are never opened.
_FORMAT_1 = (
    "cell/(factors|vertices)|components|product/(parts|rows)"
    "|faces/(dimension|shape|vertex_offsets|vertices|dof_offsets|origin|axes)"
    r"|shapes/\d+/(factors|modes|reflections)|parts/\d+/(factors|components|modes)"
    rf"|(d|shapes/\d+/(weights|generators)|interpolation/matrix)/{_SPARSE}"
    rf"|parts/\d+/(coefficients|dof_matrix|mode_derivatives)/{_SPARSE}"
    r"|interpolation/(degree|points|rules/\d+/(points|weights))"
    r"|tables/\d+(\.compact|\.lobatto)?/(points|weights|values|d)"
)
_FORMAT_2 = (
    rf"{_FORMAT_1}|dofs/(nodes|levels)|combination/offsets|boxes/\d+/(corners|lengths|components)"
    rf"|(combination|parts/0/d_coefficients)/{_SPARSE}"
)
_FORMAT_3 = rf"{_FORMAT_2}|parts/\d+/d_coefficients/{_SPARSE}"
DATASETS = {1: _FORMAT_1, 2: _FORMAT_2, 3: _FORMAT_3}

_KEY = {"family": str, "n": int, "k": int, "r": int, "fingerprint": str}
#: The root attributes of each kind of file, which its attribute ``format`` names.
ATTRIBUTES: dict[str, dict[str, type]] = {
    "feecdb table": _KEY | {"table_degree": int},
    "feecdb element": _KEY
    | dict.fromkeys(("dim", "max_degree", "factor_degree", "table_degree"), int)
    | dict.fromkeys(("sobolev", "d_target", "feecdb_version", "built_at"), str)
    | {"build_seconds": float},
}


_SCALAR, _file_type = h5s.create(h5s.SCALAR), cache(h5t.py_create)


def image(record: Record) -> bytes:
    """Lay out a record as the bytes of a file.

    Doing that in memory leaves the writing to Python, where a full disk is a plain OSError.
    """
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=LIBVER) as file:
        write_into(file, record)
    return buffer.getvalue()


def write_into(file: h5py.File, record: Record) -> None:
    """Write a record to an open file, with no time stamps: equal records give equal bytes."""
    for name, value in sorted({**record.attributes, "format_version": record.format}.items()):
        _write_attribute(file.id, name, value.encode() if isinstance(value, str) else value)
    untimed, untimed_group = h5p.create(h5p.DATASET_CREATE), h5p.create(h5p.GROUP_CREATE)
    untimed.set_obj_track_times(False)
    untimed_group.set_obj_track_times(False)
    groups = {"": file.id}
    for name in sorted(record.arrays):
        parent = ""
        *path, last = name.split("/")
        for step in path:
            if f"{parent}/{step}" not in groups:
                group = h5py.h5g.create(groups[parent], step.encode(), gcpl=untimed_group)
                groups[f"{parent}/{step}"] = group
            parent += f"/{step}"
        array = narrowed(record.arrays[name])
        space, kind = h5s.create_simple(array.shape), _file_type(array.dtype)
        dataset = h5d.create(groups[parent], last.encode(), kind, space, untimed)
        dataset.write(h5s.ALL, h5s.ALL, array, kind)
        _write_attribute(dataset, "crc32", np.uint32(crc32(array.reshape(-1).data)))


def narrowed(array: Array) -> Array:
    """Give floats as little-endian doubles, and integers in the fewest bytes that hold them."""
    kind = "<f8"
    if array.dtype.kind != "f":
        bits = max(int(array.max(initial=0)), ~int(array.min(initial=0))).bit_length()
        kind = next(f"<i{size}" for size in (1, 2, 4, 8) if bits < 8 * size)
    return np.ascontiguousarray(array, kind)


def _write_attribute(owner: Any, name: str, value: Any) -> None:
    array = np.array(value)
    kind = _file_type(array.dtype)
    h5a.create(owner, name.encode(), kind, _SCALAR).write(array, kind)


_ACCESS = h5p.create(h5p.FILE_ACCESS)
_ACCESS.set_file_locking(False, True)
_ACCESS.set_fclose_degree(h5f.CLOSE_STRONG)


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    try:
        file = h5f.open(os.fsencode(path), h5f.ACC_RDONLY, _ACCESS)
    except OSError as error:
        if error.errno:
            raise
        # HDF5 refuses a file that this process has open with other options, as a user's own
        # h5py.File is. Through a Python file it cannot tell that the two are the same.
        with open(path, "rb") as stream, h5py.File(stream, "r") as same:
            yield same.id
        return
    try:
        yield file
    finally:
        file.close()


@contextmanager
def reading(path: str) -> Iterator[Any]:
    """Open a file without HDF5's lock, and turn the library's complaints into feecdb's errors."""
    try:
        with _opened(path) as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise NotFound(f"there is no file {path}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        if isinstance(error, OSError) and error.errno:
            raise StoreError(f"cannot read {path}: {os.strerror(error.errno)}") from None
        raise DamagedFile(f"{path} is damaged or is not feecdb's HDF5: {error}") from None


#: For each kind of attribute: its class in a file, and its NumPy and HDF5 types in memory.
_SCALARS: dict[type, tuple[int, np.dtype[Any], Any]] = {
    kind: (stored, np.dtype(code), h5t.py_create(np.dtype(code)))
    for kind, stored, code in (
        (int, h5t.INTEGER, "i8"),
        (float, h5t.FLOAT, "f8"),
        (str, h5t.STRING, "S256"),
    )
}


def _read_attribute(owner: Any, name: str, kind: type) -> Any:
    attribute, (stored, dtype, in_memory) = h5a.open(owner, name.encode()), _SCALARS[kind]
    found = attribute.get_type()
    # h5py does not check the buffer's size, so an array here would overrun it.
    is_single = attribute.get_storage_size() == found.get_size()
    if not is_single or found.get_class() != stored or (kind is str and found.is_variable_str()):
        raise ValueError(f"the attribute {name} is not a single {kind.__name__}")
    value = np.zeros((), dtype)
    attribute.read(value, in_memory)
    return value.item().decode() if kind is str else value.item()


def read_attributes(file: Any, path: str, kind: str = "feecdb element") -> dict[str, Any]:
    """Read the root attributes, the format's version first."""
    version = _read_attribute(file, "format_version", int)
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"{path} has format {version}, and this feecdb reads up to format {FORMAT_VERSION}: "
            "upgrade feecdb"
        )
    if version < 1 or _read_attribute(file, "format", str) != kind:
        raise ValueError(f"it does not hold a {kind}")
    wanted = dict(ATTRIBUTES[kind])
    for since, added in ADDED_BY_FORMAT.items():
        for name, implied in added.items():
            if since <= version and (kind == "feecdb element" or name == "variant"):
                wanted[name] = type(implied)
    found = {name: _read_attribute(file, name, of) for name, of in wanted.items()}
    return {"format": kind, "format_version": version} | found


def optional_text(file: Any, name: str) -> str | None:
    """Read a root attribute that not every file has."""
    return _read_attribute(file, name, str) if h5a.exists(file, name.encode()) else None


def dataset_names(file: Any) -> tuple[list[str], list[str]]:
    """List the format's datasets and all others, and refuse links, which could lead elsewhere."""
    links: list[tuple[bytes, int]] = []
    file.links.visit(lambda name, info: links.append((name, info.type)), info=True)
    for name, kind in links:
        if kind != h5l.TYPE_HARD:
            raise ValueError(f"{name.decode()} is an external or soft link, which is not followed")
    names = [name.decode(errors="replace") for name, _ in links]
    groups = {name.rpartition("/")[0] for name in names}
    is_ours = re.compile(DATASETS[_read_attribute(file, "format_version", int)], re.ASCII).fullmatch
    leaves = [name for name in names if name not in groups]
    return [name for name in leaves if is_ours(name)], [
        name for name in leaves if not is_ours(name)
    ]


def open_plain(file: Any, name: str, *, may_be_chunked: bool = False) -> Any:
    """Open a dataset of numbers, unless its data lie in other files."""
    dataset = h5d.open(file, name.encode())
    layout = dataset.get_create_plist()
    if layout.get_layout() == h5d.VIRTUAL or layout.get_external_count():
        raise ValueError(f"{name} is a virtual or external dataset, which is not read")
    # feecdb writes no chunks, and a compressed one can unpack to any size.
    if layout.get_layout() == h5d.CHUNKED and not may_be_chunked:
        raise ValueError(f"{name} is chunked or compressed, which is not read")
    if dataset.dtype.kind not in "iuf" or not dataset.shape:
        raise ValueError(f"{name} is not an array of numbers")
    return dataset


def declared_size(dataset: Any) -> int:
    """Give the bytes that reading a dataset would allocate."""
    size: int = dataset.dtype.itemsize
    for length in dataset.shape:
        size *= length
    return size


def _read_checked(name: str, dataset: Any) -> Array:
    array = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5s.ALL, h5s.ALL, array)
    if crc32(array.reshape(-1).data) != _read_attribute(dataset, "crc32", int):
        raise ValueError(f"{name} fails its checksum")
    return array.astype(float if array.dtype.kind == "f" else np.int64, copy=False)


def read_datasets(file: Any, names: list[str]) -> Mapping[str, Array]:
    """Read and check datasets, as int64 or float64, if together they fit in the file."""
    datasets = {name: open_plain(file, name) for name in names}
    sizes = {name: declared_size(dataset) for name, dataset in datasets.items()}
    if sum(sizes.values()) > file.get_filesize():
        largest = max(sizes, key=sizes.__getitem__)
        raise ValueError(f"{largest} and the rest declare a size that is larger than the file")
    return {name: _read_checked(name, dataset) for name, dataset in datasets.items()}
