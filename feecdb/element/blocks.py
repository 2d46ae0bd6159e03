"""Products with a matrix whose zeros come in patches, as dense products that leave them out."""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array

#: The cost of picking one row, and of one more product, in multiply-adds a point.
PICK, CALL = 16, 300
MOST_CUTS = 192


class ColumnBlocks:
    """A matrix cut into ranges of columns, each of which keeps only its non-zero rows.

    The cuts are those of least `cost`, which counts multiply-adds a point.
    """

    def __init__(self, matrix: Array) -> None:
        width = matrix.shape[1]
        cuts = np.r_[0 : width : 6 * (width // (6 * MOST_CUTS) + 1), width]
        # Row i is needed between cuts a and b if used[b, i] > used[a, i].
        used = np.zeros((len(cuts), len(matrix)), np.int16)
        used[1:] = np.logical_or.reduceat(matrix != 0, cuts[:-1], axis=1).T.cumsum(axis=0)
        cost, last_cut = np.zeros(len(cuts)), np.zeros(len(cuts), int)
        for b in range(1, len(cuts)):
            heights = (used[b] > used[:b]).sum(axis=1)
            options = cost[:b] + heights * (cuts[b] - cuts[:b] + PICK) + CALL
            last_cut[b] = options.argmin()
            cost[b] = options[last_cut[b]]
        self.cost = float(cost[-1])
        self._blocks: list[tuple[Array | slice, slice, Array]] = []
        b = len(cuts) - 1
        while b:
            a = last_cut[b]
            rows, columns = np.flatnonzero(used[b] > used[a]), slice(cuts[a], cuts[b])
            self._blocks.insert(0, (_as_slice(rows), columns, matrix[rows, columns]))
            b = a

    def multiply(self, factors: Array, out: Array) -> None:
        """Set `out`, of shape (point, column), to ``factors.T @ matrix``."""
        scratch = np.empty(factors.shape)
        for rows, columns, block in self._blocks:
            if isinstance(rows, slice):
                picked = factors[rows]
            else:  # With the default mode, NumPy would copy twice.
                picked = factors.take(rows, axis=0, out=scratch[: len(rows)], mode="clip")
            np.matmul(picked.T, block, out=out[:, columns])


def _as_slice(rows: Array) -> Array | slice:
    """Give consecutive rows as a slice, which picks them without a copy."""
    is_range = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    return slice(rows[0], rows[-1] + 1) if is_range else rows


class TwoProducts:
    """The matrix ``first @ second``, applied as one product after the other."""

    def __init__(self, first: Array, second: Array) -> None:
        self._first, self._second = np.ascontiguousarray(first.T), ColumnBlocks(second)
        self.cost = first.size + PICK * first.shape[1] + self._second.cost

    def multiply(self, factors: Array, out: Array) -> None:
        """Set `out`, of shape (point, column), to ``factors.T @ first @ second``."""
        self._second.multiply(self._first @ factors[: self._first.shape[1]], out)


class Dense:
    """A matrix that is too small, or is used at too few points, to repay the search for cuts."""

    def __init__(self, matrix: Array) -> None:
        self._matrix = matrix

    def multiply(self, factors: Array, out: Array) -> None:
        """Set `out`, of shape (point, column), to ``factors.T @ matrix``."""
        np.matmul(factors[: len(self._matrix)].T, self._matrix, out=out)
