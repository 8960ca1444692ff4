"""Start the service's own processes. Starting one is nearly all import time, so fork if possible.

Each gets one end of a socket as its standard input, and ends when the other end closes.
"""

import contextlib
import gc
import importlib
import os
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

import psutil

NUMERICS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",  # its own allocator reserves a gigabyte at once
    "MPLBACKEND": "agg",
}
"""Set these before NumPy is imported: results must not depend on the number of threads."""


class Process:
    """A process that runs the `main` of one of our modules, out of the terminal's reach."""

    def __init__(self, pid: int, channel: socket.socket) -> None:
        self._process = psutil.Process(pid)
        self.channel = channel
        self.status: int | None = None

    @classmethod
    def start(
        cls, module: str, arguments: Sequence[str], environment: Mapping[str, str], *, fork: bool
    ) -> Self:
        """Pass `fork` only before this process has an event loop or a connection of its own."""
        ours, theirs = socket.socketpair()

        def run() -> None:
            os.setsid()
            os.dup2(theirs.fileno(), 0)
            os.closerange(3, os.sysconf("SC_OPEN_MAX"))  # locks and listeners are the parent's
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, signal.SIG_DFL)
            os.environ.clear()
            os.environ.update(environment)
            importlib.import_module(module).main(*arguments)

        with theirs:
            # The system libraries of macOS do not survive a fork, nor do other threads' locks.
            if fork and sys.platform == "linux" and threading.active_count() == 1:
                return cls(forked(run), ours)
            pid = os.posix_spawn(
                sys.executable,
                [sys.executable, "-P", "-m", "bootdiag.jobs", module, *arguments],
                environment,
                file_actions=[(os.POSIX_SPAWN_DUP2, theirs.fileno(), 0)],
                setsid=True,
            )
            return cls(pid, ours)

    def has_ended(self, seconds: float = 0) -> bool:
        """Whether it ends within this time."""
        try:
            self.status = self._process.wait(seconds)
        except psutil.TimeoutExpired:
            return False
        return True

    def stop(self, seconds: float) -> None:
        """Tell it to end, and kill it if that takes longer than this."""
        self.channel.close()
        if not self.has_ended(seconds):
            self._process.kill()
            self._process.wait()


def forked(run: Callable[[], None]) -> int:
    """Call a function in a copy of this process, which then ends. Returns the copy's ID."""
    sys.stdout.flush()
    gc.freeze()  # a collection would copy every shared page, and close files that are not its own
    if pid := os.fork():
        return pid
    status = 1
    try:
        run()
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def name_this_process(role: str) -> None:
    """Forks share a command line, so `top` and `ps -e` tell them apart by this name."""
    with contextlib.suppress(OSError):
        Path("/proc/self/comm").write_text(f"bootdiag-{role}")
