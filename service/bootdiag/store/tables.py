"""The tables. A change here needs a new migration under `alembic/versions`."""

import uuid
from datetime import datetime
from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    MetaData,
    Text,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

UNENDED = text("status IN ('queued', 'running')")
NOT_FAILED = text("status <> 'failed'")
UNJUDGED = text("action IS NULL")

_Serial = Annotated[int, mapped_column(BigInteger, Identity(), primary_key=True)]
_Now = Annotated[datetime, mapped_column(server_default=text("clock_timestamp()"))]
_OfAnalysis = Annotated[uuid.UUID, mapped_column(ForeignKey("analyses.id", ondelete="CASCADE"))]
_OfPaper = Annotated[int, mapped_column(ForeignKey("papers.id", ondelete="CASCADE"))]


class Base(DeclarativeBase):
    """JSON is kept as text: jsonb would reorder keys and rewrite numbers."""

    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pkey",
            "fk": "%(table_name)s_%(column_0_name)s_fkey",
            "uq": "%(table_name)s_%(column_0_name)s_key",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text(),
        int: BigInteger(),
        float: Double(),
        datetime: DateTime(timezone=True),
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
    }


class Instance(Base):
    """The one row of facts that all API instances share."""

    __tablename__ = "instance"
    link_secret: Mapped[bytes] = mapped_column(primary_key=True)


class Workspace(Base):
    """A journal, or any group whose data no other may see."""

    __tablename__ = "workspaces"
    id: Mapped[_Serial]
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[_Now]


class Owned(Base):
    """A row that belongs to a workspace."""

    __abstract__ = True
    workspace_id: Mapped[int] = mapped_column(ForeignKey("workspaces.id"), sort_order=-1)


class Paper(Owned):
    """A manuscript or an article."""

    __tablename__ = "papers"
    __table_args__ = (Index("papers_newest", "workspace_id", "created_at", "id"),)
    id: Mapped[_Serial]
    label: Mapped[str]
    """The paper ID as it was first written."""
    title: Mapped[str | None]
    words: Mapped[str | None]
    """Its IDs and title, in the form in which they are searched."""
    created_at: Mapped[_Now]


class Identifier(Owned):
    """One of the IDs that find a paper."""

    __tablename__ = "identifiers"
    __table_args__ = (Index("identifiers_of_paper", "paper"),)
    workspace_id: Mapped[int] = mapped_column(ForeignKey("workspaces.id"), primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    label: Mapped[str]
    paper: Mapped[_OfPaper]
    created_at: Mapped[_Now]


class Analysis(Owned):
    """A request of any kind, and its result apart from the diagnosed objects."""

    __tablename__ = "analyses"
    __table_args__ = (
        Index("analyses_newest", "workspace_id", "created_at", "id"),
        Index("analyses_of_paper", "paper", "created_at", "id"),
        Index("analyses_by_kind", "workspace_id", "kind", "created_at", "id"),
        Index("analyses_by_status", "workspace_id", "status", "created_at", "id"),
        Index("analyses_unended", "workspace_id", "sender", postgresql_where=UNENDED),
        Index(
            "analyses_once", "workspace_id", "fingerprint", unique=True, postgresql_where=NOT_FAILED
        ),
    )
    id: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    paper: Mapped[_OfPaper | None]
    round: Mapped[int]
    kind: Mapped[str]
    status: Mapped[str]
    sender: Mapped[str]
    """The ID of the key that sent it, or an empty string."""
    fingerprint: Mapped[bytes]
    input_sha256: Mapped[str]
    seed: Mapped[int]
    version: Mapped[str]
    options: Mapped[dict[str, Any]]
    reading: Mapped[dict[str, Any]]
    job_id: Mapped[int | None]
    attempts: Mapped[int] = mapped_column(server_default="0")
    progress: Mapped[float] = mapped_column(server_default="0")
    result: Mapped[dict[str, Any] | None]
    error: Mapped[dict[str, Any] | None]
    created_at: Mapped[_Now]
    ended_at: Mapped[datetime | None]
    tone: Mapped[str | None]
    """The colour of a remedy's headline, by which papers are ranked."""


class Source(Owned):
    """When an analysis was last sent from a source. `sources` says what supersedes what."""

    __tablename__ = "sources"
    __table_args__ = (Index("sources_of_subject", "subject", "sent_at"),)
    analysis_id: Mapped[_OfAnalysis] = mapped_column(primary_key=True)
    subject: Mapped[bytes] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    """Null where the subject is an input that a later release computes otherwise."""
    sent_at: Mapped[_Now]


class Array(Owned):
    """Numbers that an analysis took or drew, in NumPy's .npy format."""

    __tablename__ = "arrays"
    analysis_id: Mapped[_OfAnalysis] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    data: Mapped[bytes]


class Diagnostic(Owned):
    """One object of a result. The analysis's paper, round and time repeat here for the indexes."""

    __tablename__ = "diagnostics"
    __table_args__ = (
        Index("diagnostics_newest", "workspace_id", "created_at", "analysis_id"),
        Index("diagnostics_of_paper", "paper", "created_at", "analysis_id"),
        Index(
            "diagnostics_by_advice", "workspace_id", "recommendation", "created_at", "analysis_id"
        ),
        Index("diagnostics_by_distance", "workspace_id", "sk"),
        Index("diagnostics_by_action", "workspace_id", "action", "created_at", "analysis_id"),
        Index("diagnostics_unjudged", "analysis_id", "position", postgresql_where=UNJUDGED),
    )
    analysis_id: Mapped[_OfAnalysis] = mapped_column(primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    paper: Mapped[int | None]
    round: Mapped[int]
    created_at: Mapped[datetime]
    sk: Mapped[float | None]
    recommendation: Mapped[str | None]
    action: Mapped[str | None]
    """The verdict's, or `refused`. Null until an earlier release's object has gained a verdict."""
    figures: Mapped[bytes | None]
    """What the census needs, as big-endian doubles, so that it parses no JSON."""
    body: Mapped[dict[str, Any]]


class Plot(Owned):
    """A drawn plot, such as `1-pp.svg`. Without data, the drawing failed."""

    __tablename__ = "plots"
    analysis_id: Mapped[_OfAnalysis] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    data: Mapped[bytes | None]


class IdempotencyKey(Owned):
    """The analysis that an `Idempotency-Key` header led to."""

    __tablename__ = "idempotency_keys"
    __table_args__ = (Index("idempotency_keys_of_analysis", "analysis_id"),)
    workspace_id: Mapped[int] = mapped_column(ForeignKey("workspaces.id"), primary_key=True)
    sender: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    analysis_id: Mapped[_OfAnalysis]


class Key(Owned):
    """A key to a workspace, or to one paper in it. Only its hash is kept."""

    __tablename__ = "keys"
    __table_args__ = (Index("keys_newest", "workspace_id", "created_at", "id"),)
    id: Mapped[str] = mapped_column(primary_key=True)
    hash: Mapped[bytes] = mapped_column(unique=True)
    role: Mapped[str]
    paper: Mapped[_OfPaper | None]
    round: Mapped[int | None]
    label: Mapped[str | None]
    created_at: Mapped[_Now]
    expires_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]
    links_ended_at: Mapped[datetime | None]
    """Since when the signed links that were made for it no longer open."""
    has_unnamed_links: Mapped[bool] = mapped_column(server_default=text("false"))
    """Whether it dates from the first release, whose links do not say which key they are for."""


class Session(Base):
    """A browser that signed in with a key."""

    __tablename__ = "sessions"
    hash: Mapped[bytes] = mapped_column(primary_key=True)
    key_id: Mapped[str] = mapped_column(ForeignKey("keys.id", ondelete="CASCADE"))
    expires_at: Mapped[datetime]


class Event(Owned):
    """A line of the audit log. It outlives what it is about."""

    __tablename__ = "events"
    __table_args__ = (
        Index("events_newest", "workspace_id", "created_at", "id"),
        Index("events_of_paper", "workspace_id", "paper_key", "created_at", "id"),
    )
    id: Mapped[_Serial]
    created_at: Mapped[_Now]
    key_id: Mapped[str | None]
    action: Mapped[str]
    paper_id: Mapped[str | None]
    paper_key: Mapped[str | None]
    subject: Mapped[str | None]


class Webhook(Owned):
    """An address that hears when an analysis ends."""

    __tablename__ = "webhooks"
    id: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    url: Mapped[str]
    secret: Mapped[bytes]
    root: Mapped[str]
    """This service's address when the webhook was set, for the link in a message."""
    created_at: Mapped[_Now]
    disabled_at: Mapped[datetime | None]


class Delivery(Owned):
    """One message to one webhook, with each try."""

    __tablename__ = "deliveries"
    __table_args__ = (
        Index("deliveries_newest", "webhook_id", "created_at", "id"),
        Index("deliveries_of_analysis", "analysis_id"),
    )
    id: Mapped[uuid.UUID] = mapped_column(primary_key=True)
    webhook_id: Mapped[uuid.UUID] = mapped_column(ForeignKey("webhooks.id", ondelete="CASCADE"))
    analysis_id: Mapped[_OfAnalysis]
    status: Mapped[str]
    attempts: Mapped[list[Any]]
    created_at: Mapped[_Now]


class JobTime(Base):
    """How many analyses took up to so many seconds. Every worker adds here, for the metrics."""

    __tablename__ = "job_times"
    kind: Mapped[str] = mapped_column(primary_key=True)
    status: Mapped[str] = mapped_column(primary_key=True)
    up_to: Mapped[float] = mapped_column(primary_key=True)
    count: Mapped[int]
    seconds: Mapped[float]
