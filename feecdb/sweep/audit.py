"""Check a store's files against their checksums and its index, and repair what is wrong."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from feecdb.build.proof import prove_element
from feecdb.calculus.quadrature import Rule
from feecdb.errors import DamagedFile, NewerFormat, NotFound, StoreError
from feecdb.index.indexed_folder import IndexedFolder
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import ElementId, id_of, sort_order
from feecdb.records.reports import CANNOT_BE_REBUILT, Problem, problem_of
from feecdb.store.folder import Folder
from feecdb.store.reading import has_additions, read_header, read_record, read_table
from feecdb.store.rows import Row, row_of_file
from feecdb.sweep.plan import Plan, cost
from feecdb.sweep.run import run_sweep
from feecdb.sweep.workers import Workers


class _Finding(NamedTuple):
    """What is wrong with an element, or with one of its tables."""

    element: ElementId
    fault: str | Exception
    rule: Rule | None = None


class _Changed(StoreError):
    """A file passes its own checks, but is not the one that was indexed."""


def audit(indexed: IndexedFolder, *, deep: bool, repair: bool, jobs: int | None) -> list[Problem]:
    """List the problems of a store, and whether each was repaired."""
    folder = indexed.folder
    rows = {id_of(row): row for row in indexed.index.search({})}
    elements = sorted({*rows, *folder.elements()}, key=sort_order)
    faults = {element: _fault(indexed, element, rows.get(element)) for element in elements}
    findings = [_Finding(element, fault) for element, fault in faults.items() if fault]
    findings += [*_later_elements(folder), *_table_findings(folder)]
    if deep:
        readable = [e for e, fault in faults.items() if not isinstance(fault, Exception)]
        findings += _disproved(folder, readable, jobs)
    if repair:
        _repair(indexed, findings, jobs)
        rows = {id_of(row): row for row in indexed.index.search({})}
    return [
        problem_of(found.element, _message(found), repair and _is_mended(indexed, found, rows))
        for found in findings
    ]


def _message(found: _Finding) -> str:
    is_lost = isinstance(found.fault, (DamagedFile, NotFound))
    if is_lost and is_custom(found.element.key.family):
        return f"{found.fault}; {CANNOT_BE_REBUILT}"
    return str(found.fault)


def _fault(indexed: IndexedFolder, element: ElementId, row: Row | None) -> str | Exception | None:
    path = indexed.folder.element_path(element)
    try:
        actual = row_of_file(path, read_record(path, element).attributes)
    except NotFound:
        return NotFound(f"it is in the index, but {path} is missing")
    except StoreError as error:
        return error
    if row is None:
        return f"{path} is not in the index"
    if row == actual:
        return None
    if row.fingerprint == actual.fingerprint and has_additions(path):
        with suppress(StoreError):
            indexed.index.update([actual])
        return None
    return _Changed(f"{path} does not match its checksum in the index")


def _later_elements(folder: Folder) -> Iterator[_Finding]:
    for element in folder.elements_past_the_limits():
        try:
            read_header(folder.element_path(element), element)
        except NewerFormat as error:
            yield _Finding(element, error)
        except (StoreError, NotFound):
            continue  # This version cannot judge it.


def _table_findings(folder: Folder) -> Iterator[_Finding]:
    for element, rule in folder.tables():
        if fault := _table_fault(folder, element, rule):
            yield _Finding(element, fault, rule)


def _table_fault(folder: Folder, element: ElementId, rule: Rule) -> Exception | None:
    try:
        read_table(folder.table_path(element, rule), element, rule)
    except (StoreError, NotFound) as error:
        return error
    return None


def _disproved(folder: Folder, elements: list[ElementId], jobs: int | None) -> list[_Finding]:
    task, dearest_first = partial(prove_element, folder), sorted(elements, key=cost, reverse=True)
    return [
        _Finding(element, DamagedFile(fault) if fault else str(failure))
        for element, fault, failure in Workers(jobs).map(task, dearest_first)
        if fault or failure
    ]


def _repair(indexed: IndexedFolder, findings: list[_Finding], jobs: int | None) -> None:
    """Delete the files that are shown to be wrong, and sweep. The index's word is not enough."""
    folder = indexed.folder
    defined = {found.element for found in findings if is_custom(found.element.key.family)}
    _index_defined(indexed, defined, jobs)
    findings = [found for found in findings if found.element not in defined]
    changed = [found.element for found in findings if isinstance(found.fault, _Changed)]
    for element, fault, rule in [*findings, *_disproved(folder, changed, jobs)]:
        if isinstance(fault, DamagedFile):
            with suppress(FileNotFoundError):
                os.unlink(
                    folder.table_path(element, rule) if rule else folder.element_path(element)
                )
    indexed.index.update(drop=changed)
    groups: dict[Rule | None, dict[ElementId, None]] = {}
    for element, fault, rule in findings:
        if not isinstance(fault, NewerFormat):
            groups.setdefault(rule, {})[element] = None
    for rule, elements in groups.items():
        run_sweep(indexed, Plan(tuple(elements), (rule,) if rule else ()), jobs)


def _index_defined(indexed: IndexedFolder, elements: set[ElementId], jobs: int | None) -> None:
    """Index the defined elements that pass their proof. Nothing can rebuild the others."""
    rows, _ = indexed.read_rows(elements)
    disproved = {
        found.element for found in _disproved(indexed.folder, list(map(id_of, rows)), jobs)
    }
    indexed.index.update(row for row in rows if id_of(row) not in disproved)


def _is_mended(indexed: IndexedFolder, found: _Finding, rows: dict[ElementId, Row]) -> bool:
    if is_custom(found.element.key.family) and isinstance(found.fault, DamagedFile):
        return False
    if found.rule:
        return not _table_fault(indexed.folder, found.element, found.rule)
    return not _fault(indexed, found.element, rows.get(found.element))
