"""Cells by their vertices, and the operators' short cuts, against NumPy's dense tables."""

import numpy as np
import pytest
from support.elements import assert_close
from support.kernels import C_KERNELS
from support.meshes import jiggled, moved, scrambled

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.calculus.quadrature import quadrature
from feecdb.element.batch_kernels import open_operator
from feecdb.element.core import core_of


def results(space, x, **arguments):
    operator = space.operator(**arguments)
    return operator @ x, operator.T @ x, operator.diagonal()


def check_against_numpy(space, monkeypatch, rng, **arguments):
    x = rng.normal(size=space.dim)
    monkeypatch.setenv("FEECDB_KERNEL", "numpy")
    matrix = space.matrix(**arguments)
    expected = matrix @ x, matrix.T @ x, matrix.diagonal()
    for kernel in (*C_KERNELS, "numpy"):
        monkeypatch.setenv("FEECDB_KERNEL", kernel)
        for dtype, tolerance in ("d", 1e-12), ("f", 3e-5):
            all_found = results(space, x, dtype=dtype, **arguments)
            for found, wanted in zip(all_found, expected, strict=True):
                assert np.abs(found - wanted).max() <= tolerance * np.abs(wanted).max()


#: Its rule has so many points that every kernel computes D, and none stores it.
HIGH_DEGREE = 10


def few_cells(cell, rng):
    return jiggled(scrambled(Mesh.box(cell, (3, 1, 1)), rng), rng)


@pytest.mark.parametrize("degree", [None, 4, HIGH_DEGREE])
@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["Q-", "W-", "S"])
def test_every_kind_of_coefficient(family, k, degree, monkeypatch, rng):
    element = feecdb.get(family, 3, k, 2)
    space = Space(few_cells(element.cell, rng), element)
    widths, count = [(1, 3), (3, 3), (3, 1), (1, 1)][k], len(space.dof_map)
    mass, stiffness = (rng.random((count, width, width)) for width in widths)
    for arguments in (
        {"mass": -2},
        {"mass": None if k < 3 else 1, "stiffness": lambda x: 1 + x[:, 0]},
        {"mass": mass, "stiffness": stiffness},
        {"mass": lambda x: x[:, :1, None] * mass[0], "stiffness": 3},
    ):
        check_against_numpy(space, monkeypatch, rng, degree=degree, **arguments)


@pytest.mark.parametrize("k", range(3))
@pytest.mark.parametrize("variant", ["moments", "mimetic", "fdm", "hierarchical"])
@pytest.mark.parametrize(("r", "degree"), [(3, 3), (3, 8), (4, 8), (4, 14), (5, 12)])
def test_folded_and_collocated_tables(r, degree, variant, k, monkeypatch, rng):
    element = feecdb.get("Q-", 2, k, r, variant=variant)
    space = Space(jiggled(scrambled(Mesh.box(element.cell, 2), rng), rng), element)
    check_against_numpy(space, monkeypatch, rng, mass=1, stiffness=2, degree=degree)


@pytest.mark.parametrize("r", [7, 8, 9, 10, 11, 12])
def test_the_widest_folds(r, monkeypatch, rng):
    space = Space.trimmed(jiggled(Mesh.box("quadrilateral", 2), rng), 0, r)
    check_against_numpy(space, monkeypatch, rng, stiffness=1)


@pytest.mark.parametrize("terms", [{"mass": 1}, {"stiffness": 1}, {"mass": 1, "stiffness": 1}])
@pytest.mark.parametrize(("k", "variant"), [(0, "spectral"), (1, "mimetic"), (2, "mimetic")])
@pytest.mark.parametrize("r", [3, (3, 1, 2)], ids=str)
def test_lobatto_points_at_the_nodes(r, k, variant, terms, monkeypatch, rng):
    box, element = Mesh.box("hexahedron", (3, 1, 1)), feecdb.get("Q-", 3, k, r, variant=variant)
    for mesh in box, jiggled(box, rng):
        check_against_numpy(Space(mesh, element), monkeypatch, rng, rule="lobatto", **terms)


def test_the_spectral_mass_matrix_has_exact_zeros(rng):
    space = Space.trimmed(few_cells("hexahedron", rng), 0, 4, variant="spectral")
    assert space.matrix(mass=1, rule="lobatto").count_nonzero() == space.dim


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_single_precision_holds_cells_of_any_size(size, monkeypatch, rng):
    mesh = few_cells("hexahedron", rng)
    space = Space.trimmed(moved(mesh, size * (mesh.vertices + 100)), 0, 2)
    for degree in None, HIGH_DEGREE:
        check_against_numpy(space, monkeypatch, rng, stiffness=1, degree=degree)


def product_on_one_cell(element, geometry, x):
    rule = core_of(element).product_rule(4, "gauss")
    kernel = open_operator(element, geometry.shape[2], rule, np.dtype(float), element.dim)
    one, y = np.ones((1, 1, 1, 1)), np.zeros(element.dim)
    ids, dofs = np.arange(len(element.cell.vertices))[None], np.arange(element.dim)[None]
    kernel.add_cells(np.ascontiguousarray(geometry), ids, one, one, dofs)
    kernel.apply(False, x, y)
    return y


@pytest.mark.parametrize("extra", [0, 1])
@pytest.mark.parametrize(
    "key", [("P-", 1), ("P-", 3), ("Q-", 2), ("Q-", 3), ("Q-", 4), ("W-", 4), ("Y-", 3)], ids=str
)
def test_any_cell_may_be_given_by_its_vertices(key, extra, rng):
    element = feecdb.get(*key, 1, 1)
    corners = np.pad(element.cell.vertices, [(0, 0), (0, extra)])
    vertices = corners + rng.uniform(-0.1, 0.1, corners.shape)
    mesh = Mesh(vertices, [range(len(vertices))], element.cell)
    jacobians, x = mesh.jacobians(quadrature(element.cell, 4)[0]), rng.normal(size=element.dim)
    expected = product_on_one_cell(element, jacobians, x)
    assert_close(product_on_one_cell(element, vertices[None], x), expected)


def test_a_collapsed_hexahedron_is_integrated_and_a_flat_one_refused(monkeypatch, rng):
    element = feecdb.get("Q-", 3, 0, 2)
    corners, x = element.cell.vertices.astype(float), rng.normal(size=element.dim)
    wedge = corners[None, [0, 1, 2, 2, 4, 5, 6, 6]]
    found = product_on_one_cell(element, wedge, x)
    for factors, said in ([1, 1, 0], "singular"), ([1, 1, np.nan], "not finite"):
        with pytest.raises(feecdb.InvalidArgument, match=f"in cell 0, the Jacobian is {said}"):
            product_on_one_cell(element, corners[None] * factors, x)
    monkeypatch.setenv("FEECDB_KERNEL", "numpy")
    assert_close(found, product_on_one_cell(element, wedge, x))
