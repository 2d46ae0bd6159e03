"""Our spaces against those of Basix and Symfem."""

import basix
import numpy as np
import pytest
import symfem
import sympy
from basix import DPCVariant, ElementFamily, LagrangeVariant
from support.elements import keys, table_rank

import feecdb


def basix_element(key, proxy):
    family, n, k, r = key
    cell = basix.CellType[key.cell.name]
    options = {"lagrange_variant": LagrangeVariant.legendre}
    if family == "S" and n > 1:
        options["dpc_variant"] = DPCVariant.legendre
        if k == n:
            return basix.create_element(
                ElementFamily.DPC, cell, r, dpc_variant=DPCVariant.legendre, discontinuous=True
            )
    if k == n:
        return basix.create_element(
            ElementFamily.P, cell, r - family.endswith("-"), discontinuous=True, **options
        )
    if k == 0 and "dpc_variant" in options:
        return basix.create_element(ElementFamily.serendipity, cell, r, **options)
    if k == 0:
        return basix.create_element(ElementFamily.P, cell, r, LagrangeVariant.gll_warped)
    names = {"curl": "N1E", "div": "RT"} if family.endswith("-") else {"curl": "N2E", "div": "BDM"}
    return basix.create_element(ElementFamily[names[proxy]], cell, r, **options)


CASES = [
    (key, proxy)
    for key in keys([5, 5, 4], ["P-", "P", "Q-", "S"]) + [feecdb.Key("W-", 3, k, 3) for k in (0, 3)]
    for proxy in [p for p, k in (("curl", 1), ("div", key.n - 1)) if 0 < key.k == k < key.n]
    or [None]
]


@pytest.mark.parametrize(("key", "proxy"), CASES, ids=str)
def test_basix(key, proxy):
    element, peer = feecdb.get(*key), basix_element(key, proxy)
    points = np.array(element.table(2 * key.r + 4).points)
    ours, theirs = element.to_proxy(element.tabulate(points)[0], proxy), peer.tabulate(0, points)[0]
    assert peer.dim == element.dim
    # On squares, Basix's second-kind elements differ from the paper's in two functions.
    assert table_rank(ours, theirs) == element.dim + 2 * (key[:3] == ("S", 2, 1))


@pytest.mark.parametrize("r", [1, 2, 3])
@pytest.mark.parametrize("cell", ["quadrilateral", "hexahedron"])
@pytest.mark.parametrize(("ours", "theirs"), [("SminusCurl", "TScurl"), ("SminusDiv", "TSdiv")])
def test_symfem(ours, theirs, cell, r):
    element, peer = feecdb.named(ours, cell, r), symfem.create_element(cell, theirs, r - 1)
    table = element.table(2 * r + 2)
    functions = [[c.as_sympy() for c in f] for f in peer.get_polynomial_basis()]
    evaluate = sympy.lambdify(symfem.symbols.x[: element.n], functions)
    values = np.array([evaluate(*point) for point in table.points], float)
    assert table_rank(values) == table_rank(element.to_proxy(table.values), values) == element.dim
