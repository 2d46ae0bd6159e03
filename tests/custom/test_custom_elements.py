"""A defined element is an element like any other, and agrees with other libraries' own."""

import pickle

import basix
import numpy as np
import pytest
import symfem
import sympy
from scipy.linalg import eigh
from support.custom import NAMES, defined, x, y
from support.elements import assert_close, points_in, table_rank
from support.meshes import mixed_square, scrambled, sheared

import feecdb
from feecdb import InvalidArgument, Key
from feecdb.assembly import Mesh, Space
from feecdb.export.formats import FORMATS


def spectrum(space):
    return eigh(space.stiffness_matrix().toarray(), space.mass_matrix().toarray())[0]


def monomials(n, j, degree):
    """List a basis of P_degree Λ^j that is not the one of feecdb's weights."""
    symbols = sympy.symbols(f"x0:{n}")
    scalars = sorted(sympy.itermonomials(symbols, degree), key=str) if degree >= 0 else []
    units = sympy.eye(sympy.binomial(n, j)).tolist()
    return [[p * entry for entry in unit] for p in scalars for unit in units]


RELEASED = [
    *(Key("P-", n, k, r) for n, r in [(2, 3), (3, 3), (4, 2)] for k in range(n)),
    *(Key("S", n, k, r) for n, r in [(2, 4), (3, 2), (4, 1)] for k in range(n)),
]


@pytest.mark.parametrize("key", RELEASED, ids=str)
def test_a_released_element_defined_anew_has_its_spectrum(key, rng):
    family, n, k, r = key
    degree_of_weights = {"P-": lambda j: r - j - 1, "S": lambda j: r - 2 * j}[family]
    weights = {d: monomials(d, d - k, degree_of_weights(d - k)) for d in range(max(k, 1), n + 1)}
    anew = feecdb.define("anew", key.cell, k, [key], weights | ({} if k else {0: [1]}))
    divisions = [1] * n if (family, n) == ("P-", 4) else [2, 2, 1, 1][:n]
    mesh = scrambled(sheared(Mesh.box(key.cell, divisions), rng), rng)
    assert_close(spectrum(Space(mesh, anew)), spectrum(Space(mesh, feecdb.get(*key))), 1e-8)


@pytest.mark.parametrize("proxy", [None, "curl"])
def test_whole_spaces_as_weights(proxy, rng):
    weights = {1: Key("P", 1, 0, 3), 2: Key("P-", 2, 1, 2), 3: feecdb.named("RT", "tet", 1)}
    anew = feecdb.define("N2", "tetrahedron", 1, Key("P", 3, 1, 3), weights, proxy=proxy)
    own = feecdb.get("P", 3, 1, 3)
    # Both have the same interpolant of any form.
    points, field = points_in(own.cell, 4, rng), [x**4, x * y**3, y**2 * x**2]
    found, expected = (e.evaluate(e.interpolate(field), points) for e in (anew, own))
    assert_close(found, expected, 1e-11)


def test_crouzeix_raviart_and_the_bubbles_are_basixs(rng):
    for cell in basix.CellType.triangle, basix.CellType.tetrahedron:
        ours = feecdb.Cell((len(basix.topology(cell)) - 1,))
        n, points = ours.n, points_in(ours, 20, rng)
        symbols = sympy.symbols(f"x0:{n}")
        mean = sympy.factorial(n - 1)
        cr = feecdb.define("CR", ours, 0, [1, *symbols], {n - 1: [mean]}, conforming=False)
        theirs = basix.create_element(basix.ElementFamily.CR, cell, 1).tabulate(0, points)
        assert_close(cr.tabulate(points)[:, :, ::-1], theirs)

        bubble = sympy.prod(symbols) * (1 - sum(symbols))
        functions, weights = [bubble * p for p in (1, *symbols)], {n: [1, *symbols]}
        bubbles = feecdb.define("B", ours, 0, functions, weights).tabulate(points)[0]
        theirs = basix.create_element(basix.ElementFamily.bubble, cell, n + 2).tabulate(0, points)
        assert table_rank(bubbles) == table_rank(bubbles, theirs[0]) == theirs.shape[2]


@pytest.mark.parametrize(
    ("name", "cell", "theirs", "degree"),
    [
        ("mini", "triangle", "bubble enriched Lagrange", 1),
        ("rannacher_turek", "quadrilateral", "Rannacher-Turek", 1),
        ("bdfm", "triangle", "BDFM", 1),
        ("abf", "quadrilateral", "ABF", 0),
    ],
)
def test_the_span_and_the_faces_dofs_are_symfems(name, cell, theirs, degree, rng):
    ours, theirs = defined(name), symfem.create_element(cell, theirs, degree)
    points = points_in(ours.cell, 12, rng)
    values = np.array(theirs.tabulate_basis(points.tolist(), "xyz,xyz"), float)
    values = values.reshape(len(points), ours.dim, -1)
    table = ours.tabulate(points)[0]
    assert (
        table_rank(values)
        == table_rank(values, ours.to_proxy(table) if ours.k else table)
        == ours.dim
    )
    for d, faces in enumerate(ours.face_dofs):
        assert [len(theirs.entity_dofs(d, i)) for i in range(len(faces))] == list(map(len, faces))


@pytest.mark.parametrize("name", NAMES)
def test_tables_interpolation_and_operators(name, rng):
    e = defined(name)
    points, matrix = e.interpolation()
    assert_close(matrix @ e.tabulate(points)[0].swapaxes(1, 2).reshape(-1, e.dim), np.eye(e.dim))
    table = e.table(9, "compact")
    mass = np.einsum("p,pic,pjc->ij", table.weights, table.values, table.values)
    assert_close(e.mass_matrix(), mass)
    space = Space(scrambled(sheared(Mesh.box(e.cell, 2), rng), rng), e)
    dofs = rng.normal(size=space.dim)
    assert_close(space.operator(1, 2) @ dofs, space.matrix(1, 2) @ dofs)
    assert pickle.loads(pickle.dumps(space)).element == e


@pytest.mark.parametrize("name", NAMES)
def test_every_export_and_picture(name, tmp_path):
    e = pickle.loads(pickle.dumps(defined(name)))
    for form, (suffix, *_) in FORMATS.items():
        path, *_ = e.export(tmp_path / f"mine{suffix}")
        assert e.fingerprint.encode() in (tmp_path / path).read_bytes() or form in ("c", "npz")
    loaded = feecdb.load(tmp_path / "mine.h5")
    assert (loaded, loaded.proxy, loaded.sobolev) == (e, e.proxy, e.sobolev)
    assert e.family in e._repr_html_()
    for figure in e.plot(), e.plot(e.dim - 1):
        assert figure._repr_png_().startswith(b"\x89PNG")


def test_exports_take_the_options_of_the_command(tmp_path, cli):
    e = feecdb.get("P-", 2, 1, 2)
    e.export(tmp_path / "a.py", quadrature_degree=7, rule="compact", proxy="div")
    ours = (tmp_path / "a.py").read_text()
    assert cli("get RT triangle 2 -o a.py --quadrature-degree 7 --rule compact").status == 0
    assert (tmp_path / "a.py").read_text() == ours
    assert e.export(tmp_path, "c") == [str(tmp_path / f"pminus_2_1_2.{end}") for end in "ch"]
    with pytest.raises(InvalidArgument, match="cannot tell the format"):
        e.export(tmp_path / "a.doc")


def test_derivatives_and_transfers(rng):
    mini, gradients = defined("mini"), feecdb.get("P", 2, 1, 2)
    points = points_in(mini.cell, 5, rng)
    d = mini.derivative_matrix(gradients).toarray()
    assert_close(d.T @ gradients.tabulate(points)[0], mini.tabulate_d(points))
    linear = feecdb.get("P", 2, 0, 1)
    inclusion = linear.transfer_matrix(mini, mini.cell.vertices / 2).toarray()
    assert_close(inclusion.T @ mini.tabulate(points)[0], linear.tabulate(points / 2)[0])
    curl = feecdb.get("P", 2, 0, 2).derivative_matrix(defined("bdfm"))
    divergence = defined("bdfm").derivative_matrix(feecdb.get("P", 2, 2, 1))
    assert np.linalg.matrix_rank(curl.toarray()) == 5
    assert_close(1 + (divergence @ curl).toarray(), np.ones((3, 6)))
    with pytest.raises(InvalidArgument, match=r"P 2 1 1 does not contain du .* custom.MINI 2 0 3$"):
        mini.derivative_matrix(feecdb.get("P", 2, 1, 1))
    with pytest.raises(InvalidArgument, match="has no next space"):
        mini.derivative_matrix()


def test_mixed_meshes(rng):
    mesh = scrambled(mixed_square(2), rng)
    mini, bilinear = defined("mini"), feecdb.get("Q-", 2, 0, 1)
    pairs = [(mini, bilinear), (defined("crouzeix_raviart"), defined("rannacher_turek"))]
    for elements in pairs:
        space = Space(mesh, elements)
        dofs = space.interpolate(2 * x - y)
        assert_close(dofs @ space.stiffness_matrix() @ dofs, 5)
    lowest = Space(mesh, [feecdb.named("RT", "triangle", 1), defined("abf")])
    flux = lowest.interpolate([x, y], vectors=True)
    assert_close(flux @ lowest.stiffness_matrix() @ flux, 4)

    doubled = feecdb.define("CR2", "triangle", 0, [1, x, y], {1: [2]}, conforming=False)
    for elements in (mini, defined("rannacher_turek")), (doubled, defined("rannacher_turek")):
        with pytest.raises(InvalidArgument, match="do not fit together"):
            Space(mesh, elements)


@pytest.mark.parametrize("name", NAMES)
def test_as_an_element_of_basix(name, rng):
    e = defined(name)
    points = points_in(e.cell, 3 * e.dim, rng)
    ours = e.tabulate(points)[0]
    theirs = e.to_basix().tabulate(0, points)[0]
    assert table_rank(theirs) == table_rank(theirs, e.to_proxy(ours) if e.k else ours) == e.dim
    their_counts = [sorted(counts) for counts in e.to_basix().num_entity_dofs]
    assert their_counts == [sorted(map(len, faces)) for faces in e.face_dofs]
