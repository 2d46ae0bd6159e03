"""The DOFs of the `split` variant.

Each face f has the metric of the regular simplex with unit edges, or of the unit cube. Its bubbles
are the forms on f with no trace on its boundary. Gram–Schmidt in the product (du, dv), on the
hierarchical bubbles in order, gives the ψ_j with (dψ_i, dψ_j) = δ_ij. The DOFs on f are

    ∫ tr u if dim f = k,    (d tr u, dψ_j) if dim f > k,    and then (tr u, dχ_j),

where the χ are the ψ of the previous space in the complex. The ψ are also made L²-orthogonal to the
closed bubbles, but that does not change dψ, and so duality alone brings it about.

This is the element of P. D. Brubeck, P. E. Farrell, R. C. Kirby and C. Parker, "Fast solvers for
the high-order FEM simplicial de Rham complex". They take eigenvectors for the ψ, which are not
unique.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from feecdb.calculus.cells import Cell, Face, face_shapes, faces_by_shape, factor_axes
from feecdb.calculus.indices import Index, alternators, compound
from feecdb.exact.balls import doubled_precision
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs, Numbering
from feecdb.exact.dual import Part, dual_by_faces
from feecdb.exact.expansions import ModalForms
from feecdb.exact.inverse import echelon, inverse_cholesky
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments, by_parts
from feecdb.exact.operators import Modes
from feecdb.families.hierarchical import VARIANT as HIERARCHICAL
from feecdb.lazy import lazy


class _Kind(NamedTuple):
    """The DOFs of one kind on a face: ``mixing @ (Σ_g ∫_g ⟨tr u, weights[g]⟩)``."""

    #: A square matrix of balls.
    mixing: Matrix
    #: Rational weights on the face and on its facets, each with a row for every DOF.
    weights: dict[Face, ModalForms]


class SplitDefinition(Definition):
    """An element of the `split` variant."""

    @lazy
    def hierarchical(self) -> Definition:
        """The variant that it is built from, kept here even if it is large."""
        return self.but(variant=HIERARCHICAL)

    @lazy
    def dofs(self) -> Dofs:
        """The DOFs."""
        rational, _ = self._factors
        return replace(rational, combination=self._mixed(rational.rows(rational.kinds)))

    @lazy
    def part(self) -> Part:
        """The basis with its proof. Balls are dear, so they come into each product last."""
        conforming, (rational, _) = self.hierarchical.part.basis, self._factors
        on_modes = rational.matrix(conforming.modes)
        on_forms = on_modes @ conforming.matrix.T
        return dual_by_faces(conforming, self.dofs, self._mixed(on_modes), self._mixed(on_forms))

    @lazy
    def _factors(self) -> tuple[Dofs, list[Matrix]]:
        """Rational functionals, and the diagonal blocks of the matrix that makes them the DOFs."""
        return _split_dofs(self)

    def _mixed(self, rational: Matrix) -> Matrix:
        """Multiply by that matrix."""
        _, blocks = self._factors
        ends = np.cumsum([block.shape[0] for block in blocks])
        rows = np.split(np.arange(rational.shape[0]), ends[:-1])
        return Matrix.stack([b @ rational.take(own) for b, own in zip(blocks, rows, strict=True)])

    def derivative(self, target: Definition) -> Matrix:
        """Give d, which needs no solve, since the DOFs of du are DOFs of u.

        ∫_f du is the sum of ±∫ tr u over the facets of f, (d du, dψ) is zero, and the target's χ
        are the source's ψ.
        """
        shapes, of_u = face_shapes(self.cell), self.dofs.numbers.on_face
        counts = {s: target.solved_family.dofs_on(s, target.k, target.r) for s in target.shapes}
        of_du = Numbering(shapes, counts)
        entries = []
        for face, shape in shapes.items():
            rows, count = of_du.on_face[face], _count_psi(self, shape)
            if shape.n == target.k:
                for facet, sign in zip(shape.faces(self.k), shape.facet_signs, strict=True):
                    entries.append((rows[0], of_u[tuple(face[v] for v in facet)][0], sign))
            entries += [(rows.stop - count + j, of_u[face][j], 1) for j in range(count)]
        return Matrix.from_entries((of_du.size, self.dofs.numbers.size), entries)


def _split_dofs(element: Definition) -> tuple[Dofs, list[Matrix]]:
    """Give the sums of moments of all kinds on all faces, and the mixing of each kind."""
    family, cell, k = element.solved_family, element.cell, element.k
    shapes = [shape for shape in faces_by_shape(cell) if family.dofs_on(shape, k, element.r)]
    kinds = {
        shape: _kinds_on(element if shape == cell else element.but(cell=shape)) for shape in shapes
    }
    all_weights = [w for each in kinds.values() for kind in each for w in kind.weights.values()]
    plain = _plain_moments(all_weights, k)
    local = {
        shape: Matrix.stack([_in_plain_moments(kind, shape, plain) for kind in kinds[shape]])
        for shape in shapes
    }
    mixings = [kind.mixing for shape in face_shapes(cell).values() for kind in kinds.get(shape, ())]
    return Dofs.by_shape(cell, k, plain, local), mixings


def _previous(element: Definition) -> Definition:
    """Give the previous space in the complex."""
    return element.but(k=element.k - 1, r=element.r + 1 if element.family.trimmed else element.r)


def _count_psi(element: Definition, shape: Cell) -> int:
    """Count the ψ on a face: its DOFs less the dχ, since the bubbles' complex is exact."""
    if shape.n <= element.k:
        return 0
    closed = _count_psi(_previous(element), shape) if element.k else 0
    return element.solved_family.dofs_on(shape, element.k, element.r) - closed


def _kinds_on(face: Definition) -> list[_Kind]:
    """List the DOFs inside a face, which is given as an element's cell."""
    shape, k = face.cell, face.k
    (inside,) = shape.faces(shape.n)
    kinds = []
    if shape.n == k:
        one = ModalForms(Modes(shape, [(0,) * k]), k, Matrix.identity(1))
        kinds.append(_Kind(Matrix.identity(1), {inside: one}))
    if _count_psi(face, shape):
        mixing, weights = _orthonormal_derivatives(face)
        kinds.append(_Kind(mixing, by_parts(weights)))
    if k > 0 and _count_psi(_previous(face), shape):
        mixing, weights = _orthonormal_derivatives(_previous(face))
        kinds.append(_Kind(mixing, {inside: weights}))
    return kinds


def _orthonormal_derivatives(face: Definition) -> tuple[Matrix, ModalForms]:
    """Give a matrix W and weights w with (v, dψ_i) = Σ_j W_ij ∫ ⟨v, w_j⟩."""
    assert isinstance(face, SplitDefinition)
    shape, hierarchical = face.cell, face.hierarchical
    bubbles = hierarchical.part.basis.take(hierarchical.dofs.numbers.on(shape.faces(shape.n)))
    derivatives = bubbles.d()
    _, independent = echelon(derivatives.matrix.T)
    derivatives = derivatives.take(independent)

    # (u, v) = density · ∫ ⟨u, v M⟩, where M is a compound of G⁻¹, and the density is √det G.
    inverse_metric, determinant = _regular_metric(shape)
    on_components = Matrix.from_dense(compound(inverse_metric, derivatives.k))
    on_coefficients = on_components.kron(Matrix.identity(len(derivatives.modes)))
    weights = derivatives._replace(matrix=derivatives.matrix @ on_coefficients)
    gram = Moments(weights).on_modes @ derivatives.matrix.T
    with doubled_precision():  # This is where the balls would widen the most.
        density = arb(determinant).sqrt()
        return inverse_cholesky(gram.scaled(density)).scaled(density), weights


def _regular_metric(shape: Cell) -> tuple[Any, fmpq]:
    """Give G⁻¹ and det G, where G holds the inner products of the axes of the regular shape.

    On an m-simplex with unit edges G = (I + 11ᵀ)/2, so G⁻¹ = 2 (I − 11ᵀ/(m + 1)).
    """
    inverse_metric = np.eye(shape.n, dtype=int) * fmpq(2)
    determinant = fmpq(1)
    for m, axes in zip(shape.factors, factor_axes(shape), strict=True):
        inverse_metric[axes, axes] -= fmpq(2, m + 1)
        determinant *= fmpq(m + 1, 2**m)
    return inverse_metric, determinant


def _plain_moments(all_weights: list[ModalForms], k: int) -> dict[Cell, Moments]:
    """Give each shape the moments against all alternators times the modes that its weights use."""
    exponents: dict[Cell, set[Index]] = defaultdict(set)
    for weights in all_weights:
        exponents[weights.modes.cell].update(weights.exponents_in_use())
    plain = {}
    for shape, in_use in exponents.items():
        modes = Modes.holding(shape, in_use)
        identity = Matrix.identity(len(modes) * len(alternators(shape.n, k)))
        plain[shape] = Moments(ModalForms(modes, k, identity))
    return plain


def _in_plain_moments(kind: _Kind, shape: Cell, plain: dict[Cell, Moments]) -> Matrix:
    """Write a kind's sums of moments in the plain moments on the closure of their face."""
    numbers = Numbering(face_shapes(shape), {each: moments.size for each, moments in plain.items()})
    terms = []
    for face, weights in kind.weights.items():
        coefficients = weights.in_modes(plain[weights.modes.cell].weights.modes).matrix
        terms.append(coefficients.with_columns(numbers.on([face]), numbers.size))
    return Matrix.union(terms)
