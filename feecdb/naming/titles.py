"""What families and variants are, in a few words."""

from __future__ import annotations

from feecdb.families import VARIANTS
from feecdb.naming.keys import ElementId, Key, family_of


def family_title(key: Key) -> str:
    """Describe an element's family, as in "trimmed polynomials on simplices"."""
    return family_of(key.family).title


def variant_title(element: ElementId) -> str:
    """Describe its basis, as in "dual to moments"."""
    return VARIANTS[element.variant].title
