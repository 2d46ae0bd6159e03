"""How large a defined element may be."""

from __future__ import annotations

from collections.abc import Iterable

from feecdb.calculus.cells import Cell, factor_axes
from feecdb.calculus.indices import Index
from feecdb.errors import TooLarge

MAX_DOFS = 1000
#: A list may be longer than that, since shape functions need only span the space.
MAX_FORMS = 4 * MAX_DOFS
#: The highest degree in one factor of the cell, for each n.
MAX_DEGREE = {1: 64, 2: 24, 3: 10, 4: 6, 5: 3, 6: 2}
#: Of a coefficient's numerator and denominator.
MAX_DIGITS = 60


def check_count(what: str, count: int, most: int = MAX_DOFS) -> None:
    """Refuse too many DOFs, or too long a list."""
    if count > most:
        raise TooLarge(f"{what} number {count:,}, and the limit is {most:,}")


def check_degree(entry: str, cell: Cell, exponents: Iterable[Index], n: int) -> None:
    """Refuse a form of too high a degree on a cell of dimension n, or on one of its faces."""
    factors = factor_axes(cell)
    if any(sum(alpha[axes]) > MAX_DEGREE[n] for alpha in exponents for axes in factors):
        raise degree_too_high(entry, n)


def degree_too_high(entry: str, n: int) -> TooLarge:
    """Make that refusal."""
    return TooLarge(
        f"{entry} has too high a degree: for n = {n} the limit is {MAX_DEGREE[n]} in each factor "
        "of the cell"
    )
