"""Four classical elements that are not built in, each defined and proved in one call."""

import numpy as np
import sympy
from scipy.sparse.linalg import spsolve

import feecdb
from feecdb.assembly import Mesh, Space

x, y = sympy.symbols("x y")
w = 1 - x - y

# The velocity of Arnold, Brezzi and Fortin's MINI element: P1 with a bubble.
mini = feecdb.define("MINI", "triangle", 0, [1, x, y, x * y * w], {0: [1], 2: [1]})

# These two have only the mean on each edge in common with a neighbour.
crouzeix_raviart = feecdb.define("CR", "triangle", 0, [1, x, y], {1: [1]}, conforming=False)
rannacher_turek = feecdb.define(
    "RannacherTurek", "quadrilateral", 0, [1, x, y, x**2 - y**2], {1: [1]}, conforming=False
)

# Brezzi, Douglas, Fortin and Marini's fluxes: BDM 1, and quadratics with no normal component.
bdfm = feecdb.define(
    "BDFM",
    "triangle",
    1,
    [feecdb.named("BDM", "triangle", 1), [x * w, 0], [0, y * w], [x * y, -x * y]],
    {1: [1, x], 2: [[1, 0], [0, 1], [-y, x]]},
    proxy="div",
)


def error(element, divisions):
    """Solve u − Δu = f, or u − grad div u = f, with natural boundary conditions."""
    space = Space(Mesh.box(element.cell, divisions), element)
    u = sympy.cos(sympy.pi * x) * sympy.cos(sympy.pi * y)
    if element.k == 1:
        potential = sympy.sin(sympy.pi * x) * sympy.sin(sympy.pi * y)
        u = sympy.Matrix([potential.diff(x), potential.diff(y)])
    load = space.load_vector((1 + 2 * sympy.pi**2) * u, vectors=True)
    return space.error_norm(spsolve(space.matrix(1, 1), load), u, vectors=True)


if __name__ == "__main__":
    for element in mini, crouzeix_raviart, rannacher_turek, bdfm:
        rate = np.log2(error(element, 8) / error(element, 16))
        print(f"{element}: the error in L2 falls at the rate {rate:.2f}")
        assert rate > 1.9
