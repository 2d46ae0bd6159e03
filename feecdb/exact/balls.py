"""Irrational numbers as balls, which are shrunk until it is certain how each one rounds.

A number counts as zero if its ball holds 0 and lies within 2⁻²⁰⁰ of it. The arithmetic is
that of F. Johansson, "Arb: efficient arbitrary-precision midpoint-radius interval arithmetic"
(2017).
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

import numpy as np
from flint import arb, ctx, fmpq

from feecdb.arrays import Array

T = TypeVar("T")

_ZERO = 2.0**-200
#: In bits: enough for most elements, and more than any needs.
USUAL_PRECISION, _MOST_PRECISION = 448, 3584


#: FLINT has one precision for the whole process, so threads take turns with it.
_turn = threading.RLock()


def _renew_lock() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class Uncertain(ArithmeticError):
    """A ball is too wide to decide something."""


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    with _turn:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def doubled_precision() -> AbstractContextManager[None]:
    """Take one step of a computation with twice the bits."""
    return _precision(2 * ctx.prec)


def with_certainty(compute: Callable[[], T], bits: int = USUAL_PRECISION) -> T:
    """Compute, at ever higher precision until nothing is uncertain."""
    while True:
        try:
            with _precision(bits):
                return compute()
        except (Uncertain, ZeroDivisionError) as error:  # FLINT cannot invert wide balls.
            if bits >= _MOST_PRECISION:
                raise ArithmeticError(f"still uncertain with {bits} bits: {error}") from None
        bits *= 2


def has_balls(values: Array) -> bool:
    """Tell whether an array holds any."""
    return values.dtype == object and arb in map(type, values.ravel().tolist())


def is_zero(number: Any) -> bool:
    """Tell whether a rational number or a ball counts as zero."""
    if type(number) is not arb:
        return not number
    return bool(number.contains(0)) and float(number.rad()) < _ZERO


def nonzero(values: Array) -> Array:
    """Mark the entries of a flat array that do not count as zero."""
    if not has_balls(values):
        return values.astype(bool)
    # A ball is unequal to 0 only if it does not hold 0. The others count if they are wide.
    counts: Array = values != arb(0)
    counts[~counts] = ~np.less(abs(values[~counts]), np.array(arb(_ZERO)))
    return counts


def nearest_double(number: Any) -> float:
    """Round a rational number or a ball, once."""
    if type(number) is not arb:
        number = fmpq(number)
        return int(number.p) / int(number.q)
    lower, upper = float(number.lower()), float(number.upper())
    if lower <= 0 <= upper and is_zero(number):
        return 0.0
    if lower != upper:
        raise Uncertain(f"{number} may round either way")
    return lower
