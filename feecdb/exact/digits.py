"""Dense matrices of long integers, multiplied exactly by BLAS.

A matrix is Σ_i BASE^i D_i, and is held as the list of its digits D_i. They are matrices of doubles
that hold integers from −BASE/2 to BASE/2. So a product of two digits is at most 2³⁸, and a sum of
2¹⁴ such products is exact in any order. An integer is zero only if all its digits are.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, repeat
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.exact.fractions import as_objects, bits, shortened

Digits = list[Array]

BITS = 20
BASE = 2**BITS
MOST_TERMS = 2**14
#: So many rows or columns of a result keep BLAS busy, and take little memory.
BATCH = 128


def count(integers: Array) -> int:
    """Bound the number of digits of some integers."""
    return (bits(integers) + 1) // BITS + 1


def from_entries(shape: tuple[int, int], rows: Array, columns: Array, integers: Array) -> Digits:
    """Split up a sparse matrix."""
    digits = []
    while length := bits(integers):
        integers = as_objects(integers) if length > 62 else shortened(integers)
        lowest = ((integers + BASE // 2) & (BASE - 1)) - BASE // 2
        digits.append(np.zeros(shape))
        digits[-1][rows, columns] = lowest.astype(np.int64)
        integers = (integers - lowest) >> BITS
    return digits


def to_entries(digits: Digits) -> tuple[Array, Array, Array]:
    """Give the rows, columns and values of the non-zero entries."""
    rows, columns = np.nonzero(sum((digit != 0 for digit in digits), np.zeros((1, 1), bool)))
    integers = np.zeros(len(rows), np.int64)
    for steps, digit in enumerate(reversed(digits)):
        if steps == 3:  # A fourth digit may not fit in 64 bits.
            integers = as_objects(integers)
        integers = integers * BASE + digit[rows, columns].astype(np.int64)
    return rows, columns, integers


def carried(sums: Iterable[Any]) -> Digits:
    """Find the digits of Σ_i BASE^i sums[i]. Each step is exact if it starts from an exact sum."""
    digits: Digits = []
    carry: Any = 0.0
    for place in chain(sums, repeat(None)):
        if place is None and not np.any(carry):
            break
        total = carry if place is None else carry + place
        carry = np.rint(total / BASE)
        digits.append(total - carry * BASE)
    while digits and not digits[-1].any():
        digits.pop()
    return digits


def multiply_add(left: Digits, right: Digits, start: Digits) -> Digits:
    """Give start + left @ right, by long multiplication."""
    assert len(right[0]) * min(len(left), len(right)) <= MOST_TERMS
    zero = np.zeros((len(left[0]), right[0].shape[1]))
    in_use = [j for j, digit in enumerate(right) if digit.any()]

    def in_place(i: int) -> Array:
        products = (left[i - j] @ right[j] for j in in_use if 0 <= i - j < len(left))
        return sum(products, start[i] if i < len(start) else zero)

    return carried(map(in_place, range(max(len(start), len(left) + len(right) - 1))))
