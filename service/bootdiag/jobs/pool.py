"""Warm child processes, under limits on time and memory, that can be killed."""

import asyncio
import contextlib
import logging
import pickle
from collections.abc import Awaitable, Callable
from typing import Any, Literal, Self, TypeVar

import psutil

from bootdiag import logs
from bootdiag.jobs.child import confine, framed
from bootdiag.jobs.nursery import Nursery

T = TypeVar("T")
Progress = Callable[[float], Awaitable[None]]


class ChildError(Exception):
    """A call in a child process gave no answer."""

    def __init__(self, cause: Literal["time", "memory", "died", "bug"]) -> None:
        super().__init__(cause)
        self.cause = cause


class Pool:
    """A child for each call at once. The caller limits those, by the rule in `turns`."""

    def __init__(self, nursery: Nursery, role: str, *, memory_mb: int, niceness: int = 0) -> None:
        self._nursery, self._confinement = nursery, (role, memory_mb, niceness)
        self._idle: list[_Child] = []

    async def warm(self, amount: int) -> None:
        """Start some children now. Others start when more calls overlap."""
        for _ in range(amount):
            self._idle.append(await _Child.start(self._nursery, self._confinement))

    def close(self) -> None:
        """End the idle children. A busy one ends when its call is cancelled."""
        while self._idle:
            self._idle.pop().kill()

    async def call(
        self,
        function: Callable[..., T],
        *arguments: object,
        seconds: float,
        progress: Progress | None = None,
    ) -> T:
        """Call a function in a child. With `progress`, it gets a callback as its last argument.

        Raises the function's `InputError`, or `ChildError`. Cancelling kills the child.
        """
        child = await self._take()
        kind = None
        try:
            async with asyncio.timeout(seconds):
                await child.send((function, arguments, progress is not None))
                kind, value = await child.receive(progress)
        except TimeoutError:
            raise ChildError("time") from None
        finally:
            if kind in {"result", "refused"}:
                self._idle.append(child)
            else:
                child.kill()
        if kind == "refused":
            raise value
        if kind == "memory":
            raise ChildError("memory")
        if kind == "bug":
            logs.event("child failed", logging.ERROR, trace=value)
            raise ChildError("bug")
        result: T = value
        return result

    async def _take(self) -> "_Child":
        while self._idle:
            if (child := self._idle.pop()).alive:
                return child
            child.kill()
        return await _Child.start(self._nursery, self._confinement)


class _Child:
    def __init__(self, answers: asyncio.StreamReader, calls: asyncio.StreamWriter) -> None:
        self._output, self._input = answers, calls
        self._process: psutil.Process | None = None

    @classmethod
    async def start(cls, nursery: Nursery, confinement: tuple[str, int, int]) -> Self:
        child = cls(*await asyncio.open_unix_connection(sock=nursery.new_child(), limit=1 << 20))
        try:
            _, pid = await child.receive(None)
            with contextlib.suppress(psutil.NoSuchProcess):
                child._process = psutil.Process(pid)
            await child.send((confine, confinement, False))
            await child.receive(None)
        except BaseException:
            child.kill()
            raise
        return child

    @property
    def alive(self) -> bool:
        return not self._output.at_eof() and self._output.exception() is None

    async def send(self, call: object) -> None:
        pieces = framed(call)
        try:
            self._input.writelines(pieces)
            await self._input.drain()
        except (ConnectionError, RuntimeError):  # uvloop's name for a closed pipe
            raise ChildError("died") from None

    async def receive(self, progress: Progress | None) -> tuple[str, Any]:
        while True:
            try:
                size = int.from_bytes(await self._output.readexactly(8))
                kind, value = pickle.loads(await self._output.readexactly(size))
            except (asyncio.IncompleteReadError, ConnectionError):
                raise ChildError("died") from None
            if kind != "progress":
                return kind, value
            if progress:
                await progress(value)

    def kill(self) -> None:
        if self._process:
            with contextlib.suppress(psutil.NoSuchProcess):
                self._process.kill()
        self._input.transport.abort()
