"""The weighted summary across papers, and its plots."""

import asyncio
import base64
from datetime import datetime
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Response

from bootdiag.analyses.plots import PlotFormat
from bootdiag.api import schemas, views
from bootdiag.api.access import InScope, SignedLink
from bootdiag.api.links import Links, TheLinks
from bootdiag.api.problems import not_found
from bootdiag.api.queries import CensusQuery
from bootdiag.api.routes.signed import PLOT_RESPONSE, plot_response
from bootdiag.api.service import Service, TheService
from bootdiag.kinds.kind import Json
from bootdiag.reports.census.section import section
from bootdiag.reports.census.summary import census_json, draw_census
from bootdiag.store import census
from bootdiag.store.scope import Scope

router = APIRouter(responses=schemas.PROBLEMS)


async def summary(service: Service, scope: Scope, links: Links, query: CensusQuery) -> Json:
    """The census. Its links name the scope and the time, so they show nothing sent later."""
    async with service.database.statements() as connection:
        rows, newest = await census.figures(connection, scope, query.filters)
    found = await asyncio.to_thread(census_json, rows, query.threshold)
    view = [scope.workspace, scope.paper, newest, query.model_dump(exclude_none=True)]
    token = base64.urlsafe_b64encode(orjson.dumps(view)).decode().rstrip("=")
    names = section(found).plots
    return found | {"plots": {n: links.signed(f"/census-plots/{token}/{n}") for n in names}}


@router.get("/v1/census", response_model=schemas.CensusWithPlots, tags=["Look up"])
async def get_census(
    scope: InScope, service: TheService, links: TheLinks, query: Annotated[CensusQuery, Query()]
) -> Response:
    """Weighted shares over the objects that have a paper, in each paper's latest round."""
    return views.json_response(await summary(service, scope, links, query))


@router.get(
    "/census-plots/{view}/{plot}",
    response_class=Response,
    responses=PLOT_RESPONSE,
    tags=["Signed links"],
)
async def get_census_plot(
    link: SignedLink, view: str, plot: str, service: TheService, format: PlotFormat = "svg"
) -> Response:
    """A plot, from a link in the census. It is drawn anew, so what was deleted is gone."""
    workspace, paper, newest, asked = orjson.loads(base64.urlsafe_b64decode(view + "==="))
    query, until = CensusQuery.parse(asked), datetime.fromisoformat(newest)
    async with service.database.statements() as connection:
        await link.admit(connection, scope := Scope(workspace, paper))
        rows, _ = await census.figures(connection, scope, query.filters, until)
    if (data := await service.in_child(draw_census, plot, rows, query.threshold, format)) is None:
        raise not_found("plot")
    return plot_response(data, plot, format)
