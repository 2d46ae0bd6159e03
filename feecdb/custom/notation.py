"""A user's way to write forms: by components or by vectors, and in symbols of their choice.

A weight is held as the k-form w of the moment ∫ ⟨tr u, w⟩. Each way to write a shape function or a
weight differs from the components of a k-form by a signed permutation.
"""

from __future__ import annotations

import math
import reprlib
from typing import Any

import numpy as np
import sympy

from feecdb.calculus.cells import Cell
from feecdb.calculus.forms import Form
from feecdb.calculus.indices import alternators
from feecdb.custom import limits
from feecdb.custom.polynomials import PolynomialReader
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.element.maps import proxy_matrix
from feecdb.element.symbolic import variables
from feecdb.errors import InvalidArgument
from feecdb.exact.content import exact_record
from feecdb.exact.expansions import ModalForms, from_forms, stacked, to_terms
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import pairing
from feecdb.exact.operators import Modes
from feecdb.exact.stored import multiplied_out, stored_parts
from feecdb.naming.keys import ElementId, Key, make_key


def as_list(entry: str, given: Any) -> list[Any]:
    """Check a list of forms, and its size. A whole space may stand alone."""
    if isinstance(given, (Key, Element)):
        given = [given]
    if not isinstance(given, (list, tuple)):
        raise InvalidArgument(f"{entry} must be a list of forms, found {reprlib.repr(given)}")
    limits.check_count(f"the forms in {entry}", count_forms(given), limits.MAX_FORMS)
    return list(given)


def count_forms(items: list[Any] | tuple[Any, ...]) -> int:
    """Count the forms in a list, without building any."""
    return sum(item.dim if isinstance(item, (Key, Element)) else 1 for item in items)


class Notation:
    """Reads and writes the forms of an element of k-forms on a cell."""

    def __init__(self, cell: Cell, k: int, proxy: str | None) -> None:
        self.cell, self.k, self._proxy = cell, k, proxy
        self._symbols = dict(enumerate(variables(cell.n)))

    def _to_forms(self, modes: Modes, is_weight: bool) -> Matrix:
        """Map what the user writes to the coefficients of k-forms. The transpose maps back."""
        d = modes.cell.n
        if is_weight and self._proxy is None:
            return pairing(modes, d - self.k)
        to_vector = proxy_matrix(self._proxy if d == self.cell.n else None, d, self.k)
        return Matrix.from_integers(to_vector.T.astype(int)).kron(Matrix.identity(len(modes)))

    def read(self, entry: str, items: list[Any], shape: Cell, *, is_weight: bool) -> ModalForms:
        """Read a list of shape functions, or of weights on the faces of some shape."""
        lists: list[ModalForms] = []
        written: list[Form] = []

        def expand_written() -> None:
            modes, k, matrix = from_forms(shape, self.k, written)
            lists.append(ModalForms(modes, k, matrix @ self._to_forms(modes, is_weight)))
            written.clear()

        for place, item in enumerate(items):
            if isinstance(item, (Key, Element)):
                expand_written()
                lists.append(self._whole_space(f"{entry}[{place}]", item, shape, is_weight))
            else:
                written.append(self._components(f"{entry}[{place}]", item, shape))
        expand_written()
        return stacked(lists)

    def _components(self, entry: str, given: Any, shape: Cell) -> Form:
        sigmas = alternators(shape.n, self.k)
        is_list = isinstance(given, (list, tuple, sympy.Tuple, sympy.MatrixBase))
        is_array = isinstance(given, np.ndarray) and given.ndim == 1
        components = list(given) if is_list or is_array else [given]
        reader = PolynomialReader(entry, shape, self.cell.n)
        polynomials = list(map(reader.terms, components[: len(sigmas)]))
        if len(components) != len(sigmas):
            wanted = f"{len(sigmas)} component{'s' * (len(sigmas) > 1)}"
            raise InvalidArgument(f"{entry} must have {wanted}, found {len(components)}")
        self._symbols |= reader.symbols
        return Form(
            ((alpha, sigma), c)
            for sigma, terms in zip(sigmas, polynomials, strict=True)
            for alpha, c in terms.items()
        )

    def _whole_space(
        self, entry: str, space: Key | Element, shape: Cell, is_weight: bool
    ) -> ModalForms:
        """Give an element's basis, which stands for its forms whatever the proxy is."""
        j = shape.n - self.k if is_weight else self.k
        are_scalars = {space.k, j} <= {0, shape.n}
        if space.cell != shape or not (space.k == j or are_scalars):
            raise InvalidArgument(
                f"{entry} must have {j}-forms on the {shape.name}, "
                f"found {space.k}-forms on the {space.cell.name}"
            )
        limits.check_count(f"the forms in {entry}", space.dim)
        if isinstance(space, Element) and core_of(space).record.fact("exact"):
            record = core_of(space).record
        else:
            key = space.key if isinstance(space, Element) else make_key(*space)
            record = exact_record(ElementId(key))
        modes, _, matrix = multiplied_out(record, [part.basis for part in stored_parts(record)])
        limits.check_degree(entry, shape, modes.exponents, self.cell.n)
        return ModalForms(modes, self.k, matrix @ pairing(modes, j) if is_weight else matrix)

    def function(self, form: ModalForms) -> str:
        """Write one form on the cell, or its trace in a face's coordinates."""
        return self._text(form._replace(matrix=form.matrix @ self._to_forms(form.modes, False).T))

    def weight(self, form: ModalForms) -> str:
        """Write one weight."""
        return self._text(form._replace(matrix=form.matrix @ self._to_forms(form.modes, True).T))

    def _text(self, form: ModalForms) -> str:
        (terms,) = to_terms(form)
        components = dict.fromkeys(alternators(form.modes.cell.n, self.k), sympy.Integer(0))
        for (alpha, sigma), c in terms.items():
            powers = (self._symbols[axis] ** power for axis, power in enumerate(alpha))
            components[sigma] += sympy.Rational(int(c.p), int(c.q)) * math.prod(powers)
        written = list(components.values())
        return str(written[0] if len(written) == 1 else written)

    def point(self, origin: Any, axes: Any) -> str:
        """Write an affine map's image of the point that has a face's coordinates."""
        t = [self._symbols[axis] for axis in range(axes.shape[1])]
        image = list(map(str, origin.astype(object) + axes.astype(object) @ np.array(t, object)))
        return image[0] if len(image) == 1 else f"({', '.join(image)})"
