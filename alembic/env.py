"""Alembic runs this on the connection that `bootdiag.store.migrations` hands it."""

from alembic import context

from bootdiag.store.migrations import is_ours
from bootdiag.store.tables import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    include_name=is_ours,
)
context.run_migrations()
