"""The elements of Basix, FIAT and Symfem that stand for ours, all in one form."""

from collections.abc import Callable
from typing import NamedTuple

import basix
import FIAT
import numpy as np
import scipy.linalg
import symfem
import sympy
from FIAT.tensor_product import FlattenedDimensions

from feecdb.catalogue.other_libraries import _CALLS
from feecdb.families import FAMILIES


class Basis(NamedTuple):
    #: From points to values, with the axes (point, function, component of the proxy).
    tabulate: Callable
    #: The DOFs of each face, which is named by `corners`, since each library has its own numbers.
    dofs: dict


def corners(vertices, face):
    return frozenset(tuple(map(float, vertices[v])) for v in face)


#: The catalogue's calls, and in the same form those that it does not show.
CALLS = {
    "Basix": _CALLS["Basix"],
    "FIAT": (
        *_CALLS["FIAT"],
        ("custom.MINI", "H1", "NodalEnrichedElement(Lagrange(cell, 1), Bubble(cell, 3))"),
    ),
    "FIAT on squares": (
        ("S", "curl", "BrezziDouglasMariniCubeEdge(cell, {r})"),
        ("S", "div", "BrezziDouglasMariniCubeFace(cell, {r})"),
    ),
    "Symfem": (
        ("P- P Q- W- Y-", "H1", "Lagrange, {r}"),
        ("P- Q- W-", "curl", "Nedelec, {q}"),
        ("P-", "div", "RT, {q}"),
        ("Q-", "div", "Qdiv, {q}"),
        ("P", "curl", "N2curl, {r}"),
        ("P", "div", "BDM, {r}"),
        ("S S-", "H1", "serendipity, {r}"),
        ("S S-", "L2", "dPc, {p}"),
        ("S", "curl", "Scurl, {r}"),
        ("S", "div", "Sdiv, {r}"),
        ("S-", "curl", "TScurl, {q}"),
        ("S-", "div", "TSdiv, {q}"),
        ("TNT", "H1", "TNT, {s}"),
        ("TNT", "curl", "TNTcurl, {r}"),
        ("TNT", "div", "TNTdiv, {r}"),
        ("custom.MINI", "H1", "bubble enriched Lagrange, 1"),
    ),
}


def call_of(library, key, proxy):
    family, n, k, r = key
    has_full_degree = family in FAMILIES and FAMILIES[family].trimmed
    degrees = {"r": r, "q": r - 1, "s": r + 1, "p": r if has_full_degree else r - 1}
    for families, kind, call in CALLS[library]:
        if family in families.split() and kind == (proxy if 0 < k < n else key.sobolev):
            return call.format(**degrees)
    return None


def _evaluator(functions, cell):
    """Tabulate SymPy's expressions, given for each function and component."""
    entries = [sympy.sympify(entry) for function in functions for entry in function]
    evaluate = sympy.lambdify(sympy.symbols("x y z")[: cell.n], entries)

    def values(points):
        x = np.array(points, float).T
        if cell.name == "pyramid":
            x[2] = np.minimum(x[2], 1 - 1e-14)  # The formulas are 0/0 at the apex.
        table = np.array([np.broadcast_to(v, len(points)) for v in evaluate(*x)], float)
        return table.T.reshape(len(points), len(functions), -1)

    return values


def in_feecdb(element, proxy):
    cell = element.cell
    dofs = {
        corners(cell.vertices, face): list(numbers)
        for d in range(cell.n + 1)
        for face, numbers in zip(cell.faces(d), element.face_dofs[d], strict=True)
    }
    return Basis(lambda points: element.to_proxy(element.tabulate(points)[0], proxy), dofs)


def in_basix(key, cell, proxy):
    if not (call := call_of("Basix", key, proxy)):
        return None
    family, degree, *discontinuous = call.split(", ")
    variant = "gll_warped" if family == "P" and not discontinuous else "legendre"
    variant = "equispaced" if cell.name == "pyramid" else variant
    options = {"discontinuous": bool(discontinuous)}
    if family != "DPC":
        options["lagrange_variant"] = basix.LagrangeVariant[variant]
    if key.family in ("S", "S-"):
        options["dpc_variant"] = basix.DPCVariant.legendre
    shape = basix.CellType[cell.name]
    peer = basix.create_element(basix.ElementFamily[family], shape, int(degree), **options)
    dofs = {
        corners(basix.geometry(shape), face): numbers
        for faces, each in zip(basix.topology(shape), peer.entity_dofs, strict=True)
        for face, numbers in zip(faces, each, strict=True)
    }
    return Basis(lambda points: peer.tabulate(0, points)[0], dofs)


def _fiat_factor(key, proxy):
    call = call_of("FIAT", key, proxy)
    call = call or (key.n == 2 and call_of("FIAT on squares", key, proxy))
    shape = key.cell.name if key.family in FAMILIES else "triangle"
    return eval(call, vars(FIAT), {"cell": FIAT.ufc_cell(shape)}) if call else None


def _fiat_product(factors, k, proxy):
    """Extrude the complex of all factors but the last, an interval, as Firedrake does."""
    *base, interval = factors
    if not base:
        return _fiat_factor(interval.complex()[k], proxy)
    base_n, terms = sum(factor.n for factor in base), []
    for j in (j for j in (0, 1) if 0 <= k - j <= base_n):
        first = _fiat_product(base, k - j, proxy)
        first = FlattenedDimensions(first) if len(base) > 1 else first
        terms.append(FIAT.TensorProductElement(first, _fiat_factor(interval.complex()[j], proxy)))
    if len(terms) == 1:
        return terms[0]
    return FIAT.EnrichedElement(*map({"curl": FIAT.Hcurl, "div": FIAT.Hdiv}[proxy], terms))


def in_fiat(key, cell, proxy):
    is_product = len(key.factors) > 1
    peer = _fiat_product(key.factors, key.k, proxy) if is_product else _fiat_factor(key, proxy)
    if peer is None:
        return None
    shape = peer.get_reference_element()
    dofs = {
        corners(shape.get_vertices(), face): peer.entity_dofs()[d][i]
        for d, faces in shape.get_topology().items()
        for i, face in faces.items()
    }

    if key.family == "S-" and 0 < key.k < key.n:  # FIAT would substitute point by point.
        functions = np.array(peer.basis[(0,) * cell.n].tolist(), object)
        return Basis(_evaluator(functions, cell), dofs)

    def tabulate(points):
        values = np.array(peer.tabulate(0, points)[(0,) * cell.n], float)
        return values.reshape(len(values), -1, len(points)).transpose(2, 0, 1)

    return Basis(tabulate, dofs)


def in_symfem(key, cell, proxy):
    """Apply Symfem's DOFs by its own quadrature, since its symbolic basis takes minutes.

    Those inside the cell are left out. That changes the other functions by bubbles, and so changes
    no span that is compared.
    """
    if not (call := call_of("Symfem", key, proxy)):
        return None
    name, degree = call.split(", ")
    peer = symfem.create_element(cell.name, name, int(degree))
    spanning = peer.get_polynomial_basis()
    values = _evaluator(
        [[c.as_sympy() for c in (f if key.k % key.n else [f])] for f in spanning], cell
    )

    def applied(dof):
        try:
            points, weights = dof.discrete(peer.lagrange_superdegree or key.r)
        except NotImplementedError:
            return [float(dof.eval_symbolic(f).as_sympy()) for f in spanning]
        return np.einsum("cp,pfc->f", np.array(weights)[:, :, 0], values(points))

    on_boundary = np.array([dof.entity[0] < cell.n for dof in peer.dofs])
    coefficients = np.eye(len(spanning))
    if on_boundary.any():
        matrix = np.array([applied(dof) for dof in peer.dofs if dof.entity[0] < cell.n])
        coefficients[:, on_boundary] = np.linalg.pinv(matrix)
        coefficients[:, ~on_boundary] = scipy.linalg.null_space(matrix, rcond=1e-11)
    dofs = {
        corners(peer.reference.vertices, face): peer.entity_dofs(d, i)
        for d in range(cell.n + 1)
        for i, face in enumerate(peer.reference.sub_entities(d))
    }
    return Basis(lambda points: coefficients.T @ values(points), dofs)


PEERS = {"Basix": in_basix, "FIAT": in_fiat, "Symfem": in_symfem}
