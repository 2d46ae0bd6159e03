"""A user's number or SymPy expression as a polynomial with rational coefficients.

The expression is walked and never expanded by SymPy, so a degree past the limit costs nothing.
"""

from __future__ import annotations

import math
import numbers
import reprlib
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from feecdb.calculus.cells import Cell
from feecdb.calculus.indices import Index
from feecdb.custom import limits
from feecdb.element.symbolic import axes_of_symbols
from feecdb.errors import InvalidArgument, TooLarge


class PolynomialReader:
    """Reads one entry of a definition in n dimensions, on the cell or on one of its faces."""

    def __init__(self, entry: str, shape: Cell, n: int) -> None:
        self._entry, self._shape, self._n = entry, shape, n
        self._axes = axes_of_symbols(shape.n)
        self._ring = fmpq_mpoly_ctx.get(("x", max(shape.n, 1)), "lex")
        self._most_total_degree = limits.MAX_DEGREE[n] * max(len(shape.factors), 1)
        #: The symbol that the user wrote for each axis.
        self.symbols: dict[int, Any] = {}

    def terms(self, given: Any) -> dict[Index, fmpq]:
        """Give the coefficient of each monomial."""
        polynomial = self._read(given.as_expr() if isinstance(given, sympy.Poly) else given)
        terms = {tuple(map(int, alpha[: self._shape.n])): c for alpha, c in polynomial.terms()}
        limits.check_degree(self._entry, self._shape, terms, self._n)
        return terms

    def _read(self, given: Any) -> fmpq_mpoly:
        if isinstance(given, numbers.Rational) and not isinstance(given, bool):
            return self._ring.constant(self._number(given.numerator, given.denominator))
        if isinstance(given, sympy.Symbol):
            return self._symbol(given)
        if isinstance(given, sympy.Add):
            return sum(map(self._read, given.args), self._ring.constant(0))
        if isinstance(given, sympy.Mul):
            factors = list(map(self._read, given.args))
            self._check_degree(sum(int(factor.total_degree()) for factor in factors))
            return self._checked(math.prod(factors, start=self._ring.constant(1)))
        if isinstance(given, sympy.Pow) and given.exp.is_Integer and given.exp >= 0:
            base, power = self._read(given.base), int(given.exp)
            self._check_degree(max(int(base.total_degree()), 1) * power)
            return self._checked(base**power)
        raise InvalidArgument(f"{self._entry} {_fault(given)}")

    def _number(self, numerator: Any, denominator: Any) -> fmpq:
        if max(abs(int(numerator)), int(denominator)) >= 10**limits.MAX_DIGITS:
            raise TooLarge(f"{self._entry} has a number of over {limits.MAX_DIGITS} digits")
        return fmpq(int(numerator), int(denominator))

    def _checked(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        for coefficient in polynomial.coeffs():
            self._number(coefficient.p, coefficient.q)
        return polynomial

    def _symbol(self, symbol: Any) -> fmpq_mpoly:
        if symbol.name not in self._axes:
            known = f"the coordinates {', '.join(sorted(self._axes))}" if self._axes else "none"
            raise InvalidArgument(
                f"{self._entry} has the unknown symbol {symbol}: the {self._shape.name} has {known}"
            )
        axis = self._axes[symbol.name]
        self.symbols[axis] = symbol
        return self._ring.gen(axis)

    def _check_degree(self, total: int) -> None:
        if total > self._most_total_degree:
            raise limits.degree_too_high(self._entry, self._n)


def _fault(given: Any) -> str:
    """Say why something is no polynomial with rational coefficients."""
    found = reprlib.repr(given)
    if isinstance(given, (str, bytes)):
        return f"is the text {found}, which is never evaluated: write it with SymPy's symbols"
    if isinstance(given, (numbers.Real, sympy.Float)) and not isinstance(given, bool):
        return f"has the float {given}, which is not exact: write sympy.Rational(1, 2) or x / 2"
    if isinstance(given, sympy.Expr):
        return f"has {given}, so it is not a polynomial with rational coefficients"
    return f"must be a rational number or a SymPy polynomial, found {found}"
