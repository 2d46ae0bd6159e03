"""curl curl u + u = f in DOLFINx, with trimmed serendipity elements, which Basix does not have.

Run it with `python curl_curl.py` or `mpiexec -n 2 python curl_curl.py`.
"""

from mpi4py import MPI  # isort: skip  # This must come before DOLFINx.

import numpy as np
import ufl
from dolfinx import fem, la, mesh

import feecdb

element = feecdb.named("SminusCurl", "hexahedron", 2)


def conjugate_gradients(matrix, load, u):
    """Solve in parallel. With PETSc, `dolfinx.fem.petsc.LinearProblem` does this."""
    owned = slice(u.function_space.dofmap.index_map.size_local)
    rows, step = matrix.to_scipy(), fem.Function(u.function_space).x
    diagonal, residual = rows.diagonal(), load.array[owned].copy()

    def dot(a, b):
        return MPI.COMM_WORLD.allreduce(a @ b)

    size = np.inf
    while size > 1e-20:
        previous, size = size, dot(residual, residual / diagonal)
        step.array[owned] = residual / diagonal + size / previous * step.array[owned]
        step.scatter_forward()
        image = rows @ step.array
        length = size / dot(step.array[owned], image)
        u.x.array[:] += length * step.array
        residual -= length * image


def energy(u, v):
    return (ufl.inner(u, v) + ufl.inner(ufl.curl(u), ufl.curl(v))) * ufl.dx(degree=6)


def error(divisions):
    domain = mesh.create_unit_cube(MPI.COMM_WORLD, *[divisions] * 3, mesh.CellType.hexahedron)
    space = fem.functionspace(domain, element.to_ufl())
    x, y, z = ufl.SpatialCoordinate(domain)
    exact = ufl.as_vector([ufl.sin(2 * y + z), ufl.cos(x - z), ufl.exp(x * y)])

    v, u = ufl.TestFunction(space), fem.Function(space)
    matrix = fem.assemble_matrix(fem.form(energy(ufl.TrialFunction(space), v)))
    load = fem.assemble_vector(fem.form(energy(exact, v)))
    matrix.scatter_reverse()
    load.scatter_reverse(la.InsertMode.add)
    conjugate_gradients(matrix, load, u)
    return domain.comm.allreduce(fem.assemble_scalar(fem.form(energy(u - exact, u - exact)))) ** 0.5


coarse, fine = error(4), error(8)
if MPI.COMM_WORLD.rank == 0:
    print(f"errors {coarse:.3e} and {fine:.3e}: rate {np.log2(coarse / fine):.2f}, theory 2")
    assert abs(np.log2(coarse / fine) - 2) < 0.1
