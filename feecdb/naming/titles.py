"""What families and variants are, in a few words."""

from __future__ import annotations

from feecdb.families import VARIANTS
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import ElementId, Key, family_of


def family_title(key: Key) -> str:
    """Describe an element's family, as in "trimmed polynomials on simplices"."""
    return "defined by a user" if is_custom(key.family) else family_of(key.family).title


def variant_title(element: ElementId) -> str:
    """Describe its basis, as in "dual to moments"."""
    return VARIANTS[element.variant].title
