"""Keeps the index in step with the files, which are the truth."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable
from functools import cached_property

from feecdb.errors import NewerFormat, NotFound, StoreError
from feecdb.index.database import Database
from feecdb.index.queries import Index
from feecdb.keys import Key
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record
from feecdb.store.rows import Filters, Row, row_of_file


class IndexedFolder:
    """A folder with its index."""

    def __init__(self, folder: Folder, url: str | None) -> None:
        self.folder = folder
        self.index = Index(Database(folder, url))

    def read_rows(self, keys: Iterable[Key]) -> tuple[list[Row], dict[Key, str]]:
        """Make the rows of sound files, and say what is wrong with the others."""
        rows, faults = [], {}
        for key in keys:
            path = self.folder.element_path(key)
            try:
                rows.append(row_of_file(path, read_record(path, key).attributes))
            except (StoreError, NotFound, OSError) as error:
                faults[key] = str(error)
        return rows, faults

    def find(self, filters: Filters) -> list[Row]:
        """Search, after adding any file whose writer died before it could add the row."""
        is_embedded = self.index.database.is_embedded
        if (
            is_embedded
            and not os.path.exists(self.folder.index_path)
            and not self.folder.element_keys()
        ):
            return []
        try:
            return self._search(self.index, filters)
        except StoreError as error:
            if not is_embedded or isinstance(error, NewerFormat):
                raise
        return self._search(self._stand_in, filters)

    def _search(self, index: Index, filters: Filters) -> list[Row]:
        # The search comes first: if it finds damage, the index is empty afterwards.
        rows = index.search(filters)
        indexed = index.element_keys()
        added, _ = self.read_rows(key for key in self.folder.element_keys() if key not in indexed)
        index.update(added)
        return index.search(filters) if added else rows

    @cached_property
    def _stand_in(self) -> Index:
        """An index of our own, for a read-only store whose index is missing or behind."""
        self._scratch = tempfile.TemporaryDirectory(prefix="feecdb-index-")
        return Index(Database(Folder(self._scratch.name), None))

    def rebuild(self) -> dict[Key, str]:
        """Replace all rows by those of the sound files, and say what is wrong with the others."""
        rows, faults = self.read_rows(self.folder.element_keys())
        self.index.update(rows, clear=True)
        return faults
