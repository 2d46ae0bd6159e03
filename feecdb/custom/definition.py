"""From a user's arguments, or from a file, to the proved record of a defined element."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from feecdb.calculus.cells import Cell, faces_by_shape
from feecdb.calculus.charts import chart_of
from feecdb.calculus.named_cells import as_cell, cell_named
from feecdb.custom import limits, proofs
from feecdb.custom.notation import Notation, as_list, count_forms
from feecdb.element.maps import allowed_proxies, check_proxy
from feecdb.errors import InvalidArgument, TooLarge, whole_number
from feecdb.exact.content import lay_out, part_arrays
from feecdb.exact.dofs import Dofs
from feecdb.exact.dual import dual_basis
from feecdb.exact.expansions import ModalForms
from feecdb.exact.inverse import echelon
from feecdb.exact.matrix import used
from feecdb.exact.moments import Moments
from feecdb.exact.operators import Modes
from feecdb.exact.stored import read_forms, stored_dofs
from feecdb.naming.custom import custom_family
from feecdb.naming.keys import ElementId, Key
from feecdb.naming.products import MAX_N
from feecdb.records.record import Record


def defined_record(
    name: Any, cell: Any, k: Any, shape_functions: Any, weights: Any, proxy: Any, conforming: Any
) -> Record:
    """Check the arguments of `feecdb.define`, and prove the element."""
    family, cell = custom_family(name), _checked_cell(cell)
    k = whole_number(f"k, on the {cell.name},", k, 0, cell.n)
    proxy = None if proxy is None else check_proxy(proxy, cell.n, k)
    if not isinstance(conforming, (bool, np.bool_)):
        raise InvalidArgument(f"conforming must be True or False, found {conforming!r}")
    functions, by_shape = as_list("shape_functions", shape_functions), _by_shape(weights, cell, k)
    faces = faces_by_shape(cell)
    counts = (len(faces[shape]) * count_forms(items) for shape, (_, items) in by_shape.items())
    limits.check_count("the DOFs", sum(counts))

    notation = Notation(cell, k, proxy)
    moments = {
        shape: notation.read(entry, items, shape, is_weight=True)
        for shape, (entry, items) in by_shape.items()
    }
    spanning = notation.read("shape_functions", functions, cell, is_weight=False)
    return _proved(family, spanning, moments, proxy, bool(conforming), notation)


def proved_again(record: Record) -> Record:
    """Define an element anew from the basis and the weights in its record, and from no more."""
    cell, n, stored = record.cell, record.n, stored_dofs(record)
    spanning = read_forms(record, 0, "coefficients")
    moments = {
        shape: plain.weights
        for number, shape, _ in record.face_kinds
        if isinstance(plain := stored.plain.get(number), Moments)
    }
    limits.check_count("the DOFs", max(spanning.size, stored.plain_numbers.size))
    if (spanning.modes.cell, spanning.k) != (cell, record.k):
        raise InvalidArgument("the basis is not one of k-forms on the cell")
    for forms in spanning, *moments.values():
        limits.check_degree("the element", forms.modes.cell, forms.modes.exponents, n)
    proxy = None if record.fact("default_proxy") == "none" else record.fact("default_proxy")
    is_conforming = record.attributes["sobolev"] == record.key.sobolev
    notation = Notation(cell, record.k, proxy)
    return _proved(record.key.family, spanning, moments, proxy, is_conforming, notation)


def _proved(
    family: str,
    spanning: ModalForms,
    weights: Mapping[Cell, ModalForms],
    proxy: str | None,
    is_conforming: bool,
    notation: Notation,
) -> Record:
    cell, k = notation.cell, notation.k
    independent, _ = echelon(spanning.matrix)
    space = _in_fewest_modes(spanning._replace(matrix=independent))
    weights = {shape: _in_fewest_modes(forms) for shape, forms in weights.items()}
    dofs = Dofs.of_plain(cell, k, {shape: Moments(forms) for shape, forms in weights.items()})
    if not space.size:
        raise InvalidArgument("the shape functions are all zero, or there are none")

    proofs.prove_unisolvent(space, dofs, notation)
    for shape, forms in weights.items():
        if 0 < shape.n < cell.n:
            proofs.prove_symmetric(forms, notation)
    part = dual_basis(space, dofs)
    if is_conforming:
        proofs.prove_conforming(part.basis, dofs, notation)

    key = Key(family, cell.n, k, max(map(sum, space.modes.exponents)))
    is_usual = proxy is None or proxy in allowed_proxies(cell.n, k)[:1]
    facts = {
        "sobolev": key.sobolev if is_conforming else "L2",
        "default_proxy": "none" if is_usual else proxy,
    }
    rows = np.arange(space.size)[:, None]
    arrays = {"product/parts": 0 * rows, "product/rows": rows}
    arrays["interpolation/degree"] = np.array([space.modes.degree])
    try:
        return lay_out(ElementId(key), dofs, arrays | part_arrays(0, part, dofs, key.r), facts)
    except OverflowError:
        raise TooLarge("the basis has coefficients that are too large for a double") from None


def _in_fewest_modes(forms: ModalForms) -> ModalForms:
    """Make the record independent of how the forms were written."""
    modes = forms.modes
    in_use = [modes.exponents[i] for i in used(forms.matrix.columns % len(modes))]
    return forms.in_modes(Modes.holding(modes.cell, [(0,) * modes.cell.n, *in_use]))


def _checked_cell(given: Any) -> Cell:
    cell = as_cell(given)
    if cell.n > MAX_N:
        raise TooLarge(f"the cell has n = {cell.n}, and the limit is {MAX_N}")
    if cell.n == 0 or not chart_of(cell).is_polynomial:
        raise InvalidArgument(f"the cell must be a product of simplices, found the {cell.name}")
    return cell


def _by_shape(weights: Any, cell: Cell, k: int) -> dict[Cell, tuple[str, list[Any]]]:
    """Give each shape of face that has weights their list, and its name for messages."""
    if not isinstance(weights, Mapping):
        raise InvalidArgument(
            "weights must map the dimensions of faces to lists of forms, as {0: [1], 2: [1]} "
            f"does; found {reprlib.repr(weights)}"
        )
    found: dict[Cell, tuple[str, list[Any]]] = {}
    for which, given in weights.items():
        entry = f"weights[{which!r}]"
        shapes = [shape for shape in faces_by_shape(cell) if _is_called(shape, which)]
        if not shapes:
            names = ", ".join(shape.name for shape in faces_by_shape(cell))
            raise InvalidArgument(
                f"{entry} names no face of the {cell.name}: use 0 to {cell.n}, or one of {names}"
            )
        items = as_list(entry, given)
        for shape in shapes if items else ():
            if shape.n < k:
                raise InvalidArgument(
                    f"{entry} is on a {shape.name}, where {k}-forms have no trace"
                )
            if shape in found:
                raise InvalidArgument(f"{found[shape][0]} and {entry} are both on the {shape.name}")
            found[shape] = entry, items
    return found


def _is_called(shape: Cell, which: object) -> bool:
    if isinstance(which, str):
        return shape == cell_named(which) or which.strip().lower() == shape.name
    is_dimension = isinstance(which, (int, np.integer)) and not isinstance(which, bool)
    return which == (shape.n if is_dimension else shape)
