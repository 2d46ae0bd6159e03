"""Where a store keeps its files. A key gives its file's path, so a hit needs no index."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from feecdb.errors import InvalidArgument
from feecdb.families import FAMILIES
from feecdb.keys import Key, is_key, sort_order
from feecdb.store import atomic

_STEM = r"([A-Za-z]+-?)_(\d+)_(\d+)_(\d+)"
_ELEMENT, _TABLE = re.compile(rf"{_STEM}\.h5"), re.compile(rf"{_STEM}\.q(\d+)\.h5")
_TEMPORARY = re.compile(r"\.(.+)\.[0-9a-f]{16}\.part")
_DAY = 86400


class Folder:
    """``elements/<family>/<stem>.h5``, ``tables/<stem>.q<degree>.h5``, and ``work/``."""

    def __init__(self, root: str) -> None:
        self.root = os.path.abspath(os.path.expanduser(root))
        if os.path.exists(self.root) and not os.path.isdir(self.root):
            raise InvalidArgument(f"a store is a folder, but {self.root} is a file")
        self.index_path = os.path.join(self.root, "index.sqlite")
        self._work = os.path.join(self.root, "work")

    def element_path(self, key: Key) -> str:
        """Give the path of an element's file."""
        return os.path.join(self.root, "elements", key.family, f"{key.stem}.h5")

    def table_path(self, key: Key, degree: int) -> str:
        """Give the path of a table other than the element's default."""
        return os.path.join(self.root, "tables", f"{key.stem}.q{degree}.h5")

    def element_keys(self) -> list[Key]:
        """List the elements that have a file."""
        names = (name for family in FAMILIES for name in _names(self.root, "elements", family))
        return sorted({key for key, _ in _parse(_ELEMENT, names)}, key=sort_order)

    def table_keys(self) -> list[tuple[Key, int]]:
        """List the key and degree of each table that has a file of its own."""
        found = _parse(_TABLE, iter(_names(self.root, "tables")))
        return sorted((key, int(match[5])) for key, match in found)

    def lock(self, stem: str, *, wait: bool = True) -> AbstractContextManager[bool]:
        """Lock the files of one element, or the index."""
        os.makedirs(self._work, exist_ok=True)
        return atomic.lock(os.path.join(self._work, f"{stem}.lock"), wait=wait)

    @contextmanager
    def scratch(self, stem: str) -> Iterator[str]:
        """Give a temporary name on the store's file system. Hold the lock on `stem` meanwhile."""
        os.makedirs(self._work, exist_ok=True)
        with atomic.temporary_name(self._work, stem) as path:
            yield path

    def write(self, key: Key, path: str, data: bytes, *, replace: bool) -> bool:
        """Publish a file of the element `key`, whose lock the caller holds."""
        with self.scratch(key.stem) as temporary:
            with open(temporary, "xb") as file:
                file.write(data)
            return self.adopt(temporary, path, replace=replace)

    def adopt(self, temporary: str, path: str, *, replace: bool) -> bool:
        """Publish a file that was written under a name from `scratch`."""
        os.makedirs(os.path.dirname(path), exist_ok=True)
        return atomic.publish(temporary, path, replace=replace)

    def remove(self, key: Key) -> bool:
        """Delete an element and its tables, and tell whether it had a file."""
        path = self.element_path(key)
        existed = os.path.lexists(path)
        tables = [self.table_path(*table) for table in self.table_keys() if table[0] == key]
        for name in [*tables, path]:
            with suppress(FileNotFoundError):
                os.unlink(name)
        return existed

    def tidy(self) -> None:
        """Delete what killed writers left: a temporary file is dead if its lock is free."""
        for name in _names(self._work):
            path = os.path.join(self._work, name)
            match = _TEMPORARY.fullmatch(name)
            if match or name.endswith(".lock"):
                stem = match[1] if match else name.removesuffix(".lock")
                with suppress(OSError), self.lock(stem, wait=False) as held:
                    if match and (held or os.path.getmtime(path) < time.time() - _DAY):
                        os.unlink(path)


def _names(*path: str) -> list[str]:
    try:
        return os.listdir(os.path.join(*path))
    except (FileNotFoundError, NotADirectoryError):
        return []


def _parse(pattern: re.Pattern[str], names: Iterator[str]) -> Iterator[tuple[Key, re.Match[str]]]:
    for match in filter(None, map(pattern.fullmatch, names)):
        key = Key(match[1], int(match[2]), int(match[3]), int(match[4]))
        if is_key(key) and match[0].startswith(f"{key.stem}."):
            yield key, match
