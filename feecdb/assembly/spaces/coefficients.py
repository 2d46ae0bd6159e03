"""The coefficient K of a mass or stiffness matrix, which acts on `width` numbers at a point."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from feecdb.arrays import Array, numbers
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.spaces.block_space import BlockSpace
from feecdb.element.user_functions import UserFunction, user_function
from feecdb.errors import InvalidArgument, warn

#: What a rule's degree gains at least for a coefficient that is a function.
FUNCTION_MARGIN = 2


class CellwiseCoefficient(NamedTuple):
    """A coefficient that is constant on each cell."""

    #: Shape (1 or all the mesh's cells, s, s), where s is 1 for a scalar, and else the width.
    values: Array

    def on_cells(self, cells: Array) -> Array:
        """Give it on the cells with these numbers in the mesh: (1 or cell, s, s)."""
        return self.values if len(self.values) == 1 else self.values[cells]

    def at_points(self, x: Array, cells: Array) -> Array:
        """Give it at points (cell, point, m) of those cells: (1 or cell, 1, s, s)."""
        return self.on_cells(cells)[:, None]


class FunctionCoefficient(NamedTuple):
    """A coefficient that a user's function of points gives."""

    function: UserFunction
    width: int

    def at_points(self, x: Array, cells: Array) -> Array:
        """Give it at points (cell, point, m) of some cells: (cell, point, s, s)."""
        flat, width = x.reshape(-1, x.shape[2]), self.width
        count = len(flat)
        values = numbers("the coefficient", self.function.evaluate(flat.copy()))
        if values.shape in ((count, 1), (count, width**2)):
            size = 1 if values.shape[1] == 1 else width
            values = values.reshape(count, size, size)
        elif values.shape in ((count,), (count, width), (count, width, width)):
            values = as_matrices(values)
        else:
            raise InvalidArgument(
                f"the coefficient must map points of shape {flat.shape} to shape ({count},), "
                f"({count}, {width}) or ({count}, {width}, {width}), found {values.shape}"
            )
        if not (is_finite := np.isfinite(values).all(axis=(1, 2))).all():
            raise InvalidArgument(
                f"the coefficient is not finite at {flat[is_finite.argmin()].tolist()}"
            )
        return values.reshape(*x.shape[:2], *values.shape[1:])


Coefficient = CellwiseCoefficient | FunctionCoefficient


def margin(coefficient: object, part: BlockSpace, cells: Array) -> int:
    """Give what a rule's degree gains for a coefficient on some of a block's cells."""
    if not isinstance(coefficient, FunctionCoefficient):
        return 0
    return max(FUNCTION_MARGIN, part.block.reference_degree(coefficient.function.degree, cells))


def split(mesh: MeshCore, given: Any) -> tuple[list[Any], Array]:
    """Give a user's distinct coefficients, still unchecked, and which of them each cell has."""
    if not isinstance(given, Mapping):
        return [given], np.zeros(mesh.cell_count, np.int32)
    which = mesh.last_tag_of_cells(given)
    if (which < 0).any():
        cell = int(which.argmin())
        tags = [tag for tag, cells in mesh.cell_tags.items() if cell in cells]
        raise InvalidArgument(
            f"the coefficient has no value for cell {cell}, whose tags are {tags}"
        )
    return list(given.values()), which


def one_for_none(given: Any) -> Any:
    """Read None as 1, also under a tag, as the matrices of a single term do."""
    if isinstance(given, Mapping):
        return {tag: one_for_none(value) for tag, value in given.items()}
    return 1 if given is None else given


def checked(mesh: MeshCore, given: Any, width: int) -> Coefficient:
    """Check a coefficient that is not given by tags."""
    if callable(given) or getattr(given, "free_symbols", None):
        return FunctionCoefficient(user_function(given, mesh.m), width)
    array, count = numbers("the coefficient", 1.0 if given is None else given), mesh.cell_count
    if array.shape in ((), (width, width)):
        on_each = array[None]
    elif array.shape in ((count,), (count, width), (count, width, width)):
        on_each = array
    elif array.shape == (width,):
        on_each = array[None]
    else:
        raise InvalidArgument(
            f"the coefficient must be a number, a diagonal ({width},) or a matrix ({width}, "
            f"{width}), or one of these for each of the {count} cells; found {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InvalidArgument("the coefficient is not finite")
    if count == width:
        _warn_of_two_meanings(array, width)
    return CellwiseCoefficient(as_matrices(on_each))


def _warn_of_two_meanings(array: Array, c: int) -> None:
    """On a mesh of c cells, an array's first axis may count cells or the c components."""
    if array.shape == (c,) and (array != array[0]).any():
        warn(
            f"the coefficient K of shape ({c},) is read as a number for each of the {c} cells, and "
            f"not as one diagonal: write K[:, None, None] * np.eye({c}) for the first, and "
            "np.diag(K) for the second, with K as a NumPy array"
        )
    # Nobody means a diagonal matrix as a list of diagonals that each have one entry.
    if array.shape == (c, c) and (array != np.diag(array.diagonal())).any():
        warn(
            f"the coefficient K of shape ({c}, {c}) is read as one matrix, and not as a diagonal "
            f"for each of the {c} cells: write [K] * {c} for the first, and "
            "[np.diag(row) for row in K] for the second"
        )


def as_matrices(values: Array) -> Array:
    """Turn a list of numbers, of diagonals or of matrices into one of matrices."""
    if values.ndim == 1:
        return values[:, None, None]
    return values[:, None] * np.eye(values.shape[1]) if values.ndim == 2 else values
