"""The tables of the index, as the newest migration leaves them."""

from __future__ import annotations

import os

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Double,
    Integer,
    MetaData,
    String,
    Table,
    Text,
    inspect,
    text,
)

from feecdb.errors import NewerFormat

#: The newest migration. Knowing it saves importing Alembic when there is nothing to do.
HEAD = "0002"
_MIGRATION_LOCK = int.from_bytes(b"feecdb", "big")
_FAMILY_LENGTH = 16

metadata = MetaData()

elements = Table(
    "feecdb_elements",
    metadata,
    Column("family", String(_FAMILY_LENGTH), primary_key=True),
    Column("n", Integer, primary_key=True),
    Column("k", Integer, primary_key=True),
    Column("r", Integer, primary_key=True),
    Column("dim", Integer, nullable=False, index=True),
    Column("sobolev", String(16), nullable=False),
    Column("fingerprint", String(64), nullable=False),
    Column("checksum", String(64), nullable=False),
    Column("file_size", BigInteger, nullable=False),
    Column("built_at", Text, nullable=False),
    Column("build_seconds", Double, nullable=False),
    Column("feecdb_version", Text, nullable=False),
    # SQLite has no checksums of its own.
    Column("row_crc32", BigInteger, nullable=False),
    Column("variant", String(16), primary_key=True, server_default="moments"),
)

#: The store that an index outside any store belongs to.
owner = Table(
    "feecdb_store",
    metadata,
    Column("only_row", Integer, primary_key=True, autoincrement=False),
    Column("identity", String(64), nullable=False),
)

sweeps = Table(
    "feecdb_sweeps",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("state", String(16), nullable=False, index=True),
    Column("created_at", Text, nullable=False),
    # The request and its progress, as the service's JSON.
    Column("document", Text, nullable=False),
)

VERSION_TABLE = "feecdb_alembic_version"


def migrations_folder() -> str:
    """Find the migrations: inside an installed package, or at the top of a checkout."""
    here = os.path.dirname(__file__)
    installed = os.path.join(here, "migrations")
    return installed if os.path.isdir(installed) else os.path.join(here, "..", "..", "migrations")


def is_current(connection: Connection) -> bool:
    """Tell whether the index needs no migration."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return False
    revision = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if revision is None or revision == HEAD:
        return revision is not None
    if not (isinstance(revision, str) and len(revision) == len(HEAD) and revision.isdecimal()):
        raise ValueError(f"unknown revision {revision!r}")
    if revision > HEAD:
        raise NewerFormat(
            f"the index has revision {revision}, and this feecdb knows up to {HEAD}: upgrade feecdb"
        )
    return False


def migrate(connection: Connection) -> None:
    """Upgrade, inside a transaction that keeps out any process that does the same."""
    from alembic import command
    from alembic.config import Config

    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
    if not is_current(connection):
        config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
        config.set_main_option("script_location", migrations_folder().replace("%", "%%"))
        command.upgrade(config, "head")


def make_room_for_family(connection: Connection, length: int) -> None:
    """Widen PostgreSQL's column when the first long name comes. SQLite ignores a column's width.

    This is no migration, since earlier versions refuse an index of a later revision.
    """
    if length <= _FAMILY_LENGTH or connection.dialect.name != "postgresql":
        return
    columns = inspect(connection).get_columns(elements.name)
    (family,) = (column["type"] for column in columns if column["name"] == "family")
    if getattr(family, "length", None):
        connection.execute(text(f"ALTER TABLE {elements.name} ALTER COLUMN family TYPE VARCHAR"))
