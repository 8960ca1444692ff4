"""Warm child processes, under limits on time and memory, that can be killed."""

import asyncio
import contextlib
import logging
import os
import pickle
import sys
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, Literal, Self, TypeVar

from bootdiag import logs

T = TypeVar("T")
Progress = Callable[[float], Awaitable[None]]

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",  # its own allocator reserves a gigabyte at once
    "MPLBACKEND": "agg",
    "PYTHONWARNINGS": "ignore",  # a library's warning may quote users' data
}


class ChildError(Exception):
    """A call in a child process gave no answer."""

    def __init__(self, cause: Literal["time", "memory", "died", "bug"]) -> None:
        super().__init__(cause)
        self.cause = cause


class Pool:
    """Up to `size` children, each with `modules` already imported."""

    def __init__(
        self, size: int, modules: Sequence[str], *, memory_mb: int, niceness: int = 0
    ) -> None:
        self._arguments = [str(os.getpid()), str(memory_mb), str(niceness), *modules]
        self._turns = asyncio.Semaphore(size)
        self._idle: list[_Child] = []

    async def warm(self) -> None:
        """Start one child now. The others start when calls first overlap."""
        async with self._turns:
            self._idle.append(await self._take())

    async def close(self) -> None:
        """End the idle children. A busy one ends when its call is cancelled."""
        while self._idle:
            await self._idle.pop().kill()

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
        async with self._turns:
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
                    await child.kill()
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
            await child.kill()
        return await _Child.start(self._arguments)


class _Child:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout
        self._process, self._input, self._output = process, process.stdin, process.stdout

    @classmethod
    async def start(cls, arguments: Sequence[str]) -> Self:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("BOOTDIAG_", "PG"))}
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "bootdiag.jobs.child", *arguments),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=inherited | _ENVIRONMENT,
            limit=1 << 20,
            start_new_session=True,  # Ctrl-C is for the parent, which then stops in order
        )
        child = cls(process)
        try:
            await child.receive(None)
        except BaseException:
            await child.kill()
            raise
        return child

    @property
    def alive(self) -> bool:
        return self._process.returncode is None

    async def send(self, call: object) -> None:
        message = pickle.dumps(call, pickle.HIGHEST_PROTOCOL)
        try:
            self._input.write(len(message).to_bytes(8))
            self._input.write(message)
            await self._input.drain()
        except (ConnectionError, RuntimeError):  # uvloop's name for a closed pipe
            raise ChildError("died") from None

    async def receive(self, progress: Progress | None) -> tuple[str, Any]:
        while True:
            try:
                size = int.from_bytes(await self._output.readexactly(8))
                kind, value = pickle.loads(await self._output.readexactly(size))
            except asyncio.IncompleteReadError:
                raise ChildError("died") from None
            if kind != "progress":
                return kind, value
            if progress:
                await progress(value)

    async def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            self._process.kill()
        self._input.close()
        await self._output.read()
        await self._process.wait()
