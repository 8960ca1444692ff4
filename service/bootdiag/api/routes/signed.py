"""What signed links open: plots, the report page and its downloads."""

import asyncio
import re
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from bootdiag.analyses.plots import PlotFormat, PlotId
from bootdiag.api import schemas, views
from bootdiag.api.access import Signed
from bootdiag.api.drawing import drawn
from bootdiag.api.problems import not_found
from bootdiag.api.routes.analyses import once_ended
from bootdiag.api.service import TheService
from bootdiag.reports.downloads import DOWNLOADS, build
from bootdiag.store import analyses, audit
from bootdiag.web import pages

router = APIRouter(tags=["Signed links"], responses=schemas.PROBLEMS)

PLOT_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}
PLOT_RESPONSE: dict[int | str, dict[str, Any]] = {
    200: {"content": {t: {} for t in PLOT_TYPES.values()}}
}


def plot_response(data: bytes, name: str, form: PlotFormat) -> Response:
    """A plot. An SVG that is opened by itself may be styled, and may do nothing else."""
    plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    whole = f"; filename*=UTF-8''{quote(name, safe='')}.{form}" * (plain != name)
    headers = {"Content-Disposition": f'inline; filename="{plain}.{form}"{whole}'}
    if form == "svg":
        headers["Content-Security-Policy"] = "default-src 'none'; style-src 'unsafe-inline'"
    return Response(data, headers=headers, media_type=PLOT_TYPES[form])


@router.get("/plots/{analysis_id}/{plot}", response_class=Response, responses=PLOT_RESPONSE)
async def get_plot(
    grant: Signed, plot: str, service: TheService, format: PlotFormat = "svg"
) -> Response:
    """A plot, from a link in a result. A worker draws it on the first request."""
    name = f"{plot}.{format}"
    found = await drawn(service, grant.scope, {grant.analysis: [name]})
    if (asked := PlotId.parse(plot)).position is not None:
        async with service.database.statements() as connection:
            subject = await analyses.diagnosis(
                connection, grant.scope, grant.analysis, asked.position
            )
        plot = asked.file_name(subject) if subject else plot
    return plot_response(found[grant.analysis, name], plot, format)


@router.get("/reports/{analysis_id}", response_class=HTMLResponse)
async def get_report_page(
    grant: Signed,
    service: TheService,
    number: Annotated[int | None, Query(alias="object", ge=1)] = None,
) -> Response:
    """The page at an analysis's `report_url`. With `object`, from 1, that object's own page."""
    row, links = await once_ended(service, grant.scope, grant.analysis, 0), grant.links

    def page() -> str:
        analysis = views.analysis(row, links)
        if number and analysis["result"] and number > len(analysis["result"]["objects"]):
            raise not_found("object")
        return pages.report(links.root, analysis, number - 1 if number else None)

    return HTMLResponse(await asyncio.to_thread(page))


@router.get(
    "/downloads/{analysis_id}/{file}",
    response_class=Response,
    responses={200: {"content": {download.media_type: {} for download in DOWNLOADS.values()}}},
)
async def get_download(grant: Signed, file: str, service: TheService) -> Response:
    """A file from an analysis's `downloads`: the replicates, or a table."""
    row = await once_ended(service, grant.scope, grant.analysis, 0)
    arrays = {}
    async with service.database.statements() as connection:
        await audit.record(
            connection, grant.scope, "file.downloaded", row.paper_id, f"{row.id}/{file}"
        )
        if DOWNLOADS[file].needs_arrays:
            arrays = await analyses.arrays(connection, grant.scope, grant.analysis)
    content = await service.in_child(build, file, row.kind, row.result, row.objects, arrays)
    headers = {"Content-Disposition": f'attachment; filename="{file}"'}
    return Response(content, headers=headers, media_type=DOWNLOADS[file].media_type)
