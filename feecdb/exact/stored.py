"""Exact work on a record that has been built: expand it, and prove it again."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.calculus.charts import chart_of
from feecdb.errors import InvalidArgument
from feecdb.exact.balls import with_certainty
from feecdb.exact.definition import Definition
from feecdb.exact.derivative import derivative_into
from feecdb.exact.dofs import Dofs
from feecdb.exact.dual import Part, prove_dual
from feecdb.exact.expansions import ModalForms, sum_of_products
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments
from feecdb.exact.operators import Modes
from feecdb.memory import check_memory
from feecdb.records.record import Record, product_blocks

T = TypeVar("T")

#: What one entry of an exact matrix takes at its peak.
ENTRY_BYTES = 300


def exactly(compute: Callable[[], T], *records: Record) -> T:
    """Compute with some elements: in balls, if any of them is irrational."""
    return compute() if all(record.fact("exact") for record in records) else with_certainty(compute)


def read_forms(record: Record, part: int, name: str) -> ModalForms:
    """Read a part's ``"coefficients"`` or ``"dof_matrix"``."""
    arrays, path = record.arrays, f"parts/{part}"
    cell = Cell(tuple(arrays[f"{path}/factors"].tolist()))
    modes = Modes(cell, map(tuple, arrays[f"{path}/modes"].tolist()))
    k = arrays[f"{path}/components"].shape[1]
    return ModalForms(modes, k, Matrix.from_arrays(arrays, f"{path}/{name}"))


def stored_parts(record: Record) -> list[Part]:
    """Read the parts as the record holds them."""
    return [
        Part(read_forms(record, number, "coefficients"), read_forms(record, number, "dof_matrix"))
        for number in _part_numbers(record)
    ]


def solved_parts(record: Record) -> list[Part]:
    """Give the parts as the solve has them: solved again, if the record holds anything else."""
    if record.fact("exact") and chart_of(record.cell).is_polynomial:
        return stored_parts(record)
    return [element.part for element in Definition.of(record.id).parts()]


def _part_numbers(record: Record) -> range:
    return range(record.arrays["product/parts"].max() + 1)


def stored_dofs(record: Record) -> Dofs:
    """Read DOFs that are moments, or combinations of moments, as the record holds them."""
    cell, arrays = record.cell, record.arrays
    dofs, functionals = record.face_dofs, record.face_functionals
    kinds, plain, counts = dict.fromkeys(dofs), {}, {}
    for number, shape, faces in record.face_kinds:
        kinds |= dict.fromkeys(faces, number)
        counts[number] = len(dofs[faces[0]])
        if functionals[faces[0]]:
            exponents = map(tuple, arrays[f"shapes/{number}/modes"].tolist())
            modes = Modes(chart_of(cell).on_face(shape).domain, exponents)
            weights = Matrix.from_arrays(arrays, f"shapes/{number}/weights")
            plain[number] = Moments(ModalForms(modes, record.k, weights))
    combination = Matrix.from_arrays(arrays, "combination") if record.fact("combined") else None
    return Dofs(cell, record.k, kinds, plain, counts, combination)


def solved_dofs(record: Record) -> Dofs:
    """Give the DOFs as the solve has them: stated again, if the record holds them rounded."""
    is_whole = record.fact("exact") and record.fact("functionals") == "moments"
    return stored_dofs(record) if is_whole else Definition.of(record.id).dofs


def multiplied_out(record: Record, factors: Sequence[ModalForms]) -> ModalForms:
    """Put the parts' bases, or their functionals, together as the whole element's, still sparse."""
    blocks = product_blocks(record.arrays)
    entries = sum(math.prod(len(factors[p].matrix.rows) for p in block) for block in blocks)
    check_memory(f"the multiplied-out basis of {record.id}", ENTRY_BYTES * entries)
    forms = sum_of_products([[factors[p] for p in block] for block in blocks])
    return forms.take(np.concatenate([*blocks.values()]).argsort())


def whole(record: Record, parts: Sequence[Part]) -> Part:
    """Do that for both."""
    return Part(*(multiplied_out(record, factors) for factors in zip(*parts, strict=True)))


def as_one_part(record: Record) -> dict[str, Array]:
    """Lay out a product's sparse matrices as if it had been solved whole."""

    def lay_out() -> dict[str, Array]:
        basis, functionals = whole(record, solved_parts(record))
        return {
            "parts/0/modes": basis.modes.as_array(),
            **basis.matrix.to_arrays("parts/0/coefficients"),
            **functionals.matrix.to_arrays("parts/0/dof_matrix"),
        }

    return exactly(lay_out, record)


def derivative_between(source: Record, target: Record) -> dict[str, Array]:
    """Lay out the matrix ``d`` from one element to any other that holds its derivatives."""
    key, other = source.key, target.key
    if (target.cell, target.k) != (source.cell, source.k + 1):
        raise InvalidArgument(
            f"d of {key} gives {key.k + 1}-forms on the {source.cell.name}, "
            f"but {other} has {other.k}-forms on the {target.cell.name}"
        )

    def lay_out() -> dict[str, Array]:
        basis = multiplied_out(source, [part.basis for part in solved_parts(source)])
        matrix = derivative_into(basis, whole(target, solved_parts(target)))
        if matrix is None:
            advice = f"; {key.next()} does" if key.next() else ""
            raise InvalidArgument(f"{other} does not contain du for every u in {key}{advice}")
        return matrix.to_arrays("d")

    return exactly(lay_out, source, target)


def prove_again(record: Record) -> None:
    """Check that each stored basis is dual to its stored DOFs, unless both are rounded."""
    for basis, functionals in stored_parts(record) if record.fact("exact") else ():
        prove_dual(functionals.matrix, basis.matrix)
