"""Functions at all quadrature points of a mesh."""

import pickle

import numpy as np
import pytest
from support.elements import assert_close
from support.kernels import BEST_AND_NUMPY
from support.meshes import curved, mixed_box, scrambled, wave

import feecdb
from feecdb.assembly import Mesh, Space


@pytest.mark.parametrize("path", BEST_AND_NUMPY)
@pytest.mark.parametrize("k", range(3))
def test_values_and_integrals_agree_with_the_spaces_own(k, path, rng, monkeypatch):
    monkeypatch.setenv("FEECDB_KERNEL", path)
    mesh = curved(scrambled(mixed_box(2), rng), wave, 2)
    space = Space.trimmed(mesh, k, 2)
    points, u = space.quadrature(5, "gauss"), rng.normal(size=space.dim) + 1j
    assert_close(points.weights.sum(), 1)
    for d, matrix in (False, space.mass_matrix), (True, space.stiffness_matrix):
        values = points.evaluate(u, d=d, vectors=True)
        for block in mesh.blocks:
            reference, _ = feecdb.quadrature(block.cell, 5)
            here = np.isin(points.cells, block.numbers)
            expected = space.evaluate(u, reference, block.numbers, d=d, vectors=True)
            assert_close(values[here], np.concatenate(expected))
            assert_close(points.points[here], np.concatenate(mesh.map(reference, block.numbers)))
        assert_close(points.integrate(values, d=d, vectors=True), matrix(degree=5) @ u)
        assert_close(points.integrate(points.evaluate(u, d=d), d=d), matrix(degree=5) @ u)


def test_bloch_waves_keep_their_phases(rng):
    space = Space.trimmed(Mesh.box("triangle", 3, periodic=True), 1, 2, wave_vector=[0.3, 1.1])
    points, u = space.quadrature(), rng.normal(size=space.dim)
    assert_close(points.integrate(points.evaluate(u)), space.mass_matrix() @ u)
    assert_close(pickle.loads(pickle.dumps(points)).evaluate(u), points.evaluate(u))


def test_a_coefficient_at_the_points_is_the_derivative_of_a_nonlinear_term(rng):
    space = Space.trimmed(Mesh.box("prism", 2), 0, 2)
    points, (u, step) = space.quadrature(8), rng.normal(size=(2, space.dim))

    def residual(v):
        return points.integrate(points.evaluate(v)[:, 0] ** 3)

    tangent = space.operator(mass=points.coefficient(3 * points.evaluate(u)[:, 0] ** 2))
    assert_close(tangent @ step, residual(u + 1e-30j * step).imag * 1e30)


def test_bad_arguments_are_named():
    space = Space.trimmed(Mesh.box("triangle", 1), 1, 1)
    points = space.quadrature()
    ones = np.ones(len(points.weights))
    other_rule = space.quadrature(6)
    elsewhere = Space.trimmed(Mesh.box("triangle", 1), 1, 1).quadrature()
    faults = {
        "dofs must have shape": lambda: points.evaluate(np.ones(4)),
        "values must have shape": lambda: points.integrate(ones),
        "coefficient must have shape": lambda: points.coefficient(ones[1:]),
        "not finite at": lambda: points.coefficient(ones * np.inf),
        "must act on 2 components": lambda: space.matrix(
            points.coefficient(np.outer(ones, [1] * 3))
        ),
        "leave out degree=7": lambda: space.matrix(points.coefficient(ones), degree=7),
        "different rules": lambda: space.operator(
            points.coefficient(ones), other_rule.coefficient(other_rule.weights)
        ),
        "another mesh": lambda: space.operator(elsewhere.coefficient(ones)),
    }
    for said, call in faults.items():
        with pytest.raises(feecdb.InvalidArgument, match=said):
            call()
