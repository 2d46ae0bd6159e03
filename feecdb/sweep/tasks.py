"""What runs inside a worker. Nothing here imports SQLAlchemy, so that workers start quickly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from feecdb.element.element import Element
from feecdb.errors import StoreError
from feecdb.keys import Key
from feecdb.store.folder import Folder
from feecdb.store.records import read_record
from feecdb.store.rows import Row, row_of_file
from feecdb.sweep.work import build, ensure_element, ensure_table, missing_tables


def store_element(folder: Folder, degrees: Sequence[int], key: Key) -> tuple[Row, bool]:
    """Store an element and its extra tables; return its row, and whether anything was new."""
    try:
        record, is_new = ensure_element(folder, key)
        missing = missing_tables(folder, key, record.attributes["table_degree"], degrees)
        for degree in missing:
            ensure_table(folder, Element(record), degree)
    except OSError as error:
        raise StoreError(f"cannot write to the store {folder.root}: {error.strerror}") from None
    return row_of_file(folder.element_path(key), record.attributes), is_new or bool(missing)


def prove_element(folder: Folder, key: Key) -> str | None:
    """Redo the exact proof on a file's numbers, compare with a new build, and name any fault."""
    from feecdb.exact.stored import prove_again

    path = folder.element_path(key)
    stored = read_record(path, key)
    try:
        prove_again(stored)
    except ArithmeticError as error:
        return f"{path} is wrong: {error}"
    for name, expected in build(key).arrays.items():
        found = stored.arrays.get(name)
        if name.startswith("interpolation/matrix/"):
            continue  # Which of its round-off errors are exactly zero depends on the machine.
        # Tables are sums of floats, whose last digits depend on the BLAS.
        slack = 1e-11 * np.abs(expected).max(initial=0) * name.startswith(("tables", "interp"))
        if (
            found is None
            or found.shape != expected.shape
            or not np.all(abs(found - expected) <= slack)
        ):
            return f"{path} is wrong: {name} differs from a new build"
    return None
