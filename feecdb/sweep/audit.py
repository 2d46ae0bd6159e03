"""Check a store's files against their checksums and its index, and repair what is wrong."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import partial

from feecdb.build.proof import prove_element
from feecdb.errors import DamagedFile, NotFound, StoreError
from feecdb.index.indexed_folder import IndexedFolder
from feecdb.keys import Key, sort_order
from feecdb.reports import Problem
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record, read_table
from feecdb.store.rows import Row, row_of_file
from feecdb.sweep.plan import Plan, cost
from feecdb.sweep.run import run_sweep
from feecdb.sweep.workers import Workers


class _Findings:
    """Problems, each with the file to delete before a sweep can repair it."""

    def __init__(self) -> None:
        self.items: list[tuple[Problem, str | None, tuple[int, ...]]] = []

    def add(self, key: Key, fault: object, bad_file: str | None = None, *degrees: int) -> None:
        self.items.append((Problem(key, str(fault)), bad_file, degrees))


def audit(indexed: IndexedFolder, *, deep: bool, repair: bool, jobs: int | None) -> list[Problem]:
    """List the problems of a store, and whether each was repaired."""
    folder, findings = indexed.folder, _Findings()
    rows = {row.key: row for row in indexed.index.search({})}
    keys = sorted({*rows, *folder.element_keys()}, key=sort_order)
    readable = [key for key in keys if _check_element(folder, key, rows.get(key), findings)]
    for key, degree in folder.table_keys():
        path = folder.table_path(key, degree)
        try:
            read_table(path, key, degree)
        except (StoreError, NotFound) as error:
            findings.add(key, error, path if isinstance(error, DamagedFile) else None, degree)
    if deep:
        task = partial(prove_element, folder)
        for key, fault, failure in Workers(jobs).map(
            task, sorted(readable, key=cost, reverse=True)
        ):
            if fault or failure:
                findings.add(key, fault or failure, folder.element_path(key) if fault else None)
    return _repair(indexed, findings, jobs) if repair else [item[0] for item in findings.items]


def _check_element(folder: Folder, key: Key, row: Row | None, findings: _Findings) -> bool:
    path = folder.element_path(key)
    try:
        actual = row_of_file(path, read_record(path, key).attributes)
    except NotFound:
        findings.add(key, f"it is in the index, but {path} is missing")
    except StoreError as error:
        findings.add(key, error, path if isinstance(error, DamagedFile) else None)
    else:
        if row is None:
            findings.add(key, f"{path} is not in the index")
        elif row != actual:
            findings.add(key, f"{path} does not match its checksum in the index", path)
        return row in (None, actual)
    return False


def _repair(indexed: IndexedFolder, findings: _Findings, jobs: int | None) -> list[Problem]:
    groups: dict[tuple[int, ...], dict[Key, None]] = {}
    for problem, bad_file, degrees in findings.items:
        groups.setdefault(degrees, {})[problem.key] = None
        if bad_file:
            with suppress(FileNotFoundError):
                os.unlink(bad_file)
    failed: dict[Key, str] = {}
    for degrees, keys in groups.items():
        failed |= run_sweep(indexed, Plan(tuple(keys), degrees), jobs).failed
    return [
        problem._replace(
            repaired=problem.key not in failed and _is_sound(indexed, problem.key, degrees)
        )
        for problem, _, degrees in findings.items
    ]


def _is_sound(indexed: IndexedFolder, key: Key, degrees: tuple[int, ...]) -> bool:
    try:
        for degree in degrees:
            read_table(indexed.folder.table_path(key, degree), key, degree)
    except (StoreError, NotFound):
        return False
    return True
