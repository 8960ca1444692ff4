"""The job queue."""

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0001"
down_revision = None


def upgrade() -> None:
    # This is the schema of the pinned Procrastinate. To move the pin, add a migration that
    # applies Procrastinate's own upgrade scripts to a database that still has the old schema.
    op.get_bind().exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))
