"""DOFs from the spaces alone.

Let V̊^k(f) be the forms on a face f whose trace on its boundary vanishes. The DOFs on f span

    ⟨tr u, db⟩ for b in V̊^(k−1)(f),    ⟨d tr u, db⟩ for b in V̊^k(f),    ∫ tr u if dim f = k.

The inner product is the Euclidean one of the coefficients in products of integrated Legendre
polynomials, which has the face's symmetry, does not depend on r, and keeps the fractions short.
Those coefficients are the hierarchical DOFs of Q⁻, and so combinations of its moments.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, face_shapes
from feecdb.exact.dofs import Dofs
from feecdb.exact.expansions import ModalForms
from feecdb.exact.inverse import block_labels, echelon, inverse, kernel
from feecdb.exact.matrix import Matrix


class Ambient(NamedTuple):
    """The k-forms of Q⁻ on a cube, of a degree that holds a family's."""

    moments: Dofs
    hierarchical: Dofs
    #: From its moments to those of du.
    d: Matrix | None


def bubbles(spanning: ModalForms, hierarchical: Dofs) -> tuple[ModalForms, Array]:
    """Give a basis of the forms with zero trace, and the block of each.

    Forms of different blocks have no coefficient in common.
    """
    *boundary, _ = face_shapes(hierarchical.cell)
    coefficients = spanning.matrix @ hierarchical.matrix(spanning.modes).T
    on_boundary, width = len(hierarchical.numbers.on(boundary)), coefficients.shape[1]
    traceless, _ = kernel(coefficients.T.take(np.arange(on_boundary)))
    inside = traceless @ coefficients.T.take(np.arange(on_boundary, width)).T
    # The echelon form makes the basis independent of how the family spans its space.
    count = inside.shape[1]
    both = echelon(inside.beside(Matrix.identity(inside.shape[0])))[0].T
    inner, combinations = (
        both.take(np.arange(count)).T,
        both.take(np.arange(count, both.shape[0])).T,
    )
    forms = combinations @ traceless @ spanning.matrix
    blocks = np.zeros(forms.shape[0], int)
    blocks[inner.rows] = block_labels(inner)
    return spanning._replace(matrix=forms), blocks


def with_unit_integrals(forms: ModalForms) -> ModalForms:
    """Scale n-forms so that, if only one has an integral, its DOF is the integral."""
    integrals = forms.matrix.entries(forms.matrix.columns == 0)
    scales = np.full(forms.size, fmpq(1), object)
    scales[integrals.rows] = 1 / integrals.values
    return forms._replace(matrix=forms.matrix.T.scaled_columns(scales).T)


def inner_dofs(
    cube: Cell, own: ModalForms, lower: ModalForms | None, here: Ambient, above: Ambient | None
) -> Matrix:
    """Give the DOFs inside a cube that are dual to `own`, as combinations of Q⁻'s moments.

    `own` is a basis of V̊^k, and `lower` one of V̊^(k−1).
    """
    (inside,) = cube.faces(cube.n)

    def against_d(forms: ModalForms, ambient: Ambient) -> Matrix:
        """Give v ↦ ⟨v, db⟩ for enough b among the forms."""
        exact = forms.d()
        coefficients = exact.matrix @ ambient.hierarchical.matrix(exact.modes, inside).T
        return echelon(coefficients)[0] @ ambient.hierarchical.rows([inside])

    rows = [against_d(lower, here)] if lower else []
    if above and here.d:
        rows.append(against_d(own, above) @ here.d)
    else:
        rows.append(here.moments.rows([inside]).take(np.array([0])))  # The first weight is 1.
    functionals = Matrix.stack(rows)
    on_own = functionals @ (here.moments.matrix(own.modes) @ own.matrix.T)
    return inverse(on_own) @ functionals
