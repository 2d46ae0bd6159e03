"""An element as HDF5, JSON, NumPy's npz or LaTeX."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import h5py
import numpy as np

from feecdb.arrays import Array
from feecdb.element.element import Element
from feecdb.element.table import tabulate_part
from feecdb.errors import TooLarge, size_text
from feecdb.export.output import new_hdf5, replacing, write_in_slabs
from feecdb.export.summary import describe, summary
from feecdb.gauss import check_degree, quadrature
from feecdb.keys import table_bytes, table_shapes
from feecdb.record import FORMAT_VERSION, Record, from_words
from feecdb.store import hdf5

#: The most that the dense tables of one export may take.
MAX_TABLE_BYTES = 16 * 10**9


def as_json(element: Element) -> bytes:
    """Give the description and the exact arrays, nested by their paths, with fractions as text."""
    import json

    arrays = element._record.arrays
    tree: dict[str, Any] = {}
    for name in sorted(arrays):
        group, _, last = name.rpartition("/")
        if name.startswith(("tables/", "interpolation/")) or last in ("numerators", "denominators"):
            continue
        node = tree
        for step in filter(None, group.split("/")):
            node = node.setdefault(step, {})
        if last == "values":
            words = (
                from_words(arrays[f"{group}/{part}"]) for part in ("numerators", "denominators")
            )
            node[last] = [f"{p}/{q}" if q > 1 else str(p) for p, q in zip(*words, strict=True)]
        else:
            node[last] = arrays[name].tolist()
    about = describe(element.key, element.max_degree, element.fingerprint)
    document = {"format_version": FORMAT_VERSION, **about, "arrays": tree}
    return json.dumps(document).encode() + b"\n"


def as_npz(element: Element) -> bytes:
    """Give every attribute and array of the HDF5 file, under the same names."""
    attributes, arrays = element._record
    contents: dict[str, Any] = {**attributes, "format_version": FORMAT_VERSION, **arrays}
    buffer = io.BytesIO()
    np.savez(buffer, **contents)
    return buffer.getvalue()


def _as_latex(element: Element) -> bytes:
    from feecdb.export.latex import document

    return document(element).encode()


class Format(NamedTuple):
    """How to write one format. Text goes to the terminal unless a file is named."""

    suffix: str
    media_type: str
    is_text: bool
    render: Callable[[Element], bytes]


FORMATS = {
    "summary": Format(".txt", "text/plain", True, lambda e: summary(e).encode()),
    "hdf5": Format(".h5", "application/x-hdf5", False, lambda e: hdf5.image(e._record)),
    "json": Format(".json", "application/json", True, as_json),
    "npz": Format(".npz", "application/octet-stream", False, as_npz),
    "latex": Format(".tex", "application/x-tex", True, _as_latex),
}


def write_with_tables(element: Element, path: str, degrees: Sequence[int]) -> None:
    """Write the HDF5 file with dense tables at these degrees, in bounded memory."""
    key, (attributes, arrays) = element.key, element._record
    degrees = sorted(set(map(check_degree, degrees)))
    size = sum(sum(table_bytes(key, degree).values()) for degree in degrees)
    if size > MAX_TABLE_BYTES:
        raise TooLarge(
            f"the dense tables of {key} would take {size_text(size)}, "
            f"and the limit is {size_text(MAX_TABLE_BYTES)}"
        )
    replaced = tuple(f"tables/{degree}/" for degree in degrees)
    kept = {name: arrays[name] for name in arrays if not name.startswith(replaced)}
    size += sum(array.nbytes for array in kept.values())
    with (
        replacing(path, size) as temporary,
        new_hdf5(temporary) as file,
    ):
        hdf5.write_into(file, Record(attributes, kept))
        for degree in degrees:
            _write_table(file, element, degree)


def _write_table(file: h5py.File, element: Element, degree: int) -> None:
    rule = dict(zip(("points", "weights"), quadrature(element.cell, degree), strict=True))
    for name, shape in table_shapes(element.key, degree).items():

        def rows(slab: slice, name: str = name) -> Array:
            return (
                rule[name][slab]
                if name in rule
                else tabulate_part(element, name, rule["points"][slab])
            )

        write_in_slabs(file, f"tables/{degree}/{name}", shape, rows)
