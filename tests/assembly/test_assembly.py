"""Assembled spaces on meshes that are renumbered, turned and mirrored at random."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import sympy
from support.elements import assert_close, keys, points_in, random_form, values_of
from support.meshes import betti_numbers, jiggled, scrambled, sheared

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.calculus.indices import compound

KEYS = [key for key in keys([3, 3, 3, 2]) if key.r == (2 if key.n == 4 else 3)]
FIRSTS = [key for key in KEYS if key.k == 0]


def box(key, rng):
    """Two cubes along each axis, or in 4D just two cubes."""
    mesh = Mesh.box(key.cell, 2)
    if key.n == 4:
        mesh = Mesh(mesh.vertices, mesh.cells[: len(mesh.cells) // 8], mesh.cell)
    return scrambled(mesh, rng)


@pytest.mark.parametrize("key", [key for key in KEYS if key.k < key.n], ids=str)
def test_traces_are_continuous_and_boundary_dofs_control_them(key, rng):
    mesh, cell = jiggled(box(key, rng), rng), key.cell
    space = Space(mesh, feecdb.get(*key))
    dofs = rng.normal(size=space.dim)
    inner = dofs.copy()
    inner[space.boundary_dofs] = 0
    sides = {}
    for facet in cell.faces(key.n - 1):
        corners = cell.vertices[list(facet)]
        points = np.vstack([0.9 * corners + 0.1 * corners.mean(axis=0), corners.mean(axis=0)])
        values = np.array([space.evaluate(u, points) for u in (dofs, inner)])
        tangents = mesh.jacobians(points) @ cell.face_map(facet)[1]
        # Projected on the facet's tangent space, a form is its trace, in any parametrisation.
        traces = (values[..., None, :] @ compound(tangents @ np.linalg.pinv(tangents), key.k))[
            ..., 0, :
        ]
        for i, ids in enumerate(mesh.cells[:, facet]):
            sides.setdefault(frozenset(ids), []).append(traces[:, i, [*ids.argsort(), -1]])
    assert max(map(len, sides.values())) == 2
    for first, *second in sides.values():
        if second:
            assert_close(first, second[0], 1e-9)
        else:
            assert_close(first[1], 0 * first[1], 1e-9, scale=min(1, abs(first[0]).max()))


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_boundary_dofs_are_those_whose_faces_lie_on_the_boundary(key, rng):
    space, cell = Space(box(key, rng), feecdb.get(*key)), key.cell
    centres = np.empty((space.element.dim, key.n))
    for d, on_faces in enumerate(space.element.face_dofs):
        for face, dofs in zip(cell.faces(d), on_faces, strict=True):
            centres[dofs] = cell.vertices[list(face)].mean(axis=0)
    x = space.mesh.map(centres)
    corner = space.mesh.vertices[space.mesh.cells].max(axis=(0, 1))
    is_outer = (np.isclose(x, 0) | np.isclose(x, corner)).any(axis=2)
    assert np.array_equal(space.boundary_dofs, np.unique(space.dof_map[is_outer]))
    assert np.array_equal(np.unique(space.dof_map), range(space.dim))


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_polynomials_are_reproduced_and_integrated(key, rng):
    mesh = sheared(box(key, rng), rng)
    space, u = (
        Space(mesh, feecdb.get(*key)),
        partial(values_of, random_form(key.n, key.k, key.r - 1, rng), key.k),
    )
    dofs = space.interpolate(u)
    points, weights = feecdb.quadrature(key.cell, 2 * key.r)
    exact = u(np.concatenate(mesh.map(points))).reshape(len(mesh.cells), len(points), -1)
    assert_close(space.evaluate(dofs, points), exact, 1e-11)
    mass = space.mass_matrix()
    assert_close(
        dofs @ mass @ dofs, np.sum(weights * mesh.volumes(points) * (exact**2).sum(axis=2))
    )
    assert_close(space.load_vector(u), mass @ dofs, 1e-11)


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_mass_on_curved_cells(key, rng):
    mesh = jiggled(box(key, rng), rng)
    space = Space(mesh, feecdb.get(*key))
    u, v = rng.normal(size=(2, space.dim))
    points, weights = feecdb.quadrature(key.cell, 2 * key.r + 2)
    products = (space.evaluate(u, points) * space.evaluate(v, points)).sum(axis=2)
    assert_close(
        u @ space.mass_matrix(degree=2 * key.r + 2) @ v,
        np.sum(weights * mesh.volumes(points) * products),
        1e-10,
    )


@pytest.mark.parametrize("first", FIRSTS, ids=str)
def test_interpolation_commutes_with_d_and_dd_is_zero(first, rng):
    mesh = jiggled(box(first, rng), rng)
    spaces = [Space(mesh, feecdb.get(*key)) for key in first.complex()]
    matrices = [source.derivative_matrix(target) for source, target in pairwise(spaces)]
    for k, d in enumerate(matrices):
        # On a curved cell, the pull-back of a k-form of degree 2 has degree 2 + k in each factor.
        u = random_form(first.n, k, 2, rng)
        before = spaces[k].interpolate(partial(values_of, u, k), 3 + k)
        after = spaces[k + 1].interpolate(partial(values_of, u.d(), k + 1), 3 + k)
        assert_close(d @ before, after, 1e-11, scale=min(1, abs(before).max()))  # u may be closed.
    for d, following in pairwise(matrices):
        assert abs(following @ d).max() < 1e-11


@pytest.mark.parametrize("first", FIRSTS, ids=str)
def test_cohomology_of_a_ring(first, rng):
    """Eight cubes round a missing one; in 1D, two intervals apart."""
    n = first.n
    mesh = Mesh.box(first.cell, 3, length=3)
    places = np.floor(mesh.vertices[mesh.cells].mean(axis=1))
    keep = (places[:, :2] != 1).any(axis=1) & (places[:, 2:] == 0).all(axis=1)
    mesh = scrambled(Mesh(mesh.vertices, mesh.cells[keep], first.cell), rng)
    r = {1: 3, 2: 3, 3: 2, 4: 1 + (first.family in ("S", "S-"))}[n]
    spaces = [Space(mesh, feecdb.get(*key)) for key in first._replace(r=r).complex()]
    expected = [2, 0] if n == 1 else [1, 1] + [0] * (n - 1)
    assert betti_numbers(spaces) == expected
    assert betti_numbers(spaces, with_zero_trace=True) == expected[::-1]


def test_a_sphere_in_space(rng):
    vertices = np.vstack([np.eye(3), -np.eye(3)])
    mesh = scrambled(
        Mesh(vertices, [(a, b, c) for a in (0, 3) for b in (1, 4) for c in (2, 5)]), rng
    )
    spaces = [Space(mesh, feecdb.get("P-", 2, k, 2)) for k in range(3)]
    assert betti_numbers(spaces) == [1, 0, 1]
    assert len(spaces[1].boundary_dofs) == 0
    one = spaces[0].interpolate(sympy.Integer(1))
    assert_close(one @ spaces[0].mass_matrix() @ one, 4 * 3**0.5)
    dz = spaces[1].interpolate([0, 0, 1])
    assert_close(dz @ spaces[1].mass_matrix() @ dz, 4 * 3**0.5 * 2 / 3)


def test_raviart_thomas_on_a_mirrored_triangle(rng):
    mesh = Mesh([[0, 0], [1, 0], [0, 1], [1, 1]], [[0, 1, 2], [3, 1, 2]])
    assert np.sign(np.linalg.det(mesh.jacobians([[0, 0]]))).ravel().tolist() == [1, -1]
    element, points = feecdb.named("RT", "triangle", 1), points_in(mesh.cell, 3, rng)
    space, densities = Space(mesh, element), Space(mesh, feecdb.get("P-", 2, 2, 1))
    dofs = space.interpolate(lambda x: element.from_proxy(x + np.array([2, 3])))
    assert_close(
        element.to_proxy(space.evaluate(dofs, points)), mesh.map(points) + np.array([2, 3])
    )
    assert_close(
        densities.evaluate(space.derivative_matrix(densities) @ dofs, points), np.full((2, 3, 1), 2)
    )


def test_serendipity_loses_order_on_a_trapezium(rng):
    mesh, points = Mesh([[0, 0], [1, 0], [0, 1], [1, 2]], [[0, 1, 2, 3]]), rng.random((20, 2))

    def error(family):
        space = Space(mesh, feecdb.get(family, 2, 0, 2))
        dofs = space.interpolate(lambda x: x[:, 1] ** 2, 4)
        return np.abs(space.evaluate(dofs, points)[..., 0] - mesh.map(points)[..., 1] ** 2).max()

    assert error("Q-") < 1e-13
    assert error("S") > 1e-2


SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Mesh(SQUARE, [[0, 1, 2, 3]]), "cell 0 is flat or tangled"),
        (lambda: Mesh(SQUARE, [[1, 2, 4]]), "from 0 to 3, found 1 to 4"),
        (lambda: Mesh(SQUARE, [[0, 1, 2], [0, 1, 1]]), "cell 1 has a vertex number twice"),
        (lambda: Mesh(SQUARE, [[0, 1, 2, 3, 4]]), "no cell in 2 dimensions"),
        (lambda: Mesh(SQUARE, [[0, 1, 2, 3]], "tetrahedron"), "does not fit"),
        (lambda: Space(Mesh.box("triangle", 1), feecdb.get("S", 2, 0, 1)), "on its cell"),
    ],
)
def test_bad_meshes(call, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        call()


def test_several_functions_on_chosen_cells(rng):
    space = Space(Mesh.box("triangle", 2), feecdb.get("P-", 2, 1, 2))
    dofs, points = rng.normal(size=(space.dim, 3)), [[0.1, 0.2], [0.5, 0.3]]
    expected = np.stack([space.evaluate(u, points) for u in dofs.T], axis=2)[5:6]
    for cells in (5, [5], [-3], slice(5, 6), np.arange(8) == 5):
        assert_close(space.evaluate(dofs, points, cells), expected)
    for cells in (8, [0.5], "a", None, [[1]]):
        with pytest.raises(feecdb.InvalidArgument, match="cell numbers below 8"):
            space.mesh.map(points, cells)


@pytest.mark.parametrize(
    ("vertices", "cells"),
    [([[0], [1], [2]], [[0, 1], [1, 2], [2, 0]]), (SQUARE, [[0, 1, 2], [0, 2, 3], [2, 1, 0]])],
)
def test_cells_that_overlap_give_a_warning(vertices, cells):
    with pytest.warns(feecdb.FeecWarning, match="cells overlap"):
        Mesh(vertices, cells)


def test_sizes_are_checked_before_the_work():
    with pytest.raises(feecdb.TooLarge, match="48,000,000,000 cells"):
        Mesh.box("tetrahedron", 2000)
    with pytest.raises(feecdb.TooLarge, match="a matrix with"):
        Space(Mesh.box("hexahedron", 14), feecdb.get("Q-", 3, 1, 12)).mass_matrix()
