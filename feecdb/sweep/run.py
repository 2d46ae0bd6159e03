"""A sweep: skip what is stored, hand the rest to the workers, and index what they finish."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial

from feecdb.build.files import missing_tables, store_element
from feecdb.errors import DamagedFile, FeecWarning, NotFound, StoreError
from feecdb.index.indexed_folder import IndexedFolder
from feecdb.keys import Key
from feecdb.reports import Progress
from feecdb.store.reading import read_header, read_record
from feecdb.store.rows import Row
from feecdb.sweep.plan import Plan, cost
from feecdb.sweep.workers import Workers

_INDEX_EVERY_SECONDS = 1.0


def open_workers(indexed: IndexedFolder, jobs: int | None, scheduler: str | None) -> Workers:
    """Start processes here, or connect to a Dask scheduler."""
    if not scheduler:
        return Workers(jobs)
    from feecdb.sweep.cluster import Cluster

    return Cluster(scheduler, indexed.folder)


def run_sweep(
    indexed: IndexedFolder,
    plan: Plan,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Progress:
    """Store every element of a plan. One that fails does not stop the others."""
    folder, notify = indexed.folder, on_progress or (lambda _: None)
    rows = {row.key: row for row in indexed.index.search({})}
    pending = [key for key in plan.keys if not _is_done(indexed, key, plan, rows.get(key))]
    state = Progress(len(plan.keys), 0, len(plan.keys) - len(pending), {}, float(not pending))
    folder.tidy()
    if not pending:
        notify(state)
        return state
    total_cost, task = sum(map(cost, pending)), partial(store_element, folder, plan.degrees)
    with (
        closing(open_workers(indexed, jobs, scheduler)) as workers,
        closing(_Indexer(indexed)) as indexer,
    ):
        notify(state)
        for key, result, error in workers.map(task, pending):
            if error is not None:
                state = state._replace(failed={**state.failed, key: error})
            else:
                row, is_new = result
                indexer.add(row)
                state = state._replace(
                    built=state.built + is_new, skipped=state.skipped + (not is_new)
                )
            is_over = state.built + state.skipped + len(state.failed) == state.total
            state = state._replace(
                fraction=1.0 if is_over else state.fraction + cost(key) / total_cost
            )
            notify(state)
    folder.tidy()
    return state


def _is_done(indexed: IndexedFolder, key: Key, plan: Plan, row: Row | None) -> bool:
    try:
        # Whoever asks for a single element may have found damage that its header does not show.
        path = indexed.folder.element_path(key)
        header = read_header(path, key) if len(plan.keys) > 1 else read_record(path, key).attributes
    except DamagedFile as error:
        warnings.warn(f"{error}; rebuilding it", FeecWarning, stacklevel=2)
        return False
    except (NotFound, StoreError):
        return False
    is_indexed = row and (row.built_at, row.build_seconds) == (
        header["built_at"],
        header["build_seconds"],
    )
    return bool(is_indexed) and not missing_tables(
        indexed.folder, key, header["table_degree"], plan.degrees
    )


class _Indexer:
    """Adds rows in batches, and keeps them while the database is away."""

    def __init__(self, indexed: IndexedFolder) -> None:
        self._index = indexed.index
        self._rows: list[Row] = []
        self._due = 0.0

    def add(self, row: Row) -> None:
        self._rows.append(row)
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + (30 if self._flush() else _INDEX_EVERY_SECONDS)

    def _flush(self) -> StoreError | None:
        try:
            self._index.update(self._rows)
        except StoreError as error:
            return error
        self._rows = []
        return None

    def close(self) -> None:
        if error := self._flush():
            message = f"{error}; the files are stored, and the next search or sweep indexes them"
            warnings.warn(message, FeecWarning, stacklevel=2)
