"""What other libraries call a space. Their bases differ from feecdb's."""

from __future__ import annotations

from feecdb.families import FAMILIES
from feecdb.naming.keys import Key

#: For each library: the families, the kind of form, and the call. In it r is the key's, q = r − 1,
#: and p is the degree of an n-form.
_CALLS = {
    "Basix": (
        ("P- P Q- W- Y-", "H1", "P, {r}"),
        ("P- P Q- W- Y-", "L2", "P, {p}, discontinuous=True"),
        ("P- Q-", "curl", "N1E, {r}"),
        ("P- Q-", "div", "RT, {r}"),
        ("P S", "curl", "N2E, {r}"),
        ("P S", "div", "BDM, {r}"),
        ("S S-", "H1", "serendipity, {r}"),
        ("S S-", "L2", "DPC, {p}, discontinuous=True"),
    ),
    "FIAT": (
        ("P- P", "H1", "Lagrange(cell, {r})"),
        ("P- P", "L2", "DiscontinuousLagrange(cell, {p})"),
        ("P-", "curl", "Nedelec(cell, {r})"),
        ("P-", "div", "RaviartThomas(cell, {r})"),
        ("P", "curl", "NedelecSecondKind(cell, {r})"),
        ("P", "div", "BrezziDouglasMarini(cell, {r})"),
        ("S S-", "H1", "Serendipity(cell, {r})"),
        ("S S-", "L2", "DPC(cell, {p})"),
        ("S-", "curl", "TrimmedSerendipityCurl(cell, {r})"),
        ("S-", "div", "TrimmedSerendipityDiv(cell, {r})"),
    ),
    "MFEM": (
        ("P- P Q- W-", "H1", "H1_FECollection({r}, {n})"),
        ("P- P Q- W-", "L2", "L2_FECollection({p}, {n})"),
        ("P- Q- W-", "curl", "ND_FECollection({r}, {n})"),
        ("P- Q- W-", "div", "RT_FECollection({q}, {n})"),
    ),
    "NGSolve": (
        ("P- P Q- W-", "H1", "H1(mesh, order={r})"),
        ("P- P Q- W-", "L2", "L2(mesh, order={p})"),
        ("P-", "curl", "HCurl(mesh, order={r}, type1=True)"),
        ("P-", "div", "HDiv(mesh, order={q}, RT=True)"),
        ("P", "curl", "HCurl(mesh, order={r})"),
        ("P", "div", "HDiv(mesh, order={r})"),
        ("Q-", "curl", "HCurl(mesh, order={q})"),
        ("Q-", "div", "HDiv(mesh, order={q})"),
    ),
    "deal.II": (
        ("P- P", "H1", "FE_SimplexP<{n}>({r})"),
        ("P- P", "L2", "FE_SimplexDGP<{n}>({p})"),
        ("Q-", "H1", "FE_Q<{n}>({r})"),
        ("Q-", "L2", "FE_DGQ<{n}>({p})"),
        ("Q-", "curl", "FE_Nedelec<{n}>({q})"),
        ("Q-", "div", "FE_RaviartThomas<{n}>({q})"),
        ("S S-", "L2", "FE_DGP<{n}>({p})"),
    ),
}
#: By library, family and n, the r from which its vector fields differ: see docs/verification.md.
_DIFFERENT = {("Basix", "S", 2): 1, ("FIAT", "S-", 2): 4, ("FIAT", "S-", 3): 4}


def other_names(key: Key, proxy: str | None) -> dict[str, str]:
    """Give the call in each library that has the space. None has cells above three dimensions."""
    family, n, k, r = key
    if family not in FAMILIES:
        return {}
    degrees = {"n": n, "r": r, "q": r - 1, "p": r if FAMILIES[family].trimmed else r - 1}
    return {
        library: call.format(**degrees)
        for library, calls in _CALLS.items()
        if k in (0, n) or r < _DIFFERENT.get((library, family, n), r + 1)
        for families, kind, call in calls
        if n <= 3 and family in families.split() and kind == (proxy or key.sobolev)
    }
