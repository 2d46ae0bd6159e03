"""What sweeps and checks tell their callers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from feecdb.naming.keys import DEFAULT_VARIANT, ElementId, Key, id_of

#: Ends the message of a problem that no repair will mend.
CANNOT_BE_REBUILT = "nothing rebuilds a defined element: add it again with --replace, or remove it"


class Progress(NamedTuple):
    """The state of a sweep, which is a build of many elements.

    Attributes
    ----------
    total : int
        The elements asked for.
    built, skipped : int
        Those built so far, and those that were stored already.
    failed : mapping from Key to str
        The cause of each failure. It starts with the variant, unless that is the default.
    fraction : float
        The share of the estimated work that is done.
    """

    total: int
    built: int
    skipped: int
    failed: Mapping[Key, str]
    fraction: float


class WithVariant:
    """Gives a named tuple a variant beside its fields, so that it unpacks as it always has."""

    variant = DEFAULT_VARIANT
    key: Any

    def __repr__(self) -> str:
        fields = super().__repr__()
        return fields if id_of(self).is_default else f"{fields[:-1]}, variant={self.variant!r})"


_Item = TypeVar("_Item", bound=WithVariant)


def with_variant(item: _Item, variant: str) -> _Item:
    """Set the variant of a new row or problem."""
    if variant != DEFAULT_VARIANT:
        item.variant = variant
    return item


class _ProblemFields(NamedTuple):
    key: Key
    message: str
    repaired: bool = False


class Problem(WithVariant, _ProblemFields):
    """A fault in a store: the named tuple (key, message, repaired).

    Attributes
    ----------
    key : Key
    message : str
    repaired : bool
    variant : str
    """


def problem_of(element: ElementId, message: object, repaired: bool = False) -> Problem:
    """Make a problem."""
    return with_variant(Problem(element.key, str(message), repaired), element.variant)


def with_failure(failed: Mapping[Key, str], element: ElementId, cause: str) -> dict[Key, str]:
    """Add to `Progress.failed`."""
    cause = cause if element.is_default else f"{element.variant}: {cause}"
    return {**failed, element.key: "; ".join(filter(None, [failed.get(element.key), cause]))}
