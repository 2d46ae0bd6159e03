"""Exact work on a record that has been built: expand it, and prove it again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.calculus.indices import Index, alternators
from feecdb.errors import InvalidArgument
from feecdb.exact import simplex as on_simplex
from feecdb.exact.derivative import derivative_into
from feecdb.exact.dual import Part, prove_dual
from feecdb.exact.expansions import ModalForms, sum_of_products
from feecdb.exact.matrix import Matrix
from feecdb.exact.operators import Modes
from feecdb.record import Record, product_blocks

#: The coefficients of a polynomial, as {exponents: (numerator, denominator)}.
Polynomial = dict[Index, tuple[int, int]]


def _read(record: Record, part: int, name: str) -> ModalForms:
    arrays, path = record.arrays, f"parts/{part}"
    cell = Cell(tuple(arrays[f"{path}/factors"].tolist()))
    modes = Modes(cell, map(tuple, arrays[f"{path}/modes"].tolist()))
    k = arrays[f"{path}/components"].shape[1]
    return ModalForms(modes, k, Matrix.from_arrays(arrays, f"{path}/{name}"))


def multiplied_out(record: Record, name: str) -> ModalForms:
    """Give the whole element's ``"coefficients"`` or ``"dof_matrix"``, still sparse."""
    blocks = product_blocks(record.arrays)
    parts = {p: _read(record, p, name) for p in {p for block in blocks for p in block}}
    forms = sum_of_products([[parts[p] for p in block] for block in blocks])
    return forms._replace(matrix=forms.matrix.take(np.concatenate([*blocks.values()]).argsort()))


def _whole(record: Record) -> Part:
    return Part(multiplied_out(record, "coefficients"), multiplied_out(record, "dof_matrix"))


def as_one_part(record: Record) -> dict[str, Array]:
    """Lay out a product's sparse matrices as if it had been solved whole."""
    basis, functionals = _whole(record)
    return {
        "parts/0/modes": basis.modes.as_array(),
        **basis.matrix.to_arrays("parts/0/coefficients"),
        **functionals.matrix.to_arrays("parts/0/dof_matrix"),
    }


def derivative_between(source: Record, target: Record) -> dict[str, Array]:
    """Lay out the matrix ``d`` from one element to any other that holds its derivatives."""
    key, other = source.key, target.key
    if (other.cell, other.k) != (key.cell, key.k + 1):
        raise InvalidArgument(
            f"d of {key} gives {key.k + 1}-forms on the {key.cell.name}, "
            f"but {other} has {other.k}-forms on the {other.cell.name}"
        )
    matrix = derivative_into(multiplied_out(source, "coefficients"), _whole(target))
    if matrix is None:
        raise InvalidArgument(f"{other} does not hold du for every u in {key}; {key.next()} does")
    return matrix.to_arrays("d")


def prove_again(record: Record) -> None:
    """Check that each stored basis is dual to its stored DOFs."""
    for part in range(record.arrays["product/parts"].max() + 1):
        prove_dual(*(_read(record, part, name).matrix for name in ("dof_matrix", "coefficients")))


def in_monomials(record: Record, dofs: Sequence[int]) -> list[list[Polynomial]]:
    """Expand some basis functions in monomials, component by component."""
    modes, k, matrix = multiplied_out(record, "coefficients")
    width = len(alternators(modes.cell.n, k))
    change = Matrix.identity(width).kron(modes.each_factor(on_simplex.to_monomials))
    expanded = (matrix.take(np.array(dofs, int)) @ change).sorted()
    forms: list[list[Polynomial]] = [[{} for _ in range(width)] for _ in dofs]
    entries = zip(expanded.rows.tolist(), expanded.columns.tolist(), expanded.values, strict=True)
    for row, column, value in entries:
        component, mode = divmod(column, len(modes))
        forms[row][component][modes.exponents[mode]] = int(value.p), int(value.q)
    return forms
