"""The names of the Periodic Table of the Finite Elements and of UFL, with UFL's degrees."""

from __future__ import annotations

import unicodedata
from typing import NamedTuple

from feecdb.calculus.cells import Cell
from feecdb.calculus.named_cells import CELLS, as_cell
from feecdb.errors import InvalidArgument, whole_number
from feecdb.families import FAMILIES
from feecdb.naming.custom import refuse_if_in_the_example
from feecdb.naming.keys import Key, make_key, words_of
from feecdb.naming.products import numbers_in, word


class Classical(NamedTuple):
    """Synonyms for the elements of one kind, in whichever of `families` fits the cell."""

    names: str
    #: "grad" for 0-forms, "curl" for 1-forms, "div" for (n−1)-forms, "L2" for n-forms.
    kind: str
    families: str
    dimensions: tuple[int, ...] = (1, 2, 3, 4)

    def form_degree(self, n: int) -> int:
        """Give k."""
        return {"grad": 0, "curl": 1, "div": n - 1, "L2": n}[self.kind]

    def r_above_degree(self, family: str) -> int:
        """Give r less the name's degree. The trimmed n-forms of index r have degree r − 1."""
        return int(self.kind == "L2" and not FAMILIES[family].trimmed)

    def covers(self, key: Key) -> bool:
        """Tell whether an element has these names, at whatever degree."""
        is_in_family = words_of(key)[0] in self.families.split() and key.n in self.dimensions
        return is_in_family and self.form_degree(key.n) == key.k


_PLANE, _SPACE, _BOTH = (2,), (3, 4), (2, 3, 4)
#: Where two of a name's families share a cell, the first is the one that the name gives.
CLASSICAL = (
    Classical("Q", "grad", "Q-"),
    Classical("S Serendipity", "grad", "S S-"),
    Classical("Lagrange CG P", "grad", "P P- Q- W- Y-"),
    Classical("DQ", "L2", "Q-"),
    Classical("DPC", "L2", "S S-"),
    Classical("DG dP", "L2", "P P- Q- W- Y-"),
    Classical("N1curl N1E RTE", "curl", "P- W- Y-", _BOTH),
    Classical("RT N1F N1div RTF", "div", "P- W- Y-", _BOTH),
    Classical("N2curl N2E BDME", "curl", "P", _BOTH),
    Classical("BDM N2F N2div BDMF", "div", "P", _BOTH),
    Classical("RTCE", "curl", "Q-", _PLANE),
    Classical("RTCF", "div", "Q-", _PLANE),
    Classical("NCE", "curl", "Q-", _SPACE),
    Classical("NCF", "div", "Q-", _SPACE),
    Classical("BDMCE", "curl", "S", _PLANE),
    Classical("BDMCF", "div", "S", _PLANE),
    Classical("AAE", "curl", "S", _SPACE),
    Classical("AAF", "div", "S", _SPACE),
    Classical("SminusCurl", "curl", "S-", _BOTH),
    Classical("SminusDiv", "div", "S-", _BOTH),
)
#: UFL's long names and the inventors', which serve on every cell. They are read, but not listed.
LONG_NAMES = (
    Classical("Discontinuous_Lagrange", "L2", "P P- Q- W- Y-"),
    Classical("Nédélec Nedelec_1st_kind_H(curl) Nédélec_first_kind", "curl", "P- Q- W- Y-", _BOTH),
    Classical("Raviart–Thomas Nedelec_1st_kind_H(div)", "div", "P- Q- W- Y-", _BOTH),
    Classical("Nedelec_2nd_kind_H(curl) Nédélec_second_kind", "curl", "P S", _BOTH),
    Classical("Brezzi–Douglas–Marini Nedelec_2nd_kind_H(div)", "div", "P S", _BOTH),
)


def plain(text: str) -> str:
    """Drop what people type in different ways: case, accents, dashes, brackets and spaces."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).lower()


_BY_NAME = {
    plain(name): (name.replace("_", " "), entry)
    for entry in (*CLASSICAL, *LONG_NAMES)
    for name in entry.names.split()
}


def look_up(name: object) -> tuple[str, Classical] | None:
    """Give a classical name as it is written, and its entry."""
    # P- is a family, and no way to type the name P.
    is_name = isinstance(name, str) and not name.strip().endswith(tuple("-⁻−–"))
    return _BY_NAME.get(plain(str(name))) if is_name else None


def suggestion(name: object) -> str:
    """Offer the nearest classical name, if any is near."""
    from difflib import get_close_matches

    nearest = get_close_matches(plain(str(name)[:100]), _BY_NAME, 1)
    return f" (did you mean {_BY_NAME[nearest[0]][0]}?)" if nearest else ""


def _family_on(entry: Classical, cell: Cell) -> str | None:
    families = (FAMILIES[name] for name in entry.families.split() if cell.n in entry.dimensions)
    return next((f.name for f in families if cell.n >= f.least_n and f.cell(cell.n) == cell), None)


def classical_key(name: object, cell: object, degree: object) -> tuple[Key, str | None]:
    """Give the key and the vector proxy that a classical name stands for."""
    if not (found := look_up(name)):
        refuse_if_in_the_example(name)
        names = ", ".join(entry.names.replace(" ", "/") for entry in CLASSICAL)
        raise InvalidArgument(
            f"unknown element name {name!r}{suggestion(name)}: the names are {names}"
        )
    entry, shape = found[1], as_cell(cell)
    family = _family_on(entry, shape)
    if family is None:
        homes = ", ".join(text for text, home in CELLS.items() if _family_on(entry, home))
        kin = [e for e in CLASSICAL if e.kind == entry.kind and _family_on(e, shape)]
        advice = " or ".join(e.names.split()[0] for e in kin)
        raise InvalidArgument(
            f"{name} does not exist on the {shape.name}, only on: {homes}"
            + (advice and f"; try {advice}")
        )

    def r_of(given: object) -> int:
        least = 0 if entry.kind == "L2" else 1
        return whole_number(f"the degree of {name}", given, least) + entry.r_above_degree(family)

    degrees = numbers_in(degree)
    r = r_of(degree) if degrees is None else tuple(map(r_of, degrees))
    key = make_key(family, shape.n, entry.form_degree(shape.n), r)
    return key, entry.kind if entry.kind in ("curl", "div") else None


def classical_names(key: Key, *, synonyms: bool = False, proxy: str | None = None) -> list[str]:
    """List an element's classical names with their degrees, such as ``"RT 2"``.

    With a proxy, leave out the names that stand for the other one.
    """
    other = {"curl": "div", "div": "curl"}.get(proxy or "")
    family, _, _, r = words_of(key)
    return [
        f"{name} {word(one - entry.r_above_degree(family) for one in numbers_in(r) or [key.r])}"
        for entry in CLASSICAL
        if entry.covers(key) and entry.kind != other
        for name in entry.names.split()[: None if synonyms else 1]
    ]
