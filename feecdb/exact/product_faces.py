"""The DOFs on one face of a product of complexes, and how the face's symmetries act on them.

The face is a product of one face of each factor. Its trace element is the product of the factors'
traces, so two of its factors may be exchanged only if their traces are the same complex. Two
cells may have the others in different orders. So the DOFs are numbered as if the traces were
sorted, which leaves only a sign between a cell's function and its neighbour's.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Face, product_cell, reflections, vertex_grid
from feecdb.calculus.indices import Index, splittings
from feecdb.exact.boxes import Boxes, product_box
from feecdb.exact.dofs import Dofs, Kind, Numbering
from feecdb.exact.expansions import sum_of_products
from feecdb.exact.kronecker import ProductNumbering, product_map
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments
from feecdb.families.products import Complex
from feecdb.lazy import lazy

#: The DOFs of the i-forms of the factor at some position, given the position and i.
FactorDofs = Callable[[int, int], Dofs]


class ProductFace:
    """The product of some faces, one of each factor. Its rows count from each face's first DOF."""

    def __init__(
        self,
        faces: Sequence[Face],
        traces: Sequence[Complex],
        k: int,
        factor_dofs: FactorDofs,
        is_shared: bool,
    ) -> None:
        self._faces, self._traces, self._k, self._factor_dofs = faces, traces, k, factor_dofs
        positions = list(range(len(faces)))
        #: The factors in the order on which all neighbours agree.
        self._order = sorted(positions, key=self._rank) if is_shared else positions
        #: The factors that are more than a vertex.
        self._spanning = [position for position in positions if traces[position].n]
        self._plain_sizes = self._sizes(lambda dofs: dofs.plain_numbers)

    def _rank(self, position: int) -> tuple[int, int, str]:
        family, n, r = self._traces[position]
        return -n, -r, family.name

    def _sizes(self, numbering: Callable[[Dofs], Numbering]) -> dict[Index, Index]:
        """Count the factors' DOFs, or their plain functionals, in each block that has any."""

        def size(position: int, i: int) -> int:
            return len(numbering(self._factor_dofs(position, i)).on_face[self._faces[position]])

        blocks = splittings([trace.n for trace in self._traces], self._k)
        sizes = {ks: tuple(map(size, range(len(ks)), ks)) for ks in blocks}
        return {ks: each for ks, each in sizes.items() if math.prod(each)}

    def _all_products(self, sizes: dict[Index, Index]) -> ProductNumbering:
        """List the products block by block, with the last factor fastest."""
        entries = [(ks, rows) for ks in sizes for rows in product(*map(range, sizes[ks]))]
        table = np.array(entries, int).reshape(len(entries), 2, len(self._faces))
        return ProductNumbering(table[:, 0], table[:, 1])

    @lazy
    def kind(self) -> Kind:
        """What faces with the same DOFs have in common."""
        plain = (tuple(sizes[p] for p in self._spanning) for sizes in self._plain_sizes.values())
        return tuple(self._traces[p] for p in self._spanning), tuple(plain)

    @lazy
    def plain_numbering(self) -> ProductNumbering:
        """The products of the factors' plain functionals."""
        products = self._all_products(self._plain_sizes)
        return products.take(products.sorted_by(self._order))

    def plain(self) -> Moments | Boxes:
        """Multiply the factors' plain functionals."""
        blocks: list[list[Any]] = [
            [self._factor_dofs(p, i).plain_on(self._faces[p]) for p, i in enumerate(ks)]
            for ks in self._plain_sizes
        ]
        order = self._all_products(self._plain_sizes).sorted_by(self._order)
        if isinstance(blocks[0][0], Moments):
            weights = sum_of_products([[each.weights for each in block] for block in blocks])
            return Moments(weights.take(order))
        factors = (each for block in blocks for each in product(*(plain.boxes for plain in block)))
        boxes = list(map(product_box, factors))
        shape = product_cell([trace.cell for trace in self._traces])
        return Boxes(shape, self._k, [boxes[i] for i in order])

    @lazy
    def numbering(self) -> ProductNumbering:
        """The products of the factors' DOFs. In a hierarchy they are sorted by level."""
        products = self._all_products(self._sizes(lambda dofs: dofs.numbers))
        products = products.take(products.sorted_by(self._order))
        if not len(products.rows) or self._factor_dofs(0, products.degrees[0, 0]).levels is None:
            return products
        return products.take(self.levels(products).argsort(kind="stable"))

    def levels(self, products: ProductNumbering) -> Array:
        """Give each product the highest of its factors' levels."""
        levels = np.ones(len(products.rows), int)
        for position in self._spanning:
            for i in np.unique(products.degrees[:, position]).tolist():
                has_degree = products.degrees[:, position] == i
                own = _levels_inside(self._traces[position], i)[products.rows[has_degree, position]]
                levels[has_degree] = np.maximum(levels[has_degree], own)
        return levels

    @lazy
    def _exchanges(self) -> list[tuple[int, int]]:
        """The pairs of factors that have the same trace, with no other such factor between them."""
        pairs = pairwise(position for position in self._order if position in self._spanning)
        return [(a, b) for a, b in pairs if self._traces[a] == self._traces[b]]

    def reflections(self) -> tuple[Index, ...]:
        """List those of each factor, and then the exchanges, as permutations of the vertices."""
        cells = [trace.cell for trace in self._traces]
        grid = vertex_grid(cells)
        images = [grid.take(g, axis=p) for p in self._spanning for g in reflections(cells[p])]
        images += [grid.swapaxes(a, b) for a, b in self._exchanges]
        return tuple(tuple(image.ravel(order="F").tolist()) for image in images)

    def generators(self) -> Matrix:
        """Stack the reflections' matrices, and then the signs of sorting, unless all are +1."""
        blocks = [block for position in self._spanning for block in self._within_factor(position)]
        blocks += [self._exchange(a, b) for a, b in self._exchanges]
        signs = self.numbering.signs(self._order)
        if (signs < 0).any():
            blocks.append(Matrix.from_integers(np.diag(signs)))
        return Matrix.stack(blocks)

    def _within_factor(self, position: int) -> list[Matrix]:
        """Give I ⊗ G ⊗ I for each generator G of one factor."""

        def reflected_by(g: int) -> Matrix:
            def on_factor(place: int, i: int) -> Matrix:
                dofs, face = self._factor_dofs(place, i), self._faces[place]
                size = len(dofs.numbers.on_face[face])
                if place != position:
                    return Matrix.identity(size)
                return dofs.generators(face).take(g * size + np.arange(size))

            return product_map(self.numbering, self.numbering, on_factor)

        return list(map(reflected_by, range(len(reflections(self._traces[position].cell)))))

    def _exchange(self, a: int, b: int) -> Matrix:
        """Give the signed permutation by which two equal factors change places."""
        unchanged = list(range(len(self._faces)))
        exchanged = [{a: b, b: a}.get(position, position) for position in unchanged]
        rows, columns = self.numbering.sorted_by(exchanged), self.numbering.sorted_by(unchanged)
        signs = self.numbering.signs(exchanged)[rows]
        entries = list(zip(rows.tolist(), columns.tolist(), signs.tolist(), strict=True))
        return Matrix.from_entries((len(rows), len(rows)), entries)


def _levels_inside(trace: Complex, k: int) -> Array:
    """Give, for each DOF inside a complex's cell, the lowest degree from 1 on that has it."""
    family, r = trace.member(k)
    counts = [family.dofs_on(trace.cell, k, degree) for degree in range(1, r + 1)]
    return 1 + np.searchsorted(counts, np.arange(trace.dofs_inside(k)), "right")
