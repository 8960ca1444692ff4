"""Look up and delete papers. A paper ID may hold slashes, so nothing nests below one."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from bootdiag.api import schemas, views
from bootdiag.api.access import InScope
from bootdiag.api.links import TheLinks
from bootdiag.api.problems import not_found
from bootdiag.api.queries import PapersQuery
from bootdiag.api.service import TheService
from bootdiag.jobs import queue
from bootdiag.store import papers

router = APIRouter(prefix="/v1/papers", tags=["Papers"], responses=schemas.PROBLEMS)


async def _paper_id(paper_id: str) -> str:
    if "\0" in paper_id:
        raise not_found("paper")
    return paper_id


_PaperId = Annotated[str, Depends(_paper_id)]


@router.get("", response_model=schemas.Items[schemas.Paper])
async def list_papers(
    request: Request,
    scope: InScope,
    service: TheService,
    links: TheLinks,
    query: Annotated[PapersQuery, Query()],
) -> Response:
    """Papers, with how much each holds."""
    async with service.database.statements() as connection:
        page = await papers.listed(connection, scope, query.q, query.paging)
    return views.items(page, views.paper, request, links)


@router.get("/{paper_id:path}", response_model=schemas.Paper)
async def get_paper(
    scope: InScope, paper_id: _PaperId, service: TheService, links: TheLinks
) -> Response:
    """A paper, by any of its IDs. Case does not matter, nor does a DOI's prefix."""
    async with service.database.statements() as connection:
        if (row := await papers.get(connection, scope, paper_id)) is None:
            raise not_found("paper")
    return views.json_response(views.paper(row, links))


@router.delete("/{paper_id:path}", status_code=204)
async def delete_paper(scope: InScope, paper_id: _PaperId, service: TheService) -> None:
    """Delete a paper with all its replicates, results and plots, and stop its jobs."""
    async with service.database.transaction() as connection:
        if (jobs := await papers.delete(connection, scope, paper_id)) is None:
            raise not_found("paper")
        await queue.cancel(connection, jobs)
