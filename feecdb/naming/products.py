"""How a product of complexes is spelt, and the one name that it has.

People write ``PxP- 2x1 1 3x2`` or ``Q- 3 1 2x2x1``, and in Python tuples for the words with an x.
The key's family joins the words other than k, as in ``PxP-_2x1_3x2``. No two such names differ
only in their letter case.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from feecdb.calculus.charts import chart_of
from feecdb.errors import InvalidArgument, TooLarge, whole_number
from feecdb.families import FAMILIES, p_minus
from feecdb.families.any_product import AnyProduct, special_case
from feecdb.families.kinds import Family, SolvedFamily
from feecdb.families.products import Complex
from feecdb.naming.custom import is_custom, refuse_if_in_the_example
from feecdb.naming.spelling import family_name

MAX_N = max(n for family in FAMILIES.values() for n in family.max_r)
SPELLINGS = (
    'write PxP- 2x1 1 3x2 or Q- 3 1 2x2x1, or in Python get(("P", "P-"), (2, 1), 1, (3, 2)) or '
    'get("Q-", 3, 1, (2, 2, 1))'
)
LIMITS = "each factor has its family's limits, and the whole those of Q- or W-"

_TIMES = re.compile("[xX×]")
_NUMBERS = re.compile(r"\d{1,9}([xX×]\d{1,9})+", re.ASCII)


def numbers_in(given: Any) -> tuple[Any, ...] | None:
    """Split a word such as ``2x1``, or take a tuple or a list. A single value gives None."""
    if isinstance(given, str) and _NUMBERS.fullmatch(given):
        return tuple(map(int, _TIMES.split(given)))
    return tuple(given) if isinstance(given, (tuple, list)) else None


def families_in(given: Any) -> tuple[Any, ...] | None:
    """Do the same for a word such as ``PxP-``."""
    if isinstance(given, str):
        names = tuple(_TIMES.split(given))
        return names if len(names) > 1 and all(names) and not is_custom(given) else None
    return numbers_in(given)


def word(items: Iterable[object]) -> str:
    """Join the factors' families, dimensions or degrees."""
    return "x".join(map(str, items))


def is_spelt_as_product(family: Any, n: Any, r: Any) -> bool:
    """Tell whether a user's arguments have something for each factor, as its name has too."""
    has_tuple = numbers_in(n) is not None or numbers_in(r) is not None
    return has_tuple or families_in(family) is not None


def read_factors(family: Any, n: Any, r: Any) -> list[Complex]:
    """Check a user's product, and give its complexes in their simplest form."""
    if isinstance(family, str) and (named := product_family(family)):
        if (n, r) != (named.n, named.r):
            raise _misspelt(f"{family} has n = {named.n} and r = {named.r}")
        return list(named.complexes)
    refuse_if_in_the_example(family)
    names = families_in(family)
    if names is None:
        return _of_one_family(family, n, r)
    dimensions, degrees = numbers_in(n) or (), numbers_in(r) or ()
    if not 2 <= len(names) == len(dimensions) == len(degrees):
        raise _misspelt(
            "a product has two or more families, with an n and an r for each, "
            f"found {family!r}, {n!r} and {r!r}"
        )
    factors = [each for own in map(read_factors, names, dimensions, degrees) for each in own]
    _check_dimension(sum(factor.n for factor in factors))
    return factors


def _of_one_family(name: Any, n: Any, r: Any) -> list[Complex]:
    try:
        family = FAMILIES[family_name(name)]
        n = whole_number(f"n for {family.name}", n, family.least_n)
        degrees = [whole_number("a factor's r", one, 1) for one in numbers_in(r) or [r]]
    except InvalidArgument as error:
        raise _misspelt(str(error).partition(";")[0]) from None
    _check_dimension(n)
    cell = family.cell(n)
    if not chart_of(cell).is_polynomial:
        raise _misspelt(f"{family.name} cannot be a factor, since its forms are rational")
    if isinstance(family, SolvedFamily):
        if numbers_in(r) is not None:
            raise _misspelt(f"{family.name} has one degree, found {r!r}")
        return _simplest(Complex(family, n, degrees[0]))
    if numbers_in(r) is None:
        degrees *= len(cell.factors)
    if len(degrees) != len(cell.factors):
        raise _misspelt(f"{family.name} takes {len(cell.factors)} degrees for n = {n}, found {r!r}")
    return [Complex(p_minus.FAMILY, *pair) for pair in zip(cell.factors, degrees, strict=True)]


def _simplest(factor: Complex) -> list[Complex]:
    """Write a complex as P⁻ if it is that: on an interval, or if it has only Whitney's forms."""
    if factor.n == 1:
        return [Complex(p_minus.FAMILY, 1, factor.r + factor.family.extra_degree)]
    if factor.r == 1 and factor.dimension(0) == len(factor.cell.vertices):
        return [Complex(p_minus.FAMILY, m, 1) for m in factor.cell.factors]
    return [factor]


def _check_dimension(n: int) -> None:
    if n > MAX_N:
        raise TooLarge(f"a product with n = {n} is past the limits: n ≤ {MAX_N}")


def _misspelt(fault: str) -> InvalidArgument:
    return InvalidArgument(f"{fault}; for a product, {SPELLINGS}")


def family_of_factors(complexes: Sequence[Complex]) -> Family:
    """Give the family whose complex is the product of some in their simplest form."""
    families, dimensions, degrees = zip(*complexes, strict=True)
    named = special_case(complexes)
    if named and len(set(degrees)) == 1:
        return named
    if named:
        return _any_product(f"{named.name}_{sum(dimensions)}_{word(degrees)}", tuple(complexes))
    words = word(family.name for family in families), word(dimensions), word(degrees)
    return _any_product("_".join(words), tuple(complexes))


_any_product = lru_cache(maxsize=4096)(AnyProduct)


@lru_cache(maxsize=4096)
def _parsed(name: str) -> AnyProduct | None:
    try:
        families, dimensions, degrees = name.split("_")
        n = numbers_in(dimensions) or int(dimensions)
        family = family_of_factors(read_factors(families, n, degrees))
    except ValueError:
        return None
    return family if isinstance(family, AnyProduct) and family.name == name else None


def product_family(name: object) -> AnyProduct | None:
    """Give the product that a key's family names, if it names one."""
    return _parsed(name) if isinstance(name, str) and name.count("_") == 2 else None
