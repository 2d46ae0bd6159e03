"""Rules with a degree for each factor, and Gauss–Lobatto rules, wherever a rule is chosen."""

import math

import h5py
import numpy as np
import pytest
from scipy.special import roots_jacobi
from support.c_element import CONSTANTS, Failure
from support.elements import assert_close, keys

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.element.core import core_of

PRODUCTS = [("Q-", 3, (3, 1, 2)), ("W-", 3, (1, 3)), (("P", "P-"), (2, 1), (3, 1))]
PRODUCTS += [(("S", "P-"), (2, 1), (3, 1))]


@pytest.mark.parametrize("count", [2, 3, 4, 9, 60, 202])
def test_lobatto_rules_have_jacobis_roots_and_their_degree(count):
    degree = min(2 * count - 3, 400)
    points, weights = feecdb.quadrature("interval", degree, "lobatto")
    inner = (roots_jacobi(count - 2, 1, 1)[0] + 1) / 2 if count > 2 else []
    assert_close(points[:, 0], [0, *inner, 1])
    assert points[[0, -1], 0].tolist() == [0, 1]
    powers = np.arange(degree + 1)
    assert_close(weights @ points**powers, 1 / (powers + 1))


def test_each_factor_has_its_own_degree():
    points, weights = feecdb.quadrature("prism", (2, 7), "compact")
    x, y, z = points.T
    assert len(points) == 3 * 4
    assert_close(weights @ (x * y * z**7), 1 / 24 / 8)
    with pytest.raises(feecdb.InvalidArgument, match="the prism has 2, found 3"):
        feecdb.quadrature("prism", (2, 2, 7))


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(("family", "n", "r"), PRODUCTS, ids=str)
def test_a_products_default_is_smaller_and_exact_and_the_same_in_c(family, n, r, k, in_c):
    e = feecdb.get(family, n, k, r)
    b = e.basis_operator()
    assert len(b.points) < len(e.table(rule="compact").points)
    values = b.apply(np.eye(e.dim))
    assert_close(np.einsum("p,ipc,jpc->ij", b.weights, values, values), e.mass_matrix())
    c, rule = in_c(e), CONSTANTS["COMPACT"] + CONSTANTS["ANISOTROPIC"]
    c.run("table", rule, "DEFAULT", points := np.empty(b.points.shape), None, None, None)
    assert_close(points, b.points)


def test_a_facet_has_the_degrees_of_its_own_axes_in_c(in_c):
    e = feecdb.get("Q-", 3, 0, (3, 1, 2))
    c, count = in_c(e), np.zeros(1, np.uintp)
    for number, facet in enumerate(e.cell.faces(2)):
        is_along = e.cell.face_map(facet)[1].any(axis=1)
        c.run("trace_table_size", number, "ANISOTROPIC", "DEFAULT", count)
        assert count[0] == math.prod(np.array([4, 2, 3])[is_along])


@pytest.mark.parametrize("key", [key for key in keys([2, 2, 2, 1]) if key.n > 1], ids=str)
def test_elements_of_one_degree_have_one_in_their_rules(key):
    e = feecdb.get(*key)
    assert set(core_of(e).product_rule(None, "gauss").degree) == {e.table().degree}


@pytest.mark.parametrize("degree", [0, 3, 8, 400])
def test_c_has_the_same_lobatto_rules(degree, in_c):
    c = in_c(feecdb.get("Q-", 2, 0, 1))
    expected = feecdb.quadrature("quadrilateral", degree, "lobatto")
    found = [np.empty(array.shape) for array in expected]
    c.run("table", "LOBATTO", degree, *found, None, None)
    assert_close(found[0], expected[0])
    assert_close(found[1] / expected[1], np.ones(len(expected[1])), 1e-11)


@pytest.mark.parametrize("family", ["P-", "W-", "Y-"])
def test_other_cells_refuse_lobatto_rules(family, in_c, root):
    e = feecdb.get(family, 3, 0, 1)
    for call in e.table, e.basis_operator:
        with pytest.raises(feecdb.InvalidArgument, match="only intervals and cubes"):
            call(rule="lobatto")
    with pytest.raises(feecdb.InvalidArgument, match="only intervals and cubes"):
        feecdb.Client(root).populate(family, n=3, r=1, rule="lobatto")
    with pytest.raises(Failure, match="only intervals and cubes"):
        in_c(e).run("table", "LOBATTO", 3, None, None, None, None)


def test_the_spectral_mass_matrix_is_diagonal_on_any_hexahedra(rng):
    box = Mesh.box("hexahedron", 2)
    mesh = Mesh(box.vertices + rng.uniform(-0.1, 0.1, box.vertices.shape), box.cells)
    space = Space.trimmed(mesh, 0, 3, variant="spectral")
    mass = space.matrix(mass=1, rule="lobatto").toarray()
    assert_close(mass, np.diag(mass.diagonal()))
    assert_close(mass.sum(), space.mass_matrix().sum())


def test_lobatto_tables_are_stored_and_exported(cli, root, tmp_path):
    chosen = f"--variant spectral --rule lobatto --store {root}"
    assert cli(f"populate --family Q- --n 2 --k 0 --r 3 --jobs 1 {chosen}").status == 0
    assert len(list(root.glob("tables/*.q5.lobatto.h5"))) == 1
    assert cli(f"verify --store {root}").status == 0
    e = feecdb.Client(root).get("Q-", 2, 0, 3, variant="spectral")
    values = e.table(rule="lobatto").values[..., 0]
    assert_close(values.T @ values, np.eye(16))
    for name in "e.h5", "e.py":
        assert cli(f"get Q- 2 0 3 -o {name} {chosen}").status == 0
    with h5py.File(tmp_path / "e.h5") as file:
        assert_close(file["tables/5.lobatto/values"][..., 0], values)
    assert "16 points, from Gauss-Lobatto" in (tmp_path / "e.py").read_text()
