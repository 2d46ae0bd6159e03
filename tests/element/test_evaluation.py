"""Tabulation is right for every kind of input."""

import copy
import multiprocessing
import pickle

import numpy as np
import pytest
import sympy
from support.elements import POLYNOMIAL, SMALL, assert_close, exact_forms, exact_values, points_in

import feecdb
from feecdb.calculus.forms import Form
from feecdb.calculus.indices import graded, shifted

#: These have too many modes to be multiplied out in memory.
FACTORED = [
    feecdb.Key(*key) for key in [("Q-", 3, 1, 4), ("Q-", 2, 0, 9), ("W-", 3, 2, 5), ("W-", 4, 2, 3)]
]
KINDS = [("P-", 3, 1, 2), ("S", 2, 1, 2), ("Q-", 2, 1, 2), ("Q-", 3, 1, 4), ("P", 3, 0, 8)]


def partial(form, order):
    for axis in np.repeat(range(len(order)), order):
        terms = form.terms.items()
        form = Form(((shifted(a, axis, -1), s), c * a[axis]) for (a, s), c in terms if a[axis])
    return form


@pytest.mark.parametrize("key", [*POLYNOMIAL, *FACTORED], ids=str)
def test_tables_agree_with_the_exact_polynomials(key, rng):
    element = feecdb.get(*key)
    points = np.vstack([points_in(key.cell, 3, rng), key.cell.vertices[-1]])
    table, d, forms = element.tabulate(points, 2), element.tabulate_d(points), exact_forms(element)
    for i in rng.permutation(element.dim)[:8]:
        expected = [
            exact_values(partial(forms[i], order), key.k, points) for order in graded(key.n, 2)
        ]
        assert_close(table[:, :, i], expected, 1e-13)
        expected_d = exact_values(forms[i].d(), key.k + 1, points)
        assert_close(d[:, i], expected_d, 1e-13, scale=min(1, np.abs(expected).max()))
    for i in range(2):  # One point has a path of its own, and a repeat another.
        assert_close(element.tabulate(points[i : i + 1], 2), table[:, i : i + 1])
    with pytest.raises(feecdb.InvalidArgument, match="point 0 is not finite"):
        element.tabulate(np.nan * points[:1], 2)


@pytest.mark.parametrize("key", [*SMALL, *FACTORED], ids=str)
def test_evaluate_contracts_the_table(key, rng):
    element, points = feecdb.get(*key), points_in(key.cell, 5, rng)
    dofs = rng.normal(size=(element.dim, 2))
    expected = np.einsum("dpic,if->dpfc", element.tabulate(points, 1), dofs)
    assert_close(element.evaluate(dofs, points, 1), expected)
    assert_close(
        element.evaluate(dofs @ [1, 1j], points[:1], 1), expected[:, :1].swapaxes(2, 3) @ [1, 1j]
    )


@pytest.mark.parametrize(
    "key",
    [("P-", 3, 1, 8), ("P", 3, 2, 7), ("P", 4, 3, 5), ("S", 3, 1, 6), ("S-", 4, 2, 3)],
    ids=str,
)
def test_many_points_give_the_tables_of_few(key, rng):
    """At many points the products leave out the zero blocks, and come in several chunks."""
    element = feecdb.get(*key)
    points = points_in(element.cell, 1100, rng)
    order = 2 if element.n == 3 else 1
    table, few = element.tabulate(points, order), element.tabulate(points[::50], order)
    for found, expected in zip(table[:, ::50], few, strict=True):
        assert_close(found, expected, 1e-13)
    assert_close(element.tabulate(np.float32(points))[0], table[0], 1e-5)


def test_derivatives_come_in_basixs_order():
    orders = ["".join(map(str, order)) for order in graded(3, 2)]
    assert " ".join(orders) == "000 100 010 001 200 110 101 020 011 002"


def test_derivatives_past_the_degree_are_zero(rng):
    table = feecdb.get("S", 2, 0, 3).tabulate(rng.random((4, 2)), 5)
    assert table.shape == (21, 4, 12, 1)
    assert table[10:15].any()
    assert not table[15:].any()


def test_the_collapsed_vertex():
    element = feecdb.get("P", 3, 0, 3)
    dofs = element.interpolate(lambda x: (1 + x @ [1, 2, 3]) ** 3)
    for points in ([[0, 0, 1]], [[0, 0, 1]] * 2):
        assert_close(element.tabulate(points, 1)[:, 0, :, 0] @ dofs, [64, 48, 96, 144], 1e-13)


@pytest.mark.parametrize("key", KINDS, ids=str)
class TestInputs:
    def test_no_points(self, key):
        element, points = feecdb.get(*key), np.empty((0, key[1]))
        assert element.tabulate(points).shape == (1, 0, element.dim, len(element.components))
        assert element.tabulate_d(points).shape[:2] == (0, element.dim)
        assert element.evaluate(np.ones(element.dim), points).shape[:2] == (1, 0)

    def test_any_layout(self, key, rng):
        element, n = feecdb.get(*key), key[1]
        wide = rng.random((10, 2 * n)) / n
        layouts = [wide[::2, ::2], np.asfortranarray(wide[:, :n]), np.eye(n, dtype=int)]
        for points in (*layouts, wide[:, :n].tolist(), wide[:, :n].astype(">f8")):
            assert np.array_equal(
                element.tabulate(points, 1), element.tabulate(np.array(points, float, order="C"), 1)
            )

    @pytest.mark.parametrize("count", [1, 7])
    def test_single_precision(self, key, count, rng):
        element = feecdb.get(*key)
        points = points_in(element.cell, count, rng)
        table = element.tabulate(points.astype(np.float32), 1)
        assert table.dtype == element.tabulate_d(points.astype(np.float32)).dtype == np.float32
        assert_close(table, element.tabulate(points, 1), 1e-5)

    @pytest.mark.parametrize("count", [1, 3000])
    def test_out_is_filled_whole(self, key, count, rng):
        element = feecdb.get(*key)
        points = points_in(element.cell, count, rng)
        out = np.full((key[1] + 1, count, element.dim, len(element.components)), np.nan)
        assert element.tabulate(points, 1, out=out) is out
        assert np.array_equal(out, element.tabulate(points, 1))
        assert_close(out[:, -1:], element.tabulate(points[-1:], 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": np.zeros((5, 2))}, r"\(m, 3\), found \(5, 2\)"),
        ({"points": [0.1, 0.2, 0.3]}, r"\(m, 3\), found \(3,\)"),
        ({"points": [[0, 0, 0], [0, np.nan, 0]]}, "point 1 is not finite"),
        ({"points": [[0, 0, 0]] * 40 + [[np.inf, -np.inf, 0]]}, "point 40 is not finite"),
        ({"points": [[0, 0, 0], [0, 0]]}, "rectangular"),
        ({"points": [["a", "b", "c"]]}, "real numbers"),
        ({"points": [[1j, 0, 0]]}, "real numbers"),
        ({"derivatives": -1}, "derivatives must be a whole number"),
        ({"derivatives": 1.0}, "derivatives must be a whole number"),
        ({"derivatives": 10**5}, "memory leaves"),
        ({"out": np.zeros((1, 2, 20, 3))}, r"shape \(1, 1, 20, 3\)"),
        ({"out": np.zeros((1, 1, 20, 3), np.float32)}, "dtype float64"),
        ({"out": np.zeros((1, 1, 20, 6))[..., ::2]}, "C-contiguous"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        feecdb.get("P-", 3, 1, 2).tabulate(**{"points": [[0, 0, 0]]} | arguments)


def test_r_is_not_the_degree():
    element = feecdb.get("S", 2, 1, 1)
    assert (element.r, element.max_degree) == (1, 2)
    assert repr(element) == "<Element S 2 1 1: 8 DOFs, H(curl) on the quadrilateral>"


def test_the_basis_is_sympy_polynomials():
    x, y = sympy.symbols("x y")
    whitney = [[p.as_expr() for p in form] for form in feecdb.get("P-", 2, 1, 1).basis()]
    assert whitney == [[1 - y, x], [y, 1 - x], [-y, x]]
    assert feecdb.get("Q-", 4, 0, 1).basis([15])[0][0].as_expr() == sympy.prod(sympy.symbols("x:4"))


def test_a_used_element_survives_a_spawned_process_and_its_store(root):
    client = feecdb.Client(root)
    element = client.get("Q-", 2, 1, 3)
    values = element.table().values
    element.orientation([3, 1, 0, 2]), element.mass_matrix(), element.interpolation()
    data = pickle.dumps(element)
    client.remove(*element.key)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        returned = pool.apply(pickle.loads, [data])
        assert_close(pool.apply(feecdb.Element.table, [returned]).values, values)
    assert returned == element == copy.deepcopy(element) != feecdb.get("Q-", 2, 1, 2)
    assert hash(returned) == hash(element)
    assert not list(root.rglob("*.h5"))


def test_callers_cannot_change_later_look_ups():
    def handed_out():
        element = feecdb.get("S", 2, 1, 2)
        table, (points, matrix) = element.table(), element.interpolation()
        matrices = [matrix, element.coefficients(), element.dof_matrix(), element.mass_matrix()]
        matrices += [element.derivative_matrix(), element.orientation([2, 0, 1, 3])]
        arrays = [table.points, table.weights, table.values, table.d, points, element.modes]
        arrays += [element.cell.vertices, *feecdb.quadrature("interval", 3)]
        return arrays + [array for m in matrices for array in (m.data, m.indices)]

    before = [array.copy() for array in handed_out()]
    for array in handed_out():
        if array.flags.writeable:
            array[...] = 7
        else:
            with pytest.raises(ValueError, match="WRITEABLE"):
                array.flags.writeable = True
    for found, expected in zip(handed_out(), before, strict=True):
        assert np.array_equal(found, expected)
    with pytest.raises(AttributeError, match="immutable"):
        feecdb.get("S", 2, 1, 2).r = 3
