"""Logs as one JSON object a line. They hold no users' data, keys or signatures."""

import contextvars
import json
import logging
import traceback
from datetime import UTC, datetime

request_id: contextvars.ContextVar[str | None] = contextvars.ContextVar("request_id", default=None)

_log = logging.getLogger("bootdiag")


def event(name: str, level: int = logging.INFO, **facts: object) -> None:
    """Log that something happened."""
    _log.log(level, name, extra={"facts": facts})


def trace(error: BaseException) -> list[str]:
    """An error's type and frames. Its message is left out, as it may quote users' data."""
    frames = traceback.extract_tb(error.__traceback__)
    return [type(error).__name__, *(f"{f.filename}:{f.lineno} {f.name}" for f in frames[-12:])]


def configure() -> None:
    """Send our events, and other libraries' warnings, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    _log.setLevel(logging.INFO)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "facts", {"logger": record.name}),
        }
        if current := request_id.get():
            line["request_id"] = current
        if record.exc_info and record.exc_info[1]:
            line["trace"] = trace(record.exc_info[1])
        return json.dumps(line, default=str)
