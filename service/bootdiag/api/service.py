"""The shared parts of a running API instance."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from bootdiag.api.problems import Problem
from bootdiag.api.rate import RateLimiter
from bootdiag.jobs.pool import ChildError, Pool
from bootdiag.settings import Settings
from bootdiag.store.database import Database
from bootdiag.store.notifications import Notifications

T = TypeVar("T")

_LARGE_BODIES_AT_ONCE = 4


@dataclass
class Service:
    """None of this is state that another instance needs."""

    settings: Settings
    exposed: bool
    """Whether it listens beyond loopback, or has a public URL."""
    database: Database
    notifications: Notifications
    children: Pool
    rate: RateLimiter
    link_secret: bytes = b""
    large_bodies: asyncio.Semaphore = field(
        default_factory=lambda: asyncio.Semaphore(_LARGE_BODIES_AT_ONCE)
    )

    async def in_child(self, function: Callable[..., T], *arguments: object) -> T:
        """Do heavy or risky work off the event loop, under the limits on time and memory."""
        try:
            return await self.children.call(
                function, *arguments, seconds=self.settings.read_seconds
            )
        except ChildError as error:
            if error.cause == "bug":
                raise
            cause = {
                "time": f"took more than {self.settings.read_seconds:g} seconds",
                "memory": f"needed more than {self.settings.memory_mb:,} MB of memory",
                "died": "stopped the process that did it",
            }[error.cause]
            remedy = "If this is a file, it may be damaged: save it again, or send less at once."
            raise Problem(422, "too_costly", f"Handling this {cause}. {remedy}", "body") from None


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
