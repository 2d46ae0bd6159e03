"""Bases for iterative solvers on simplices and serendipity cubes.

P. D. Brubeck, P. E. Farrell, R. C. Kirby and C. Parker, "Fast solvers for the high-order FEM
simplicial de Rham complex".
"""

from feecdb.families.kinds import Family, MomentFamily
from feecdb.families.variants import Variant


class Split(Variant):
    """Its d holds only 0 and ±1, and its gradients are basis functions."""

    name = "split"
    title = (
        "made of the lowest-order forms, closed forms, and forms whose d is orthonormal, "
        "with each face taken as a regular simplex or a cube"
    )
    definition = "feecdb.exact.split.SplitDefinition"
    is_exact = False
    has_closed_functions = True
    alternatives = ("fdm", "hierarchical")
    max_r = Family.max_r  # A product's DOFs are a Kronecker product of dense matrices of balls.

    def serves(self, family: Family, n: int, k: int, r: int) -> bool:
        """Tell whether the element is on a simplex or a cube, and has moments as its DOFs."""
        return isinstance(family, MomentFamily)


VARIANT = Split()
