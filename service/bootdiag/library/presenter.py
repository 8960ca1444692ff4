"""The forms of the library's results: the `Presenter` of `stats.result`."""

from typing import Any

import orjson

from bootdiag.kinds.kind import listed_fields
from bootdiag.stats.result import Result


def to_dict(result: Result) -> dict[str, Any]:
    """The JSON of the API. A number that is not finite becomes None."""
    parts = {name: getattr(result, name) for name in listed_fields(type(result))}
    return dict(orjson.loads(orjson.dumps(parts, option=orjson.OPT_SERIALIZE_NUMPY)))


def text(result: Result) -> str:
    """The figures."""
    return f"{type(result).__name__}({to_dict(result)})"
