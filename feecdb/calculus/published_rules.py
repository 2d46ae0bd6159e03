"""Rules with few points on triangles and tetrahedra, from the modepy package.

They are not under feecdb's licence. native/NOTICE has their papers and their terms in full.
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
#: What goes with any copy of a class's numbers.
NOTICES = {
    "XiaoGimbutasSimplexQuadrature": (
        "The quadrature rules of H. Xiao and Z. Gimbutas (doi:10.1016/j.camwa.2009.10.027) are "
        "adapted from modepy: Copyright (c) 2012-16 Andreas Klöckner and Contributors, under the "
        "MIT licence, https://opensource.org/license/mit."
    ),
    "JaskowiecSukumarQuadrature": (
        "The quadrature rules of J. Jaśkowiec and N. Sukumar (doi:10.1002/nme.6528) are "
        "Copyright (c) 2020 Jan Jaśkowiec, N. Sukumar, under CC BY 4.0, "
        "https://creativecommons.org/licenses/by/4.0/. They were mapped to this cell and rounded."
    ),
}


def _exact_to(name: str, m: int, degree: int) -> Any:
    """Find a rule by its degree, from which modepy's `order` can be off by one."""
    import modepy

    for order in (degree - 1, degree, degree + 1):
        with suppress(modepy.QuadratureRuleUnavailable):
            if (rule := getattr(modepy, name)(order, m)).exact_to >= degree:
                return rule
    raise StoreError(f"modepy {modepy.__version__} has no {name} of degree {degree}")


def source_of(m: int, degree: int) -> str | None:
    """Name the class that has the rule of a degree on the m-simplex, if any has."""
    classes = SOURCES.get(m, {}).items()
    return next((name for name, highest in classes if 2 <= degree <= highest), None)


@cache
def published_rule(m: int, degree: int) -> tuple[Array, Array] | None:
    """Give points and weights on the unit m-simplex, or None if there are none of this degree."""
    if not (name := source_of(m, degree)):
        return None
    rule = _exact_to(name, m, degree)
    # modepy's simplex has its vertices at ±1.
    return frozen((rule.nodes.T + 1) / 2), frozen(rule.weights / 2**m)
