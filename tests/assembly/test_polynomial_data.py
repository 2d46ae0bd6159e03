"""SymPy polynomials in every integral, against integrals by hand and rules of far higher degree."""

import numpy as np
import pytest
from support.elements import assert_close
from support.meshes import mixed_box
from sympy.abc import x, y, z

import feecdb
from feecdb.assembly import Mesh, Space


def test_a_load_on_one_interval():
    assert_close(Space.trimmed(Mesh.box("interval", 1), 1, 1).load_vector([x**2]), [1 / 3])


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
def test_every_integral_on_the_unit_square(cell):
    space, f = Space.trimmed(Mesh.box(cell, 1), 0, 1), x**9
    u = space.interpolate([x])
    on_boundary = 2 / 11 + 1  # of x¹⁰
    assert_close(space.load_vector([f]) @ u, 1 / 11)
    assert_close(u @ space.mass_matrix(coefficient=f) @ u, 1 / 12)
    assert_close(u @ space.stiffness_matrix(coefficient=f) @ u, 1 / 10)
    assert_close(u @ (space.operator(f, x**12) @ u), 1 / 12 + 1 / 13)
    assert_close(space.error_norm(u, [f]) ** 2, 1 / 3 - 2 / 11 + 1 / 19)
    assert_close(space.facet_load_vector([f]) @ u, on_boundary)
    assert_close(u @ space.facet_mass_matrix(coefficient=x**8) @ u, on_boundary)
    assert_close(space.stokes_vector([0, f * y], vectors=True) @ u, 1 / 11)


@pytest.mark.parametrize("k", range(4))
def test_loads_on_cells_of_all_shapes(k):
    space = Space.trimmed(mixed_box(3), k, 1)
    f = [x**3 * y**2 * z**2, z**7, y**6][: len(space.elements[0].components)]
    assert_close(space.load_vector(f), space.load_vector(f, degree=14))


@pytest.mark.parametrize("family", ["P", "Q-"])
def test_a_curved_cell_raises_the_degree(family, rng):
    geometry = feecdb.get(family, 2, 0, 2, variant="equispaced")
    nodes = geometry.nodes + 0.03 * rng.normal(size=geometry.nodes.shape)
    space, f = Space.trimmed(Mesh(nodes, [range(len(nodes))], geometry.cell), 0, 1), (x - y) ** 6
    assert_close(space.load_vector([f]), space.load_vector([f], degree=30))
    assert_close(space.matrix(f), space.matrix(f, degree=30))
    zero = np.zeros(space.dim)
    assert_close(space.error_norm(zero, [f]), space.error_norm(zero, [f], degree=40))


def test_a_given_degree_is_kept():
    space = Space.trimmed(Mesh.box("interval", 1), 1, 1)
    assert_close(space.load_vector([x**2], degree=0), [1 / 4])
