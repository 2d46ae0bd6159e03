"""Index rows as a table, JSON or CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable, Sequence

from feecdb.classical import classical_names
from feecdb.errors import size_text
from feecdb.store.rows import Row


def _table(rows: Sequence[Row]) -> str:
    if not rows:
        return "no stored element matches; `feecdb populate` fills the store\n"
    layout = "{:<6} {:>2} {:>2} {:>2} {:>6}  {:<9} {:>8}  {}"
    lines = [layout.format("family", "n", "k", "r", "DOFs", "space", "file", "classical names")]
    for row in rows:
        names = ", ".join(classical_names(row.key))
        lines.append(layout.format(*row.key, row.dim, row.sobolev, size_text(row.file_size), names))
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running text that came with a file from elsewhere."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [Row._fields, *(map(_as_text, r) for r in rows)]
    )
    return text.getvalue()


LISTINGS: dict[str, Callable[[Sequence[Row]], str]] = {
    "table": _table,
    "json": lambda rows: json.dumps([row._asdict() for row in rows], indent=2) + "\n",
    "csv": _csv,
}
