"""The values of the orthogonal modes at points."""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array
from feecdb.cells import Cell
from feecdb.recurrence import step


def mode_values(cell: Cell, exponents: Array, points: Array) -> Array:
    """Evaluate modes by their recurrence.

    Parameters
    ----------
    cell : Cell
    exponents : ndarray, shape (modes, n)
        In graded order, and closed under lowering any entry.
    points : ndarray, shape (m, n)

    Returns
    -------
    ndarray, shape (modes, m)
    """
    constant, *others = map(tuple, exponents.tolist())
    one_and_x = np.vstack([np.ones(len(points)), points.T])
    psi = {constant: one_and_x[0]}
    for alpha in others:
        rule = step(cell, alpha)
        multiple = np.dot(rule.linear, one_and_x) * psi[rule.parent]
        if rule.weight:
            multiple -= rule.weight * np.dot(rule.s, one_and_x) ** 2 * psi[rule.grandparent]
        psi[alpha] = multiple / rule.divisor
    return np.array(list(psi.values()))
