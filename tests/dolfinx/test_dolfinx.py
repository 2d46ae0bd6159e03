"""The installed wheel in DOLFINx."""

from mpi4py import MPI  # isort: skip  # This must come before DOLFINx.

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import basix.ufl
import numpy as np
import pytest
import ufl
from dolfinx import fem, geometry, io, mesh
from scipy.sparse.linalg import spsolve

import feecdb

EXAMPLE = Path(__file__).parents[2] / "examples/dolfinx/curl_curl.py"
QUICKLY = {"jit_options": {"cffi_extra_compile_args": ["-O0"]}}


def box(cell, divisions, dtype=np.float64):
    kind = mesh.CellType[cell]
    if cell in ("triangle", "quadrilateral"):
        return mesh.create_unit_square(MPI.COMM_SELF, divisions, divisions, kind, dtype=dtype)
    return mesh.create_unit_cube(MPI.COMM_SELF, *[divisions] * 3, kind, dtype=dtype)


def solve(a, load, fixed=()):
    u = fem.Function(a.arguments()[0].ufl_function_space())
    a, load = fem.form(a, **QUICKLY), fem.form(load, **QUICKLY)
    matrix, vector = fem.assemble_matrix(a, bcs=list(fixed)), fem.assemble_vector(load)
    fem.apply_lifting(vector.array, [a], bcs=[list(fixed)])
    for condition in fixed:
        condition.set(vector.array)
    u.x.array[:] = spsolve(matrix.to_scipy().tocsc(), vector.array)
    return u


def norm(difference):
    square = ufl.inner(difference, difference) * ufl.dx(degree=8)
    return fem.assemble_scalar(fem.form(square, **QUICKLY)) ** 0.5


def values_at(u, points):
    domain = u.function_space.mesh
    near = geometry.compute_collisions_points(geometry.bb_tree(domain, domain.topology.dim), points)
    cells = geometry.compute_colliding_cells(domain, near, points)
    return u.eval(points, np.array([cells.links(i)[0] for i in range(len(points))], np.int32))


@pytest.mark.parametrize(
    ("family", "variant"),
    [
        ("P-", "moments"),
        ("P", "hierarchical"),
        ("Q-", "spectral"),
        ("Q-", "mimetic"),
        ("S-", "moments"),
        ("TNT", "moments"),
    ],
)
@pytest.mark.parametrize("k", range(4))
def test_interpolation_and_evaluation(family, variant, k):
    element = feecdb.get(family, 3, k, 3, variant=variant)
    space = fem.functionspace(
        box(element.cell.name, 2), element.to_ufl("scalar" if k == 3 else None)
    )

    def field(x):
        return np.array([1 + x[0] * x[1], x[2] ** 2, x[0] - x[1] * x[2]])[: 3 if k in (1, 2) else 1]

    u, points = fem.Function(space), np.random.default_rng(k).random((20, 3))
    u.interpolate(field)
    assert np.allclose(values_at(u, points), field(points.T).T, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("family", "rate"), [("P-", 2), ("S-", 2), ("TNT", 3)])
def test_mixed_poisson(family, rate):
    fluxes, pressures = (feecdb.get(family, 2, k, 2) for k in (1, 2))
    both = basix.ufl.mixed_element([fluxes.to_ufl("div"), pressures.to_ufl("scalar")])
    errors = []
    for divisions in (6, 12):
        space = fem.functionspace(box(fluxes.cell.name, divisions), both)
        (sigma, u), (tau, v) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
        x = ufl.SpatialCoordinate(space.mesh)
        exact = ufl.sin(np.pi * x[0]) * ufl.sin(np.pi * x[1])
        a = (ufl.inner(sigma, tau) + u * ufl.div(tau) + ufl.div(sigma) * v) * ufl.dx
        found = ufl.split(solve(a, -2 * np.pi**2 * exact * v * ufl.dx))
        errors.append([norm(found[0] - ufl.grad(exact)), norm(found[1] - exact)])
    assert np.allclose(np.log2(np.divide(*errors)), rate, atol=0.15)


@pytest.mark.parametrize(("family", "r", "rate"), [("P-", 2, 2), ("S-", 2, 2), ("TNT", 1, 2)])
def test_curl_curl(family, r, rate):
    element, errors = feecdb.get(family, 3, 1, r), []
    for divisions in (3, 6):
        space = fem.functionspace(box(element.cell.name, divisions), element.to_ufl())
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        x = ufl.SpatialCoordinate(space.mesh)
        exact = ufl.as_vector(
            [ufl.sin(2 * x[0] + x[2]), ufl.cos(x[0] - 2 * x[1]), ufl.exp(x[1] * x[2])]
        )

        def energy(a, b):
            return (ufl.inner(a, b) + ufl.inner(ufl.curl(a), ufl.curl(b))) * ufl.dx(degree=4)

        error = solve(energy(u, v), energy(exact, v)) - exact
        errors.append([norm(error), norm(ufl.curl(error))])
    assert np.allclose(np.log2(np.divide(*errors)), rate, atol=0.2)


@pytest.mark.parametrize("variant", ["equispaced", "spectral"])
def test_nodal_variants_take_boundary_values_and_go_to_paraview(variant, tmp_path):
    element = feecdb.named("Lagrange", "triangle", 3, variant=variant)
    space = fem.functionspace(box("triangle", 3), element.to_ufl())
    sides = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0] * (1 - x[0]), 0))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    a = ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx
    found = solve(a, 2 * v * ufl.dx, [fem.dirichletbc(1.0, sides, space)])
    x = space.tabulate_dof_coordinates()[:, 0]
    assert np.allclose(found.x.array, 1 + x * (1 - x))

    with io.VTKFile(MPI.COMM_SELF, tmp_path / "u.pvd", "w") as file:
        file.write_function(found)
    piece = ElementTree.parse(next(tmp_path.glob("*.vtu")))
    points, values = (
        np.array(piece.find(path).text.split(), float)
        for path in (".//Points/DataArray", ".//PointData/DataArray[@Name='f']")
    )
    assert np.allclose(values, 1 + points[::3] * (1 - points[::3]), atol=1e-5)


def test_a_scalar_n_form_is_constant_on_a_trapezium():
    domain = box("quadrilateral", 1)
    domain.geometry.x[:, 1] *= 1.5 - domain.geometry.x[:, 0]
    element = feecdb.named("DQ", "quadrilateral", 0, proxy="scalar")
    u = fem.Function(fem.functionspace(domain, element.to_ufl()))
    u.interpolate(lambda x: 1 + 0 * x[0])
    assert np.allclose(values_at(u, np.array([[0, 0.2, 0], [1, 0.2, 0]])), 1)


def test_single_precision():
    element = feecdb.named("RT", "triangle", 2).to_ufl(dtype=np.float32)
    u = fem.Function(fem.functionspace(box("triangle", 3, np.float32), element), dtype=np.float32)
    u.interpolate(lambda x: x[:2] * x[0])
    total = fem.assemble_scalar(fem.form(ufl.div(u) * ufl.dx, dtype=np.float32, **QUICKLY))
    assert np.isclose(total, 1.5, rtol=1e-5)


def test_two_ranks_share_a_store_and_agree_with_one(tmp_path, monkeypatch):
    monkeypatch.setenv("FEECDB_STORE", str(tmp_path))
    launcher = Path(sys.executable).with_name("mpiexec")
    printed = []
    for ranks in (2, 1):
        command = [launcher, "-n", str(ranks), sys.executable, EXAMPLE]
        printed.append(
            subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=300).stdout
        )
    assert printed[0] == printed[1] != b""
    assert not feecdb.Client(tmp_path).verify(jobs=1)
