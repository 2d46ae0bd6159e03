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
    """Reflect a face unless that raises the least global number among the `watched` vertices."""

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


def _sorting_network(shape: Cell, reflections: list[Index]) -> Iterator[tuple[Index, Index]]:
    """List reflections and watched vertices that put the least vertex first and sort its edges."""
    vertices = factor_vertices(shape)

    def exchange_vertices(factor: int, a: int) -> Index:
        change = {a: 1, a + 1: -1}
        return tuple(vertices.index(shifted(v, factor, change.get(v[factor], 0))) for v in vertices)

    def neighbour(factor: int, a: int) -> Index:
        return (vertices.index(shifted(vertices[0], factor, a)),)

    for factor, m in enumerate(shape.factors):
        for a in reversed(range(m)):
            slab = tuple(i for i, v in enumerate(vertices) if v[factor] == a)
            yield exchange_vertices(factor, a), slab
    for factor, m in enumerate(shape.factors):
        for a in _bubble_sort(1, m):
            yield exchange_vertices(factor, a), neighbour(factor, a)
    # The face's other reflections exchange factors, and the first vertex that each moves decides.
    within = {
        exchange_vertices(factor, a) for factor, m in enumerate(shape.factors) for a in range(m)
    }
    exchanges = [image for image in reflections if image not in within]
    for i in _bubble_sort(0, len(exchanges)):
        yield exchanges[i], (next(v for v, w in enumerate(exchanges[i]) if v != w),)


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
            reflections = list(map(tuple, record.arrays[f"shapes/{kind}/reflections"].tolist()))
            for image, watched in _sorting_network(shape, reflections):
                generator = len(generators) + reflections.index(image)
                moves.append(Move(shape.name, image, watched, generator))
            stacked = exact_rows(record.arrays, f"shapes/{kind}/generators")
            rows = [Polynomial.of(row, record.fact("exact")) for row in stacked]
            if len(rows) > size * len(reflections):
                # A product's fixed signs move no vertex, and so are always applied.
                identity = tuple(range(len(shape.vertices)))
                moves.append(Move(shape.name, identity, (0,), len(generators) + len(reflections)))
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
