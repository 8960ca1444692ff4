"""The FastAPI application."""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator

import sqlalchemy as sql
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from bootdiag.api import openapi
from bootdiag.api.envelope import Envelope
from bootdiag.api.metrics import Metrics
from bootdiag.api.outages import Outages
from bootdiag.api.rate import RateLimiter
from bootdiag.api.routes import (
    analyses,
    audit,
    census,
    health,
    keys,
    methods,
    models,
    papers,
    reports,
    signed,
    site,
    submit,
    webhooks,
)
from bootdiag.api.service import Service
from bootdiag.jobs.cancelling import cancel_all
from bootdiag.jobs.nursery import Nursery
from bootdiag.jobs.pool import Pool
from bootdiag.jobs.turns import Turns
from bootdiag.settings import Settings
from bootdiag.store.database import Database
from bootdiag.store.notifications import Notifications
from bootdiag.store.tables import Instance
from bootdiag.version import VERSION
from bootdiag.web.pages import STATIC

_PARTS = (
    submit,
    models,
    analyses,
    papers,
    census,
    reports,
    keys,
    webhooks,
    audit,
    signed,
    health,
    site,
    methods,
)
ROUTERS = [part.router for part in _PARTS]

_DESCRIPTION = """\
Post an estimate and its bootstrap replicates. bootdiag says whether the normal curve that
readers picture is honest, and what to report if it is not.

Bodies may be written by R, Python, MATLAB or Julia as they are, and may be gzipped.
"""


def create_app(settings: Settings, url: str, *, exposed: bool) -> FastAPI:
    """The API on the migrated database at `url`. Run it inside its service's `nursery`."""
    app = FastAPIOffline(
        title="bootdiag",
        version=VERSION,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=_running,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},  # it would call another host
        swagger_ui_oauth2_redirect_url="/docs/redirect",
    )
    database, nursery = Database(url), Nursery(["bootdiag.analyses.preloaded"])
    app.state.service = Service(
        settings=settings,
        needs_keys=exposed,
        metrics=Metrics(),
        outages=Outages(settings),
        database=database,
        notifications=Notifications(database),
        nursery=nursery,
        children=Pool(nursery, "reader", memory_mb=settings.memory_mb),
        readers=Turns(settings.reader_processes),
        rate=RateLimiter(settings.max_requests_per_second),
    )
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.add_middleware(Envelope)
    if settings.cors_origins:  # with no credentials: a page sends its key, and never our cookie
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Content-Disposition", "Location", "Retry-After", "X-Request-ID"],
        )
    for error in (HTTPException, RequestValidationError):
        app.add_exception_handler(error, _leave_to_envelope)
    describe = functools.cache(lambda: openapi.describe(app, settings.public_url))
    app.openapi = describe  # type: ignore[method-assign]
    return app


async def _leave_to_envelope(request: Request, error: Exception) -> Response:
    raise error


@contextlib.asynccontextmanager
async def _running(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    async with service.database.statements() as connection:
        service.link_secret = (await connection.scalars(sql.select(Instance.link_secret))).one()
    tasks = [
        asyncio.create_task(service.notifications.listen()),
        asyncio.create_task(service.children.warm(service.settings.reader_processes + 1)),
    ]
    try:
        yield
    finally:
        await cancel_all(tasks, patience=1)
        service.children.close()
        await service.database.disconnect()
