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
#: A matrix of longer integers has no inverse with such denominators, in practice.
_MOST_DIGITS = 6


def refined_inverse(block: Matrix, rows: Array, columns: Array) -> Matrix | None:
    """Invert fractions on their sorted rows and columns, or give None if the guess fails."""
    integers, scales = block.in_integers()
    size, length = len(rows), digits.count(integers.numbers)
    if size != len(columns) or length > _MOST_DIGITS or size * length > digits.MOST_TERMS:
        return None
    matrix = integers.to_digits(rows, columns)
    guess = _rounded_inverse(_rounded(matrix))
    if guess is None or (e := _column_denominators(matrix, guess)) is None:
        return None

    # The block is diag(scales)⁻¹ A, so its inverse is Y diag(scales / e).
    above, below = ratios(fractions(scales[rows], e))
    pieces = []
    for batch in np.split(np.arange(size), range(digits.BATCH, size, digits.BATCH)):
        right_side = digits.from_entries((size, len(batch)), batch, batch - batch[0], e[batch])
        solution, is_exact = _refined(matrix, guess, right_side)
        if not is_exact:
            return None
        i, in_batch, y = digits.to_entries(solution)
        j = batch[in_batch]
        entries = fractions(times(y, above[j]), below[j])
        pieces.append(Matrix(block.shape, columns[i], rows[j], entries))
    return Matrix.union(pieces)


def _rounded_inverse(matrix: Array) -> Array | None:
    norms = np.abs(matrix).max(axis=1)
    try:
        return np.linalg.inv(matrix / norms[:, None]) / norms  # type: ignore[no-any-return]
    except np.linalg.LinAlgError:
        return None


def _column_denominators(matrix: Digits, guess: Array) -> Array | None:
    """Guess the e_j, unless they are too long."""
    weights = np.random.default_rng(0).integers(digits.BASE, size=(len(guess), _COMBINATIONS))
    scaled_weights = digits.carried([weights * float(_SCALE)])
    combinations, _ = _refined([digit.T for digit in matrix], guess.T, scaled_weights)
    columns, _, numerators = digits.to_entries(combinations)
    denominators = [1] * len(guess)
    for j, numerator in zip(columns.tolist(), numerators.tolist(), strict=True):
        denominators[j] *= _denominator(denominators[j] * numerator)
        if denominators[j] > _LONGEST:
            return None
    return shortened(rationals(denominators))


def _refined(matrix: Digits, guess: Array, residual: Digits) -> tuple[Digits, bool]:
    """Find the integers that are nearest to A⁻¹ B, from the residual B; and whether they are it."""
    solution: Digits = []
    most = float(_SCALE) ** 2
    while residual:
        rounded_step = np.rint(guess @ _rounded(residual))
        largest = np.abs(rounded_step).max()
        if not 0 < largest < most:  # It has arrived, or it does not converge.
            break
        step, most = digits.carried([rounded_step]), largest / 1000
        solution = digits.carried(a + b for a, b in zip_longest(solution, step, fillvalue=0))
        residual = digits.multiply_add(matrix, [-digit for digit in step], residual)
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
