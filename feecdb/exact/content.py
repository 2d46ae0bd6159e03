"""From a key to the exact content of its record."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import affine_map, face_shapes, faces_by_shape, reflections, simplex
from feecdb.calculus.indices import alternators
from feecdb.exact.derivative import derivative_in_complex
from feecdb.exact.dual import Part, solve, solve_factor
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Dofs
from feecdb.exact.products import ProductNumbering, leibniz
from feecdb.families import FAMILIES
from feecdb.families.kinds import MomentFamily, ProductFamily
from feecdb.keys import ElementId, Key
from feecdb.record import Record, fingerprint


def exact_record(key: Key) -> Record:
    """Solve an element, prove it dual to its DOFs, and lay it out as arrays."""
    family = FAMILIES[key.family]
    dofs = _dofs(key)
    if isinstance(family, ProductFamily):
        parts, part_of, rows, d = _multiply(family, key)
    else:
        assert isinstance(family, MomentFamily)
        parts = [solve(family, *key[1:])]
        part_of, rows = np.zeros((dofs.size, 1), int), np.arange(dofs.size)[:, None]
        following = key.next()
        d = following and derivative_in_complex(parts[0].basis, dofs, _dofs(following))
    if not len(rows) == dofs.size == key.dim:
        raise ArithmeticError(f"{len(rows)} functions and {dofs.size} DOFs; {key.dim} expected")

    arrays = _cell_arrays(dofs) | _shape_arrays(dofs)
    arrays |= {"product/parts": part_of, "product/rows": rows}
    for i, part in enumerate(parts):
        arrays |= _part_arrays(f"parts/{i}", part)
    arrays |= (d or Matrix.from_entries((0, dofs.size), [])).to_arrays("d")

    modes = [part.basis.modes for part in parts]
    totals = np.array([sum(m.exponents[-1]) for m in modes])
    attributes = key._asdict() | {
        "dim": dofs.size,
        "max_degree": int(totals[part_of].sum(axis=1).max()),
        "factor_degree": max(m.degree for m in modes),
        "sobolev": key.sobolev,
        "d_target": str(key.next() or "none"),
        "fingerprint": fingerprint(ElementId(key), arrays),
    }
    return Record(attributes, arrays)


def _dofs(key: Key) -> Dofs:
    return Dofs(FAMILIES[key.family], key.cell, key.k, key.r)


def _multiply(family: ProductFamily, key: Key) -> tuple[list[Part], Array, Array, Matrix | None]:
    """Give a product's factors, each DOF's part and row in each of them, and d."""
    _, n, k, r = key
    numbering = ProductNumbering(family, n, k, r)
    sizes = key.cell.factors
    parts = {
        (m, i): solve_factor(family.factor, m, i, r)
        for m, i in sorted(
            {pair for ks in numbering.blocks for pair in zip(sizes, ks, strict=True)}
        )
    }
    number = np.zeros((n + 1, n + 1), int)
    number[tuple(zip(*parts, strict=True))] = range(len(parts))
    d = None
    if k < n:
        factor_d = {
            (m, i): derivative_in_complex(
                part.basis, *(Dofs(family.factor, simplex(m), j, r) for j in (i, i + 1))
            )
            for (m, i), part in parts.items()
            if i < m
        }
        d = leibniz(numbering, ProductNumbering(family, n, k + 1, r), factor_d)
    return list(parts.values()), number[np.array(sizes), numbering.degrees], numbering.rows, d


def _components(n: int, k: int) -> Array:
    return np.array(alternators(n, k), int)


def _offsets(sizes: Iterable[int]) -> Array:
    return np.cumsum([0, *sizes])


def _cell_arrays(dofs: Dofs) -> dict[str, Array]:
    cell = dofs.cell
    faces, shapes = face_shapes(cell), list(faces_by_shape(cell))
    origins, axes = np.zeros((len(faces), cell.n)), np.zeros((len(faces), cell.n, cell.n))
    for i, (face, shape) in enumerate(faces.items()):
        origins[i], axes[i, :, : shape.n] = affine_map(shape, cell, face)
    return {
        "cell/factors": np.array(cell.factors),
        "cell/vertices": cell.vertices,
        "components": _components(cell.n, dofs.k),
        "faces/dimension": np.array([shape.n for shape in faces.values()]),
        "faces/shape": np.array([shapes.index(shape) for shape in faces.values()]),
        "faces/vertex_offsets": _offsets(map(len, faces)),
        "faces/vertices": np.array([v for face in faces for v in face]),
        "faces/dof_offsets": _offsets(map(len, dofs.on_face.values())),
        "faces/origin": origins,
        "faces/axes": axes,
    }


def _shape_arrays(dofs: Dofs) -> dict[str, Array]:
    arrays = {}
    for i, shape in enumerate(faces_by_shape(dofs.cell)):
        name = f"shapes/{i}"
        arrays[f"{name}/factors"] = np.array(shape.factors, int)
        if weights := dofs.weights.get(shape):
            arrays[f"{name}/modes"] = weights.modes.as_array()
            arrays |= weights.matrix.to_arrays(f"{name}/weights")
            if 0 < shape.n < dofs.cell.n:
                arrays[f"{name}/reflections"] = np.array(reflections(shape))
                arrays |= dofs.generators(shape).to_arrays(f"{name}/generators")
    return arrays


def _part_arrays(name: str, part: Part) -> dict[str, Array]:
    modes, k, coefficients = part.basis
    return {
        f"{name}/factors": np.array(modes.cell.factors),
        f"{name}/components": _components(modes.cell.n, k),
        f"{name}/modes": modes.as_array(),
        **coefficients.to_arrays(f"{name}/coefficients"),
        **part.functionals.matrix.to_arrays(f"{name}/dof_matrix"),
        **Matrix.stack(modes.derivatives).to_arrays(f"{name}/mode_derivatives"),
    }
