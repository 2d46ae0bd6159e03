"""Index rows as a table, JSON or CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable, Sequence

from feecdb.errors import size_text
from feecdb.naming.classical import classical_names
from feecdb.naming.keys import words_of
from feecdb.store.rows import Row


def _table(rows: Sequence[Row], with_variant: bool) -> str:
    if not rows:
        return "no stored element matches; `feecdb populate` fills the store\n"
    keys = [["family", "n", "k", "r"], *(words_of(row.key) for row in rows)]
    widths = [max(2, *map(len, column)) for column in zip(*keys, strict=True)]
    layout = "{{:<{}}} {{:>{}}} {{:>{}}} {{:>{}}} ".format(*widths) + "{:>6}  {:<9} {:>8}  {}"
    lines = [layout.format(*keys[0], "DOFs", "space", "file", "classical names")]
    variants = ["variant", *(row.variant for row in rows)]
    for row, words in zip(rows, keys[1:], strict=True):
        names = ", ".join(classical_names(row.key))
        lines.append(layout.format(*words, row.dim, row.sobolev, size_text(row.file_size), names))
    if with_variant:
        lines = [f"{variant:<13}{line}" for variant, line in zip(variants, lines, strict=True)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running text that came with a file from elsewhere."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def _columns(with_variant: bool) -> tuple[str, ...]:
    return (*Row._fields, "variant") if with_variant else Row._fields


def _csv(rows: Sequence[Row], with_variant: bool) -> str:
    text, columns = io.StringIO(), _columns(with_variant)
    lines = ([_as_text(getattr(row, name)) for name in columns] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([columns, *lines])
    return text.getvalue()


def _json(rows: Sequence[Row], with_variant: bool) -> str:
    entries = [{name: getattr(row, name) for name in _columns(with_variant)} for row in rows]
    return json.dumps(entries, indent=2) + "\n"


#: Each takes the rows, and whether to add a column for the variant.
LISTINGS: dict[str, Callable[[Sequence[Row], bool], str]] = {
    "table": _table,
    "json": _json,
    "csv": _csv,
}
