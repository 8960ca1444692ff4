"""Liveness and readiness, which need no key and tell nothing else, and the metrics."""

import hmac

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from bootdiag.api import schemas
from bootdiag.api.access import bearer, check_local, is_keyless
from bootdiag.api.problems import Problem, try_later
from bootdiag.api.service import TheService
from bootdiag.jobs import queue
from bootdiag.store import job_times

router = APIRouter(tags=["Health"])


@router.get("/healthz")
async def get_liveness() -> schemas.Health:
    """The process answers."""
    return schemas.Health(status="ok")


@router.get("/readyz", responses={"503": schemas.PROBLEMS["503"]})
async def get_readiness(service: TheService) -> schemas.Health:
    """A job can run: the database takes writes, and a worker is alive."""
    await service.outages.check_writable(service.database)
    async with service.database.statements() as connection:
        if not await queue.has_worker(connection):
            raise try_later(503, "no_worker", "No worker is running yet. Wait, or start one.")
    return schemas.Health(status="ok")


@router.get("/metrics", include_in_schema=False)
async def get_metrics(request: Request, service: TheService) -> Response:
    """For Prometheus. They span all workspaces, so no workspace's key opens them."""
    if token := service.settings.metrics_token:
        allowed = hmac.compare_digest(bearer(request).encode(), token.encode())
    elif allowed := await is_keyless(service):
        check_local(request)
    if not allowed:
        detail = "The metrics need the operator's BOOTDIAG_METRICS_TOKEN as a bearer token."
        raise Problem(401, "no_key", detail, headers={"WWW-Authenticate": "Bearer"})
    async with service.database.statements() as connection:
        depths, times = await queue.depths(connection), await job_times.totals(connection)
    return Response(service.metrics.text(depths, times), media_type=CONTENT_TYPE_LATEST)
