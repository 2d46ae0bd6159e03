"""The rows of a store's files, and the record of its service's sweeps."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, and_, delete, false, or_, select, tuple_

from feecdb.errors import warn
from feecdb.index.database import Database
from feecdb.index.ownership import AnotherStores, check_owner, claim, upsert
from feecdb.index.schema import elements, make_room_for_family, sweeps
from feecdb.naming.keys import FAMILY_NAMES, ElementId, Key, id_of, is_known, sort_order
from feecdb.records.reports import with_variant
from feecdb.store.folder import Folder
from feecdb.store.rows import Filters, Row

T = TypeVar("T")

_ID_COLUMNS = [elements.c[name] for name in (*Key._fields, "variant")]


def _crc32(row: Row) -> int:
    fields = row if id_of(row).is_default else (*row, row.variant)
    return zlib.crc32("\n".join(map(str, fields)).encode())


def _condition(name: str, value: Any) -> ColumnElement[bool]:
    c = elements.c
    if name == "family":
        # Which of the other rows go by these names is for the caller to say.
        return or_(c.family.in_(value), c.family.not_in(FAMILY_NAMES))
    if name in (*Key._fields, "variant"):
        return c[name].in_(value)
    if name == "sobolev":
        # In two dimensions the rows of 1-forms say H(curl), but they serve H(div) too.
        is_flux = and_(c.n == 2, c.k == 1) if value == "H(div)" else false()
        return or_(c.sobolev == value, is_flux)
    return (c.dim >= value) if name == "min_dim" else (c.dim <= value)  # type: ignore[no-any-return]


def _is_known(element: ElementId) -> bool:
    # A damaged SQLite file can hold any type in any column.
    if list(map(type, element.key)) != [str, int, int, int]:
        raise ValueError("a row has no key; `feecdb reindex` rebuilds the index")
    return is_known(element)


def _known_elements(connection: Connection) -> set[ElementId]:
    rows = connection.execute(select(*_ID_COLUMNS)).all()
    return set(filter(_is_known, (ElementId(Key(*row[:4]), row[4]) for row in rows)))


class Index:
    """Queries on a store's index. Rows that only a later version knows are passed over and kept."""

    def __init__(self, folder: Folder, url: str | None) -> None:
        self._folder, self.database = folder, Database(folder, url)

    def _run(self, work: Callable[[Connection], T], *, writes: bool = False) -> T:
        database = self.database

        def checked(connection: Connection) -> T:
            if not database.is_embedded:
                check_owner(connection, self._folder, writes=writes)
            return work(connection)

        try:
            return database.run(checked, writes=writes)
        except AnotherStores:
            self.database = Database(self._folder, None)
        warn(
            f"the index {database.name} belongs to another store, so {self._folder.root} uses one "
            "of its own; `feecdb reindex --claim` would take it over"
        )
        return self.database.run(work, writes=writes)

    def claim(self) -> None:
        """Make the index this store's, whoever had it."""
        if not self.database.is_embedded:
            self.database.run(lambda c: claim(c, self._folder, replace=True), writes=True)

    def update(
        self, add: Iterable[Row] = (), drop: Iterable[ElementId] = (), *, clear: bool = False
    ) -> None:
        """Add or replace some rows, after dropping others or all known ones, in one transaction."""
        # Writers that take rows in one order cannot deadlock.
        rows, dropped = sorted(add, key=id_of), set(drop)
        values = [r._asdict() | {"variant": r.variant, "row_crc32": _crc32(r)} for r in rows]

        def work(connection: Connection) -> None:
            if clear and connection.dialect.name == "postgresql":
                connection.exec_driver_sql(f"LOCK TABLE {elements.name} IN EXCLUSIVE MODE")
            stale = _known_elements(connection) - {id_of(row) for row in rows} if clear else dropped
            for key, variant in sorted(stale):
                connection.execute(delete(elements).where(tuple_(*_ID_COLUMNS) == (*key, variant)))
            if values:
                make_room_for_family(connection, max(len(row.family) for row in rows))
                upsert(connection, elements, values)

        if values or dropped or clear:
            self._run(work, writes=True)

    def elements(self) -> set[ElementId]:
        """List the elements that have a row."""
        return self._run(_known_elements)

    def search(self, filters: Filters) -> list[Row]:
        """Find the rows that match."""
        query = select(elements).where(*(_condition(*pair) for pair in filters.items()))

        def work(connection: Connection) -> list[Row]:
            rows = []
            for *fields, crc32, variant in connection.execute(query).all():
                row = with_variant(Row._make(fields), variant)
                if not _is_known(id_of(row)):
                    continue
                if _crc32(row) != crc32:
                    raise ValueError(
                        "a row fails its checksum; `feecdb reindex` rebuilds the index"
                    )
                rows.append(row)
            return sorted(rows, key=lambda row: sort_order(id_of(row)))

        return self._run(work)

    def save_sweep(self, sweep_id: str, state: str, created_at: str, document: str) -> None:
        """Record a sweep, or its progress."""
        values = {"id": sweep_id, "state": state, "created_at": created_at, "document": document}
        self._run(lambda c: upsert(c, sweeps, [values]), writes=True)

    def find_sweeps(self, column: str, values: Sequence[str]) -> list[str]:
        """List the documents of the sweeps with one of these ``id`` or ``state``, oldest first."""
        query = select(sweeps.c.document).where(sweeps.c[column].in_(values))
        return self._run(lambda c: list(c.scalars(query.order_by(sweeps.c.created_at))))
