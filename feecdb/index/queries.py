"""The SQL catalogue of a store's files, and the record of its service's sweeps."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, and_, case, delete, false, or_, select
from sqlalchemy.dialects import postgresql, sqlite

from feecdb.families import FAMILIES
from feecdb.index.database import Database
from feecdb.index.schema import elements, sweeps
from feecdb.keys import Key
from feecdb.store.rows import Filters, Row

_KEY_COLUMNS = [elements.c[name] for name in Key._fields]
_FAMILY_ORDER = case({name: i for i, name in enumerate(FAMILIES)}, value=elements.c.family)


def _crc32(row: Row) -> int:
    return zlib.crc32("\n".join(map(str, row)).encode())


def _condition(name: str, value: Any) -> ColumnElement[bool]:
    c = elements.c
    if name in Key._fields:
        return c[name].in_(value)
    if name == "sobolev":
        # In two dimensions the rows of 1-forms say H(curl), but they serve H(div) too.
        is_flux = and_(c.n == 2, c.k == 1) if value == "H(div)" else false()
        return or_(c.sobolev == value, is_flux)
    return (c.dim >= value) if name == "min_dim" else (c.dim <= value)  # type: ignore[no-any-return]


def _upsert(connection: Connection, table: Table, values: Sequence[Mapping[str, Any]]) -> None:
    insert = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
    changes = {c.name: insert.excluded[c.name] for c in table.columns if not c.primary_key}
    connection.execute(
        insert.on_conflict_do_update(index_elements=table.primary_key, set_=changes), values
    )


class Index:
    """Queries on one database."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def update(
        self, add: Iterable[Row] = (), drop: Iterable[Key] = (), *, clear: bool = False
    ) -> None:
        """Add or replace some rows, after dropping others or all, in one transaction."""
        # Writers that take rows in one order cannot deadlock.
        values = [row._asdict() | {"row_crc32": _crc32(row)} for row in sorted(add)]
        keys = sorted(drop)

        def work(connection: Connection) -> None:
            if clear:
                if connection.dialect.name == "postgresql":  # DELETE takes them in any order.
                    connection.exec_driver_sql(f"LOCK TABLE {elements.name} IN EXCLUSIVE MODE")
                connection.execute(delete(elements))
            for key in keys:
                matches = (column == part for column, part in zip(_KEY_COLUMNS, key, strict=True))
                connection.execute(delete(elements).where(and_(*matches)))
            if values:
                _upsert(connection, elements, values)

        if values or keys or clear:
            self.database.run(work, writes=True)

    def element_keys(self) -> set[Key]:
        """List the elements that have a row."""
        return self.database.run(
            lambda c: set(map(Key._make, c.execute(select(*_KEY_COLUMNS)).all()))
        )

    def search(self, filters: Filters) -> list[Row]:
        """Find the rows that match."""
        query = select(elements).order_by(_FAMILY_ORDER, *_KEY_COLUMNS)
        query = query.where(*(_condition(name, value) for name, value in filters.items()))

        def work(connection: Connection) -> list[Row]:
            found = [(Row._make(row[:-1]), row[-1]) for row in connection.execute(query).all()]
            if any(_crc32(row) != crc for row, crc in found):
                raise ValueError("a row fails its checksum; `feecdb reindex` rebuilds the index")
            return [row for row, _ in found]

        return self.database.run(work)

    def save_sweep(self, sweep_id: str, state: str, created_at: str, document: str) -> None:
        """Record a sweep, or its progress."""
        values = {"id": sweep_id, "state": state, "created_at": created_at, "document": document}
        self.database.run(lambda c: _upsert(c, sweeps, [values]), writes=True)

    def find_sweeps(self, column: str, values: Sequence[str]) -> list[str]:
        """List the documents of the sweeps with one of these ``id`` or ``state``, oldest first."""
        query = select(sweeps.c.document).where(sweeps.c[column].in_(values))
        return self.database.run(lambda c: list(c.scalars(query.order_by(sweeps.c.created_at))))
