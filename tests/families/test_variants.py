"""Every variant is a full element, and each is what its name promises."""

import pickle

import basix
import numpy as np
import pytest
import recursivenodes
import sympy
from flint import ctx
from support.elements import assert_close, get, keys, points_in, with_variants

import feecdb
from feecdb.naming.keys import ElementId

SOME = [key for key in keys([4, 3, 3, 2]) if key.r == (4, 3, 3, 2)[key.n - 1] or key.dim == 1]
SOME = [key for key in SOME if key.n < 4 or key.family in ("P-", "Q-")]
ALL = with_variants(SOME)
NODAL = with_variants(SOME, ["equispaced", "spectral"])
HIERARCHICAL = with_variants([key for key in SOME if key.r > 1], ["hierarchical"])


@pytest.mark.parametrize("name", ALL, ids=str)
def test_it_is_a_basis_of_the_same_space_dual_to_its_dofs(name, rng):
    e, moments = get(name), feecdb.get(*name.key)
    assert (e.variant, e.face_dofs) == (name.variant, moments.face_dofs)
    assert pickle.loads(pickle.dumps(e)) == e != moments
    dofs, points = rng.normal(size=e.dim), points_in(e.cell, 9, rng)
    assert_close(e.interpolate(lambda x: e.evaluate(dofs, x)[0]), dofs)
    where, matrix = e.interpolation()
    assert_close(matrix @ e.evaluate(dofs, where).ravel(), dofs)
    same = moments.interpolate(lambda x: e.evaluate(dofs, x)[0])
    assert_close(moments.evaluate(same, points, 1), e.evaluate(dofs, points, 1))
    assert_close(e.dof_matrix() @ e.coefficients().T, np.eye(e.dim))
    table = e.table()
    assert_close(
        e.mass_matrix(), np.einsum("p,pic,pjc->ij", table.weights, table.values, table.values)
    )
    if following := name.next():
        du = get(following).evaluate(e.derivative_matrix() @ dofs, points)[0]
        assert_close(du, dofs @ e.tabulate_d(points))


@pytest.mark.parametrize("name", [name for name in ALL if name.key.n == 2], ids=str)
def test_its_formulas_and_d_into_another_variant(name):
    e, point = get(name), {sympy.Symbol("x"): 0.25, sympy.Symbol("y"): 0.5}
    values = [[float(p.as_expr().subs(point)) for p in form] for form in e.basis()]
    assert_close(values, e.tabulate([[0.25, 0.5]])[0, 0])
    if e.k < 2:
        target = feecdb.get(*e.key.next())
        change = get(name.next()).transfer_matrix(target)
        assert_close(e.derivative_matrix(target), change @ e.derivative_matrix())


@pytest.mark.parametrize("name", NODAL, ids=str)
def test_nodal_dofs_are_values_and_orient_by_permutation(name, rng):
    e = get(name)
    values = np.abs(e.tabulate(e.nodes)[0])
    components = values[range(e.dim), range(e.dim)].argmax(axis=1)
    assert_close(values[range(e.dim), :, components], np.eye(e.dim))
    assert e.levels is None
    t = e.orientation(rng.permutation(len(e.cell.vertices)))
    assert (t.nnz, set(t.data) <= ({1} if e.k == 0 else {1, -1})) == (e.dim, True)


def sorted_rows(points):
    return points[np.lexsort(points.round(9).T)]


@pytest.mark.parametrize(("n", "r"), [(1, 20), (2, 9), (3, 6), (4, 5)])
def test_spectral_nodes_are_those_of_recursivenodes(n, r):
    inside = recursivenodes.recursive_nodes(n, r - 1, family="gl", domain="unit")
    for k, expected in (0, recursivenodes.recursive_nodes(n, r, domain="unit")), (n, inside):
        found = feecdb.get("P-", n, k, r, variant="spectral").nodes
        assert_close(sorted_rows(found), sorted_rows(expected), 1e-14)


@pytest.mark.parametrize(
    ("name", "cell", "variant", "theirs"),
    [
        *(("P", cell, "equispaced", "equispaced") for cell in feecdb.calculus.named_cells.CELLS
          if cell not in ("pentatope", "tesseract")),
        *(("P", cell, "spectral", "gll_isaac") for cell in ("interval", "triangle", "tetrahedron")),
        ("P", "hexahedron", "spectral", "gll_warped"),
        ("DG", "tetrahedron", "equispaced", "equispaced"),
        ("DG", "quadrilateral", "spectral", "gl_warped"),
    ],
)  # fmt: skip
def test_nodal_elements_are_basixs_function_by_function(name, cell, variant, theirs, rng):
    e = feecdb.named(name, cell, 4, variant=variant)
    options = basix.LagrangeVariant[theirs], basix.DPCVariant.unset, name == "DG"
    peer = basix.create_element(basix.ElementFamily.P, basix.CellType[cell], 4, *options)
    order = np.linalg.norm(e.nodes[:, None] - peer.points, axis=2).argmin(axis=1)
    assert_close(peer.points[order], e.nodes)
    points = points_in(e.cell, 20, rng)
    assert_close(e.tabulate(points, 1), peer.tabulate(1, points)[:, :, order])


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_spectral_top_forms_are_orthogonal_and_mimetic_d_is_an_incidence_matrix(n):
    top = feecdb.get("Q-", n, n, 4, variant="spectral")
    assert top.mass_matrix().nnz == top.dim
    for k in range(n):
        d = feecdb.get("Q-", n, k, 3, variant="mimetic").derivative_matrix()
        assert set(d.data) == {-1, 1}
        assert set(np.diff(d.indptr)) == {2 * (k + 1)}


@pytest.mark.parametrize("variant", ["hierarchical", "mimetic"])
@pytest.mark.parametrize("k", [0, 1, 2])
def test_which_interpolations_commute_with_d(variant, k):
    x = sympy.symbols("x y z")
    u = [(x[0] + 2 * x[1] - c * x[2] + c) ** 5 for c in range(1, 4 if k else 2)]
    e, above = (feecdb.get("Q-", 3, j, 2, variant=variant) for j in (k, k + 1))
    du = [0] * len(above.components)
    for to, axis, of, sign in feecdb.calculus.indices.derivative_terms(3, k):
        du[to] += sign * u[of].diff(x[axis])
    assert_close(e.derivative_matrix() @ e.interpolate(u), above.interpolate(du))


@pytest.mark.parametrize("name", HIERARCHICAL, ids=str)
def test_the_lower_levels_are_the_lower_degree(name, rng):
    e, lower = get(name), get(ElementId(name.key._replace(r=name.key.r - 1), name.variant))
    kept = np.flatnonzero(e.levels < e.r)
    assert e.nodes is None
    assert np.array_equal(e.levels[kept], lower.levels)
    sample = rng.choice(lower.dim, min(lower.dim, 20), replace=False)
    assert e.basis(kept[sample]) == lower.basis(sample)
    # Dropping the top level is the commuting projection of the moments.
    drop, moments = np.eye(e.dim)[kept], feecdb.get(*lower.key)
    assert np.array_equal(e.transfer_matrix(lower).toarray(), drop)
    assert_close(lower.transfer_matrix(moments) @ drop, e.transfer_matrix(moments))
    if e.k < e.n and lower.key.next().family == e.family:
        above = get(name.next())
        drop_above = np.eye(above.dim)[above.levels < above.r]
        assert_close(drop_above @ e.derivative_matrix(), lower.derivative_matrix() @ drop, 0)
    t = e.orientation(rng.permutation(len(e.cell.vertices))).tocoo()
    assert np.array_equal(e.levels[t.row], e.levels[t.col])


def test_the_hierarchy_on_the_interval_is_the_integrated_legendre_polynomials():
    x, e = sympy.Symbol("x"), feecdb.get("P-", 1, 0, 5, variant="hierarchical")
    for level, (function,) in list(zip(e.levels, e.basis(), strict=True))[2:]:
        assert sympy.cancel(
            function.diff(x).as_expr() / sympy.legendre(level - 1, 2 * x - 1)
        ).is_number


@pytest.mark.parametrize(
    ("key", "has"),
    [
        (("P-", 3, 1, 2), "moments, hierarchical, split$"),
        (("S", 2, 0, 3), "moments, hierarchical, equispaced, split$"),
        (("S", 2, 0, 4), "moments, hierarchical, split$"),
        (("TNT", 2, 0, 1), "moments, hierarchical$"),
        (("W-", 3, 3, 1), "moments, hierarchical, equispaced, spectral, split$"),
    ],
)
def test_a_variant_that_a_key_lacks(key, has):
    for variant in ("mimetic", "nodal", None, []):
        with pytest.raises(feecdb.InvalidArgument, match=f"it has {has}"):
            feecdb.get(*key, variant=variant)


def test_variants_in_a_store(root, index_url, cli):
    db, precision = feecdb.Client(root), ctx.prec
    assert db.populate("Q-", 2, r=2, variant="all", rule="compact", jobs=1)[:2] == (21, 21)
    assert db.get("P", 2, 0, 2, variant="Spectral").variant == "spectral"
    assert ctx.prec == precision
    assert [row.variant for row in db.find()] == ["moments"] * 3
    assert [row.variant for row in db.find("Q-", k=1, variant="all")] == [
        *("moments", "hierarchical", "equispaced", "spectral", "mimetic", "split", "fdm")
    ]
    path = root / "elements/Q-/Q-_2_1_2.mimetic.h5"
    assert feecdb.load(path) == db.get("Q-", 2, 1, 2, variant="mimetic")
    path.write_bytes(path.with_name("Q-_2_1_2.spectral.h5").read_bytes())
    (problem,) = db.verify(deep=True, repair=True, jobs=1)
    assert (problem.variant, problem.repaired) == ("mimetic", True)
    assert (
        cli("remove Q- 2 1 2 --variant spectral --store", root).out == "removed Q- 2 1 2 spectral\n"
    )
    assert db.reindex() == []
    listed = cli("list -k 1 --variant all -f csv --store", root).out.splitlines()
    assert [line.rpartition(",")[2] for line in listed[1:]] == [
        "moments",
        "hierarchical",
        "equispaced",
        "mimetic",
        "split",
        "fdm",
    ]
    for form in ("summary", "json", "npz", "latex", "hdf5", "c"):
        assert not cli("get Q- 2 0 2 --variant spectral --store", root, "-f", form).status


def test_variants_and_new_families_from_the_service(service, tmp_path):
    db = feecdb.Client(service.url, token="a-token-for-tests", mirror=tmp_path)
    for key, variant in (("P", 2, 0, 2), "spectral"), (("Y-", 3, 1, 1), "moments"):
        assert (
            db.get(*key, variant=variant).fingerprint
            == feecdb.get(*key, variant=variant).fingerprint
        )
        assert [row.variant for row in db.find(*key, variant="all")] == [variant]
        assert (
            service("GET", "/elements/{}/{}/{}/{}".format(*key) + f"?variant={variant}").status
            == 200
        )
    totals = [
        service("GET", f"/v1/elements?{q}").json()["total"] for q in ("", "family=all&variant=all")
    ]
    assert totals == [13, 15]
    source = service("GET", "/v1/elements/P/2/0/2/export/c?variant=spectral&name=my%22rt").data
    assert b"int my_rt_open(" in source
    db.remove("P", 2, 0, 2, variant="spectral")
    assert db.find("P", variant="all") == []
