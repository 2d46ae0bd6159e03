"""The forms that users give as functions of points, or as SymPy expressions."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from feecdb.arrays import Array, numbers
from feecdb.errors import InvalidArgument


class UserFunction(NamedTuple):
    """A function of points (point, n), with its total degree if it is a polynomial, and else 0."""

    evaluate: Callable[[Array], Any]
    degree: int


def user_function(f: Any, n: int) -> UserFunction:
    """Accept a function of points, or SymPy expressions."""
    if callable(f) and not hasattr(f, "free_symbols"):
        _check_takes_points(f)
        return UserFunction(f, 0)
    from feecdb.element.symbolic import as_function

    evaluate, degree = as_function(f, n)
    return UserFunction(evaluate, degree or 0)


def _check_takes_points(f: Any) -> None:
    try:
        signature = inspect.signature(f)
    except (TypeError, ValueError):
        return  # A compiled function may have none.
    try:
        signature.bind(None)
    except TypeError:
        raise InvalidArgument(
            f"the function must take one array of points, of shape (m, n); found {signature}"
        ) from None


def checked_values(values: Any, points: Array, width: int) -> Array:
    """Check what a user's function returned, and give it the shape (point, component)."""
    array, expected = numbers("the function's values", values), (len(points), width)
    if array.shape != expected and (width > 1 or array.shape != expected[:1]):
        raise InvalidArgument(
            f"the function must map points of shape {points.shape} "
            f"to values of shape {expected}, found {array.shape}"
        )
    array = array.reshape(expected)
    if not (is_finite := np.isfinite(array).all(axis=1)).all():
        raise InvalidArgument(
            f"the function is not finite at {points[is_finite.argmin()].tolist()}"
        )
    return array
