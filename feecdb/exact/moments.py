"""Moments u ↦ ∫_f tr u ∧ q, held as ∫_f ⟨tr u, w⟩ with a k-form w.

These are the DOFs of D. N. Arnold, "Spaces of finite element differential forms" (2013). The modes
are orthogonal, so a moment is Σ_α u_α w_α ∫ ψ_α².
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from feecdb.calculus.cells import Cell, Face, reflections
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import Index, alternators, merged
from feecdb.exact.expansions import ModalForms, expand, normalised
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes
from feecdb.families.kinds import Family, MomentFamily
from feecdb.families.spaces import Space
from feecdb.lazy import lazy


@lru_cache(maxsize=64)
def weights(family: Family, shape: Cell, k: int, r: int) -> ModalForms:
    """Give the weights w on a face of dimension at least k."""
    assert isinstance(family, MomentFamily)
    space = family.weights(shape.n, shape.n - k, r)
    return normalised(expand(shape, k, Space(space.degree, [q.dual() for q in space.extra])))


def by_parts(weights: ModalForms) -> dict[Face, ModalForms]:
    """Turn the moments ∫ ⟨du, w⟩ of k-forms u into moments of u on the cell and on its facets.

    With ⟨du, w⟩ vol = du ∧ q, Stokes' theorem gives ∫ du ∧ q = ∫_∂ tr u ∧ tr q − (−1)^k ∫ u ∧ dq.
    """
    cell, k = weights.modes.cell, weights.k - 1
    j = cell.n - weights.k
    q = ModalForms(weights.modes, j, weights.matrix @ pairing(weights.modes, j).T)

    def as_weights(forms: ModalForms, sign: int) -> ModalForms:
        return ModalForms(forms.modes, k, forms.matrix @ pairing(forms.modes, forms.k).scaled(sign))

    (inside,) = cell.faces(cell.n)
    found = {inside: as_weights(q.d(), -((-1) ** k))}
    for facet, sign in zip(cell.faces(cell.n - 1), cell.facet_signs, strict=True):
        # On a simplex or a cube, every facet has the modes of the first n − 1 axes.
        modes = Modes(cell.face_shape(facet), (alpha[:-1] for alpha in q.modes.exponents))
        trace = ModalForms(modes, j, q.matrix @ q.modes.pull_back(j, modes, facet))
        found[facet] = as_weights(trace, sign)
    return found


def pairing(modes: Modes, j: int) -> Matrix:
    """Map a j-form q to the form w for which u ∧ q = ⟨u, w⟩ vol. Its transpose is its inverse."""
    n = modes.cell.n
    signs = [[merged(s, tau)[0] for s in alternators(n, n - j)] for tau in alternators(n, j)]
    return Matrix.from_integers(np.array(signs)).kron(Matrix.identity(len(modes)))


class Moments:
    """The moments on one shape of face, against some weights."""

    def __init__(self, weights: ModalForms) -> None:
        self.weights, self.size = weights, weights.size

    @lazy
    def on_modes(self) -> Matrix:
        """The moments of each mode times alternator on the face."""
        modes, k, matrix = self.weights
        return matrix.scaled_columns(modes.square_norms(k))

    def apply(self, modes: Modes, cell: Cell, face: Face) -> Matrix:
        """Take the moments on a face of each of the cell's modes times alternator."""
        return self._pulled_back(modes, chart_of(cell).lifted_face(face))

    def _pulled_back(self, modes: Modes, images: Index) -> Matrix:
        return self.on_modes @ modes.pull_back(self.weights.k, self.weights.modes, images).T

    @lazy
    def _projection(self) -> Matrix:
        """Takes a functional on the modes to the nearest combination of our moments."""
        return self.weights.matrix.T @ inverse(self.on_modes @ self.weights.matrix.T)

    def combined(self, combination: Matrix) -> Moments:
        """Give the moments that are these combinations of ours."""
        return Moments(self.weights._replace(matrix=combination @ self.weights.matrix))

    def coordinates_of(self, others: ModalForms) -> Matrix:
        """Write other weights as combinations of ours."""
        inside = others.in_modes(self.weights.modes).matrix
        combination = Moments(self.weights._replace(matrix=inside)).on_modes @ self._projection
        has_our_modes = len(inside.rows) == len(others.matrix.rows)
        if not (has_our_modes and inside.agrees_with(combination @ self.weights.matrix)):
            raise ArithmeticError("some weights are not in the span of the others")
        return combination

    def generators(self, shape: Cell) -> Matrix:
        """Stack, for each reflection g of a face, the matrix G with g*φ_i = Σ_j G_ij φ_j.

        The moments of g*u are Gᵀ times those of u, and Gᵀ follows by projection on the weights.
        """
        w = self.weights
        moved = Matrix.stack([self._pulled_back(w.modes, g) for g in reflections(shape)])
        transposes = moved @ self._projection
        if not moved.agrees_with(transposes @ self.on_modes):
            raise ArithmeticError(f"the weights on the {shape.name} lack its symmetry")
        g, j = np.divmod(transposes.rows, w.size)
        return Matrix(transposes.shape, g * w.size + transposes.columns, j, transposes.numbers)
