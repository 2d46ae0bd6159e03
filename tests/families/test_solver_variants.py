"""`split` and `fdm` are what their definitions say, worked out again in floating point."""

import numpy as np
import pytest
import scipy.linalg
import sympy
from support.elements import assert_close, get, keys, points_in

import feecdb
from feecdb import Key
from feecdb.assembly import Mesh, Space
from feecdb.calculus.cells import faces_by_shape
from feecdb.calculus.indices import compound, derivative_terms
from feecdb.element.core import core_of
from feecdb.exact.transfer import transfer
from feecdb.naming.keys import ElementId
from feecdb.records.record import dense_matrix

FAMILIES = ["P-", "P", "S", "S-"]
KEYS = [key for key in keys([6, 5, 3, 2], FAMILIES) if key.r in (0, 1, (6, 5, 3, 2)[key.n - 1])]
KEYS = [key for key in KEYS if key.n < 4 or key.family in ("P-", "P")]
KEYS += [Key("P-", 3, 1, 4), Key("S", 3, 2, 4), Key("S-", 3, 1, 5), Key("S-", 4, 2, 2)]
KEYS += [Key("P", 5, 2, 1)]


def split(key):
    return feecdb.get(*key, variant="split")


def regular_axes(shape):
    """Give the edges at a vertex of the simplex with unit edges, or of the unit cube."""
    is_simplex = len(shape.factors) == 1
    products = (np.eye(shape.n) + 1) / 2 if is_simplex else np.eye(shape.n)
    return np.linalg.cholesky(products).T


def on_regular_face(element, face, degree):
    """Give tr φ and d tr φ as rows whose dot products are the L² products on the regular face."""
    table, axes = element.trace_table(face, degree), regular_axes(element.cell.face_shape(face))
    scales = np.sqrt(table.weights * np.linalg.det(axes))[:, None, None]
    return [
        (scales * forms @ compound(np.linalg.inv(axes), k)).swapaxes(0, 1).reshape(element.dim, -1)
        for forms, k in ((table.values, element.k), (table.d, element.k + 1))
    ]


def own_dofs(element, face):
    d = element.cell.face_shape(face).n
    return list(element.face_dofs[d][element.cell.faces(d).index(face)])


def psi_by_gram_schmidt(key, face, degree):
    """Give the ψ_j and the dψ_j of a face."""
    hierarchical = feecdb.get(*key, variant="hierarchical")
    b, db = (
        rows[own_dofs(hierarchical, face)] for rows in on_regular_face(hierarchical, face, degree)
    )
    psi, d_psi = b[:0], db[:0]
    if not db.size:
        return psi, d_psi
    closed = scipy.linalg.orth(b.T @ scipy.linalg.null_space(db.T, 1e-10)).T
    for u, du in zip(b - b @ closed.T @ closed, db, strict=True):
        u, du = u - d_psi @ du @ psi, du - d_psi @ du @ d_psi
        if (norm := np.linalg.norm(du)) > 1e-8:
            psi, d_psi = np.vstack([psi, u / norm]), np.vstack([d_psi, du / norm])
    return psi, d_psi


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_split_is_dual_to_the_dofs_of_its_definition(key):
    element, degree = split(key), 2 * (key.r + 2)
    previous = key._replace(k=key.k - 1, r=key.r + (key.family in ("P", "S")))
    for shape, (*_, face) in faces_by_shape(key.cell).items():
        if not (own := own_dofs(element, face)):
            continue
        u, du = on_regular_face(element, face, degree)
        if shape.n == key.k:
            table = element.trace_table(face, degree)
            dofs = [table.weights[None] @ table.values[..., 0]]
        else:
            psi, d_psi = psi_by_gram_schmidt(key, face, degree)
            assert_close(u[own[: len(psi)]], psi, 1e-10)
            dofs = [d_psi @ du.T]
        if key.k:
            dofs.append(psi_by_gram_schmidt(previous, face, degree)[1] @ u.T)
        assert_close(np.vstack(dofs), np.eye(element.dim)[own], 1e-10)


def test_the_dofs_of_split_are_those_of_its_definition_beyond_its_space():
    element, larger = split(Key("P-", 3, 1, 3)), feecdb.get("P-", 3, 1, 5)
    dofs = element.interpolation(5)[1] @ larger.tabulate(element.interpolation(5)[0])[0].mT.reshape(
        -1, larger.dim
    )
    for face in (1, 2, 3), (0, 1, 2, 3):
        u, du = on_regular_face(larger, face, 10)
        d_psi = psi_by_gram_schmidt(element.key, face, 10)[1]
        d_chi = psi_by_gram_schmidt(Key("P-", 3, 0, 3), face, 10)[1]
        assert_close(dofs[own_dofs(element, face)], np.vstack([d_psi @ du.T, d_chi @ u.T]), 1e-10)


def first_dofs_of_k_faces(element):
    return [dofs[0] for dofs in element.face_dofs[element.k]]


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_split_holds_the_lowest_order_forms_and_its_d_is_a_matter_of_signs(key, rng):
    element, points = split(key), points_in(key.cell, 5, rng)
    lowest = feecdb.get(key.family[0] + "-", key.n, key.k, 1)
    firsts = first_dofs_of_k_faces(element)
    assert_close(element.tabulate(points)[:, :, firsts], lowest.tabulate(points), 1e-14)
    solved = transfer(core_of(lowest).record, core_of(element).record, np.eye(key.n + 1, key.n, -1))
    assert np.array_equal(dense_matrix(solved, "transfer"), np.eye(element.dim)[:, firsts])
    assert np.array_equal(lowest.transfer_matrix(element).toarray(), np.eye(element.dim)[:, firsts])
    if key.k == key.n:
        return
    d = element.derivative_matrix().toarray()
    above = split(key.next())
    assert_close(d.T @ above.tabulate(points)[0], element.tabulate_d(points))
    on_whitney = d[first_dofs_of_k_faces(above)][:, firsts]
    assert np.array_equal(on_whitney, lowest.derivative_matrix().toarray())
    assert np.count_nonzero(d[:, firsts]) == np.count_nonzero(on_whitney)
    others = np.delete(d, firsts, axis=1)
    assert set(others.ravel()) <= {0, 1}
    assert others.sum(axis=0).max(initial=0) <= 1 >= others.sum(axis=1).max()


@pytest.mark.parametrize("r", [2, 3, 8, 21])
def test_fdm_diagonalises_both_matrices_on_the_interval(r):
    def matrices(variant):
        table = feecdb.get("Q-", 1, 0, r, variant=variant).table()
        return [np.einsum("p,pic,pjc->ij", table.weights, t, t) for t in (table.d, table.values)]

    eigenvalues = scipy.linalg.eigvalsh(*(each[2:, 2:] for each in matrices("hierarchical")))
    stiffness, mass = matrices("fdm")
    assert_close(mass[2:], np.eye(r + 1)[2:])
    assert_close(stiffness[2:, 2:], np.diag(eigenvalues), 1e-10)

    scalars, one_forms = (feecdb.get("Q-", 1, k, r, variant="fdm") for k in (0, 1))
    assert_close(scalars.tabulate([[0], [1]])[0, ..., 0], np.eye(r + 1)[:2])
    assert (scalars.tabulate_d([[0]])[0, 2:] > 0).all()
    x = np.linspace(0, 1, 7)[:, None]
    assert_close(one_forms.tabulate(x)[0, :, 0], np.ones_like(x))
    scaled_slopes = scalars.tabulate_d(x)[:, 2:, 0] / np.sqrt(eigenvalues)
    assert_close(one_forms.tabulate(x)[0, :, 1:, 0], scaled_slopes, 1e-10)


@pytest.mark.parametrize("k", [0, 1, 2])
def test_fdm_orients_by_signed_permutations_and_has_orthonormal_bubbles(k, rng):
    element = feecdb.get("Q-", 3, k, 3, variant="fdm")
    t = element.orientation(rng.permutation(8))
    assert (t.nnz, set(np.abs(t.data))) == (element.dim, {1})
    (inside,) = element.face_dofs[3]
    assert_close(element.mass_matrix()[inside.start :], np.eye(element.dim)[inside])


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize(("family", "variant"), [("P", "split"), ("S-", "split"), ("Q-", "fdm")])
def test_interpolation_commutes_with_d(family, variant, k):
    x = sympy.symbols("x y z")
    u = [(x[0] + 2 * x[1] - c * x[2] + c) ** 5 for c in range(1, 4 if k else 2)]
    name = ElementId(Key(family, 3, k, 3), variant)
    element, above = get(name), get(name.next())
    du = [0] * len(above.components)
    for to, axis, of, sign in derivative_terms(3, k):
        du[to] += sign * u[of].diff(x[axis])
    assert_close(element.derivative_matrix() @ element.interpolate(u), above.interpolate(du))


@pytest.mark.parametrize(
    ("cell", "variant", "advice"),
    [
        ("triangle", "fdm", "Use 'split' on the triangle, or 'hierarchical' on a mesh of several"),
        ("prism", "fdm", "Use 'split' on the prism"),
        ("pyramid", "fdm", "Use 'hierarchical' on the pyramid$"),
    ],
)
def test_a_shape_that_lacks_the_variant_says_what_to_use(cell, variant, advice):
    with pytest.raises(feecdb.InvalidArgument, match=advice):
        Space.trimmed(Mesh.box(cell, 1), 1, 2, variant)
