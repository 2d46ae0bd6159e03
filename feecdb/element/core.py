"""What the rest of feecdb needs of an element, and users do not.

Every public name of `Element` is a promise to users. So its record, and all that is prepared from
the record when it is first used, are the public names of this internal class.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from feecdb.arrays import Array
from feecdb.calculus.cells import Face, face_shapes
from feecdb.calculus.quadrature import Rule, check_degree, check_kind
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
        """Check a user's choice of rule. The default degree is exact for the mass matrix."""
        default: int = 2 * self.record.attributes["factor_degree"]
        return Rule(default if degree is None else check_degree(degree), check_kind(kind))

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
