"""What checksums cannot show: that a record's arrays are all there, and are safe to use."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import face_shapes
from feecdb.calculus.quadrature import Rule
from feecdb.naming.custom import MAX_R, is_custom
from feecdb.naming.table_sizes import Sized, has_dense_table, table_shapes
from feecdb.records.record import Record

#: No element within the limits has as many modes, or as many entries in a dense part.
_MOST_MODES, _MOST_ENTRIES = 2**14, 2**28


def _expect(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} is not as the format requires")


def check_element(record: Record) -> None:
    """Raise a ValueError or KeyError that names what is wrong with an element."""
    key, (attributes, arrays) = record.key, record
    if is_custom(key.family):
        _check_defined(record)
    else:
        _expect(record.dim == key.dim and attributes["sobolev"] == key.sobolev, "the header")
        _expect(record.cell == key.cell and record.fact("default_proxy") == "none", "the header")
    _expect(attributes["fingerprint"] == record.find_fingerprint(), "the fingerprint")
    highest_mode = MAX_R if is_custom(key.family) else key.r + 1
    for name in arrays:
        if name.endswith("/indptr"):
            _check_sparse(arrays, name.removesuffix("/indptr"))
        elif name.endswith("/modes"):
            modes = arrays[name]
            _expect(modes.ndim == 2 and len(modes) <= _MOST_MODES, name)
            _expect(0 <= modes.min(initial=0) <= modes.max(initial=0) <= highest_mode, name)
        if re.fullmatch(r"parts/\d+/(coefficients|mode_derivatives)/shape", name):
            _expect(np.prod(arrays[name], dtype=float) <= _MOST_ENTRIES, name)
    _check_faces(record)
    _expect(len(arrays["product/parts"]) == len(arrays["product/rows"]) == record.dim, "product")
    least = key.r - 1 if record.format < 3 else 0
    _expect(least <= attributes["factor_degree"] <= key.r + 1, "factor_degree")
    _expect(least <= attributes["max_degree"] <= key.n * (key.r + 1), "max_degree")
    _expect(0 <= record.interpolation_degree <= key.r + key.n, "interpolation/degree")
    check_table(record, Rule(attributes["table_degree"]), record)


def _check_defined(record: Record) -> None:
    """Check what the family of any other element would settle."""
    key, attributes = record.key, record.attributes
    _expect(record.format >= 3 and record.cell.n == key.n, "the cell")
    _expect(attributes["sobolev"] in (key.sobolev, "L2"), "sobolev")
    form_degrees = {"none": key.k, "curl": 1, "div": key.n - 1, "scalar": key.n}
    _expect(form_degrees.get(attributes["default_proxy"]) == key.k, "default_proxy")
    always = {"functionals": "moments", "combined": 0, "exact": 1, "cone": 0, "d_target": "none"}
    _expect(all(attributes[name] == value for name, value in always.items()), "the header")


def _check_faces(record: Record) -> None:
    offsets = record.arrays["faces/dof_offsets"]
    _expect(offsets[0] == 0 and offsets[-1] == record.dim and np.diff(offsets).min() >= 0, "faces")
    dofs, shapes = record.face_dofs, face_shapes(record.cell)
    for _, _, faces in record.face_kinds:
        _expect(len({(shapes[face], len(dofs[face])) for face in faces}) == 1, "faces/shape")


def _check_sparse(arrays: Mapping[str, Array], name: str) -> None:
    (height, width), indptr = arrays[f"{name}/shape"].tolist(), arrays[f"{name}/indptr"]
    indices, values = arrays[f"{name}/indices"], arrays[f"{name}/values"]
    _expect(indptr.dtype.kind == indices.dtype.kind == "i" and height >= 0, name)
    _expect(indptr.shape == (height + 1,) and indices.shape == values.shape == (indptr[-1],), name)
    _expect(indptr[0] == 0 and (np.diff(indptr) >= 0).all() and np.isfinite(values).all(), name)
    _expect(indices.min(initial=0) >= 0 and indices.max(initial=-1) < width <= _MOST_ENTRIES, name)


def check_table(record: Record, rule: Rule, element: Sized) -> None:
    """Do the same for one of its tables."""
    count = len(record.arrays[f"tables/{rule}/weights"])
    for name, (most, *others) in table_shapes(element, rule.gauss_degree).items():
        if name in ("points", "weights") or has_dense_table(element, rule.gauss_degree):
            expected = (min(count, most) if rule.kind == "compact" else most, *others)
            _expect(record.arrays[f"tables/{rule}/{name}"].shape == expected, f"the table's {name}")
