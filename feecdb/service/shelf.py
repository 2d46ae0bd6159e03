"""Stored elements for the routes: checked whole, remembered while their file stays the same."""

from __future__ import annotations

import os
from functools import lru_cache
from typing import Any

from feecdb.element.core import core_of, with_proxy
from feecdb.element.element import Element
from feecdb.errors import NotFound
from feecdb.export.summary import describe
from feecdb.naming.keys import ElementId
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record
from feecdb.store.rows import Row, row_of_file

#: The largest element takes about 100 MB once it has been tabulated, and a small one 2 MB.
KEPT_LARGE, KEPT_SMALL, SMALL_FILE_BYTES = 16, 256, 2**20

Facts = tuple[Row, dict[str, Any]]


class Shelf:
    """Reads a folder, and never builds."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._large = lru_cache(KEPT_LARGE)(self._read_element)
        self._small = lru_cache(KEPT_SMALL)(self._read_element)
        self._rows = lru_cache(4096)(self._read_row)

    def _version(self, name: ElementId) -> tuple[int, ...]:
        try:
            status = os.stat(self.folder.element_path(name))
        except FileNotFoundError:
            raise NotFound(f"{name} is not in this store") from None
        return status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns

    def _read_element(self, name: ElementId, _version: tuple[int, ...]) -> Element:
        return Element(read_record(self.folder.element_path(name), name))

    def _read_row(self, name: ElementId, _version: tuple[int, ...]) -> Facts:
        element = self.element(name)
        row = row_of_file(self.folder.element_path(name), core_of(element).record.attributes)
        return row, describe(element)

    def element(self, name: ElementId, proxy: str | None = None) -> Element:
        """Give an element, or raise if its file is missing or damaged."""
        version = self._version(name)
        read = self._small if version[0] <= SMALL_FILE_BYTES else self._large
        return with_proxy(read(name, version), proxy)

    def facts(self, name: ElementId) -> Facts:
        """Give an undamaged file's row and its description, which are cheap to keep for all."""
        return self._rows(name, self._version(name))
