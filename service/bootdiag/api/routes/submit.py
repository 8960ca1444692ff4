"""The POST route of each kind of analysis: check, store and queue, then wait."""

import contextlib
import inspect
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Header, Query, Request, Response

from bootdiag.analyses.example import example_of
from bootdiag.analyses.intake import Submission, take_json
from bootdiag.api import bodies, schemas, views
from bootdiag.api.access import Submitting
from bootdiag.api.links import Links, TheLinks
from bootdiag.api.openapi import form_body, json_body
from bootdiag.api.problems import Problem, not_found, try_later
from bootdiag.api.queries import Waiting
from bootdiag.api.routes.analyses import has_ended, once_ended
from bootdiag.api.service import Service, TheService
from bootdiag.jobs import queue
from bootdiag.kinds.kind import Kind
from bootdiag.kinds.registry import KINDS
from bootdiag.requests.fields import Text
from bootdiag.store.scope import Scope

router = APIRouter(tags=["Analyse"], responses=schemas.PROBLEMS)

_IdempotencyKey = Annotated[
    str | None,
    Header(max_length=255, description="A request that repeats a key gets the same analysis."),
]


async def _answer(
    taking: contextlib.AbstractAsyncContextManager[Submission],
    service: Service,
    scope: Scope,
    links: Links,
    wait: float,
    idempotency_key: str | None = None,
) -> Response:
    most = service.settings.max_queued
    try:
        async with taking as submission:
            analysis, is_new = await queue.submit(
                service.database,
                scope,
                submission,
                idempotency_key=idempotency_key,
                max_queued=most,
            )
    except queue.OtherPaperError:
        detail = "This key is for another paper. Give its ID, or ask the editor for a key."
        raise Problem(403, "forbidden", detail, "paper_id") from None
    except queue.OtherRoundError:
        detail = f"This key is for round {scope.round}. Give that, or ask the editor for a key."
        raise Problem(403, "forbidden", detail, "round") from None
    except queue.QueueFullError:
        detail = f"{most:,} of your analyses are waiting, which is the limit. Let some end first."
        raise try_later(429, "queue_full", detail, 5) from None
    del submission
    row = await once_ended(service, scope, analysis, wait, is_new=is_new)
    response = await views.analysis_response(row, links, 201 if has_ended(row) else 202)
    response.headers["Location"] = links.analysis(analysis)
    return response


class _ExampleQuery(Waiting):
    name: Text | None = None


@router.post("/examples/{kind}", include_in_schema=False)
async def post_example(
    scope: Submitting,
    kind: str,
    service: TheService,
    links: TheLinks,
    query: Annotated[_ExampleQuery, Query()],
) -> Response:
    """Analyse one of our own examples under no paper, even with an author's key."""
    if (body := example_of(kind, query.name)) is None:
        raise not_found("example")
    taken = await service.in_child(take_json, kind, orjson.dumps(body), service.settings.limits)
    no_paper = Scope(scope.workspace, sender=scope.sender)
    return await _answer(contextlib.nullcontext(taken), service, no_paper, links, query.wait)


def _add_route(kind: Kind[Any]) -> None:
    async def submit(
        request: Request,
        scope: Submitting,
        service: TheService,
        links: TheLinks,
        query: Annotated[Waiting, Query()],
        idempotency_key: _IdempotencyKey = None,
    ) -> Response:
        taking = bodies.submitted(request, service, kind.name)
        return await _answer(taking, service, scope, links, query.wait, idempotency_key)

    shape, name = schemas.analysis_of(schemas.result_of(kind)), kind.name.replace("-", "_")
    for path, operation, title, body in (
        ("", name, kind.title, json_body(kind.request, kind.examples)),
        ("/files", f"{name}_files", f"{kind.title}, from files", form_body(kind)),
    ):
        router.add_api_route(
            f"/v1/{kind.name}{path}",
            submit,
            methods=["POST"],
            name=f"post_{operation}",
            summary=title,
            description=inspect.getdoc(kind),
            status_code=201,
            response_model=shape,
            response_description="The analysis has ended, failed or not",
            responses={202: {"model": shape, "description": "Still at work: poll `Location`"}},
            openapi_extra=body,
        )


for _kind in KINDS.values():
    _add_route(_kind)
