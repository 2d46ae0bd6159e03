"""SymPy, for showing formulas and for accepting them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.charts import chart_of
from feecdb.calculus.forms import Form, Number
from feecdb.errors import InvalidArgument
from feecdb.exact.formulas import Terms, in_monomials
from feecdb.exact.transfer import simple_fraction
from feecdb.records.record import Record


def variables(n: int) -> list[Any]:
    """Name the coordinates: x, y, z while those suffice, and else x0, x1, …."""
    return [sympy.Symbol(name) for name in ("xyz"[:n] if n <= 3 else map("x{}".format, range(n)))]


def axes_of_symbols(n: int) -> dict[str, int]:
    """Give the axis of each name that a user may give a coordinate."""
    return {name: i for i in range(n) for name in (f"x{i}", *"xyzw"[i : i + 1])}


def basis(record: Record, dofs: Sequence[int]) -> tuple[tuple[Any, ...], ...]:
    """Give some basis functions, each as one polynomial or rational function for each component."""
    x, field = variables(record.key.n), sympy.QQ if record.fact("exact") else sympy.RR

    def number(c: Fraction | float) -> Any:
        return field(c) if isinstance(c, float) else field(c.numerator, c.denominator)

    def polynomial(terms: Terms) -> Any:
        numbers = {alpha: number(c) for alpha, c in terms.items()}
        return sympy.Poly.from_dict(numbers, x, domain=field)

    def rational_function(terms: Terms) -> Any:
        by_pole: dict[int, Terms] = {}
        for (*alpha, last), c in terms.items():
            by_pole.setdefault(min(last, 0), {})[*alpha, max(last, 0)] = c
        return sympy.Add(
            *(polynomial(top).as_expr() * (1 - x[-1]) ** p for p, top in by_pole.items())
        )

    convert = polynomial if chart_of(record.cell).is_polynomial else rational_function
    return tuple(tuple(map(convert, form)) for form in in_monomials(record, dofs))


def _read_components(form: Any, n: int, expected: str) -> tuple[list[Any], dict[Any, int]]:
    """Check a user's numbers or expressions, and give the axis of each symbol in them."""
    try:
        items = form if np.iterable(form) and not isinstance(form, str) else [form]
        # strict: text is never parsed, since that would run it.
        components = [sympy.sympify(item, strict=True).as_expr().doit() for item in items]
    except (sympy.SympifyError, AttributeError):
        raise InvalidArgument(f"expected {expected}; found {form!r}") from None
    axis = axes_of_symbols(n)
    symbols = sorted({s for c in components for s in c.free_symbols}, key=str)
    if unknown := [str(s) for s in symbols if str(s) not in axis]:
        raise InvalidArgument(
            f"unknown symbol {unknown[0]}: the coordinates are {', '.join(sorted(axis))}"
        )
    if undefined := sympy.Tuple(*components).atoms(sympy.core.function.AppliedUndef):
        raise InvalidArgument(f"{undefined.pop()} is an undefined function, which has no values")
    return components, {symbol: axis[str(symbol)] for symbol in symbols}


def as_polynomials(name: str, given: Any, n: int, count: int) -> list[Form]:
    """Turn `count` numbers or SymPy polynomials into exact 0-forms."""
    expected = f"a number or a SymPy polynomial for each component of the {name}"
    components, axis = _read_components(given, n, expected)
    if len(components) != count:
        raise InvalidArgument(f"the {name} must have {count} components, found {len(components)}")
    symbols = list(axis) or [sympy.Dummy()]

    def as_form(component: Any) -> Form:
        if component.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
            raise InvalidArgument(f"the {name} must be real and finite, found {component}")
        if not component.is_polynomial(*symbols):
            raise InvalidArgument(f"the {name} must be a polynomial, found {component}")
        terms = []
        for powers, coefficient in sympy.Poly(component, *symbols, domain="EX").terms():
            alpha = [0] * n
            for i, power in zip(axis.values(), powers, strict=False):
                alpha[i] += power
            terms.append(((tuple(alpha), ()), _exact(name, coefficient)))
        return Form(terms)

    return list(map(as_form, components))


def _exact(name: str, coefficient: Any) -> Number:
    if coefficient.is_Rational:
        return fmpq(coefficient.p, coefficient.q)
    if not (coefficient.is_real and math.isfinite(coefficient)):
        raise InvalidArgument(f"the {name} must be real and finite, found {coefficient}")
    return simple_fraction(float(coefficient))


def as_function(form: Any, n: int) -> tuple[Callable[[Array], Array], int | None]:
    """Turn SymPy components into a function of points, with their degree if they have one."""
    expected = "a function of points, or one SymPy expression a component"
    components, axis = _read_components(form, n, expected)
    symbols = list(axis)
    evaluate = sympy.lambdify(symbols, components, ["scipy", "numpy"], dummify=True)

    def function(points: Array) -> Array:
        values = evaluate(*(points[:, axis[s]] for s in symbols))
        return np.array([np.broadcast_to(value, len(points)) for value in values]).T

    if symbols and all(c.is_polynomial(*symbols) for c in components):
        return function, max(sympy.Poly(c, *symbols).total_degree() for c in components)
    return function, None
