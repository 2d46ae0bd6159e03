"""The DOFs are the paper's moments, and the basis is dual to them."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb, fmpq
from support.elements import POLYNOMIAL, SMALL, assert_close, exact_forms, full, keys, values_of

import feecdb
from feecdb.calculus.forms import Form
from feecdb.calculus.indices import alternators, homogeneous, merged
from feecdb.exact import definition, dual
from feecdb.exact.balls import with_certainty
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix
from feecdb.records.record import from_words, to_words


def papers_weights(family, shape, j, r):
    """Span the weights q on a face in monomials, with none of the product's modes."""
    d = shape.n

    def top(k, degree):
        return [Form.monomial(a, s) for a in homogeneous(d, degree) for s in alternators(d, k)]

    if family == "P":
        return (
            full(d, 0, r)
            if j == 0
            else full(d, j, r - j - 1) + [q.koszul() for q in top(j + 1, r - j - 1)]
        )
    if family == "S":
        return full(d, j, r - 2 * j)
    if family == "S-":
        return full(d, j, r - 2 * j - 1) + [q.d() for q in top(j - 1, r - 2 * j + 1)]
    factor_of = np.repeat(range(len(shape.factors)), shape.factors)
    return [
        Form.monomial(alpha, tau)
        for tau in alternators(d, j)
        for alpha in product(range(r), repeat=d)
        if all(
            np.dot(alpha, factor_of == f) + sum(factor_of[list(tau)] == f) < r
            for f in set(factor_of)
        )
    ]


@pytest.mark.parametrize("key", [k for k in SMALL if k.family not in ("TNT", "Y-")], ids=str)
def test_each_faces_moments_see_its_own_functions_and_no_others(key):
    element, cell = feecdb.get(*key), key.cell
    for d in range(key.k, key.n + 1):
        j = d - key.k
        signs = [[merged(s, t)[0] for s in alternators(d, key.k)] for t in alternators(d, j)]
        for face, dofs in zip(cell.faces(d), element.face_dofs[d], strict=True):
            weights = [q for q in papers_weights(key.family, cell.face_shape(face), j, key.r) if q]
            assert bool(weights) == bool(dofs)
            if dofs:
                trace = element.trace_table(face, 2 * key.r + 1)
                q = np.array([values_of(q, j, trace.points) @ signs for q in weights])
                moments = np.tensordot(q * trace.weights[:, None], trace.values, ([1, 2], [0, 2]))
                assert np.linalg.matrix_rank(moments[:, dofs], 1e-11) == len(dofs)
                assert np.abs(np.delete(moments, dofs, axis=1)).max(initial=0) < 1e-12


HIGH = [
    ("Q-", 2, 1, 9),
    ("P-", 3, 1, 10),
    ("P", 1, 0, 64),
    ("S", 2, 1, 24),
    ("S-", 5, 2, 2),
    ("P", 6, 3, 1),
]


@pytest.mark.parametrize("key", [*SMALL, *HIGH], ids=str)
def test_duality_by_quadrature(key):
    element = feecdb.get(*key)
    points, matrix = element.interpolation()
    values = element.tabulate(points)[0].swapaxes(1, 2).reshape(-1, element.dim)
    assert_close(matrix @ values, np.eye(element.dim), 1e-10)
    assert_close(element.dof_matrix() @ element.coefficients().T, np.eye(element.dim), 1e-10)


@pytest.mark.parametrize(
    "key", [key for key in keys([2, 2, 2]) if key.r and key in POLYNOMIAL], ids=str
)
def test_the_first_weight_on_a_k_face_is_one(key):
    element, cell = feecdb.get(*key), key.cell
    forms = exact_forms(element)
    for face, dofs in zip(cell.faces(key.k), element.face_dofs[key.k], strict=True):
        traces = [u.trace(cell, face) for u in forms]
        as_fractions = (
            Form((m, Fraction(int(fmpq(c).p), int(fmpq(c).q))) for m, c in u.terms.items())
            for u in traces
        )
        integrals = [u.integral(cell.face_shape(face)) for u in as_fractions]
        assert integrals == [int(i == dofs[0]) for i in range(element.dim)]


@pytest.mark.parametrize(("n", "k"), [(n, k) for n in range(1, 6) for k in range(n)])
def test_d_of_whitney_forms_is_the_incidence_matrix(n, k):
    element = feecdb.get("P-", n, k, 1)
    incidence = [
        [
            sum((-1) ** p for p in range(k + 2) if big[:p] + big[p + 1 :] == small)
            for small in element.cell.faces(k)
        ]
        for big in element.cell.faces(k + 1)
    ]
    assert element.derivative_matrix().toarray().tolist() == incidence


def test_a_wrong_solve_is_never_stored(monkeypatch, root):
    def slightly_wrong(matrix):
        result = inverse(matrix)
        result.values[-1] += fmpq(1, 10**30)
        return result

    monkeypatch.setattr(dual, "inverse", slightly_wrong)
    monkeypatch.setattr(definition, "_kept", lambda new: new)
    with pytest.raises(ArithmeticError, match="not dual"):
        feecdb.Client(root).get("P", 2, 1, 2)
    assert not list(root.rglob("*.h5"))
    with pytest.raises(ArithmeticError, match="not dual"):
        feecdb.Client(root).get("S", 3, 1, 2)


@pytest.mark.parametrize("density", [0.02, 0.2, 1])
def test_sparse_rational_algebra_agrees_with_integers(density, rng):
    a, b = (rng.integers(-5, 6, (40, 40)) * (rng.random((40, 40)) < density) for _ in range(2))
    exact = Matrix.from_integers
    assert (exact(a) @ exact(b)).agrees_with(exact(a @ b))
    assert exact(a[:5]).kron(exact(b[:3])).agrees_with(exact(np.kron(a[:5], b[:3])))
    halves, thirds, sixths = (
        Matrix.from_dense(m.astype(object) * fmpq(1, q)) for m, q in ((a, 2), (b, 3), (a @ b, 6))
    )
    assert (halves @ thirds).agrees_with(sixths)
    regular = exact((a + 300 * np.eye(40, dtype=int))[rng.permutation(40)])
    assert (inverse(regular) @ regular).agrees_with(Matrix.identity(40))
    assert not regular.agrees_with(Matrix.identity(40))


def test_balls_agree_alike_in_every_thread():
    def root_squared():
        root = Matrix.from_dense(np.array([[arb(2).sqrt()]]))
        return root @ root

    square = with_certainty(root_squared)
    others = [Matrix.from_entries((1, 1), [(0, 0, x)]) for x in (2, 2 + fmpq(1, 10**40))]
    with ThreadPoolExecutor(1) as pool:
        assert list(pool.map(square.agrees_with, others)) == [True, False]


@pytest.mark.parametrize("big", [2**63 - 1, 2**63, -(2**63), -(2**63) - 1, 2**127, -(3**200)])
def test_integers_of_any_size_survive(big):
    assert from_words(to_words([big, 0, -1, 5])) == [big, 0, -1, 5]
