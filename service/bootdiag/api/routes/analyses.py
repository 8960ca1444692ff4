"""Look up and delete analyses, and list their objects."""

import uuid
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from bootdiag.api import schemas, views
from bootdiag.api.access import Editing, InScope
from bootdiag.api.links import TheLinks
from bootdiag.api.problems import id_of, not_found
from bootdiag.api.queries import AnalysesQuery, DiagnosticsQuery, Polling
from bootdiag.api.service import Service, TheService
from bootdiag.jobs import queue
from bootdiag.store import analyses, audit
from bootdiag.store.database import Row, notify
from bootdiag.store.scope import Scope

router = APIRouter(prefix="/v1", tags=["Look up"], responses=schemas.PROBLEMS)


def has_ended(row: Row) -> bool:
    """Whether an analysis has succeeded or failed."""
    return row.status in {"succeeded", "failed"}


async def once_ended(
    service: Service, scope: Scope, analysis: uuid.UUID, seconds: float, *, is_new: bool = False
) -> Row:
    """The analysis when it has ended, or as it is after so many seconds."""

    async def look() -> Row:
        async with service.database.statements() as connection:
            if (row := await analyses.get(connection, scope, analysis)) is None:
                raise not_found("analysis")
            return row

    return await service.notifications.until(str(analysis), look, has_ended, seconds, is_new=is_new)


async def _analysis_id(analysis_id: str) -> uuid.UUID:
    return id_of("analysis", analysis_id)


_AnalysisId = Annotated[uuid.UUID, Depends(_analysis_id)]


@router.get("/analyses", response_model=schemas.Items[schemas.AnalysisSummary])
async def list_analyses(
    request: Request,
    scope: InScope,
    service: TheService,
    links: TheLinks,
    query: Annotated[AnalysesQuery, Query()],
) -> Response:
    """Analyses of every kind. Each one's `url` gives its result."""
    async with service.database.statements() as connection:
        page = await analyses.listed(connection, scope, query.filters, query.paging)
    return views.items(page, views.summary, request, links)


@router.get("/analyses/{analysis_id}", response_model=schemas.analysis_of(schemas.ANY_RESULT))
async def get_analysis(
    scope: InScope,
    analysis: _AnalysisId,
    service: TheService,
    links: TheLinks,
    query: Annotated[Polling, Query()],
) -> Response:
    """An analysis, with its result once it has succeeded."""
    return await views.analysis_response(
        await once_ended(service, scope, analysis, query.wait), links
    )


@router.delete("/analyses/{analysis_id}", status_code=204)
async def delete_analysis(scope: Editing, analysis: _AnalysisId, service: TheService) -> None:
    """Delete an analysis with its replicates, result and plots, and stop its job."""
    async with service.database.transaction() as connection:
        if (deleted := await analyses.delete(connection, scope, analysis)) is None:
            raise not_found("analysis")
        await queue.cancel(connection, [deleted.job_id])
        await audit.record(connection, scope, "analysis.deleted", deleted.paper_id, analysis)
        await notify(connection, str(analysis))


@router.get("/diagnostics", response_model=schemas.DiagnosticRows)
async def list_diagnostics(
    request: Request,
    scope: InScope,
    service: TheService,
    links: TheLinks,
    query: Annotated[DiagnosticsQuery, Query()],
) -> Response:
    """One row for each object of interest, from analyses of every kind that are not superseded."""
    async with service.database.statements() as connection:
        page = await analyses.diagnostics(connection, scope, query.filters, query.paging)
    return views.items(page, views.diagnostic, request, links)
