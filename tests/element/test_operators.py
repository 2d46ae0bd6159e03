"""Interpolation, d, mass matrices and traces."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest
import sympy
from support.elements import SMALL, assert_close, points_in, random_form, values_of

import feecdb
from feecdb.calculus.indices import alternators, merged
from feecdb.element.core import core_of
from feecdb.exact.matrix import Matrix

x, y, z = sympy.symbols("x y z")
BELOW_TOP = [key for key in SMALL if key.k < key.n]


@pytest.mark.parametrize("key", SMALL, ids=str)
def test_interpolation_is_a_projection_in_both_forms(key, rng):
    element = feecdb.get(*key)
    dofs = rng.normal(size=element.dim) * (1 + 2j)
    points, matrix = element.interpolation()
    assert_close(element.interpolate(lambda p: element.evaluate(dofs, p)[0]), dofs)
    assert_close(matrix @ element.evaluate(dofs, points).ravel(), dofs)


@pytest.mark.parametrize("key", BELOW_TOP, ids=str)
def test_interpolation_commutes_with_d(key, rng):
    element, target, degree = feecdb.get(*key), feecdb.get(*key.next()), key.r + 2
    u = random_form(key.n, key.k, degree, rng)
    before = element.interpolate(partial(values_of, u, key.k), degree)
    after = target.interpolate(partial(values_of, u.d(), key.k + 1), degree)
    assert_close(element.derivative_matrix() @ before, after)


@pytest.mark.parametrize("key", [key for key in SMALL if key.k and key.r], ids=str)
def test_the_default_degree_covers_the_complex(key, rng):
    element, previous = feecdb.get(*key), feecdb.get(*key.complex()[key.k - 1])
    dofs = rng.normal(size=previous.dim)
    du = element.interpolate(lambda p: previous.tabulate_d(p).swapaxes(1, 2) @ dofs)
    assert_close(du, previous.derivative_matrix() @ dofs)


def test_an_exact_form_of_higher_degree_stays_closed():
    element = feecdb.get("P-", 2, 1, 1)
    dofs = element.interpolate(
        lambda p: np.array([4 * p[:, 0] ** 3 * p[:, 1], p[:, 0] ** 4]).T, degree=4
    )
    assert_close(dofs, np.zeros(3), 1e-15, scale=1)
    assert_close(element.interpolate([4 * x**3 * y, x**4]), np.zeros(3), 1e-15, scale=1)


def test_sympy_expressions():
    element = feecdb.get("S", 3, 1, 2)
    assert_close(element.interpolate(element.basis()[7]), np.eye(48)[7])
    expected = element.interpolate(
        lambda p: np.array([np.sin(p[:, 1]), 0 * p[:, 0] + 2, 1j * p[:, 2]]).T
    )
    assert_close(
        element.interpolate(sympy.Matrix([sympy.sin(y), 2, sympy.I * sympy.Symbol("x2")])), expected
    )
    assert_close(feecdb.get("P", 2, 0, 1).interpolate(x), [0, 1, 0])


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda p: p.T, r"values of shape \(\d+, 2\), found \(2, \d+\)"),
        (lambda p: p * np.nan, "not finite at"),
        ([x, z], "unknown symbol z"),
        ([x], "values of shape"),
        ("__import__('os').getpid()", "expected a function"),
        (["x", "y"], "expected a function"),
    ],
)
def test_bad_functions(f, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        feecdb.get("P-", 2, 1, 2).interpolate(f)


@pytest.mark.parametrize("key", BELOW_TOP, ids=str)
def test_the_derivative_matrix_expands_d_of_the_basis(key, rng):
    element, points = feecdb.get(*key), points_in(key.cell, 4, rng)
    values = feecdb.get(*key.next()).tabulate(points)[0]
    assert_close(element.derivative_matrix().T.toarray() @ values, element.tabulate_d(points))


@pytest.mark.parametrize("family", ["P-", "P", "Q-", "S", "S-", "W-"])
@pytest.mark.parametrize(("n", "r"), [(3, 1), (3, 2), (3, 4), (4, 2)])
def test_complexes_are_exact(family, n, r):
    elements = [feecdb.get(*key) for key in feecdb.Key(family, n, 0, r).complex()]
    matrices = [element.derivative_matrix() for element in elements]
    ranks = [np.linalg.matrix_rank(d.toarray()) for d in matrices[:-1]]
    assert [a + b for a, b in pairwise([1, *ranks, 0])] == [element.dim for element in elements]
    assert matrices[-1].shape == (0, elements[-1].dim)
    for first, second in pairwise(matrices):
        assert np.abs((second @ first).data).max(initial=0) < 1e-12


def test_ranks_of_d_and_dd_is_exactly_zero():
    d = [feecdb.get("P-", 3, k, 2).derivative_matrix() for k in range(3)]
    assert [np.linalg.matrix_rank(matrix.toarray()) for matrix in d] == [9, 11, 4]
    exact = [
        Matrix.from_arrays(core_of(feecdb.get("P-", 3, k, 2)).record.arrays, "d") for k in range(3)
    ]
    assert len((exact[1] @ exact[0]).values) == len((exact[2] @ exact[1]).values) == 0


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (("P-", 3, 1, 2), ("P", 3, 2, 1)),
        (("P", 2, 0, 2), ("P-", 2, 1, 4)),
        (("S", 3, 1, 2), ("Q-", 3, 2, 3)),
        (("Q-", 2, 0, 1), ("S", 2, 1, 1)),
        (("W-", 3, 1, 1), ("W-", 3, 2, 2)),
    ],
)
def test_other_targets(source, target, rng):
    element, other = feecdb.get(*source), feecdb.get(*target)
    points = points_in(element.cell, 4, rng)
    assert_close(
        element.derivative_matrix(other).T.toarray() @ other.tabulate(points)[0],
        element.tabulate_d(points),
    )


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        (("P", 2, 0, 2), ("P-", 2, 1, 1), "does not contain du"),
        (("P", 2, 0, 3), ("P", 2, 1, 1), "does not contain du"),
        (("Q-", 2, 0, 2), ("S", 2, 1, 2), "does not contain du"),
        (("P", 2, 0, 2), ("P", 2, 2, 1), "gives 1-forms"),
        (("P", 2, 0, 1), ("S", 2, 1, 1), "on the quadrilateral"),
    ],
)
def test_wrong_targets(source, target, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        feecdb.get(*source).derivative_matrix(feecdb.get(*target))


@pytest.mark.parametrize("key", SMALL, ids=str)
def test_mass_by_algebra_is_mass_by_quadrature(key, rng):
    element = feecdb.get(*key)
    table = element.table()
    embedded = np.eye(key.n + 1, key.n) + 0.3 * rng.normal(size=(key.n + 1, key.n))
    for jacobian in (None, embedded[:-1], embedded):
        matrix = np.eye(key.n) if jacobian is None else jacobian
        values = element.push_forward(table.values, matrix)
        weights = table.weights * np.sqrt(np.linalg.det(matrix.T @ matrix))
        expected = np.tensordot(weights[:, None, None] * values, values, ([0, 2], [0, 2]))
        assert_close(element.mass_matrix(jacobian), expected)


@pytest.mark.parametrize("key", BELOW_TOP, ids=str)
def test_traces_integrate_by_parts(key, rng):
    """∫ du ∧ q + (−1)^k ∫ u ∧ dq = ∫_∂ tr u ∧ tr q."""
    element, cell, (_, n, k, r) = feecdb.get(*key), key.cell, key
    q = random_form(n, n - k - 1, 1, rng)

    def integral(table, values, degree, form):
        d = table.points.shape[1]
        signs = [
            [merged(s, t)[0] for s in alternators(d, degree)] for t in alternators(d, d - degree)
        ]
        return np.einsum(
            "p,pic,pc->i", table.weights, values, values_of(form, d - degree, table.points) @ signs
        )

    table = element.table(r + 2)
    inside = integral(table, table.d, k + 1, q) + (-1) ** k * integral(
        table, table.values, k, q.d()
    )
    traces = [element.trace_table(i, r + 2) for i in range(len(cell.facet_signs))]
    pieces = zip(cell.facet_signs, traces, cell.faces(n - 1), strict=True)
    assert_close(
        sum(sign * integral(t, t.values, k, q.trace(cell, f)) for sign, t, f in pieces), inside
    )


@pytest.mark.parametrize(
    ("n", "k", "r"), [(n, k, r) for n in (3, 4) for k in range(n) for r in (1, 2, 3)]
)
def test_prisms_match_their_neighbours_dof_by_dof(n, k, r, rng):
    def closure_traces(element, face, points):
        cell, d = element.cell, points.shape[1]
        inside = [
            f for j in range(d + 1) for f in zip(cell.faces(j), element.face_dofs[j], strict=True)
        ]
        return element.tabulate_trace(face, points)[
            :, [i for f, dofs in inside if set(f) <= set(face) for i in dofs]
        ]

    prism = feecdb.get("W-", n, k, r)
    for d in range(max(k, 2), n):
        for face in prism.cell.faces(d):
            shape = prism.cell.face_shape(face)
            if family := {(d,): "P-", (1, 1): "Q-"}.get(shape.factors):
                other, points = feecdb.get(family, n, k, r), points_in(shape, 3, rng)
                assert_close(
                    closure_traces(prism, face, points),
                    closure_traces(other, other.cell.faces(d)[-1], points),
                )


def test_large_products_stay_factored(root, rng):
    element = feecdb.Client(root).get("Q-", 4, 2, 6)
    dofs, ids = rng.normal(size=element.dim), rng.permutation(16)
    assert next(root.rglob("*.h5")).stat().st_size < 2e6
    assert_close(element.interpolate(lambda p: element.evaluate(dofs, p)[0]), dofs, 1e-11)
    assert element.orientation(ids).nnz == element.dim == 10584
    assert element.derivative_matrix().nnz < 10 * element.dim
    assert element.table().points.shape == (7**4, 4)


@pytest.mark.parametrize(
    ("f", "message"),
    [(lambda x, y: x * y, "one array of points"), (sympy.Function("f")(1), "undefined function")],
)
def test_functions_that_cannot_be_evaluated(f, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        feecdb.get("P", 2, 0, 2).interpolate(f)
