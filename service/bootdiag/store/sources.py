"""Where analyses came from, and which of them a later one supersedes.

A subject is a paper, a round, a kind, a source and some objects. Of the analyses of a subject,
the last one sent that has succeeded counts. That is worked out when it is asked for, so sending
an earlier input again, or deleting the later one, brings the earlier back.

A paper keeps one analysis of each input, which may come from several sources. It counts while
it is the last of any of them.
"""

import hashlib
import uuid
from typing import Any

import orjson
import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import insert

from bootdiag.analyses.intake import Submission
from bootdiag.store.database import Connection
from bootdiag.store.scope import Scope
from bootdiag.store.tables import Analysis, Source

_SOURCES, _ANALYSES = Source.__table__, Analysis.__table__


async def note(
    connection: Connection,
    scope: Scope,
    submission: Submission,
    analysis: uuid.UUID,
    paper: int | None,
) -> None:
    """Record that the analysis was just sent from the request's source."""
    where = analysis if paper is None else [paper, submission.round]
    subject = [where, submission.kind, submission.source, submission.objects]
    await _put(connection, scope, analysis, subject, submission.source)


async def correct(connection: Connection, scope: Scope, old: uuid.UUID, new: uuid.UUID) -> None:
    """Let an analysis supersede the one that an earlier release made of the same input."""
    for analysis in (old, new):
        await _put(connection, scope, analysis, old, None)


async def is_superseded(connection: Connection, scope: Scope, analysis: uuid.UUID) -> bool:
    """Whether a later analysis counts in place of this one."""
    query = scope.select(Analysis, SUPERSEDED_BY).where(Analysis.id == analysis)
    return await connection.scalar(query) is not None


async def _put(
    connection: Connection, scope: Scope, analysis: uuid.UUID, subject: object, name: str | None
) -> None:
    digest = hashlib.sha256(orjson.dumps(subject)).digest()
    row = {"workspace_id": scope.workspace, "analysis_id": analysis, "subject": digest}
    await connection.execute(_PUT, row | {"name": name})


_PUT = insert(Source).on_conflict_do_update(
    index_elements=[Source.analysis_id, Source.subject],
    set_={"sent_at": sql.func.clock_timestamp()},
)


def _later(than: sql.FromClause, later: sql.FromClause | None = None) -> sql.Select[Any]:
    """The analyses of the same subject that were sent later and have succeeded."""
    later, analysis = _SOURCES.alias() if later is None else later, _ANALYSES.alias()
    return (
        sql.select(later.c.analysis_id)
        .join(analysis, analysis.c.id == later.c.analysis_id)
        .where(later.c.subject == than.c.subject, later.c.sent_at > than.c.sent_at)
        .where(analysis.c.status == sql.literal_column("'succeeded'"))
        .correlate(than)
    )


def _outdated(analysis: Any) -> tuple[sql.FromClause, list[sql.ColumnElement[bool]]]:
    """The conditions on a row of an analysis that is the last of none of its sources."""
    own, other = _SOURCES.alias(), _SOURCES.alias()
    still_last = sql.select(other.c.subject).where(
        other.c.analysis_id == own.c.analysis_id, other.c.name.is_not(None), ~_later(other).exists()
    )
    return own, [own.c.analysis_id == analysis, ~still_last.correlate(own).exists()]


def is_current(analysis: Any) -> sql.ColumnElement[bool]:
    """The condition that nothing supersedes the analysis whose ID is in this column."""
    own, conditions = _outdated(analysis)
    found = sql.select(own.c.subject).where(*conditions, _later(own).exists())
    return ~found.correlate_except(own).exists()


def _successor() -> sql.ScalarSelect[Any]:
    own, conditions = _outdated(Analysis.id)
    later = _SOURCES.alias()
    return (
        _later(own, later)
        .where(*conditions)
        .order_by(later.c.sent_at.desc())
        .limit(1)
        .correlate(None)
        .correlate(Analysis)
        .scalar_subquery()
    )


def _name() -> sql.ScalarSelect[Any]:
    own = _SOURCES.alias()
    return (
        sql.select(own.c.name)
        .where(own.c.analysis_id == Analysis.id, own.c.name.is_not(None))
        .order_by(_later(own).exists(), own.c.sent_at.desc())
        .limit(1)
        .correlate(Analysis)
        .scalar_subquery()
    )


SOURCE = _name().label("source")
"""In a query on analyses: the latest source of which each is the last, or else its latest."""
SUPERSEDED_BY = _successor().label("superseded_by")
"""In a query on analyses: the ID of the one that counts in its place, or null."""
