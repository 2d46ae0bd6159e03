"""Open a file as a record: lazily from a store, or whole and with every check."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

from feecdb.arrays import Array
from feecdb.calculus.quadrature import Rule
from feecdb.errors import DamagedFile, NewerFormat, NotFound
from feecdb.naming.keys import ElementId, is_known
from feecdb.naming.table_sizes import DENSE_BYTES
from feecdb.records.record import Record
from feecdb.store import hdf5
from feecdb.store.checks import check_element, check_table

#: Given what went wrong with a file, returns a sound record in its place, or raises.
Recovery = Callable[[Exception], Record]

#: What floating-point work needs of a sparse matrix.
_ROUNDED = ["shape", "indptr", "indices", "values"]
_NUMBERS = r"\d{1,4}(x\d{1,4}){0,9}"
#: A family, n, k, r and variant that a later version might have.
_POSSIBLE_NAME = re.compile(rf"[A-Za-z-]+ {_NUMBERS} \d{{1,3}} {_NUMBERS}( [a-z]+)?")


def _attributes(file: Any, path: str, expected: ElementId | None, kind: str) -> dict[str, Any]:
    attributes = hdf5.read_attributes(file, path, kind)
    found = Record(attributes, {}).id
    if expected not in (None, found):
        raise ValueError(f"it holds {found}, where {expected} was expected")
    if not is_known(found):
        if not _POSSIBLE_NAME.fullmatch(str(found)) or found.key.k > found.key.n:
            raise ValueError(f"there is no element {str(found)!r}")
        raise NewerFormat(
            f"{path} holds {str(found)!r}, which this feecdb does not have: upgrade feecdb"
        )
    return attributes


def read_header(path: str, element: ElementId) -> dict[str, Any]:
    """Read an element's attributes. That also finds a truncated file."""
    with hdf5.reading(path) as file:
        return _attributes(file, path, element, "feecdb element")


def has_additions(path: str) -> bool:
    """Tell whether a file has datasets that this version does not know."""
    with hdf5.reading(path) as file:
        return bool(hdf5.dataset_names(file)[1])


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

    def __contains__(self, name: object) -> bool:
        def if_present(file: Any) -> Mapping[str, Array]:
            # Asking for a dataset that is absent would count as damage.
            return hdf5.read_datasets(file, [str(name)] if str(name).encode() in file else [])

        if name not in self._arrays and self._names is None:
            self._arrays = {**self._read(if_present), **self._arrays}
        return name in self._arrays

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
    return hdf5.read_datasets(file, hdf5.dataset_names(file)[0])


def open_record(path: str, element: ElementId, recover: Recovery) -> Record:
    """Open a store's own file, reading its attributes alone."""
    return Record(read_header(path, element), LazyArrays(path, recover))


def read_record(path: str, element: ElementId | None = None) -> Record:
    """Read an element's file, which may come from anywhere, and check all of it.

    Dense tables that an export added are left on disk.
    """
    with hdf5.reading(path) as file:
        attributes = _attributes(file, path, element, "feecdb element")

        def is_stored(name: str) -> bool:
            size = hdf5.declared_size(hdf5.open_plain(file, name))
            is_own_table = name.startswith(f"tables/{attributes['table_degree']}/")
            return size <= DENSE_BYTES if is_own_table else not name.startswith("tables/")

        names = list(filter(is_stored, hdf5.dataset_names(file)[0]))
        record = Record(attributes, hdf5.read_datasets(file, names))
        check_element(record)
        return record


def read_proxy(path: str) -> str | None:
    """Read the proxy that an export stands for."""
    with hdf5.reading(path) as file:
        return hdf5.optional_text(file, "proxy")


def read_table(path: str, element: ElementId, rule: Rule) -> Record:
    """Read and check a table's own file."""
    with hdf5.reading(path) as file:
        record = Record(_attributes(file, path, element, "feecdb table"), _read_all(file))
        check_table(record, rule, element.key)
        return record
