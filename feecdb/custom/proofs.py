"""The three proofs of a defined element, over the rationals.

Each either passes, or raises an error with a counter-example in the user's notation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from flint import fmpq

from feecdb.calculus.cells import Cell, Face, affine_map, faces_by_shape, reflections
from feecdb.calculus.indices import Index, compound, graded
from feecdb.custom.notation import Notation
from feecdb.errors import InvalidArgument
from feecdb.exact.dofs import Dofs
from feecdb.exact.expansions import ModalForms, to_terms
from feecdb.exact.inverse import echelon, kernel
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import pairing
from feecdb.exact.operators import Modes


def prove_unisolvent(space: ModalForms, dofs: Dofs, notation: Notation) -> None:
    """Show that no shape function but zero has all its DOFs zero. `space` is a basis."""
    if space.size != dofs.numbers.size:
        raise counts_differ(space.size, dofs.numbers.size)
    unseen, _ = kernel(dofs.of(space))
    if unseen.shape[0]:
        function = space._replace(matrix=unseen.take(np.array([0])) @ space.matrix)
        raise InvalidArgument(
            "the DOFs are not unisolvent: they all vanish on the shape function "
            f"{notation.function(_in_lowest_terms(function))}"
        )


def counts_differ(dimension: int, dof_count: int) -> InvalidArgument:
    """Refuse a space whose dimension is not the number of DOFs."""
    return InvalidArgument(
        f"the DOFs are not unisolvent: the shape functions span a space of dimension {dimension}, "
        f"and the number of DOFs is {dof_count}"
    )


def prove_symmetric(weights: ModalForms, notation: Notation) -> None:
    """Show that a face's symmetries keep the span of its weights, so that T exists."""
    shape, k = weights.modes.cell, weights.k
    modes = _all_modes(shape, weights.modes.degree)
    weights = weights.in_modes(modes)
    to_weights = pairing(modes, shape.n - k)
    span, pivots = echelon(weights.matrix)
    for reflection in reflections(shape):
        # The moment ∫ u ∧ q becomes ± ∫ u ∧ g*q, with the sign of det g.
        origin, axes = affine_map(shape, shape, reflection)
        pull_back = modes.pull_back(shape.n - k, modes, reflection)
        sign = int(compound(axes, shape.n).item())
        images = weights.matrix @ to_weights.T @ pull_back.scaled(sign) @ to_weights
        missing = Matrix.sum([images, -(images.take_columns(pivots) @ span)])
        if len(missing.rows):
            first = missing.rows.min(keepdims=True)
            point = notation.point(0 * origin, np.eye(shape.n, dtype=int))
            raise InvalidArgument(
                f"the weights on the {shape.name} lack its symmetry: the reflection {point} ↦ "
                f"{notation.point(origin, axes)} takes {notation.weight(weights.take(first))} to "
                f"{notation.weight(weights._replace(matrix=images.take(first)))}, "
                "which is not among the weights or their combinations"
            )


def prove_conforming(basis: ModalForms, dofs: Dofs, notation: Notation) -> None:
    """Show that two cells' functions have one trace on a facet where they have the same DOFs.

    First, the DOFs on each facet and its faces must determine the trace. Then the traces on all
    facets of one shape, however they are turned, must be the same space.
    """
    cell, k = dofs.cell, dofs.k
    for shape, facets in faces_by_shape(cell).items():
        if shape.n != cell.n - 1 or shape.n < k:
            continue
        modes = _all_modes(shape, basis.modes.degree)
        for facet in facets:
            traces = _traces(basis, modes, facet)
            strays = np.setdiff1d(traces.matrix.rows, dofs.numbers.on_closure(facet))[:1]
            if len(strays):
                raise _not_conforming(
                    f"the trace on the facet {_named(facet, cell, notation)} is not determined by "
                    f"the DOFs there: they vanish on {notation.function(basis.take(strays))}, "
                    f"whose trace is {notation.function(traces.take(strays))}"
                )
        if len(dofs.numbers.on_closure(facets[0])):
            _prove_same_traces(basis, dofs, modes, facets, notation)


def _prove_same_traces(
    basis: ModalForms, dofs: Dofs, modes: Modes, facets: tuple[Face, ...], notation: Notation
) -> None:
    """Compare each way to lay the shape on a facet with the first facet, as it is."""
    shape, first = modes.cell, facets[0]
    own_plain = {face: dofs.plain[face] for face in faces_by_shape(shape) if face in dofs.plain}
    facet_dofs = Dofs.of_plain(shape, dofs.k, own_plain)
    on_first = basis.take(dofs.numbers.on_closure(first))
    for facet in _placements(shape, facets):
        functions = basis.take(dofs.numbers.on_closure(tuple(sorted(facet))))
        traces = _traces(functions, modes, facet)
        # These are the functions of a neighbour that have the same DOFs on its first facet.
        matching = on_first._replace(matrix=facet_dofs.of(traces).T @ on_first.matrix)
        their_traces = _traces(matching, modes, first)
        jumps = Matrix.sum([traces.matrix, -their_traces.matrix])
        if len(jumps.rows):
            row = jumps.rows.min(keepdims=True)
            u, v, trace_of_u, trace_of_v = (
                notation.function(forms.take(row))
                for forms in (functions, matching, traces, their_traces)
            )
            raise _not_conforming(
                f"the trace on the facet {_named(facet, dofs.cell, notation)} is not determined by "
                f"the DOFs there: {u} has the trace {trace_of_u}, but a neighbour's {v} has the "
                f"same DOFs on its facet {_named(first, dofs.cell, notation)}, and the trace "
                f"{trace_of_v}"
            )


def _placements(shape: Cell, facets: tuple[Face, ...]) -> Iterator[Index]:
    """List the other facets, and the first one's reflections, by the images of the vertices."""
    yield from facets[1:]
    for reflection in reflections(shape):
        yield tuple(facets[0][vertex] for vertex in reflection)


def _traces(forms: ModalForms, modes: Modes, images: Index) -> ModalForms:
    return ModalForms(modes, forms.k, forms.matrix @ forms.modes.pull_back(forms.k, modes, images))


def _named(images: Index, cell: Cell, notation: Notation) -> str:
    shape = cell.face_shape(sorted(images))
    return f"{images}, with the points {notation.point(*affine_map(shape, cell, images))},"


def _not_conforming(fault: str) -> InvalidArgument:
    return InvalidArgument(f"the element is not conforming: {fault}. conforming=False allows this")


def _all_modes(shape: Cell, degree: int) -> Modes:
    """List those up to a degree in each factor. They hold all their images under symmetries."""
    in_factors = product(*(graded(m, degree) for m in shape.factors))
    return Modes(shape, (sum(pieces, ()) for pieces in in_factors))


def _in_lowest_terms(form: ModalForms) -> ModalForms:
    """Scale a form to coprime integer coefficients, of which the leading one is positive."""
    (terms,) = to_terms(form)
    numerators = math.gcd(*(int(c.p) for c in terms.values()))
    denominators = math.lcm(*(int(c.q) for c in terms.values()))
    sign = 1 if terms[max(terms)] > 0 else -1
    return form._replace(matrix=form.matrix.scaled(fmpq(sign * denominators, numerators)))
