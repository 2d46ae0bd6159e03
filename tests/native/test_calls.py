"""Each call of feecdb.h gives what Python's NumPy and SciPy code gives."""

import ctypes
import math

import numpy as np
import pytest
from scipy.sparse import csr_array
from support.c_element import CONSTANTS, CElement, Face, Failure
from support.custom import NAMES, defined
from support.drivers import DRIVEN
from support.elements import SMALL, assert_close, get, points_in, with_variants
from support.products import IN_ALL_VARIANTS

import feecdb
from feecdb.calculus.indices import compound
from feecdb.naming.keys import ElementId

KEYS = [key for key in SMALL if key.r == (1 if key.n == 4 else 2)]
ELEMENTS = [
    *map(ElementId, KEYS),
    *(element for element in IN_ALL_VARIANTS if element.key.n < 4 or element.is_default),
    *with_variants([k for k in KEYS if k.n == 3 and k.family != "P"]),
]


def check_facts(e, c):
    assert (c.family().decode(), c.n(), c.k(), c.r()) == e.key
    assert (c.dim(), c.max_degree()) == (e.dim, e.max_degree)
    assert c.variant().decode() == e.variant
    for found, expected in (c.nodes(), e.nodes), (c.levels(), e.levels):
        assert (
            not found if expected is None else found[: expected.size] == expected.ravel().tolist()
        )
    assert c.fingerprint().decode() == e.fingerprint
    assert (c.components("U"), c.components("DU")) == (len(e.components), math.comb(e.n, e.k + 1))
    assert c.derivative_count(3) == math.comb(e.n + 3, 3)
    assert c.vertices()[: e.cell.vertices.size] == e.cell.vertices.ravel().tolist()
    for d in range(e.n + 1):
        assert c.face_count(d) == len(e.cell.faces(d))
        for i, vertices in enumerate(e.cell.faces(d)):
            face, (origin, axes) = Face(), e.cell.face_map(vertices)
            c.run("get_face", d, i, ctypes.byref(face))
            assert tuple(face.vertices[: face.vertex_count]) == vertices
            assert range(face.first_dof, face.first_dof + face.dof_count) == e.face_dofs[d][i]
            assert face.origin[: e.n] == origin.tolist()
            assert face.axes[: axes.size] == axes.ravel().tolist()
            assert face.sign == (e.cell.facet_signs[i] if d == e.n - 1 else 0)


def check_table(c, call, expected, *arguments):
    count = ctypes.c_size_t()
    c.run(f"{call}_size", *arguments, ctypes.byref(count))
    assert count.value == len(expected.weights)
    wanted = expected.points, expected.weights, expected.values, expected.d
    found = [np.full(array.shape, np.nan) for array in wanted]
    c.run(call, *arguments, *found)
    for ours, theirs in zip(found, wanted, strict=True):
        assert_close(ours, theirs)


def check_values(e, c, rng):
    points, dofs = points_in(e.cell, 5, rng), rng.normal(size=e.dim)
    table, d = e.tabulate(points, 3), e.tabulate_d(points)
    assert_close(c.filled("tabulate", table.shape, 3, 5, points), table)
    assert_close(c.filled("tabulate_d", d.shape, 5, points), d)
    assert_close(c.filled("evaluate", (dofs @ table).shape, dofs, 3, 5, points), dofs @ table)
    check_table(c, "table", e.table(), "GAUSS", "DEFAULT")
    check_table(c, "table", e.table(5, "compact"), "COMPACT", 5)
    check_table(c, "trace_table", e.trace_table(1, 4, "compact"), 1, "COMPACT", 4)
    for facet in range(c.face_count(e.n - 1)):
        trace = e.trace_table(facet, 3)
        check_table(c, "trace_table", trace, facet, "GAUSS", 3)
        for form, wanted in ("U", trace.values), ("DU", trace.d):
            where = form, facet, len(trace.points), trace.points
            assert_close(c.filled("tabulate_trace", wanted.shape, *where), wanted)


def check_orientation(e, c, rng):
    ids = rng.choice(2**62, len(e.cell.vertices), replace=False)
    t, inverse = e.orientation(ids).toarray(), e.orientation(ids, inverse=True).toarray()
    wanted = {"T": t, "T_INVERSE": inverse, "T_TRANSPOSE": t.T, "T_INVERSE_TRANSPOSE": inverse.T}
    for name, matrix in wanted.items():
        data = np.eye(e.dim)
        c.run("orient", name, 1, ids, 1, e.dim, data)
        assert_close(data, matrix)


def check_maps(e, c, rng):
    for m in (e.n, e.n + 2):
        jacobian = np.eye(m, e.n) + 0.3 * rng.normal(size=(m, e.n))
        for form, of in ("U", e), ("DU", e.key.next() and feecdb.get(*e.key.next())):
            if of:
                values = rng.normal(size=(4, len(of.components)))
                pushed = of.push_forward(values, jacobian)
                how = form, m, jacobian, 4
                assert_close(c.filled("push_forward", pushed.shape, *how, values), pushed)
                assert_close(c.filled("pull_back", values.shape, *how, pushed), values)
        volume = c.filled("volume", 1, m, jacobian)
        assert_close(volume, [np.sqrt(np.linalg.det(jacobian.T @ jacobian))])
    values = rng.normal(size=(4, len(e.components)))
    for proxy in [None, *["div"] * (0 < e.k == e.n - 1)]:
        how = "U", (proxy or "default").upper(), e.n, 4, values
        assert_close(c.filled("to_proxy", values.shape, *how), e.to_proxy(values, proxy))
        assert_close(c.filled("from_proxy", values.shape, *how), e.from_proxy(values, proxy))


def check_operators(e, c, rng):
    points, matrix = e.interpolation()
    assert c.interpolation_size() == len(points)
    assert_close(np.reshape(c.interpolation_points()[: points.size], points.shape), points)
    values = rng.normal(size=(len(points), len(e.components)))
    assert_close(c.filled("interpolate", e.dim, values), matrix @ values.ravel())
    if e.k < e.n and not e.key.next():
        assert not c.derivative_matrix()
        return
    d = c.derivative_matrix().contents
    starts = d.starts[: d.rows + 1]
    entries = d.values[: starts[-1]], np.array(d.indices[: starts[-1]], int), starts
    assert_close(csr_array(entries, shape=(d.rows, d.columns)), e.derivative_matrix(), 0)


def check_cell_matrices(e, c, rng):
    m, ids = e.n + 1, rng.permutation(len(e.cell.vertices))
    jacobian, table = np.eye(m, e.n) + 0.3 * rng.normal(size=(m, e.n)), e.table()
    weights = table.weights * np.sqrt(np.linalg.det(jacobian.T @ jacobian))
    for form, values in enumerate([table.values, table.d]):
        pushed = values @ compound(np.linalg.pinv(jacobian), e.k + form)
        coefficient = rng.normal(size=(pushed.shape[2],) * 2)
        integrals, out = ctypes.c_void_p(), np.full((e.dim, e.dim), np.nan)
        c.run("open_integrals", form, ctypes.byref(integrals))
        for tensor, vertices in (None, None), (coefficient, ids):
            arrays = [a if a is None else a.ctypes.data for a in (jacobian, tensor, vertices, out)]
            c.check(c.shared.feecdb_cell_matrix(integrals, m, *arrays))
            u = pushed if vertices is None else e.orientation(ids).toarray() @ pushed
            ku = u if tensor is None else u @ tensor.T
            assert_close(out, np.tensordot(weights[:, None, None] * u, ku, ([0, 2], [0, 2])))
        c.shared.feecdb_close_integrals(integrals)


def check_all_calls(e, c, rng):
    check_facts(e, c)
    for check in (
        check_values,
        check_orientation,
        check_maps,
        check_operators,
        check_cell_matrices,
    ):
        check(e, c, rng)


@pytest.mark.parametrize("element", ELEMENTS, ids=str)
def test_all_calls(element, in_c, rng):
    check_all_calls(get(element), in_c(get(element)), rng)


def test_all_calls_on_exported_files(shared, tmp_path, rng):
    for e in map(get, DRIVEN):
        check_all_calls(e, CElement.exported(shared, e, tmp_path), rng)


@pytest.mark.parametrize("name", NAMES)
def test_all_calls_on_defined_elements(name, in_c, rng):
    check_all_calls(defined(name), in_c(defined(name)), rng)


@pytest.mark.parametrize("k", [0, 2])
def test_the_highest_degree_on_the_hexahedron(in_c, k, rng):
    e = feecdb.get("Q-", 3, k, 24)
    points = rng.random((2, 3))
    expected = e.tabulate(points)
    assert_close(in_c(e).filled("tabulate", expected.shape, 0, 2, points), expected)


def test_the_highest_rule(in_c):
    e = feecdb.get("P-", 2, 0, 1)
    check_table(in_c(e), "table", e.table(400), "GAUSS", 400)


@pytest.mark.parametrize(("n", "highest"), [(2, 32), (3, 22), (4, 9)])
def test_every_compact_rule(in_c, n, highest):
    e = feecdb.get("P", n, n, 0)
    c = in_c(e)
    for degree in range(highest + 1):
        check_table(c, "table", e.table(degree, "compact"), "COMPACT", degree)


ROOM = np.zeros(1000)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (("tabulate", -1, 1, ROOM, ROOM), "from 0, found -1"),
        (("tabulate", 0, 1, None, ROOM), "feecdb_tabulate was given a null pointer"),
        (("tabulate_d", 2, np.array([0, 0, 0, np.inf]), ROOM), "point 1 is not finite"),
        (("tabulate_trace", "U", 3, 1, ROOM, ROOM), "has 3 faces of dimension 1"),
        (("tabulate_trace", 2, 0, 1, ROOM, ROOM), "FEECDB_U or FEECDB_DU, found 2"),
        (("table", "GAUSS", 401, None, None, None, None), "from 0 to 400, found 401"),
        (("table", 9, 2, None, None, None, None), "the rule must be"),
        (("orient", "T", 1, np.array([4, 7, 4]), 1, 1, ROOM), "cell 0 has a vertex number twice"),
        (("orient", 4, 1, np.arange(3), 1, 1, ROOM), "found 4"),
        (("push_forward", "U", 2, np.ones(4), 1, ROOM, ROOM), "singular"),
        (("push_forward", "U", 1, ROOM, 1, ROOM, ROOM), "m must be from n = 2 to 8"),
        (("to_proxy", "U", "DIV", 3, 1, ROOM, ROOM), "has no such proxy"),
    ],
)
def test_bad_arguments_are_error_codes(in_c, call, cause, capfd):
    with pytest.raises(Failure, match=f"INVALID_ARGUMENT: .*{cause}"):
        in_c(feecdb.get("P-", 2, 1, 2)).run(*call)
    assert capfd.readouterr() == ("", "")


def test_opening_by_store_and_key(shared, small_store, root, monkeypatch):
    def stored(store, family, *numbers):
        return CElement(shared, "open_stored", store, family, *numbers, None)

    assert stored(bytes(small_store), b"S", 2, 1, 2).dim() == 14
    monkeypatch.setenv("FEECDB_STORE", str(small_store))
    assert stored(None, b"P-", 2, 1, 1).dim() == 3
    e = feecdb.Client(root).get("P", 2, 0, 2, variant="spectral")
    assert CElement(shared, "open_stored", bytes(root), b"P", 2, 0, 2, b"spectral").dim() == e.dim
    with pytest.raises(
        Failure, match=r"NOT_FOUND: P- 2 1 9 moments is not in .* `feecdb populate`"
    ):
        stored(None, b"P-", 2, 1, 9)
    with pytest.raises(Failure, match="INVALID_ARGUMENT: a family is written as"):
        stored(None, b"../S", 2, 1, 1)
    with pytest.raises(Failure, match="INVALID_ARGUMENT: the store must be a folder"):
        stored(b"http://127.0.0.1", b"S", 2, 1, 1)


def test_opening_products_and_defined_elements_by_key(shared, root):
    db = feecdb.Client(root)
    db.add(defined("abf"))
    for e in db.get("PxP-", "2x1", 1, "3x2"), db.get("Q-", 2, 0, (1, 2)), defined("abf"):
        c = CElement(shared, "open_stored", bytes(root), e.family.encode(), *e.key[1:], None)
        assert c.fingerprint().decode() == e.fingerprint
    assert c.proxy("U") == CONSTANTS["DIV"]
    with pytest.raises(Failure, match="INVALID_ARGUMENT: a family is written as"):
        CElement(shared, "open_stored", bytes(root), b"custom.a/../b", 2, 0, 1, None)


def test_a_tilde_in_the_store_is_the_home_folder(shared, small_store, monkeypatch):
    monkeypatch.setenv("HOME", str(small_store.parent))
    monkeypatch.setenv("FEECDB_STORE", f"~/{small_store.name}")
    assert CElement(shared, "open_stored", None, b"S", 2, 1, 2, None).dim() == 14


@pytest.mark.parametrize(("key", "count"), [("P- 3 1 8", 30), ("P 2 0 24", 30), ("S 3 2 9", 11)])
def test_elements_whose_workspace_is_on_the_heap(in_c, key, count, rng, monkeypatch):
    family, *numbers = key.split()
    monkeypatch.setenv("FEECDB_KERNEL", "numpy")
    e = feecdb.Client().get(family, *map(int, numbers))
    c, points, dofs = in_c(e), points_in(e.cell, count, rng), rng.normal(size=e.dim)
    table = e.tabulate(points, 1)
    assert_close(c.filled("tabulate", table.shape, 1, count, points), table)
    assert_close(c.filled("evaluate", (dofs @ table).shape, dofs, 1, count, points), dofs @ table)
