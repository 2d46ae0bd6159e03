"""A whole record: the exact content, with its default table and its interpolation."""

from __future__ import annotations

import time

import numpy as np

from feecdb._version import __version__
from feecdb.arrays import Array
from feecdb.calculus.quadrature import Rule
from feecdb.element.element import Element
from feecdb.element.functionals import FaceMoments
from feecdb.element.interpolation import Interpolator
from feecdb.element.table import table_arrays
from feecdb.exact.content import exact_record
from feecdb.naming.keys import ElementId
from feecdb.records.record import Record, sparse_arrays

#: A larger interpolation matrix is stored only in its factors: each face's rule and weights.
MOST_INTERPOLATION_ENTRIES = 30_000


def build_record(element: ElementId) -> Record:
    """Compute everything that an element's file holds."""
    start = time.perf_counter()
    return completed(exact_record(element), start)


def completed(exact: Record, start: float) -> Record:
    """Add what a file holds besides the exact content, which was begun at `start`."""
    degree = 2 * exact.attributes["factor_degree"]
    arrays = {**exact.arrays, **table_arrays(Element(exact), Rule(degree)), **_interpolation(exact)}
    attributes = {
        **exact.attributes,
        "format": "feecdb element",
        "format_version": exact.format,
        "table_degree": degree,
        "feecdb_version": __version__,
        "built_at": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
        "build_seconds": round(time.perf_counter() - start, 6),
    }
    return Record(attributes, arrays)


def _interpolation(record: Record) -> dict[str, Array]:
    interpolator = Interpolator(record, record.interpolation_degree)
    arrays = {"interpolation/degree": np.array([record.interpolation_degree])}
    for number, functionals in interpolator.functionals.items():
        if isinstance(functionals, FaceMoments):
            name = f"interpolation/rules/{number}"
            arrays[f"{name}/points"], arrays[f"{name}/weights"] = functionals.rule
    if interpolator.matrix_size <= MOST_INTERPOLATION_ENTRIES:
        matrix = interpolator.matrix().tocoo()
        arrays["interpolation/points"] = interpolator.points
        arrays |= sparse_arrays(
            "interpolation/matrix", matrix.shape, matrix.row, matrix.col, matrix.data
        )
    return arrays
