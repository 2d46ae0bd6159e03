"""curl curl u + u = f by conjugate gradients, with a two-level preconditioner in the degree.

The coarse level is Whitney's element, and the smoother solves on the cells round each vertex. The
number of steps then hardly grows with the degree, while Jacobi's method needs ever more.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg, factorized

import feecdb
from feecdb.assembly import Mesh, Space


def prolongation(coarse, fine):
    """Assemble `transfer_matrix`. All cells that have a fine DOF give the same row for it."""
    cells, local = coarse.mesh.cells, coarse.element.transfer_matrix(fine.element).toarray()
    # Global DOFs go to the reference cell by Tᵀ, and come back by T⁻ᵀ.
    matrices = coarse.element.apply_orientation(np.tile(local, (len(cells), 1, 1)), cells, axis=2)
    matrices = fine.element.apply_orientation(matrices, cells, inverse=True, transpose=True)
    _, first = np.unique(fine.dof_map, return_index=True)
    cell, row = np.divmod(first, fine.element.dim)
    starts = coarse.element.dim * np.arange(fine.dim + 1)
    return csr_array((matrices[cell, row].ravel(), coarse.dof_map[cell].ravel(), starts))


def patches(space):
    """List, for each vertex, the DOFs whose functions vanish outside the cells round it."""
    for vertex in range(len(space.mesh.vertices)):
        is_near = (space.mesh.cells == vertex).any(axis=1)
        yield np.setdiff1d(space.dof_map[is_near], space.dof_map[~is_near])


def two_levels(matrix, coarse, fine):
    up = prolongation(coarse, fine)
    solve_coarse = factorized((up.T @ matrix @ up).tocsc())
    inverses = [(dofs, np.linalg.inv(matrix[dofs][:, dofs].toarray())) for dofs in patches(fine)]

    def apply(residual):
        correction = up @ solve_coarse(up.T @ residual)
        for dofs, inverse in inverses:
            correction[dofs] += inverse @ residual[dofs]
        return correction

    return apply


def count_steps(matrix, load, preconditioner):
    steps = []
    inverse = LinearOperator(matrix.shape, preconditioner, dtype=float)
    _, failed = cg(matrix, load, rtol=1e-8, M=inverse, callback=steps.append)
    assert not failed
    return len(steps)


mesh = Mesh.box("triangle", 6)
whitney = Space(mesh, feecdb.get("P-", 2, 1, 1))
for r in (2, 4, 6):
    space = Space(mesh, feecdb.get("P-", 2, 1, r))
    matrix = space.stiffness_matrix() + space.mass_matrix()
    load = space.load_vector(lambda x: np.sin(3 * x + x[:, ::-1]))
    steps = count_steps(matrix, load, two_levels(matrix, whitney, space))
    jacobi = count_steps(matrix, load, (1 / matrix.diagonal()).__mul__)
    print(f"r = {r}: {space.dim} DOFs, {steps} steps with two levels, and {jacobi} with Jacobi")
    assert steps <= 30 < jacobi / 10
