"""Values on the even lattice: the elements of mesh files and of ParaView."""

from feecdb.calculus.forms import Number
from feecdb.families.kinds import Family
from feecdb.families.variants import NodalVariant


class Equispaced(NodalVariant):
    name = "equispaced"
    title = "dual to values on the even lattice"
    max_r = Family.max_r  # Its d is a Kronecker product of dense matrices.

    def serves(self, family: Family, n: int, k: int, r: int) -> bool:
        return k in (0, n) and family.fits_lattice(k, r)

    def receives_d(self, n: int, k: int) -> bool:
        # A product of intervals has vectors at these nodes too, but they interpolate badly.
        return k == n

    def nodes(self, degree: int) -> list[Number]:
        from flint import fmpq

        return [fmpq(i, degree) for i in range(degree + 1)] if degree else [fmpq(1, 2)]


VARIANT = Equispaced()
