"""What differs for the pyramid. templates/cone.jinja writes its coordinates in each language.

They are y = (x_0 / t, x_1 / t, t), with t = 1 − z. A mode is L_a(y_0) L_b(y_1) z^c t^j, and has the
exponents (a, b, c, j) here.
"""

from __future__ import annotations

from feecdb.calculus.cells import cube
from feecdb.calculus.indices import Index
from feecdb.export.source.recurrence import Recurrence, Step

_APEX = (
    "The functions are rational. At the apex they take the limit from the centre of the base, and "
    "a derivative that is infinite there comes out as a huge number."
)


class ConeRecurrence(Recurrence):
    """Multiplies by t, then by z, and then runs Legendre's recurrence across the base."""

    template = "cone.jinja"
    notes = (("Apex", _APEX),)

    def numbers(self, exponents: list[list[int]], first_axis: int) -> list[int]:
        """Give the numbers of a record's modes, in which c + j is the largest c."""
        top = max(alpha[-1] for alpha in exponents)
        return [self._number((*alpha, top - alpha[-1])) for alpha in exponents]

    def _step(self, alpha: Index) -> Step:
        across, (c, j) = alpha[:-2], alpha[-2:]
        last = len(across)
        if any(across):
            return self._jacobi_step(cube(last), across, (c, j))
        # On the last axis y = t and s = 1, so z = s − y.
        if c:
            return Step(last, self._number((*across, c - 1, j)), 0, a=-1, b=1, c=0, divisor=1)
        return Step(last, self._number((*across, 0, j - 1)), 0, a=1, b=0, c=0, divisor=1)
