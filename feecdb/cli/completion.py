"""What the tab key offers. Typer keeps the words that start with what has been typed."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable

import typer

from feecdb.calculus.named_cells import CELLS
from feecdb.naming.classical import CLASSICAL
from feecdb.naming.keys import FAMILY_NAMES

_CLASSICAL_NAMES = [name for entry in CLASSICAL for name in entry.names.split()]
ELEMENT_NAMES = tuple(dict.fromkeys([*FAMILY_NAMES, *_CLASSICAL_NAMES]))


def key_words(context: typer.Context) -> list[str]:
    """Offer a family or a classical name, and after a name its cell."""
    words = context.params.get("words")
    if not words:
        return list(ELEMENT_NAMES)
    takes_cell = len(words) == 1 and (words[0] in _CLASSICAL_NAMES or words[0] not in FAMILY_NAMES)
    return list(CELLS) if takes_cell else []


def with_commas(*names: str) -> Callable[[str], list[str]]:
    """Offer the last item of a list such as ``P-,S``."""

    def complete(typed: str) -> list[str]:
        earlier, comma, _ = typed.rpartition(",")
        return [earlier + comma + name for name in names]

    return complete


def listed_in(place: str) -> Callable[[], list[str]]:
    """Offer the names at ``module:attribute``, which is too slow to import for every command."""

    def complete() -> list[str]:
        try:
            return list(pkgutil.resolve_name(place))
        except ImportError:  # It needs an extra that is not installed.
            return []

    return complete
