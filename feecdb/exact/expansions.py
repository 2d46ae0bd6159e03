"""Lists of k-forms expanded in modes: u = Σ_σ Σ_α c_(σ,α) ψ_α dx^σ is the row of its c."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.calculus.forms import Form, Monomial, Number
from feecdb.calculus.indices import Index, alternators, graded
from feecdb.exact import simplex as on_simplex
from feecdb.exact.fractions import rationals
from feecdb.exact.matrix import Matrix, used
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

    def take(self, rows: Array) -> ModalForms:
        """Choose some of the forms."""
        return self._replace(matrix=self.matrix.take(rows))

    def d(self) -> ModalForms:
        """Take the exterior derivative."""
        matrix = self.matrix @ self.modes.exterior_derivative(self.k)
        return ModalForms(self.modes, self.k + 1, matrix)

    def exponents_in_use(self) -> list[Index]:
        """List the modes that have a coefficient in any of the forms."""
        return [self.modes.exponents[i] for i in used(self.matrix.columns % len(self.modes))]

    def in_modes(self, modes: Modes) -> ModalForms:
        """Project on another set of modes."""
        width = len(modes) * len(alternators(modes.cell.n, self.k))
        places = self.modes.positions_in(modes, self.k)
        return ModalForms(modes, self.k, self.matrix.with_columns(places, width))


def expand(cell: Cell, k: int, space: Space) -> ModalForms:
    """Give a basis of a space: modes times alternators, then its extra forms less those modes."""
    low = graded(cell.n, space.degree)
    if space.in_each_variable:
        low = tuple(product(range(space.degree + 1), repeat=cell.n))
    monomials = {alpha for form in space.extra for alpha, _ in form.terms}
    modes = Modes.holding(cell, [*low, *monomials])
    starts = len(modes) * np.arange(len(alternators(cell.n, k)))
    low_modes = np.array([modes.number[alpha] for alpha in low], int)
    blocks = [Matrix.identity(len(starts) * len(modes)).take((low_modes[:, None] + starts).ravel())]
    if space.extra:
        change = modes.each_factor(on_simplex.from_centred_monomials)
        change = change.entries(~np.isin(change.columns, low_modes))
        blocks.append(
            _by_monomial(modes, k, space.extra) @ Matrix.identity(len(starts)).kron(change)
        )
    return ModalForms(modes, k, Matrix.stack(blocks))


def _by_monomial(modes: Modes, k: int, forms: Sequence[Form]) -> Matrix:
    """Give forms as rows, with a column for each component and monomial."""
    start = {sigma: i * len(modes) for i, sigma in enumerate(alternators(modes.cell.n, k))}
    entries = [
        (i, start[sigma] + modes.number[alpha], c)
        for i, form in enumerate(forms)
        for (alpha, sigma), c in form.terms.items()
    ]
    return Matrix.from_entries((len(forms), len(start) * len(modes)), entries)


def from_forms(cell: Cell, k: int, forms: Sequence[Form]) -> ModalForms:
    """Expand forms that are written in the cell's own coordinates."""
    monomials = {alpha for form in forms for alpha, _ in form.terms}
    modes = Modes.holding(cell, monomials | {(0,) * cell.n})
    change = modes.each_factor(on_simplex.from_monomials)
    change = Matrix.identity(len(alternators(cell.n, k))).kron(change)
    return ModalForms(modes, k, _by_monomial(modes, k, forms) @ change)


def mapped(forms: ModalForms, operation: Callable[[Form], Form], k: int) -> ModalForms:
    """Apply a linear operation that gives k-forms, by way of its action on monomials."""
    modes, sigmas = forms.modes, alternators(forms.modes.cell.n, forms.k)
    monomials = [Form.monomial(alpha, sigma) for sigma in sigmas for alpha in modes.exponents]
    images = from_forms(modes.cell, k, list(map(operation, monomials)))
    to_monomials = Matrix.identity(len(sigmas)).kron(modes.each_factor(on_simplex.to_monomials))
    return images._replace(matrix=forms.matrix @ (to_monomials @ images.matrix))


def to_terms(forms: ModalForms, change: Matrix | None = None) -> list[dict[Monomial, Number]]:
    """Expand forms in monomials, into which `change` takes the modes if they are not the usual."""
    modes, sigmas = forms.modes, alternators(forms.modes.cell.n, forms.k)
    change = change or modes.each_factor(on_simplex.to_monomials)
    expanded = (forms.matrix @ Matrix.identity(len(sigmas)).kron(change)).sorted()
    terms: list[dict[Monomial, Number]] = [{} for _ in range(forms.size)]
    places = zip(expanded.rows.tolist(), expanded.columns.tolist(), strict=True)
    for (row, column), value in zip(places, expanded.values, strict=True):
        component, mode = divmod(column, len(modes))
        terms[row][modes.exponents[mode], sigmas[component]] = value
    return terms


def stacked(lists: Sequence[ModalForms]) -> ModalForms:
    """Join lists of k-forms on one cell, in the modes that any of them has."""
    if len(lists) == 1:
        return lists[0]
    modes = Modes(lists[0].modes.cell, (a for each in lists for a in each.modes.exponents))
    return ModalForms(modes, lists[0].k, Matrix.stack([e.in_modes(modes).matrix for e in lists]))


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
    return stacked([reduce(exterior_product, factors) for factors in blocks])


def normalised(forms: ModalForms) -> ModalForms:
    """Scale each form so that it does not depend on how its family wrote it.

    Its coefficients become coprime integers, the first positive, times the power of two that
    puts its mean square in [1/2, 2).
    """
    matrix = forms.matrix.sorted()
    inverse_volume = math.prod(map(math.factorial, forms.modes.cell.factors))
    entries = matrix.values
    squares = entries**2 * forms.modes.square_norms(forms.k)[matrix.columns]
    bounds = matrix.rows.searchsorted(np.arange(forms.size + 1)).tolist()
    scales = []
    for row in map(slice, bounds, bounds[1:]):
        values = entries[row].tolist()
        common_denominator = math.lcm(*(int(x.q) for x in values))
        common_factor = math.gcd(*(int(x.p) for x in values))
        scale = fmpq(common_denominator, common_factor)
        mean_square = sum(squares[row].tolist()) * scale**2 * inverse_volume
        while 2 * mean_square < 1:
            scale, mean_square = 2 * scale, 4 * mean_square
        while mean_square >= 2:
            scale, mean_square = scale / 2, mean_square / 4
        scales.append(scale if values[0] > 0 else -scale)
    return forms._replace(matrix=matrix.scaled_rows(rationals(scales)))
