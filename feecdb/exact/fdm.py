"""The factors of the `fdm` variant, on the interval.

The 0-form's bubbles s_j solve (s′, v′) = λ (s, v) for all bubbles v. They come by increasing λ,
with (s_i, s_j) = δ_ij and s_j′(0) > 0. Its two vertex functions are L²-orthogonal to the bubbles.
The 1-form has the constant 1 and the s_j′/√λ_j, which are orthonormal.

This is the fast diagonalisation basis of P. D. Brubeck and P. E. Farrell, "Multigrid solvers for
the de Rham complex with optimal complexity in polynomial degree". Our DOFs are the combinations of
the usual moments that are dual to it, so interpolation is the usual one, and commutes with d.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from flint import acb_mat, arb

from feecdb.arrays import Array
from feecdb.exact.balls import Uncertain
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs
from feecdb.exact.expansions import ModalForms
from feecdb.exact.fractions import rationals
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix
from feecdb.families.hierarchical import VARIANT as HIERARCHICAL
from feecdb.families.variants import MOMENTS
from feecdb.lazy import lazy


class FdmDefinition(Definition):
    """The 0-forms or 1-forms on the interval."""

    @lazy
    def dofs(self) -> Dofs:
        """The DOFs that are dual to the basis above."""
        moments = self.but(variant=MOMENTS).dofs
        if self.r == 1:
            return replace(moments, combination=Matrix.identity(moments.numbers.size))
        hierarchical = self.but(k=0, variant=HIERARCHICAL).part.basis
        linear = hierarchical.take(np.arange(2))
        bubbles, eigenvalues = _eigenfunctions(hierarchical.take(np.arange(2, hierarchical.size)))
        if self.k == 0:
            projections = _inner_products(linear, bubbles) @ bubbles.matrix
            functions = [Matrix.sum([linear.matrix, -projections]), bubbles.matrix]
        else:
            constant = linear.take(np.array([1])).d().matrix
            scales = rationals(value.rsqrt() for value in eigenvalues)
            functions = [constant, bubbles.d().matrix.scaled_rows(scales)]
        basis = ModalForms(hierarchical.modes, self.k, Matrix.stack(functions))
        return replace(moments, combination=inverse(moments.of(basis)))


def _inner_products(left: ModalForms, right: ModalForms) -> Matrix:
    return left.matrix.scaled_columns(left.modes.square_norms(left.k)) @ right.matrix.T


def _eigenfunctions(bubbles: ModalForms) -> tuple[ModalForms, Array]:
    """Give the s_j and the λ_j, from any rational basis of the bubbles."""
    slopes, everything = bubbles.d(), np.arange(bubbles.size)
    operator = inverse(_inner_products(bubbles, bubbles)) @ _inner_products(slopes, slopes)
    try:
        values, vectors = acb_mat(operator.to_flint(everything, everything)).eig(right=True)
    except ValueError as error:
        raise Uncertain(f"the eigenvalues cannot be told apart: {error}") from None

    # A vector comes with any complex factor. With the slope 1 at 0, its function is real.
    modes_at_0 = np.array([(-1) ** a for (a,) in slopes.modes.exponents], object)
    columns = np.array(vectors.tolist(), object)
    columns /= slopes.matrix.to_dense() @ modes_at_0 @ columns
    rows = np.array([[entry.real for entry in column] for column in columns.T], object)

    eigenvalues = rationals(value.real for value in values)
    order = eigenvalues.astype(float).argsort()
    functions = bubbles._replace(matrix=Matrix.from_dense(rows[order]) @ bubbles.matrix)
    square_norms = _inner_products(functions, functions).to_dense().diagonal()
    scales = rationals(arb(square).rsqrt() for square in square_norms)
    return functions._replace(matrix=functions.matrix.scaled_rows(scales)), eigenvalues[order]
