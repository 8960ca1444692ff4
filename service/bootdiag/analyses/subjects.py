"""Which objects of interest a request is about, whatever its numbers are."""

from collections.abc import Mapping
from typing import Any

import orjson

from bootdiag.kinds.kind import Inputs, Request

# These say what is estimated. The other fields say how, or hold the numbers.
_NAMING = (
    *("name", "names", "exhibit", "model", "statistic", "quantile", "column", "columns", "terms"),
    *("outcome", "regressors", "endogenous", "instruments", "controls", "covariates"),
    *("absorb", "weights", "estimate_column", "unit"),
)


def objects_of(request: Request, inputs: Inputs, texts: Mapping[str, str]) -> str:
    """A text that is the same for two requests about the same objects, in any order.

    `texts` are an upload's fields. One file may hold several sheets, or columns without names.
    """
    about: dict[str, Any] = {"sheet": texts.get("sheet")}
    if listed := inputs.options.get("objects"):
        about["objects"] = sorted(
            (each["name"] or "", each.get("exhibit") or "") for each in listed
        )
        about["labels"] = inputs.options.get("labels")
        about["column"] = None if listed[0]["name"] else texts.get("column")
    else:
        given = {name: getattr(request, name, None) for name in _NAMING}
        about |= {name: value for name, value in given.items() if _names_something(name, value)}
    kept = {name: value for name, value in about.items() if value is not None}
    return orjson.dumps(kept, option=orjson.OPT_SORT_KEYS).decode()


def _names_something(field: str, value: object) -> bool:
    """The `statistic` of a bootstrap test is a number, and so names nothing."""
    return isinstance(value, str | list) or field == "quantile"
