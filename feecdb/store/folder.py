"""Where a store keeps its files. A key gives its file's path, so a hit needs no index."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from feecdb.calculus.quadrature import MAX_DEGREE, RULES, Rule
from feecdb.errors import InvalidArgument
from feecdb.naming.custom import NAME, PREFIX, is_custom
from feecdb.naming.keys import (
    DEFAULT_VARIANT,
    FAMILY_NAMES,
    ElementId,
    Key,
    is_key,
    is_known,
    sort_order,
)
from feecdb.naming.products import product_family
from feecdb.store import atomic

_STEM = (
    rf"([A-Za-z-]+|{re.escape(PREFIX)}{NAME})_(\d+(?:x\d+)*)_(\d+)_(\d+(?:x\d+)*)(?:\.([a-z]+))?"
)
_ELEMENT = re.compile(rf"{_STEM}\.h5")
_TABLE = re.compile(rf"{_STEM}\.q(\d+)(?:\.([a-z]+))?\.h5")
_TEMPORARY = re.compile(r"\.(.+)\.[0-9a-f]{16}\.part")
_DAY = 86400
#: The folders of the elements that are not among the families. Earlier versions pass them over.
_PRODUCTS, _CUSTOM = "products", "custom"


class Folder:
    """``elements/<family>/<stem>.h5``, ``tables/<stem>.q<rule>.h5``, and ``work/``."""

    def __init__(self, root: str) -> None:
        self.root = os.path.abspath(os.path.expanduser(root))
        if os.path.exists(self.root) and not os.path.isdir(self.root):
            raise InvalidArgument(f"a store is a folder, but {self.root} is a file")
        self.index_path = os.path.join(self.root, "index.sqlite")
        self._identity_path = os.path.join(self.root, "store.id")
        self._work = os.path.join(self.root, "work")

    def element_path(self, element: ElementId) -> str:
        """Give the path of an element's file."""
        family = element.key.family
        folder = _CUSTOM if is_custom(family) else _PRODUCTS if product_family(family) else family
        return os.path.join(self.root, "elements", folder, f"{element.stem}.h5")

    def table_path(self, element: ElementId, rule: Rule) -> str:
        """Give the path of a table other than the element's default."""
        return os.path.join(self.root, "tables", f"{element.stem}.q{rule}.h5")

    def _all_elements(self) -> set[ElementId]:
        folders = *FAMILY_NAMES, _PRODUCTS, _CUSTOM
        names = (name for folder in folders for name in _names(self.root, "elements", folder))
        return {element for element, _ in _parse(_ELEMENT, names)}

    def elements(self) -> list[ElementId]:
        """List the elements that have a file, and that this version knows."""
        return sorted(filter(is_known, self._all_elements()), key=sort_order)

    def elements_past_the_limits(self) -> list[ElementId]:
        """List those of a known family that only a later version can have built."""
        found = (element for element in self._all_elements() if element.key.family in FAMILY_NAMES)
        return sorted(element for element in found if not is_key(element.key))

    def tables(self) -> list[tuple[ElementId, Rule]]:
        """List the known tables that have a file of their own."""
        found = _parse(_TABLE, iter(_names(self.root, "tables")))
        return sorted(
            (element, rule)
            for element, match in found
            for rule in [Rule(int(match[6]), match[7] or "gauss")]
            if is_known(element) and rule.kind in RULES and rule.degree <= MAX_DEGREE
        )

    def identity(self) -> str | None:
        """Give the random name by which an index knows this store, wherever it is mounted."""
        try:
            with open(self._identity_path, encoding="ascii", errors="replace") as file:
                return file.read(64).strip() or None
        except FileNotFoundError:
            return None

    def make_identity(self) -> str:
        """Give that name, and first choose it if there is none."""
        if not self.identity():
            name = f"{os.urandom(16).hex()}\n".encode()
            with self.lock("identity"):
                is_empty = os.path.exists(self._identity_path) and not self.identity()
                self.write("identity", self._identity_path, name, replace=is_empty)
        return str(self.identity())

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

    def write(self, stem: str, path: str, data: bytes, *, replace: bool) -> bool:
        """Publish a file. The caller holds the lock on `stem`."""
        with self.scratch(stem) as temporary:
            with open(temporary, "xb") as file:
                file.write(data)
            return self.adopt(temporary, path, replace=replace)

    def adopt(self, temporary: str, path: str, *, replace: bool) -> bool:
        """Publish a file that was written under a name from `scratch`."""
        os.makedirs(os.path.dirname(path), exist_ok=True)
        return atomic.publish(temporary, path, replace=replace)

    def remove(self, element: ElementId) -> bool:
        """Delete an element and its tables, and tell whether it had a file."""
        path = self.element_path(element)
        existed = os.path.lexists(path)
        tables = [self.table_path(*table) for table in self.tables() if table[0] == element]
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


def _key_of(family: str, n: str, k: str, r: str) -> Key:
    if "x" not in n + r:
        return Key(family, int(n), int(k), int(r))
    dimensions, degrees = (map(int, numbers.split("x")) for numbers in (n, r))
    return Key(f"{family}_{n}_{r}", sum(dimensions), int(k), max(degrees))


def _parse(
    pattern: re.Pattern[str], names: Iterator[str]
) -> Iterator[tuple[ElementId, re.Match[str]]]:
    for match in filter(None, map(pattern.fullmatch, names)):
        key = _key_of(*match.groups()[:4])
        element = ElementId(key, match[5] or DEFAULT_VARIANT)
        # A name such as P_2_1_01 is not one that feecdb writes.
        if match[0].startswith(f"{key.stem}.") and match[5] != DEFAULT_VARIANT:
            yield element, match
