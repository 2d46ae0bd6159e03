"""The same operators in libCEED, MFEM and NGSolve, each checked against ours.

The bases differ, so the check compares the energy of a linear field, which both spaces hold.
"""

import contextlib
import os
import sys
from functools import cache, partial

import libceed
import mfem.ser as mfem
import netgen.meshing
import ngsolve
import numpy as np
from netgen.occ import unit_cube
from numpy.lib.stride_tricks import sliding_window_view

import feecdb
from feecdb.assembly import Mesh, Space

#: For each k, the matrix L of the field L x. On cells that are moved only along x, the flux
#: (0, y, z) is in `Q-` from r = 2.
LINEAR_FIELDS = {0: [[1, 0, 0]], 1: [[0, -1, 0], [1, 0, 2], [0, 0, 1]], 2: np.diag([0, 1, 1])}


def moved_along_x(mesh, most):
    vertices = mesh.vertices.copy()
    vertices[:, 0] += np.random.default_rng(0).uniform(-most, most, len(vertices))
    return Mesh(vertices, mesh.cells, mesh.cell)


def energy(space, operator):
    field = np.array(LINEAR_FIELDS[space.element.k], float)
    u = space.interpolate(lambda x: x @ field.T, vectors=True)
    return u @ (operator @ u)


def mfem_product(space, ours, degree):
    """Give the product with MFEM's partial assembly, on a box of hexahedra like ours."""
    _, _, k, r = space.element.key
    divisions = round(len(space.dof_map) ** (1 / 3))
    mesh = mfem.Mesh.MakeCartesian3D(*[divisions] * 3, mfem.Element.HEXAHEDRON)
    lattice = Mesh.box("hexahedron", divisions).vertices
    in_their_order = np.lexsort(lattice.T)
    mesh.SetVertices(mfem.Vector(space.mesh.vertices[in_their_order].T.ravel()))
    collection, *integrators = [
        (mfem.H1_FECollection, mfem.DiffusionIntegrator, mfem.MassIntegrator),
        (mfem.ND_FECollection, mfem.CurlCurlIntegrator, mfem.VectorFEMassIntegrator),
        (mfem.RT_FECollection, mfem.DivDivIntegrator, mfem.VectorFEMassIntegrator),
    ][k]
    elements = collection(r - (k == 2), 3)
    their_space = mfem.FiniteElementSpace(mesh, elements)
    form = mfem.BilinearForm(their_space)
    form.SetAssemblyLevel(mfem.AssemblyLevel_PARTIAL)
    for make in integrators:
        integrator = make()
        integrator.SetIntRule(mfem.IntRules.Get(mfem.Geometry.CUBE, degree))
        form.AddDomainIntegrator(integrator)
    form.Assemble()

    position = mfem.PositionVectorCoefficient(3)
    matrix = mfem.MatrixConstantCoefficient(
        mfem.DenseMatrix(np.array(LINEAR_FIELDS[k or 1], float))
    )
    field = mfem.MatrixVectorProductCoefficient(matrix, position)
    x, y = mfem.GridFunction(their_space), mfem.Vector(space.dim)
    x.ProjectCoefficient(field if k else mfem.CartesianXCoefficient())
    assert x.Size() == space.dim

    def multiply(kept_alive=(mesh, elements, their_space)):
        form.Mult(x, y)

    multiply()
    assert np.isclose(x.GetDataArray() @ y.GetDataArray(), energy(space, ours), rtol=1e-8)
    return multiply


@cache
def unstructured_cube(cells):
    """Mesh the unit cube with at least so many tetrahedra. Refining once saves most of the time."""
    size = (80 / cells) ** (1 / 3)
    while 8 * (mesh := unit_cube.GenerateMesh(maxh=size)).ne < cells:
        size *= 0.97
    mesh.Refine()
    return Mesh(mesh.Coordinates().copy(), mesh.Elements3D().NumPy()["nodes"][:, :4] - 1)


def to_ngsolve(mesh):
    theirs = netgen.meshing.Mesh(dim=3)
    theirs.AddPoints(mesh.vertices.copy())
    order = [0, 1, 3, 2, 4, 5, 7, 6] if mesh.cell.name == "hexahedron" else [0, 1, 2, 3]
    cells = mesh.cells[:, order].astype(np.int32, order="C")
    theirs.AddElements(3, theirs.AddRegion("box", dim=3), cells)
    return ngsolve.Mesh(theirs)


def bend(x, y, z):
    return 0.1 * y * z, 0.1 * x * x, 0.1 * x * y


def tetrahedra(r, dofs, curved=False):
    """Give our space of 1-forms and NGSolve's, on one mesh with at least so many DOFs.

    Our cells have their vertices in a random order.
    """
    ngsolve.SetNumThreads(1)
    # A large mesh has more than 7/6 edges and 2 triangles for each cell.
    each = 7 / 6 * r + 2 * r * (r - 1) + r * (r - 1) * (r - 2) / 2
    mesh = unstructured_cube(int(dofs / each) + 1)
    their_mesh = to_ngsolve(mesh)
    mesh = Mesh(mesh.vertices, np.random.default_rng(0).permuted(mesh.cells, axis=1))
    if curved:
        displacement = ngsolve.GridFunction(ngsolve.VectorH1(their_mesh, order=2))
        displacement.Set(ngsolve.CF(bend(ngsolve.x, ngsolve.y, ngsolve.z)))
        their_mesh.SetDeformation(displacement)
        midpoints = mesh.map(feecdb.get("P-", 3, 0, 2, variant="equispaced").nodes[4:])
        numbers = len(mesh.vertices) + np.arange(6 * len(mesh.cells)).reshape(-1, 6)
        nodes = np.vstack([mesh.vertices, *midpoints])
        mesh = Mesh(
            nodes + np.transpose(bend(*nodes.T)), np.hstack([mesh.cells, numbers]), mesh.cell
        )
    return Space.trimmed(mesh, 1, r), ngsolve.HCurl(their_mesh, order=r, type1=True)


@contextlib.contextmanager
def silenced():
    """NGSolve's C++ prints while it prepares an operator."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def ngsolve_products(space, ours, their_space):
    """Give the product by each of NGSolve's matrix-free paths that has our energy."""
    u, v = their_space.TnT()
    # On curved cells the field is only nearly in the spaces.
    is_curved = space.mesh.blocks[0].degree > 1
    integral = (ngsolve.curl(u) * ngsolve.curl(v) + u * v) * ngsolve.dx
    field = ngsolve.GridFunction(their_space)
    position = ngsolve.CF((ngsolve.x, ngsolve.y, ngsolve.z))
    field.Set(
        ngsolve.CF(tuple(np.ravel(LINEAR_FIELDS[1]).tolist()), dims=(3, 3)) * position, dual=True
    )
    x, y, expected = field.vec, field.vec.CreateVector(), energy(space, ours)
    assert len(x) == space.dim
    products = []
    paths = [{"matrix_free_bdb": True}, {"mf": ngsolve.comp.MFOpts()}]
    # The second refuses a deformed mesh.
    for path in paths[:1] if is_curved else paths:
        with silenced():
            operator = ngsolve.BilinearForm(integral, **path).Assemble().mat
        operator.Mult(x, y)
        if np.isclose(ngsolve.InnerProduct(x, y), expected, rtol=1e-5 if is_curved else 1e-8):
            products.append(partial(operator.Mult, x, y))
    assert products
    return products


def libceed_product(space, ours, points, rule):
    """Give libCEED's product with Laplace's operator on our hexahedra.

    It has its own geometric factors, and numbers the DOFs along the lattice, as its examples do.
    """
    r, cells = space.element.r, len(space.dof_map)
    divisions = round(cells ** (1 / 3))
    in_their_order = np.lexsort(Mesh.box("hexahedron", divisions).vertices.T)
    vertices = space.mesh.vertices[in_their_order]
    kind = libceed.GAUSS_LOBATTO if rule == "lobatto" else libceed.GAUSS

    def lattice_numbers(degree):
        side = degree * divisions + 1
        windows = sliding_window_view(np.arange(side**3).reshape([side] * 3), [degree + 1] * 3)
        return windows[::degree, ::degree, ::degree].astype(np.int32).ravel()

    ceed = libceed.Ceed("/cpu/self")  # Its fastest back end, which on x86-64 is avx/blocked.
    active, none = libceed.VECTOR_ACTIVE, libceed.BASIS_NONE
    of_x = ceed.ElemRestriction(cells, 8, 3, len(vertices), vertices.size, lattice_numbers(1))
    of_u = ceed.ElemRestriction(cells, (r + 1) ** 3, 1, 1, space.dim, lattice_numbers(r))
    size, strides = 6 * cells * points**3, np.array([1, points**3, 6 * points**3], np.int32)
    of_d = ceed.StridedElemRestriction(cells, points**3, 6, size, strides)
    x_basis = ceed.BasisTensorH1Lagrange(3, 3, 2, points, kind)
    u_basis = ceed.BasisTensorH1Lagrange(3, 1, r + 1, points, kind)
    coordinates, d = ceed.Vector(vertices.size), ceed.Vector(size)
    coordinates.set_array(vertices.T.ravel())
    build = ceed.Operator(ceed.QFunctionByName("Poisson3DBuild"))
    build.set_field("dx", of_x, x_basis, active)
    build.set_field("weights", libceed.ELEMRESTRICTION_NONE, x_basis, libceed.VECTOR_NONE)
    build.set_field("qdata", of_d, none, active)
    build.apply(coordinates, d)
    laplace = ceed.Operator(ceed.QFunctionByName("Poisson3DApply"))
    laplace.set_field("du", of_u, u_basis, active)
    laplace.set_field("qdata", of_d, none, d)
    laplace.set_field("dv", of_u, u_basis, active)

    nodes = feecdb.quadrature("hexahedron", 2 * r - 1, "lobatto")[0][:, ::-1]
    corner_functions = feecdb.get("Q-", 3, 0, 1).tabulate(nodes)[0, :, :, 0]
    field = np.empty(space.dim)
    corners = vertices[lattice_numbers(1), 0].reshape(cells, 8)
    field[lattice_numbers(r)] = (corners @ corner_functions.T).ravel()
    x, y = ceed.Vector(space.dim), ceed.Vector(space.dim)
    x.set_array(field)
    laplace.apply(x, y)
    with y.array_read() as loads:
        assert np.isclose(field @ loads, energy(space, ours), rtol=1e-8)
    return partial(laplace.apply, x, y)
