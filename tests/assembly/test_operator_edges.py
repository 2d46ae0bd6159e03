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


def test_only_the_nonzero_entries_of_the_fdm_matrix():
    space = Space.trimmed(Mesh.box("quadrilateral", 3), 0, 5, "fdm")
    full, sparse = space.matrix(1, 1), space.matrix(1, 1, drop_zeros=True)
    assert sparse.nnz == (np.abs(full.data) > 1e-9).sum() < full.nnz / 3
    assert_close(sparse, full)


def test_small_entries_are_not_zeros(rng):
    space = Space.trimmed(Mesh.box("triangle", 3), 1, 2)
    mass = (1 + 1j) * 10.0 ** rng.integers(-40, 40, 18)
    full, sparse = space.matrix(mass).toarray(), space.matrix(mass, drop_zeros=True).toarray()
    norms = np.abs(full.diagonal()) ** 0.5
    assert_close(sparse / np.outer(norms, norms), full / np.outer(norms, norms))


def test_functions_are_components_and_coefficients_act_on_vectors():
    space = Space.trimmed(Mesh.box("tetrahedron", 1), 2, 1)
    for vectors, energy in (False, 100), (True, 1):
        u = space.interpolate([1, 0, 0], vectors=vectors)
        assert_close(u @ space.matrix([1, 10, 100]) @ u, energy)


def test_interpolation_commutes_with_d_at_a_high_degree():
    mesh = Mesh.box("triangle", 3)
    fluxes, densities = Space.trimmed(mesh, 1, 1, proxy="div"), Space.trimmed(mesh, 2, 1)
    u = fluxes.interpolate(lambda x: np.sin(np.pi * x) * [1, 0], degree=12, vectors=True)
    du = densities.interpolate(lambda x: np.pi * np.cos(np.pi * x[:, 0]), degree=12)
    assert_close(fluxes.derivative_matrix(densities) @ u, du)


@pytest.fixture(params=["fastest", "numpy"])
def kernel(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setenv("FEECDB_KERNEL", "numpy")


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize("mass", [1e-50, 1e70, 1 + 1e70j])
def test_single_precision_is_refused_when_the_operator_is_made(mass):
    space = Space.trimmed(Mesh.box("triangle", 2), 0, 1)
    with pytest.raises(feecdb.InvalidArgument, match="single precision cannot hold"):
        space.operator(mass, dtype=np.float32)


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize(
    ("mass", "integral"),
    [(lambda x: np.exp(-200 * (x**2).sum(axis=1)), np.pi / 800), (1 + 1e-30j, 1)],
    ids=["a thread's cells", "the imaginary part"],
)
def test_a_negligible_part_is_no_reason_to_refuse(mass, integral):
    space = Space.trimmed(Mesh.box("triangle", 16), 0, 2)
    operator = space.operator(mass, degree=12, dtype=np.float32, threads=4)
    assert_close((operator @ np.ones(space.dim)).sum(), integral, 1e-5)
    assert_close(operator.diagonal(), space.matrix(mass, degree=12).diagonal(), 1e-5)
