"""Coefficients, vectors and precisions at the edges of what an operator takes."""

import numpy as np
import pytest
import scipy
from support.elements import assert_close

import feecdb
from feecdb.assembly import Mesh, Space


def energy_of_x(stiffness):
    space = Space.trimmed(Mesh.box("hexahedron", [3, 1, 1]), 0, 1)
    u = space.interpolate(lambda x: x[:, 0])
    return u @ space.matrix(stiffness=stiffness) @ u


def test_a_list_as_long_as_the_mesh_has_two_meanings():
    k = np.array([1, 10, 100])
    with pytest.warns(feecdb.FeecWarning, match=r"None\] \* np.eye\(3\).*np.diag\(K\)"):
        assert_close(energy_of_x(k), 37)
    assert_close(energy_of_x(k[:, None, None] * np.eye(3)), 37)
    assert_close(energy_of_x(np.diag(k)), 1)
    assert_close(energy_of_x([5, 5, 5]), 5)


def test_so_has_a_square_array():
    k = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    with pytest.warns(feecdb.FeecWarning, match=r"\[K\] \* 3.*np.diag\(row\)"):
        assert_close(energy_of_x(k), 1)
    assert_close(energy_of_x([k] * 3), 1)
    assert_close(energy_of_x([np.diag(row) for row in k]), 4)


def test_a_stack_of_vectors(rng):
    space = Space.trimmed(Mesh.box("triangle", 3, periodic=[0]), 0, 2, phases=[1j])
    terms, x = (1j, [[2, 1], [0, 3]]), rng.normal(size=(2, 3, space.dim))
    operator, matrix = space.operator(*terms), space.matrix(*terms).toarray()
    # From version 1.18, SciPy hands a stack on to these two methods. Before, it refuses one.
    prefix = "_" if np.lib.NumpyVersion(scipy.__version__) < "1.18.0" else ""
    assert_close(getattr(operator, prefix + "matvec")(x), x @ matrix.T)
    assert_close(getattr(operator, prefix + "rmatvec")(x), x @ matrix.conj())
    assert_close(operator @ x[0].T, matrix @ x[0].T)
