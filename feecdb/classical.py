"""The names of the Periodic Table of the Finite Elements and of UFL, with UFL's degrees."""

from __future__ import annotations

from typing import NamedTuple

from feecdb.calculus.cells import Cell
from feecdb.calculus.named_cells import CELLS, as_cell
from feecdb.errors import InvalidArgument, whole_number
from feecdb.families import FAMILIES
from feecdb.keys import Key, make_key


class Classical(NamedTuple):
    """Synonyms for the elements of one kind, in whichever of `families` fits the cell."""

    names: str
    #: "grad" for 0-forms, "curl" for 1-forms, "div" for (n−1)-forms, "L2" for n-forms.
    kind: str
    families: str
    dimensions: tuple[int, ...] = (1, 2, 3, 4)

    def key(self, family: str, n: int, degree: int) -> Key:
        """Give the key. The trimmed n-forms of index r have degree r − 1."""
        k = {"grad": 0, "curl": 1, "div": n - 1, "L2": n}[self.kind]
        return Key(family, n, k, degree + (self.kind == "L2" and not FAMILIES[family].trimmed))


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
_BY_NAME = {name.lower(): entry for entry in CLASSICAL for name in entry.names.split()}


def _family_on(entry: Classical, cell: Cell) -> str | None:
    families = (FAMILIES[name] for name in entry.families.split() if cell.n in entry.dimensions)
    return next((f.name for f in families if cell.n >= f.least_n and f.cell(cell.n) == cell), None)


def classical_key(name: object, cell: object, degree: object) -> tuple[Key, str | None]:
    """Give the key and the vector proxy that a classical name stands for."""
    entry = _BY_NAME.get(name.strip().lower()) if isinstance(name, str) else None
    if entry is None:
        names = ", ".join(entry.names.replace(" ", "/") for entry in CLASSICAL)
        raise InvalidArgument(f"unknown element name {name!r}: the names are {names}")
    shape = as_cell(cell)
    family = _family_on(entry, shape)
    if family is None:
        homes = ", ".join(text for text, home in CELLS.items() if _family_on(entry, home))
        kin = [e for e in CLASSICAL if e.kind == entry.kind and _family_on(e, shape)]
        advice = " or ".join(e.names.split()[0] for e in kin)
        raise InvalidArgument(
            f"{name} does not exist on the {shape.name}, only on: {homes}"
            + (advice and f"; try {advice}")
        )
    degree = whole_number(f"the degree of {name}", degree, 0 if entry.kind == "L2" else 1)
    key = make_key(*entry.key(family, shape.n, degree))
    return key, entry.kind if entry.kind in ("curl", "div") else None


def classical_names(key: Key, *, synonyms: bool = False) -> list[str]:
    """List an element's classical names with their degrees, such as ``"RT 2"``."""
    return [
        f"{name} {degree}"
        for entry in CLASSICAL
        if key.family in entry.families.split() and key.n in entry.dimensions
        for degree in (key.r, key.r - 1)
        if entry.key(key.family, key.n, degree) == key
        for name in entry.names.split()[: None if synonyms else 1]
    ]
