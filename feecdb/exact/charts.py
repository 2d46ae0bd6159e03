"""The steps of the exact work that depend on a cell's chart.

The solve sees only polynomials on the chart's domain. These steps lead from the cell to the
domain, and back to what a record holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import singledispatch
from typing import NamedTuple

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, factor_axes, simplex
from feecdb.calculus.forms import Form, Monomial, Number
from feecdb.calculus.indices import graded
from feecdb.calculus.modes import mode_values
from feecdb.exact.balls import nonzero
from feecdb.exact.expansions import ModalForms, mapped, normalised, to_terms
from feecdb.exact.inverse import echelon
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes


class StoredForms(NamedTuple):
    """A basis in the modes of its record."""

    basis: ModalForms
    #: The record's ``mode_derivatives``, axis by axis.
    partials: list[Matrix]
    #: d of the basis, if the rounded terms of its derivatives would not add up to it.
    d: Matrix | None = None
    #: Each stored mode times alternator as a form on the domain, unless they are the same.
    on_domain: ModalForms | None = None


class ExactChart:
    """The steps for a product of simplices, whose record holds what the solve found."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell

    def on_boxes(self, modes: Modes, k: int, corners: Array, lengths: Array) -> Array:
        """Give each mode's value at a corner, or its integral over a box: shape (box, mode)."""
        scalars = np.full((len(corners), len(modes)), fmpq(1), object)
        factors = zip(self.cell.factors, factor_axes(self.cell), modes.in_factors.T, strict=True)
        for m, axes, numbers in factors:
            scalars *= _on_factor(m, modes.degree, corners[:, axes], lengths[:, axes])[numbers].T
        return scalars

    def lifted_weights(self, weights: ModalForms) -> ModalForms:
        """Give the weights on a face's domain that take the same moments as some on the face."""
        return weights

    def well_conditioned(self, bubbles: ModalForms, blocks: Array) -> ModalForms:
        """Choose a basis of some bubbles that is nearly orthogonal, and has short fractions."""
        # Each is a low mode plus some of the highest.
        reduced, _ = echelon(bubbles.matrix)
        return normalised(bubbles._replace(matrix=reduced))

    def contracted(self, forms: ModalForms, field: Sequence[Form]) -> ModalForms:
        """Contract forms on the domain with a polynomial field on the cell."""
        return mapped(forms, lambda u: u.contract(field), forms.k - 1)

    def stored(self, basis: ModalForms, r: int) -> StoredForms:
        """Write a solved basis of degree r as a record holds it."""
        return StoredForms(basis, basis.modes.derivatives)

    def terms(self, forms: ModalForms, is_stored: bool) -> list[dict[Monomial, Number]]:
        """Expand solved or stored forms in monomials."""
        return to_terms(forms)


@singledispatch
def exact_chart(cell: Cell) -> ExactChart:
    """Give the steps for a cell."""
    return ExactChart(cell)


def _on_factor(m: int, degree: int, corners: Array, lengths: Array) -> Array:
    """Give the values of a simplex's modes, or their integrals along an interval: (mode, box)."""
    has_length = nonzero(lengths[:, 0])
    if not has_length.any():
        return mode_values(simplex(m), np.array(graded(m, degree)), corners)
    degrees = np.arange(degree + 2)[:, None]
    start, end = (mode_values(simplex(1), degrees, x) for x in (corners, corners + lengths))
    # ∫ L_a = (L_(a+1) − L_(a−1)) / (4a + 2), where any constant serves as L_(−1).
    change = end - start
    lower = np.vstack([change[:1], change[:-2]])
    integrals = (change[1:] - lower) / (4 * degrees[:-1] + 2).astype(object)
    return np.where(has_length, integrals, start[:-1])
