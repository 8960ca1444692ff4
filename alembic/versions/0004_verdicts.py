"""Verdicts, sources, an invitation's round, ended links, disabled webhooks and search words.

`store.catching_up` fills `diagnostics.action`, `analyses.tone` and `papers.words`.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("diagnostics", sa.Column("action", sa.Text(), nullable=True))
    op.create_index(
        "diagnostics_by_action",
        "diagnostics",
        ["workspace_id", "action", "created_at", "analysis_id"],
    )
    op.create_index(
        "diagnostics_unjudged",
        "diagnostics",
        ["analysis_id", "position"],
        postgresql_where=sa.text("action IS NULL"),
    )
    op.create_index(
        "analyses_unended",
        "analyses",
        ["workspace_id", "sender"],
        postgresql_where=sa.text("status IN ('queued', 'running')"),
    )
    op.create_table(
        "sources",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("analysis_id", sa.Uuid(), nullable=False),
        sa.Column("subject", sa.LargeBinary(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column(
            "sent_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("sources_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("sources_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "subject", name=op.f("sources_pkey")),
    )
    op.create_index("sources_of_subject", "sources", ["subject", "sent_at"])
    op.add_column("papers", sa.Column("words", sa.Text(), nullable=True))
    op.add_column("keys", sa.Column("round", sa.BigInteger(), nullable=True))
    op.add_column("keys", sa.Column("links_ended_at", sa.DateTime(timezone=True), nullable=True))
    op.add_column(
        "keys",
        sa.Column("has_unnamed_links", sa.Boolean(), server_default=sa.false(), nullable=False),
    )
    op.execute("UPDATE keys SET has_unnamed_links = true")
    op.add_column("analyses", sa.Column("tone", sa.Text(), nullable=True))
    op.add_column("webhooks", sa.Column("disabled_at", sa.DateTime(timezone=True), nullable=True))
    op.execute("TRUNCATE plots")  # they look different now, and each is drawn again when asked for
