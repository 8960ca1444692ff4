"""The pages that people use in a browser."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse

from bootdiag.analyses.example import example_request
from bootdiag.analyses.fields import PaperId
from bootdiag.api import views
from bootdiag.api.access import InScope
from bootdiag.api.links import TheLinks
from bootdiag.api.problems import not_found
from bootdiag.api.queries import CensusQuery, Paged, PapersQuery
from bootdiag.api.routes import census
from bootdiag.api.service import TheService
from bootdiag.render.census import section
from bootdiag.store import analyses, papers
from bootdiag.store.analyses import Filters
from bootdiag.web import pages

router = APIRouter(include_in_schema=False)


class _PaperQuery(Paged):
    paper_id: PaperId


@router.get("/")
async def home_page(scope: InScope, links: TheLinks) -> Response:
    return HTMLResponse(pages.render("home", links.root))


@router.get("/example.json")
async def example_body(scope: InScope) -> Response:
    return views.json_response(example_request())


@router.get("/papers")
async def papers_page(
    request: Request,
    scope: InScope,
    service: TheService,
    links: TheLinks,
    query: Annotated[PapersQuery, Query()],
) -> Response:
    async with service.database.statements() as connection:
        page = await papers.listed(connection, scope, query.q, query.paging)
    found = [views.paper(row, links) for row in page.rows]
    more = views.next_url(page, request, links)
    return HTMLResponse(pages.render("papers", links.root, papers=found, search=query.q, more=more))


@router.get("/census")
async def census_page(
    scope: InScope, service: TheService, links: TheLinks, query: Annotated[CensusQuery, Query()]
) -> Response:
    found = await census.summary(service, scope, links, query)
    page = pages.render("census", links.root, section=section(found), plots=found["plots"])
    return HTMLResponse(page)


@router.get("/paper")
async def paper_page(
    request: Request,
    scope: InScope,
    service: TheService,
    links: TheLinks,
    query: Annotated[_PaperQuery, Query()],
) -> Response:
    async with service.database.statements() as connection:
        if (paper := await papers.get(connection, scope, query.paper_id)) is None:
            raise not_found("paper")
        page = await analyses.listed(connection, scope, Filters(query.paper_id), query.paging)
        found = await analyses.findings(connection, scope, [row.id for row in page.rows])
    return HTMLResponse(
        pages.render(
            "paper",
            links.root,
            paper=views.paper(paper, links),
            analyses=[views.summary(row, links) | {"objects": found[row.id]} for row in page.rows],
            more=views.next_url(page, request, links),
        )
    )
