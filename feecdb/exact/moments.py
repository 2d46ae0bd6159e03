"""The DOFs: moments u ↦ ∫_f tr u ∧ q, held as ∫_f ⟨tr u, w⟩ with a k-form w."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import product

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, face_shapes, reflections, simplex
from feecdb.calculus.indices import Index
from feecdb.exact.expansions import ModalForms, expand, sum_of_products
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix, rationals
from feecdb.exact.operators import Modes
from feecdb.families.kinds import Family, MomentFamily, ProductFamily
from feecdb.families.spaces import Space


def splittings(cell: Cell, k: int) -> list[Index]:
    """List the ways to share a form degree among the factors, in the order of the alternators."""
    return [ks for ks in product(*(range(m, -1, -1) for m in cell.factors)) if sum(ks) == k]


@lru_cache(maxsize=64)
def weights(family: Family, shape: Cell, k: int, r: int) -> ModalForms:
    """Give the weights w on a face of dimension at least k."""
    if isinstance(family, ProductFamily):
        if len(shape.factors) <= 1:
            return weights(family.factor, shape, k, r)
        simplices = [simplex(m) for m in shape.factors]
        return sum_of_products(
            [
                [weights(family.factor, s, i, r) for s, i in zip(simplices, ks, strict=True)]
                for ks in splittings(shape, k)
            ]
        )
    assert isinstance(family, MomentFamily)
    space = family.weights(shape.n, shape.n - k, r)
    return _normalised(expand(shape, k, Space(space.degree, [q.dual() for q in space.extra])))


def _normalised(forms: ModalForms) -> ModalForms:
    """Scale each form so that it does not depend on how its family wrote it.

    Its coefficients become coprime integers, the first positive, times the power of two that
    puts its mean square in [1/2, 2).
    """
    matrix = forms.matrix.sorted()
    inverse_volume = math.prod(map(math.factorial, forms.modes.cell.factors))
    squares = matrix.values**2 * forms.modes.square_norms(forms.k)[matrix.columns]
    bounds = matrix.rows.searchsorted(np.arange(forms.size + 1)).tolist()
    scales = []
    for row in map(slice, bounds, bounds[1:]):
        values = matrix.values[row].tolist()
        scale = fmpq(math.lcm(*(int(x.q) for x in values)), math.gcd(*(int(x.p) for x in values)))
        mean_square = sum(squares[row].tolist()) * scale**2 * inverse_volume
        while 2 * mean_square < 1:
            scale, mean_square = 2 * scale, 4 * mean_square
        while mean_square >= 2:
            scale, mean_square = scale / 2, mean_square / 4
        scales.append(scale if values[0] > 0 else -scale)
    return forms._replace(matrix=matrix.T.scaled_columns(rationals(scales)).T)


class Dofs:
    """The DOFs of one element, numbered by face and then by weight."""

    def __init__(self, family: Family, cell: Cell, k: int, r: int) -> None:
        self.cell, self.k = cell, k
        shapes = face_shapes(cell)
        candidates = {
            s: weights(family, s, k, r) for s in dict.fromkeys(shapes.values()) if s.n >= k
        }
        #: The weights on each shape of face that has any.
        self.weights = {shape: w for shape, w in candidates.items() if w.size}
        self._functionals = {
            shape: w.matrix.scaled_columns(w.modes.square_norms(k))
            for shape, w in self.weights.items()
        }
        self.size = 0
        self.on_face: dict[Face, range] = {}
        for face, shape in shapes.items():
            count = self.weights[shape].size if shape in self.weights else 0
            self.on_face[face] = range(self.size, self.size + count)
            self.size += count

    def matrix(self, modes: Modes, faces: Iterable[Face] | None = None) -> Matrix:
        """Apply the DOFs on some faces, by default all, to each mode times alternator."""
        return Matrix.stack(
            [
                self._moments(self.cell.face_shape(face), modes, face)
                for face in faces or self.on_face
                if self.on_face[face]
            ]
        )

    def on_closure(self, face: Face) -> Array:
        """List the DOFs on a face and on its own faces."""
        vertices = set(face)
        ranges = (dofs for f, dofs in self.on_face.items() if dofs and vertices.issuperset(f))
        return np.array([i for dofs in ranges for i in dofs], int)

    def generators(self, shape: Cell) -> Matrix:
        """Stack, for each reflection g of a face, the matrix G with g*φ_i = Σ_j G_ij φ_j.

        The moments of g*u are Gᵀ times those of u, and Gᵀ follows by projection on the weights.
        """
        w, functionals = self.weights[shape], self._functionals[shape]
        projection = w.matrix.T @ inverse(functionals @ w.matrix.T)
        moved = Matrix.stack([self._moments(shape, w.modes, g) for g in reflections(shape)])
        transposes = moved @ projection
        if transposes @ functionals != moved:
            raise ArithmeticError(f"the weights on the {shape.name} lack its symmetry")
        g, j = np.divmod(transposes.rows, w.size)
        return Matrix(transposes.shape, g * w.size + transposes.columns, j, transposes.values)

    def _moments(self, shape: Cell, modes: Modes, images: Index) -> Matrix:
        pulled = modes.pull_back(self.k, self.weights[shape].modes, images)
        return self._functionals[shape] @ pulled.T
