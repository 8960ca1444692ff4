"""JSON as R, Python, MATLAB and Julia write it."""

import contextlib
import itertools
import json
import math
from typing import Any

import numpy as np
from pydantic_core import from_json

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.cells import parse_number
from bootdiag.stats.arrays import Floats

_MOST_DIMENSIONS = 4


def parse_json(text: str, field: str, limits: Limits) -> Any:
    """The document. The bare tokens NaN and Infinity are allowed, and a repeated key is not."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise InputError.at(
                    field, "repeated_field", f"{key!r:.60} is given twice. Keep one."
                )
            fields[key] = value
        return fields

    # Counting commas refuses a flood of values before it costs memory.
    if (commas := text.count(",")) > limits.max_values + 20 * limits.max_objects:
        limits.check_values(commas, field)
    with contextlib.suppress(ValueError, TypeError):  # `json` words the error, or is more lenient
        # This is several times as fast, but lets a key repeat. Each pair has a colon of its own.
        if _keys_in(document := from_json(text)) == text.count(":"):
            return document
        del document
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 15) : error.pos + 15]
        cause = f"{error.msg} at line {error.lineno}, column {error.colno}, near {near!r}"
        if error.msg == "Extra data" and text[error.pos] in "{[":
            cause += ". If it is JSON Lines, put the rows in one list"
    except RecursionError:
        cause = "It is nested too deeply"
    except InputError:
        raise
    except ValueError:
        cause = "A number has thousands of digits"
    raise InputError.at(
        field, "invalid_json", f"This is not valid JSON. {cause}. Write it with a JSON library."
    )


def _keys_in(value: object) -> int:
    """How many keys it has, or fewer: only a list that starts with an object is searched."""
    if isinstance(value, dict):
        return len(value) + sum(map(_keys_in, value.values()))
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return sum(map(_keys_in, value))
    return 0


def to_number(value: object) -> float:
    """One JSON value as a float. Raises `ValueError` with a message for users."""
    if value is None:
        return math.nan
    if isinstance(value, str):
        if (number := parse_number(value)) is not None:
            return number
    elif isinstance(value, int | float) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
    raise ValueError(f"{shown(value)} is not a number. Write numbers as in -1234.5.")


def to_array(value: object) -> Floats:
    """A number, or lists nested to any even depth. Raises `ValueError` with a message."""
    if isinstance(value, np.ndarray):
        return value
    shape: list[int] = []
    items: list[Any] = [value]
    while list in (types := set(map(type, items))):
        if len(types) > 1 or len(set(map(len, items))) > 1:
            items = _unboxed(items)
            break
        if len(shape) == _MOST_DIMENSIONS:
            raise ValueError("The lists are nested too deeply. Give a list of numbers, or of rows.")
        shape.append(len(items[0]))
        items = items[0] if len(items) == 1 else list(itertools.chain.from_iterable(items))
    if types <= {float, type(None)}:
        return np.array(items, dtype=np.float64).reshape(shape)
    numbers = np.empty(len(items))
    for index, item in enumerate(items):
        try:
            numbers[index] = item if type(item) is float else to_number(item)
        except ValueError as error:
            raise ValueError(f"Value {index + 1:,}: {error}" if shape else str(error)) from None
    return numbers.reshape(shape)


def shown(value: object) -> str:
    """A JSON value, short enough for a message."""
    if isinstance(value, dict | list | np.ndarray):
        return "An object in braces" if isinstance(value, dict) else "A list"
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def _unboxed(items: list[Any]) -> list[Any]:
    """R writes a list of scalars as [[1], null, [2]]. Any other uneven list is a fault."""
    if any(isinstance(item, list) and len(item) > 1 for item in items):
        raise ValueError("The rows differ in length. Mark missing values with null.")
    return [next(iter(item), None) if isinstance(item, list) else item for item in items]
