"""From one element's DOFs to another's: the target's DOFs of the source's functions.

Entry (i, j) is ℓ′_i(F*φ_j), where F is the affine map onto a child, or else the identity.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, factor_axes
from feecdb.calculus.indices import Index
from feecdb.exact.definition import Definition
from feecdb.exact.expansions import ModalForms
from feecdb.exact.fractions import rationals
from feecdb.exact.kronecker import product_map
from feecdb.exact.matrix import Matrix
from feecdb.exact.products import ProductDefinition
from feecdb.exact.stored import exactly, multiplied_out, solved_dofs, solved_parts
from feecdb.records.record import Record


def simple_fraction(x: float) -> fmpq:
    """Take a double for the simple fraction that rounds to it, such as 1/3, if there is one."""
    simple = Fraction(x).limit_denominator(10**6)
    return fmpq(*(simple if float(simple) == x else Fraction(x)).as_integer_ratio())


def _pulled_back(forms: ModalForms, origin: Array, axes: Array) -> ModalForms:
    if not any(origin) and (axes == np.eye(len(axes), dtype=int)).all():
        return forms
    modes, matrix = forms.modes.compose(forms.k, origin, axes)
    return ModalForms(modes, forms.k, forms.matrix @ matrix)


def transfer(source: Record, target: Record, corners: Array) -> dict[str, Array]:
    """Lay out the matrix ``transfer``, onto the child that has these corners (n + 1, n).

    They are the images of the origin and of the unit vectors.
    """
    exact = rationals(map(simple_fraction, corners.ravel().tolist())).reshape(corners.shape)
    origin, axes = exact[0], (exact[1:] - exact[0]).T

    def lay_out() -> dict[str, Array]:
        if matrix := _factor_by_factor(source, target, origin, axes):
            return matrix.to_arrays("transfer")
        basis = multiplied_out(source, [part.basis for part in solved_parts(source)])
        return solved_dofs(target).of(_pulled_back(basis, origin, axes)).to_arrays("transfer")

    return exactly(lay_out, source, target)


def _factor_by_factor(source: Record, target: Record, origin: Array, axes: Array) -> Matrix | None:
    """Transfer between products on the same factors, if the map keeps those apart."""
    sizes = _factor_dimensions(source)
    own_axes = factor_axes(Cell(sizes))
    within = sum(np.count_nonzero(axes[own, own]) for own in own_axes)
    if len(sizes) == 1 or sizes != _factor_dimensions(target) or within < np.count_nonzero(axes):
        return None
    of, to = Definition.of(source.id), Definition.of(target.id)
    assert isinstance(of, ProductDefinition)
    assert isinstance(to, ProductDefinition)

    def on_factor(position: int, i: int) -> Matrix:
        own = own_axes[position]
        basis = _pulled_back(of.factor(position, i).part.basis, origin[own], axes[own, own])
        return to.factor(position, i).dofs.of(basis)

    return product_map(of.numbering, to.numbering, on_factor)


def _factor_dimensions(record: Record) -> Index:
    parts = record.arrays["product/parts"][0]
    return tuple(int(record.arrays[f"parts/{part}/factors"].sum()) for part in parts)
