"""After T, neighbours' functions agree one by one."""

from itertools import permutations

import numpy as np
import pytest
from support.elements import SMALL, assert_close, keys
from support.meshes import symmetries

import feecdb
from feecdb.assembly import Mesh
from feecdb.calculus.indices import compound


def oriented_traces(element, corners, ids, facet_ids, x, tangents):
    """Map each (face's global vertices, number) on a facet to its function's trace at x."""
    cell = element.cell
    jacobian = Mesh(corners, [range(len(ids))], cell).jacobians(cell.vertices)[0, 0]
    values = element.tabulate(np.linalg.solve(jacobian, (x - corners[0]).T).T)[0]
    values = element.orientation(ids).toarray() @ element.push_forward(values, jacobian)
    traces = values @ compound(tangents, element.k)
    found, elsewhere = {}, []
    for d in range(cell.n + 1):
        for face, dofs in zip(cell.faces(d), element.face_dofs[d], strict=True):
            name = frozenset(ids[list(face)].tolist())
            if name <= facet_ids:
                found |= {(name, j): traces[:, i] for j, i in enumerate(dofs)}
            else:
                elsewhere += dofs
    assert np.abs(traces[:, elsewhere]).max(initial=0) < 1e-11
    return found


@pytest.mark.parametrize(
    "key",
    [key for key in keys([0, 4, 4, 3]) if key.k < key.n and key.r >= 2 + (key.n < 4)],
    ids=str,
)
def test_no_jump_whichever_way_the_neighbour_is_turned(key, rng):
    """In 3D this takes all 24 orders of a tetrahedron, and all 48 of a hexahedron."""
    element, cell = feecdb.get(*key), key.cell
    turns = symmetries(cell)
    # The cell's mirror image shares the facet on which one coordinate is zero.
    for axis in {0, key.n - 1} if key.family == "W-" else {0}:
        is_shared = cell.vertices[:, axis] == 0
        mirrored = cell.vertices * np.where(np.arange(key.n) == axis, -1, 1)
        x = rng.dirichlet(np.ones(is_shared.sum()), 3) @ cell.vertices[is_shared]
        tangents = np.delete(np.eye(key.n), axis, axis=1)
        for turn in turns if key.n < 4 else rng.choice(turns, 4):
            ids, other = rng.permutation(2 * len(turn)).reshape(2, -1)
            other[is_shared] = ids[is_shared]
            shared = set(ids[is_shared].tolist())
            here = oriented_traces(element, cell.vertices, ids, shared, x, tangents)
            there = oriented_traces(element, mirrored[turn], other[turn], shared, x, tangents)
            assert here.keys() == there.keys()
            assert_close([there[name] for name in here], list(here.values()), 1e-11)


def test_a_rotation_has_order_three_and_is_not_orthogonal():
    element = feecdb.get("P-", 3, 1, 2)
    face = np.ix_(*[element.face_dofs[2][0]] * 2)
    block, inverse = (
        element.orientation([1, 2, 0, 3], flag).toarray()[face] for flag in (False, True)
    )
    assert_close(np.linalg.matrix_power(block, 3), np.eye(2))
    assert_close(block @ inverse, np.eye(2))
    assert not np.allclose(inverse, block.T)


@pytest.mark.parametrize("key", SMALL, ids=str)
def test_the_batched_form_is_the_matrix(key, rng):
    element, count = feecdb.get(*key), len(key.cell.vertices)
    ids = np.array([rng.choice(10**12, count, replace=False) for _ in range(3)])
    data = rng.normal(size=(3, 2, element.dim)) + 1j
    matrices = np.array([element.orientation(row).toarray() for row in ids])
    for inverse, transpose in np.ndindex(2, 2):
        expected = np.linalg.inv(matrices) if inverse else matrices
        found = element.apply_orientation(data, ids, axis=-1, inverse=inverse, transpose=transpose)
        assert_close(found, data @ (expected if transpose else expected.mT))
    own = element.face_dofs[-1][0]
    assert np.array_equal(matrices[0][own], np.eye(element.dim)[own])
    assert np.array_equal(element.orientation(range(count)).toarray(), np.eye(element.dim))


def test_whitney_forms_change_by_the_sign_of_the_permutation():
    element = feecdb.get("P-", 3, 2, 1)
    for ids in permutations(range(4)):
        signs = [
            np.linalg.det(np.eye(3)[np.argsort(np.take(ids, f))]) for f in element.cell.faces(2)
        ]
        assert np.array_equal(element.orientation(ids).toarray(), np.diag(signs))


def test_a_high_degree_stays_accurate():
    element = feecdb.get("P-", 3, 1, 10)
    assert_close(
        element.orientation([3, 2, 0, 1]) @ element.orientation([3, 2, 0, 1], True), np.eye(780)
    )


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        ([0, 1, 2], r"shape \(4,\)"),
        ([0, 1, 1, 2], "twice"),
        ([0.0, 1, 2, 3], "integers"),
        ([[0], 1], "shape"),
    ],
)
def test_bad_vertex_numbers(ids, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        feecdb.get("P-", 3, 1, 2).orientation(ids)


def test_data_of_the_wrong_shape():
    with pytest.raises(feecdb.InvalidArgument, match="20 DOFs on axis 1"):
        feecdb.get("P-", 3, 1, 2).apply_orientation(np.ones((1, 5, 20)), [[0, 1, 2, 3]])
