"""Read users' files in a child process under limits, as the service does.

On Linux the child is a fork, which starts at once, and the kernel holds it to its limits. Windows
has no fork, and on macOS a fork may abort when it loads a library. There the child is a new
interpreter, which serves one file after another, and which this process watches.
"""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, TypeVar

from bootdiag.errors import InputError

if TYPE_CHECKING:
    from bootdiag.settings import Settings

T = TypeVar("T")

_WATCH_SECONDS = 0.02
# The path is ours, and not the current folder, which may be a deposit with Python files in it.
_START = "import sys; sys.path[:] = sys.argv[1:]; from bootdiag.cli.guarded import _serve; _serve()"
_idle: list["_Interpreter"] = []


def guarded(read: Callable[[], T], field: str, settings: "Settings") -> T:
    """The answer of `read`, which must pickle: a module's function, or a `partial` of one."""
    message = (_in_fork if _can_fork() else _in_interpreter)(read, settings)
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


def _can_fork() -> bool:
    try:
        import resource  # noqa: F401
    except ImportError:
        return False
    return sys.platform == "linux" and hasattr(os, "fork")


def _answer(read: Callable[[], object]) -> bytes:
    """The pickled answer or refusal. It is empty if reading failed."""
    try:
        try:
            return pickle.dumps(read())
        except InputError as error:
            return pickle.dumps(error)
    except (KeyboardInterrupt, MemoryError):
        pass
    except BaseException:
        traceback.print_exc()
    return b""


def _in_fork(read: Callable[[], object], settings: "Settings") -> bytes:
    import resource

    receiver, sender = os.pipe()
    if (child := os.fork()) == 0:
        try:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            with contextlib.suppress(ValueError):  # a stricter limit already holds
                resource.setrlimit(resource.RLIMIT_DATA, (settings.memory_mb << 20,) * 2)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, settings.read_seconds)
            with os.fdopen(sender, "wb") as pipe:
                _send(pipe, _answer(read))
        finally:
            os._exit(0)
    os.close(sender)
    with os.fdopen(receiver, "rb") as pipe:
        message = _receive(pipe)
    os.waitpid(child, 0)
    return message


def _in_interpreter(read: Callable[[], object], settings: "Settings") -> bytes:
    request, message = pickle.dumps(read), b""
    child = _idle.pop() if _idle else _Interpreter()
    try:
        message = child.ask(request, settings.read_seconds, settings.memory_mb << 20)
    finally:
        if message:
            _idle.append(child)
        else:
            child.end()
    return message


class _Interpreter:
    """A child that runs `_serve`."""

    def __init__(self) -> None:
        command = [sys.executable, "-c", _START, *sys.path]
        self._started = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._started.stdin and self._started.stdout
        self._requests, self._answers = self._started.stdin, self._started.stdout
        # In a virtual environment on Windows, we started only a launcher, which takes it along.
        self._pid = int(_receive(self._answers))
        atexit.register(self.end)

    def ask(self, request: bytes, seconds: float, memory: int) -> bytes:
        """The answer, or nothing if the child died or passed a limit."""
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(done, seconds, memory))
        watcher.start()
        try:
            _send(self._requests, request)
            return _receive(self._answers)
        except OSError:
            return b""
        finally:
            done.set()
            watcher.join()

    def end(self) -> None:
        """Stop the child, if it still runs."""
        self._started.kill()
        for pipe in (self._requests, self._answers):
            with contextlib.suppress(OSError):
                pipe.close()
        self._started.wait()

    def _watch(self, done: threading.Event, seconds: float, memory: int) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and _memory_of(self._pid) < memory:
            if done.wait(_WATCH_SECONDS):
                return
        self._started.kill()


def _memory_of(pid: int) -> int:
    """Its bytes in use, or 0 where psutil can't tell. The limit on time still holds there."""
    try:
        import psutil
    except ImportError:
        return 0
    try:
        return int(psutil.Process(pid).memory_info().rss)
    except psutil.Error:
        return 0


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent gets it too, and ends this process
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not write into a message
    _send(answers, b"%d" % os.getpid())
    while request := _receive(sys.stdin.buffer):
        _send(answers, _answer(lambda: pickle.loads(request)()))


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    """A whole message, or nothing if its sender died."""
    size = int.from_bytes(pipe.read(8))
    message = pipe.read(size)
    return message if len(message) == size else b""
