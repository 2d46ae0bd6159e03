"""A DOF as a sum of moments ∫ tr u ∧ q, with each q in monomials, for people to read."""

from __future__ import annotations

import numpy as np

from feecdb.calculus.cells import Face, face_shapes
from feecdb.calculus.forms import Form, Monomial, Number
from feecdb.exact.balls import nearest_double
from feecdb.exact.expansions import to_terms
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments
from feecdb.exact.stored import stored_dofs
from feecdb.records.record import Record


def _rounded(terms: dict[Monomial, Number]) -> dict[Monomial, Number]:
    """Give sums of a record's rounded entries as floats, without those that are round-off."""
    floats = {monomial: nearest_double(c) for monomial, c in terms.items()}
    round_off = 1e-14 * max(map(abs, floats.values()))
    return {monomial: c for monomial, c in floats.items() if abs(c) > round_off}


def weights_of(record: Record, dof: int) -> dict[Face, Form]:
    """Give the q on each face that the DOF looks at, in the coordinates of its moments."""
    dofs, k, found = stored_dofs(record), record.k, {}
    row = (dofs.combination or Matrix.identity(record.dim)).take(np.array([dof]))
    for face, shape in face_shapes(dofs.cell).items():
        on_face, moments = row.take_columns(dofs.plain_numbers.on([face])), dofs.plain_on(face)
        if not (len(on_face.rows) and isinstance(moments, Moments)):
            continue
        (terms,) = to_terms(moments.weights._replace(matrix=on_face @ moments.weights.matrix))
        if not record.fact("exact"):
            terms = _rounded(terms)
        # The file has w with u ∧ q = ⟨u, w⟩ vol, and the dual of the dual is ±1.
        found[face] = (-1) ** (k * (shape.n - k)) * Form(terms.items()).dual()
    return found
