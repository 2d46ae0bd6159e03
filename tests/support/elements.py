"""Sets of keys, and independent ways to look at elements."""

import math

import numpy as np
from flint import fmpq, fmpq_mat

import feecdb
from feecdb import Key
from feecdb.calculus.forms import Form
from feecdb.calculus.indices import alternators, graded
from feecdb.families import FAMILIES, VARIANTS
from feecdb.naming.keys import ElementId, is_key, variants_of


def keys(max_r, families=FAMILIES):
    """List every family's keys, given the largest r for n = 1, 2, …."""
    return [
        Key(family, n, k, r)
        for family in families
        for n, top in enumerate(max_r, 1)
        for k in range(n + 1)
        for r in range(top + 1)
        if is_key(Key(family, n, k, r))
    ]


#: Every family and form degree for n = 1..4, at small cost.
SMALL = keys([3, 3, 3, 2])
#: Those whose forms are polynomials.
POLYNOMIAL = [key for key in SMALL if key.family != "Y-"]


def with_variants(some_keys, names=tuple(VARIANTS)[1:]):
    """Pair keys with those of some variants that they have; by default, all but `moments`."""
    return [ElementId(key, name) for key in some_keys for name in names if name in variants_of(key)]


def get(element):
    return feecdb.get(*element.key, variant=element.variant)


def points_in(cell, count, rng):
    return rng.dirichlet(np.ones(len(cell.vertices)), count) @ cell.vertices


def exact_forms(element):
    """Give the element's SymPy basis as forms of the exact calculus."""
    return [
        Form(
            ((alpha, sigma), fmpq(int(c.numerator), int(c.denominator)))
            for sigma, polynomial in zip(element.components, function, strict=True)
            for alpha, c in polynomial.as_dict(native=True).items()
        )
        for function in element.basis()
    ]


def full(n, k, r):
    """Give the monomial basis of P_rΛ^k."""
    return [Form.monomial(alpha, sigma) for alpha in graded(n, r) for sigma in alternators(n, k)]


def rank(forms):
    monomials = sorted({monomial for form in forms for monomial in form.terms})
    entries = [form.terms.get(monomial, 0) for form in forms for monomial in monomials]
    return fmpq_mat(len(forms), len(monomials), entries).rank()


def contains(space, forms):
    return rank(space + forms) == rank(space)


def same_span(first, second):
    return rank(first) == rank(second) == rank(first + second)


def rounded(fraction):
    """python-flint 0.8 has no float() of its fractions."""
    return int(fraction.numerator) / int(fraction.denominator)


def values_of(form, k, points):
    """Evaluate an exact k-form in floating point, giving shape (point, component)."""
    sigmas = alternators(points.shape[1], k)
    values = np.zeros((len(points), len(sigmas)))
    for (alpha, sigma), c in form.terms.items():
        values[:, sigmas.index(sigma)] += rounded(c) * np.prod(points ** np.array(alpha), axis=1)
    return values


def exact_values(form, k, points):
    """Evaluate in rationals and round once, since monomials of high degree cancel badly."""
    sigmas = alternators(points.shape[1], k)
    values = np.full((len(points), len(sigmas)), fmpq(0))
    for row, point in zip(values, points.tolist(), strict=True):
        x = [fmpq(*coordinate.as_integer_ratio()) for coordinate in point]
        for (alpha, sigma), c in form.terms.items():
            row[sigmas.index(sigma)] += c * math.prod(map(pow, x, alpha))
    return np.vectorize(rounded, [float])(values)


def random_form(n, k, degree, rng):
    return Form(
        ((alpha, sigma), int(rng.integers(-3, 4)))
        for alpha in graded(n, degree)
        for sigma in alternators(n, k)
    )


def table_rank(*tables):
    """Give the dimension of the span of tables with axes (point, function, component)."""
    rows = np.vstack([table.swapaxes(0, 1).reshape(table.shape[1], -1) for table in tables])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return np.linalg.matrix_rank(rows, tol=1e-9)


def assert_close(found, expected, tolerance=1e-12, *, scale=None):
    """Compare, relative to the largest expected entry.

    Where that may be zero in theory, `scale` gives the size of the terms that cancel.
    """
    found, expected = (
        a.toarray() if hasattr(a, "toarray") else np.asarray(a) for a in (found, expected)
    )
    assert found.shape == expected.shape
    size = max(np.abs(expected).max(initial=0), scale or 0)
    error = np.abs(found - expected).max(initial=0)
    assert error <= tolerance * size < np.inf, f"an error of {error:.3g} at the scale {size:.3g}"


def assert_same_element(old, new, other_table, rng):
    """Compare all that a stored element gives, and its further table of some degree and rule."""
    points, ids = points_in(new.cell, 4, rng), rng.permutation(len(new.cell.vertices))
    assert (old.fingerprint, old.face_dofs) == (new.fingerprint, new.face_dofs)
    assert old.basis() == new.basis()
    assert np.array_equal(old.nodes, new.nodes)
    assert np.array_equal(old.levels, new.levels)
    degree, rule = other_table
    for use in (
        lambda e: e.tabulate(points, 2),
        lambda e: e.table().values,
        lambda e: e.table(degree, rule=rule).d,
        lambda e: e.orientation(ids),
        lambda e: e.derivative_matrix(),
        lambda e: e.mass_matrix(),
        lambda e: e.dof_matrix(),
        lambda e: e.interpolate(lambda x: np.exp(x[:, : len(e.components)])),
    ):
        assert_close(use(old), use(new))
