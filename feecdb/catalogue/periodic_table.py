"""How the front page arranges elements, and how its search matches them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from feecdb.errors import InvalidArgument
from feecdb.families import FAMILIES
from feecdb.naming.classical import classical_names, plain
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import Key, words_of
from feecdb.naming.products import families_in, numbers_in
from feecdb.naming.spelling import family_name
from feecdb.naming.titles import family_title

#: The people after whom elements are called, by classical name or by family.
_EPONYMS = {
    "n1curl": "nedelec",
    "n2curl": "nedelec",
    "nce": "nedelec",
    "ncf": "nedelec",
    "rt": "raviart thomas",
    "rtcf": "raviart thomas",
    "bdm": "brezzi douglas marini",
    "bdmcf": "brezzi douglas marini",
    "aae": "arnold awanou",
    "aaf": "arnold awanou",
    "dg": "discontinuous",
    "dq": "discontinuous",
    "TNT": "tnt cockburn qiu",
    "Y-": "nigam phillips",
}


class Block(NamedTuple):
    """One family in one dimension: for each r, its elements by k, with None for a gap."""

    family: str
    rows: dict[int, list[Key | None]]


def blocks(keys: Sequence[Key]) -> list[Block]:
    """Arrange the elements of one dimension."""
    stored, found = set(keys), []
    # All families get the same rows, so that neighbours line up.
    degrees = sorted({key.r for key in keys if key.family in FAMILIES})
    for family in FAMILIES:
        if own := [key for key in keys if key.family == family]:
            n, highest = own[0].n, max(key.r for key in own)
            rows: dict[int, list[Key | None]] = {}
            for r in (r for r in degrees if r <= highest):
                row = (Key(family, n, k, r) for k in range(n + 1))
                rows[r] = [key if key in stored else None for key in row]
            found.append(Block(family, rows))
    return found


def search(keys: Sequence[Key], query: str) -> list[Key]:
    """Match the start of a key, as in ``S 3 1``, or else words, as in ``RT tetrahedron 2``."""
    first, *rest = query.replace(",", " ").split() or [""]
    with suppress(InvalidArgument):
        start = ["x".join(map(family_name, families_in(first) or [first])), *rest]
        if all(word.isdecimal() or numbers_in(word) for word in rest):
            return [key for key in keys if words_of(key)[: len(start)] == start]
    words = list(filter(None, map(plain, re.findall(r"[^\s,–-]+", query))))
    return [key for key in keys if words and _matches(key, words)]


def _matches(key: Key, words: list[str]) -> bool:
    if is_custom(key.family):
        return all(word in plain(f"{key} {family_title(key)}") for word in words)
    # A name and its degree must match together, since DG 1 is P- with r = 2.
    is_prism = key.n > 2 and key.cell.factors == (key.n - 1, 1)
    common = ["prism" if is_prism else key.cell.name, plain(key.sobolev)]
    common += family_title(key).split()
    common += _EPONYMS.get(key.family, "").split()
    for entry in classical_names(key, synonyms=True) or [f"- {key.r}"]:
        name, degree = entry.lower().split()
        terms = [name, *_EPONYMS.get(name, "").split(), *common]
        whole = {degree, name + degree, *terms}
        starts = {term[:length] for term in terms for length in range(3, len(term))}
        if (whole | starts).issuperset(words):
            return True
    return False
