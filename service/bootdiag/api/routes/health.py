"""Liveness and readiness, for load balancers. They need no key and tell nothing else."""

from fastapi import APIRouter

from bootdiag.api import schemas
from bootdiag.api.problems import try_later
from bootdiag.api.service import TheService
from bootdiag.jobs import queue

router = APIRouter(tags=["Health"])


@router.get("/healthz")
async def get_liveness() -> schemas.Health:
    """The process answers."""
    return schemas.Health(status="ok")


@router.get("/readyz", responses={"503": schemas.PROBLEMS["503"]})
async def get_readiness(service: TheService) -> schemas.Health:
    """A job can run: the database answers, and a worker is alive."""
    async with service.database.statements() as connection:
        if not await queue.has_worker(connection):
            raise try_later(503, "no_worker", "No worker is running yet. Wait, or start one.")
    return schemas.Health(status="ok")
