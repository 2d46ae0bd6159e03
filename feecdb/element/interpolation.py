"""The DOFs as quadrature sums: with moments, the commuting projection.

DOF i of u is Σ_j combination[i, j] ℓ_j(u), where the ℓ are the plain functionals of the faces.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array

from feecdb.arrays import Array
from feecdb.calculus.quadrature import MAX_DEGREE
from feecdb.element.functionals import FaceBoxes, FaceFunctionals, FaceMoments
from feecdb.element.sparse import read_csr
from feecdb.element.user_functions import checked_values
from feecdb.errors import whole_number
from feecdb.memory import check_memory
from feecdb.records.record import Record


class Interpolator:
    """An element's DOFs, exact for forms up to a degree. Points come kind by kind."""

    def __init__(self, record: Record, degree: int) -> None:
        self._width = math.comb(record.n, record.k)
        plain = record.face_functionals
        on_kind = FaceMoments if record.fact("functionals") == "moments" else FaceBoxes
        #: By the number of their kind.
        self.functionals: dict[int, FaceFunctionals] = {
            kind.number: on_kind(record, kind, degree)
            for kind in record.face_kinds
            if plain[kind.faces[0]]
        }
        groups = self.functionals.values()
        self.points = np.concatenate([group.points for group in groups])
        in_order_of_points = [i for group in groups for face in group.faces for i in plain[face]]
        is_combined = record.fact("combined")
        combination = (
            read_csr(record.arrays, "combination") if is_combined else eye_array(record.dim)
        )
        self._combination = csr_array(combination)[:, in_order_of_points]

    def apply(self, values: Any) -> Array:
        """Map what a user's function returned at `points` to DOFs."""
        values, groups = checked_values(values, self.points, self._width), self.functionals.values()
        pieces = np.split(values, np.cumsum([len(group.points) for group in groups])[:-1])
        plain = [group.apply(piece) for group, piece in zip(groups, pieces, strict=True)]
        return self._combination @ np.concatenate(plain)  # type: ignore[no-any-return]

    def norms(self) -> Array:
        """Bound, roughly, the sum of the sizes of each DOF's terms for a form of size 1."""
        return abs(self._combination).sum(axis=1)  # type: ignore[no-any-return]

    @property
    def matrix_size(self) -> int:
        """A bound on the number of non-zero entries of `matrix`, for a scalar trace."""
        faces = [group for group in self.functionals.values() for _ in group.faces]
        face_of = np.arange(len(faces)).repeat([group.count for group in faces])
        entries = self._combination.tocoo()
        dof_and_face = np.unique(entries.row.astype(int) * len(faces) + face_of[entries.col])
        return int(np.array([group.terms for group in faces])[dof_and_face % len(faces)].sum())

    def matrix(self) -> csr_array:
        """Give `apply` as a matrix that acts on the flattened values."""
        check_memory("the interpolation matrix", 48 * self.matrix_size)
        blocks = [group.matrix() for group in self.functionals.values()]
        return csr_array(self._combination @ block_diag(blocks, format="csr")).sorted_indices()


def interpolators(record: Record) -> Callable[[int | None], Interpolator]:
    """Return a function from a user's degree to an interpolator, which keeps the last few."""
    key, make = record.key, lru_cache(maxsize=4)(partial(Interpolator, record))

    def for_degree(degree: int | None) -> Interpolator:
        if degree is None:
            return make(record.interpolation_degree)
        # The rule must also integrate the weights, whose degree is at most r in format 1.
        of_weights = key.r if record.format == 1 else key.r + 1 + key.n
        return make(whole_number("degree", degree, 0, MAX_DEGREE - of_weights))

    return for_degree
