"""The recurrence that gives an element's modes, as a list of steps.

It runs in coordinates y, with s_i = 1 − the later coordinates of the same simplex factor. On a
product of simplices y is the point itself. For the pyramid, see `cone`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from feecdb.calculus.cells import Cell, factor_axes
from feecdb.calculus.indices import Index
from feecdb.calculus.modes import step


class Step(NamedTuple):
    """divisor · ψ = (a y + b s) ψ_parent − c s² ψ_grandparent, with y and s those of an axis."""

    axis: int
    parent: int
    grandparent: int
    a: int
    b: int
    c: int
    divisor: int


class Recurrence:
    """Numbers modes as they are asked for. Mode 0 is the constant, and step i gives mode i + 1."""

    #: The template that writes y, if not the language's own.
    template: str | None = None
    #: Labelled paragraphs for the comment at the top of a file.
    notes: tuple[tuple[str, str], ...] = ()

    def __init__(self, domain: Cell) -> None:
        self._domain = domain
        self.steps: list[Step] = []
        #: For each axis, the end of its factor's axes.
        self.ends = [
            axes.stop for axes in factor_axes(domain) for _ in range(axes.start, axes.stop)
        ]
        self._numbers: dict[Index, int] = {}

    def numbers(self, exponents: list[list[int]], first_axis: int) -> list[int]:
        """Give the numbers of a part's modes, whose coordinates start at some axis."""
        after = self._domain.n - first_axis - len(exponents[0])
        return [self._number((*[0] * first_axis, *alpha, *[0] * after)) for alpha in exponents]

    def _number(self, alpha: Index) -> int:
        if any(alpha) and alpha not in self._numbers:
            self.steps.append(self._step(alpha))
            self._numbers[alpha] = len(self.steps)
        return self._numbers.get(alpha, 0)

    def _step(self, alpha: Index) -> Step:
        return self._jacobi_step(self._domain, alpha)

    def _jacobi_step(self, cell: Cell, alpha: Index, rest: Index = ()) -> Step:
        """Lower the exponents α on a cell. Those of any later axes, the `rest`, stay."""
        rule = step(cell, alpha)
        axis = max(axis for axis, exponent in enumerate(alpha) if exponent)
        parent, grandparent = (
            self._number(each + rest) for each in (rule.parent, rule.grandparent)
        )
        # s has the constant term 1, and does not depend on its own axis.
        integers = rule.linear[1 + axis], rule.linear[0], rule.weight, rule.divisor
        reduced = (each // math.gcd(*integers) for each in integers)
        return Step(axis, parent, grandparent, *reduced)
