"""Each element's full name, and the paper that introduced it."""

from __future__ import annotations

from typing import NamedTuple

from feecdb.naming.custom import PREFIX, is_custom
from feecdb.naming.keys import Key


class Paper(NamedTuple):
    """A reference."""

    authors: str
    title: str
    year: int


RAVIART_THOMAS = Paper(
    "P.-A. Raviart and J.-M. Thomas",
    "A mixed finite element method for 2nd order elliptic problems",
    1977,
)
NEDELEC_1 = Paper("J.-C. Nédélec", "Mixed finite elements in ℝ³", 1980)
NEDELEC_2 = Paper("J.-C. Nédélec", "A new family of mixed finite elements in ℝ³", 1986)
BDM = Paper(
    "F. Brezzi, J. Douglas and L. D. Marini",
    "Two families of mixed finite elements for second order elliptic problems",
    1985,
)
ARNOLD = Paper("D. N. Arnold", "Spaces of finite element differential forms", 2013)
SERENDIPITY = Paper("D. N. Arnold and G. Awanou", "The serendipity family of finite elements", 2011)
ARNOLD_AWANOU = Paper(
    "D. N. Arnold and G. Awanou", "Finite element differential forms on cubical meshes", 2014
)
TRIMMED_SERENDIPITY = Paper(
    "A. Gillette and T. Kloefkorn", "Trimmed serendipity finite element differential forms", 2019
)
TNT = Paper("B. Cockburn and W. Qiu", "Commuting diagrams for the TNT elements on cubes", 2014)
PYRAMIDS = Paper(
    "N. Nigam and J. Phillips",
    "Numerical integration for high order pyramidal finite elements",
    2012,
)

#: Families, the kinds of form, the highest n, the name and the paper. The first match counts.
_ORIGINS = (
    ("TNT", "", 9, "Tiniest tensor element", TNT),
    ("Y-", "H1", 9, "Lagrange element", PYRAMIDS),
    ("Y-", "", 9, "Nigam–Phillips element", PYRAMIDS),
    ("S S-", "L2", 9, "Discontinuous element with complete polynomials", ARNOLD_AWANOU),
    ("S S-", "H1", 9, "Serendipity element", SERENDIPITY),
    ("S-", "", 9, "Trimmed serendipity element", TRIMMED_SERENDIPITY),
    ("S P", "div", 2, "Brezzi–Douglas–Marini element", BDM),
    ("S", "curl", 2, "Rotated Brezzi–Douglas–Marini element", BDM),
    ("S", "", 9, "Arnold–Awanou element", ARNOLD_AWANOU),
    ("P- P Q- W-", "L2", 9, "Discontinuous Lagrange element", ARNOLD),
    ("P- P Q- W-", "H1", 9, "Lagrange element", ARNOLD),
    ("P- Q-", "div", 2, "Raviart–Thomas element", RAVIART_THOMAS),
    ("P- Q-", "div", 3, "Raviart–Thomas–Nédélec face element", NEDELEC_1),
    ("P- Q-", "curl", 3, "Nédélec edge element of the first kind", NEDELEC_1),
    ("P", "div", 3, "Brezzi–Douglas–Marini element, or Nédélec’s second face element", NEDELEC_2),
    ("P", "curl", 3, "Nédélec edge element of the second kind", NEDELEC_2),
    ("W-", "div", 3, "Nédélec face element", NEDELEC_2),
    ("W-", "curl", 3, "Nédélec edge element", NEDELEC_2),
    ("P-", "", 9, "Trimmed polynomial forms", ARNOLD),
    ("P", "", 9, "Polynomial forms", ARNOLD),
    ("Q- W-", "", 9, "Tensor product forms", ARNOLD),
)


def origin(key: Key, proxy: str | None) -> tuple[str, Paper | None]:
    """Give the name and the paper. Where no one paper began it, that is Arnold's survey."""
    if is_custom(key.family):
        return key.family.removeprefix(PREFIX), None
    kind = proxy or key.sobolev
    for families, own_kind, highest_n, name, paper in _ORIGINS:
        if key.family in families.split() and own_kind in ("", kind) and key.n <= highest_n:
            return name, paper
    return ("Tensor product forms" if len(key.factors) > 1 else f"{key.k}-forms"), ARNOLD
