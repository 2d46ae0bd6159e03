"""Lists of k-forms expanded in modes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from feecdb.calculus.cells import Cell
from feecdb.calculus.indices import alternators, graded
from feecdb.exact import simplex as on_simplex
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes
from feecdb.families.spaces import Space


class ModalForms(NamedTuple):
    """k-forms as the rows of a matrix, with a column for each component and mode."""

    modes: Modes
    k: int
    matrix: Matrix

    @property
    def size(self) -> int:
        """The number of forms."""
        return self.matrix.shape[0]

    def in_modes(self, modes: Modes) -> ModalForms:
        """Project on another set of modes."""
        width = len(modes) * len(alternators(modes.cell.n, self.k))
        places = self.modes.positions_in(modes, self.k)
        return ModalForms(modes, self.k, self.matrix.with_columns(places, width))


def expand(cell: Cell, k: int, space: Space) -> ModalForms:
    """Give a basis of a space: modes times alternators, then its extra forms less those modes."""
    low = graded(cell.n, space.degree)
    monomials = {alpha for form in space.extra for alpha, _ in form.terms}
    for m in cell.factors if len(cell.factors) == 1 else ():
        # A simplex's modes mix all monomials of one degree.
        monomials.update(graded(m, max(map(sum, monomials), default=-1)))
    modes = Modes.spanning(cell, [*low, *monomials])
    start = {sigma: i * len(modes) for i, sigma in enumerate(alternators(cell.n, k))}
    width = len(start) * len(modes)
    places = (np.arange(len(low))[:, None] + list(start.values())).ravel()
    blocks = [Matrix.identity(width).take(places)]
    if space.extra:
        entries = [
            (i, start[sigma] + modes.number[alpha], c)
            for i, form in enumerate(space.extra)
            for (alpha, sigma), c in form.terms.items()
        ]
        change = modes.each_factor(on_simplex.from_centred_monomials)
        change = Matrix.identity(len(start)).kron(change.entries(change.columns >= len(low)))
        blocks.append(Matrix.from_entries((len(space.extra), width), entries) @ change)
    return ModalForms(modes, k, Matrix.stack(blocks))


def exterior_product(left: ModalForms, right: ModalForms) -> ModalForms:
    """Form every u ∧ v on the product of two cells, with v running fastest."""
    cell = Cell(left.modes.cell.factors + right.modes.cell.factors)
    m, k = left.modes.cell.n, left.k + right.k
    pairs = [alpha + beta for alpha, beta in product(left.modes.exponents, right.modes.exponents)]
    modes = Modes(cell, pairs)
    number = {sigma: i for i, sigma in enumerate(alternators(cell.n, k))}
    components = [
        [number[sigma + tuple(m + i for i in tau)] for tau in alternators(cell.n - m, right.k)]
        for sigma in alternators(m, left.k)
    ]
    places = np.array([modes.number[alpha] for alpha in pairs], int)
    places = places.reshape(len(left.modes), 1, len(right.modes))
    columns = (np.array(components)[:, None, :, None] * len(modes) + places).ravel()
    matrix = left.matrix.kron(right.matrix).with_columns(columns, len(number) * len(modes))
    return ModalForms(modes, k, matrix)


def sum_of_products(blocks: Sequence[Sequence[ModalForms]]) -> ModalForms:
    """List the exterior products of each block's factors, block after block."""
    terms = [reduce(exterior_product, factors) for factors in blocks]
    if len(terms) == 1:
        return terms[0]
    modes = Modes(terms[0].modes.cell, (a for term in terms for a in term.modes.exponents))
    return ModalForms(modes, terms[0].k, Matrix.stack([t.in_modes(modes).matrix for t in terms]))
