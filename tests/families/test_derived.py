"""TNT and Y-, whose DOFs follow from their spaces."""

import functools
import warnings

import basix
import numpy as np
import pytest
import symfem
import sympy
from flint import fmpq
from support.elements import assert_close, exact_forms, full, keys, points_in, same_span, table_rank
from support.kernels import BEST_AND_NUMPY

import feecdb
from feecdb.calculus.forms import Form, independent
from feecdb.calculus.indices import alternators, derivative_terms
from feecdb.families.spaces import koszul_basis
from feecdb.families.y_minus import cone_over

X = sympy.symbols("x y z")
DIMENSIONS = {
    ("TNT", 2): ["8/11/4", "13/21/9", "20/35/16", "29/53/25"],
    ("TNT", 3): ["20/42/31/8", "39/99/88/27", "76/210/199/64", "137/393/382/125"],
    ("TNT", 4): ["48/136/152/79/16"],
    ("Y-", 3): ["5/8/5/1", "14/29/21/5", "30/69/54/14", "55/134/110/30"],
}
COMPLEXES = [(*cell, r) for cell, rows in DIMENSIONS.items() for r in range(1, len(rows) + 1)]


def complex_of(family, n, r):
    return [feecdb.get(family, n, k, r) for k in range(n + 1)]


@pytest.mark.parametrize(("family", "n", "r"), COMPLEXES)
def test_dimensions_and_exactness_also_with_zero_trace(family, n, r, rng):
    elements = complex_of(family, n, r)
    points = points_in(elements[0].cell, 3 * elements[0].dim, rng)
    found = "/".join(str(table_rank(e.tabulate(points)[0])) for e in elements)
    assert found == DIMENSIONS[family, n][r - 1]
    inside = [list(e.face_dofs[n][0]) for e in elements]
    if family == "Y-":
        assert (
            list(map(len, inside))
            == [[0, 0, 0, 1], [0, 1, 5, 5], [1, 9, 21, 14], [5, 30, 54, 30]][r - 1]
        )
    d = [e.derivative_matrix().toarray() for e in elements[:-1]]
    inner_d = [matrix[np.ix_(inside[k + 1], inside[k])] for k, matrix in enumerate(d)]
    for matrices, betti in (d, [1] + [0] * n), (inner_d, [0] * n + [1]):
        ranks = [0, *(np.linalg.matrix_rank(m) if m.size else 0 for m in matrices), 0]
        sizes = [m.shape[1] for m in matrices] + [len(matrices[-1])]
        assert [size - ranks[k] - ranks[k + 1] for k, size in enumerate(sizes)] == betti


@pytest.mark.parametrize("key", keys([0, 3, 2], ["TNT"]) + keys([0, 0, 3], ["Y-"]), ids=str)
def test_the_inclusions(key, rng):
    e = feecdb.get(*key)
    points = points_in(e.cell, 2 * e.dim + 60, rng)
    table, (family, n, k, r) = e.tabulate(points)[0], key
    if family == "Y-":
        assert table_rank(table, feecdb.get("P-", 3, k, r).tabulate(points)[0]) == e.dim
        return
    scalars = feecdb.get("Q-", n, 0, r).tabulate(points)[0]
    assert table_rank(table, np.kron(scalars, np.eye(len(e.components)))) == e.dim
    larger = feecdb.get("Q-", n, k, r + 1)
    assert table_rank(table, larger.tabulate(points)[0]) == larger.dim


@pytest.mark.parametrize("family", ["TNT", "Y-"])
@pytest.mark.parametrize("variant", ["moments", "hierarchical"])
@pytest.mark.parametrize("k", [0, 1, 2])
def test_interpolation_commutes_with_d_outside_the_space(family, variant, k):
    u = [sympy.exp(X[0] - c * X[1] * X[2] + X[2] / c) for c in range(1, 4 if k else 2)]
    du = [0] * len(alternators(3, k + 1))
    for to, axis, of, sign in derivative_terms(3, k):
        du[to] += sign * u[of].diff(X[axis])
    e, above = (feecdb.get(family, 3, j, 3, variant=variant) for j in (k, k + 1))
    assert_close(e.derivative_matrix() @ e.interpolate(u, 30), above.interpolate(du, 30))


def trimmed_forms(n, k, r):
    return (
        independent(full(n, k, r - 1) + koszul_basis(feecdb.Cell((n,)), k, r))
        if k
        else full(n, 0, r)
    )


@pytest.mark.parametrize(("n", "r"), [(2, 3), (3, 2), (4, 2)])
def test_the_cone_over_the_trimmed_forms_is_the_trimmed_forms(n, r):
    *base, t = (Form.affine(0, row) for row in np.eye(n, dtype=int).tolist())
    collapse = [xi.wedge(t) for xi in base] + [Form.affine(1, [0] * n) - t]
    for k in range(n + 1):
        cone = cone_over(functools.partial(trimmed_forms, n - 1), t, k, r)
        pulled_back = [u.substitute(collapse, n) for u in exact_forms(feecdb.get("P-", n, k, r))]
        assert len(cone) == len(pulled_back)
        assert same_span([fmpq(1) * u for u in cone], pulled_back)


@pytest.mark.parametrize("r", [1, 2, 3, 4])
def test_the_0_forms_span_basixs_lagrange_pyramid(r, rng):
    e, variant = feecdb.named("Lagrange", "pyramid", r), basix.LagrangeVariant.equispaced
    peer = basix.create_element(basix.ElementFamily.P, basix.CellType.pyramid, r, variant)
    points = points_in(e.cell, 3 * e.dim, rng)
    assert table_rank(e.tabulate(points)[0], peer.tabulate(0, points)[0]) == e.dim == peer.dim


@pytest.mark.parametrize(
    ("n", "k", "r", "name"),
    [
        *(
            (2, k, r, name)
            for r in (1, 2, 3)
            for k, name in [(0, "TNT"), (1, "TNTcurl"), (1, "TNTdiv")]
        ),
        *((3, k, r, name) for r in (1, 2) for k, name in enumerate(["TNT", "TNTcurl", "TNTdiv"])),
    ],
)
def test_tnt_spans_symfems(n, k, r, name, rng):
    e = feecdb.get("TNT", n, k, r)
    # Symfem numbers its scalar element by r + 1.
    spanning = symfem.create_element(e.cell.name, name, r + (k == 0)).get_polynomial_basis()
    points = points_in(e.cell, 2 * e.dim, rng)
    components = [c.as_sympy() for f in spanning for c in (f if k else [f])]
    values = sympy.lambdify(X[:n], components)(*points.T)
    theirs = np.array([np.broadcast_to(v, len(points)) for v in values], float).T
    ours = e.to_proxy(e.tabulate(points)[0], name[3:] or None)
    theirs = theirs.reshape(len(points), len(spanning), -1)
    assert table_rank(ours, theirs) == table_rank(theirs) == e.dim


@pytest.mark.parametrize("kernel", BEST_AND_NUMPY)
@pytest.mark.parametrize("k", range(4))
def test_accuracy_near_the_apex_and_the_limit_at_it(k, kernel, monkeypatch):
    monkeypatch.setenv("FEECDB_KERNEL", kernel)
    e = feecdb.Client().get("Y-", 3, k, 3)
    chosen = list(range(0, e.dim, 4))
    forms = np.array(e.basis(chosen), object)
    tables = [forms, *(np.vectorize(lambda f, x=x: sympy.diff(f, x))(forms) for x in X)]
    du = np.zeros((len(chosen), len(alternators(3, k + 1))), object)
    for to, axis, of, sign in derivative_terms(3, k):
        du[:, to] += sign * tables[1 + axis][:, of]

    def exact(expressions, point):
        values = dict(zip(X, map(sympy.Rational, point), strict=True))
        return np.vectorize(lambda f: float(sympy.sympify(f).xreplace(values)), [float])(
            expressions
        )

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for t in (0.5, 2.0**-20, 2.0**-50):
            point = [0.3 * t, 0.9 * t, 1 - t]
            for found, expected in zip(e.tabulate([point], 1)[:, 0, chosen], tables, strict=True):
                for function, wanted in zip(found, exact(expected, point), strict=True):
                    assert_close(function, wanted)
            assert_close(e.tabulate_d([point])[0, chosen], exact(du, point))
        finite = 1 if k in (0, 3) else 0
        t = sympy.Rational(1, 10**30)
        limit = exact(np.array(tables[: 1 + 3 * finite]), [t / 2, t / 2, 1 - t])
        assert_close(e.tabulate([[0, 0, 1]], finite)[:, 0, chosen], limit)
        assert_close(e.tabulate_d([[0, 0, 1]])[0, chosen], exact(du, [t / 2, t / 2, 1 - t]))
    with pytest.raises(feecdb.InvalidArgument, match=f"apex, .* order {finite + 1} are infinite"):
        e.tabulate([[0.1, 0.1, 0.1], [0, 0, 1]], finite + 1)
    with pytest.raises(feecdb.InvalidArgument, match="have a pole"):
        e.tabulate([[0.5, 0, 1]])


def test_higher_derivatives_of_the_rational_functions():
    e, point = feecdb.get("Y-", 3, 0, 1), dict(zip(X, [0.2, 0.1, 0.4], strict=True))
    expected = [
        [float(f.diff(*zip(X, order, strict=True)).subs(point)) for (f,) in e.basis()]
        for order in feecdb.calculus.indices.graded(3, 4)
    ]
    assert_close(e.tabulate([list(point.values())], 4)[:, 0, :, 0], expected)


def test_the_lowest_pyramid_has_whitneys_incidence_matrices():
    assert {abs(x) for e in complex_of("Y-", 3, 1)[:3] for x in e.derivative_matrix().data} == {1}


@pytest.mark.parametrize(
    "key", [("Y-", 3, 0, 10), ("TNT", 3, 1, 7), ("TNT", 5, 0, 1), ("Y-", 4, 0, 1)]
)
def test_limits_are_per_family(key):
    with pytest.raises(feecdb.InvalidArgument, match=r"past the limits|only for n = 3"):
        feecdb.get(*key)
