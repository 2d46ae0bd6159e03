"""Bases for iterative solvers on cubes, by fast diagonalisation.

P. D. Brubeck and P. E. Farrell, "Multigrid solvers for the de Rham complex with optimal complexity
in polynomial degree".
"""

from feecdb.families.kinds import Family
from feecdb.families.products import is_product_of_intervals
from feecdb.families.variants import Variant


class FastDiagonalisation(Variant):
    """The mass and stiffness matrices of its bubbles are both diagonal on the interval."""

    name = "fdm"
    title = "made of products of the eigenfunctions of the Laplacian on the interval"
    definition = "feecdb.exact.fdm.FdmDefinition"
    is_exact = False
    alternatives = ("split", "hierarchical")
    max_r = Family.max_r  # Its DOFs are a Kronecker product of dense matrices of balls.

    def suits(self, family: Family, n: int, k: int, r: int) -> bool:
        """Tell whether the element is a product of intervals."""
        return is_product_of_intervals(family, n, r)


VARIANT = FastDiagonalisation()
