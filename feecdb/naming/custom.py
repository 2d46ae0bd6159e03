"""The keys of the elements that users define, such as ("custom.MINI", 2, 0, 3)."""

from __future__ import annotations

import re

from feecdb.errors import InvalidArgument

PREFIX = "custom."
#: Such a name is safe in a path, a URL, a shell and a comment in any language.
NAME = "[A-Za-z][A-Za-z0-9_-]{0,39}"
#: The highest total degree that a key may state.
MAX_R = 64

#: Elements that people ask for by name, and that an example defines.
_IN_THE_EXAMPLE = re.compile(
    r"bdfm|brezzi\W*douglas\W*fortin\W*marini|mini|cr|crouzeix\W*raviart|rannacher\W*turek", re.I
)


def is_custom(family: object) -> bool:
    """Tell whether a key's family is that of a defined element."""
    return isinstance(family, str) and family.startswith(PREFIX)


def is_safe(family: str) -> bool:
    """Tell whether it is, and has an allowed name."""
    return is_custom(family) and bool(re.fullmatch(NAME, family.removeprefix(PREFIX)))


def custom_family(name: object) -> str:
    """Check a user's name, and give the key's family."""
    if not (isinstance(name, str) and is_safe(PREFIX + name)):
        raise InvalidArgument(
            f"the name {name!r} is not allowed: it starts with a letter, and has up to 40 ASCII "
            "letters, digits, hyphens and underscores"
        )
    return PREFIX + name


def refuse_if_in_the_example(name: object) -> None:
    """Point to the example, if it defines an element of this name."""
    if isinstance(name, str) and _IN_THE_EXAMPLE.fullmatch(name.strip()):
        raise InvalidArgument(
            f"{name} is not built in, but takes one call of feecdb.define: "
            "examples/custom_elements.py has it"
        )
