"""Resonances of a cavity: (du, dv) = λ (u, v) for k-forms with zero trace.

For k = 1 this is Maxwell's problem. Elements that do not form a complex pollute its spectrum with
spurious eigenvalues; these do not.
"""

import numpy as np
from scipy.linalg import eigh

import feecdb
from feecdb.assembly import Mesh, Space


def eigenvalues(mesh, element, count):
    """Return the smallest non-zero eigenvalues."""
    space, next_space = Space(mesh, element), Space(mesh, feecdb.get(*element.key.next()))
    d = space.derivative_matrix(next_space)
    stiffness, mass = d.T @ next_space.mass_matrix() @ d, space.mass_matrix()
    free = np.setdiff1d(np.arange(space.dim), space.boundary_dofs)
    values = eigh(*(m[free][:, free].toarray() for m in (stiffness, mass)), eigvals_only=True)
    return values[values > 1e-5][:count]  # The zero eigenvalues are those of exact forms.


def l_shape():
    """(−1,1)² less one quadrant, graded towards the corner, where the field is singular."""
    square = Mesh.box("triangle", 8, length=2)
    x = square.vertices - 1
    keep = ~(x[square.cells].mean(axis=1) > 0).all(axis=1)
    return Mesh(x * np.abs(x).max(axis=1, keepdims=True) ** 2, square.cells[keep])


# The exact values on [0,π]ⁿ are sums of squares. The L-shape's are from M. Dauge's benchmark.
PROBLEMS = {
    "square": (Mesh.box("triangle", 4, np.pi), ("P-", 2, 1, 4), [1, 1, 2, 4, 4, 5, 5, 8]),
    "cube": (Mesh.box("hexahedron", 2, np.pi), ("Q-", 3, 1, 4), [2] * 3 + [3] * 2 + [5] * 6),
    "L-shape": (l_shape(), ("P-", 2, 1, 4), [1.47562182408, 3.53403136678, np.pi**2, np.pi**2]),
    "2-forms in 4D": (
        Mesh.box("tesseract", 2, np.pi),
        ("S-", 4, 2, 5),
        [2] * 6 + [3] * 8 + [4] * 3,
    ),
}

for name, (mesh, key, exact) in PROBLEMS.items():
    found = eigenvalues(mesh, feecdb.get(*key), len(exact))
    error = np.abs(found / exact - 1).max()
    print(f"{name}: relative error {error:.0e} in", *found.round(4))
    assert error < 1e-3
