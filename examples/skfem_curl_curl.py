"""curl curl u + u = f in plain scikit-fem, with edge elements of degree 3 that it lacks.

The meshes are renumbered at random, so every face meets its neighbours in any orientation.
This needs the extra ``skfem``.
"""

import numpy as np
import skfem
from numpy import cos, pi, sin
from skfem.helpers import curl, dot

import feecdb


def exact(x):
    """This has no tangential trace on the unit cube, and curl curl u = 2π²u."""
    return np.array([sin(pi * x[(i + 1) % 3]) * sin(pi * x[(i + 2) % 3]) for i in range(3)])


def exact_curl(x):
    return np.array(
        [pi * sin(pi * x[i]) * (cos(pi * x[i - 2]) - cos(pi * x[i - 1])) for i in range(3)]
    )


@skfem.BilinearForm
def operator(u, v, _):
    return dot(curl(u), curl(v)) + dot(u, v)


@skfem.LinearForm
def load(v, w):
    return (2 * pi**2 + 1) * dot(exact(w.x), v)


@skfem.Functional
def square_error(w):
    error, curl_error = w["u"] - exact(w.x), curl(w["u"]) - exact_curl(w.x)
    return dot(error, error) + dot(curl_error, curl_error)


def renumbered(mesh, rng):
    numbers = rng.permutation(mesh.nvertices)
    return type(mesh)(mesh.p[:, numbers.argsort()], numbers[mesh.t])


def error(mesh, element):
    basis = skfem.Basis(mesh, element, intorder=7)
    system = skfem.condense(operator.assemble(basis), load.assemble(basis), D=basis.get_dofs())
    return np.sqrt(square_error.assemble(basis, u=basis.interpolate(skfem.solve(*system))))


rng = np.random.default_rng(0)
for kind, name, cell in (
    (skfem.MeshTet, "N1curl", "tetrahedron"),
    (skfem.MeshHex, "SminusCurl", "hexahedron"),
):
    element = feecdb.named(name, cell, 3).to_skfem()
    grids = (kind.init_tensor(*[np.linspace(0, 1, count + 1)] * 3) for count in (3, 4))
    coarse, fine = (error(renumbered(grid, rng), element) for grid in grids)
    rate = np.log(coarse / fine) / np.log(4 / 3)
    print(f"{name} 3 on the {cell}: error {fine:.1e} in H(curl), rate {rate:.2f}")
    assert rate > 2.85
