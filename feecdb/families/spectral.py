"""Values at Gauss–Lobatto nodes for 0-forms, and at Gauss–Legendre nodes for n-forms.

With Legendre's polynomials L, those on the interval are its ends and the roots of L_r′, and the
roots of L_(r+1), for degree r.
"""

from feecdb.calculus.forms import Number
from feecdb.families.kinds import Family
from feecdb.families.variants import NodalVariant


def _legendre_roots(degree: int, derivatives: int) -> list[Number]:
    """Enclose the roots in [0, 1] of a Legendre polynomial or its derivative, in order."""
    from flint import fmpq_poly

    legendre = fmpq_poly.legendre_p(degree)
    polynomial = legendre.derivative() if derivatives else legendre
    with_multiplicities: Number = polynomial.numer().complex_roots()
    roots = [root.real for root, _ in with_multiplicities]
    return [(root + 1) / 2 for root in sorted(roots, key=float)]


class Spectral(NodalVariant):
    name = "spectral"
    title = "dual to values at Gauss–Lobatto and Gauss–Legendre nodes"
    is_exact = False

    def serves(self, family: Family, n: int, k: int, r: int) -> bool:
        return k in (0, n) and family.is_lagrange

    def nodes(self, degree: int) -> list[Number]:
        from flint import fmpq

        return [fmpq(0), *_legendre_roots(degree, 1), fmpq(1)] if degree else [fmpq(1, 2)]

    def top_nodes(self, degree: int) -> list[Number]:
        return _legendre_roots(degree + 1, 0)


VARIANT = Spectral()
