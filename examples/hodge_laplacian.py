"""The mixed Hodge Laplacian for 1-forms, converging at the rates of the theory in every family.

Find a 0-form σ and a 1-form u with (σ, τ) = (u, dτ) and (dσ, v) + (du, dv) = (f, v).
"""

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.linalg import spsolve

import feecdb
from feecdb.assembly import Mesh, Space


def exact_u(x):
    """u_i = (i + 1) sin πx_i Π_(j≠i) cos πx_j meets the natural conditions, and f = nπ²u."""
    own_axis = np.eye(x.shape[1], dtype=bool)
    factors = np.where(own_axis, np.sin(np.pi * x)[:, None], np.cos(np.pi * x)[:, None])
    return factors.prod(axis=2) * np.arange(1, x.shape[1] + 1)


def exact_sigma(x):
    """σ = −div u."""
    return -np.pi * sum(range(x.shape[1] + 1)) * np.cos(np.pi * x).prod(axis=1, keepdims=True)


def errors(key, divisions):
    mesh = Mesh.box(key.cell, divisions)
    spaces = [Space(mesh, feecdb.get(*member)) for member in key.complex()[:3]]
    m0, m1, m2 = (space.mass_matrix() for space in spaces)
    d0, d1 = (spaces[k].derivative_matrix(spaces[k + 1]) for k in (0, 1))
    load = spaces[1].load_vector(lambda x: key.n * np.pi**2 * exact_u(x), degree=10)
    system = block_array([[-m0, d0.T @ m1], [m1 @ d0, d1.T @ m2 @ d1]], format="csc")
    solution = spsolve(system, np.concatenate([np.zeros(spaces[0].dim), load]))
    sigma, u = np.split(solution, [spaces[0].dim])
    return np.array([spaces[0].error_norm(sigma, exact_sigma), spaces[1].error_norm(u, exact_u)])


# With r = 2, the trimmed families hold all 1-forms of degree 1, and the others those of degree 2.
RATES = {"P-": (3, 2), "P": (4, 3), "Q-": (3, 2), "S": (4, 3), "S-": (3, 2), "W-": (3, 2)}
RATES |= {"TNT": (4, 3), "Y-": (3, 2)}

for family, theory in RATES.items():
    key = feecdb.Key(family, 3 if family in ("W-", "Y-") else 2, 1, 2)
    coarse, fine = (3, 5) if key.n == 3 else (12, 24)
    rates = np.log(errors(key, coarse) / errors(key, fine)) / np.log(fine / coarse)
    print(f"{key}: L² rates of σ and u {rates.round(2)}, theory {theory}")
    assert np.allclose(rates, theory, atol=0.2)
