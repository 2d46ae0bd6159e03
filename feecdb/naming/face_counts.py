"""How an element's DOFs are shared among its faces, in numbers and in words."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from feecdb.calculus.cells import Cell, face_shapes
from feecdb.naming.keys import Key, family_of


class FaceCount(NamedTuple):
    """Some faces of one shape, and the DOFs on each."""

    dimension: int
    shape: str
    faces: int
    dofs_each: int


class FaceCounts(NamedTuple):
    """The number of DOFs of k-forms on each face of a cell, in the cell's order."""

    cell: Cell
    k: int
    counts: tuple[int, ...]

    @classmethod
    def of(cls, key: Key) -> FaceCounts:
        """Count by a family's formulas, where no element is at hand."""
        return cls(key.cell, key.k, tuple(family_of(key.family).face_counts(*key[1:])))

    def grouped(self) -> list[FaceCount]:
        """Count the faces that have the same shape and as many DOFs."""
        groups = Counter(zip(face_shapes(self.cell).values(), self.counts, strict=True))
        names = {0: "vertex", 1: "edge"}
        return [
            FaceCount(shape.n, names.get(shape.n, shape.name), faces, each)
            for (shape, each), faces in groups.items()
        ]

    def in_words(self) -> list[tuple[int, str]]:
        """Say how many DOFs each of those groups has, if any. Each comes with its dimension."""
        found = []
        for dimension, shape, faces, each in self.grouped():
            where = f"on the {shape}" if faces == 1 else f"on each of {faces} {_plural(shape)}"
            if each:
                found.append(
                    (dimension, f"{each} {'inside' if dimension == self.cell.n else where}")
                )
        return found


def _plural(shape: str) -> str:
    for ending, plural in ("ex", "ices"), ("hedron", "hedra"):
        if shape.endswith(ending):
            return shape.removesuffix(ending) + plural
    return f"{shape}s"
