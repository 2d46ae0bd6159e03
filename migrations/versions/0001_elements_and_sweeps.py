"""Create the tables of elements and of sweeps."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    """Create both tables."""
    op.create_table(
        "feecdb_elements",
        sa.Column("family", sa.String(16), primary_key=True),
        sa.Column("n", sa.Integer, primary_key=True),
        sa.Column("k", sa.Integer, primary_key=True),
        sa.Column("r", sa.Integer, primary_key=True),
        sa.Column("dim", sa.Integer, nullable=False, index=True),
        sa.Column("sobolev", sa.String(16), nullable=False),
        sa.Column("fingerprint", sa.String(64), nullable=False),
        sa.Column("checksum", sa.String(64), nullable=False),
        sa.Column("file_size", sa.BigInteger, nullable=False),
        sa.Column("built_at", sa.Text, nullable=False),
        sa.Column("build_seconds", sa.Double, nullable=False),
        sa.Column("feecdb_version", sa.Text, nullable=False),
        sa.Column("row_crc32", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "feecdb_sweeps",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("state", sa.String(16), nullable=False, index=True),
        sa.Column("created_at", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
    )
