"""A quarter of [−1, 1]², or of a column over it, periodic under the rotation about its centre."""

import numpy as np
import pytest
from scipy.linalg import eigh
from support.elements import assert_close

from feecdb.assembly import Mesh, Space


def quarter(cell, divisions):
    box = Mesh.box(cell, divisions)
    x = box.vertices
    turned = np.column_stack([-x[:, 1], x[:, 0], x[:, 2:]])
    pairs = np.argwhere(np.isclose(turned[:, None], x).all(axis=2))
    return Mesh(x, box.cells, cell, periodic=[pairs])


def spectrum(space):
    matrices = space.stiffness_matrix().toarray(), space.mass_matrix().toarray()
    return eigh(*matrices, eigvals_only=True)


def test_the_dipole_mode():
    space = Space.trimmed(quarter("triangle", 2), 0, 6, phases=[1j])
    assert np.isclose(spectrum(space)[0], np.pi**2 / 4, rtol=1e-9)


@pytest.mark.parametrize(("n", "k"), [(2, 0), (3, 0), (3, 1)])
def test_the_four_phases_share_out_the_modes_of_the_whole(n, k):
    cell = {2: "quadrilateral", 3: "hexahedron"}[n]
    whole = Space.trimmed(Mesh.box(cell, [4, 4, 1][:n], [2, 2, 1][:n]), k, 2)
    mesh = quarter(cell, [2, 2, 1][:n])
    sectors = [spectrum(Space.trimmed(mesh, k, 2, phases=[p])) for p in (1, 1j, -1, -1j)]
    assert_close(np.sort(np.concatenate(sectors)), spectrum(whole), 1e-10)


@pytest.mark.parametrize("phase", [1j, -1, 0.5 + 0.2j])
def test_the_operator_is_the_matrix(phase):
    space = Space.trimmed(quarter("quadrilateral", 2), 0, 2, phases=[phase])
    terms = 1 + 2j, [[2, 1], [0, 3]]
    fixed = space.boundary_dofs
    matrix, operator = space.matrix(*terms).toarray(), space.operator(*terms, fixed=fixed)
    identity = np.eye(space.dim)
    matrix[fixed], matrix[:, fixed] = identity[fixed], identity[:, fixed]
    assert_close(operator @ identity, matrix)
    assert_close(operator.T @ identity, matrix.T)
    assert_close(operator.diagonal(), matrix.diagonal())


def test_a_function_with_the_symmetry_is_in_the_space():
    mesh = quarter("triangle", 2)
    space, edges = (Space.trimmed(mesh, k, 2, phases=[-1]) for k in (0, 1))
    u = space.interpolate(lambda x: x[:, 0] * x[:, 1])
    assert space.error_norm(u, lambda x: x[:, 0] * x[:, 1]) < 1e-14
    assert edges.error_norm(space.derivative_matrix(edges) @ u, lambda x: x[:, ::-1]) < 1e-13
    on_axis = (mesh.vertices[mesh.cells] == 0).all(axis=2)
    assert np.array_equal(space.dof_map[:, :3] == -1, on_axis)
