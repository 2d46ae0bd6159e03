"""The inner loops: the C library's if it was compiled, and else NumPy's."""

from __future__ import annotations

import importlib
import os
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from feecdb.arrays import Array
from feecdb.errors import InvalidArgument
from feecdb.records.record import Record

if TYPE_CHECKING:
    from feecdb import _native
else:
    try:
        _native = importlib.import_module("feecdb._native")
    except ImportError:
        _native = None

_LIMITS = ("avx512", "avx2", "portable", "numpy")
#: The C library's limit on the space around a cell.
MOST_DIMENSIONS = 8


class Purpose(IntEnum):
    """What a kernel is prepared for. It reads only the arrays that this needs."""

    VALUES = 1
    D = 2
    FUNCTIONS = 4
    ORIENTATION = 8
    BATCHES = VALUES | D | ORIENTATION


class Kernel(Protocol):
    """Calls of native/feecdb.h, on contiguous arrays of doubles that have the shapes it states."""

    def tabulate(self, derivatives: int, points: Array, out: Array, /) -> None:
        """Fill the table of the basis and its derivatives."""

    def try_tabulate(self, derivatives: Any, points: Any, /) -> Array | None:
        """Return a new table, or None if the arguments have to be converted or refused."""

    def tabulate_d(self, points: Array, out: Array, /) -> None:
        """Fill the table of the exterior derivative."""

    def evaluate(self, dofs: Array, derivatives: int, points: Array, out: Array, /) -> None:
        """Fill the table of one function."""

    def orient(self, matrix: int, vertex_ids: Array, data: Array, /) -> None:
        """Multiply `data` (cell, before, DOF, after) in place; `matrix` is FEECDB_T and so on."""


def kernel_name() -> str:
    """Name the instructions that are used, or ``"numpy"``. ``$FEECDB_KERNEL`` sets a limit."""
    limit = os.environ.get("FEECDB_KERNEL") or _LIMITS[0]
    if limit not in _LIMITS:
        raise InvalidArgument(f"FEECDB_KERNEL must be one of {', '.join(_LIMITS)}, found {limit!r}")
    return "numpy" if _native is None or limit == "numpy" else _native.instructions()


def native_module() -> Any:
    """Give the extension, or None if it is not to be used."""
    return None if kernel_name() == "numpy" else _native


def describe_kernel() -> str:
    """Say which kernel runs, and why if it is the slow one."""
    name = kernel_name()
    if name != "numpy":
        return f"C kernel, {name}"
    return "NumPy kernel" + (", since it was installed without a C compiler" * (_native is None))


def open_kernel(record: Record, purpose: Purpose) -> Kernel:
    """Prepare an element for one kind of work."""
    if kernel_name() == "numpy":
        from feecdb.element.numpy_kernel import NumpyKernel

        return NumpyKernel(record)
    return _native.Kernel(fetch=partial(_fetch, record), purposes=purpose, allocate=np.empty)


def _fetch(record: Record, name: str) -> Array | bytes:
    # A record that is being built, or was pickled, lacks the attributes that only files need.
    attributes = {
        "format": "feecdb element",
        "format_version": record.format,
        **record.attributes,
    }
    value = record.arrays[name] if "/" in name else attributes[name]
    if isinstance(value, str):
        return value.encode()
    kind = np.float64 if np.asarray(value).dtype.kind == "f" else np.int64
    return np.asarray(value, kind, order="C")
