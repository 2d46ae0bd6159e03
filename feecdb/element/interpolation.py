"""The DOFs as quadrature sums: the commuting projection."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, kron

from feecdb.arrays import Array, numbers
from feecdb.calculus.cells import Cell, face_shapes, faces_by_shape, factor_axes, simplex
from feecdb.calculus.indices import compound, graded
from feecdb.calculus.modes import mode_values
from feecdb.calculus.quadrature import MAX_DEGREE, quadrature
from feecdb.element.sparse import read_csr
from feecdb.errors import InvalidArgument, whole_number
from feecdb.keys import Key, complex_degree
from feecdb.memory import check_memory
from feecdb.record import Record


def as_callable(f: Any, n: int, degree: int | None, key: Key) -> tuple[Any, int | None]:
    """Accept a function of points, or SymPy expressions, whose own degree may raise the default."""
    if callable(f) and not hasattr(f, "free_symbols"):
        _check_takes_points(f)
        return f, degree
    from feecdb.element.symbolic import as_function

    function, own_degree = as_function(f, n)
    return function, max(own_degree or 0, complex_degree(key)) if degree is None else degree


def _check_takes_points(f: Any) -> None:
    try:
        signature = inspect.signature(f)
    except (TypeError, ValueError):
        return  # A compiled function may have none.
    try:
        signature.bind(None)
    except TypeError:
        raise InvalidArgument(
            f"the function must take one array of points, of shape (m, n); found {signature}"
        ) from None


def checked_values(values: Any, points: Array, width: int) -> Array:
    """Check what a user's function returned, and give it the shape (point, component)."""
    array, expected = numbers("the function's values", values), (len(points), width)
    if array.shape != expected and (width > 1 or array.shape != expected[:1]):
        raise InvalidArgument(
            f"the function must map points of shape {points.shape} "
            f"to values of shape {expected}, found {array.shape}"
        )
    array = array.reshape(expected)
    if not (is_finite := np.isfinite(array).all(axis=1)).all():
        raise InvalidArgument(
            f"the function is not finite at {points[is_finite.argmin()].tolist()}"
        )
    return array


class FaceMoments:
    """The DOFs on all faces of one shape.

    The trace is integrated against the face's modes, one factor at a time, and the sparse
    weights combine the results.
    """

    def __init__(self, record: Record, number: int, shape: Cell, degree: int) -> None:
        key = record.key
        self.number = number
        self.weights = read_csr(record.arrays, f"shapes/{number}/weights")
        exponents = record.arrays[f"shapes/{number}/modes"]
        parts = [exponents[:, axes] for axes in factor_axes(shape)]
        top = max((int(part.sum(axis=1).max()) for part in parts), default=0)
        self.rule = quadrature(shape, degree + top)
        #: For each factor: w_p ψ_i(t_p), and the factor's i for each mode of the face.
        self.factors: list[tuple[Array, Array]] = []
        for m, part in zip(shape.factors, parts, strict=True):
            t, w = quadrature(simplex(m), degree + top)
            modes = {alpha: i for i, alpha in enumerate(graded(m, top))}
            rows = np.array([modes[tuple(alpha)] for alpha in part.tolist()])
            psi = mode_values(simplex(m), np.array(list(modes)), t)
            self.factors.append((psi * w, rows))
        maps = [key.cell.face_map(face) for face in faces_by_shape(key.cell)[shape]]
        self.points = np.concatenate([origin + self.rule[0] @ axes.T for origin, axes in maps])
        self.traces = compound(np.array([axes for _, axes in maps]), key.k)

    def apply(self, values: Array) -> Array:
        """Map values at `points` to DOFs, face by face."""
        faces, width, _ = self.traces.shape
        traces = (values.reshape(faces, -1, width) @ self.traces).swapaxes(1, 2)
        moments = traces.reshape(faces, -1, *(table.shape[1] for table, _ in self.factors))
        for table, _ in self.factors:
            moments = np.tensordot(moments, table, (2, 1))
        modes: list[Any] = [rows for _, rows in self.factors]
        chosen = moments[:, :, *modes]
        return (self.weights @ chosen.reshape(faces, -1).T).T.ravel()  # type: ignore[no-any-return]

    @property
    def matrix_size(self) -> int:
        """A bound on the number of non-zero entries of `matrices`, for a scalar trace."""
        height, count = self.weights.shape[0], len(self.rule[1])
        return int(len(self.traces) * height * count * (self.traces != 0).sum(axis=1).max())

    def matrices(self) -> list[Any]:
        """Give `apply` as one matrix for each face."""
        table = np.ones((self.weights.shape[1] // self.traces.shape[2], 1))
        for factor, rows in self.factors:
            table = (table[:, :, None] * factor[rows, None, :]).reshape(len(table), -1)
        width, count = self.traces.shape[2], table.shape[1]
        by_component = self.weights @ kron(eye_array(width), csr_array(table), format="csr")
        by_point = by_component[:, np.arange(width * count).reshape(width, count).T.ravel()]
        return [
            by_point @ kron(eye_array(count), csr_array(t.T), format="csr") for t in self.traces
        ]


class Interpolator:
    """An element's DOFs, exact for forms up to a degree."""

    def __init__(self, record: Record, degree: int) -> None:
        key = record.key
        self._width = math.comb(key.n, key.k)
        offsets = record.arrays["faces/dof_offsets"].tolist()
        dofs = dict(zip(face_shapes(key.cell), map(range, offsets, offsets[1:]), strict=False))
        shapes = faces_by_shape(key.cell)
        self.moments = [
            FaceMoments(record, number, shape, degree)
            for number, (shape, faces) in enumerate(shapes.items())
            if dofs[faces[0]]
        ]
        self.points = np.concatenate([moments.points for moments in self.moments])
        self._order = np.argsort([i for faces in shapes.values() for f in faces for i in dofs[f]])

    def apply(self, values: Any) -> Array:
        """Map what a user's function returned at `points` to DOFs."""
        values = checked_values(values, self.points, self._width)
        pieces = np.split(values, np.cumsum([len(m.points) for m in self.moments[:-1]], dtype=int))
        return np.concatenate([*map(FaceMoments.apply, self.moments, pieces)])[self._order]

    @property
    def matrix_size(self) -> int:
        """Roughly the number of non-zero entries of `matrix`."""
        return sum(moments.matrix_size for moments in self.moments)

    def matrix(self) -> csr_array:
        """Give `apply` as a matrix that acts on the flattened values."""
        check_memory("the interpolation matrix", 48 * self.matrix_size)
        blocks = [block for moments in self.moments for block in moments.matrices()]
        return csr_array(block_diag(blocks, format="csr"))[self._order].sorted_indices()


def interpolators(record: Record) -> Callable[[int | None], Interpolator]:
    """Return a function from a user's degree to an interpolator, which keeps the last few."""
    key, make = record.key, lru_cache(maxsize=4)(partial(Interpolator, record))

    def for_degree(degree: int | None) -> Interpolator:
        if degree is None:
            return make(complex_degree(key))
        # The rule must also integrate the weights, whose degree is at most r.
        return make(whole_number("degree", degree, 0, MAX_DEGREE - key.r))

    return for_degree
