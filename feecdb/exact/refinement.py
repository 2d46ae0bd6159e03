"""Exact inverses from floating-point ones: guess, and then prove.

If e_j is a common denominator of column j of A⁻¹, then A Y = diag(e) has a solution in integers.
Iterative refinement finds it, and its residual is computed exactly, so zero proves it. The e_j
are guessed from a few random combinations of the rows of A⁻¹, which the same refinement gives to
so many bits that continued fractions show their denominators.
"""

from __future__ import annotations

from itertools import zip_longest

import numpy as np

from feecdb.arrays import Array
from feecdb.exact import digits
from feecdb.exact.digits import Digits
from feecdb.exact.fractions import fractions, rationals, ratios, shortened, times
from feecdb.exact.matrix import Matrix

#: Each combination misses a prime p of a denominator with the probability 1/p.
_COMBINATIONS = 20
#: The combinations are found to within 1 / _SCALE, which shows denominators below _LONGEST.
_SCALE, _LONGEST = 2**256, 2**120


def refined_inverse(block: Matrix, rows: Array, columns: Array) -> Matrix | None:
    """Invert fractions on their sorted rows and columns, or give None if the guess fails."""
    integers, scales = block.in_integers()
    size, length = len(rows), digits.count(integers.numbers)
    if size != len(columns) or length > 6 or size * length > digits.MOST_TERMS:
        return None
    matrix = integers.to_digits(rows, columns)
    rounded = _rounded(matrix)
    norms = np.abs(rounded).max(axis=1)
    try:
        guess = np.linalg.inv(rounded / norms[:, None]) / norms
    except np.linalg.LinAlgError:
        return None

    weights = np.random.default_rng(0).integers(digits.BASE, size=(size, _COMBINATIONS))
    scaled_weights = digits.carried([weights * float(_SCALE)])
    combinations, _ = _refined([digit.T for digit in matrix], guess.T, scaled_weights)
    of_columns, _, numerators = digits.to_entries(combinations)
    denominators = [1] * size
    for j, numerator in zip(of_columns.tolist(), numerators.tolist(), strict=True):
        denominators[j] *= _denominator(denominators[j] * numerator)
        if denominators[j] > _LONGEST:
            return None

    diagonal, e = np.arange(size), rationals(denominators)
    right_side = digits.from_entries((size, size), diagonal, diagonal, e)
    solution, is_exact = _refined(matrix, guess, right_side)
    if not is_exact:
        return None
    # The block is diag(scales)⁻¹ A, so its inverse is Y diag(scales / e).
    i, j, y = digits.to_entries(solution)
    above, below = ratios(fractions(scales[rows], shortened(e)))
    return Matrix(block.shape, columns[i], rows[j], fractions(times(y, above[j]), below[j]))


def _refined(matrix: Digits, guess: Array, residual: Digits) -> tuple[Digits, bool]:
    """Find the integers that are nearest to A⁻¹ B, from the residual B; and whether they are it."""
    solution: Digits = []
    negative, most = [-digit for digit in matrix], float(_SCALE) ** 2
    while residual:
        rounded_step = np.rint(guess @ _rounded(residual))
        largest = np.abs(rounded_step).max()
        if not 0 < largest < most:  # It has arrived, or it does not converge.
            break
        step, most = digits.carried([rounded_step]), largest / 1000
        solution = digits.carried(a + b for a, b in zip_longest(solution, step, fillvalue=0))
        residual = digits.multiply_add(negative, step, residual)
    return solution, not residual


def _rounded(matrix: Digits) -> Array:
    return sum(digit * float(digits.BASE**i) for i, digit in enumerate(matrix))  # type: ignore[return-value]


def _denominator(numerator: int) -> int:
    """Expand x = numerator / _SCALE in a continued fraction p / q, until q x is all but whole."""
    distance_before, distance = _SCALE, numerator % _SCALE
    q_before, q = 0, 1
    while distance > _LONGEST:
        quotient, remainder = divmod(distance_before, distance)
        distance_before, distance = distance, remainder
        q_before, q = q, q_before + quotient * q
    return q
