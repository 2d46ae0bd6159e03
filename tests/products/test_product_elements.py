"""A product is an element like any other."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from support.elements import assert_close, get, points_in, random_form, table_rank, values_of
from support.products import COMPLEXES, IN_ALL_VARIANTS, PRODUCTS
from support.requirements import imported

import feecdb
from feecdb.element.core import core_of
from feecdb.exact.matrix import Matrix
from feecdb.naming.face_counts import FaceCounts


@pytest.mark.parametrize("keys", COMPLEXES, ids=lambda keys: str(keys[0]))
@pytest.mark.parametrize("variant", ["moments", "hierarchical"])
def test_dd_is_zero_over_the_rationals(keys, variant):
    records = [core_of(feecdb.get(*key, variant=variant)).record for key in keys[:-1]]
    matrices = [Matrix.from_arrays(record.arrays, "d") for record in records]
    assert all(len(d.rows) for d in matrices)
    assert not any(len((second @ first).rows) for first, second in pairwise(matrices))


@pytest.mark.parametrize("name", IN_ALL_VARIANTS, ids=str)
def test_the_basis_is_dual_and_d_is_its_derivative(name, rng):
    e = get(name)
    points, matrix = e.interpolation()
    values = e.tabulate(points)[0].swapaxes(1, 2).reshape(-1, e.dim)
    assert_close(matrix @ values, np.eye(e.dim), 1e-11)
    assert core_of(e).record.face_counts == FaceCounts.of(e.key)
    if following := name.next():
        x = points_in(e.cell, 4, rng)
        from_target = e.derivative_matrix().T.toarray() @ get(following).tabulate(x)[0]
        assert_close(from_target, e.tabulate_d(x), 1e-11)


@pytest.mark.parametrize("key", [key for key in PRODUCTS if key.k < key.n], ids=str)
def test_interpolation_commutes_with_d(key, rng):
    e, following = feecdb.get(*key), feecdb.get(*key.next())
    u = random_form(key.n, key.k, 4, rng)
    of_u = e.interpolate(lambda x: values_of(u, key.k, x), 4)
    of_du = following.interpolate(lambda x: values_of(u.d(), key.k + 1, x), 4)
    assert_close(e.derivative_matrix() @ of_u, of_du, 1e-11)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (("Q-", 3, 1, (2, 1, 2)), ("Q-", 3, 1, 2)),
        (("W-", 3, 2, (2, 1)), ("PxP-", "2x1", 2, "3x2")),
        (("SxP-", "2x1", 1, "2x1"), ("Q-", 3, 1, (3, 3, 1))),
        (("S-", 3, 1, 1), ("TNTxP-", "2x1", 1, "1x2")),
    ],
    ids=str,
)
@pytest.mark.parametrize("scale", [1, 0.5])
def test_a_transfer_into_a_larger_space_keeps_the_function(source, target, scale, rng):
    source, target = feecdb.get(*source), feecdb.get(*target, variant="hierarchical")
    x = points_in(source.cell, 5, rng)
    matrix = source.transfer_matrix(target, scale * source.cell.vertices).toarray()
    expected = source.tabulate(scale * x)[0] * scale**source.k
    assert_close(matrix.T @ target.tabulate(x)[0], expected, 1e-11)


@pytest.mark.parametrize("k", range(4))
def test_split_starts_with_whitneys_forms(k, rng):
    whitney, split = feecdb.get("W-", 3, k, 1), feecdb.get("PxP-", "2x1", k, "3x2", variant="split")
    x = points_in(split.cell, 4, rng)
    inclusion = whitney.transfer_matrix(split).toarray()
    assert_close(inclusion.T @ split.tabulate(x)[0], whitney.tabulate(x)[0])


def test_files_and_pickles(tmp_path, rng):
    e = feecdb.get("PxP-", "2x1", 1, "3x2", variant="split")
    copy = pickle.loads(pickle.dumps(e))
    x = points_in(e.cell, 3, rng)
    for other in copy, feecdb.load(*copy.export(tmp_path)):
        assert other == e
        assert_close(other.tabulate_d(x), e.tabulate_d(x), 0)


def fiat_factor(fiat, key):
    """Give FIAT's element for a space on a simplex."""
    cell, n, k, r = fiat.ufc_simplex(key.n), key.n, key.k, key.r
    if k == 0:
        return fiat.Lagrange(cell, r)
    if k == n:
        return fiat.DiscontinuousLagrange(cell, r - (key.family == "P-"))
    return (fiat.Nedelec if key.family == "P-" else fiat.NedelecSecondKind)(cell, r)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(("family", "r"), [("P-xP-", "2x1"), ("PxP-", "3x2"), ("P-xP-", "1x3")])
def test_against_fiats_tensor_products(family, r, k, rng):
    """They have the same span, and as many DOFs on each face."""
    fiat, e = imported("FIAT"), feecdb.get(family, "2x1", k, r)
    horizontal, vertical = (factor.complex() for factor in e.key.factors)
    x = points_in(e.cell, 2 * e.dim, rng)
    tables, counts = [], np.zeros(4, int)
    for i, j in [(k - j, j) for j in (0, 1) if 0 <= k - j <= 2]:
        theirs = fiat.TensorProductElement(
            fiat_factor(fiat, horizontal[i]), fiat_factor(fiat, vertical[j])
        )
        values = theirs.tabulate(0, x)[0, 0, 0].reshape(theirs.space_dimension(), -1, len(x))
        places = [place for place, sigma in enumerate(e.components) if (2 in sigma) == j]
        tables.append(np.zeros((len(x), len(values), len(e.components))))
        tables[-1][..., places] = values.transpose(2, 0, 1)
        for dimensions, on_faces in theirs.entity_dofs().items():
            counts[sum(dimensions)] += sum(map(len, on_faces.values()))
    assert table_rank(*tables) == table_rank(*tables, e.tabulate(x)[0]) == e.dim
    assert counts.tolist() == [sum(map(len, faces)) for faces in e.face_dofs]


@pytest.mark.parametrize("k", range(4))
def test_the_adapters(k, rng):
    unequal = feecdb.get("Q-", 3, k, (2, 2, 1))
    x = points_in(unequal.cell, 2 * unequal.dim, rng)
    ours, theirs = unequal.tabulate(x)[0], unequal.to_basix().tabulate(0, x)[0]
    assert table_rank(theirs, unequal.to_proxy(ours) if 0 < k < 3 else ours) == unequal.dim
    assert feecdb.get("PxP-", "2x1", k, "2x2").to_ufl().dim == (18, 30, 15, 2)[k]
    for adapter in unequal.to_ufl, unequal.to_skfem:
        if k == 3:
            assert adapter() is not None
            continue
        with pytest.raises(feecdb.InvalidArgument, match="same DOFs on all faces of one shape"):
            adapter()
