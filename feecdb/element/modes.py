"""The values of the orthogonal modes at points."""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array
from feecdb.cells import Cell
from feecdb.recurrence import step


class ModeValues:
    """Evaluates modes by their recurrence, all those of one total degree at a time.

    Parameters
    ----------
    cell : Cell
    exponents : ndarray, shape (modes, n)
        In graded order, and closed under lowering any entry.
    """

    def __init__(self, cell: Cell, exponents: Array) -> None:
        number = {tuple(alpha): i for i, alpha in enumerate(exponents.tolist())}
        steps = [step(cell, alpha) for alpha in list(number)[1:]]
        scales = list(dict.fromkeys(rule.s for rule in steps if rule.weight))
        self.size = len(number)
        # One product with (1, x) gives every mode's linear factor, and every s.
        linear = [[c / rule.divisor for c in rule.linear] for rule in steps]
        self._affine = np.array([[1] + [0] * cell.n, *linear, *scales], float)
        # ψ_i = linear_i ψ_parent − weight s² ψ_grandparent, for the modes of degree 2 and more.
        self._steps = [
            (
                i,
                number[rule.parent],
                number[rule.grandparent],
                self.size + scales.index(rule.s) if rule.weight else 0,
                rule.weight / rule.divisor,
            )
            for i, rule in enumerate(steps, 1)
            if any(rule.parent)
        ]
        table = np.array(self._steps).reshape(-1, 5)
        links, degrees = table[:, :4].astype(int), exponents.sum(axis=1)[-len(table) :]
        self._levels = [
            (
                slice(links[level[0], 0], links[level[-1], 0] + 1),
                *links[level, 1:].T,
                table[level, 4:],
            )
            for degree in (range(2, degrees[-1] + 1) if self._steps else ())
            for level in [np.flatnonzero(degrees == degree)]
        ]

    def __call__(self, points: Array) -> Array:
        """Evaluate at points of shape (m, n), giving shape (modes, m)."""
        homogeneous = np.ones((points.shape[1] + 1, len(points)))
        homogeneous[1:] = points.T
        psi: Array = self._affine @ homogeneous
        psi[self.size :] **= 2
        for level, parents, grandparents, squares, weights in self._levels:
            correction = psi.take(grandparents, axis=0)
            correction *= psi.take(squares, axis=0)
            correction *= weights
            values = psi[level]
            values *= psi.take(parents, axis=0)
            values -= correction
        return psi[: self.size]

    def at_point(self, point: list[float]) -> list[float]:
        """Evaluate at one point in plain Python, which beats NumPy's overhead for few modes."""
        psi: list[float] = self._affine.dot([1.0, *point]).tolist()
        for i, parent, grandparent, s, weight in self._steps:
            psi[i] = psi[i] * psi[parent] - weight * psi[s] * psi[s] * psi[grandparent]
        del psi[self.size :]
        return psi
