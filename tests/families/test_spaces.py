"""The built bases span the spaces that the paper defines, with the properties that it states."""

from functools import cache
from itertools import product

import pytest
from support.elements import contains, exact_forms, full, keys, same_span

import feecdb
from feecdb.calculus.forms import Form
from feecdb.calculus.indices import alternators, graded, homogeneous

KEYS = keys([3, 3, 3, 2], ["P-", "P", "Q-", "S", "S-", "W-"])
WITH_TNT = KEYS + keys([3, 3, 2, 1], ["TNT"])
SERENDIPITY = [key for key in keys([4, 4, 3, 2], ["S", "S-"]) if key.r]


@cache
def space(*key):
    return exact_forms(feecdb.get(*key))


def koszul(n, k, r, least_linear=0):
    """Span κH_(r,l)Λ^k, straight from the definition of ldeg."""
    return [
        Form.monomial(alpha, sigma).koszul()
        for alpha in homogeneous(n, r)
        for sigma in alternators(n, k)
        if len([i for i in range(n) if alpha[i] == 1 and i not in sigma]) >= least_linear
    ]


def j_space(n, k, r):
    return [u for linear in range(1, n + 1) for u in koszul(n, k + 1, r + linear - 1, linear)]


def definition(family, n, k, r):
    if family == "P" or (r == 0 and k == n):
        return full(n, k, r)
    if family == "P-":
        return full(n, k, r - 1) + koszul(n, k + 1, r - 1)
    if family == "S":
        return full(n, k, r) + j_space(n, k, r) + [u.d() for u in j_space(n, k - 1, r + 1)]
    if family == "S-":
        return definition("P-", n, k, r) + j_space(n, k, r) + [u.d() for u in j_space(n, k - 1, r)]
    if family == "Q-":
        return [
            Form.monomial(alpha, sigma)
            for sigma in alternators(n, k)
            for alpha in product(*(range(r + (i not in sigma)) for i in range(n)))
        ]
    lift = [0] * (n - 1), [[int(i == j) for j in range(n)] for i in range(n - 1)]
    return [
        u.pull_back(*lift).wedge(Form.monomial((0,) * (n - 1) + (a,), (n - 1,) * j))
        for j in (0, 1)
        if 0 <= k - j < n
        for u in definition("P-", n - 1, k - j, r)
        for a in range(r + 1 - j)
    ]


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_the_span_is_the_definition(key):
    assert same_span(space(*key), definition(*key))
    degrees = [sum(alpha) for u in space(*key) for alpha, _ in u.terms]
    assert max(degrees) == feecdb.get(*key).max_degree


@pytest.mark.parametrize("key", [key for key in WITH_TNT if key.k < key.n], ids=str)
def test_subcomplex_property(key):
    assert contains(space(*key.next()), [u.d() for u in space(*key)])


@pytest.mark.parametrize("key", [key for key in WITH_TNT if key.n > max(key.k, 1)], ids=str)
def test_trace_property(key):
    cell = key.cell
    for facet in cell.faces(key.n - 1)[-2:]:
        shape = cell.face_shape(facet)
        family = (
            {(key.n - 1,): "P-", (1, 1): "Q-"}.get(shape.factors, "W-")
            if key.family == "W-"
            else key.family
        )
        traces = [u.trace(cell, facet) for u in space(*key)]
        assert same_span(traces, space(family, key.n - 1, key.k, key.r))


@pytest.mark.parametrize("key", SERENDIPITY, ids=str)
def test_degree_and_inclusion_properties(key):
    family, n, k, r = key
    assert contains(space(*key), full(n, k, r - (family == "S-")))
    assert all(sum(alpha) <= r + n - k for u in space(*key) for alpha, _ in u.terms)
    assert contains(space(family, n, k, r + 1), space(*key))


@pytest.mark.parametrize(
    "key", [key for key in SERENDIPITY if key.family == "S-" and key.r > 1], ids=str
)
def test_trimmed_serendipity_is_s_plus_its_koszul_image(key):
    _, n, k, r = key
    above = [u.koszul() for u in space("S", n, k + 1, r - 1)] if k < n else []
    assert same_span(space(*key), space("S", n, k, r - 1) + above)


def superlinear(r):
    exponents = product(range(r + 1), repeat=3)
    return [Form.monomial(alpha) for alpha in exponents if sum(a for a in alpha if a != 1) <= r]


def twisted(degree):
    """Span (yz(w² − w³), zx(w³ − w¹), xy(w¹ − w²)), where w^i does not depend on x^i."""
    yz, zx, xy = (Form.monomial(tuple(int(j != i) for j in range(3)), (i,)) for i in range(3))
    return [
        Form.monomial(alpha).wedge(field)
        for i, field in enumerate([xy - zx, yz - xy, zx - yz])
        for alpha in graded(3, degree)
        if alpha[i] == 0
    ]


@pytest.mark.parametrize("r", [1, 2, 3, 4])
def test_the_explicit_descriptions_in_three_dimensions(r):
    gradients = [u.d() for u in superlinear(r + 1)]
    assert same_span(space("S", 3, 0, r), superlinear(r))
    assert same_span(space("S", 3, 1, r), full(3, 1, r) + twisted(r - 1) + gradients)
    assert same_span(space("S", 3, 2, r), full(3, 2, r) + [u.d() for u in twisted(r)])
    assert same_span(space("S", 3, 3, r), full(3, 3, r))


@pytest.mark.parametrize("r", [1, 2, 3])
def test_serendipity_one_forms_on_the_square(r):
    gradients = [Form.monomial(alpha).d() for alpha in ((r + 1, 1), (1, r + 1))]
    assert same_span(space("S", 2, 1, r), full(2, 1, r) + gradients)
