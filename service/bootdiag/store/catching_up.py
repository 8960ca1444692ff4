"""Give what an earlier release stored the parts that take more than SQL to compute.

This follows the migrations at every start, and finds nothing to do on all but the first. Each
batch commits alone and holds one object's replicates at a time, so a run that is cut short loses
little, and the next one goes on from there.
"""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np
import sqlalchemy as sql

from bootdiag import logs
from bootdiag.analyses.intake import unpack
from bootdiag.analyses.tone import tone_of
from bootdiag.kinds.kind import replicates_name
from bootdiag.kinds.objects import with_verdict
from bootdiag.kinds.registry import KINDS
from bootdiag.reports.downloads import stored_result
from bootdiag.store import papers
from bootdiag.store.analyses import RESULT
from bootdiag.store.database import Row
from bootdiag.store.runs import object_columns
from bootdiag.store.tables import UNJUDGED, Analysis, Array, Diagnostic, Paper

_BATCH = 200
_LOG_SECONDS = 10
_KEY = Diagnostic.analysis_id, Diagnostic.position
_Transaction = Callable[[], AbstractContextManager[sql.Connection]]


def catch_up(transaction: _Transaction) -> None:
    """Make papers searchable, and add verdicts and tones. No stored number changes."""
    while True:
        with transaction() as connection:
            if not _add_words(connection):
                break
    _add_verdicts(transaction)
    _add_tones(transaction)


def _add_verdicts(transaction: _Transaction) -> None:
    last, done, logged = None, 0, time.monotonic()
    while True:
        with transaction() as connection:
            if not (batch := _unjudged(connection, last)):
                return
            for row in batch:
                _add_verdict(connection, row)
        last, done = batch[-1], done + len(batch)
        if time.monotonic() > logged + _LOG_SECONDS:
            logged = time.monotonic()
            logs.event("adding verdicts to stored results", objects=done)


def _add_tones(transaction: _Transaction) -> None:
    lacking = Analysis.tone.is_(None), Analysis.status == "succeeded"
    with transaction() as connection:
        kinds = connection.scalars(sql.select(Analysis.kind).where(*lacking).distinct())
        remedies = Analysis.kind.in_([name for name in kinds if not KINDS[name].advises_on_draws])
        left = connection.scalars(sql.select(Analysis.id).where(*lacking, remedies)).all()
    for start in range(0, len(left), _BATCH):
        batch = Analysis.id.in_(left[start : start + _BATCH])
        query = sql.select(Analysis.id, Analysis.kind, *RESULT).where(*lacking, batch)
        with transaction() as connection:
            locking = query.order_by(Analysis.id).with_for_update(of=Analysis, key_share=True)
            for row in connection.execute(locking).all():
                tone = tone_of(row.kind, stored_result(row.result, row.objects))
                connection.execute(sql.update(Analysis).filter_by(id=row.id).values(tone=tone))


def _add_words(connection: sql.Connection) -> bool:
    query = papers.SEARCHED.where(Paper.words.is_(None)).order_by(Paper.id).limit(_BATCH)
    batch = connection.execute(query.with_for_update(of=Paper, key_share=True)).all()
    for paper in batch:
        connection.execute(papers.with_words(paper))
    return bool(batch)


def _unjudged(connection: sql.Connection, after: Row | None) -> list[Row]:
    """Instances that start together lock rows in one order, and skip what the other has done."""
    query = sql.select(*_KEY, Diagnostic.body).where(UNJUDGED).order_by(*_KEY).limit(_BATCH)
    if after is not None:
        query = query.where(sql.tuple_(*_KEY) > (after.analysis_id, after.position))
    return list(connection.execute(query.with_for_update()))


def _add_verdict(connection: sql.Connection, row: Row) -> None:
    own = Array.analysis_id == row.analysis_id, Array.name == replicates_name(row.position)
    data = connection.scalar(sql.select(Array.data).where(*own))
    acceleration = None
    if (row.body.get("intervals") or {}).get("bca"):
        given = Analysis.options["objects", row.position, "acceleration"].as_float()
        acceleration = connection.scalar(sql.select(given).where(Analysis.id == row.analysis_id))
    try:
        replicates = np.empty(0) if data is None else unpack(data)
        columns = object_columns(with_verdict(row.body, replicates, acceleration))
    except Exception as error:  # one odd result must not keep the service from starting
        about = {"analysis": row.analysis_id, "object": row.position + 1}
        logs.event("no verdict added", logging.ERROR, **about, trace=logs.trace(error))
        return
    this = sql.tuple_(*_KEY) == (row.analysis_id, row.position)
    connection.execute(sql.update(Diagnostic).where(this).values(columns))
