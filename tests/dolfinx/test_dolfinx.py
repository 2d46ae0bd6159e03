"""The installed wheel in DOLFINx."""

from mpi4py import MPI  # isort: skip  # This must come before DOLFINx.

import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import basix.ufl
import numpy as np
import pytest
import sympy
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


def blocked(element, shape):
    return basix.ufl.blocked_element(element.to_ufl(), shape=shape)


@pytest.mark.parametrize(("family", "variant"), [("P", "moments"), ("Q-", "spectral")])
def test_stokes_flow_with_taylor_hood_elements(family, variant):
    velocities, pressures = (feecdb.get(family, 2, 0, r, variant=variant) for r in (3, 2))
    both = basix.ufl.mixed_element([blocked(velocities, (2,)), pressures.to_ufl()])
    errors = []
    for divisions in (4, 8):
        space = fem.functionspace(box(velocities.cell.name, divisions), both)
        (u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
        x = ufl.SpatialCoordinate(space.mesh)
        stream = (x[0] * (1 - x[0]) * x[1] * (1 - x[1])) ** 2
        flow = 100 * ufl.as_vector([stream.dx(1), -stream.dx(0)])
        pressure = ufl.cos(np.pi * x[0]) * ufl.cos(np.pi * x[1])
        force = ufl.grad(pressure) - ufl.div(ufl.grad(flow))
        # The small last term gives the pressure a mean of zero.
        a = ufl.inner(ufl.grad(u), ufl.grad(v)) - p * ufl.div(v) - q * ufl.div(u) - 1e-9 * p * q
        space.mesh.topology.create_connectivity(1, 2)
        walls = mesh.exterior_facet_indices(space.mesh.topology)
        at_rest = fem.Function(space.sub(0).collapse()[0])
        dofs = fem.locate_dofs_topological((space.sub(0), at_rest.function_space), 1, walls)
        no_slip = fem.dirichletbc(at_rest, dofs, space.sub(0))
        found = ufl.split(solve(a * ufl.dx, ufl.inner(force, v) * ufl.dx(degree=8), [no_slip]))
        errors.append([norm(found[0] - flow), norm(found[1] - pressure)])
    velocity_rate, pressure_rate = np.log2(np.divide(*errors))
    assert velocity_rate == pytest.approx(4, abs=0.25)
    assert pressure_rate > 2.75


@pytest.mark.parametrize(("family", "variant"), [("P", "hierarchical"), ("S", "moments")])
def test_elasticity_and_its_stress(family, variant):
    """Both spaces hold the cubic displacement, so it and its stress are exact."""
    element = feecdb.get(family, 3, 0, 3, variant=variant)
    domain = box(element.cell.name, 2)
    space = fem.functionspace(domain, blocked(element, (3,)))

    def displacement(x):
        return [x[0] * x[1] * x[2], x[0] ** 3 - x[2] ** 2, x[1] ** 2 * x[2] + x[0]]

    def stress(u):
        return 2 * ufl.sym(ufl.grad(u)) + 3 * ufl.div(u) * ufl.Identity(3)

    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    exact = ufl.as_vector(displacement(ufl.SpatialCoordinate(domain)))
    given = fem.Function(space)
    given.interpolate(lambda x: np.array(displacement(x)))
    clamped = mesh.locate_entities_boundary(domain, 2, lambda x: np.isclose(x[1], 1))
    condition = fem.dirichletbc(given, fem.locate_dofs_topological(space, 2, clamped))
    traction = stress(exact) * ufl.FacetNormal(domain)
    load = ufl.inner(traction, v) * ufl.ds - ufl.inner(ufl.div(stress(exact)), v) * ufl.dx
    found = solve(ufl.inner(stress(u), ufl.grad(v)) * ufl.dx(degree=6), load, [condition])
    assert norm(found - exact) < 1e-10

    # DOLFINx interpolates into symmetric tensors only if their entries are nodal.
    for basis, symmetry, stored in [("moments", None, 9), ("spectral", True, 6)]:
        entry = feecdb.named("DG", element.cell.name, 2, variant=basis).to_ufl("scalar")
        tensors = fem.functionspace(domain, basix.ufl.blocked_element(entry, (3, 3), symmetry))
        assert tensors.dofmap.index_map_bs == stored
        sigma, points = fem.Function(tensors), tensors.element.interpolation_points
        sigma.interpolate(fem.Expression(stress(found), points, **QUICKLY))
        assert norm(sigma - stress(exact)) < 1e-9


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


def test_defined_elements():
    """Crouzeix–Raviart gives the solution that DOLFINx's own gives, and a bubble is integrated."""
    x, y = sympy.symbols("x y")
    domain = box("triangle", 4)
    ours = feecdb.define("CR", "triangle", 0, [1, x, y], {1: [1]}, conforming=False)
    mini = feecdb.define("MINI", "triangle", 0, [1, x, y, x * y * (1 - x - y)], {0: [1], 2: [1]})
    parts = basix.ufl.element("P", "triangle", 1), basix.ufl.element("bubble", "triangle", 3)
    pairs = (
        (ours, basix.ufl.element("CR", "triangle", 1)),
        (mini, basix.ufl.enriched_element(parts)),
    )

    def solution(element):
        space = fem.functionspace(domain, element)
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        load = ufl.SpatialCoordinate(domain)[0] ** 2 * v * ufl.dx
        return solve((ufl.inner(ufl.grad(u), ufl.grad(v)) + u * v) * ufl.dx, load)

    for defined, theirs in pairs:
        assert norm(solution(defined.to_ufl()) - solution(theirs)) < 1e-12


def test_a_defined_flux():
    """Brezzi–Douglas–Fortin–Marini's space holds all linear fields, on a mesh too."""
    element = runpy.run_path(EXAMPLE.parents[1] / "custom_elements.py")["bdfm"]
    domain = box("triangle", 3)
    space = fem.functionspace(domain, element.to_ufl())
    u, v, (x, y) = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(domain)
    field = ufl.as_vector([x - 2 * y, 3 * x + y])
    assert norm(solve(ufl.inner(u, v) * ufl.dx, ufl.inner(field, v) * ufl.dx) - field) < 1e-12
