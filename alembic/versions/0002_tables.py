"""The tables, the default workspace, and the secret that signs links."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "instance",
        sa.Column("link_secret", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("link_secret", name=op.f("instance_pkey")),
    )
    op.create_table(
        "workspaces",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("workspaces_pkey")),
        sa.UniqueConstraint("name", name=op.f("workspaces_name_key")),
    )
    op.create_table(
        "papers",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("papers_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("papers_pkey")),
    )
    op.create_index("papers_newest", "papers", ["workspace_id", "created_at", "id"], unique=False)
    op.create_table(
        "analyses",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("paper", sa.BigInteger(), nullable=True),
        sa.Column("round", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("sender", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("input_sha256", sa.Text(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("options", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("reading", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("job_id", sa.BigInteger(), nullable=True),
        sa.Column("attempts", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("progress", sa.Double(), server_default="0", nullable=False),
        sa.Column("result", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("error", sa.JSON(none_as_null=True), nullable=True),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["paper"], ["papers.id"], name=op.f("analyses_paper_fkey"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("analyses_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("analyses_pkey")),
    )
    op.create_index(
        "analyses_by_kind", "analyses", ["workspace_id", "kind", "created_at", "id"], unique=False
    )
    op.create_index(
        "analyses_by_status",
        "analyses",
        ["workspace_id", "status", "created_at", "id"],
        unique=False,
    )
    op.create_index(
        "analyses_newest", "analyses", ["workspace_id", "created_at", "id"], unique=False
    )
    op.create_index("analyses_of_paper", "analyses", ["paper", "created_at", "id"], unique=False)
    op.create_index(
        "analyses_once",
        "analyses",
        ["workspace_id", "fingerprint"],
        unique=True,
        postgresql_where=sa.text("status <> 'failed'"),
    )
    op.create_table(
        "identifiers",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("paper", sa.BigInteger(), nullable=False),
        sa.Column(
            "created_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["paper"], ["papers.id"], name=op.f("identifiers_paper_fkey"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("identifiers_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("workspace_id", "key", name=op.f("identifiers_pkey")),
    )
    op.create_index("identifiers_of_paper", "identifiers", ["paper"], unique=False)
    op.create_table(
        "arrays",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("analysis_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("arrays_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("arrays_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "name", name=op.f("arrays_pkey")),
    )
    op.create_table(
        "diagnostics",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("analysis_id", sa.Uuid(), nullable=False),
        sa.Column("position", sa.BigInteger(), nullable=False),
        sa.Column("paper", sa.BigInteger(), nullable=True),
        sa.Column("round", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("sk", sa.Double(), nullable=True),
        sa.Column("recommendation", sa.Text(), nullable=True),
        sa.Column("figures", sa.LargeBinary(), nullable=True),
        sa.Column("body", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("diagnostics_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("diagnostics_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "position", name=op.f("diagnostics_pkey")),
    )
    op.create_index(
        "diagnostics_by_advice",
        "diagnostics",
        ["workspace_id", "recommendation", "created_at", "analysis_id"],
        unique=False,
    )
    op.create_index("diagnostics_by_distance", "diagnostics", ["workspace_id", "sk"], unique=False)
    op.create_index(
        "diagnostics_newest",
        "diagnostics",
        ["workspace_id", "created_at", "analysis_id"],
        unique=False,
    )
    op.create_index(
        "diagnostics_of_paper", "diagnostics", ["paper", "created_at", "analysis_id"], unique=False
    )
    op.create_table(
        "idempotency_keys",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("sender", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("analysis_id", sa.Uuid(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("idempotency_keys_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("idempotency_keys_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint(
            "workspace_id", "sender", "key", name=op.f("idempotency_keys_pkey")
        ),
    )
    op.create_index(
        "idempotency_keys_of_analysis", "idempotency_keys", ["analysis_id"], unique=False
    )
    op.create_table(
        "plots",
        sa.Column("workspace_id", sa.BigInteger(), nullable=False),
        sa.Column("analysis_id", sa.Uuid(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("plots_analysis_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["workspace_id"], ["workspaces.id"], name=op.f("plots_workspace_id_fkey")
        ),
        sa.PrimaryKeyConstraint("analysis_id", "name", name=op.f("plots_pkey")),
    )
    # Floating-point numbers hardly compress, so do not spend time trying.
    op.execute("ALTER TABLE arrays ALTER COLUMN data SET STORAGE EXTERNAL")
    op.execute("INSERT INTO workspaces (name) VALUES ('default')")
    op.execute(
        sa.text("INSERT INTO instance VALUES (:secret)").bindparams(secret=secrets.token_bytes(32))
    )
