"""Meshes that are as untidy as real ones."""

from itertools import pairwise

import numpy as np
from scipy.linalg import eigh

from feecdb.assembly import Mesh
from feecdb.assembly.mesh.geometry import lagrange
from feecdb.calculus.cells import cube, neighbours, reflections
from feecdb.calculus.cones import PYRAMID


def symmetries(cell):
    """List all symmetries of a cell, as permutations of its vertices."""
    if cell == PYRAMID:
        return np.pad(symmetries(cube(2)), [(0, 0), (0, 1)], constant_values=4)
    found = new = {tuple(range(len(cell.vertices)))}
    while new:
        new = {tuple(p[v] for v in g) for p in new for g in reflections(cell)} - found
        found = found | new
    return np.array(sorted(found))


def turns_that_keep(element):
    """List the cell's symmetries under which each axis keeps its factor's complex."""
    cell, factors = element.cell, element.key.factors
    owner = np.repeat(range(len(factors)), [factor.n for factor in factors])
    turns = symmetries(cell)
    if cell.factors == (1, 2, 1):
        ends_exchanged = np.arange(12).reshape(2, 3, 2).swapaxes(0, 2).ravel()
        turns = np.vstack([turns, turns[:, ends_exchanged]])

    def keeps(turn):
        corners = cell.vertices[turn[[0, *neighbours(cell)[0]]]]
        images = owner[np.abs(corners[1:] - corners[0]).argmax(axis=1)]
        stay_together = len(set(zip(owner, images, strict=True))) == len(factors)
        return stay_together and all(
            factors[a] == factors[b] for a, b in zip(owner, images, strict=True)
        )

    return np.array(list(filter(keeps, turns)))


def scrambled(mesh, rng, periodic=(), turns=None):
    """Renumber the vertices, and turn or mirror each cell, all at random."""
    numbers = rng.permutation(len(mesh.vertices))
    cells = {}
    for block in mesh.blocks:
        chosen = rng.choice(symmetries(block.cell) if turns is None else turns, len(block.cells))
        cells[block.cell] = numbers[np.take_along_axis(block.cells, chosen, axis=1)]
    pairs = [numbers[each] for each in periodic]
    return Mesh(mesh.vertices[numbers.argsort()], cells, periodic=pairs)


def moved(mesh, vertices, **tags):
    return Mesh(vertices, {block.cell: block.nodes for block in mesh.blocks}, **tags)


def curved(mesh, bend, degree):
    """Interpolate a map of the whole mesh. Each cell gets inner nodes of its own."""
    points, cells = [mesh.vertices], {}
    for block in mesh.blocks:
        inner = lagrange(block.cell, degree).nodes[len(block.cell.vertices) :]
        x = mesh.map(inner, block.numbers)
        numbers = sum(map(len, points)) + np.arange(x[..., 0].size).reshape(x.shape[:2])
        cells[block.cell] = np.hstack([block.cells, numbers])
        points.append(np.concatenate(x))
    return Mesh(bend(np.concatenate(points)), cells)


def wave(x):
    """A smooth map of the unit box onto itself."""
    return x + 0.04 * np.sin(2 * np.pi * x) * np.cos(2 * np.roll(x, 1, axis=1))


def mixed_box(divisions, length=1.0):
    """Columns of hexahedra, of prisms, and of pyramids with tetrahedra above and below them."""
    cubes = Mesh.box("hexahedron", divisions, length)
    centres = cubes.vertices[cubes.cells].mean(axis=1)
    kinds = (centres[:, :2] * divisions / length).astype(int).sum(axis=1) % 3
    around_centres = np.column_stack([cubes.cells, len(cubes.vertices) + np.arange(len(centres))])

    def pieces(kind, words):
        rows = [list(map(int, word)) for word in words.split()]
        return np.concatenate(around_centres[kinds == kind][:, rows])

    cells = {
        "hexahedron": pieces(0, "01234567"),
        "prism": pieces(2, "012456 123567"),
        "pyramid": pieces(1, "01458 23678 02468 13578"),
        "tetrahedron": pieces(1, "0128 1238 4568 5678"),
    }
    return Mesh(np.vstack([cubes.vertices, centres]), cells)


def mixed_square(divisions):
    squares = Mesh.box("quadrilateral", divisions)
    halves = np.concatenate(squares.cells[1::2][:, [[0, 1, 2], [1, 2, 3]]])
    return Mesh(squares.vertices, {"quadrilateral": squares.cells[::2], "triangle": halves})


def opposite_vertices(mesh):
    """Pair the vertices of the unit box's opposite sides, for each axis."""
    x = mesh.vertices
    steps = np.eye(x.shape[1])
    return [np.argwhere(np.isclose(x[:, None], x + step).all(axis=2)) for step in steps]


def betti_numbers(spaces, with_zero_trace=False):
    free = [np.setdiff1d(range(s.dim), s.boundary_dofs if with_zero_trace else []) for s in spaces]
    ranks = [0]
    for k, (source, target) in enumerate(pairwise(spaces)):
        d = source.derivative_matrix(target)[free[k + 1]][:, free[k]]
        rank = np.linalg.matrix_rank((d.T @ d).toarray(), hermitian=True) if min(d.shape) else 0
        ranks.append(rank)
    return [len(dofs) - a - b for dofs, (a, b) in zip(free, pairwise([*ranks, 0]), strict=True)]


def eigenvalues(space, with_zero_trace=True):
    """Give all non-zero eigenvalues of (du, dv) = λ (u, v)."""
    free = np.setdiff1d(range(space.dim), space.boundary_dofs if with_zero_trace else [])
    matrices = space.stiffness_matrix(), space.mass_matrix()
    values = eigh(*(matrix[free][:, free].toarray() for matrix in matrices), eigvals_only=True)
    return values[values > 1e-6]


def sheared(mesh, rng):
    m = mesh.vertices.shape[1]
    return moved(mesh, mesh.vertices @ (np.eye(m) + 0.15 * rng.uniform(-1, 1, (m, m))))


def jiggled(mesh, rng, by=0.04):
    return moved(mesh, mesh.vertices + rng.uniform(-by, by, mesh.vertices.shape))
