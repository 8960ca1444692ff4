"""How many of a paper's estimates need attention, by what is to be done."""

import uuid
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sql
from sqlalchemy.orm import aliased

from bootdiag.kinds.registry import KINDS
from bootdiag.store.database import Connection, Row
from bootdiag.store.scope import Scope
from bootdiag.store.sources import is_current
from bootdiag.store.tables import Analysis, Diagnostic, Paper

REFUSED = "refused"
ACTIONS = ("check_input", "revise", "draw_more", REFUSED, "keep")
"""The values of `Diagnostic.action`, the most pressing first."""

_MOST_NAMES = 3

_SHAPE_ONLY = Diagnostic.action == "keep", Diagnostic.recommendation.is_(None)
BY_ACTION = (
    *(sql.func.count().filter(Diagnostic.action == name).label(name) for name in ACTIONS),
    sql.func.count().filter(*_SHAPE_ONLY).label("shape_only"),
)


def _in_latest_round() -> list[sql.ColumnElement[bool]]:
    every = aliased(Analysis)
    latest = sql.select(sql.func.max(every.round)).where(every.paper == Paper.id).correlate(Paper)
    return [
        Analysis.paper == Paper.id,
        Analysis.round == latest.scalar_subquery(),
        is_current(Analysis.id),
    ]


def _actions() -> sql.FromClause:
    """The report gives no advice on a remedy's own draws, so those are not counted."""
    advising = [name for name, kind in KINDS.items() if kind.advises_on_draws]
    return (
        sql.select(*BY_ACTION)
        .select_from(Analysis)
        .join(Diagnostic, Diagnostic.analysis_id == Analysis.id)
        .where(*_in_latest_round(), Analysis.kind.in_(advising))
        .correlate(Paper)
        .lateral()
    )


def _analyses() -> sql.FromClause:
    """Remedies with advice, and inputs that failed and were not sent again with more luck."""
    retry = aliased(Analysis)
    retried = sql.exists().where(
        retry.workspace_id == Analysis.workspace_id,
        retry.fingerprint == Analysis.fingerprint,
        retry.status != sql.literal_column("'failed'"),
    )
    failed = sql.func.count(Analysis.fingerprint.distinct())
    return (
        sql.select(
            failed.filter(Analysis.status == "failed", ~retried).label("failed"),
            sql.func.count().filter(Analysis.tone == "poor").label("with_problem"),
            sql.func.count().filter(Analysis.tone == "open").label("with_advice"),
        )
        .where(*_in_latest_round())
        .correlate(Paper)
        .lateral()
    )


_ACTIONS, _ANALYSES = _actions(), _analyses()

PRESSING = (
    (_ACTIONS.c.check_input + _ACTIONS.c.revise + _ANALYSES.c.with_problem).label("to_correct"),
    (
        (_ACTIONS.c.draw_more + _ACTIONS.c.refused + _ACTIONS.c.shape_only)
        + (_ANALYSES.c.failed + _ANALYSES.c.with_advice)
    ).label("to_settle"),
)
"""What papers are ranked by."""


def with_counts(papers: sql.Select[Any]) -> sql.Select[Any]:
    """Add the counts of objects and of analyses that need attention in each latest round."""
    joined = papers.join(_ACTIONS, sql.true()).join(_ANALYSES, sql.true())
    return joined.add_columns(*_ACTIONS.c, *_ANALYSES.c, *PRESSING)


async def of_analyses(
    connection: Connection, scope: Scope, analyses: Sequence[uuid.UUID]
) -> Sequence[Row]:
    """Each one's `id` and counts, and a few `names` of objects with its most pressing action."""
    own = aliased(Diagnostic)
    urgency = sql.case({name: place for place, name in enumerate(ACTIONS)}, value=Diagnostic.action)
    counted = (
        scope.select(Diagnostic, Diagnostic.analysis_id.label("id"), *BY_ACTION)
        .add_columns(sql.func.min(urgency).label("urgency"))
        .where(Diagnostic.analysis_id.in_(analyses), Diagnostic.action.is_not(None))
        .group_by(Diagnostic.analysis_id)
        .subquery()
    )
    names = (
        sql.select(sql.func.coalesce(own.body["label"].as_string(), own.body["name"].as_string()))
        .where(own.analysis_id == counted.c.id)
        .where(own.action == sql.case(dict(enumerate(ACTIONS)), value=counted.c.urgency))
        .order_by(own.position)
        .limit(_MOST_NAMES)
        .scalar_subquery()
    )
    query = sql.select(counted, sql.func.array(names).label("names"))
    return (await connection.execute(query)).all()
