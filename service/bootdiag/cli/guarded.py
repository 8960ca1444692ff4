"""Read users' files in a child process under limits, as the service does."""

import contextlib
import os
import pickle
import resource
import signal
import traceback
from collections.abc import Callable
from typing import TypeVar

from bootdiag.errors import InputError
from bootdiag.settings import Settings

T = TypeVar("T")


def guarded(read: Callable[[], T], field: str, settings: Settings) -> T:
    """The answer of `read`. A fork starts at once, since it has our imports."""
    receiver, sender = os.pipe()
    if (child := os.fork()) == 0:
        try:
            _answer(read, sender, settings)
        except (KeyboardInterrupt, MemoryError):
            pass
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(sender)
    with os.fdopen(receiver, "rb") as pipe:
        message = pipe.read()
    os.waitpid(child, 0)
    if not message:
        raise InputError.at(
            field,
            "too_costly",
            f"Reading this failed within {settings.read_seconds:g} seconds and "
            f"{settings.memory_mb:,} MB of memory. It may be damaged: save it again.",
        )
    answer: T | InputError = pickle.loads(message)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _answer(read: Callable[[], object], sender: int, settings: Settings) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError):  # a stricter limit already holds
        resource.setrlimit(resource.RLIMIT_DATA, (settings.memory_mb << 20,) * 2)
    signal.setitimer(signal.ITIMER_REAL, settings.read_seconds)
    try:
        answer = read()
    except InputError as error:
        answer = error
    message = pickle.dumps(answer)
    with os.fdopen(sender, "wb") as pipe:
        pipe.write(message)
