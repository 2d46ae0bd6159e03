"""The exterior derivative as a matrix from one element's DOFs to another's."""

from __future__ import annotations

from feecdb.calculus.cells import Face, faces_by_shape
from feecdb.exact.dual import Part
from feecdb.exact.expansions import ModalForms
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Dofs


def derivative_in_complex(basis: ModalForms, source: Dofs, target: Dofs) -> Matrix:
    """Apply the target's DOFs to d of each basis function.

    d commutes with traces, so the rows of a face involve only the DOFs on its closure, and are
    the same for all faces of one shape. Only the first face of each shape is computed.
    """
    d = basis.modes.exterior_derivative(basis.k)
    blocks: dict[Face, Matrix] = {}
    for shape in target.weights:
        faces = faces_by_shape(source.cell)[shape]
        moments = target.matrix(basis.modes, faces[:1]) @ d.T
        local = moments @ basis.matrix.take(source.on_closure(faces[0])).T
        blocks |= {face: local.with_columns(source.on_closure(face), source.size) for face in faces}
    return Matrix.stack([blocks[face] for face in target.on_face if face in blocks])


def derivative_into(basis: ModalForms, target: Part) -> Matrix | None:
    """Express d of each basis function in any target, or return None if it does not hold them."""
    exact = basis.matrix @ basis.modes.exterior_derivative(basis.k)
    du = ModalForms(basis.modes, basis.k + 1, exact).in_modes(target.basis.modes).matrix
    matrix = target.functionals.matrix @ du.T
    is_held = len(du.rows) == len(exact.rows) and matrix.T @ target.basis.matrix == du
    return matrix if is_held else None
