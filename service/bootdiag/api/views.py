"""Stored rows as the JSON that clients get. `schemas` describes these shapes."""

import asyncio
import functools
from collections.abc import Callable
from typing import Any

import orjson
from fastapi import Request, Response

from bootdiag.analyses.plots import object_with_plots, with_plots
from bootdiag.api.links import Links
from bootdiag.reports.downloads import available, stored_result
from bootdiag.store.attention import ACTIONS
from bootdiag.store.database import Row
from bootdiag.store.paging import Page

Json = dict[str, Any]

_INLINE_CHARACTERS = 200_000


def summary(row: Row, links: Links) -> Json:
    """An analysis without its result."""
    return {
        "id": row.id,
        "kind": row.kind,
        "status": row.status,
        "paper_id": row.paper_id,
        "round": row.round,
        "source": row.source,
        "superseded_by": row.superseded_by,
        "created_at": row.created_at,
        "url": links.analysis(row.id),
        "report_url": links.report(row.id),
        "provenance": {"input_sha256": row.input_sha256, "seed": row.seed, "version": row.version},
        "progress": row.progress,
        "error": row.error,
    }


def analysis(row: Row, links: Links) -> Json:
    """An analysis with its result."""
    result = None
    if row.result is not None:
        stored = stored_result(row.result, row.objects)
        result = with_plots(row.kind, stored, functools.partial(links.plot, row.id))
    downloads = {file: links.download(row.id, file) for file in available(result)}
    return {**summary(row, links), "result": result, "downloads": downloads}


def diagnostic(row: Row, links: Links) -> Json:
    """One object, and the analysis that it belongs to."""
    return {
        "analysis_id": row.analysis_id,
        "kind": row.kind,
        "paper_id": row.paper_id,
        "round": row.round,
        "source": row.source,
        "created_at": row.created_at,
        "url": links.analysis(row.analysis_id),
        "report_url": links.report(row.analysis_id),
        **object_with_plots(row.body, row.position, functools.partial(links.plot, row.analysis_id)),
    }


def paper(row: Row, links: Links) -> Json:
    """A paper with its counts."""
    return {
        "paper_id": row.label,
        "title": row.title,
        "identifiers": row.identifiers,
        "created_at": row.created_at,
        "rounds": sorted(row.rounds or []),
        "analyses": row.analyses,
        "objects": row.objects,
        "actions": {action: getattr(row, action) for action in ACTIONS},
        "shape_only": row.shape_only,
        "failed": row.failed,
        "with_problem": row.with_problem,
        "with_advice": row.with_advice,
        "url": links.paper(row.label),
        "analyses_url": links.query("/v1/analyses", {"paper_id": row.label}),
        "diagnostics_url": links.query("/v1/diagnostics", {"paper_id": row.label}),
    }


def plain(row: Row, links: Links) -> Json:
    """A row whose columns are the response's fields."""
    return row._asdict()


def next_url(page: Page, request: Request, links: Links) -> str | None:
    """The same request, for the page after this one."""
    if page.cursor is None:
        return None
    return links.query(request.scope["path"], {**request.query_params, "cursor": page.cursor})


def items(
    page: Page, view: Callable[[Row, Links], Json], request: Request, links: Links
) -> Response:
    """One page of a list."""
    rows = [view(row, links) for row in page.rows]
    return json_response({"items": rows, "next": next_url(page, request, links)})


async def analysis_response(row: Row, links: Links, status: int = 200) -> Response:
    """An analysis with its result. A large one is built in a thread."""

    def build() -> Response:
        return json_response(analysis(row, links), status)

    large = len(row.objects or "") + len(row.result or "") > _INLINE_CHARACTERS
    return await asyncio.to_thread(build) if large else build()


def json_response(body: object, status: int = 200) -> Response:
    """Strict JSON."""
    return Response(orjson.dumps(body), status, media_type="application/json")
