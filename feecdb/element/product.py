"""A basis of exterior products of the factors' bases, which is never multiplied out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import accumulate, chain, product

import numpy as np

from feecdb.arrays import Array
from feecdb.cells import Cell, factor_axes
from feecdb.element.modal import CHUNK, FEW_MODES, ModalBasis, chunks
from feecdb.indices import Index, alternators, graded, graded_order
from feecdb.record import product_blocks


def read_basis(arrays: Mapping[str, Array], cell: Cell, k: int) -> ModalBasis | ProductBasis:
    """Read a record's basis in the form that evaluates fastest."""
    if arrays["product/parts"].shape[1] == 1:
        return ModalBasis.read(arrays, 0)
    basis = ProductBasis(arrays, cell, k)
    return basis.as_modal() if basis.count_modes() <= FEW_MODES // 2 else basis


class ProductBasis:
    """Blocks of DOFs, each the Kronecker product of one part on each factor of the cell."""

    def __init__(self, arrays: Mapping[str, Array], cell: Cell, k: int) -> None:
        self.cell, self.k, self.axes = cell, k, factor_axes(cell)
        self.blocks = product_blocks(arrays)
        self.dim = sum(map(len, self.blocks.values()))
        numbers = {part for block in self.blocks for part in block}
        self.parts = {part: ModalBasis.read(arrays, part) for part in numbers}
        #: The parts that occur on each factor.
        self.on_factor = [sorted(set(column)) for column in zip(*self.blocks, strict=True)]

    def _components(self, degrees: Sequence[int]) -> Array:
        """Give the number of each product of the factors' alternators of these degrees."""
        number = {sigma: i for i, sigma in enumerate(alternators(self.cell.n, sum(degrees)))}
        choices = [
            [tuple(axes.start + i for i in sigma) for sigma in alternators(m, degree)]
            for m, axes, degree in zip(self.cell.factors, self.axes, degrees, strict=True)
        ]
        return np.array([number[sum(sigmas, ())] for sigmas in product(*choices)], int)

    def _entries(self, differentiated: int | None) -> tuple[Array, list[Array]]:
        """List the non-zero (DOF, component) entries of a table, and their rows in `_stacked`.

        If `differentiated` is a factor, the table is that factor's term of du.
        """
        raised = [int(i == differentiated) for i in range(len(self.axes))]
        width = len(alternators(self.cell.n, self.k + sum(raised)))
        layouts = []
        for m, numbers, up in zip(self.cell.factors, self.on_factor, raised, strict=True):
            shapes = [(self.parts[p].dim, math.comb(m, self.parts[p].k + up)) for p in numbers]
            starts = accumulate(map(math.prod, shapes), initial=0)
            rows = (
                s + np.arange(a * b).reshape(a, b)
                for s, (a, b) in zip(starts, shapes, strict=False)
            )
            layouts.append(dict(zip(numbers, rows, strict=True)))
        entries = []
        for block, dofs in self.blocks.items():
            degrees = [self.parts[p].k + up for p, up in zip(block, raised, strict=True)]
            rows_in = [layout[p] for layout, p in zip(layouts, block, strict=True)]
            ones = [np.ones_like(r) for r in rows_in]
            spread = (
                reduce(np.kron, [*ones[:i], r, *ones[i + 1 :]]) for i, r in enumerate(rows_in)
            )
            places = dofs[:, None] * width + self._components(degrees)
            entries.append(np.array([places, *spread]).reshape(len(block) + 1, -1))
        table = np.hstack(entries)
        places, *factor_rows = np.ascontiguousarray(table[:, table[0].argsort()])
        return places, factor_rows

    @cached_property
    def _value_entries(self) -> tuple[Array, list[Array]]:
        return self._entries(None)

    @cached_property
    def _d_entries(self) -> list[tuple[Array, list[Array]]]:
        return [self._entries(i) for i in range(len(self.axes))]

    def _tables(self, points: Array, derivatives: int) -> list[dict[int, Array]]:
        """Tabulate each factor's parts, with axes (derivative, point, DOF, component)."""
        tables: list[dict[int, Array]] = [{} for _ in self.axes]
        for m, axes, numbers, found in zip(
            self.cell.factors, self.axes, self.on_factor, tables, strict=True
        ):
            for p in numbers:
                part = self.parts[p]
                found[p] = np.empty(
                    (len(graded(m, derivatives)), len(points), part.dim, part.width)
                )
                part.tabulate(points[:, axes], derivatives, found[p])
        return tables

    def _orders(self, derivatives: int) -> list[Index]:
        """Split each derivative into its number on each factor."""
        numbers = [{a: i for i, a in enumerate(graded(m, derivatives))} for m in self.cell.factors]
        return [
            tuple(number[order[axes]] for number, axes in zip(numbers, self.axes, strict=True))
            for order in graded(self.cell.n, derivatives)
        ]

    def tabulate(self, points: Array, derivatives: int, out: Array) -> None:
        """Fill the contiguous `out`, of shape (derivative, point, DOF, component)."""
        places, rows = self._value_entries
        orders = self._orders(derivatives)
        for chunk in chunks(len(points), CHUNK):
            stacks = [_stacked(list(t.values())) for t in self._tables(points[chunk], derivatives)]
            for order, table in zip(orders, out, strict=True):
                factors = [stack[i] for stack, i in zip(stacks, order, strict=True)]
                _multiply_into(table[chunk], places, factors, rows, clear=True)

    def tabulate_d(self, points: Array, out: Array) -> None:
        """Fill `out`, of shape (point, DOF, component of du), by Leibniz's rule."""
        for chunk in chunks(len(points), CHUNK):
            tables = self._tables(points[chunk], 0)
            for i, (places, rows) in enumerate(self._d_entries):
                factors = [
                    _stacked([(-1) ** (self.parts[p].k * (j < i)) * t for p, t in found.items()])[0]
                    for j, found in enumerate(tables)
                ]
                factors[i] = _stacked(
                    [self._part_d(p, points[chunk, self.axes[i]]) for p in tables[i]]
                )[0]
                _multiply_into(out[chunk], places, factors, rows, clear=i == 0)

    def _part_d(self, number: int, points: Array) -> Array:
        part = self.parts[number]
        table = np.empty((1, len(points), part.dim, math.comb(part.cell.n, part.k + 1)))
        part.tabulate_d(points, table[0])
        return table

    def evaluate(self, dofs: Array, points: Array, derivatives: int, out: Array) -> None:
        """Tabulate the functions in the columns of `dofs`, summing over one factor at a time."""
        orders = self._orders(derivatives)
        for chunk in chunks(len(points), 2**20 // dofs.size + 16):
            tables = self._tables(points[chunk], derivatives)
            for block, numbers in self.blocks.items():
                components = self._components([self.parts[p].k for p in block])
                factors = [found[p] for found, p in zip(tables, block, strict=True)]
                for order, table in zip(orders, out, strict=True):
                    chosen = [factor[i] for factor, i in zip(factors, order, strict=True)]
                    table[chunk, :, components] = _contract(dofs[numbers], chosen)

    def count_modes(self) -> int:
        """Count the modes that `as_modal` would have."""
        return math.prod(len(self._widest(numbers).exponents) for numbers in self.on_factor)

    def _widest(self, numbers: list[int]) -> ModalBasis:
        return max((self.parts[p] for p in numbers), key=lambda part: len(part.exponents))

    def as_modal(self) -> ModalBasis:
        """Multiply out in memory: for a few modes one matrix product is the quickest."""
        widest = [self._widest(numbers) for numbers in self.on_factor]
        sizes = [len(part.exponents) for part in widest]
        exponents = [tuple(chain(*a)) for a in product(*(p.exponents.tolist() for p in widest))]
        order = sorted(range(len(exponents)), key=lambda i: graded_order(exponents[i]))
        coefficients = np.zeros((len(order), self.dim, len(alternators(self.cell.n, self.k))))
        for block, dofs in self.blocks.items():
            parts = [self.parts[p] for p in block]
            padded = [
                np.pad(part.coefficients, ((0, size - len(part.exponents)), (0, 0), (0, 0)))
                for part, size in zip(parts, sizes, strict=True)
            ]
            components = self._components([part.k for part in parts])
            coefficients[:, dofs[:, None], components] = reduce(np.kron, padded)[order]
        eyes = [np.eye(size) for size in sizes]
        partials = [
            reduce(np.kron, [*eyes[:i], partial, *eyes[i + 1 :]])[np.ix_(order, order)]
            for i, part in enumerate(widest)
            for partial in part.partials
        ]
        return ModalBasis(
            self.cell, self.k, np.array(exponents)[order], coefficients, np.array(partials)
        )


def _stacked(tables: list[Array]) -> Array:
    """Join the tables of one factor's parts, with axes (derivative, entry, point)."""
    flat = [t.reshape(*t.shape[:2], t.shape[2] * t.shape[3]).transpose(0, 2, 1) for t in tables]
    return np.ascontiguousarray(np.concatenate(flat, axis=1))


def _multiply_into(
    out: Array, places: Array, factors: list[Array], rows: list[Array], *, clear: bool
) -> None:
    """Set ``out[point].flat[places]`` to the product of ``factor[row, point]`` over the factors."""
    flat = out.reshape(len(out), out.shape[1] * out.shape[2])
    for chunk in chunks(len(out), 2**15 // (len(places) + 1) + 8):
        values = factors[0][rows[0], chunk]
        for factor, row in zip(factors[1:], rows[1:], strict=True):
            values *= factor[row, chunk]
        if clear:
            flat[chunk] = 0  # A few rows at a time, which then are in the cache.
        flat[chunk, places] = values.T


def _contract(dofs: Array, factors: list[Array]) -> Array:
    """Sum DOF values (DOF, function) against tables (point, DOF, component), one at a time."""
    count, size, width = factors[0].shape
    first = factors[0].transpose(2, 1, 0)
    partial = dofs.reshape(size, -1).T @ np.ascontiguousarray(first)
    for factor in factors[1:]:
        partial = partial.reshape(width, factor.shape[1], -1, count)
        partial = np.einsum(
            "cirp,ijp->cjrp", partial, np.ascontiguousarray(factor.transpose(1, 2, 0))
        )
        width *= factor.shape[2]
    return partial.reshape(width, -1, count).T  # type: ignore[no-any-return]
