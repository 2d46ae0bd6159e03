"""The DOFs in LaTeX."""

from __future__ import annotations

from fractions import Fraction

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face
from feecdb.calculus.charts import chart_of
from feecdb.calculus.forms import Form
from feecdb.calculus.indices import Index, alternators
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.exact.dof_formulas import weights_of
from feecdb.exact.formulas import Terms
from feecdb.export.latex_terms import pieces, variable_names

#: The most characters of a DOF that is written out.
_LONGEST = 2500


def functional(element: Element, dof: int) -> list[str]:
    """Write a DOF in pieces between which a line may break, or in none if it is too long."""
    if core_of(element).record.fact("functionals") != "moments":
        return [_on_a_box(element, dof)]
    if core_of(element).record.has_orthonormal_derivatives and (
        product := _inner_product(element, dof)
    ):
        return [product]
    weights = weights_of(core_of(element).record, dof)
    result: list[str] = []
    for face, q in reversed(weights.items()):
        moment = _moment(element.cell, face, q)
        is_first_or_negative = not result or moment[0].startswith("-")
        result += [moment[0] if is_first_or_negative else f"+ {moment[0]}", *moment[1:]]
    return result if sum(map(len, result)) <= _LONGEST else []


def _inner_product(element: Element, dof: int) -> str:
    """Write a DOF of `split` other than an integral. On its face, φ is a ψ or else a dχ."""
    face = core_of(element).face_of_dof(dof)
    if any(dofs.start == dof for dofs in element.face_dofs[element.k]):
        return ""
    phi, where = rf"\varphi_{{{dof}}}", face_name(element.cell, face)
    is_closed = dof not in core_of(element).record.arrays["d/indices"]
    return f"(u, {phi})_{{{where}}}" if is_closed else f"(du, d{phi})_{{{where}}}"


def face_name(cell: Cell, face: Face) -> str:
    """Name a face by its vertices, and the cell itself T."""
    return "T" if len(face) == len(cell.vertices) else f"f_{{{','.join(map(str, face))}}}"


def face_coordinates(cell: Cell, face: Face) -> list[str]:
    """Name the coordinates in which a face's moments are written."""
    d = cell.face_shape(face).n
    if d == cell.n and chart_of(cell).domain == cell:
        return variable_names(d)
    return list("stw"[:d]) if d <= 3 else [f"s_{{{i}}}" for i in range(d)]


def parametrisation(cell: Cell, face: Face) -> str:
    """Write the map from those coordinates to the cell's, or nothing if they are the same."""
    shape, names = cell.face_shape(face), face_coordinates(cell, face)
    if shape.n == 0 or names == variable_names(cell.n):
        return ""
    t = chart_of(cell).on_face(shape).coordinates()
    origin, axes = (array.astype(int).tolist() for array in cell.face_map(face))
    x = [Form.affine(c, row).substitute(t, shape.n) for c, row in zip(origin, axes, strict=True)]
    written = (" ".join(_pieces(names, each)) for each in x)
    return f"({', '.join(variable_names(cell.n))}) = ({', '.join(written)})"


def _pieces(names: list[str], form: Form) -> list[str]:
    by_alternator: dict[Index, Terms] = {}
    for (alpha, sigma), c in form.terms.items():
        by_alternator.setdefault(sigma, {})[alpha] = c if isinstance(c, float) else Fraction(str(c))
    return pieces(names, sorted(by_alternator.items()))


def _moment(cell: Cell, face: Face, q: Form) -> list[str]:
    weight = _pieces(face_coordinates(cell, face), q)
    if len(face) == 1:
        factor = {"1": "", "- 1": "-"}.get(weight[0], rf"{weight[0]}\,")
        return [f"{factor}u({_point(cell.vertices[face[0]])})"]
    integral = rf"\int_{{{face_name(cell, face)}}} u"
    if weight == ["1"]:
        return [integral]
    if len(weight) > 1 or weight[0].startswith("-"):
        weight[0] = f"[{weight[0]}"
        weight[-1] = f"{weight[-1]}]"
    return [rf"{integral} \wedge {weight[0]}", *weight[1:]]


def _number(x: float) -> str:
    fraction = Fraction(x).limit_denominator(100)
    return str(fraction) if abs(fraction - x) < 1e-14 else f"{x:.4f}"


def _point(x: Array) -> str:
    return ", ".join(map(_number, x.tolist()))


def _on_a_box(element: Element, dof: int) -> str:
    """Write a component's value at a node, or the integral over a piece of the grid."""
    cell, face = element.cell, core_of(element).face_of_dof(dof)
    record = core_of(element).record
    kind, shape, _ = next(kind for kind in record.face_kinds if face in kind.faces)
    place, group = dof - record.face_dofs[face].start, f"boxes/{kind}"
    corner, lengths, component = (
        record.arrays[f"{group}/{name}"][place] for name in ("corners", "lengths", "components")
    )
    origin, axes = cell.face_map(face)
    start, end = origin + axes @ corner, origin + axes @ (corner + lengths)
    if lengths.any():
        sides = (
            f"[{_number(a)}, {_number(b)}]" if b > a else rf"\{{{_number(a)}\}}"
            for a, b in zip(start.tolist(), end.tolist(), strict=True)
        )
        box = r" \times ".join(sides)
        return rf"\int_{{{box}}} u"
    if len(element.components) == 1:
        return f"u({_point(start)})"
    # Only cubes have such DOFs, and their faces' axes are the cell's own.
    own_axes = axes.argmax(axis=0)[list(alternators(shape.n, element.k)[component])]
    label = " ".join(variable_names(cell.n)[axis] for axis in own_axes)
    return f"u_{{{label}}}({_point(start)})"
