"""Values at points, and integrals over boxes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, affine_map, factor_axes, reflections, simplex
from feecdb.calculus.cones import is_cone
from feecdb.calculus.indices import alternators, compound, graded
from feecdb.calculus.modes import mode_values
from feecdb.exact import cones
from feecdb.exact.balls import nearest_double, nonzero
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import splittings
from feecdb.exact.operators import Modes
from feecdb.families.kinds import Family
from feecdb.families.variants import Box, NodalVariant


def boxes_on(family: Family, variant: NodalVariant, shape: Cell, k: int, r: int) -> list[Box]:
    """List the DOFs on a face. On a product of simplices they are the products of the factors'."""

    def on_factor(factor: Cell, i: int) -> list[Box]:
        is_trimmed_top = i > 0 and not family.trimmed
        return variant.boxes(factor, i, r - is_trimmed_top)

    if not family.dofs_on(shape, k, r):
        return []
    if is_cone(shape) or len(shape.factors) <= 1:
        return on_factor(shape, k)
    return [
        _product_box(factors)
        for ks in splittings(shape, k)
        for factors in product(*map(on_factor, map(simplex, shape.factors), ks))
    ]


def _product_box(factors: Sequence[Box]) -> Box:
    whole = Box((), (), ())
    for corner, lengths, component in factors:
        component = tuple(len(whole.corner) + axis for axis in component)
        whole = Box(whole.corner + corner, whole.lengths + lengths, whole.component + component)
    return whole


def rounded(numbers: Array) -> Array:
    """Round each of an array of rationals or balls."""
    return np.array(list(map(nearest_double, numbers.flat))).reshape(numbers.shape)


class Boxes:
    """The DOFs on one shape of face, as arrays with a row for each box."""

    def __init__(self, shape: Cell, k: int, boxes: Sequence[Box]) -> None:
        self.k, self.size = k, len(boxes)
        size = self.size, shape.n
        self.corners = np.array([box.corner for box in boxes], object).reshape(size) + fmpq(0)
        self.lengths = np.array([box.lengths for box in boxes], object).reshape(size) + fmpq(0)
        self.components = np.array([alternators(shape.n, k).index(b.component) for b in boxes], int)

    def corners_on(self, cell: Cell, face: Face) -> Array:
        """Place the corners on a face, giving shape (box, n)."""
        origin, axes = affine_map(cell.face_shape(face), cell, face)
        return self.corners @ axes.T.astype(object) + origin.astype(object) + fmpq(0)  # type: ignore[no-any-return]

    def apply(self, modes: Modes, cell: Cell, face: Face) -> Matrix:
        """Apply the DOFs on a face to each of the cell's modes times alternator."""
        _, axes = affine_map(cell.face_shape(face), cell, face)
        corners = self.corners_on(cell, face)
        if is_cone(cell):
            return cones.values_at(modes, self.k, corners)
        lengths = self.lengths @ axes.T.astype(object) + fmpq(0)
        scalars = np.full((self.size, len(modes)), fmpq(1), object)
        for m, own, numbers in zip(
            cell.factors, factor_axes(cell), modes.in_factors.T, strict=True
        ):
            scalars *= _on_factor(m, modes.degree, corners[:, own], lengths[:, own])[numbers].T
        minors = compound(axes, self.k).T[self.components].astype(object)  # (box, component)
        return Matrix.from_dense((minors[:, :, None] * scalars[:, None]).reshape(self.size, -1))

    def generators(self, shape: Cell) -> Matrix:
        """Stack, for each reflection g of a face, the signed permutation G of its boxes."""
        centres = rounded(self.corners) + rounded(self.lengths) / 2

        def names(points: Array, components: Array) -> list[tuple[int, ...]]:
            # No node lies so close to the middle between two of these steps that it matters.
            steps = np.rint(points * (2**20 * np.pi)).astype(int)
            return list(map(tuple, np.column_stack([steps, components]).tolist()))

        number = {name: i for i, name in enumerate(names(centres, self.components))}
        blocks = []
        for reflection in reflections(shape):
            origin, axes = affine_map(shape, shape, reflection)
            minors = compound(axes, self.k).T[self.components]
            images = names(origin + centres @ axes.T, np.abs(minors).argmax(axis=1))
            signs = minors.sum(axis=1).tolist()
            entries = [(number[image], j, signs[j]) for j, image in enumerate(images)]
            blocks.append(Matrix.from_entries((self.size, self.size), entries))
        return Matrix.stack(blocks)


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
