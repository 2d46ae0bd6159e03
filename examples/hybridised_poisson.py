"""The mixed Poisson problem by hybridisation, with one multiplier for each shared DOF.

The flux u and the pressure p satisfy u = −grad p and div u = f, with p = 0 on the boundary. Each
cell gets its own copy of its DOFs, and multipliers make the two copies of a shared DOF agree. All
else is eliminated cell by cell, which leaves a small, symmetric and positive definite system. See
D. N. Arnold and F. Brezzi, "Mixed and nonconforming finite element methods: implementation,
postprocessing and error estimates".
"""

import numpy as np
from scipy.sparse import block_array, block_diag, csr_array, eye_array
from scipy.sparse.linalg import spsolve

from feecdb.assembly import Mesh, Space

mesh = Mesh.box("triangle", 8)
fluxes, pressures = Space.trimmed(mesh, 1, 3, proxy="div"), Space.trimmed(mesh, 2, 3)


def exact(x):
    return np.sin(np.pi * x).prod(axis=1)


def source(x):
    return 2 * np.pi**2 * exact(x)


# On each cell, (u, v) − (p, div v) = 0 and −(div u, q) = −(f, q), but for the multipliers.
(mass,), (pressure_mass,) = fluxes.cell_matrices(mass=1), pressures.cell_matrices(mass=1)
(load,) = pressures.cell_load_vectors(source, vectors=True)
d = fluxes.derivative_matrix(pressures)
rows_and_columns = zip(pressures.dof_map, fluxes.dof_map, strict=True)
cell_d = np.array([d[rows][:, columns].toarray() for rows, columns in rows_and_columns])
divergence = pressure_mass @ cell_d
cell_systems = np.block([[mass, -divergence.mT], [-divergence, np.zeros_like(pressure_mass)]])
inverse = csr_array(block_diag(np.linalg.inv(cell_systems)))
right_side = np.hstack([np.zeros(fluxes.dof_map.shape), -load]).ravel()

# The cell matrices are oriented, so a jump is just one copy of a DOF minus the other.
dof_of_copy = np.hstack([fluxes.dof_map, fluxes.dim + pressures.dof_map]).ravel()
order = dof_of_copy.argsort()
shared = np.flatnonzero(np.diff(dof_of_copy[order]) == 0)
copies = eye_array(len(order), format="csr")
jump = copies[order[shared]] - copies[order[shared + 1]]

multipliers = spsolve(jump @ inverse @ jump.T, jump @ inverse @ right_side)
solution = np.empty(fluxes.dim + pressures.dim)
solution[dof_of_copy] = inverse @ (right_side - jump.T @ multipliers)

# The saddle-point system has the same solution.
coupling = -pressures.matrix(mass=1) @ d
system = block_array([[fluxes.matrix(mass=1), coupling.T], [coupling, None]], format="csc")
loads = np.concatenate([np.zeros(fluxes.dim), -pressures.load_vector(source, vectors=True)])
difference = np.abs(solution - spsolve(system, loads)).max() / np.abs(solution).max()
error = pressures.error_norm(solution[fluxes.dim :], exact, vectors=True)
print(f"{len(multipliers)} multipliers stand for {len(solution)} unknowns")
print(f"the two solutions differ by {difference:.1e}; the pressure's L² error is {error:.1e}")
assert difference < 1e-12
assert error < 5e-4
