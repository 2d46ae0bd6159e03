"""The product of complexes, each on some of the coordinates.

With DOFs (η ∧ ρ)(u ∧ v) = η(u) ρ(v), the products of dual bases are a dual basis. So only the
factors are ever solved, and their proofs are the product's. This is the tensor product of
complexes in D. N. Arnold, "Spaces of finite element differential forms" (2013).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Face, factor_faces
from feecdb.calculus.indices import Index
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs, Kind, Numbering
from feecdb.exact.kronecker import ProductNumbering, leibniz, product_map
from feecdb.exact.matrix import Matrix
from feecdb.exact.product_faces import ProductFace
from feecdb.families.products import Complex, ProductFamily, traces_on
from feecdb.lazy import lazy


@dataclass(frozen=True)
class ProductDofs(Dofs):
    """DOFs whose symmetries follow from those of their factors."""

    products: Mapping[Face, ProductFace] = field(default_factory=dict)

    def reflections(self, face: Face) -> tuple[Index, ...]:
        """List the reflections that keep a face's trace element."""
        return self.products[face].reflections()

    def generators(self, face: Face) -> Matrix:
        """Stack their matrices."""
        return self.products[face].generators()


class ProductDefinition(Definition):
    """An element of a product of complexes."""

    family: ProductFamily

    @lazy
    def complexes(self) -> Sequence[Complex]:
        """The factors."""
        return self.family.factors(self.cell.n, self.r)

    @lazy
    def _members(self) -> dict[tuple[Complex, int], Definition]:
        """The factors' elements that are needed, by their complex and form degree."""
        needed = self.family.members(self.cell.n, self.k, self.r)
        members = {}
        for factor, i in sorted(needed, key=_order_of_parts):
            family, r = factor.member(i)
            members[factor, i] = self.but(family=family, cell=factor.cell, k=i, r=r)
        return members

    def factor(self, position: int, i: int) -> Definition:
        """Give the i-forms of the factor at some position."""
        return self._members[self.complexes[position], i]

    def parts(self) -> list[Definition]:
        """List the factors' elements. One may serve several positions."""
        return list(self._members.values())

    def functions(self) -> tuple[Array, Array]:
        """Give the part and the row (DOF, factor) of the functions whose product each one is."""
        number_of_part = np.zeros((len(self.complexes), self.k + 1), int)
        for number, (factor, i) in enumerate(self._members):
            number_of_part[[each == factor for each in self.complexes], i] = number
        degrees, rows = self.numbering
        return number_of_part[np.arange(len(self.complexes)), degrees], rows

    def _factor_dofs(self, position: int, i: int) -> Dofs:
        return self.factor(position, i).dofs

    @lazy
    def _factor_faces(self) -> dict[Face, tuple[Face, ...]]:
        return factor_faces(tuple(factor.cell for factor in self.complexes))

    @lazy
    def _products(self) -> dict[Face, ProductFace]:
        """Each face as a product. Those whose factors have the same dimensions share one."""
        by_traces: dict[tuple[Complex, ...], ProductFace] = {}
        products = {}
        for face, faces in self._factor_faces.items():
            traces = tuple(traces_on(self.complexes, faces))
            if traces not in by_traces:
                is_shared = len(face) < len(self.cell.vertices)
                by_traces[traces] = ProductFace(faces, traces, self.k, self._factor_dofs, is_shared)
            products[face] = by_traces[traces]
        return products

    def _of_whole_cell(
        self,
        on_face: Callable[[ProductFace], ProductNumbering],
        in_factor: Callable[[Dofs], Numbering],
    ) -> ProductNumbering:
        """Join the faces' numberings, and count each row from its factor's first DOF."""
        degrees, rows = [], []
        for face, faces in self._factor_faces.items():
            local = on_face(self._products[face])
            if not len(local.rows):
                continue
            firsts = np.zeros((len(faces), self.k + 1), int)
            for position, own_face in enumerate(faces):
                for i in set(local.degrees[:, position].tolist()):
                    numbers = in_factor(self._factor_dofs(position, i))
                    firsts[position, i] = numbers.on_face[own_face].start
            degrees.append(local.degrees)
            rows.append(local.rows + firsts[np.arange(len(faces)), local.degrees])
        return ProductNumbering(np.vstack(degrees), np.vstack(rows))

    @lazy
    def numbering(self) -> ProductNumbering:
        """How its DOFs are made of the factors'."""
        return self._of_whole_cell(lambda face: face.numbering, lambda dofs: dofs.numbers)

    @lazy
    def dofs(self) -> Dofs:
        """The products of the factors' DOFs."""
        faces = self._products
        examples: dict[Kind, ProductFace] = {face.kind: face for face in faces.values()}
        plain = {kind: f.plain() for kind, f in examples.items() if len(f.plain_numbering.rows)}
        counts = {kind: size for kind, f in examples.items() if (size := len(f.numbering.rows))}
        levels = None
        if self.variant.has_levels:
            levels = np.concatenate([face.levels(face.numbering) for face in faces.values()])
        kinds = {vertices: face.kind for vertices, face in faces.items()}
        combination = self._combination()
        return ProductDofs(
            self.cell, self.k, kinds, plain, counts, combination, levels, products=faces
        )

    def _combination(self) -> Matrix | None:
        """Multiply the factors' combinations of their plain functionals, if any has one."""
        if all(part.dofs.combination is None for part in self.parts()):
            return None

        def on_factor(position: int, i: int) -> Matrix:
            dofs = self._factor_dofs(position, i)
            return dofs.rows(dofs.numbers.on_face)

        plain = self._of_whole_cell(lambda f: f.plain_numbering, lambda dofs: dofs.plain_numbers)
        return product_map(plain, self.numbering, on_factor)

    def derivative(self, target: Definition) -> Matrix:
        """Use Leibniz's rule."""
        assert isinstance(target, ProductDefinition)

        @cache
        def d(source: Definition, following: Definition) -> Matrix:
            return source.derivative(following)

        @cache
        def inclusion(source: Definition, same_forms: Definition) -> Matrix:
            if source == same_forms:
                return Matrix.identity(source.dofs.numbers.size)
            return same_forms.dofs.of(source.part.basis)

        return leibniz(
            self.numbering,
            target.numbering,
            d=lambda p, i: d(self.factor(p, i), target.factor(p, i + 1)),
            inclusion=lambda p, i: inclusion(self.factor(p, i), target.factor(p, i)),
        )


def _order_of_parts(member: tuple[Complex, int]) -> tuple[int, int, str, int]:
    (family, n, r), i = member
    return n, r, family.name, i
