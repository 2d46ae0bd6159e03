"""Open a file as a record: lazily from a store, or whole and with every check."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.errors import DamagedFile, NotFound
from feecdb.keys import Key, is_key
from feecdb.record import Record, fingerprint
from feecdb.store import hdf5
from feecdb.table_sizes import DENSE_BYTES, has_dense_table, table_shapes

#: Given what went wrong with a file, returns a sound record in its place, or raises.
Recovery = Callable[[Exception], Record]

#: No element within the limits has as many modes, or as many entries in a dense part.
_MOST_MODES, _MOST_ENTRIES = 4096, 2**28
#: What floating-point work needs of a sparse matrix.
_ROUNDED = ["shape", "indptr", "indices", "values"]


def _attributes(file: Any, path: str, key: Key | None, kind: str) -> dict[str, Any]:
    attributes = hdf5.read_attributes(file, path, kind)
    found = Record(attributes, {}).key
    if not is_key(found):
        raise ValueError(f"this feecdb knows no element {str(found)!r}")
    if key not in (None, found):
        raise ValueError(f"it holds {found}, where {key} was expected")
    return attributes


def read_header(path: str, key: Key) -> dict[str, Any]:
    """Read an element's attributes. That also finds a truncated file."""
    with hdf5.reading(path) as file:
        return _attributes(file, path, key, "feecdb element")


class LazyArrays(Mapping[str, Array]):
    """The arrays of a file, each read when first used. No file stays open."""

    def __init__(self, path: str, recover: Recovery) -> None:
        self._path, self._recover = path, recover
        self._arrays: dict[str, Array] = {}
        self._names: list[str] | None = None
        self._replacement: Mapping[str, Array] | None = None

    def _read(self, from_file: Callable[[Any], Mapping[str, Array]]) -> Mapping[str, Array]:
        if self._replacement is None:
            try:
                with hdf5.reading(self._path) as file:
                    return from_file(file)
            except (DamagedFile, NotFound) as error:
                self._replacement = self._recover(error).arrays
        return self._replacement

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            found = self._read(lambda file: hdf5.read_datasets(file, _with_companions(file, name)))
            self._arrays = {**found, **self._arrays}
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        if self._names is None:
            # Whoever lists the arrays goes on to read them all.
            found = self._read(_read_all)
            self._arrays = {**found, **self._arrays}
            self._names = list(found)
        return iter(self._names)

    def __len__(self) -> int:
        return len(list(iter(self)))


def _with_companions(file: Any, name: str) -> list[str]:
    """List the datasets that are used together, and so are read in one visit to the file."""
    group, _, last = name.rpartition("/")
    others: list[str] = []
    if group.startswith("tables/") and last != "d":
        others = ["points", "weights", *["values"] * file.links.exists(f"{group}/values".encode())]
    elif group.startswith("parts/") and last == "modes":
        matrices = product(("coefficients", "mode_derivatives"), _ROUNDED)
        others = ["components", "factors", *map("/".join, matrices)]
    elif last == "shape" and group != "faces":
        others = _ROUNDED
    return list({name, *(f"{group}/{other}" for other in others)})


def _read_all(file: Any) -> Mapping[str, Array]:
    return hdf5.read_datasets(file, hdf5.dataset_names(file))


def open_record(path: str, key: Key, recover: Recovery) -> Record:
    """Open a store's own file, reading its attributes alone."""
    return Record(read_header(path, key), LazyArrays(path, recover))


def read_record(path: str, key: Key | None = None) -> Record:
    """Read an element's file, which may come from anywhere, and check all of it.

    Dense tables that an export added are left on disk.
    """
    with hdf5.reading(path) as file:
        attributes = _attributes(file, path, key, "feecdb element")
        own = f"tables/{attributes['table_degree']}/"
        names = [
            name
            for name in hdf5.dataset_names(file)
            for size in [hdf5.declared_size(hdf5.open_plain(file, name))]
            if not name.startswith("tables/") or (name.startswith(own) and size <= DENSE_BYTES)
        ]
        record = Record(attributes, hdf5.read_datasets(file, names))
        _check_element(record)
        return record


def read_table(path: str, key: Key, degree: int) -> Record:
    """Read and check a table's own file."""
    with hdf5.reading(path) as file:
        attributes = _attributes(file, path, key, "feecdb table")
        record = Record(attributes, _read_all(file))
        _check_table(record, degree)
        return record


def _expect(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} is not as the format requires")


def _check_element(record: Record) -> None:
    """Check what checksums cannot: that the arrays are all there, and are safe to use."""
    key, (attributes, arrays) = record.key, record
    _expect(attributes["dim"] == key.dim and attributes["sobolev"] == key.sobolev, "the header")
    _expect(attributes["fingerprint"] == fingerprint(key, arrays), "the fingerprint")
    for name in arrays:
        if name.endswith("/indptr"):
            _check_sparse(arrays, name.removesuffix("/indptr"))
        elif name.endswith("/modes"):
            modes = arrays[name]
            _expect(modes.ndim == 2 and len(modes) <= _MOST_MODES, name)
            _expect(0 <= modes.min(initial=0) <= modes.max(initial=0) <= key.r + 1, name)
        if re.fullmatch(r"parts/\d+/(coefficients|mode_derivatives)/shape", name):
            _expect(np.prod(arrays[name], dtype=float) <= _MOST_ENTRIES, name)
    offsets = arrays["faces/dof_offsets"]
    _expect(offsets[0] == 0 and offsets[-1] == key.dim and np.diff(offsets).min() >= 0, "faces")
    _expect(len(arrays["product/parts"]) == len(arrays["product/rows"]) == key.dim, "product")
    _expect(key.r - 1 <= attributes["factor_degree"] <= key.r + 1, "factor_degree")
    _expect(key.r - 1 <= attributes["max_degree"] <= key.n * (key.r + 1), "max_degree")
    _check_table(record, attributes["table_degree"])


def _check_sparse(arrays: Mapping[str, Array], name: str) -> None:
    (height, width), indptr = arrays[f"{name}/shape"].tolist(), arrays[f"{name}/indptr"]
    indices, values = arrays[f"{name}/indices"], arrays[f"{name}/values"]
    _expect(indptr.dtype.kind == indices.dtype.kind == "i" and height >= 0, name)
    _expect(indptr.shape == (height + 1,) and indices.shape == values.shape == (indptr[-1],), name)
    _expect(indptr[0] == 0 and (np.diff(indptr) >= 0).all() and np.isfinite(values).all(), name)
    _expect(0 <= indices.min(initial=0) <= indices.max(initial=0) < width <= _MOST_ENTRIES, name)


def _check_table(record: Record, degree: int) -> None:
    for name, shape in table_shapes(record.key, degree).items():
        if name in ("points", "weights") or has_dense_table(record.key, degree):
            _expect(record.arrays[f"tables/{degree}/{name}"].shape == shape, f"the table's {name}")
