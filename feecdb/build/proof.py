"""Prove a stored element again."""

from __future__ import annotations

import time

import numpy as np

from feecdb.build.files import build
from feecdb.errors import InvalidArgument
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import ElementId
from feecdb.records.record import Record
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record


def prove_element(folder: Folder, element: ElementId) -> str | None:
    """Redo the exact proof on a file's numbers, compare with a new build, and name any fault."""
    from feecdb.exact.stored import prove_again

    path = folder.element_path(element)
    stored = read_record(path, element)
    try:
        if is_custom(element.key.family):
            _compare(stored, defined_anew(stored))
        else:
            prove_again(stored)
            _compare(stored, build(element))
    except (ArithmeticError, InvalidArgument) as error:
        return f"{path} is wrong: {error}"
    return None


def defined_anew(record: Record) -> Record:
    """Prove a defined element from its record alone, and give the whole record that follows."""
    from feecdb.build.whole import completed
    from feecdb.custom.definition import proved_again

    start = time.perf_counter()
    try:
        exact = proved_again(record)
    except InvalidArgument:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InvalidArgument(f"its arrays do not fit together: {error!r}") from None
    if exact.attributes["fingerprint"] != record.attributes["fingerprint"]:
        raise InvalidArgument("its basis is not the one that its shape functions and DOFs give")
    return completed(exact, start)


def _compare(stored: Record, built: Record) -> None:
    for name, expected in built.arrays.items():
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
            raise ArithmeticError(f"{name} differs from a new build")
