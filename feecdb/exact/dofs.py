"""The one mechanism for DOFs.

A DOF belongs to a face. It is a combination of plain functionals, which are moments or boxes, on
that face and on its own faces. Usually it is just one of them. Faces of one kind have the same
DOFs. A face's kind is its shape, unless the element is a product.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, face_shapes, reflections
from feecdb.calculus.indices import Index
from feecdb.exact.boxes import Boxes
from feecdb.exact.expansions import ModalForms
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments
from feecdb.exact.operators import Modes
from feecdb.lazy import lazy

#: Anything hashable that is equal for faces with the same DOFs.
Kind: TypeAlias = Any


class Numbering:
    """Consecutive numbers for the things on each face, given how many each kind of face has."""

    def __init__(self, kinds: Mapping[Face, Kind], counts: Mapping[Kind, int]) -> None:
        self.size = 0
        self.on_face: dict[Face, range] = {}
        for face, kind in kinds.items():
            self.on_face[face] = range(self.size, self.size + counts.get(kind, 0))
            self.size = self.on_face[face].stop

    def on(self, faces: Iterable[Face]) -> Array:
        """List the numbers on some faces."""
        return np.array([i for face in faces for i in self.on_face[face]], int)

    def closure(self, face: Face) -> list[Face]:
        """List a face's own faces, and itself, in the order in which its shape has them."""
        vertices = set(face)
        return [f for f, numbers in self.on_face.items() if numbers and vertices.issuperset(f)]

    def on_closure(self, face: Face) -> Array:
        """List the numbers on a face and on its own faces."""
        return self.on(self.closure(face))

    @property
    def owners(self) -> Array:
        """The number of the face that each thing is on."""
        return np.arange(len(self.on_face)).repeat(list(map(len, self.on_face.values())))


@dataclass(frozen=True)
class Dofs:
    """The DOFs of one element, numbered face by face."""

    cell: Cell
    k: int
    kinds: Mapping[Face, Kind]
    #: The plain functionals on each kind of face that has any.
    plain: Mapping[Kind, Moments | Boxes]
    #: The number of DOFs on each kind of face that has any.
    counts: Mapping[Kind, int]
    #: (DOF, plain functional), unless it is the identity.
    combination: Matrix | None = None
    #: Each DOF's least r, in a hierarchy.
    levels: Array | None = None
    #: For shapes whose DOFs are another family's: that family's DOFs with the shape as its cell.
    neighbours: Mapping[Cell, Dofs] = field(default_factory=dict)
    #: The functions inside the cell, where they were chosen first and the DOFs made dual to them.
    inside: ModalForms | None = None

    @classmethod
    def of_plain(cls, cell: Cell, k: int, plain: Mapping[Cell, Moments | Boxes]) -> Dofs:
        """Take plain functionals as they are."""
        plain = {shape: functionals for shape, functionals in plain.items() if functionals.size}
        counts = {shape: functionals.size for shape, functionals in plain.items()}
        return cls(cell, k, face_shapes(cell), plain, counts)

    @classmethod
    def by_shape(
        cls, cell: Cell, k: int, plain: Mapping[Cell, Moments], local: Mapping[Cell, Matrix]
    ) -> Dofs:
        """Combine them alike on all faces of a shape, by a matrix on the shape's own closure."""
        whole = cls.of_plain(cell, k, plain)
        numbers = whole.numbers
        blocks = [
            local[shape].with_columns(numbers.on_closure(face), numbers.size)
            for face, shape in face_shapes(cell).items()
            if shape in local
        ]
        counts = {shape: matrix.shape[0] for shape, matrix in local.items() if matrix.shape[0]}
        return cls(cell, k, whole.kinds, whole.plain, counts, Matrix.stack(blocks))

    @lazy
    def numbers(self) -> Numbering:
        """The DOFs' numbers."""
        return Numbering(self.kinds, self.counts)

    @lazy
    def plain_numbers(self) -> Numbering:
        """The plain functionals' numbers."""
        return Numbering(self.kinds, {kind: plain.size for kind, plain in self.plain.items()})

    def plain_on(self, face: Face) -> Moments | Boxes | None:
        """Give a face's plain functionals, if it has any."""
        return self.plain.get(self.kinds[face])

    def rows(self, faces: Iterable[Face]) -> Matrix:
        """Give the DOFs on some faces as combinations of the plain functionals."""
        return (self.combination or Matrix.identity(self.numbers.size)).take(self.numbers.on(faces))

    def matrix(self, modes: Modes, face: Face | None = None) -> Matrix:
        """Apply the DOFs on one face, by default on all, to each mode times alternator."""
        if self.combination is None:
            return self._apply(modes, [face] if face else self.numbers.on_face)
        if face is None:
            return self.combination @ self._apply(modes, self.plain_numbers.on_face)
        closure = self.plain_numbers.closure(face)
        local = self.rows([face]).take_columns(self.plain_numbers.on(closure))
        return local @ self._apply(modes, closure)

    def of(self, forms: ModalForms) -> Matrix:
        """Apply the DOFs to some forms, giving a column for each."""
        return self.matrix(forms.modes) @ forms.matrix.T

    def _apply(self, modes: Modes, faces: Iterable[Face]) -> Matrix:
        pairs = ((face, self.plain_on(face)) for face in faces)
        return Matrix.stack([plain.apply(modes, self.cell, face) for face, plain in pairs if plain])

    def reflections(self, face: Face) -> tuple[Index, ...]:
        """List reflections that generate the symmetries of a face's DOFs."""
        return reflections(self.cell.face_shape(face))

    def generators(self, face: Face) -> Matrix:
        """Stack, for each of those reflections g, the matrix G with g*φ_i = Σ_j G_ij φ_j."""
        kind = self.kinds[face]
        if kind not in self._generators:
            self._generators[kind] = self._find_generators(face)
        return self._generators[kind]

    @lazy
    def _generators(self) -> dict[Kind, Matrix]:
        """Those found so far. The products of a factor ask for them again and again."""
        return {}

    def _find_generators(self, face: Face) -> Matrix:
        shape, plain = self.cell.face_shape(face), self.plain[self.kinds[face]]
        if shape in self.neighbours:
            (inside,) = shape.faces(shape.n)
            return self.neighbours[shape].generators(inside)
        if self.combination is not None and isinstance(plain, Moments):
            # A face's own functions vanish on its boundary, so only its own moments see them.
            plain = plain.combined(self.rows([face]).take_columns(self.plain_numbers.on([face])))
        return plain.generators(shape)
