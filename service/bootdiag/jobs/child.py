"""A child process: it runs the functions that its parent sends, one at a time.

Each message is an 8-byte length and a pickle. Both ends are our own code, and users'
bytes only ever travel inside a message.
"""

import contextlib
import os
import pickle
import resource
import threading
import time
from typing import BinaryIO

import psutil

from bootdiag.errors import InputError
from bootdiag.jobs.processes import name_this_process
from bootdiag.logs import trace

_PROGRESS_SECONDS = 0.5
_SHARED_MB = 128  # what the libraries count as, however much of them a fork has inherited


class _Pieces(list[bytes]):
    write = list.append


def framed(message: object) -> list[bytes]:
    """A message in pieces. Large bytes in it stay as they are: copies would stall an event loop."""
    pickle.dump(message, pieces := _Pieces(), pickle.HIGHEST_PROTOCOL)
    return [sum(memoryview(piece).nbytes for piece in pieces).to_bytes(8), *pieces]


def _serve(requests: BinaryIO, answers: BinaryIO) -> None:
    last_progress = 0.0

    def send(kind: str, value: object) -> None:
        answers.writelines(framed((kind, value)))
        answers.flush()

    def progress(share: float) -> None:
        nonlocal last_progress
        if time.monotonic() - last_progress >= _PROGRESS_SECONDS:
            last_progress = time.monotonic()
            send("progress", share)

    def answer(size: int) -> None:
        function, arguments, wants_progress = pickle.loads(requests.read(size))
        send("result", function(*arguments, progress) if wants_progress else function(*arguments))

    send("result", os.getpid())
    while header := requests.read(8):
        last_progress = time.monotonic()
        failure: tuple[str, object]
        try:
            answer(int.from_bytes(header))
            continue
        except InputError as error:
            failure = "refused", type(error)(error.faults)
        except MemoryError:
            failure = "memory", None
        except Exception as error:
            failure = "bug", trace(error)
        send(*failure)  # out here, the failed call's memory is free again


def _end_with_owner(lifeline: int) -> None:
    os.read(lifeline, 1)
    os._exit(1)


def confine(role: str, memory_mb: int, niceness: int) -> None:
    """The first call to a child."""
    name_this_process(role)
    os.nice(niceness)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    inherited = getattr(psutil.Process().memory_info(), "data", _SHARED_MB << 20)
    most = inherited + ((memory_mb - _SHARED_MB) << 20)
    with contextlib.suppress(ValueError):  # a stricter limit already holds
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))


def main(channel: int, lifeline: int) -> None:
    """Answer the calls on a socket, until it or the lifeline closes."""
    threading.Thread(target=_end_with_owner, args=(lifeline,), daemon=True).start()
    with contextlib.suppress(ConnectionError):
        _serve(os.fdopen(channel, "rb"), os.fdopen(os.dup(channel), "wb"))
