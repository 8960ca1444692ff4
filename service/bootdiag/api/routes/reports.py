"""The report on a round of a paper, and what changed between two rounds."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Response

from bootdiag.api import schemas, views
from bootdiag.api.access import InScope
from bootdiag.api.drawing import drawn
from bootdiag.api.problems import Problem, not_found
from bootdiag.api.queries import ChangesQuery, ReportQuery
from bootdiag.api.service import Service, TheService
from bootdiag.reports import editor
from bootdiag.reports.changes import Changes, changes
from bootdiag.reports.downloads import stored_result
from bootdiag.reports.since import since
from bootdiag.store import analyses, audit, papers
from bootdiag.store.analyses import Filters
from bootdiag.store.database import Row
from bootdiag.store.scope import Scope
from bootdiag.web.bundle import bundle

router = APIRouter(prefix="/v1", tags=["Reports"], responses=schemas.PROBLEMS)

_TYPES = {
    "md": "text/markdown",
    "json": "application/json",
    "csv": "text/csv",
    "tex": "application/x-tex",
    "zip": "application/zip",
}


@router.get(
    "/reports",
    response_model=schemas.EditorsReport,
    responses={200: {"content": {t: {} for t in _TYPES.values()}}},
)
async def get_report(
    scope: InScope, service: TheService, query: Annotated[ReportQuery, Query()]
) -> Response:
    """The data editor's report. The same input gives the same bytes."""
    paper = await _paper(service, scope, query.paper_id)
    number = _round(paper, query.round, "round")
    entries = await _entries(service, scope, paper, number)
    changed = None
    if before := _round_before(paper, number):
        earlier = await _entries(service, scope, paper, before)
        changed = await asyncio.to_thread(since, before, number, earlier, entries)
    about = paper.label, paper.title, number
    report = await asyncio.to_thread(editor.Report.of, *about, entries, changes=changed)
    if query.format == "zip":
        wanted = {
            file: (entry.handle, f"{plot}.svg") for file, (entry, plot) in report.plots.items()
        }
        by_analysis = {a: [n for b, n in wanted.values() if a == b] for a, _ in wanted.values()}
        found, own = await asyncio.gather(
            drawn(service, scope, by_analysis), _own_plots(service, report)
        )
        plots = {file: found[where] for file, where in wanted.items()} | own
        content = await asyncio.to_thread(bundle, report, plots)
    else:
        content = (await asyncio.to_thread(editor.FORMATS[query.format], report)).encode()
    async with service.database.statements() as connection:
        subject = f"round {number}, {query.format}"
        await audit.record(connection, scope, "report.exported", paper.label, subject)
    headers = {"Content-Disposition": f'attachment; filename="report.{query.format}"'}
    return Response(content, headers=headers, media_type=_TYPES[query.format])


async def _own_plots(service: Service, report: editor.Report) -> dict[str, bytes]:
    if not report.content["plots"]:
        return {}
    return await service.in_child(editor.own_plots, report.content)


@router.get("/changes", response_model=Changes)
async def get_changes(
    scope: InScope, service: TheService, query: Annotated[ChangesQuery, Query()]
) -> Response:
    """What is new, gone or changed between two rounds of a paper."""
    return views.json_response(await compared(service, scope, query))


async def compared(service: Service, scope: Scope, query: ChangesQuery) -> Changes:
    """The comparison of two rounds."""
    paper = await _paper(service, scope, query.paper_id)
    after = _round(paper, query.after, "after")
    if (before := query.before or _round_before(paper, after)) is None:
        raise Problem(
            404, "not_found", f"No round came before round {after}. Send another.", "before"
        )
    sides = [
        await _entries(service, scope, paper, _round(paper, n, "before")) for n in (before, after)
    ]
    return await asyncio.to_thread(changes, paper.label, before, after, sides[0], sides[1])


async def _paper(service: Service, scope: Scope, paper_id: str) -> Row:
    async with service.database.statements() as connection:
        if (paper := await papers.get(connection, scope, paper_id)) is None:
            raise not_found("paper")
    return paper


def _round_before(paper: Row, after: int) -> int | None:
    return max((int(number) for number in paper.rounds if number < after), default=None)


def _round(paper: Row, asked: int | None, field: str) -> int:
    rounds: list[int] = sorted(paper.rounds or ())
    if not rounds or (asked is not None and asked not in rounds):
        known = (
            f"Choose from: {', '.join(map(str, rounds))}." if rounds else "Send something first."
        )
        raise Problem(404, "not_found", f"Nothing was sent in this round. {known}", field)
    return asked or rounds[-1]


async def _entries(service: Service, scope: Scope, paper: Row, number: int) -> list[editor.Entry]:
    async with service.database.statements() as connection:
        rows = await analyses.of_round(connection, scope, Filters(paper.label, number))

    def entry(row: Row) -> editor.Entry:
        result = row.result and stored_result(row.result, row.objects)
        origin = row.kind, row.input_sha256, row.seed, row.version
        return editor.Entry(*origin, result, row.error, row.id, row.source)

    return await asyncio.to_thread(lambda: list(map(entry, rows)))
