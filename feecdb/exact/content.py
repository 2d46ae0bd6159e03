"""From a key to the exact content of its record."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Face, affine_map, face_shapes
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import alternators
from feecdb.exact.balls import USUAL_PRECISION, with_certainty
from feecdb.exact.boxes import Boxes, rounded
from feecdb.exact.charts import exact_chart
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs, Kind
from feecdb.exact.dual import Part, prove_dual
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments
from feecdb.families import VARIANTS
from feecdb.naming.keys import ElementId, complex_degree
from feecdb.records.record import ADDED_BY_FORMAT, Record, key_text


def exact_record(element: ElementId) -> Record:
    """Solve an element, prove it dual to its DOFs, and lay it out as arrays."""
    if VARIANTS[element.variant].is_exact:
        return _record(element)
    # A zero needs 200 bits, and the balls lose less than 10 for each degree.
    return with_certainty(partial(_record, element), min(224 + 10 * element.key.r, USUAL_PRECISION))


def _record(element: ElementId) -> Record:
    key, following = element.key, element.next()
    definition = Definition.of(element)
    parts, rows = definition.functions()
    if not len(rows) == definition.dofs.numbers.size == key.dim:
        raise ArithmeticError(f"{definition.dofs.numbers.size} DOFs, where {key.dim} were expected")
    arrays = {"product/parts": parts, "product/rows": rows}
    for number, each in enumerate(definition.parts()):
        arrays |= part_arrays(number, each.part, each.dofs, each.r)
        if each.variant.has_closed_functions:
            arrays |= each.part.basis.d().matrix.to_arrays(f"parts/{number}/d_coefficients")
    arrays["interpolation/degree"] = np.array([complex_degree(key)])
    facts: dict[str, Any] = {}
    if following:
        arrays |= definition.derivative(Definition.of(following)).to_arrays("d")
        facts = {"d_target": key_text(following.key), "d_variant": following.variant}
    return lay_out(element, definition.dofs, arrays, facts)


def lay_out(
    element: ElementId, dofs: Dofs, basis: dict[str, Array], facts: dict[str, Any]
) -> Record:
    """Add the arrays of the cell and the DOFs to those of a basis, and state the attributes.

    `facts` are those attributes that differ from an element's with no next space.
    """
    key, dim = element.key, dofs.numbers.size
    no_d = Matrix.from_entries((0, dim), []).to_arrays("d")
    arrays = _cell_arrays(dofs) | _shape_arrays(dofs) | _dof_arrays(dofs) | no_d | basis
    is_polynomial = chart_of(dofs.cell).is_polynomial
    attributes = key._asdict() | _degrees(arrays, is_polynomial)
    attributes |= {
        "format_version": element.format,
        "dim": dim,
        "sobolev": key.sobolev,
        "d_target": "none",
        "variant": element.variant,
        "d_variant": "none",
        "functionals": _kind_of_functionals(arrays),
        "combined": int(dofs.combination is not None),
        "exact": int(VARIANTS[element.variant].is_exact),
        "cone": int(not is_polynomial),
        "default_proxy": "none",
    } | facts
    for version, added in ADDED_BY_FORMAT.items():
        for name in added if version > element.format else ():
            del attributes[name]
    attributes["fingerprint"] = Record(attributes, arrays).find_fingerprint()
    return Record(attributes, arrays)


def _kind_of_functionals(arrays: dict[str, Array]) -> str:
    if "dofs/nodes" in arrays:
        return "values"
    return "integrals" if any(name.startswith("boxes/") for name in arrays) else "moments"


def _degrees(arrays: dict[str, Array], is_polynomial: bool) -> dict[str, Any]:
    """Give the basis's highest total degree, and its highest in one factor of the cell."""
    parts = arrays["product/parts"]
    totals, in_factor = [], 0
    for part in range(parts.max() + 1):
        modes, factors = arrays[f"parts/{part}/modes"], arrays[f"parts/{part}/factors"]
        totals.append(modes.sum(axis=1).max())
        in_factor = max(in_factor, int(np.add.reduceat(modes, factors.cumsum() - factors, 1).max()))
    total = int(np.array(totals)[parts].sum(axis=1).max()) if is_polynomial else in_factor
    return {"max_degree": total, "factor_degree": in_factor}


def _components(n: int, k: int) -> Array:
    return np.array(alternators(n, k), int)


def _offsets(sizes: Iterable[int]) -> Array:
    return np.cumsum([0, *sizes])


def _examples(dofs: Dofs) -> dict[Kind, Face]:
    """Give the first face of each kind, in order."""
    examples: dict[Kind, Face] = {}
    for face, kind in dofs.kinds.items():
        examples.setdefault(kind, face)
    return examples


def _cell_arrays(dofs: Dofs) -> dict[str, Array]:
    cell = dofs.cell
    faces, kinds = face_shapes(cell), list(_examples(dofs))
    origins, axes = np.zeros((len(faces), cell.n)), np.zeros((len(faces), cell.n, cell.n))
    for i, (face, shape) in enumerate(faces.items()):
        origins[i], axes[i, :, : shape.n] = affine_map(shape, cell, face)
    return {
        "cell/factors": np.array(cell.factors),
        "cell/vertices": cell.vertices,
        "components": _components(cell.n, dofs.k),
        "faces/dimension": np.array([shape.n for shape in faces.values()]),
        "faces/shape": np.array([kinds.index(kind) for kind in dofs.kinds.values()]),
        "faces/vertex_offsets": _offsets(map(len, faces)),
        "faces/vertices": np.array([v for face in faces for v in face]),
        "faces/dof_offsets": _offsets(map(len, dofs.numbers.on_face.values())),
        "faces/origin": origins,
        "faces/axes": axes,
    }


def _shape_arrays(dofs: Dofs) -> dict[str, Array]:
    arrays = {}
    for i, (kind, face) in enumerate(_examples(dofs).items()):
        name, shape, plain = f"shapes/{i}", dofs.cell.face_shape(face), dofs.plain_on(face)
        arrays[f"{name}/factors"] = np.array(shape.factors, int)
        if isinstance(plain, Moments):
            arrays[f"{name}/modes"] = plain.weights.modes.as_array()
            arrays |= plain.weights.matrix.to_arrays(f"{name}/weights")
        elif plain:
            arrays[f"boxes/{i}/corners"] = rounded(plain.corners)
            arrays[f"boxes/{i}/lengths"] = rounded(plain.lengths)
            arrays[f"boxes/{i}/components"] = plain.components
        if kind in dofs.counts and 0 < shape.n < dofs.cell.n:
            arrays[f"{name}/reflections"] = np.array(dofs.reflections(face))
            arrays |= dofs.generators(face).to_arrays(f"{name}/generators")
    return arrays


def _dof_arrays(dofs: Dofs) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    if dofs.combination is not None:
        arrays |= dofs.combination.to_arrays("combination")
        arrays["combination/offsets"] = _offsets(map(len, dofs.plain_numbers.on_face.values()))
    if dofs.levels is not None:
        arrays["dofs/levels"] = dofs.levels
    boxes = {kind: plain for kind, plain in dofs.plain.items() if isinstance(plain, Boxes)}
    if boxes and not any(rounded(each.lengths).any() for each in boxes.values()):
        faces = [(face, kind) for face, kind in dofs.kinds.items() if kind in boxes]
        nodes = [boxes[kind].corners_on(dofs.cell, face) for face, kind in faces]
        arrays["dofs/nodes"] = rounded(np.vstack(nodes))
    return arrays


def part_arrays(number: int, part: Part, dofs: Dofs, r: int) -> dict[str, Array]:
    """Lay out an element of degree r that is no product, in the modes that its cell stores."""
    stored = exact_chart(dofs.cell).stored(part.basis, r)
    modes, k, coefficients = stored.basis
    dof_matrix = part.functionals.matrix
    if stored.on_domain:
        dof_matrix = dofs.of(stored.on_domain)
        prove_dual(dof_matrix, coefficients)
    name = f"parts/{number}"
    arrays = {
        f"{name}/factors": np.array(modes.cell.factors),
        f"{name}/components": _components(modes.cell.n, k),
        f"{name}/modes": modes.as_array(),
        **coefficients.to_arrays(f"{name}/coefficients"),
        **dof_matrix.to_arrays(f"{name}/dof_matrix"),
        **Matrix.stack(stored.partials).to_arrays(f"{name}/mode_derivatives"),
    }
    return arrays | stored.d.to_arrays(f"{name}/d_coefficients") if stored.d else arrays
