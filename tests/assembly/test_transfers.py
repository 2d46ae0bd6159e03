"""Transfers and products between spaces, against values at points and against interpolation."""

import numpy as np
import pytest
from support.elements import assert_close
from support.meshes import curved, jiggled, mixed_box, mixed_square, moved, scrambled, wave

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.calculus.indices import alternators, merged
from feecdb.errors import InvalidArgument


def on_a_surface(mesh):
    x = mesh.vertices
    return moved(mesh, np.column_stack([x, x[:, 0] * x[:, 1]]))


MESHES = {
    "tetrahedra": lambda rng: jiggled(scrambled(Mesh.box("tetrahedron", 1), rng), rng),
    "four shapes": lambda rng: scrambled(mixed_box(2), rng),
    "curved shapes": lambda rng: curved(scrambled(mixed_box(2), rng), lambda x: wave(0.8 * x), 2),
    "surface": lambda rng: on_a_surface(scrambled(mixed_square(2), rng)),
    "4D": lambda rng: scrambled(Mesh.box(feecdb.get("P-", 4, 0, 1).cell, 1), rng),
}


@pytest.fixture(params=MESHES)
def mesh(request, rng):
    return MESHES[request.param](rng)


def degrees(mesh):
    return range(mesh.blocks[0].cell.n + 1)


def values(space, dofs):
    """Evaluate inside each cell: (cell, point, component)."""
    inside = [[0.1, 0.2, 0.3, 0.15], [0.3, 0.1, 0.2, 0.25]]
    points = np.array(inside)[:, : space.elements[0].n]
    return np.concatenate([space.evaluate(dofs, points, b.numbers) for b in space.mesh.blocks])


def wedge(form, j, u, k, m):
    products = alternators(m, j + k)
    result = np.zeros((*u.shape[:-1], len(products)))
    for a, sigma in zip(form, alternators(m, j), strict=True):
        for b, tau in enumerate(alternators(m, k)):
            sign, rho = merged(sigma, tau)
            if sign:
                result[..., products.index(rho)] += sign * a * u[..., b]
    return result


def test_a_transfer_up_keeps_the_function_and_one_down_undoes_it(mesh, rng):
    for k in degrees(mesh):
        low, high = Space.trimmed(mesh, k, 1), Space.trimmed(mesh, k, 2, variant="hierarchical")
        up, u = low.transfer_matrix(high), rng.normal(size=low.dim)
        assert_close(values(high, up @ u), values(low, u))
        assert_close((high.transfer_matrix(low) @ up).toarray(), np.eye(low.dim))


def test_a_transfer_down_commutes_with_d(mesh):
    high, low = ([Space.trimmed(mesh, k, r) for k in (0, 1)] for r in (2, 1))
    d_first = high[1].transfer_matrix(low[1]) @ high[0].derivative_matrix(high[1])
    d_last = low[0].derivative_matrix(low[1]) @ high[0].transfer_matrix(low[0])
    assert_close(d_first.toarray(), d_last.toarray())


def curved_columns(rng):
    """Hexahedra and prisms. No Y- holds the products of dx with the pyramid's rational forms."""
    box = mixed_box(2)
    cells = {b.cell: b.cells[:2] for b in box.blocks if b.cell.name in ("hexahedron", "prism")}
    return curved(scrambled(Mesh(box.vertices, cells), rng), lambda x: wave(0.8 * x), 2)


@pytest.mark.parametrize("make", [MESHES["tetrahedra"], curved_columns, MESHES["4D"]])
@pytest.mark.parametrize(("k", "j"), [(0, 1), (1, 1), (0, 2)])
def test_a_product_that_the_target_holds_is_exact(make, k, j, rng):
    mesh = make(rng)
    m = mesh.vertices.shape[1]
    source = Space.trimmed(mesh, k, 1)
    target = Space.trimmed(mesh, k + j, 1 + j * mesh.blocks[0].degree if m < 4 else 2)
    form, u = rng.normal(size=len(alternators(m, j))), rng.normal(size=source.dim)
    found = values(target, source.wedge_matrix(form, target) @ u)
    assert_close(found, wedge(form, j, values(source, u), k, m), 1e-10)


def test_pi_interpolates_a_vector_field_that_the_target_does_not_hold(mesh, rng):
    m, degree = mesh.vertices.shape[1], mesh.blocks[0].degree
    nodal, edges = Space.trimmed(mesh, 0, degree), Space.trimmed(mesh, 1, degree)
    slopes = rng.normal(size=(m, m))
    components = [nodal.interpolate(lambda x, a=a: x @ a) for a in slopes.T]
    pi = [nodal.wedge_matrix(dx, edges) for dx in np.eye(m)]
    found = sum(p @ u for p, u in zip(pi, components, strict=True))
    assert_close(found, edges.interpolate(lambda x: x @ slopes), 1e-10)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (("P", 2, "moments"), ("P-", 3, "split")),
        (("P-", 3, "split"), ("P", 3, "hierarchical")),
        (("S", 1, "split"), ("Q-", 3, "fdm")),
        (("Q-", 2, "mimetic"), ("Q-", 2, "spectral")),
    ],
    ids=str,
)
def test_other_families_and_variants(source, target, rng):
    low, high = (feecdb.get(family, 3, 1, r, variant=v) for family, r, v in (source, target))
    mesh = jiggled(scrambled(Mesh.box(low.cell, 2), rng), rng)
    low, high = Space(mesh, low), Space(mesh, high)
    u = rng.normal(size=low.dim)
    assert_close(values(high, low.transfer_matrix(high) @ u), values(low, u), 1e-11)


@pytest.mark.parametrize(("r", "variant"), [(1, "split"), (2, "hierarchical")])
def test_an_inclusion_of_basis_functions_stores_nothing_else(r, variant, rng):
    mesh = scrambled(Mesh.box("tetrahedron", 2), rng)
    low, high = (Space.trimmed(mesh, 1, s, variant=variant) for s in (r, 3))
    assert_close(low.transfer_matrix(high).data, np.ones(low.dim))


@pytest.mark.parametrize("divisions", [1, 3])
@pytest.mark.parametrize("phases", [None, [1j, -1]])
def test_periodic_spaces_keep_the_galerkin_identity(divisions, phases):
    mesh = Mesh.box("triangle", divisions, periodic=True)
    nodal, low, high = (
        Space.trimmed(mesh, k, r, phases=phases) for k, r in [(0, 1), (1, 1), (1, 2)]
    )
    up, times_dx = low.transfer_matrix(high), nodal.wedge_matrix([1, 0], high)
    for matrix, source in (up, low), (times_dx, nodal):
        galerkin = matrix.conj().T @ high.mass_matrix() @ matrix
        assert_close(galerkin, source.mass_matrix(), 1e-14)


def test_between_densities_and_functions(rng):
    mesh = jiggled(scrambled(Mesh.box("quadrilateral", 2), rng), rng)
    functions = Space.trimmed(mesh, 2, 2, proxy="scalar")
    densities = Space(mesh, feecdb.get("Q-", 2, 2, 3))
    up, u = functions.transfer_matrix(densities), rng.normal(size=functions.dim)
    assert_close(values(densities, up @ u), values(functions, u))
    assert_close(densities.transfer_matrix(functions) @ (up @ u), u)


def test_a_rotation_as_a_period_allows_only_the_forms_that_it_keeps():
    box = Mesh.box("hexahedron", 2)
    radius, angle, z = 1 + box.vertices[:, 0], box.vertices[:, 1], box.vertices[:, 2]
    sector = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    pairs = np.column_stack([np.flatnonzero(angle == 1), np.flatnonzero(angle == 0)])
    mesh = Mesh(sector, box.cells, "hexahedron", periodic=[pairs])
    nodal, edges = Space.trimmed(mesh, 0, 1), Space.trimmed(mesh, 1, 1)
    dz = nodal.wedge_matrix([0, 0, 1], edges) @ np.ones(nodal.dim)
    assert edges.error_norm(dz, [0, 0, 1]) < 1e-13
    with pytest.raises(InvalidArgument, match="period 0 turns the form"):
        nodal.wedge_matrix([1, 0, 0], edges)


def test_bad_arguments():
    mesh = Mesh.box("triangle", 1)
    nodal, edges = Space.trimmed(mesh, 0, 1), Space.trimmed(mesh, 1, 1)
    elsewhere = Space.trimmed(Mesh.box("triangle", 1), 0, 1)
    for call, cause in [
        (lambda: nodal.transfer_matrix(edges), "a space of 0-forms, found 1-forms"),
        (lambda: nodal.transfer_matrix(elsewhere), "on the same mesh"),
        (lambda: nodal.wedge_matrix([1, 0], edges.element), "on the same mesh"),
        (lambda: edges.wedge_matrix(1, nodal), "k ≥ 1"),
        (lambda: nodal.wedge_matrix([1, 0, 0], edges), r"shape \(2,\)"),
        (lambda: nodal.wedge_matrix([1, np.nan], edges), "finite"),
        (lambda: nodal.wedge_matrix(["dx", "dy"], edges), "form"),
    ]:
        with pytest.raises(InvalidArgument, match=cause):
            call()
