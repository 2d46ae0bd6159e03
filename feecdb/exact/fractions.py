"""Arrays of exact numbers, which stay out of Python's objects while they fit in 64 bits.

Integers are NumPy's int64, or else Python's. Fractions are packed as pairs of int64 in lowest
terms, or else are FLINT's. Nothing here overflows.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.exact.balls import has_balls

PACKED = np.dtype([("p", np.int64), ("q", np.int64)])
#: Half of the range of int64, so that a bound which was found in floating point is safe.
SHORT = 2.0**62


def rationals(values: Iterable[Any]) -> Array:
    """Collect exact numbers in an array of objects."""
    return np.fromiter(values, object)


def as_objects(numbers: Array) -> Array:
    """Give any numbers as objects."""
    if numbers.dtype == PACKED:
        return rationals(map(fmpq, numbers["p"].tolist(), numbers["q"].tolist()))
    return numbers.astype(object, copy=False)


def shortened(integers: Array) -> Array:
    """Give integers as int64, if they all fit."""
    try:
        return integers.astype(np.int64, copy=False)
    except OverflowError:
        return integers


def ratios(numbers: Array) -> tuple[Array, Array]:
    """Give the numerators and the denominators of fractions."""
    if numbers.dtype == PACKED:
        return numbers["p"], numbers["q"]
    numerators = rationals(map(int, map(fmpq.numer, numbers)))
    denominators = rationals(map(int, map(fmpq.denom, numbers)))
    return shortened(numerators), shortened(denominators)


def fractions(numerators: Array, denominators: Array) -> Array:
    """Divide integers by positive ones."""
    if max(bits(numerators), bits(denominators)) < 128:  # Longer ones seldom cancel enough.
        common = np.gcd(numerators, denominators)
        numerators, denominators = (
            shortened(numerators // common),
            shortened(denominators // common),
        )
    if object in (numerators.dtype, denominators.dtype):
        return rationals(map(fmpq, numerators.tolist(), denominators.tolist()))
    packed = np.empty(len(numerators), PACKED)
    packed["p"], packed["q"] = numerators, denominators
    return packed


def quotients(numerators: Array, denominators: Array) -> Array:
    """Divide with one correct rounding: in doubles if they hold the integers, or else in Python."""
    if max(bits(numerators), bits(denominators)) > 53:
        numerators, denominators = as_objects(numerators), as_objects(denominators)
    return (numerators / denominators).astype(float)


def bits(integers: Array) -> int:
    """Give the length of the longest, without its sign."""
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0))).bit_length()


def times(left: Array, right: Array) -> Array:
    """Multiply integers, entry by entry."""
    are_short = object not in (left.dtype, right.dtype)
    if are_short and np.abs(left.astype(float) * right).max(initial=0) < SHORT:
        return left * right
    return as_objects(left) * as_objects(right)


def paired(left: Array, of_left: Array, right: Array, of_right: Array) -> Array:
    """Give ``left[of_left] * right[of_right]``, flattened, for fractions or balls."""
    count = np.broadcast(of_left, of_right).size
    objects = sum(len(each) for each in (left, right) if each.dtype == object)
    if count > 300 + 2 * objects and not (has_balls(left) or has_balls(right)):
        (a, b), (c, d) = ratios(left), ratios(right)
        if max(bits(a) + bits(c), bits(b) + bits(d)) < 63:
            return fractions((a[of_left] * c[of_right]).ravel(), (b[of_left] * d[of_right]).ravel())
    return (as_objects(left)[of_left] * as_objects(right)[of_right]).ravel()


def common_multiples(integers: Array, groups: Array, count: int) -> Array:
    """Give a common multiple of the positive integers in each of `count` groups."""
    if integers.dtype != object:
        multiples = np.ones(count, np.int64)
        np.lcm.at(multiples, groups, integers)  # This may wrap around, so it is checked.
        if multiples.min() > 0 and not (multiples[groups] % integers).any():
            return multiples
    found = [1] * count
    for group, integer in zip(groups.tolist(), integers.tolist(), strict=True):
        if found[group] % integer:
            found[group] = math.lcm(found[group], integer)
    return rationals(found)
