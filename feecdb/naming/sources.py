"""Each element's full name, and the papers behind it, which sources.csv has as BibTeX's fields."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path

from feecdb.calculus.cells import cube
from feecdb.calculus.indices import splittings
from feecdb.families import FAMILIES
from feecdb.naming.custom import PREFIX, is_custom
from feecdb.naming.keys import ElementId, Key, words_of

Paper = dict[str, str]

#: Families, the kind of form, the highest n, the name and the paper. The first match counts.
_ORIGINS = (
    ("TNT", "", 9, "Tiniest tensor element", "CockburnQiu2014"),
    ("Y-", "H1", 9, "Lagrange element", "NigamPhillips2012"),
    ("Y-", "", 9, "Nigam–Phillips element", "NigamPhillips2012"),
    ("S S-", "L2", 9, "Discontinuous element with complete polynomials", "ArnoldAwanou2014"),
    ("S S-", "H1", 9, "Serendipity element", "ArnoldAwanou2011"),
    ("S-", "", 9, "Trimmed serendipity element", "GilletteKloefkorn2019"),
    ("S P", "div", 2, "Brezzi–Douglas–Marini element", "Brezzi1985"),
    ("S", "curl", 2, "Rotated Brezzi–Douglas–Marini element", "Brezzi1985"),
    ("S", "", 9, "Arnold–Awanou element", "ArnoldAwanou2014"),
    ("P- P Q- W-", "L2", 9, "Discontinuous Lagrange element", "Arnold2013"),
    ("P- P Q- W-", "H1", 9, "Lagrange element", "Arnold2013"),
    ("P- Q-", "div", 2, "Raviart–Thomas element", "RaviartThomas1977"),
    ("P- Q-", "div", 3, "Raviart–Thomas–Nédélec face element", "Nedelec1980"),
    ("P- Q-", "curl", 3, "Nédélec edge element of the first kind", "Nedelec1980"),
    ("P", "div", 3, "Brezzi–Douglas–Marini or second Nédélec face element", "Nedelec1986"),
    ("P", "curl", 3, "Nédélec edge element of the second kind", "Nedelec1986"),
    ("W-", "div", 3, "Nédélec face element", "Nedelec1986"),
    ("W-", "curl", 3, "Nédélec edge element", "Nedelec1986"),
    ("P-", "", 9, "Trimmed polynomial forms", "Arnold2013"),
    ("P", "", 9, "Polynomial forms", "Arnold2013"),
)
_PAPERS_OF_VARIANTS = {
    "spectral": "Isaac2020",
    "mimetic": "Gerritsma2011",
    "split": "Brubeck2025",
    "fdm": "BrubeckFarrell2022",
}


@cache
def papers() -> dict[str, Paper]:
    """Give every paper by its label."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return {row["label"]: row for row in csv.DictReader(file)}


def _origin(key: Key, proxy: str | None) -> tuple[str, str]:
    """Give the name and the paper. Where no one paper began it, that is Arnold's survey."""
    kind = proxy if 0 < key.k < key.n else key.sobolev
    for families, own_kind, highest_n, name, label in _ORIGINS:
        if words_of(key)[0] in families.split() and own_kind in ("", kind) and key.n <= highest_n:
            return name, label
    return "Tensor product forms" if len(key.factors) > 1 else f"{key.k}-forms", "Arnold2013"


def full_name(key: Key, proxy: str | None) -> str:
    """Give a name such as "Raviart–Thomas element"."""
    return key.family.removeprefix(PREFIX) if is_custom(key.family) else _origin(key, proxy)[0]


def sources(element: ElementId, proxy: str | None) -> list[Paper]:
    """List the papers of the space, of a product's factors, and of the variant."""
    key, variant = element
    if is_custom(key.family):
        return []
    labels = [_origin(key, proxy)[1]]
    if words_of(key)[0] not in FAMILIES:
        for form_degrees in splittings([factor.n for factor in key.factors], key.k):
            for factor, k in zip(key.factors, form_degrees, strict=True):
                is_flux = k > 1 or (proxy == "div" and k == factor.n - 1)
                labels.append(_origin(factor.complex()[k], "div" if is_flux else "curl")[1])
    has_classical_nodes = variant == "spectral" and key.cell == cube(key.n)
    if variant in _PAPERS_OF_VARIANTS and not has_classical_nodes:
        labels.append(_PAPERS_OF_VARIANTS[variant])
    return [papers()[label] for label in dict.fromkeys(labels)]


def authors(paper: Paper) -> str:
    """Turn BibTeX's "A and B and C" into "A, B and C"."""
    return paper["author"].replace(" and ", ", ", paper["author"].count(" and ") - 1)
