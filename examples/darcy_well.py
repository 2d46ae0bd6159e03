"""Darcy flow from a well through two soils: from a Gmsh file to a file for ParaView.

The flux u and the pressure p satisfy u = −K grad p and div u = 0, with p = 1 at the well and p = 0
far away. The mesh has curved squares and curved triangles.
"""

from pathlib import Path

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.linalg import spsolve

from feecdb.assembly import Space, read_mesh, write_vtu

mesh = read_mesh(Path(__file__).parents[1] / "data/well.msh")
fluxes, pressures = Space.trimmed(mesh, 1, 3, proxy="div"), Space.trimmed(mesh, 2, 3)
permeability = {"gravel": 10.0, "clay": 1.0}

# (u / K, v) − (p, div v) = −∫ p v · ν over the boundary, and (div u, q) = 0.
resistance = fluxes.mass_matrix(coefficient={soil: 1 / k for soil, k in permeability.items()})
divergence = pressures.mass_matrix() @ fluxes.derivative_matrix(pressures)
into_well = fluxes.stokes_vector(lambda x: np.ones(len(x)), "well", vectors=True)
system = block_array([[resistance, -divergence.T], [divergence, None]], format="csc")
solution = spsolve(system, np.concatenate([-into_well, np.zeros(pressures.dim)]))
u, p = np.split(solution, [fluxes.dim])
write_vtu("darcy_well.vtu", {"flux": (fluxes, u), "pressure": (pressures, p)})

# Each ring doubles the radius, and they act as resistances in series.
exact = 2 * np.pi / sum(np.log(2) / k for k in permeability.values())
error = fluxes.error_norm(
    u, lambda x: exact / (2 * np.pi) * x / (x**2).sum(axis=1, keepdims=True), vectors=True
)
print(f"the well gives {-into_well @ u:.5f}, and should give {exact:.5f}; L² error {error:.1e}")
print("wrote darcy_well.vtu")
assert abs(-into_well @ u / exact - 1) < 1e-4
assert error < 0.005 * fluxes.error_norm(u)
