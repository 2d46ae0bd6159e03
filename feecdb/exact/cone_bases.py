"""Changes of basis for the forms on a cone, whose chart is x = t ξ with t = 1 − z.

Across the cone, every basis here has Legendre's polynomials of ξ. Along it, the last exponent c of
a mode stands for a function in one of three bases:

    Legendre   L_c(z)          in the solve;
    powers     t^c             between the others, and wherever t is a factor;
    stored     z^c t^(J−c)     in a record, with J the largest c.

A form's components are those of dξ and dz on the cube, or the Cartesian ones of dx and dz. Every
change gives the same form again: one that would lose a term raises an error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

from feecdb.calculus.cells import cube
from feecdb.calculus.charts import chart_of
from feecdb.calculus.forms import Form, product_of
from feecdb.calculus.indices import alternators
from feecdb.exact import simplex as on_simplex
from feecdb.exact.balls import Uncertain
from feecdb.exact.expansions import ModalForms
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes


def legendre_to_powers(forms: ModalForms) -> ModalForms:
    """Expand L_c(z) = L_c(1 − t)."""
    _, along = degrees(forms.modes)
    return _along_z(forms, _legendre_in_powers(along))


def powers_to_legendre(forms: ModalForms) -> ModalForms:
    """Invert `legendre_to_powers`."""
    _, along = degrees(forms.modes)
    return _along_z(forms, inverse(_legendre_in_powers(along)))


def stored_to_powers(forms: ModalForms) -> ModalForms:
    """Expand z^c t^(J−c) = (1 − t)^c t^(J−c)."""
    _, along = degrees(forms.modes)
    return _along_z(forms, _stored_in_powers(along))


def powers_to_stored(forms: ModalForms, top: int) -> ModalForms:
    """Invert `stored_to_powers`, for J = `top`."""
    return _along_z(_up_to_power(forms, top), inverse(_stored_in_powers(top)))


def times_t(forms: ModalForms, power: int) -> ModalForms:
    """Multiply forms in powers by a power of t. If it is negative, there must be no remainder."""
    modes, (_, along) = forms.modes, degrees(forms.modes)
    # This keeps the modes' order, and so the matrix.
    renamed = Modes(modes.cell, ((*alpha, c + power) for *alpha, c in modes.exponents))
    return _up_to_power(forms._replace(modes=renamed), max(along + power, 0))


def to_cartesian(forms: ModalForms) -> ModalForms:
    """Give forms in powers their Cartesian components, by t dξ_i = dx_i + ξ_i dz.

    With t dz for dz as well, that substitution multiplies a k-form by t^k.
    """
    xi, t, dx, dz = _symbols(forms.modes.cell.n)
    times_t_dxi = [dx_i + xi_i.wedge(dz) for xi_i, dx_i in zip(xi, dx, strict=True)]
    return times_t(_substituted(forms, [*times_t_dxi, t.wedge(dz)]), -forms.k)


def from_cartesian(forms: ModalForms) -> ModalForms:
    """Invert `to_cartesian`, by dx_i = t dξ_i − ξ_i dz."""
    xi, t, dxi, dz = _symbols(forms.modes.cell.n)
    dx = [t.wedge(dxi_i) - xi_i.wedge(dz) for xi_i, dxi_i in zip(xi, dxi, strict=True)]
    return _substituted(forms, [*dx, dz])


def degrees(modes: Modes) -> tuple[int, int]:
    """Give the highest exponent across the cone, and the highest along it."""
    exponents = modes.as_array()
    return int(exponents[:, :-1].max(initial=0)), int(exponents[:, -1].max(initial=0))


def _tensor_modes(n: int, across: int, along: int) -> Modes:
    return Modes(cube(n), product(*[range(across + 1)] * (n - 1), range(along + 1)))


def _up_to_power(forms: ModalForms, top: int) -> ModalForms:
    """Write forms in the powers of t from 0 to `top`, and check that they have no others."""
    across, _ = degrees(forms.modes)
    kept = forms.in_modes(_tensor_modes(forms.modes.cell.n, across, top))
    if len(kept.matrix.rows) < len(forms.matrix.rows):
        raise Uncertain(f"a form on the cone is no polynomial of degree {top} in 1 − z")
    return kept


def _legendre_in_powers(degree: int) -> Matrix:
    return on_simplex.compose(degree, [1], [[-1]])


def _stored_in_powers(top: int) -> Matrix:
    pairs = [(c, i) for c in range(top + 1) for i in range(c + 1)]
    entries = [(c, top - c + i, (-1) ** i * math.comb(c, i)) for c, i in pairs]
    return Matrix.from_entries((top + 1, top + 1), entries)


def _along_z(forms: ModalForms, change: Matrix) -> ModalForms:
    """Apply a square matrix to the functions along the cone, in every component."""
    n, (across, along) = forms.modes.cell.n, degrees(forms.modes)
    onto = _tensor_modes(n, across, along)
    on_modes = forms.modes.on_axes([*[Matrix.identity(across + 1)] * (n - 1), change], onto)
    on_forms = Matrix.identity(math.comb(n, forms.k)).kron(on_modes)
    return ModalForms(onto, forms.k, forms.matrix @ on_forms)


def _symbols(n: int) -> tuple[list[Form], Form, list[Form], Form]:
    """Give the 0-forms ξ_i and t, the alternators across the cone, and dz."""
    *xi, t = chart_of(cube(n)).coordinates()
    *across, dz = (Form.monomial((0,) * n, (i,)) for i in range(n))
    return xi, t, across, dz


def _substituted(forms: ModalForms, one_forms: Sequence[Form]) -> ModalForms:
    """Put 1-forms, which are polynomials in ξ and t, in place of the alternators of the axes."""
    n, (across, along) = forms.modes.cell.n, degrees(forms.modes)
    sigmas = alternators(n, forms.k)
    # A product of them has each ξ_i at most once, since it comes with dz, and t at most k times.
    onto = _tensor_modes(n, across + 1, along + forms.k)
    terms = []
    for row, sigma in enumerate(sigmas):
        image = product_of(n, (one_forms[i] for i in sigma))
        for ((*of_xi, of_t), tau), c in image.terms.items():
            on_components = Matrix.from_entries((len(sigmas),) * 2, [(row, sigmas.index(tau), c)])
            on_xi = [_legendre_times(across, power, across + 1) for power in of_xi]
            on_t = _monomials_times(along, of_t, along + forms.k)
            terms.append(on_components.kron(forms.modes.on_axes([*on_xi, on_t], onto)))
    return ModalForms(onto, forms.k, forms.matrix @ Matrix.sum(terms))


def _monomials_times(degree: int, power: int, higher: int) -> Matrix:
    """Multiply the monomials up to a degree by a power, into those up to a higher degree."""
    assert degree + power <= higher
    entries = [(j, j + power, 1) for j in range(degree + 1)]
    return Matrix.from_entries((degree + 1, higher + 1), entries)


def _legendre_times(degree: int, power: int, higher: int) -> Matrix:
    """Do the same for Legendre's polynomials."""
    in_monomials = on_simplex.to_monomials(1, degree) @ _monomials_times(degree, power, higher)
    return in_monomials @ on_simplex.from_monomials(1, higher)
