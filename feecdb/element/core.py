"""What the rest of feecdb needs of an element, and users do not.

Every public name of `Element` is a promise to users. So its record, and all that is prepared from
the record when it is first used, are the public names of this internal class.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, face_shapes, factor_axes
from feecdb.calculus.quadrature import (
    ProductRule,
    Rule,
    check_degree,
    check_degrees,
    check_kind,
    default_rule,
)
from feecdb.element.kernel import Kernel, Purpose, open_kernel
from feecdb.element.maps import check_proxy
from feecdb.element.table import Table
from feecdb.lazy import lazy
from feecdb.records.record import Record

if TYPE_CHECKING:
    from feecdb.element.element import Element
    from feecdb.element.interpolation import Interpolator
    from feecdb.element.orientation import Orientation

#: Gives the arrays of an element's table at some rule, and may keep them in a store.
TableSource = Callable[[Any, Rule], Mapping[str, Array]]


class Core:
    """An element's record, with its kernels and other helpers."""

    def __init__(self, record: Record, table_source: TableSource, proxy: str | None) -> None:
        self.record = record
        self.id = record.id
        self.table_source = table_source
        #: The tables that were asked for, and are small enough to keep.
        self.tables: dict[Rule, Table] = {}
        #: The degree of the forms that it is pushed forward as.
        self.mapped_as = 0 if proxy == "scalar" else self.id.key.k

    def rule(self, degree: int | None = None, kind: str = "gauss") -> Rule:
        """Check a user's choice of rule, in which a degree of None is the default one."""
        if degree is None:
            return default_rule(2 * self.record.attributes["factor_degree"], check_kind(kind))
        return Rule(check_degree(degree), check_kind(kind))

    def product_rule(self, degree: Any, kind: str, margin: int = 0) -> ProductRule:
        """Do the same with a default that follows the element's degree in each factor.

        That default gains a margin, unless its points are to be the spectral element's nodes.
        """
        kind = check_kind(kind, self.record.cell)
        if degree is None:
            highest = self.rule(None, kind).degree + (0 if kind == "lobatto" else margin)
            degree = [max(highest - 2 * deficit, 0) for deficit in self._degree_deficits]
        return ProductRule(check_degrees(self.record.cell, degree), kind)

    @lazy
    def _degree_deficits(self) -> list[int]:
        """For each factor of the cell, by how much the degree there is below the highest."""
        arrays, degrees = self.record.arrays, []
        for parts in arrays["product/parts"].T:
            cell = Cell(tuple(arrays[f"parts/{parts[0]}/factors"].tolist()))
            modes = [arrays[f"parts/{part}/modes"] for part in set(parts.tolist())]
            sums = [own[:, axes].sum(axis=1) for own in modes for axes in factor_axes(cell)]
            degrees += [max(int(own.max()) for own in sums)] * len(cell.factors)
        return [max(degrees) - degree for degree in degrees]

    def face_of_dof(self, number: int) -> Face:
        """Give the face that a DOF belongs to."""
        offsets = self.record.arrays["faces/dof_offsets"]
        return list(face_shapes(self.record.cell))[offsets.searchsorted(number, "right") - 1]

    @lazy
    def values_kernel(self) -> Kernel:
        """The kernel for `tabulate`."""
        return open_kernel(self.record, Purpose.VALUES)

    @lazy
    def d_kernel(self) -> Kernel:
        """The kernel for `tabulate_d`."""
        return open_kernel(self.record, Purpose.D)

    @lazy
    def function_kernel(self) -> Kernel:
        """The kernel for `evaluate`."""
        return open_kernel(self.record, Purpose.FUNCTIONS)

    @lazy
    def orientation_kernel(self) -> Kernel:
        """The kernel for `orient`."""
        return open_kernel(self.record, Purpose.ORIENTATION)

    @lazy
    def batch_kernel(self) -> Kernel:
        """The kernel that operators on batches of cells are made from."""
        return open_kernel(self.record, Purpose.BATCHES)

    @lazy
    def orientation(self) -> Orientation:
        """The DOF transformations as sparse matrices."""
        from feecdb.element.orientation import Orientation

        return Orientation(self.record)

    @lazy
    def interpolator(self) -> Callable[[int | None], Interpolator]:
        """A function from a user's degree to the DOFs as quadrature sums."""
        from feecdb.element.interpolation import interpolators

        return interpolators(self.record)

    @lazy
    def expanded(self) -> Mapping[str, Array]:
        """The arrays ``parts/0/…`` of the whole element, which for a product are multiplied out."""
        if self.record.arrays["product/parts"].shape[1] == 1:
            return self.record.arrays
        from feecdb.exact.stored import as_one_part

        return as_one_part(self.record)


def core_of(element: Element) -> Core:
    """Give an element's core."""
    return element._core  # noqa: SLF001


def with_proxy(element: Element, proxy: str | None) -> Element:
    """Check a user's proxy, and give the same element with that as its default."""
    if proxy is None or check_proxy(proxy, element.n, element.k) == element.proxy:
        return element
    core = core_of(element)
    return type(element)(core.record, core.table_source, proxy)
