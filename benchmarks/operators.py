"""Matrix-free operators, beside those of libCEED, MFEM and NGSolve."""

import os
from functools import cache, partial
from unittest import mock

import numpy as np

import feecdb
from benchmarks import operator_peers as peers
from benchmarks.report import duration, row, speed_up, table
from benchmarks.timing import best_times, memory_growth, one_core_each
from feecdb.assembly import Mesh, Space
from feecdb.element.core import core_of
from feecdb.element.parts import read_parts
from feecdb.errors import size_text

LEAST_DOFS = 300_000
LEAST_ON_HEXAHEDRA = 400_000


def product(operator):
    x = np.random.default_rng(0).normal(size=operator.shape[1]).astype(operator.dtype)
    return partial(operator.__matmul__, x)


def rate(space, seconds):
    return f"{space.dim / seconds / 1e6:.1f}"


@cache
def peaks():
    """Give the flops a second of a large matrix product, and the bytes a second of a long sum."""
    square, long = np.ones((1500, 1500)), np.ones(2**26)
    arithmetic, reading = best_times(lambda: square @ square, lambda: long @ long)
    return 2 * len(square) ** 3 / arithmetic, long.nbytes / reading


def shares(flops, size, seconds):
    return [
        f"{work / seconds / peak:.0%}" for work, peak in zip((flops, size), peaks(), strict=True)
    ]


def with_avx2(space):
    with mock.patch.dict(os.environ, FEECDB_KERNEL="avx2"):
        return space.operator(1, 1)


def flops_in_modes(element):
    """Count only the entries of B that are not zero."""
    (part,) = read_parts(core_of(element).record)
    return 4 * (np.count_nonzero(part.coefficients) + np.count_nonzero(part.d_coefficients))


def box_with_enough_dofs(cell, key, bend, least=LEAST_DOFS, variant="moments"):
    """Give the least box whose space has enough DOFs."""
    element = feecdb.get(*key, variant=variant)
    # A box has fewer DOFs than its cells have between them.
    divisions = int((least / element.dim / len(Mesh.box(cell, 1).cells)) ** (1 / 3))
    while Space(Mesh.box(cell, divisions), element).dim < least:
        divisions += 1
    return Space(peers.moved_along_x(Mesh.box(cell, divisions), bend / divisions), element)


def trilinear(k, r, variant="moments"):
    return box_with_enough_dofs("hexahedron", ("Q-", 3, k, r), 0.1, LEAST_ON_HEXAHEDRA, variant)


def laplace():
    """CEED's benchmark problems 3 and 5, beside libCEED."""
    for name, extra, rule, variant, target in (
        ("BP3, r + 2 Gauss points", 2, "gauss", "moments", 4),
        ("BP5, r + 1 Gauss–Lobatto points", 1, "lobatto", "spectral", 2.5),
    ):
        columns = "element", "feecdb", "libCEED", "speed-up"
        table(f"Laplace, {name} an axis: millions of DOFs a second", *columns)
        for r in range(3, 9):
            space = trilinear(0, r, variant)
            ours = space.operator(stiffness=1, rule=rule)
            theirs = peers.libceed_product(space, ours, r + extra, rule)
            times = best_times(product(ours), theirs, rounds=5)
            ratio = speed_up(f"Laplace, {name[:3]}", *times, target)
            row(space.element.key, *(rate(space, time) for time in times), ratio)
    print("\nA current libCEED built with -march=native is 1.3 to 1.8 times as fast as this one.")


def beside_mfem():
    columns = "feecdb", "MFEM", "speed-up", "AVX2"
    table(
        "Trilinear hexahedra, r + 2 points an axis: millions of DOFs a second", "element", *columns
    )
    for k in 1, 0, 2:
        for r in 2, 3, 4, 6, 8:
            space = trilinear(k, r)
            ours, narrow = space.operator(1, 1), with_avx2(space)
            theirs = peers.mfem_product(space, ours, degree=2 * r + 2)
            times = best_times(product(ours), theirs, product(narrow), rounds=5)
            target = 8 if k and r >= 3 else 5 if k == 1 else 4
            ratio = speed_up(f"operator, hexahedra, k = {k}", *times[:2], target)
            rates = [rate(space, time) for time in times]
            row(space.element.key, *rates[:2], ratio, *rates[2:])


def unequal_degrees():
    columns = "cells", "Q- 3 1 4", "Q- 3 1 4x4x2", "cost of a DOF, for at most 1.25"
    table("A degree for each axis: millions of DOFs a second", *columns)
    for kind, bend in ("affine", 0), ("trilinear", 0.1):
        keys = ("Q-", 3, 1, 4), ("Q-", 3, 1, (4, 4, 2))
        spaces = [box_with_enough_dofs("hexahedron", key, bend, LEAST_ON_HEXAHEDRA) for key in keys]
        times = best_times(*(product(space.operator(1, 1)) for space in spaces), seconds=2)
        equal, unequal = (time / space.dim for time, space in zip(times, spaces, strict=True))
        row(kind, *map(rate, spaces, times), f"{unequal / equal:.2f}")


def affine_tetrahedra():
    columns = "feecdb", "NGSolve", "speed-up", "our matrix", "speed-up", "AVX2", "of BLAS's flops"
    table("Affine tetrahedra: millions of DOFs a second", "element", *columns)
    for r in 2, 3, 4, 6:
        space, their_space = peers.tetrahedra(r, LEAST_DOFS)
        ours, matrix = space.operator(1, 1), space.matrix(1, 1)
        narrow = with_avx2(space)
        assert np.allclose(product(ours)(), product(matrix)(), rtol=1e-9, atol=1e-6)
        theirs = peers.ngsolve_products(space, ours, their_space)
        time, assembled, avx2, *their_times = best_times(
            *map(product, (ours, matrix, narrow)), *theirs, rounds=5
        )
        row(
            space.element.key,
            rate(space, time),
            rate(space, min(their_times)),
            speed_up("operator, affine tetrahedra", time, min(their_times), 8),
            rate(space, assembled),
            speed_up("operator beside the matrix", time, assembled, 4)
            if r >= 3
            else f"{assembled / time:.1f}×",
            rate(space, avx2),
            shares(len(space.dof_map) * flops_in_modes(space.element), 0, time)[0],
        )


def curved_tetrahedra():
    columns = "feecdb", "NGSolve", "speed-up", "of BLAS's flops", "of peak bandwidth"
    table("Quadratic tetrahedra, at degree 2r: millions of DOFs a second", "element", *columns)
    for r in 2, 3, 4:
        space, their_space = peers.tetrahedra(r, LEAST_DOFS, curved=True)
        ours, size = memory_growth(partial(space.operator, 1, 1, degree=2 * r))
        theirs = peers.ngsolve_products(space, ours, their_space)
        time, *their_times = best_times(product(ours), *theirs, rounds=5)
        ratio = speed_up("operator, curved tetrahedra", time, min(their_times), 3)
        points = len(feecdb.quadrature("tetrahedron", 2 * r, "compact")[1])
        flops = space.dof_map.size * 4 * 6 * points
        rates = rate(space, time), rate(space, min(their_times))
        row(space.element.key, *rates, ratio, *shares(flops, size, time))


def other_cells():
    table("Other elements: millions of DOFs a second", "element", "affine", "not affine")
    for family, cell in ("W-", "prism"), ("Y-", "pyramid"), ("S", "hexahedron"):
        for r in 2, 4:
            spaces = [box_with_enough_dofs(cell, (family, 3, 1, r), bend) for bend in (0, 0.1)]
            times = best_times(*(product(space.operator(1, 1)) for space in spaces))
            row(spaces[0].element.key, *map(rate, spaces, times))


def building_block():
    columns = "B", "Bᵀ", "the dense table in BLAS"
    table("The d of one function on each of 2,000 cells, for each cell", "element", *columns)
    for key in ("Q-", 3, 1, 3), ("Q-", 3, 1, 6), ("W-", 3, 1, 4), ("P-", 3, 1, 4):
        element = feecdb.get(*key)
        b, dofs = element.basis_operator("d"), np.ones((2000, element.dim))
        dense = element.tabulate_d(b.points).swapaxes(0, 1).reshape(element.dim, -1)
        values = b.apply(dofs)
        assert np.allclose(values.reshape(len(dofs), -1), dofs @ dense)
        calls = partial(b.apply, dofs), partial(b.apply_transpose, values)
        times = best_times(*calls, partial(np.matmul, dofs, dense))
        row(element.key, *(duration(time / len(dofs)) for time in times))


def cases():
    for r in 3, 4:
        yield peers.tetrahedra(r, LEAST_DOFS)[0]
        yield box_with_enough_dofs("hexahedron", ("Q-", 3, 1, r), 0.1)


def precision_and_threads():
    table("Beside double precision on one thread", "element", "single precision", "two threads")
    for space in cases():
        operators = (space.operator(1, 1, **how) for how in ({}, {"dtype": "f"}, {"threads": 2}))
        products = list(map(product, operators))
        products[-1]()  # This starts the second thread.
        with one_core_each():
            plain, single, shared = best_times(*products, seconds=3)
        ratios = (
            speed_up("single precision", single, plain, 1.4),
            speed_up("two threads", shared, plain, 1.6),
        )
        row(space.element.key, *ratios)


def set_up():
    columns = "operator", "matrix", "its share", "set-up", "assembly", "diagonal, in products"
    table("Memory and set-up, at the default rules", "element", "cells", *columns)
    kinds = ["affine", "trilinear"] * 2 + ["quadratic"]
    spaces = [*cases(), peers.tetrahedra(3, LEAST_DOFS, curved=True)[0]]
    for space, kind in zip(spaces, kinds, strict=True):
        operator, size = memory_growth(partial(space.operator, 1, 1))
        matrix = space.matrix(1, 1)
        whole = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
        del matrix
        calls = partial(space.operator, 1, 1), partial(space.matrix, 1, 1)
        *times, diagonal, once = best_times(*calls, operator.diagonal, product(operator), rounds=2)
        sizes = size_text(size), size_text(whole), f"{size / whole:.1%}"
        row(space.element.key, kind, *sizes, *map(duration, times), f"{diagonal / once:.1f}")


def growth():
    table("Up to ten million DOFs, for each DOF", "element", "DOFs", "set-up", "product", "bytes")
    for cell, r, bend, sizes in (
        ("tetrahedron", 3, 0, (14, 21, 45)),
        ("hexahedron", 4, 0.1, (12, 17, 38)),
    ):
        for divisions in sizes:
            mesh = peers.moved_along_x(Mesh.box(cell, divisions), bend / divisions)
            space = Space.trimmed(mesh, 1, r)
            operator, size = memory_growth(partial(space.operator, 1, 1))
            times = best_times(partial(space.operator, 1, 1), product(operator), rounds=2)
            each = [f"{time / space.dim * 1e9:.0f} ns" for time in times]
            row(space.element.key, f"{space.dim:,}", *each, f"{size / space.dim:.0f}")


def hexahedra():
    beside_mfem()
    unequal_degrees()


def tetrahedra():
    flops, bandwidth = peaks()
    print(f"\nPeaks of one core: {flops / 1e9:.0f} Gflop/s and {bandwidth / 1e9:.0f} GB/s")
    affine_tetrahedra()
    curved_tetrahedra()


def other_uses():
    other_cells()
    building_block()
    precision_and_threads()
    set_up()
    growth()
