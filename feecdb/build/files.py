"""An element's files. Whoever asks for them updates the index, so workers need no SQLAlchemy."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence

from feecdb.element.element import Element
from feecdb.element.table import table_arrays
from feecdb.errors import DamagedFile, FeecWarning, NotFound, StoreError
from feecdb.keys import Key
from feecdb.record import Record
from feecdb.store import hdf5
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record, read_table
from feecdb.store.rows import Row, row_of_file


def build(key: Key) -> Record:
    """Build a record in memory. A hit never comes here, and so never imports FLINT or SciPy."""
    from feecdb.build.whole import build_record

    return build_record(key)


def ensure_element(folder: Folder, key: Key) -> tuple[Record, bool]:
    """Return a sound record that is stored, and whether this call built it.

    A file of a newer format raises `NewerFormat`, and stays as it is.
    """
    path = folder.element_path(key)
    with folder.lock(key.stem):
        try:
            return read_record(path, key), False
        except (NotFound, DamagedFile) as error:
            is_damaged = isinstance(error, DamagedFile)
        record = build(key)
        if not folder.write(key, path, hdf5.image(record), replace=is_damaged):
            return read_record(path, key), False  # There are no locks, and another was quicker.
        return record, True


def ensure_table(folder: Folder, element: Element, degree: int) -> Record:
    """Return a table other than the element's default, and store it if it is not stored."""
    key, path = element.key, folder.table_path(element.key, degree)
    try:
        return read_table(path, key, degree)
    except NotFound:
        pass
    except DamagedFile as error:
        warnings.warn(f"{error}; rebuilding it", FeecWarning, stacklevel=2)
    facts = {"format": "feecdb table", "fingerprint": element.fingerprint, "table_degree": degree}
    record = Record(key._asdict() | facts, table_arrays(element, degree))
    with folder.lock(key.stem):
        folder.write(key, path, hdf5.image(record), replace=True)
    return record


def missing_tables(folder: Folder, key: Key, default: int, degrees: Sequence[int]) -> list[int]:
    """List the degrees, other than the default, that have no file."""
    return [d for d in degrees if d != default and not os.path.exists(folder.table_path(key, d))]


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
