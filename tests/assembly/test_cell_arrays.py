"""Cell matrices and cell load vectors."""

import numpy as np
import pytest
from support.elements import assert_close
from support.meshes import mixed_box, mixed_square, opposite_vertices, scrambled

from feecdb.assembly import Mesh, Space


def added_up(space, matrices, loads):
    matrix, load = np.zeros((space.dim, space.dim), complex), np.zeros(space.dim, complex)
    for dofs, of_matrix, of_load in zip(space.dof_maps, matrices, loads, strict=True):
        np.add.at(matrix, (dofs[:, :, None], dofs[:, None, :]), of_matrix)
        np.add.at(load, dofs, of_load)
    return matrix, load


def test_the_textbook_triangle():
    space = Space.trimmed(Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]), 0, 1)
    assert_close(space.cell_matrices(1)[0], [(1 + np.eye(3)) / 24])
    assert_close(2 * space.cell_matrices(stiffness=1)[0], [[[2, -1, -1], [-1, 1, 0], [-1, 0, 1]]])
    assert_close(space.cell_load_vectors([6])[0], [[1, 1, 1]])


@pytest.mark.parametrize(("n", "phases"), [(2, None), (2, [1j, -1]), (3, None)])
def test_they_add_up_by_the_dof_maps(n, phases, rng):
    box = mixed_square(4) if n == 2 else mixed_box(3)
    mesh = scrambled(box, rng, opposite_vertices(box)) if phases else scrambled(box, rng)
    space = Space.trimmed(mesh, 1, 2, phases=phases)
    terms = rng.normal(size=(n, n)), lambda x: 1j + x[:, 0]
    matrix, load = added_up(space, space.cell_matrices(*terms), space.cell_load_vectors(np.cos))
    assert_close(matrix, space.matrix(*terms).toarray())
    assert_close(load, space.load_vector(np.cos))


def test_rows_follow_the_cells_and_are_zero_where_a_term_is_left_out():
    ends = np.array([[0.0], [7], [3], [1]])
    mesh = Mesh(ends, [[2, 1], [0, 3], [3, 2]], cell_tags={"a": [0, 2], "b": [1]})
    space = Space.trimmed(mesh, 0, 1)
    assert_close(space.cell_matrices({"a": 1, "b": None})[0].sum(axis=(1, 2)), [4, 0, 2])
    assert_close(space.cell_load_vectors({"a": [1]})[0].sum(axis=1), [4, 0, 2])
