"""Meshes that are as untidy as real ones."""

import numpy as np

from feecdb.assembly import Mesh
from feecdb.calculus.cells import reflections


def symmetries(cell):
    """List all symmetries of a cell, as permutations of its vertices."""
    found = new = {tuple(range(len(cell.vertices)))}
    while new:
        new = {tuple(p[v] for v in g) for p in new for g in reflections(cell)} - found
        found = found | new
    return np.array(sorted(found))


def scrambled(mesh, rng):
    """Renumber the vertices, and turn or mirror each cell, all at random."""
    turns = rng.choice(symmetries(mesh.cell), len(mesh.cells))
    numbers = rng.permutation(len(mesh.vertices))
    cells = numbers[np.take_along_axis(mesh.cells, turns, axis=1)]
    return Mesh(mesh.vertices[numbers.argsort()], cells, mesh.cell)


def sheared(mesh, rng):
    n = mesh.cell.n
    return Mesh(
        mesh.vertices @ (np.eye(n) + 0.15 * rng.uniform(-1, 1, (n, n))), mesh.cells, mesh.cell
    )


def jiggled(mesh, rng, by=0.04):
    return Mesh(mesh.vertices + rng.uniform(-by, by, mesh.vertices.shape), mesh.cells, mesh.cell)
