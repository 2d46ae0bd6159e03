"""Operators and matrices, against sums of the basis functions' values in space."""

import numpy as np
import pytest
from scipy.sparse.linalg import cg
from support.elements import assert_close, get, keys, with_variants
from support.kernels import BEST_AND_NUMPY, KERNELS
from support.meshes import (
    curved,
    jiggled,
    mixed_box,
    mixed_square,
    moved,
    scrambled,
    sheared,
    wave,
)

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.calculus.cells import cube
from feecdb.families import VARIANTS

HIGHEST = [
    key for key in keys([3, 3, 3, 1]) if key.r == (3 if key.n < 3 else 2 if key.n == 3 else 1)
]
HIGHER = ["P- 3 1 4", "P 3 2 3", "Q- 3 1 3", "Q- 2 0 12", "W- 3 1 3", "W- 4 1 2"]
KEYS = HIGHEST + [feecdb.Key(family, *map(int, rest)) for family, *rest in map(str.split, HIGHER)]
OTHER_VARIANTS = with_variants(
    [key for key in keys([0, 0, 3]) if key.r == 3 and key.k == 1 and key.family != "Y-"]
    + [feecdb.Key("P-", 3, 0, 4), feecdb.Key("Q-", 3, 0, 3)],
    list(VARIANTS)[1:],
)


def small_mesh(cell, rng):
    """A renumbered and mirrored mesh, whose cells fill no whole number of vectors."""
    divisions = {1: 37, 2: 3, 3: 2 if cell.name == "hexahedron" else 1}.get(cell.n, 1)
    return scrambled(sheared(Mesh.box(cell, divisions), rng), rng)


def by_values(space, d, coefficient, degree):
    """Sum w u_i · K u_j over all points, where `coefficient` maps points and cells to matrices."""
    mesh, total = space.mesh, 0
    for block in mesh.blocks:
        points, weights = feecdb.quadrature(block.cell, degree)
        for cell in block.numbers:
            dofs = np.unique(space.dof_maps[mesh.blocks.index(block)][cell - block.numbers.start])
            units = np.zeros((space.dim, len(dofs)))
            units[dofs, np.arange(len(dofs))] = 1
            (u,) = space.evaluate(units, points, [cell], d=d, vectors=True)
            measure = weights * mesh.volumes(points, [cell])[0]
            tensor = coefficient(mesh.map(points, [cell])[0], cell)
            weighted = u.conj() @ tensor if np.ndim(tensor) > 1 else u.conj() * tensor
            matrix = np.tensordot(measure[:, None, None] * weighted, u, ([0, 2], [0, 2]))
            total = total + units @ (units @ matrix.T).T
    return total


def plain_sum(space, degree):
    has_d = space.elements[0].k < space.elements[0].n
    stiffness = by_values(space, True, lambda x, cell: 0.5, degree) if has_d else 0
    return by_values(space, False, lambda x, cell: 2, degree) + stiffness


def check(space, expected, rng, **arguments):
    operator, x = space.operator(**arguments), rng.normal(size=space.dim)
    assert_close(operator @ x, expected @ x)
    assert_close(operator.H @ x, expected.conj().T @ x)
    assert_close(operator.diagonal(), expected.diagonal())
    assert_close(space.matrix(**arguments).toarray(), expected)


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_every_family_on_every_path(key, rng, monkeypatch):
    straight, element = small_mesh(key.cell, rng), feecdb.get(*key)
    degree = 2 * key.r + 2
    bent = curved(straight, lambda x: x + 0.05 * np.sin(np.roll(x, 1, axis=1)), 2)
    for mesh in straight, bent:
        space = Space(mesh, element)
        expected, x = plain_sum(space, degree), rng.normal(size=space.dim)
        arguments = {"mass": 2, "stiffness": 0.5, "degree": degree, "rule": "gauss"}
        for path in KERNELS:
            monkeypatch.setenv("FEECDB_KERNEL", path)
            check(space, expected, rng, **arguments)
            single = space.operator(dtype=np.float32, **arguments)
            for found, wanted in (
                (single @ x, expected @ x),
                (single.diagonal(), expected.diagonal()),
            ):
                assert found.dtype == np.float32
                assert np.abs(found - wanted).max() < 2e-5 * np.abs(wanted).max()
        monkeypatch.delenv("FEECDB_KERNEL")


@pytest.mark.parametrize("element", OTHER_VARIANTS, ids=str)
def test_every_variant(element, rng):
    space = Space(small_mesh(element.key.cell, rng), get(element))
    check(space, plain_sum(space, 2 * element.key.r + 2), rng, mass=2, stiffness=0.5)


@pytest.mark.parametrize("k", range(4))
def test_a_mixed_mesh_with_some_curved_cells(k, rng):
    def bend_one_side(x):
        return np.where(x[:, :1] > 0.5, wave(x), x)

    mesh = curved(scrambled(mixed_box(2), rng), bend_one_side, 2)
    space = Space.trimmed(mesh, k, 2)
    check(space, plain_sum(space, 6), rng, mass=2, stiffness=0.5, degree=6, rule="gauss")


def surface(rng):
    flat = scrambled(mixed_square(3), rng)
    lifted = moved(flat, np.pad(flat.vertices, [(0, 0), (0, 1)]))
    return curved(lifted, lambda x: x + [0, 0, 0.3] * np.sin(x[:, :1] + x[:, 1:2] ** 2), 2)


SPACES = {
    "affine edges": lambda rng: Space.trimmed(sheared(scrambled(mixed_box(2), rng), rng), 1, 1),
    "curved faces": lambda rng: Space.trimmed(jiggled(small_mesh(cube(3), rng), rng), 2, 2),
    "plane fluxes": lambda rng: Space.trimmed(scrambled(mixed_square(3), rng), 1, 2, proxy="div"),
    "surface gradients": lambda rng: Space.trimmed(surface(rng), 0, 2),
    "surface fluxes": lambda rng: Space.trimmed(surface(rng), 1, 2, proxy="div"),
    "scalars": lambda rng: Space.trimmed(surface(rng), 2, 2, proxy="scalar"),
}


def coefficients(space, width, rng):
    """Pair what a user gives with a function of a cell's points and number."""
    count = space.mesh.blocks[-1].numbers.stop
    numbers, matrices = rng.random(count), rng.random((count, width, width))
    skew = rng.random((width, width)) + 1j * rng.random((width, width))

    def varying(x):
        return (1 + x[:, :1, None]) * np.eye(width) + x[:, 1:2, None] * skew.real

    yield 2 - 3j, lambda x, cell: 2 - 3j
    yield skew, lambda x, cell: skew
    yield numbers, lambda x, cell: numbers[cell]
    yield matrices + matrices.mT, lambda x, cell: matrices[cell] + matrices[cell].T
    yield (
        lambda x: np.exp(1j * x[:, 0]),
        lambda x, cell: np.exp(1j * x[:, :1, None]) * np.eye(width),
    )
    yield varying, lambda x, cell: varying(x)
    points = space.quadrature(5, "gauss")
    yield points.coefficient(varying(points.points)), lambda x, cell: varying(x)
    yield points.coefficient(numbers[points.cells]), lambda x, cell: numbers[cell]


@pytest.mark.parametrize("name", SPACES)
def test_every_kind_of_coefficient(name, rng, monkeypatch):
    space = SPACES[name](rng)
    element = space.elements[0]
    for d, term in enumerate(["mass", "stiffness"][: 1 + (element.k < element.n)]):
        width = space.quadrature().evaluate(np.zeros(space.dim), d=d, vectors=True).shape[1]
        for given, function in coefficients(space, width, rng):
            expected = by_values(space, d, function, 5)
            for path in BEST_AND_NUMPY:
                monkeypatch.setenv("FEECDB_KERNEL", path)
                check(space, expected, rng, **{term: given}, degree=5, rule="gauss")
            monkeypatch.delenv("FEECDB_KERNEL")


def test_coefficients_by_tag_may_differ_in_kind(rng):
    box = Mesh.box("tetrahedron", 2)
    mesh = moved(box, box.vertices, cell_tags={"a": range(20), "b": range(20, 48), "c": [3, 40]})
    space = Space.trimmed(mesh, 1, 2)
    mass = {"a": 1j, "b": lambda x: 1 + x[:, 0]}
    stiffness = {"a": 1, "b": 2, "c": np.diag([1, 2, 3])}
    expected = space.mass_matrix(coefficient=mass) + space.stiffness_matrix(coefficient=stiffness)
    check(space, expected.toarray(), rng, mass=mass, stiffness=stiffness)
    points = space.quadrature()
    only_a = {"a": points.coefficient(np.ones(len(points.weights))), "b": None}
    check(space, space.mass_matrix(coefficient={"a": 1, "b": 0}).toarray(), rng, mass=only_a)
    assert_close(space.mass_matrix(coefficient={"a": 1, "b": None}), space.mass_matrix())


@pytest.mark.parametrize("phases", [None, [np.exp(0.7j), 1.5]], ids=["periodic", "Bloch"])
@pytest.mark.parametrize(
    ("cell", "divisions"), [("quadrilateral", 1), ("triangle", 1), ("triangle", 3)]
)
@pytest.mark.parametrize("k", [0, 1])
def test_periodic_meshes_even_one_cell_across(k, cell, divisions, phases, rng):
    space = Space.trimmed(Mesh.box(cell, divisions, periodic=True), k, 2, phases=phases)
    expected = (space.mass_matrix() + space.stiffness_matrix()).toarray()
    check(space, expected, rng, mass=1, stiffness=1)
    expected[0], expected[:, 0], expected[0, 0] = 0, 0, 1
    operator = space.operator(1, 1, fixed=[0])
    assert_close(operator @ np.eye(space.dim), expected)
    assert_close(operator.diagonal(), expected.diagonal())


def test_a_rule_that_is_too_low_is_used_as_it_is(rng):
    space = Space.trimmed(small_mesh(cube(2), rng), 0, 3)
    assert np.abs(plain_sum(space, 3) - plain_sum(space, 6)).max() > 0.01
    check(space, plain_sum(space, 3), rng, mass=2, stiffness=0.5, degree=3)


def test_fixed_dofs_give_a_dirichlet_problem_that_scipy_solves():
    space = Space.trimmed(Mesh.box("tetrahedron", 2), 0, 4, "spectral")

    def exact(x):
        return x[:, 0] * (1 - x[:, 0]) * x[:, 1] * (1 - x[:, 1])

    def source(x):
        return 2 * x[:, 0] * (1 - x[:, 0]) + 2 * x[:, 1] * (1 - x[:, 1])

    walls = space.facet_dofs(lambda x: (x[:, 2] > 0) & (x[:, 2] < 1))
    operator, load = space.operator(stiffness=1, fixed=walls), space.load_vector(source)
    load[walls] = 0
    u, status = cg(operator, load, rtol=1e-12)
    assert status == 0
    assert space.error_norm(u, exact) < 1e-11
    by_mask = space.operator(stiffness=1, fixed=np.isin(range(space.dim), walls))
    assert np.array_equal(by_mask @ np.ones(space.dim), operator @ np.ones(space.dim))
    assert (operator.diagonal()[walls] == 1).all()


@pytest.mark.parametrize("threads", [2, 3, 200])
def test_threads_give_the_same_bits_in_every_run(threads, rng):
    space = Space.trimmed(scrambled(mixed_box(3), rng), 1, 3)
    x = rng.normal(size=space.dim)
    first, second = (space.operator(1, 1, threads=threads) for _ in range(2))
    assert len({(each @ x).tobytes() for each in [first, second] * 5}) == 1
    assert first.diagonal().tobytes() == second.diagonal().tobytes()
    assert_close(first @ x, space.operator(1, 1) @ x)


def test_complex_vectors_and_the_stiffness_of_top_forms(rng):
    space = Space.trimmed(Mesh.box("triangle", 2), 2, 2)
    x = rng.normal(size=(space.dim, 2)) + 1j
    assert_close(space.operator(1, 1) @ x, space.mass_matrix() @ x)
    assert space.operator(1, dtype=np.complex64).dtype == np.complex64
    assert not (space.operator(stiffness=1) @ x).any()
    assert space.matrix(stiffness=1).nnz == 0


def test_a_space_of_more_dimensions_than_the_c_library_has(rng):
    square = Mesh.box("triangle", 2)
    frame = np.linalg.qr(rng.normal(size=(9, 2)))[0]
    far = Space.trimmed(moved(square, square.vertices @ frame.T), 1, 2)
    check(far, Space.trimmed(square, 1, 2).matrix(1, 1).toarray(), rng, mass=1, stiffness=1)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({}, "give mass, stiffness or both"),
        ({"mass": np.ones((4, 4))}, "must be a number"),
        ({"mass": np.nan}, "not finite"),
        ({"mass": 1, "fixed": [999]}, "has the DOF 999"),
        ({"mass": 1, "fixed": [-1]}, "has the DOF -1"),
        ({"mass": 1, "fixed": [0.5]}, "must list DOF numbers"),
        ({"mass": 1, "fixed": [True, False]}, "boolean for each"),
        ({"mass": 1, "dtype": int}, "dtype must be"),
        ({"mass": 1, "threads": 0}, "threads"),
        ({"mass": 1, "rule": "best"}, "unknown rule"),
        ({"mass": 1, "degree": -1}, "quadrature degree"),
    ],
)
def test_bad_arguments_are_named(arguments, said):
    with pytest.raises(feecdb.InvalidArgument, match=said):
        Space.trimmed(Mesh.box("triangle", 2), 1, 1).operator(**arguments)


def test_an_operator_that_would_not_fit_is_refused(rng):
    space = Space.trimmed(jiggled(Mesh.box("hexahedron", 20), rng, 0.005), 1, 1)
    with pytest.raises(feecdb.TooLarge, match="the operator would take"):
        space.operator(lambda x: 1 + x[:, 0], 1, degree=200)


@pytest.mark.parametrize("mass", [1e-36, 1e70])
def test_single_precision_refuses_what_it_cannot_hold(mass):
    space = Space.trimmed(Mesh.box("triangle", 2), 0, 1)
    with pytest.raises(feecdb.InvalidArgument, match="single precision cannot hold"):
        space.operator(mass, dtype=np.float32) @ np.ones(space.dim)


@pytest.mark.parametrize("path", BEST_AND_NUMPY)
def test_a_singular_cell_is_named_by_its_number_in_the_mesh(path, monkeypatch):
    monkeypatch.setenv("FEECDB_KERNEL", path)
    box = Mesh.box("triangle", 4)
    vertices = np.vstack([box.vertices, [[-3, 0], [-2, 0], [-1, 1e-16]]])
    space = Space.trimmed(Mesh(vertices, np.vstack([box.cells, [25, 26, 27]])), 0, 1)
    for make in space.operator, space.matrix:
        with pytest.raises(feecdb.InvalidArgument, match=r"in cell 32\b.* is singular"):
            make(stiffness=1)
