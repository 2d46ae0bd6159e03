"""Forms in LaTeX, term by term."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from feecdb.calculus.indices import Index
from feecdb.exact.formulas import Terms


def pieces(names: list[str], form: Iterable[tuple[Index, Terms]]) -> list[str]:
    """Write a form, given by its alternators' terms, as pieces between which a line may break."""
    result: list[str] = []
    for sigma, component in form:
        terms = [_term(names, *term) for term in sorted(component.items(), key=_by_degree)]
        if sigma and terms:
            alternator = r" \wedge ".join(f"d{names[i]}" for i in sigma)
            if len(terms) > 1:
                terms[0], terms[-1] = f"+ ({terms[0].removeprefix('+ ')}", f"{terms[-1]})"
            terms[-1] = f"{terms[-1]}\\,{alternator}".replace(" 1\\,", " ")
        result += terms
    return [result[0].removeprefix("+ "), *result[1:]] if result else ["0"]


def variable_names(n: int) -> list[str]:
    """Name the coordinates."""
    return list("xyz"[:n]) if n <= 3 else [f"x_{{{i}}}" for i in range(n)]


def _by_degree(term: tuple[Index, Any]) -> tuple[int, list[int]]:
    return -sum(term[0]), [-a for a in term[0]]


def _power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{{{exponent}}}"


def _number(size: Fraction | float) -> str:
    """Write a positive coefficient; a rounded one, with six digits."""
    if isinstance(size, float):
        digits, _, exponent = f"{size:.6g}".partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits
    return (
        rf"\frac{{{size.numerator}}}{{{size.denominator}}}" if size.denominator > 1 else str(size)
    )


def _term(names: list[str], alpha: Index, coefficient: Fraction | float) -> str:
    powers = [_power(x, a) for x, a in zip(names, alpha, strict=True) if a > 0]
    has_pole = bool(alpha) and alpha[-1] < 0
    if has_pole:
        pole = f"1 - {names[-1]}" if alpha[-1] == -1 else _power(f"(1 - {names[-1]})", -alpha[-1])
        powers = [rf"\frac{{{' '.join(powers) or 1}}}{{{pole}}}"]
    size = [] if powers and abs(coefficient) == 1 else [_number(max(coefficient, -coefficient))]
    # Without the dot, the bars of two fractions would join, and 2 x/y would look like 2 + x/y.
    dot = [r"\cdot"] if size and has_pole else []
    return " ".join(["+" if coefficient > 0 else "-", *size, *dot, *powers])
