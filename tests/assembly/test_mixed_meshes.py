"""Meshes of several shapes, curved ones and periodic ones, all renumbered at random."""

import pickle
from functools import partial
from itertools import pairwise, permutations

import numpy as np
import pytest
from support.elements import assert_close, points_in, random_form, values_of
from support.meshes import (
    betti_numbers,
    curved,
    eigenvalues,
    jiggled,
    mixed_box,
    mixed_square,
    moved,
    opposite_vertices,
    scrambled,
    sheared,
    wave,
)

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.calculus.cones import PYRAMID
from feecdb.calculus.indices import compound
from feecdb.calculus.named_cells import CELLS
from feecdb.naming.keys import variants_of
from feecdb.naming.trimmed import trimmed_key

MESHES = {
    "mixed": lambda rng: sheared(scrambled(mixed_box(2), rng), rng),
    "jiggled": lambda rng: jiggled(scrambled(mixed_box(2), rng), rng),
    "curved": lambda rng: curved(scrambled(mixed_box(2), rng), wave, 2),
    "curved plane": lambda rng: curved(scrambled(mixed_square(3), rng), wave, 3),
}


def trimmed_complex(mesh, r, variant="moments"):
    return [Space.trimmed(mesh, k, r, variant) for k in range(mesh.blocks[0].cell.n + 1)]


@pytest.mark.parametrize("variant", ["moments", "hierarchical"])
@pytest.mark.parametrize("name", MESHES)
def test_dd_is_zero_and_constant_forms_are_reproduced(name, variant, rng):
    mesh = MESHES[name](rng)
    n = mesh.blocks[0].cell.n
    spaces = trimmed_complex(mesh, 3, variant)
    matrices = [source.derivative_matrix(target) for source, target in pairwise(spaces)]
    for d, following in pairwise(matrices):
        assert abs(following @ d).max() < 1e-10
    # On cells that are not affine, the pyramid's 2-forms and 3-forms lack the constants.
    for k, space in enumerate(spaces):
        if name == "mixed" or k < 2:
            u = partial(values_of, random_form(n, k, 2 if name == "mixed" else 0, rng), k)
            assert space.error_norm(space.interpolate(u), u) < 1e-11


@pytest.mark.parametrize("name", MESHES)
def test_patch_test(name, rng):
    """A linear function is the solution of Laplace's equation with its own boundary values."""
    mesh = MESHES[name](rng)
    space, slope = Space.trimmed(mesh, 0, 3, "spectral"), rng.normal(size=mesh.vertices.shape[1])
    u = space.interpolate(lambda x: 1 + x @ slope, facets=lambda x: np.ones(len(x), bool))
    free = np.setdiff1d(range(space.dim), space.boundary_dofs)
    assert not u[free].any()
    stiffness = space.stiffness_matrix().toarray()
    u[free] = np.linalg.solve(stiffness[np.ix_(free, free)], -stiffness[free] @ u)
    assert space.error_norm(u, lambda x: 1 + x @ slope) < 1e-11
    assert space.error_norm(u, lambda x: slope + 0 * x, d=True) < 1e-10


def test_maxwell_eigenvalues_of_a_cube_of_four_shapes(rng):
    mesh = scrambled(mixed_box(2, np.pi), rng)
    assert len(mesh.blocks) == 4
    found = eigenvalues(Space.trimmed(mesh, 1, 3))
    assert np.allclose(found[:12], [2] * 3 + [3] * 2 + [5] * 6 + [6], rtol=0.02)


@pytest.mark.parametrize(("key", "divisions"), [(("Y-", 3, 1, 3), 2), (("TNT", 3, 1, 1), 4)])
def test_new_families_have_no_spurious_eigenvalues(key, divisions, rng):
    element = feecdb.get(*key)
    found = eigenvalues(Space(scrambled(Mesh.box(element.cell, divisions, np.pi), rng), element))
    assert np.allclose(found[:17], [2] * 3 + [3] * 2 + [5] * 6 + [6] * 6, rtol=0.02)
    assert found[17] > 7.9


@pytest.mark.parametrize("shape", ["tetrahedron", "hexahedron", "pyramid", "mixed"])
@pytest.mark.parametrize("divisions", [2, 3])
def test_the_periodic_cube_is_a_torus(shape, divisions, rng):
    if shape == "mixed":
        box = mixed_box(divisions)
        mesh = scrambled(box, rng, opposite_vertices(box))
    else:
        mesh = Mesh.box(shape, divisions, periodic=True)
    spaces = trimmed_complex(mesh, 4 - divisions)
    assert betti_numbers(spaces) == [1, 3, 3, 1]
    assert not len(spaces[1].boundary_dofs)


def test_a_periodic_strip_has_the_eigenvalues_of_a_cylinder():
    mesh = Mesh.box("triangle", 4, np.pi, periodic=[0])
    found = eigenvalues(Space.trimmed(mesh, 0, 4))
    assert np.allclose(found[:6], [1, 4, 5, 5, 8, 8], rtol=1e-3)


def beside_a_pyramid(shape):
    """Give the vertices, a neighbour, and the shared face; the pyramid is the reference cell."""
    far, cells = {
        "tetrahedron": ([[0.4, -1, 0.3]], [0, 1, 4, 5]),
        "hexahedron": (PYRAMID.vertices[:4] - [0, 0, 1], [0, 1, 2, 3, 5, 6, 7, 8]),
        "prism": (PYRAMID.vertices[[0, 1, 4]] - [0, 1, 0], [0, 1, 4, 5, 6, 7]),
        "prism by its side": ([[0, 0, -1], [0, 1, -1]], [0, 1, 5, 2, 3, 6]),
        "pyramid": ([[0.5, 0.5, -1]], [0, 1, 2, 3, 5]),
        "pyramid by its side": ([[0, -1, 0], [1, -1, 0]], [0, 1, 5, 6, 4]),
    }[shape]
    return np.vstack([PYRAMID.vertices, far]), cells, [v for v in cells if v < 5]


def traces(space, corners, weights):
    """Give each global function's trace from both sides, at points between some corners."""
    mesh, sides = space.mesh, []
    tangents = (mesh.vertices[corners[1:3]] - mesh.vertices[corners[0]]).T
    for block in mesh.blocks:
        for number, vertices in zip(block.numbers, block.cells.tolist(), strict=True):
            points = weights @ block.cell.vertices[list(map(vertices.index, corners))]
            values = space.evaluate(np.eye(space.dim), points, number)
            sides.append(values @ compound(tangents, space.elements[0].k))
    return sides


@pytest.mark.parametrize(
    "shape",
    ["tetrahedron", "hexahedron", "prism", "prism by its side", "pyramid", "pyramid by its side"],
)
@pytest.mark.parametrize("k", [0, 1, 2])
def test_a_pyramid_conforms_to_its_neighbour_in_every_numbering(shape, k, rng):
    vertices, neighbour, face = beside_a_pyramid(shape)
    other = CELLS[shape.split()[0]]
    variants = set.intersection(*(set(variants_of(trimmed_key(c, k, 3))) for c in (PYRAMID, other)))
    assert len(variants) == (4 if k == 0 else 2)
    weights = rng.dirichlet(np.ones(len(face)), 6)
    for order in permutations(face):
        numbers = np.arange(len(vertices))
        numbers[face] = order
        cells = {PYRAMID: [numbers[:5]]}
        cells.setdefault(other, []).append(numbers[neighbour])
        mesh = Mesh(vertices[numbers.argsort()], cells)
        for variant in variants:
            space = Space.trimmed(mesh, k, 3, variant)
            first, second = traces(space, numbers[face], weights)
            assert np.abs(first).max() > 0.1
            assert_close(first, second, 1e-11)


@pytest.mark.parametrize("k", [0, 1, 2])
def test_each_face_may_have_its_own_degree(k, rng):
    """A global function of the hierarchical variant has one level, and is conforming by itself."""
    mesh = scrambled(mixed_box(2), rng)
    high, low = (Space.trimmed(mesh, k, r, "hierarchical") for r in (3, 2))
    levels = np.zeros(high.dim, int)
    for element, dof_map in zip(high.elements, high.dof_maps, strict=True):
        levels[dof_map] = element.levels
    for element, dof_map in zip(high.elements, high.dof_maps, strict=True):
        assert (levels[dof_map] == element.levels).all()
    u = np.zeros(high.dim)
    u[levels < 3] = lower = rng.normal(size=low.dim)
    for block in mesh.blocks:
        points = points_in(block.cell, 4, rng)
        assert_close(*(s.evaluate(v, points, block.numbers) for s, v in ((high, u), (low, lower))))


def smooth_form(k, x):
    """Give a k-form in 3D whose components are all sin(a · x), and its d."""
    a = np.array([1.0, 2.0, -1.5])
    slopes = [a, [a[0] - a[1], a[0] - a[2], a[1] - a[2]], [a[0] - a[1] + a[2]], []][k]
    return np.outer(np.sin(x @ a), np.ones((1, 3, 3, 1)[k])), np.outer(np.cos(x @ a), slopes)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(("family", "r"), [("Y-", 1), ("Y-", 2), ("TNT", 1), ("TNT", 2)])
def test_rates_of_interpolation(family, r, k):
    element = feecdb.get(family, 3, k, r)
    errors = []
    for divisions in (3, 6):
        space = Space(Mesh.box(element.cell, divisions), element)
        u, du = (lambda x, i=i: smooth_form(k, x)[i] for i in (0, 1))
        dofs = space.interpolate(u, r + 4)
        errors.append(
            [space.error_norm(dofs, u), space.error_norm(dofs, du, d=True) if k < 3 else 1]
        )
    rate, rate_of_d = np.log2(np.divide(*errors))
    assert rate > (r + 1 if family == "TNT" or k == 0 else r) - 0.15
    assert k == 3 or rate_of_d > (r + 1 if family == "TNT" else r) - 0.15


def test_elements_that_do_not_fit_are_refused():
    mesh = mixed_box(2)
    elements = list(Space.trimmed(mesh, 1, 2).elements)
    elements[0] = feecdb.get("S-", 3, 1, 2)
    with pytest.raises(feecdb.InvalidArgument, match="do not fit together"):
        Space(mesh, elements)
    with pytest.raises(feecdb.InvalidArgument, match="several shapes"):
        _ = mesh.cells


def test_squares_that_meet_triangles_give_a_warning():
    vertices = np.vstack([CELLS["hexahedron"].vertices, [0.5, 0.5, 2]])
    cells = {"hexahedron": [range(8)], "tetrahedron": [[4, 5, 6, 8], [5, 6, 7, 8]]}
    with pytest.warns(feecdb.FeecWarning, match="cracks"):
        Mesh(vertices, cells)


def test_a_pickle_comes_back_whole_and_read_only(rng):
    square = mixed_square(3)
    tags = {"cell_tags": {"some": [1, 2]}, "facet_tags": {4: [[0, 1]]}}
    mesh = moved(square, square.vertices, periodic=opposite_vertices(square), **tags)
    mesh.note = "a user's own attribute"
    space = Space.trimmed(mesh, 1, 2)
    expected = space.mass_matrix(), space.boundary_dofs
    copy = pickle.loads(pickle.dumps(space))
    assert_close(copy.mass_matrix(), expected[0])
    assert copy.mesh.note == mesh.note
    assert np.array_equal(copy.facet_dofs(4), space.facet_dofs(4))
    arrays = [copy.mesh.vertices, copy.mesh.cell_tags["some"], copy.mesh.facet_tags[4]]
    for block in copy.mesh.blocks:
        arrays += [block.nodes, block.cells, block.vertex_ids]
    assert not any(array.flags.writeable for array in [*arrays, *copy.dof_maps, copy.boundary_dofs])
