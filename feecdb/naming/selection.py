"""The elements that a search or a sweep asks for by their family, n and r."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, product
from typing import Any, NamedTuple

from feecdb.calculus.indices import Index
from feecdb.errors import InvalidArgument, several, whole_number
from feecdb.families import FAMILIES
from feecdb.naming.classical import look_up, suggestion
from feecdb.naming.custom import is_custom, is_safe, refuse_if_in_the_example
from feecdb.naming.keys import Key, make_key, words_of
from feecdb.naming.products import MAX_N, families_in, numbers_in, product_family, word
from feecdb.naming.spelling import family_name

#: These stand for every product that is not among the families, and for every defined element.
PRODUCTS, CUSTOM = "products", "custom"
#: What earlier versions do not have, and a service lists only if it is asked for by name.
GROUPS = PRODUCTS, CUSTOM

#: An n or an r: a number, or one for each factor of a product.
Value = int | Index


class Selection(NamedTuple):
    """Families, classical names for parts of families, and products such as ``PxP-``."""

    names: tuple[str, ...]

    @classmethod
    def of(cls, given: Any) -> Selection:
        """Read one name or several. P and S are families here, and None is all the families."""
        names = FAMILIES if given is None else several(given)
        return cls(tuple(dict.fromkeys(map(_checked_name, names))))

    @property
    def families(self) -> list[str]:
        """The families that its families and classical names reach."""
        return list(dict.fromkeys(family for name in self.names for family in _reached(name)))

    @property
    def has_only_families(self) -> bool:
        """Whether every earlier version could have asked for it."""
        return all(map(_reached, self.names))

    def values(self, name: str, given: Any, least: int = 0) -> list[Value]:
        """Check one n or r or several, each a number, a tuple or a word such as ``2x1``."""
        # Beside PxP-, n = (2, 1) can only mean the factors' dimensions.
        is_flat_tuple = isinstance(given, tuple) and not any(map(numbers_in, given))
        is_one_tuple = is_flat_tuple and name == "n" and all(map(families_in, self.names))
        found: dict[Value, None] = {}
        for value in [given] if is_one_tuple else several(given):
            numbers = [whole_number(name, each, least) for each in numbers_in(value) or [value]]
            found[numbers[0] if len(numbers) == 1 else tuple(numbers)] = None
        return sorted(found, key=lambda value: (isinstance(value, tuple), value))

    def covers(self, key: Key, n: list[Value] | None = None, r: list[Value] | None = None) -> bool:
        """Tell whether an element is among them, with one of some values of n and of r."""
        if n is None and r is None and key.family in self.names:
            return True
        return any(
            (n is None or key.n in n or dimensions in n)
            and (r is None or key.r in r or degrees in r)
            for name in self.names
            for dimensions, degrees in _readings(key, name)
        )

    def covers_for_any_client(self, key: Key) -> bool:
        """Do the same, but keep Q- 3 1 2x2x1 from an earlier version that asks a service for Q-."""
        return (key.family in FAMILIES or not self.has_only_families) and self.covers(key)


def compositions(n: int, count: int) -> list[Index]:
    """List the ways to share n dimensions among some factors."""
    sizes = range(1, n - count + 2) if n <= MAX_N else ()
    return [each for each in product(sizes, repeat=count) if sum(each) == n]


def _readings(key: Key, name: str) -> Iterator[tuple[Index, Index]]:
    """Yield the dimensions and degrees of the factors with which a name spells a key."""
    if not product_family(name) and (families := families_in(name)):
        degree_of_axis = [factor.r for factor in key.factors for _ in range(factor.n)]
        for dimensions in compositions(key.n, len(families)):
            degrees = tuple(degree_of_axis[end - 1] for end in accumulate(dimensions))
            with suppress(InvalidArgument):
                if make_key(families, dimensions, key.k, degrees) == key:
                    yield dimensions, degrees
    elif _is_called(key, name):
        yield tuple(factor.n for factor in key.factors), tuple(factor.r for factor in key.factors)


def _is_called(key: Key, name: str) -> bool:
    if name == PRODUCTS:
        return bool(product_family(key.family))
    if name == CUSTOM:
        return is_custom(key.family)
    if name not in FAMILIES and (found := look_up(name)):
        return found[1].covers(key)
    return name in (key.family, words_of(key)[0])


def _reached(name: str) -> list[str]:
    if name in FAMILIES:
        return [name]
    found = look_up(name)
    return found[1].families.split() if found else []


def _checked_name(text: object) -> str:
    if text in GROUPS or product_family(text) or is_safe(str(text)):
        return str(text)
    with suppress(InvalidArgument):
        return family_name(text)
    if found := look_up(text):
        return found[0]
    with suppress(InvalidArgument):
        if 2 <= len(names := families_in(text) or ()) <= MAX_N:
            return word(map(family_name, names))
    refuse_if_in_the_example(text)
    raise InvalidArgument(
        f"unknown family {text!r}{suggestion(text)}: the families are {', '.join(FAMILIES)}, "
        "and a product such as PxP- or a classical name such as RT serves too"
    )
