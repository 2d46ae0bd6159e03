"""Transactions on the index's database, which migrate it first and mend it if it is ours."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath
from typing import TypeVar
from urllib.parse import quote

from sqlalchemy import URL, Connection, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from feecdb.errors import FeecError, InvalidArgument, StoreError, require, warn
from feecdb.index import schema
from feecdb.index.forks import no_fork
from feecdb.store.atomic import has_record_locks
from feecdb.store.folder import Folder

T = TypeVar("T")

_SQLITE_WAIT_SECONDS = 60
#: What SQLite says about its surroundings. Any other complaint means that the file is damaged.
_NOT_DAMAGE = ("BUSY", "LOCKED", "READONLY", "IOERR", "FULL", "CANTOPEN", "PERM", "NOMEM")
#: Alembic keeps its context in a module, so two threads cannot migrate at once.
_one_migration = threading.Lock()


class ReadOnlyIndex(StoreError):
    """The database lets this user change nothing."""


class Database:
    """The database at `url`, or by default SQLite inside the store."""

    def __init__(self, folder: Folder, url: str | None) -> None:
        self._folder, self.is_embedded = folder, not url
        location = _parse_url(url) if url else _embedded_url(folder)
        # A query can hold a password too.
        self.name = location.set(query={}).render_as_string() if url else folder.index_path
        self._is_sqlite = location.get_backend_name() == "sqlite"
        # With isolation_level None, sqlite3 leaves BEGIN to us, and DDL becomes transactional.
        sqlite = {"timeout": _SQLITE_WAIT_SECONDS, "isolation_level": None}
        defaults = {"connect_timeout": 10, "client_encoding": "utf8"}
        server = {name: value for name, value in defaults.items() if name not in location.query}
        # No pool: a new connection never refers to a deleted file or a restarted server.
        try:
            self._engine = create_engine(
                location, poolclass=NullPool, connect_args=sqlite if self._is_sqlite else server
            )
        except (ArgumentError, ValueError, ImportError) as error:
            raise InvalidArgument(f"cannot use the index {self.name}: {error}") from None

    def run(self, work: Callable[[Connection], T], *, writes: bool = False) -> T:
        """Do `work` in one transaction. It may be called again if the index was damaged."""
        with no_fork():
            return self._run(work, writes)

    def _run(self, work: Callable[[Connection], T], writes: bool) -> T:
        try:
            try:
                return self._attempt(work, writes)
            except (SQLAlchemyError, ValueError) as error:
                if not self._is_damage(error):
                    raise
            with self._folder.lock("index"):
                # Another process may have replaced the file meanwhile.
                with suppress(SQLAlchemyError, ValueError):
                    return self._attempt(work, writes)
                self.discard()
                warn(f"{self.name} was damaged, and is rebuilt")
                return self._attempt(work, writes)
        except (SQLAlchemyError, ValueError, OSError) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            kind = ReadOnlyIndex if _is_refusal_to_write(error) else StoreError
            raise kind(f"cannot use the index {self.name}: {cause}") from None

    def discard(self) -> None:
        """Put the embedded index aside."""
        with suppress(FileNotFoundError):
            os.replace(self._folder.index_path, f"{self._folder.index_path}.damaged")
        with suppress(FileNotFoundError):
            os.unlink(f"{self._folder.index_path}-journal")

    def _is_damage(self, error: Exception) -> bool:
        code = getattr(getattr(error, "orig", None), "sqlite_errorname", "").removeprefix("SQLITE_")
        return (
            self.is_embedded
            and not isinstance(error, FeecError)
            and not code.startswith(_NOT_DAMAGE)
        )

    def _attempt(self, work: Callable[[Connection], T], writes: bool) -> T:
        if self.is_embedded and not os.path.exists(self._folder.index_path):
            self._create()
        with self._transaction(writes) as connection:
            if schema.is_current(connection):
                return work(connection)
        with _one_migration, self._transaction(True) as connection:
            schema.migrate(connection)
            return work(connection)

    def _create(self) -> None:
        """Make the file ourselves: SQLite would not let a group write it, whatever the umask."""
        # Closing a file drops the process's locks on it, so it is closed before it has its name.
        with self._folder.scratch("index") as empty:
            open(empty, "x").close()
            with suppress(OSError):
                os.link(empty, self._folder.index_path)

    @contextmanager
    def _transaction(self, writes: bool) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            if self._is_sqlite:
                # A reader that later wants to write fails at once if another does the same.
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield connection


def _is_refusal_to_write(error: Exception) -> bool:
    cause = getattr(error, "orig", None)
    # PostgreSQL's codes for a missing privilege, and for a read-only server.
    is_denied = getattr(cause, "sqlstate", None) in ("42501", "25006")
    return is_denied or getattr(cause, "sqlite_errorname", "").startswith("SQLITE_READONLY")


def _existing_folder(path: str) -> str:
    for folder in (path, *map(str, PurePath(path).parents)):
        if os.path.isdir(folder):
            return folder
    raise StoreError(f"cannot use the store {path}: its drive is not there")


def _embedded_url(folder: Folder) -> URL:
    existing = _existing_folder(folder.root)
    # Without locks two writers can damage the index, which is then rebuilt from the files.
    any_file = next(map(folder.element_path, folder.elements()), None)
    query = {"uri": "true"} | ({} if has_record_locks(existing, any_file) else {"nolock": "1"})
    # A URI would take what follows two slashes for a host.
    path = os.fsencode(folder.index_path).replace(b"//", b"/")
    return URL.create("sqlite", database=f"file:{quote(path)}", query=query)


def _parse_url(url: str) -> URL:
    try:
        location = make_url(url)
    except (ArgumentError, ValueError):
        # The text may hold a password, so it is not repeated.
        raise InvalidArgument(
            "FEECDB_INDEX is not a SQLAlchemy URL such as postgresql://user@host/database"
        ) from None
    if location.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        require("psycopg", "postgres")
        return location.set(drivername="postgresql+psycopg")
    if location.get_backend_name() not in ("sqlite", "postgresql"):
        raise InvalidArgument(f"the index can be SQLite or PostgreSQL, not {location.drivername}")
    return location
