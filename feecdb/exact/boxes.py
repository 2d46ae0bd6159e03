"""The DOFs of the nodal variants: values at points, and integrals over boxes.

A box is corner + [0, lengths]. Its DOF is the integral of one component of tr u along the axes
that have a length, and so a value if none has.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, affine_map, reflections
from feecdb.calculus.indices import alternators, compound
from feecdb.exact.balls import nearest_double
from feecdb.exact.charts import exact_chart
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes
from feecdb.families.variants import Box


def product_box(factors: Sequence[Box]) -> Box:
    """Multiply boxes, each of which takes the next coordinates."""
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
        self.k, self.boxes, self.size = k, boxes, len(boxes)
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
        lengths = self.lengths @ axes.T.astype(object) + fmpq(0)
        scalars = exact_chart(cell).on_boxes(modes, self.k, corners, lengths)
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
