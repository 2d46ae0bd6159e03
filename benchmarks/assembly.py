"""Mass and curl-curl matrices beside NGSolve's, on one unstructured mesh."""

import ctypes
from pathlib import Path

import ngsolve
import numpy as np
from netgen.occ import unit_cube

import feecdb
from benchmarks.report import duration, row, speed_up, table
from benchmarks.timing import best_times
from feecdb.assembly import Mesh, Space
from feecdb.errors import size_text


def memory(name):
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0])


def peak_over_matrix(assemble):
    """Give the matrix's bytes, and the growth of the whole process while it is made, over those."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # This resets the peak.
    before = memory("VmRSS")
    matrix = assemble()
    size = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    return size, (memory("VmHWM") - before) / size


def check_agreement(space, matrix, theirs, their_matrix):
    """The bases differ, so compare the energy of a field that both hold."""
    field = ngsolve.GridFunction(theirs)
    field.Set(ngsolve.CF((1 - ngsolve.y, ngsolve.x, 2)), dual=True)
    u = space.interpolate(lambda x: np.column_stack([1 - x[:, 1], x[:, 0], 2 + 0 * x[:, 0]]))
    assert space.dim == theirs.ndof
    assert np.isclose(u @ matrix @ u, ngsolve.InnerProduct(their_matrix * field.vec, field.vec))


def compare(name, space, ours, theirs, integrand):
    def in_ngsolve():
        return ngsolve.BilinearForm(integrand * ngsolve.dx).Assemble().mat

    check_agreement(space, ours(), theirs, in_ngsolve())
    size, peak = peak_over_matrix(ours)
    times = best_times(ours, in_ngsolve, seconds=0)
    ratio = speed_up(f"assemble {name}", *times, 1.5)
    row(space.element.key, name, *map(duration, times), ratio, size_text(size), f"{peak:.2f}×")


def run():
    ngsolve.SetNumThreads(1)
    their_mesh = ngsolve.Mesh(unit_cube.GenerateMesh(maxh=0.036))
    cells = [[vertex.nr for vertex in cell.vertices] for cell in their_mesh.Elements()]
    mesh = Mesh([vertex.point for vertex in their_mesh.vertices], cells)
    columns = "element", "matrix", "feecdb", "NGSolve", "speed-up", "its size", "our peak over that"
    table(f"Assembly on {len(cells):,} tetrahedra, with the sparsity pattern", *columns)
    for r in (1, 2, 3):
        space = Space(mesh, feecdb.get("P-", 3, 1, r))
        theirs = ngsolve.HCurl(their_mesh, order=r, type1=True)
        u, v = theirs.TnT()
        compare("mass", space, space.mass_matrix, theirs, u * v)
        curls = ngsolve.curl(u) * ngsolve.curl(v)
        compare("curl-curl", space, space.stiffness_matrix, theirs, curls)
