"""The shared parts of a running API instance."""

import contextvars
import functools
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from bootdiag.api.metrics import Metrics
from bootdiag.api.outages import Outages
from bootdiag.api.problems import Problem
from bootdiag.api.rate import RateLimiter
from bootdiag.jobs.nursery import Nursery
from bootdiag.jobs.pool import ChildError, Pool
from bootdiag.jobs.turns import Owner, Turns
from bootdiag.settings import Settings
from bootdiag.store.database import Database
from bootdiag.store.notifications import Notifications

T = TypeVar("T")

_LARGE_BODIES_AT_ONCE = 3
_NOBODY = Owner(0)

owner = contextvars.ContextVar("owner", default=_NOBODY)
"""Whose turns the current request takes. `access` sets it."""


@dataclass
class Service:
    """None of this is state that another instance needs."""

    settings: Settings
    needs_keys: bool
    """Whether it listens beyond loopback, has a public URL, or has seen that a key exists."""
    database: Database
    notifications: Notifications
    nursery: Nursery
    children: Pool
    readers: Turns
    outages: Outages
    rate: RateLimiter
    metrics: Metrics
    link_secret: bytes = b""
    _large_bodies: Turns = field(default_factory=lambda: Turns(_LARGE_BODIES_AT_ONCE))

    def large_body(self) -> AbstractAsyncContextManager[None]:
        """Leave to hold a large body in memory."""
        return self._large_bodies.taken(owner.get())

    async def in_child(self, function: Callable[..., T], *arguments: object) -> T:
        """Do heavy or risky work off the event loop, under the limits on time and memory."""
        seconds = self.settings.read_seconds
        call = functools.partial(self.children.call, function, *arguments, seconds=seconds)
        try:
            async with self.readers.taken(owner.get()):
                try:
                    return await call()
                except ChildError as error:
                    if error.cause != "died":
                        raise
                return await call()  # it may have been killed, through no fault of this input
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
