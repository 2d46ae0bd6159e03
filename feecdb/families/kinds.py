"""The ways to define a family that is solved whole: by spaces and weights, or by spaces alone."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping

from feecdb.calculus.cells import Cell, count_faces, face_shapes
from feecdb.families.spaces import Space


class Family(ABC):
    """What every family states about itself."""

    name: str
    title: str
    #: LaTeX for the family's letter, its shape functions, and its weights on a (k+j)-face.
    symbol: str
    shape_formula: str
    weight_formula: str
    least_n = 1
    #: The largest r for each n. Within these an element builds in minutes and about 3 GB.
    max_r: Mapping[int, int] = {1: 64, 2: 24, 3: 12, 4: 6, 5: 4, 6: 2}
    #: The first file format that has the family.
    format = 1
    #: How far a form's degree in one variable can pass r.
    extra_degree = 0
    #: If d lowers r, the family that takes over where r would be 0. If None, d keeps r.
    trimmed: MomentFamily | None = None
    #: Whether its 0-forms and n-forms are fixed by their values on the cell's whole lattice.
    is_lagrange = True
    #: The class that builds its elements. A look-up never imports it.
    definition = "feecdb.exact.definition.Definition"

    @abstractmethod
    def cell(self, n: int) -> Cell:
        """Return the reference cell."""

    @abstractmethod
    def dimension(self, n: int, k: int, r: int) -> int:
        """Count the DOFs by a closed formula."""

    @abstractmethod
    def face_counts(self, n: int, k: int, r: int) -> list[int]:
        """Count the DOFs on each face, in the cell's order."""

    def least_r(self, n: int, k: int) -> int:
        """Return 0 for the n-forms of a family whose d lowers r, and else 1."""
        return 0 if k == n and self.trimmed else 1

    def latex(self, r: int) -> str:
        """Write the symbol with its degree."""
        return rf"{self.symbol}_{{{r}}}"

    def fits_lattice(self, k: int, r: int) -> bool:
        """Tell whether values at the lattice's points, on the faces with DOFs, can be the DOFs."""
        return self.is_lagrange


class SolvedFamily(Family):
    """A family whose elements are solved whole, from their shape functions."""

    @abstractmethod
    def shape_functions(self, n: int, k: int, r: int) -> Space:
        """Return the k-forms of the element, pulled back to the domain of the cell's chart."""

    @abstractmethod
    def dofs_on(self, shape: Cell, k: int, r: int) -> int:
        """Count the DOFs on one face."""

    def face_counts(self, n: int, k: int, r: int) -> list[int]:
        """Count them on each face, by its shape."""
        return [self.dofs_on(shape, k, r) for shape in face_shapes(self.cell(n)).values()]


class MomentFamily(SolvedFamily):
    """A family on simplices or cubes, given by its shape functions and its moments' weights."""

    @abstractmethod
    def weights(self, d: int, j: int, r: int) -> Space:
        """Return the j-forms q of the DOFs ∫ tr u ∧ q on a face of dimension d = k + j."""

    @abstractmethod
    def count_weights(self, d: int, j: int, r: int) -> int:
        """Give the dimension of `weights` by a closed formula."""

    def dofs_on(self, shape: Cell, k: int, r: int) -> int:
        """Count the weights on one face."""
        return self.count_weights(shape.n, shape.n - k, r) if shape.n >= k else 0

    def dimension(self, n: int, k: int, r: int) -> int:
        """Count the DOFs face by face."""
        cell = self.cell(n)
        return sum(count_faces(cell, d) * self.count_weights(d, d - k, r) for d in range(k, n + 1))


class DerivedFamily(SolvedFamily):
    """A family whose DOFs follow from its spaces."""

    definition = "feecdb.exact.derived.DerivedDefinition"
    format = 2
    weight_formula = ""
    #: A product family on cubes that holds the shape functions, at a degree so much higher.
    ambient: Family
    ambient_gain: int

    def neighbour(self, shape: Cell) -> Family | None:
        """Name the family whose DOFs the faces of some shape must have, if there is one."""
        return None
