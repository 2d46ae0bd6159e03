"""The exact exterior calculus obeys the paper's theorems."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.elements import assert_close, full, random_form, rank, values_of

from feecdb import Cell, quadrature
from feecdb.calculus.forms import Form, independent
from feecdb.calculus.indices import alternators, compound, graded, homogeneous

CELLS = [Cell(f) for f in [(1,), (2,), (1, 1), (3,), (1, 1, 1), (2, 1), (4,), (1, 1, 1, 1), (3, 1)]]


def forms(n, k, exponents):
    monomials = st.tuples(st.sampled_from(exponents), st.sampled_from(alternators(n, k)))
    return st.lists(st.tuples(monomials, st.integers(-9, 9)), min_size=1, max_size=6).map(Form)


@given(st.data(), st.integers(1, 5), st.integers(0, 5))
def test_homotopy_formula(data, n, r):
    k = data.draw(st.integers(0, n))
    u = data.draw(forms(n, k, homogeneous(n, r)))
    assert u.d().koszul() + u.koszul().d() == (k + r) * u
    assert not u.d().d()
    assert not u.koszul().koszul()


@given(st.data(), st.integers(1, 4))
def test_leibniz_rules_and_graded_commutativity(data, n):
    k, j = data.draw(st.integers(0, n)), data.draw(st.integers(0, n))
    u, v = data.draw(forms(n, k, graded(n, 3))), data.draw(forms(n, j, graded(n, 3)))
    assert u.wedge(v) == (-1) ** (k * j) * v.wedge(u)
    for operator in (Form.d, Form.koszul):
        assert operator(u.wedge(v)) == operator(u).wedge(v) + (-1) ** k * u.wedge(operator(v))


@given(st.data(), st.integers(1, 3), st.integers(1, 3))
def test_pull_back_respects_d_and_wedge(data, n, m):
    row = st.lists(st.integers(-2, 2), min_size=m + 1, max_size=m + 1)
    matrix = data.draw(st.lists(row, min_size=n, max_size=n))
    u, v = (data.draw(forms(n, data.draw(st.integers(0, n)), graded(n, 2))) for _ in range(2))

    def pull(form):
        return form.pull_back([row[0] for row in matrix], [row[1:] for row in matrix])

    assert pull(u.d()) == pull(u).d()
    assert pull(u.wedge(v)) == pull(u).wedge(pull(v))


@pytest.mark.parametrize("cell", CELLS, ids=lambda cell: cell.name)
def test_stokes_theorem(cell, rng):
    u = random_form(cell.n, cell.n - 1, 3, rng)
    facets = zip(cell.facet_signs, cell.faces(cell.n - 1), strict=True)
    boundary = sum(sign * u.trace(cell, f).integral(cell.face_shape(f)) for sign, f in facets)
    assert u.d().integral(cell) == boundary != 0


@pytest.mark.parametrize("cell", CELLS, ids=lambda cell: cell.name)
@pytest.mark.parametrize("degree", [0, 1, 4, 7])
def test_quadrature_agrees_with_exact_integrals(cell, degree, rng):
    u = random_form(cell.n, cell.n, degree, rng)
    points, weights = quadrature(cell, degree)
    assert weights.min() > 0
    assert_close(weights @ values_of(u, cell.n, points)[:, 0], float(u.integral(cell)), 1e-14)


def test_a_known_integral():
    assert Form.monomial((2, 1), (0, 1)).integral(Cell((2,))) == Fraction(1, 60)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("r", [1, 2, 4])
def test_de_rham_and_koszul_complexes_are_exact(n, r):
    spaces = [full(n, k, r - k) for k in range(n + 1)]
    d = [rank([u.d() for u in space]) for space in spaces]
    kappa = [rank([u.koszul() for u in space]) for space in spaces]
    for k, space in enumerate(spaces):
        # The constants are all that either complex misses.
        assert len(space) - d[k] == (d[k - 1] if k else 1)
        assert len(space) - kappa[k] == (kappa[k + 1] if k < n else 0) + (k == 0)


@given(st.lists(forms(2, 1, graded(2, 1)), max_size=9))
def test_independent_keeps_a_basis(spanning):
    kept = independent(spanning)
    assert len(kept) == rank(kept) == rank(spanning)


@pytest.mark.parametrize("k", range(5))
def test_compound_matrices_hold_the_minors(k, rng):
    matrix = rng.normal(size=(4, 3))
    minors = [
        [np.linalg.det(matrix[np.ix_(s, t)]) for t in alternators(3, k)] for s in alternators(4, k)
    ]
    assert_close(compound(matrix, k), minors)
