"""Between the two descriptions of a cone's forms.

The solve works with their pull-backs to the cube, in Legendre modes. A record holds their
components in x, y, z, in the modes of `feecdb.calculus.cones`. `feecdb.exact.cone_bases` has the
steps from one to the other.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import cube
from feecdb.calculus.charts import chart_of
from feecdb.calculus.cones import Cone
from feecdb.calculus.forms import Form, Monomial, Number
from feecdb.calculus.modes import mode_values
from feecdb.exact import cone_bases as bases
from feecdb.exact import simplex as on_simplex
from feecdb.exact.balls import is_zero, nonzero
from feecdb.exact.charts import ExactChart, StoredForms, exact_chart
from feecdb.exact.expansions import ModalForms, from_forms, to_terms
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes


class ExactConeChart(ExactChart):
    """The steps for a cone."""

    def on_boxes(self, modes: Modes, k: int, corners: Array, lengths: Array) -> Array:
        """Give values: a cone's boxes have no length."""
        return _values_at(modes, k, corners).to_dense()

    def lifted_weights(self, weights: ModalForms) -> ModalForms:
        """Lift those on a triangle to the square."""
        shape = weights.modes.cell
        chart = chart_of(self.cell).on_face(shape)
        return weights if chart.domain == shape else _lifted_weights(weights, chart.coordinates())

    def well_conditioned(self, bubbles: ModalForms, blocks: Array) -> ModalForms:
        """Make those of each block orthogonal on the cone."""
        return _orthogonalised(bubbles, blocks)

    def contracted(self, forms: ModalForms, field: Sequence[Form]) -> ModalForms:
        """On the cube the field is ((X_i + ξ_i X_z) / t, X_z), and each dξ_i comes with a t."""
        n, collapse = self.cell.n, chart_of(self.cell).coordinates()
        *across, upward = (component.substitute(collapse, n) for component in field)
        *xi, z = chart_of(cube(n)).coordinates()
        times_t = [own + each.wedge(upward) for own, each in zip(across, xi, strict=True)]
        times_t.append(upward - z.wedge(upward))
        in_powers = bases.legendre_to_powers(super().contracted(forms, times_t))
        return bases.powers_to_legendre(bases.times_t(in_powers, -1))

    def stored(self, basis: ModalForms, r: int) -> StoredForms:
        """Give the components in x, y, z. Those of d come too: its terms are unbounded."""
        if basis.k == self.cell.n:
            (forms,) = _stored_forms([basis], r - 1)
            d = Matrix.from_entries((forms.size, 0), [])
        else:
            forms, derivatives = _stored_forms([basis, basis.d()], r)
            d = derivatives.matrix
        in_powers = bases.stored_to_powers(_each_mode(forms.modes, forms.k))
        on_cube = bases.powers_to_legendre(bases.from_cartesian(in_powers))
        return StoredForms(forms, _scaled_derivatives(forms.modes), d, on_cube)

    def terms(self, forms: ModalForms, is_stored: bool) -> list[dict[Monomial, Number]]:
        """Expand in monomials of x, where a negative last exponent is that of 1 − z."""
        forms = bases.stored_to_powers(forms) if is_stored else _cartesian_in_powers(forms)
        across, along = bases.degrees(forms.modes)
        on_xi = [on_simplex.to_monomials(1, across)] * (self.cell.n - 1)
        to_monomials = forms.modes.on_axes([*on_xi, Matrix.identity(along + 1)], forms.modes)
        return [_in_cartesian_monomials(terms) for terms in to_terms(forms, to_monomials)]


exact_chart.register(Cone, ExactConeChart)


def _in_cartesian_monomials(terms: dict[Monomial, Number]) -> dict[Monomial, Number]:
    """Write ξ^α t^j as x^α t^(j−|α|), and multiply out the powers of t that are not negative."""
    expanded = []
    for ((*alpha, j), sigma), c in terms.items():
        power = j - sum(alpha)
        if power < 0:
            in_z = {power: 1}
        else:
            in_z = {i: (-1) ** i * math.comb(power, i) for i in range(power + 1)}
        expanded += [(((*alpha, i), sigma), c * factor) for i, factor in in_z.items()]
    return {monomial: c for monomial, c in Form(expanded).terms.items() if not is_zero(c)}


def _each_mode(modes: Modes, k: int) -> ModalForms:
    """List each mode times each alternator."""
    return ModalForms(modes, k, Matrix.identity(len(modes) * math.comb(modes.cell.n, k)))


def _cartesian_in_powers(solved: ModalForms) -> ModalForms:
    return bases.to_cartesian(bases.legendre_to_powers(solved))


def _stored_forms(solved: list[ModalForms], top: int) -> list[ModalForms]:
    """Give some lists of forms in the fewest stored modes that hold them all."""
    stored = [bases.powers_to_stored(_cartesian_in_powers(forms), top) for forms in solved]
    in_use = (alpha for forms in stored for alpha in forms.exponents_in_use())
    needed = Modes.spanning(solved[0].modes.cell, in_use)
    return [forms.in_modes(needed) for forms in stored]


def _gram_matrix(forms: ModalForms) -> Matrix:
    """Give the L² inner products on the cone, whose volume element is t^(n−1); n is odd."""
    with_half_of_it = bases.times_t(_cartesian_in_powers(forms), (forms.modes.cell.n - 1) // 2)
    modes, k, scaled = bases.powers_to_legendre(with_half_of_it)
    return scaled.scaled_columns(modes.square_norms(k)) @ scaled.T


def _orthogonalised(forms: ModalForms, blocks: Array) -> ModalForms:
    """Make the forms of each block orthogonal on the cone, with norms near 1.

    Powers of t are nearly dependent. Doing this across the blocks would give long fractions.
    """
    gram = _gram_matrix(forms)
    entries = []
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        combinations = _gram_schmidt(gram.take(rows).take_columns(rows).to_dense())
        places = zip(*combinations.nonzero(), strict=True)
        entries += [(rows[i], rows[j], combinations[i, j]) for i, j in places]
    return forms._replace(matrix=Matrix.from_entries(gram.shape, entries) @ forms.matrix)


def _gram_schmidt(gram: Array) -> Array:
    """Give orthogonal combinations as rows, each scaled by a power of two to a norm near 1."""
    combinations: Array = np.eye(len(gram), dtype=int).astype(object) + fmpq(0)
    for i, current in enumerate(combinations):
        with_current = gram @ current
        square = current @ with_current
        later = combinations[i + 1 :]
        later -= np.outer(later @ with_current / square, current)
        current *= fmpq(2) ** ((int(square.q).bit_length() - int(square.p).bit_length()) // 2)
    return combinations


def _scaled_derivatives(stored: Modes) -> list[Matrix]:
    """Give t ∂/∂x_l on the stored modes: ∂/∂ξ_l along the base, and t ∂/∂z + Σ ξ_i ∂/∂ξ_i."""
    n, degree, (_, top) = stored.cell.n, stored.degree, bases.degrees(stored)

    def on_axis(axis: int, matrix: Matrix) -> Matrix:
        factors = [matrix if i == axis else Matrix.identity(degree + 1) for i in range(n)]
        return stored.on_axes(factors, stored)

    partial = on_simplex.derivative(1, degree, 0)
    # t ∂/∂z (z^c t^j) = c z^(c−1) t^(j+1) − j z^c t^j
    entries = [(c, c - 1, c) for c in range(1, top + 1)] + [(c, c, c - top) for c in range(top)]
    upward = [on_axis(n - 1, Matrix.from_entries((degree + 1,) * 2, entries))]
    # ξ ∂/∂ξ (ξ^a) = a ξ^a
    scaling = on_simplex.to_monomials(1, degree) @ Matrix.from_integers(np.diag(range(degree + 1)))
    upward += [on_axis(i, scaling @ on_simplex.from_monomials(1, degree)) for i in range(n - 1)]
    return [*(on_axis(i, partial) for i in range(n - 1)), Matrix.sum(upward)]


def _values_at(modes: Modes, k: int, points: Array) -> Matrix:
    """Evaluate 0-forms or n-forms, given on the cube, at exact points (m, n) of the cone."""
    n = modes.cell.n
    t = 1 - points[:, -1]
    is_apex = ~nonzero(t)
    xi = points[:, :-1] / np.where(is_apex, 1, t)[:, None]
    xi[is_apex] = fmpq(1, 2)
    psi = mode_values(cube(n), modes.as_array(), np.column_stack([xi, points[:, -1]]))
    if k == 0:
        return Matrix.from_dense(psi.T)
    return Matrix.from_dense(psi.T) @ _quotients(modes, n - 1).T


def _quotients(modes: Modes, power: int) -> Matrix:
    """Divide each mode by a power of t, without its remainder: in a cone's n-form they cancel."""
    in_powers = bases.legendre_to_powers(_each_mode(modes, 0))
    divisible = Modes(modes.cell, (a for a in in_powers.modes.exponents if a[-1] >= power))
    quotients = bases.times_t(in_powers.in_modes(divisible), -power)
    return bases.powers_to_legendre(quotients).in_modes(modes).matrix


def _lifted_weights(weights: ModalForms, collapse: list[Form]) -> ModalForms:
    """Give the weights on the square that take the same moments as some on the triangle."""
    k = weights.k
    # ⟨u, w⟩ vol = u ∧ q, and q is pulled back. Taking the dual twice gives the sign (−1)^k.
    duals = [Form(terms.items()).dual() for terms in to_terms(weights)]
    pulled_back = [q.substitute(collapse, 2) for q in duals]
    return from_forms(cube(2), k, [(-1) ** k * q.dual() for q in pulled_back])
