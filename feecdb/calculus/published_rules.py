"""Rules with few points on triangles and tetrahedra, from the modepy package.

H. Xiao and Z. Gimbutas, "A numerical algorithm for the construction of efficient quadrature rules
in two and higher dimensions" (2010). J. Jaśkowiec and N. Sukumar, "High-order symmetric cubature
rules for tetrahedra and pyramids" (2021).
"""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import Any

from feecdb.arrays import Array, frozen
from feecdb.errors import StoreError

#: For each dimension, modepy's classes with the highest degree that is taken from each.
SOURCES = {
    2: {"XiaoGimbutasSimplexQuadrature": 30},
    3: {"XiaoGimbutasSimplexQuadrature": 15, "JaskowiecSukumarQuadrature": 20},
}


def _exact_to(name: str, m: int, degree: int) -> Any:
    """Find a rule by its degree, from which modepy's `order` can be off by one."""
    import modepy

    for order in (degree - 1, degree, degree + 1):
        with suppress(modepy.QuadratureRuleUnavailable):
            if (rule := getattr(modepy, name)(order, m)).exact_to >= degree:
                return rule
    raise StoreError(f"modepy {modepy.__version__} has no {name} of degree {degree}")


@cache
def published_rule(m: int, degree: int) -> tuple[Array, Array] | None:
    """Give points and weights on the unit m-simplex, or None if there are none of this degree."""
    for name, highest in SOURCES.get(m, {}).items():
        if 2 <= degree <= highest:
            rule = _exact_to(name, m, degree)
            # modepy's simplex has its vertices at ±1.
            return frozen((rule.nodes.T + 1) / 2), frozen(rule.weights / 2**m)
    return None
