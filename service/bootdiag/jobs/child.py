"""A child process: it runs the functions that its parent sends, one at a time.

Each message is an 8-byte length and a pickle. Both ends are our own code, and users'
bytes only ever travel inside a message.
"""

import contextlib
import importlib
import os
import pickle
import resource
import sys
import threading
import time
from typing import BinaryIO

from bootdiag.errors import InputError
from bootdiag.logs import trace

_PROGRESS_SECONDS = 0.5


def _serve(requests: BinaryIO, answers: BinaryIO) -> None:
    last_progress = 0.0

    def send(kind: str, value: object) -> None:
        message = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        answers.write(len(message).to_bytes(8))
        answers.write(message)
        answers.flush()

    def progress(share: float) -> None:
        nonlocal last_progress
        if time.monotonic() - last_progress >= _PROGRESS_SECONDS:
            last_progress = time.monotonic()
            send("progress", share)

    def answer(size: int) -> None:
        function, arguments, wants_progress = pickle.loads(requests.read(size))
        send("result", function(*arguments, progress) if wants_progress else function(*arguments))

    send("result", None)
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


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _main(parent: str, memory_mb: str, niceness: str, *modules: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not write into a message
    threading.Thread(target=_end_with_parent, args=(int(parent),), daemon=True).start()
    for module in modules:
        importlib.import_module(module)
    os.nice(int(niceness))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError):  # a stricter limit already holds
        resource.setrlimit(resource.RLIMIT_DATA, (int(memory_mb) << 20,) * 2)
    with contextlib.suppress(BrokenPipeError):
        _serve(sys.stdin.buffer, answers)


if __name__ == "__main__":
    _main(*sys.argv[1:])
