"""The pages that people use in a browser, and signing in to them."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from bootdiag.analyses.example import example_request
from bootdiag.api import triage, views
from bootdiag.api.access import COOKIE, InScope, Viewer, bearer
from bootdiag.api.links import TheLinks
from bootdiag.api.problems import Problem, not_found
from bootdiag.api.queries import (
    CensusQuery,
    ChangesQuery,
    Paged,
    PapersQuery,
    ReportQuery,
)
from bootdiag.api.routes import census, reports
from bootdiag.api.service import TheService
from bootdiag.reports import changes
from bootdiag.reports.census.section import section
from bootdiag.requests.fields import Count, PaperId
from bootdiag.store import analyses, keys, papers
from bootdiag.store.census import papers as census_papers
from bootdiag.web import pages

router = APIRouter(include_in_schema=False)


_CENSUS_PAPERS = 100


class _PapersQuery(PapersQuery):
    sort: papers.Order = "attention"


class _PaperQuery(Paged):
    paper_id: PaperId
    limit: Annotated[int, Field(ge=1, le=500)] = 500


class _KeysQuery(Paged):
    paper_id: PaperId | None = None
    round: Count | None = None


@router.get("/")
async def home_page(viewer: Viewer, links: TheLinks) -> Response:
    return HTMLResponse(pages.render("home", links.root, viewer=viewer))


@router.get("/example.json")
async def example_body(viewer: Viewer) -> Response:
    return views.json_response(example_request())


@router.get("/papers")
async def papers_page(
    request: Request,
    viewer: Viewer,
    service: TheService,
    links: TheLinks,
    query: Annotated[_PapersQuery, Query()],
) -> Response:
    async with service.database.statements() as connection:
        page = await papers.listed(connection, viewer.scope, query.q, query.sort, query.paging)
    values = {
        "papers": list(map(triage.paper_row, page.rows)),
        "search": query.q,
        "sort": query.sort,
        "more": views.next_url(page, request, links),
    }
    return HTMLResponse(pages.render("papers", links.root, viewer=viewer, **values))


@router.get("/census")
async def census_page(
    viewer: Viewer, service: TheService, links: TheLinks, query: Annotated[CensusQuery, Query()]
) -> Response:
    found = await census.summary(service, viewer.scope, links, query)
    async with service.database.statements() as connection:
        rows = await census_papers(connection, viewer.scope, query.filters, _CENSUS_PAPERS)
    values = {
        "section": section(found),
        "plots": found["plots"],
        "papers": list(map(triage.paper_row, rows)),
        "more_papers": found["papers"] > len(rows),
    }
    return HTMLResponse(pages.render("census", links.root, viewer=viewer, **values))


@router.get("/paper")
async def paper_page(
    request: Request,
    viewer: Viewer,
    service: TheService,
    links: TheLinks,
    query: Annotated[_PaperQuery, Query()],
) -> Response:
    scope, compared = viewer.scope, None
    async with service.database.statements() as connection:
        if (paper := await papers.get(connection, scope, query.paper_id)) is None:
            raise not_found("paper")
        page = await analyses.by_round(connection, scope, query.paper_id, query.paging)
        found = await triage.analysis_rows(connection, scope, page.rows, links)
    if len(paper.rounds or ()) > 1 and query.cursor is None:
        compared = await reports.compared(service, scope, ChangesQuery(paper_id=query.paper_id))
    return HTMLResponse(
        pages.render(
            "paper",
            links.root,
            viewer=viewer,
            paper=views.paper(paper, links),
            counts=triage.paper_row(paper),
            analyses=found,
            changes=compared,
            changes_summary=compared and changes.summary(compared),
            changes_table=compared and changes.table(compared),
            more=views.next_url(page, request, links),
        )
    )


@router.get("/paper-report")
async def paper_report(
    viewer: Viewer, service: TheService, query: Annotated[ReportQuery, Query()]
) -> Response:
    return await reports.get_report(viewer.scope, service, query)


@router.get("/keys")
async def keys_page(
    request: Request,
    viewer: Viewer,
    service: TheService,
    links: TheLinks,
    query: Annotated[_KeysQuery, Query()],
) -> Response:
    if viewer.role != "editor":
        raise Problem(403, "forbidden", "Only an editor sees the keys. Sign in as one.")
    async with service.database.statements() as connection:
        page = await keys.listed(connection, viewer.scope, query.paging)
    values = {"keys": page.rows, "more": views.next_url(page, request, links)}
    return HTMLResponse(pages.render("keys", links.root, viewer=viewer, asked=query, **values))


@router.get("/sign-in")
async def sign_in_page(links: TheLinks) -> Response:
    return HTMLResponse(pages.render("sign_in", links.root))


@router.post("/sign-in")
async def sign_in(
    request: Request, scope: InScope, service: TheService, links: TheLinks
) -> Response:
    """Trade a key for a cookie. The key comes in a header, which no other site's form can set."""
    response = Response(status_code=204)
    if scope.sender and bearer(request):
        async with service.database.transaction() as connection:
            session = await keys.sign_in(connection, scope.sender)
        site = urlsplit(links.root)
        response.set_cookie(
            COOKIE,
            session,
            max_age=keys.SESSION_SECONDS,
            path=site.path or "/",
            secure=site.scheme == "https",
            httponly=True,
            samesite="lax",
        )
    return response


@router.delete("/sign-in")
async def sign_out(
    request: Request, scope: InScope, service: TheService, links: TheLinks
) -> Response:
    async with service.database.statements() as connection:
        await keys.sign_out(connection, request.cookies.get(COOKIE, ""))
    response = Response(status_code=204)
    response.delete_cookie(COOKIE, path=urlsplit(links.root).path or "/")
    return response
