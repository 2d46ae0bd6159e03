"""Bloch phases, against plane waves, whose eigenvalues |k + G|² are known."""

import pickle
from itertools import product
from math import comb

import numpy as np
import pytest
from scipy.linalg import eigh
from support.elements import assert_close
from support.meshes import mixed_box, mixed_square, opposite_vertices, scrambled

import feecdb
from feecdb.assembly import Mesh, Space

WAVE = np.array([1.1, -0.7, 0.4])


def torus(n, rng):
    box = {1: Mesh.box("interval", 4), 2: mixed_square(4), 3: mixed_box(3)}[n]
    return scrambled(box, rng, opposite_vertices(box))


def plane_wave(amplitude, wave):
    return lambda x: np.exp(1j * x @ wave)[:, None] * amplitude


def spectrum(space):
    matrices = (m.toarray() for m in (space.stiffness_matrix(), space.mass_matrix()))
    values = eigh(*matrices, eigvals_only=True)
    return values[values > 1e-6]


@pytest.mark.parametrize(("n", "k", "r"), [(1, 0, 5), (2, 0, 4), (2, 1, 4)])
def test_free_waves_have_their_eigenvalues(n, k, r, rng):
    found = spectrum(Space.trimmed(torus(n, rng), k, r, wave_vector=WAVE[:n]))
    lattice = 2 * np.pi * np.array(list(product(range(-2, 3), repeat=n)))
    expected = np.sort(((WAVE[:n] + lattice) ** 2).sum(axis=1))
    assert np.allclose(found[:3], expected[:3], rtol=1e-4)


@pytest.mark.parametrize("k", range(4))
def test_a_plane_wave_in_each_space_of_the_complex(k, rng):
    mesh, amplitude = torus(3, rng), rng.normal(size=comb(3, k))
    space, f = Space.trimmed(mesh, k, 3, wave_vector=WAVE), plane_wave(amplitude, WAVE)
    u, size = space.interpolate(f, vectors=True), amplitude @ amplitude
    assert space.error_norm(u, f, vectors=True) < 2e-3 * size**0.5
    x = rng.random((4, 3))
    assert np.allclose(space.evaluate_at(u, x, vectors=True), f(x), atol=1e-2)
    assert np.isclose(u.conj() @ space.mass_matrix() @ u, size, rtol=1e-4)
    assert np.isclose(u.conj() @ space.load_vector(f, vectors=True), size, rtol=1e-4)
    if k < 3:
        target = Space.trimmed(mesh, k + 1, 3, wave_vector=WAVE)
        d = space.derivative_matrix(target)
        assert_close(space.stiffness_matrix(), d.conj().T @ target.mass_matrix() @ d, 1e-10)
        of_d = 1j * [np.multiply, np.cross, np.dot][k](WAVE, amplitude)
        assert target.error_norm(d @ u, plane_wave(of_d, WAVE), vectors=True) < 1e-2 * size**0.5


def test_phases_of_one_give_the_periodic_space(rng):
    mesh = torus(2, rng)
    periodic, bloch = Space.trimmed(mesh, 1, 3), Space.trimmed(mesh, 1, 3, phases=[1, 1])
    assert all(map(np.array_equal, periodic.dof_maps, bloch.dof_maps))
    assert_close(bloch.mass_matrix(), periodic.mass_matrix())


def test_a_waveguide_with_walls_and_a_decaying_wave():
    """exp(i k·x) is harmonic for k = (a, ia), so it solves Laplace's equation with its data."""
    mesh, wave = Mesh.box("triangle", 3, periodic=[0]), np.array([0.5 + 0.3j, 0.5j - 0.3])
    space, f = Space.trimmed(mesh, 0, 5, wave_vector=wave), plane_wave(1, wave)
    u, matrix = space.interpolate(f, facets=lambda x: x[:, 0] >= 0), space.stiffness_matrix()
    free = np.setdiff1d(range(space.dim), space.boundary_dofs)
    u[free] = np.linalg.solve(matrix[free][:, free].toarray(), -matrix[free] @ u)
    assert space.error_norm(u, f) < 1e-8
    copy = pickle.loads(pickle.dumps(space))
    assert_close(copy.stiffness_matrix(), matrix)


def quarter(inner):
    """A quarter of the square ring inner ≤ max(x, y) ≤ 1, whose two cuts a rotation joins."""
    square = Mesh.box("quadrilateral", 4)
    cells = square.cells[square.vertices[square.cells].mean(axis=1).max(axis=1) > inner]
    return Mesh(square.vertices, cells, periodic=[[(5 * i, i) for i in range(5)]])


def test_an_antiperiodic_sector_is_real_and_has_modes_of_the_whole():
    sector = Space.trimmed(quarter(0.5), 1, 2, phases=[-1])
    assert sector.mass_matrix().dtype == float
    square = Mesh.box("quadrilateral", 8, 2)
    is_kept = np.abs(square.vertices[square.cells].mean(axis=1) - 1).max(axis=1) > 0.5
    whole = spectrum(Space.trimmed(Mesh(square.vertices, square.cells[is_kept]), 1, 2))
    sectors = [Space.trimmed(quarter(0.5), 1, 2, phases=[p]) for p in (1, 1j, -1, -1j)]
    assert np.allclose(np.sort(np.concatenate(list(map(spectrum, sectors)))), whole)


RING = Mesh.box("triangle", 3, periodic=[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Mesh.box("triangle", 3, periodic={0: 1j}), "phases belong to a space"),
        (lambda: Space.trimmed(Mesh.box("triangle", 3), 0, 1, phases=[1j]), "periodic mesh"),
        (lambda: Space.trimmed(RING, 0, 1, phases=[1, 1]), "each of the mesh's 1 periods"),
        (lambda: Space.trimmed(RING, 0, 1, phases=[0]), "not zero"),
        (lambda: Space.trimmed(RING, 0, 1, wave_vector=[1]), r"shape \(2,\)"),
        (lambda: Space.trimmed(RING, 0, 1, wave_vector=[np.nan, 0]), "finite"),
        (lambda: Space.trimmed(RING, 0, 1, wave_vector=[1, 0], phases=[1]), "not both"),
        (lambda: Space.trimmed(quarter(0.5), 0, 1, wave_vector=[1, 0]), "not a translation"),
        (
            lambda: Space.trimmed(RING, 0, 1, phases=[1j]).derivative_matrix(
                Space.trimmed(RING, 1, 1)
            ),
            "same Bloch phases",
        ),
    ],
)
def test_bad_phases(call, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        call()
