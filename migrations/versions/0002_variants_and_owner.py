"""Give each element a variant, and let the index know its store."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Widen the elements' primary key, and create the table of one row that names the store."""
    name = sa.inspect(op.get_bind()).get_pk_constraint("feecdb_elements")["name"]
    # SQLite leaves the constraint without a name, by which to drop it.
    convention = {"pk": "%(table_name)s_pkey"}
    with op.batch_alter_table("feecdb_elements", naming_convention=convention) as table:
        table.add_column(
            sa.Column("variant", sa.String(16), nullable=False, server_default="moments")
        )
        table.drop_constraint(name or "feecdb_elements_pkey", type_="primary")
        table.create_primary_key("feecdb_elements_pkey", ["family", "n", "k", "r", "variant"])
    op.create_table(
        "feecdb_store",
        sa.Column("only_row", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("identity", sa.String(64), nullable=False),
    )
