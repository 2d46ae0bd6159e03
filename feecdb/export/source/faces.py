"""An element's faces, and their orientation as a sorting network.

docs/format.md finds a face's block of T by searching for reflections. Here each kind of face has
one fixed list of moves, each taken or not, so that arrays of cells need no branch. Every generator
is its own inverse, so the same moves with transposed generators give the transposed inverse of T.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from feecdb.calculus.cells import Cell, factor_vertices
from feecdb.calculus.indices import Index, shifted
from feecdb.export.source.polynomials import Polynomial, exact_rows
from feecdb.records.record import Record


class Move(NamedTuple):
    """Reflect a face if that lowers the least global number among the `watched` vertices."""

    shape: str
    #: The reflected face has the number of vertex ``image[v]`` at vertex v.
    image: Index
    watched: Index
    generator: int


class Face(NamedTuple):
    """A face with its DOFs, and the moves that orient it."""

    #: The number of its group ``shapes/<s>`` in the record.
    kind: int
    dimension: int
    vertices: Index
    dofs: range
    moves: range


class Faces(NamedTuple):
    """All faces in order, the moves of each kind, and the rows of the moves' matrices."""

    faces: list[Face]
    moves: list[Move]
    generators: list[list[Polynomial]]


def _sorting_network(shape: Cell) -> Iterator[tuple[Index, Index]]:
    """List reflections and watched vertices that put the least vertex first and sort its edges."""
    vertices = factor_vertices(shape)

    def exchange_vertices(factor: int, a: int) -> Index:
        change = {a: 1, a + 1: -1}
        return tuple(vertices.index(shifted(v, factor, change.get(v[factor], 0))) for v in vertices)

    def exchange_factors(i: int) -> Index:
        return tuple(vertices.index((*v[:i], v[i + 1], v[i], *v[i + 2 :])) for v in vertices)

    def neighbour(factor: int, a: int) -> Index:
        return (vertices.index(shifted(vertices[0], factor, a)),)

    for factor, m in enumerate(shape.factors):
        for a in reversed(range(m)):
            slab = tuple(i for i, v in enumerate(vertices) if v[factor] == a)
            yield exchange_vertices(factor, a), slab
    for factor, m in enumerate(shape.factors):
        for a in _bubble_sort(1, m):
            yield exchange_vertices(factor, a), neighbour(factor, a)
    for i in _bubble_sort(0, len(shape.factors) - 1):
        if shape.factors[i] == shape.factors[i + 1]:
            yield exchange_factors(i), neighbour(i, 1)


def _bubble_sort(first: int, last: int) -> list[int]:
    """List the places a at which to compare a with a + 1, in order to sort first to last."""
    return [a for lowest in range(first, last) for a in reversed(range(lowest, last))]


def describe_faces(record: Record) -> Faces:
    """Read the faces and the generators of their orientation."""
    dofs = record.face_dofs
    faces: dict[Index, Face] = {}
    moves: list[Move] = []
    generators: list[list[Polynomial]] = []
    for kind, shape, members in record.face_kinds:
        size, first_move = len(dofs[members[0]]), len(moves)
        if size and 0 < shape.n < record.n:
            reflections = record.arrays[f"shapes/{kind}/reflections"].tolist()
            for image, watched in _sorting_network(shape):
                generator = len(generators) + reflections.index(list(image))
                moves.append(Move(shape.name, image, watched, generator))
            stacked = exact_rows(record.arrays, f"shapes/{kind}/generators")
            rows = [Polynomial.of(row, record.fact("exact")) for row in stacked]
            generators += [rows[first : first + size] for first in range(0, len(rows), size)]
        own_moves = range(first_move, len(moves))
        faces |= {face: Face(kind, shape.n, face, dofs[face], own_moves) for face in members}
    return Faces([faces[face] for face in dofs], moves, generators)


def alike(faces: list[Face]) -> Iterator[tuple[list[Face], range]]:
    """Yield runs of faces of one kind that have DOFs, and their places in their dimension."""
    for _, of_one_dimension in groupby(faces, lambda face: face.dimension):
        first = 0
        for _, group in groupby(of_one_dimension, lambda face: face.kind):
            run = list(group)
            if run[0].dofs:
                yield run, range(first, first + len(run))
            first += len(run)
