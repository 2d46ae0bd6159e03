"""The exterior product and the contraction obey their laws, and agree with quadrature."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from support.elements import assert_close

import feecdb
from feecdb import Key
from feecdb.calculus.indices import alternators, derivative_terms, merged

X = sympy.symbols("x0:4")
#: A family, n and a variant.
COMPLEXES = [
    ("P-", 1, "moments"),
    ("P-", 2, "split"),
    ("P-", 3, "moments"),
    ("P-", 4, "moments"),
    ("Q-", 2, "fdm"),
    ("Q-", 3, "mimetic"),
    ("S-", 3, "hierarchical"),
    ("W-", 3, "moments"),
    ("TNT", 2, "moments"),
    ("Y-", 3, "moments"),
]
each_complex = pytest.mark.parametrize(("family", "n", "variant"), COMPLEXES)


def de_rham(family, n, r, variant):
    return [feecdb.get(family, n, k, r, variant=variant) for k in range(n + 1)]


def degree_pairs(most):
    return [(k, j) for k in range(most + 1) for j in range(most + 1 - k)]


def random_polynomials(n, count, rng):
    """Give polynomials of degree 2."""
    monomials = [1, *X[:n], X[0] * X[n - 1]]
    return [sum(rng.integers(-3, 4, len(monomials)) * monomials) / 4 for _ in range(count)]


def values(polynomials, points):
    n = points.shape[1]
    columns = (sympy.lambdify(X[:n], p)(*points.T) + 0 * points[:, 0] for p in polynomials)
    return np.column_stack(list(columns))


def d_of(form, n, j):
    result = [0] * len(alternators(n, j + 1))
    for to, axis, of, sign in derivative_terms(n, j):
        result[to] += sign * sympy.diff(form[of], X[axis])
    return result


def wedge_signs(n, j, k):
    """Give (σ, τ, ρ): the coefficient of dx^ρ in dx^σ ∧ dx^τ."""
    signs = [
        [[merged(s, t)[0] * (merged(s, t)[1] == rho) for rho in alternators(n, j + k)]
         for t in alternators(n, k)]
        for s in alternators(n, j)
    ]  # fmt: skip
    return np.array(signs)


def by_quadrature(source, target, product):
    points, matrix = target.interpolation(source.max_degree + 3)
    table = product(points, source.tabulate(points)[0])
    return matrix @ table.mT.reshape(-1, source.dim)


@each_complex
def test_both_agree_with_quadrature(family, n, variant, rng):
    elements = de_rham(family, n, 2, variant)
    for k, j in degree_pairs(n):
        form = random_polynomials(n, len(alternators(n, j)), rng)

        def wedge(x, table, form=form, signs=wedge_signs(n, j, k)):  # noqa: B008
            return np.einsum("ps,pit,str->pir", values(form, x), table, signs)

        source, target = elements[k], elements[k + j]
        assert_close(source.wedge_matrix(form, target), by_quadrature(source, target, wedge))
    for k in range(1, n + 1):
        field = random_polynomials(n, n, rng)

        def contraction(x, table, field=field, signs=wedge_signs(n, 1, k - 1)):  # noqa: B008
            return np.einsum("ps,pir,str->pit", values(field, x), table, signs)

        source, target = elements[k], elements[k - 1]
        if family == "Y-" and k == 1:  # Its limit at the apex is the one that `tabulate` takes.
            target = feecdb.get("Y-", 3, 0, 2, variant="equispaced")
        expected = by_quadrature(source, target, contraction)
        assert_close(source.contraction_matrix(field, target), expected)


@each_complex
def test_the_leibniz_rule(family, n, variant, rng):
    """d(ω ∧ u) = dω ∧ u + (−1)^j ω ∧ du survives an interpolation that commutes with d."""
    elements = de_rham(family, n, 2, variant)
    for k, j in degree_pairs(n - 1):
        form = random_polynomials(n, len(alternators(n, j)), rng)
        u, du, product, d_product = (elements[i] for i in (k, k + 1, k + j, k + j + 1))
        left = product.derivative_matrix() @ u.wedge_matrix(form, product)
        first = u.wedge_matrix(d_of(form, n, j), d_product)
        second = du.wedge_matrix(form, d_product) @ u.derivative_matrix()
        assert_close(left, first + (-1) ** j * second)


@pytest.mark.parametrize(("family", "n", "variant"), [c for c in COMPLEXES if c[0] != "TNT"])
def test_kappa_twice_is_zero_and_the_homotopy_formula_holds(family, n, variant, rng):
    elements = de_rham(family, n, 3, variant)
    kappa = {k: elements[k].contraction_matrix(X[:n], elements[k - 1]) for k in range(1, n + 1)}
    for k, element in enumerate(elements):
        homotopy = np.zeros((element.dim, element.dim))
        if k > 0:
            homotopy += elements[k - 1].derivative_matrix() @ kappa[k]
        if k < n:
            homotopy += kappa[k + 1] @ element.derivative_matrix()
        for degree in range(3):
            slopes = rng.integers(1, 4, (len(element.components), n))
            u = element.interpolate(list((slopes @ np.array(X[:n])) ** degree))
            assert_close(homotopy @ u, (k + degree) * u, scale=min(1, abs(u).max()))
            if k > 1:
                assert_close(kappa[k - 1] @ (kappa[k] @ u), np.zeros(elements[k - 2].dim), scale=1)
        if k > 1 and family != "Y-":  # κ maps these whole spaces into each other.
            assert_close(
                kappa[k - 1] @ kappa[k], np.zeros((elements[k - 2].dim, element.dim)), scale=1
            )


def test_entries_are_exact_for_every_kind_of_number():
    constant, whitney = feecdb.get("P", 2, 2, 0), feecdb.get("P-", 2, 1, 1)
    kappa = constant.contraction_matrix(sympy.Matrix(sympy.symbols("x y")), whitney)
    assert (kappa.nnz, kappa[2, 0]) == (1, 2)
    for third in (1 / 3, Fraction(1, 3), sympy.Rational(1, 3), np.array([1 / 3])):
        scaled = whitney.wedge_matrix(third, whitney)
        assert (scaled.nnz, set(scaled.data)) == (3, {1 / 3})
    assert set(whitney.wedge_matrix(sympy.pi, whitney).data) == {np.pi}
    assert whitney.wedge_matrix(0, whitney).nnz == 0
    twice_named = whitney.wedge_matrix(sympy.Symbol("x") * X[0], whitney)
    assert_close(twice_named, whitney.wedge_matrix(X[0] ** 2, whitney), 0)


@pytest.mark.parametrize(
    ("method", "given", "target", "message"),
    [
        ("wedge", [1, 0], Key("P-", 3, 2, 1), "1-form must have 3 components, found 2"),
        ("wedge", 1, Key("P-", 3, 0, 1), "on the tetrahedron with k ≥ 1"),
        ("wedge", 1, Key("Q-", 3, 1, 1), "on the tetrahedron with k ≥ 1"),
        ("wedge", 1, None, "must be an element"),
        ("wedge", sympy.sin(X[0]), Key("P-", 3, 1, 1), "must be a polynomial"),
        ("wedge", 1 / X[0], Key("P-", 3, 1, 1), "must be a polynomial"),
        ("wedge", X[3], Key("P-", 3, 1, 1), "unknown symbol x3"),
        ("wedge", 1j * X[0], Key("P-", 3, 1, 1), "real and finite"),
        ("wedge", np.nan, Key("P-", 3, 1, 1), "real and finite"),
        ("wedge", np.inf, Key("P-", 3, 1, 1), "real and finite|polynomial"),
        ("wedge", "x", Key("P-", 3, 1, 1), "expected a number or a SymPy polynomial"),
        ("wedge", np.sin, Key("P-", 3, 1, 1), "expected a number or a SymPy polynomial"),
        ("wedge", np.eye(3), Key("P-", 3, 2, 1), "expected a number or a SymPy polynomial"),
        ("wedge", X[0] ** 500, Key("P-", 3, 1, 1), "polynomial of degree 500"),
        ("contraction", [1, 0], Key("P-", 3, 0, 1), "field must have 3 components"),
        ("contraction", [1, 0, 0], Key("P-", 3, 1, 1), "0-forms on the tetrahedron"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments(method, given, target, message):
    call = getattr(feecdb.get("P-", 3, 1, 1), f"{method}_matrix")
    with pytest.raises(feecdb.InvalidArgument, match=message):
        call(given, target and feecdb.get(*target))


def test_a_function_has_no_contraction():
    scalars = feecdb.get("P", 1, 0, 1)
    with pytest.raises(feecdb.InvalidArgument, match="no contraction"):
        scalars.contraction_matrix([1], scalars)
