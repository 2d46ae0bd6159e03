"""An exported file: the stored record, and what a reader without feecdb could not easily derive."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import face_shapes
from feecdb.calculus.indices import compound
from feecdb.calculus.quadrature import Rule, check_degree, quadrature
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.errors import TooLarge, size_text
from feecdb.export.credit import notices
from feecdb.export.output import new_hdf5, replacing, write_in_slabs
from feecdb.naming.table_sizes import has_dense_table, table_bytes
from feecdb.records.record import Record
from feecdb.store import hdf5

#: The most that the dense tables of one export may take.
MAX_TABLE_BYTES = 16 * 10**9


class _Dataset(NamedTuple):
    """An array whose first axis runs over points, and which is computed some rows at a time."""

    name: str
    shape: tuple[int, ...]
    rows: Callable[[slice], Array]


def _table_on(element: Element, face: tuple[int, ...], group: str, rule: Rule) -> list[_Dataset]:
    """List the four arrays of a table on a facet, or on the cell itself."""
    origin, axes = element.cell.face_map(face)
    points, weights = quadrature(element.cell.face_shape(face), *rule)

    def trace(form_degree: int, slab: slice) -> Array:
        x = origin + points[slab] @ axes.T
        table = element.tabulate(x)[0] if form_degree == element.k else element.tabulate_d(x)
        is_cell = axes.shape[1] == element.n
        return table if is_cell else table @ compound(axes, form_degree)

    datasets = [
        _Dataset(f"{group}/points", points.shape, points.__getitem__),
        _Dataset(f"{group}/weights", weights.shape, weights.__getitem__),
    ]
    for name, form_degree in ("values", element.k), ("d", element.k + 1):
        shape = len(points), element.dim, math.comb(axes.shape[1], form_degree)
        datasets.append(_Dataset(f"{group}/{name}", shape, partial(trace, form_degree)))
    return datasets


def _trace_tables(element: Element, rule: Rule) -> Iterator[_Dataset]:
    for number, facet in enumerate(element.cell.faces(element.n - 1)):
        yield from _table_on(element, facet, f"traces/{rule}/{number}", rule)


def _whole_record(element: Element) -> Record:
    """Give the element's record, with the tables that a pickle leaves out."""
    record = core_of(element).record
    if "table_degree" in record.attributes:
        return record
    from feecdb.build.whole import completed

    return completed(record, time.perf_counter())


def standalone(element: Element) -> Record:
    """Add the proxy, the facets' signs, and their tables if the cell's own table is dense."""
    attributes, stored = _whole_record(element)
    cell, degree = element.cell, attributes["table_degree"]
    sign_of = dict(zip(cell.faces(cell.n - 1), cell.facet_signs, strict=True))
    arrays = {**stored, "faces/sign": np.array([sign_of.get(f, 0) for f in face_shapes(cell)])}
    if has_dense_table(element, degree):
        arrays |= {
            name: rows(slice(None)) for name, _, rows in _trace_tables(element, Rule(degree))
        }
    return Record({**attributes, "proxy": element.proxy or "none"}, arrays)


def _check_size(element: Element, size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise TooLarge(
            f"the dense tables of {element.key} would take {size_text(size)}, "
            f"and the limit is {size_text(MAX_TABLE_BYTES)}"
        )


def write_with_tables(element: Element, path: str, degrees: Sequence[int], kind: str) -> None:
    """Write the HDF5 file with dense tables at some degrees, or the default, in slabs."""
    degrees = sorted(set(map(check_degree, degrees))) or [core_of(element).rule(None, kind).degree]
    rules = [core_of(element).rule(degree, kind) for degree in degrees]
    _check_size(element, sum(sum(table_bytes(element, r.gauss_degree).values()) for r in rules))
    (whole,) = element.cell.faces(element.n)
    added: list[_Dataset] = []
    for rule in rules:
        added += _table_on(element, whole, f"tables/{rule}", rule)
        added += _trace_tables(element, rule)
    size = sum(8 * math.prod(dataset.shape) for dataset in added)
    _check_size(element, size)

    attributes, arrays = standalone(element)
    shapes = {element.cell, *map(element.cell.face_shape, element.cell.faces(element.n - 1))}
    if owed := {text for shape in shapes for rule in rules for text in notices(shape, rule)}:
        attributes = {**attributes, "notice": " ".join(sorted(owed))}
    replaced = {dataset.name for dataset in added}
    kept = {name: array for name, array in arrays.items() if name not in replaced}
    size += sum(array.nbytes for array in kept.values())
    with replacing(path, size) as temporary, new_hdf5(temporary) as file:
        hdf5.write_into(file, Record(attributes, kept))
        for dataset in added:
            write_in_slabs(file, *dataset)
