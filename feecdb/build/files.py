"""An element's files. Whoever asks for them updates the index, so workers need no SQLAlchemy."""

from __future__ import annotations

import os
from collections.abc import Sequence

from feecdb.calculus.quadrature import Rule, default_rule
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.element.table import table_arrays
from feecdb.errors import DamagedFile, NewerFormat, NotFound, StoreError, warn
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import ElementId, id_of
from feecdb.records.record import Record
from feecdb.store import hdf5
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record, read_table
from feecdb.store.rows import Row, row_of_file


def build(element: ElementId) -> Record:
    """Build a record in memory. A hit never comes here, and so never imports FLINT or SciPy."""
    from feecdb.build.whole import build_record

    if is_custom(element.key.family):
        raise StoreError(f"{element} is a defined element, which nothing can rebuild")
    return build_record(element)


def warn_of_rebuild(error: DamagedFile) -> None:
    """Tell the user that a damaged file is about to be replaced."""
    warn(f"{error}; rebuilding it")


def ensure_element(folder: Folder, element: ElementId) -> tuple[Record, bool]:
    """Return a sound record that is stored, and whether this call built it.

    A file of a later version raises `NewerFormat`, and stays as it is.
    """
    path = folder.element_path(element)
    with folder.lock(element.stem):
        try:
            return read_record(path, element), False
        except (NotFound, DamagedFile) as error:
            is_damaged = isinstance(error, DamagedFile)
        record = build(element)
        if not folder.write(element.stem, path, hdf5.image(record), replace=is_damaged):
            return read_record(path, element), False  # There are no locks, and another was quicker.
        return record, True


def ensure_table(folder: Folder, element: Element, rule: Rule) -> Record:
    """Return a table other than the element's default, and store it if no intact file has it."""
    name = id_of(element)
    path, may_write = folder.table_path(name, rule), True
    try:
        return read_table(path, name, rule)
    except NotFound:
        pass
    except NewerFormat:
        may_write = False
    except DamagedFile as error:
        warn_of_rebuild(error)
    facts = name.key._asdict() | {"format": "feecdb table", "table_degree": rule.degree}
    facts["fingerprint"] = element.fingerprint
    facts["format_version"] = version = core_of(element).record.format
    if version > 1:
        facts["variant"] = name.variant
    record = Record(facts, table_arrays(element, rule))
    if may_write:
        with folder.lock(name.stem):
            folder.write(name.stem, path, hdf5.image(record), replace=True)
    return record


def missing_tables(
    folder: Folder, element: ElementId, default_degree: int, rules: Sequence[Rule]
) -> list[Rule]:
    """List the rules, other than the default, that have no file. Degree −1 is the default one."""
    wanted = {
        rule if rule.degree >= 0 else default_rule(default_degree, rule.kind) for rule in rules
    }
    others = sorted(wanted - {Rule(default_degree)})
    return [rule for rule in others if not os.path.exists(folder.table_path(element, rule))]


def store_element(folder: Folder, rules: Sequence[Rule], element: ElementId) -> tuple[Row, bool]:
    """Store an element and its extra tables; return its row, and whether anything was new."""
    try:
        record, is_new = ensure_element(folder, element)
        missing = missing_tables(folder, element, record.attributes["table_degree"], rules)
        for rule in missing:
            ensure_table(folder, Element(record), rule)
    except OSError as error:
        raise StoreError(f"cannot write to the store {folder.root}: {error.strerror}") from None
    return row_of_file(folder.element_path(element), record.attributes), is_new or bool(missing)
