"""DOFs from the spaces alone, for the families that state no weights.

Let V̊^k(f), the bubbles, be the forms on a face f whose trace on its boundary vanishes. The DOFs on
f span

    ⟨tr u, db⟩ for b in V̊^(k−1)(f),    ⟨d tr u, db⟩ for b in V̊^k(f),    ∫ tr u if dim f = k.

They serve any finite element system, such as those of S. H. Christiansen and A. Gillette,
"Constructions of some minimal finite element systems" (2016), and interpolation by them commutes
with d whatever the inner product is. Ours is the Euclidean one of the coefficients in products of
integrated Legendre polynomials, which has the face's symmetry, does not depend on r, and keeps the
fractions short. Those coefficients are the hierarchical DOFs of the ambient element, Q⁻ of a degree
that holds the family's forms, and so combinations of its moments.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, face_shapes, faces_by_shape
from feecdb.calculus.charts import chart_of
from feecdb.exact.charts import exact_chart
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs
from feecdb.exact.expansions import ModalForms
from feecdb.exact.inverse import block_labels, echelon, inverse, kernel
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments
from feecdb.exact.products import ProductDefinition
from feecdb.families.hierarchical import VARIANT as HIERARCHICAL
from feecdb.families.kinds import DerivedFamily
from feecdb.families.variants import MOMENTS, Variant
from feecdb.lazy import lazy


class Bubbles(NamedTuple):
    """A basis of the forms with zero trace."""

    forms: ModalForms
    #: A label for each. Forms with different labels have no ambient coefficient in common.
    blocks: Array


class Interior(NamedTuple):
    """The DOFs inside a cell, as combinations of its plain moments, and their dual bubbles."""

    dofs: Matrix
    functions: ModalForms


class DerivedDefinition(Definition):
    """An element of a family that states only its spaces."""

    @lazy
    def dofs(self) -> Dofs:
        """The DOFs."""
        return derived_dofs(self, MOMENTS)

    @lazy
    def bubbles(self) -> Bubbles:
        """A basis of its forms with zero trace."""
        return _bubbles(self)

    @lazy
    def interior(self) -> Interior:
        """The DOFs inside the cell, and the functions that they are dual to."""
        return _interior(self)


def _related(element: Definition, **changes: object) -> DerivedDefinition:
    """Give the family's element on a face, or of another form degree."""
    related = element.but(**changes)
    assert isinstance(related, DerivedDefinition)
    return related


def derived_dofs(element: Definition, on_products: Variant) -> Dofs:
    """Give the DOFs of all faces, as combinations of the ambient element's moments.

    Faces that belong to a neighbouring product family have that family's variant `on_products`.
    """
    family, cell, k = _family(element), element.cell, element.k
    plain = _plain_moments(element)
    local, neighbours, inside = {}, {}, None
    for shape in plain:
        if not family.dofs_on(shape, k, element.r):
            continue
        if shape.n == 0:
            local[shape] = Matrix.identity(1)
        elif family.neighbour(shape):
            other = neighbour(element, shape)
            variant = on_products if isinstance(other, ProductDefinition) else MOMENTS
            neighbours[shape] = other.but(variant=variant).dofs
            local[shape] = _in_our_moments(neighbours[shape], cell, plain)
        else:
            local[shape], functions = _related(element, cell=shape).interior
            inside = functions if shape == cell else None
    return replace(Dofs.by_shape(cell, k, plain, local), neighbours=neighbours, inside=inside)


def neighbour(element: Definition, shape: Cell) -> Definition:
    """Give the element of another family whose DOFs the faces of some shape must have."""
    return element.but(family=_family(element).neighbour(shape), cell=shape)


def _bubbles(element: Definition) -> Bubbles:
    """Find the combinations of the shape functions that have no coefficient on the boundary."""
    spanning, ambient = element.shape_functions, _ambient(element, HIERARCHICAL).dofs
    *boundary, inside = face_shapes(ambient.cell)
    coefficients = spanning.matrix @ ambient.matrix(spanning.modes).T
    traceless, _ = kernel(coefficients.take_columns(ambient.numbers.on(boundary)).T)
    inner = traceless @ coefficients.take_columns(ambient.numbers.on([inside]))

    # The echelon form makes the basis independent of how the family spans its space. Reducing
    # [A, I] to [R, E] also gives the combinations E, with R = E A.
    count, width = inner.shape
    both, _ = echelon(inner.beside(Matrix.identity(count)))
    reduced = both.take_columns(np.arange(width))
    combinations = both.take_columns(width + np.arange(count))

    blocks = np.zeros(count, int)
    blocks[reduced.rows] = block_labels(reduced)
    return Bubbles(spanning._replace(matrix=combinations @ traceless @ spanning.matrix), blocks)


def _interior(element: DerivedDefinition) -> Interior:
    """Choose the bubbles first, and then combine the three kinds of DOF to be dual to them."""
    ambient = _ambient(element)
    is_top_form = element.k == element.cell.n
    functions = exact_chart(element.cell).well_conditioned(*element.bubbles)
    if is_top_form:
        functions = _with_unit_integrals(functions)

    kinds = []
    if element.k > 0:
        lower_bubbles = _related(element, k=element.k - 1).bubbles.forms
        kinds.append(_against_derivatives(lower_bubbles, ambient))  # ⟨u, db⟩
    if is_top_form:
        kinds.append(_integral(ambient))  # ∫ u
    else:
        above = ambient.but(k=element.k + 1)
        kinds.append(_against_derivatives(functions, above) @ ambient.derivative(above))  # ⟨du, db⟩
    functionals = Matrix.stack(kinds)

    dual = inverse(functionals @ ambient.dofs.of(functions)) @ functionals
    return Interior(_moved_to_cell(dual, element), functions)


def _family(element: Definition) -> DerivedFamily:
    assert isinstance(element.family, DerivedFamily)
    return element.family


def _ambient(element: Definition, variant: Variant = MOMENTS) -> Definition:
    """Give the k-forms of Q⁻ on the chart's domain, of a degree that holds the element's."""
    family, domain = _family(element), chart_of(element.cell).domain
    degree = element.r + family.ambient_gain
    return element.but(family=family.ambient, cell=domain, r=degree, variant=variant)


def _plain_moments(element: Definition) -> dict[Cell, Moments]:
    """Give the ambient element's moments on the domain of each shape of face."""
    ambient, chart = _ambient(element).dofs, chart_of(element.cell)
    return {
        shape: moments
        for shape, (face, *_) in faces_by_shape(element.cell).items()
        if isinstance(moments := ambient.plain_on(chart.lifted_face(face)), Moments)
    }


def _against_derivatives(forms: ModalForms, ambient: Definition) -> Matrix:
    """Give v ↦ ⟨v, db⟩ for enough b among the forms, as combinations of the ambient moments."""
    hierarchical = ambient.but(variant=HIERARCHICAL).dofs
    (inside,) = ambient.cell.faces(ambient.cell.n)
    derivatives = forms.d()
    coefficients = derivatives.matrix @ hierarchical.matrix(derivatives.modes, inside).T
    independent, _ = echelon(coefficients)
    return independent @ hierarchical.rows([inside])


def _integral(ambient: Definition) -> Matrix:
    """Give the first moment of n-forms, whose weight is 1."""
    return Matrix.from_entries((1, ambient.dofs.numbers.size), [(0, 0, 1)])


def _with_unit_integrals(forms: ModalForms) -> ModalForms:
    """Scale n-forms so that, if only one has an integral, its DOF is the integral."""
    integrals = forms.matrix.entries(forms.matrix.columns == 0)
    scales = np.full(forms.size, fmpq(1), object)
    scales[integrals.rows] = 1 / integrals.values
    return forms._replace(matrix=forms.matrix.scaled_rows(scales))


def _moved_to_cell(functionals: Matrix, element: Definition) -> Matrix:
    """Move each moment on a face of the domain to the face of the cell that it covers.

    On a face that the chart collapses to a point, a 0-form is constant and no other form has a
    trace. So only its first moment can count, and that is the value at the point.
    """
    chart, on_domain = chart_of(element.cell), _ambient(element).dofs.numbers
    on_cell = Dofs.of_plain(element.cell, element.k, _plain_moments(element)).numbers
    places = np.full(on_domain.size, -1)
    for face, moments in on_domain.on_face.items():
        images = on_cell.on_face[chart.covered_face(face)][: len(moments)]
        places[moments.start : moments.start + len(images)] = images
    moved = functionals.with_columns(places, on_cell.size)
    return Matrix.summed(moved.shape, moved.rows, moved.columns, moved.numbers)


def _in_our_moments(theirs: Dofs, cell: Cell, plain: dict[Cell, Moments]) -> Matrix:
    """Write the DOFs inside a neighbour's cell, which is a face of ours, in our plain moments."""
    ours = Dofs.of_plain(theirs.cell, theirs.k, plain).numbers
    blocks = []
    for face, shape in face_shapes(theirs.cell).items():
        if isinstance(moments := theirs.plain_on(face), Moments):
            lifted = exact_chart(cell).lifted_weights(moments.weights)
            coordinates = plain[shape].coordinates_of(lifted)
            blocks.append(coordinates.with_columns(ours.on([face]), ours.size))
    return theirs.rows(theirs.cell.faces(theirs.cell.n)) @ Matrix.stack(blocks)
