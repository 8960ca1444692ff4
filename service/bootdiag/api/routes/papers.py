"""Look up, describe and delete papers. A paper ID may hold slashes, so nothing nests below one."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BeforeValidator, Field

from bootdiag.api import schemas, views
from bootdiag.api.access import Editing, InScope
from bootdiag.api.bodies import small_body
from bootdiag.api.links import Links, TheLinks
from bootdiag.api.openapi import json_body
from bootdiag.api.problems import Problem, not_found
from bootdiag.api.queries import PapersQuery
from bootdiag.api.service import TheService
from bootdiag.jobs import queue
from bootdiag.requests.fields import Fields, PaperId, Text, as_list
from bootdiag.store import audit, papers
from bootdiag.store.database import Connection, Row, notify
from bootdiag.store.scope import Scope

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
        page = await papers.listed(connection, scope, query.q, query.sort, query.paging)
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


class PaperChange(Fields):
    """What is known about a paper. A field that is left out stays as it is."""

    title: Text | None = None
    identifiers: Annotated[list[PaperId], Field(max_length=20), BeforeValidator(as_list)] | None = (
        None
    )
    """Further IDs that find it: a manuscript number, the article's DOI, the deposit's DOI."""


class NewPaper(PaperChange):
    """A paper, new or known."""

    paper_id: PaperId


_EXAMPLE = {"title": "A study", "identifiers": ["10.1257/aer.00000000"]}


@router.post(
    "",
    status_code=201,
    response_model=schemas.Paper,
    openapi_extra=json_body(NewPaper, {"A paper": {"paper_id": "AER-2021-0121", **_EXAMPLE}}),
)
async def post_paper(
    request: Request, scope: Editing, service: TheService, links: TheLinks
) -> Response:
    """Make a paper unless it exists, set its title, and add to its identifiers."""
    given = await small_body(request, NewPaper)
    async with service.database.transaction() as connection:
        paper = await papers.find_or_add(connection, scope, given.paper_id)
        return views.json_response(await _changed(connection, scope, paper, given, links), 201)


@router.patch(
    "/{paper_id:path}",
    response_model=schemas.Paper,
    openapi_extra=json_body(PaperChange, {"A change": _EXAMPLE}),
)
async def patch_paper(
    request: Request, scope: Editing, paper_id: _PaperId, service: TheService, links: TheLinks
) -> Response:
    """Set a paper's title, or replace its identifiers. Its first ID always stays."""
    given = await small_body(request, PaperChange)
    async with service.database.transaction() as connection:
        if (paper := await papers.find(connection, scope, paper_id)) is None:
            raise not_found("paper")
        if given.identifiers is not None:
            await papers.keep_identifiers(connection, scope, paper, given.identifiers)
        return views.json_response(await _changed(connection, scope, paper, given, links))


async def _changed(
    connection: Connection, scope: Scope, paper: Row, given: PaperChange, links: Links
) -> views.Json:
    if taken := await papers.describe(
        connection, scope, paper, given.title, given.identifiers or ()
    ):
        detail = f"{taken!r} is the ID of another paper. Delete that one, or leave this ID out."
        raise Problem(409, "identifier_taken", detail, "identifiers")
    await audit.record(connection, scope, "paper.described", paper.label)
    described = await papers.get(connection, scope, paper.label)
    assert described is not None
    return views.paper(described, links)


@router.delete("/{paper_id:path}", status_code=204)
async def delete_paper(scope: Editing, paper_id: _PaperId, service: TheService) -> None:
    """Delete a paper with its replicates, results, plots and authors' keys, and stop its jobs."""
    async with service.database.transaction() as connection:
        if (unended := await papers.delete(connection, scope, paper_id)) is None:
            raise not_found("paper")
        await queue.cancel(connection, [analysis.job_id for analysis in unended])
        for analysis in unended:
            await notify(connection, str(analysis.id))
