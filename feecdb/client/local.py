"""A store in a folder. A hit reads one file; all else is imported when it is needed."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from feecdb.arrays import Array
from feecdb.build.files import build, ensure_element, ensure_table, warn_of_rebuild
from feecdb.calculus.quadrature import Rule
from feecdb.element.element import Element
from feecdb.element.table import table_arrays
from feecdb.errors import DamagedFile, InvalidArgument, NewerFormat, NotFound, StoreError, warn
from feecdb.lazy import lazy
from feecdb.naming.keys import ElementId
from feecdb.naming.table_sizes import DENSE_BYTES, table_bytes
from feecdb.records.record import Record
from feecdb.records.reports import Problem, Progress, problem_of
from feecdb.store import hdf5
from feecdb.store.folder import Folder
from feecdb.store.reading import open_record, read_header, read_record
from feecdb.store.rows import Filters, Row, row_of_file

if TYPE_CHECKING:
    from feecdb.index.indexed_folder import IndexedFolder
    from feecdb.sweep.plan import Plan

#: The cache folder of a user without a home. It holds nothing, and cannot be made.
NO_HOME = os.path.join(os.devnull, "feecdb")


class LocalStore:
    """The elements in one folder, with an index at `index_url` or inside it."""

    #: The environment variable that chooses the folder.
    _VARIABLE = "FEECDB_STORE"

    def __init__(self, root: str, index_url: str | None) -> None:
        self.folder, self._index_url = Folder(root), index_url
        self.location = self.folder.root

    @lazy
    def indexed(self) -> IndexedFolder:
        """The index."""
        from feecdb.index.indexed_folder import IndexedFolder

        return IndexedFolder(self.folder, self._index_url)

    def open(self, element: ElementId, compute: bool) -> Element:
        """Open an element, whose file is made good whenever it turns out missing or damaged."""
        recover = partial(self._recover, element, compute)
        try:
            record = open_record(self.folder.element_path(element), element, recover)
        except (NotFound, DamagedFile) as error:
            record = recover(error)
        return Element(record, self._table)

    def open_defined(self, element: ElementId) -> Element:
        """Read a defined element whole, since its file may be replaced. Its tables are not kept."""
        try:
            return Element(read_record(self.folder.element_path(element), element))
        except NotFound:
            raise NotFound(
                f"{element} is not in the store {self.location}; `feecdb add` stores it"
            ) from None

    def add(self, record: Record, replace: bool) -> None:
        """Store a defined element. Whenever this is killed, the store has the old or the new."""
        element, path = record.id, self.folder.element_path(record.id)
        # Some file systems do not tell letter cases apart.
        stem = element.stem.lower()
        self.make_folder()
        with self._managing(), self.folder.lock(stem):
            for other in self.folder.elements():
                if other != element and other.stem.lower() == stem:
                    raise InvalidArgument(f"{element} differs from the stored {other} only in case")
            taken = InvalidArgument(
                f"another element is stored as {element}: replace=True or --replace replaces it"
            )
            exists = os.path.lexists(path)
            if not (exists and _holds(path, record)):
                if exists and not replace:
                    raise taken
                if exists:
                    # The row goes first: a file without one is indexed again.
                    self.indexed.index.update(drop=[element])
                if not self.folder.write(stem, path, hdf5.image(record), replace=exists):
                    raise taken
            self._add_row(read_record(path, element))
        self.folder.tidy()

    def _recover(self, element: ElementId, compute: bool, error: Exception) -> Record:
        if compute:
            if isinstance(error, DamagedFile):
                warn_of_rebuild(error)
            return self._build(element)
        try:
            # Another process may have replaced the file just now.
            return read_record(self.folder.element_path(element), element)
        except NotFound:
            raise NotFound(f"{element} is not in the store {self.location}") from None

    def _build(self, element: ElementId) -> Record:
        try:
            record, is_new = ensure_element(self.folder, element)
        except OSError as error:
            warn(f"{self._cannot_write(error)}; {element} is built in memory")
            return build(element)
        if is_new:
            self._add_row(record)
            self.folder.tidy()
        return record

    def _add_row(self, record: Record) -> None:
        try:
            row = row_of_file(self.folder.element_path(record.id), record.attributes)
            self.indexed.index.update([row])
        except (StoreError, ValueError, ImportError, OSError) as error:
            warn(f"{error}; {record.id} is stored, and the next search or sweep indexes it")

    def _table(self, element: Element, rule: Rule) -> Mapping[str, Array]:
        if table_bytes(element, rule.degree)["points"] <= DENSE_BYTES:
            try:
                return ensure_table(self.folder, element, rule).arrays
            except OSError as error:
                warn(f"{self._cannot_write(error)}; the table is computed in memory")
        return table_arrays(element, rule)

    @property
    def _homeless(self) -> str | None:
        """What to tell a user without a home."""
        advice = f"there is no home folder to keep elements in: set {self._VARIABLE} to a folder"
        return advice if self.folder.root.startswith(NO_HOME) else None

    def _cannot_write(self, error: OSError) -> str:
        return (
            self._homeless
            or f"cannot write to the store {self.folder.root}: {error.strerror or error}"
        )

    @contextmanager
    def _managing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(f"cannot use the store {self.folder.root}: {error}") from None

    def make_folder(self) -> None:
        """Make the store, unless it is there."""
        if self._homeless:
            raise StoreError(self._homeless)
        with self._managing():
            os.makedirs(self.folder.root, exist_ok=True)

    def require_folder(self) -> None:
        """Raise `NotFound` if there is no store."""
        if not os.path.isdir(self.folder.root):
            missing = f"there is no store at {self.folder.root}; `feecdb populate` makes one"
            raise NotFound(self._homeless or missing)

    def find(self, filters: Filters) -> list[Row]:
        """Search the index."""
        with self._managing():
            return self.indexed.find(filters)

    def populate(
        self,
        plan: Plan,
        jobs: int | None,
        scheduler: str | None,
        on_progress: Callable[[Progress], object] | None,
    ) -> Progress:
        """Run a sweep."""
        from feecdb.sweep.run import run_sweep

        self.make_folder()
        with self._managing():
            return run_sweep(self.indexed, plan, jobs, scheduler, on_progress)

    def verify(self, deep: bool, repair: bool, jobs: int | None) -> list[Problem]:
        """Check the files and the index."""
        from feecdb.sweep.audit import audit

        self.require_folder()
        with self._managing():
            return audit(self.indexed, deep=deep, repair=repair, jobs=jobs)

    def reindex(self, claim: bool = False) -> list[Problem]:
        """Rebuild the index."""
        self.require_folder()
        with self._managing():
            if claim:
                self.indexed.index.claim()
            return [problem_of(*fault) for fault in self.indexed.rebuild().items()]

    def remove(self, element: ElementId) -> None:
        """Delete an element's files and row, unless they are a later version's."""
        self.require_folder()
        with self._managing():
            # If the index is away, nothing is deleted.
            is_indexed = element in self.indexed.index.elements()
            try:
                read_header(self.folder.element_path(element), element)
            except (NotFound, StoreError) as error:
                if isinstance(error, NewerFormat):
                    raise
            # The row goes first: a file without one is indexed again, whatever happens next.
            self.indexed.index.update(drop=[element])
            if not self.folder.remove(element) and not is_indexed:
                raise NotFound(f"{element} is not in the store {self.location}")


def _holds(path: str, record: Record) -> bool:
    """Tell whether a file is sound, and holds this very element."""
    try:
        stored = read_record(path, record.id)
    except (DamagedFile, NotFound):
        return False
    return bool(stored.attributes["fingerprint"] == record.attributes["fingerprint"])
