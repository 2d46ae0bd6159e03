"""The names of families and variants, as people type them."""

from __future__ import annotations

from feecdb.errors import InvalidArgument, several
from feecdb.families import FAMILIES, VARIANTS
from feecdb.naming.custom import refuse_if_in_the_example

_AS_TYPED = str.maketrans(dict.fromkeys("⁻−–—‐‑", "-") | dict.fromkeys(" ^_{}", ""))


def family_name(text: object) -> str:
    """Read a family: ``p-``, ``Pminus``, ``P^-``, ``P⁻`` or ``P−``."""
    if isinstance(text, str):
        name = text.strip().upper().translate(_AS_TYPED).replace("-MINUS", "-")
        name = name.replace("MINUS", "-")
        if name in FAMILIES:
            return name
    refuse_if_in_the_example(text)
    raise InvalidArgument(
        f"unknown family {text!r}: the families are {', '.join(FAMILIES)}; "
        "a classical name goes with a cell and a degree, as in feecdb.named"
    )


def variant_name(text: object) -> str:
    """Read a variant in any letter case."""
    if isinstance(text, str) and text.strip().lower() in VARIANTS:
        return text.strip().lower()
    raise InvalidArgument(f"unknown variant {text!r}: the variants are {', '.join(VARIANTS)}")


def variant_names(given: object) -> list[str]:
    """Read one variant or several, where ``"all"`` stands for every one."""
    names = several(given)
    if any(isinstance(name, str) and name.strip().lower() == "all" for name in names):
        return list(VARIANTS)
    return list(dict.fromkeys(map(variant_name, names)))
