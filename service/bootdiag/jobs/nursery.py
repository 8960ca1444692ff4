"""A process that has the numerical code imported, and forks a child in milliseconds on demand.

It has no threads and no connections, so it can fork safely when its owner no longer can.
"""

import contextlib
import functools
import importlib
import os
import signal
import socket
import warnings
from collections.abc import Sequence
from typing import Self

from bootdiag.jobs import child
from bootdiag.jobs.processes import NUMERICS, Process, forked, name_this_process

_STOP_SECONDS = 5


class Nursery:
    """The owner's side. Enter it before starting an event loop or a thread."""

    def __init__(self, modules: Sequence[str]) -> None:
        self._modules = modules

    def __enter__(self) -> Self:
        # Children watch this pipe, which closes however their owner ends.
        self._lifeline, self._held = os.pipe()
        self._process = self._start(fork=True)
        return self

    def __exit__(self, *error: object) -> None:
        os.close(self._held)
        os.close(self._lifeline)
        self._process.stop(_STOP_SECONDS)

    def new_child(self) -> socket.socket:
        """The socket of a child that is about to start. A nursery that died is replaced."""
        ours, theirs = socket.socketpair()
        with theirs:
            descriptors = [theirs.fileno(), self._lifeline]
            try:
                socket.send_fds(self._process.channel, [b"+"], descriptors)
            except ConnectionError:
                self._process.stop(0)
                self._process = self._start(fork=False)
                socket.send_fds(self._process.channel, [b"+"], descriptors)
        return ours

    def _start(self, *, fork: bool) -> Process:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("BOOTDIAG_", "PG"))}
        return Process.start(__name__, self._modules, inherited | NUMERICS, fork=fork)


def main(*modules: str) -> None:
    """Fork a child for each socket that arrives, until standard input closes."""
    name_this_process("forker")
    os.dup2(2, 1)  # standard output is the command's own
    warnings.simplefilter("ignore")  # a library's warning may quote users' data
    for module in modules:
        importlib.import_module(module)
    signal.signal(signal.SIGCHLD, lambda *_: _reap(os.WNOHANG))
    with socket.socket(fileno=os.dup(0)) as orders:
        while descriptors := socket.recv_fds(orders, 1, 2)[1]:
            with contextlib.suppress(OSError):  # out of processes: the owner sees a child die
                forked(functools.partial(_become_child, orders, *descriptors))
            for descriptor in descriptors:
                os.close(descriptor)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    _reap(0)


def _become_child(orders: socket.socket, channel: int, lifeline: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    orders.close()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    child.main(channel, lifeline)


def _reap(options: int) -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass
