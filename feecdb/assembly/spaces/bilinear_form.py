"""The form ∫ u · M v + ∫ du · S dv, cut into batches of cells as the kernels take them.

An operator keeps these batches, and a matrix adds up their cell matrices.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from feecdb.arrays import Array, chunks, doubles
from feecdb.assembly.mesh.blocks import BATCH_ENTRIES
from feecdb.assembly.spaces import coefficients
from feecdb.assembly.spaces.block_space import BlockSpace
from feecdb.assembly.spaces.coefficients import FunctionCoefficient
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.assembly.spaces.quadrature_points import PointwiseCoefficient
from feecdb.calculus.indices import compound
from feecdb.calculus.quadrature import ProductRule, check_degree, check_kind, quadrature
from feecdb.element.batch_kernels import (
    FULL_BATCH,
    OperatorKernel,
    check_tables,
    computes_geometry,
    open_operator,
)
from feecdb.element.core import core_of
from feecdb.element.maps import proxy_matrix, volumes
from feecdb.errors import InvalidArgument

Coefficient = coefficients.Coefficient | PointwiseCoefficient
#: The numbers of a batch may pass `BATCH_ENTRIES` up to this, so that it fills the vector lanes.
_MOST_ENTRIES = 2**24
_PLACE_IN_BATCH = re.compile(r"(?:in cell|at index) (\d+)(?:, \d+)?")


class CellBatch(NamedTuple):
    """Some cells' arrays, with the axes that `OperatorKernel` states."""

    geometry: Array
    vertex_ids: Array
    mass: Array | None
    stiffness: Array | None

    def real_parts(self) -> list[CellBatch]:
        """Give the batch with real coefficients, and if they are complex one with the rest."""
        both = self.mass, self.stiffness
        real = [None if values is None else doubles(values.real) for values in both]
        imaginary = [doubles(values.imag) if _is_complex(values) else None for values in both]  # type: ignore[union-attr]
        parts = [real, imaginary] if any(map(_is_complex, both)) else [real]
        return [CellBatch(self.geometry, self.vertex_ids, *part) for part in parts]


def _is_complex(values: Array | None) -> bool:
    return values is not None and np.iscomplexobj(values)


class Region(NamedTuple):
    """Cells of one shape that share a rule and their coefficients, in Morton's order."""

    part: BlockSpace
    cells: Array
    rule: ProductRule
    points: Array
    is_curved: bool
    mass: Coefficient | None
    stiffness: Coefficient | None
    #: Whether its batches have the cells' vertices in place of their Jacobians.
    has_vertices: bool = False

    def by_vertices(self) -> Region:
        """Give the cells by their vertices, if an operator then computes their D as it goes."""
        block, element = self.part.block, self.part.element
        is_straight = self.is_curved and block.degree == 1
        needs_jacobians = element.proxy == "scalar"
        if not is_straight or needs_jacobians:
            return self
        return self._replace(has_vertices=computes_geometry(block.cell, self.part.mesh.m))

    def open_kernel(
        self, reals: Any = float, size: int = 0, *, for_matrices: bool = False
    ) -> OperatorKernel:
        """Start an operator for this element and rule."""
        element = self.part.element
        check_tables(
            element,
            len(self.points) * math.comb(element.n + 1, element.k + 1),
            is_dense=for_matrices,
        )
        return open_operator(element, self.part.mesh.m, self.rule, np.dtype(reals), size)

    def numbers_per_cell(self) -> int:
        """Bound the size of one cell's D, or of the arrays that it is made from."""
        element, m = self.part.element, self.part.mesh.m
        is_pointwise = (self.is_curved and not self.has_vertices) or any(
            isinstance(coefficient, FunctionCoefficient | PointwiseCoefficient)
            for coefficient in (self.mass, self.stiffness)
        )
        widths = math.comb(m, element.k), math.comb(m, element.k + 1)
        entries = (len(self.points) if is_pointwise else 1) * sum(width**2 for width in widths)
        return entries + self.has_vertices * 2 * m * len(element.cell.vertices)

    def batches(self, cells: Array, more_numbers_each: int) -> Iterator[Array]:
        """Cut some of the cells into batches that stay in the cache, and fill the vector lanes."""
        numbers_each = self.numbers_per_cell() + more_numbers_each
        size = max(BATCH_ENTRIES // numbers_each // FULL_BATCH * FULL_BATCH, FULL_BATCH // 2)
        size = min(size, _MOST_ENTRIES // numbers_each)
        return (cells[chunk] for chunk in chunks(len(cells), size))

    @contextmanager
    def naming(self, cells: Array) -> Iterator[None]:
        """Make a kernel's error name the mesh's cell, and not its place among `cells`."""

        def in_mesh(match: re.Match[str]) -> str:
            return f"in cell {self.part.block.numbers[cells[int(match[1])]]}"

        try:
            yield
        except InvalidArgument as error:
            raise InvalidArgument(_PLACE_IN_BATCH.sub(in_mesh, str(error))) from None

    def matrices(self, kernel: OperatorKernel, cells: Array) -> Array:
        """Give some of the cells' oriented matrices (cell, DOF, DOF)."""
        dim, parts = self.part.element.dim, []
        for batch in self.batch(cells).real_parts():
            parts.append(np.empty((len(cells), dim, dim)))
            with self.naming(cells):
                kernel.matrices(*batch, parts[-1])
        return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]

    def batch(self, cells: Array) -> CellBatch:
        """Evaluate the geometry and the coefficients on some of the cells."""
        block = self.part.block
        if self.has_vertices:
            geometry = doubles(block.vertices[block.cells[cells]])
        else:
            geometry = doubles(block.jacobians(self.points, cells))
        numbers = block.numbers.start + cells
        x = None
        evaluated: list[Array | None] = []
        for d, coefficient in enumerate([self.mass, self.stiffness]):
            if coefficient is None:
                evaluated.append(None)
                continue
            if isinstance(coefficient, FunctionCoefficient):
                x = block.images(self.points, cells) if x is None else x
                values = coefficient.at_points(x, numbers)
            elif isinstance(coefficient, PointwiseCoefficient):
                values = coefficient.on_cells(numbers)
            else:
                values = coefficient.on_cells(numbers)[:, None]
            evaluated.append(self._on_components(values, bool(d), geometry, cells))
        return CellBatch(geometry, block.vertex_ids[cells], *evaluated)

    def _on_components(self, values: Array, d: bool, jacobians: Array, cells: Array) -> Array:
        """Turn a coefficient of the vector proxy into one of the form's components."""
        part, how = self.part, self.part.values(d, True)
        if part.element.proxy == "scalar":
            # The kernels map an n-form as a density, which is the function over the volume factor.
            return values * np.square(volumes(jacobians))[..., None, None]
        if values.shape[-1] == 1 or how.proxy is None:
            return values
        if part.mesh.m == part.element.n:
            to_vector = proxy_matrix("div", part.element.n, how.degree)
        else:
            to_vector = compound(jacobians, how.degree) @ part.forward(how, jacobians, cells)
        return _congruence(to_vector, values)


def _congruence(left: Array, matrices: Array) -> Array:
    """Give L K Lᵀ, exactly symmetric where K is, since the kernels then store half of it."""
    product: Array = left @ matrices @ left.mT
    return (product + product.mT) / 2 if np.array_equal(matrices, matrices.mT) else product


def _by_cell(space: SpaceCore, given: Any, d: bool) -> tuple[list[Coefficient | None], Array]:
    """Give a term's distinct coefficients, and which of them each cell has."""
    part, mesh = space.parts[0], space.mesh
    if part.element.k + d > part.element.n:
        given = None
    width = part.values(d, True).width(mesh.m)

    def checked(value: Any) -> Coefficient | None:
        if value is None:
            return None
        if isinstance(value, PointwiseCoefficient):
            return value.checked(mesh, width)
        return coefficients.checked(mesh, value, width)

    distinct, which = coefficients.split(mesh, given)
    return list(map(checked, distinct)), which


def _choose_rule(
    part: BlockSpace, terms: list[Coefficient | None], degree: int | None, kind: str, margin: int
) -> ProductRule:
    """Take the rule of values at points, or else the user's, or one that allows for the terms."""
    rules = {term.rule(part.block) for term in terms if isinstance(term, PointwiseCoefficient)}
    if not rules:
        return core_of(part.element).product_rule(degree, kind, margin)
    rule, *others = rules
    if others:
        raise InvalidArgument("mass and stiffness are given at the points of different rules")
    if degree is not None and set(rule.degree) != {degree}:
        own = rule.degree if len(set(rule.degree)) > 1 else rule.degree[0]
        raise InvalidArgument(
            f"the coefficient is given at the points of a rule of degree {own}, so leave "
            f"out degree={degree}"
        )
    return rule


def find_regions(
    space: SpaceCore, mass: Any, stiffness: Any, degree: int | None, kind: str
) -> list[Region]:
    """Check a user's arguments, and group the cells that are treated alike."""
    if mass is None and stiffness is None:
        raise InvalidArgument("give mass, stiffness or both; mass=1 gives the standard mass matrix")
    degree, kind = None if degree is None else check_degree(degree), check_kind(kind)
    masses, which_mass = _by_cell(space, mass, False)
    stiffnesses, which_stiffness = _by_cell(space, stiffness, True)
    pair_of_cell = which_mass.astype(np.int64) * len(stiffnesses) + which_stiffness
    regions = []
    for part in space.parts:
        in_order = part.block.morton_order
        pairs = pair_of_cell[part.block.numbers.start + in_order]
        for pair in np.unique(pairs).tolist():
            terms = [masses[pair // len(stiffnesses)], stiffnesses[pair % len(stiffnesses)]]
            if all(term is None for term in terms):
                continue
            for cells, curved in part.block.by_affinity(in_order[pairs == pair]):
                margin = curved + max(coefficients.margin(term, part, cells) for term in terms)
                rule = _choose_rule(part, terms, degree, kind, margin)
                points, _ = quadrature(part.block.cell, *rule)
                is_curved = not part.block.is_affine[cells[0]]
                regions.append(Region(part, cells, rule, points, is_curved, *terms))
    return regions
