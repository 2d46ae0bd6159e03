"""MFEM's and NGSolve's calls give our spaces. test_verification.py has Basix's and FIAT's."""

import numpy as np
import pytest
from support.elements import keys, points_in, table_rank
from support.processes import CHECKOUT
from support.requirements import imported

import feecdb
from feecdb.catalogue.other_libraries import _CALLS, other_names
from feecdb.element.maps import allowed_proxies

mfem = imported("mfem.ser")
meshing = imported("netgen.meshing")
ngsolve = imported("ngsolve")

#: Netgen and MFEM go round a square.
AROUND = {"quadrilateral": [0, 1, 3, 2], "hexahedron": [0, 1, 3, 2, 4, 5, 7, 6]}


def in_mfem(call, cell, points):
    collection = eval(call, vars(mfem))
    name = {"quadrilateral": "SQUARE", "hexahedron": "CUBE"}.get(cell.name, cell.name.upper())
    element = collection.FiniteElementForGeometry(getattr(mfem.Geometry, name))
    is_scalar, tables = call.startswith(("H1", "L2")), []
    for x in points:
        point = mfem.IntegrationPoint()
        point.Set3(*[*x, 0][:3])
        if is_scalar:
            element.CalcShape(point, values := mfem.Vector(element.GetDof()))
        else:
            element.CalcVShape(point, values := mfem.DenseMatrix(element.GetDof(), cell.n))
        tables.append(values.GetDataArray().reshape(element.GetDof(), -1).copy())
    return np.array(tables)


def in_ngsolve(call, cell, points):
    one = meshing.Mesh(dim=cell.n)
    corners = cell.vertices[AROUND.get(cell.name, slice(None))]
    ids = [one.Add(meshing.MeshPoint(meshing.Pnt(*[*x, 0][:3]))) for x in corners]
    kind = meshing.Element2D if cell.n == 2 else meshing.Element3D
    one.Add(kind(one.AddRegion("cell", dim=cell.n), ids))
    mesh = ngsolve.Mesh(one)
    u = ngsolve.GridFunction(eval(call, vars(ngsolve), {"mesh": mesh}))
    tables = []
    for dofs in np.eye(len(u.vec)):
        u.vec.FV().NumPy()[:] = dofs
        tables.append(u(mesh(*points.T)))
    return np.array(tables).swapaxes(0, 1)


PEERS = {"MFEM": in_mfem, "NGSolve": in_ngsolve}
CASES = [
    (library, key, proxy)
    for key in keys([0, 3, 3])
    if key.n > 1 and key.r > 1
    for proxy in allowed_proxies(key.n, key.k) or [None]
    for library in other_names(key, proxy)
    if library in PEERS
]


@pytest.mark.parametrize(("library", "key", "proxy"), CASES, ids=str)
def test_the_call_gives_our_space(library, key, proxy, rng):
    element, points = feecdb.get(*key), points_in(key.cell, 150, rng)
    ours = element.to_proxy(element.tabulate(points)[0], proxy)
    theirs = PEERS[library](other_names(key, proxy)[library], key.cell, points)
    assert table_rank(ours, theirs) == theirs.shape[1] == element.dim


def test_the_manual_has_the_same_calls():
    page = (CHECKOUT / "docs/names.md").read_text()
    for calls in _CALLS.values():
        for _, _, call in calls:
            assert f"`{call.format(n='n', r='r', q='r−1', p='p')}`" in page
