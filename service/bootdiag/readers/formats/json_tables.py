"""Tables in JSON: a list of numbers or rows, a list of records, or named columns."""

import dataclasses
import functools
from typing import Any

import numpy as np

from bootdiag.readers.formats.json_text import to_array
from bootdiag.readers.formats.variables import Variable, chosen
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import loses_digits, tidy

_DEEPEST = 3


def json_frame(document: Any, source: Source) -> Frame:
    """The table in a parsed document."""
    if isinstance(document, dict) and {"columns", "data"} <= document.keys():  # pandas' "split"
        document = [dict(zip(document["columns"], row, strict=True)) for row in document["data"]]
    match document:
        case {"schema": dict(), "data": list() as records}:  # pandas' "table"
            document = records
        case [dict() as only] if all(isinstance(value, list) for value in only.values()):
            document = only
    if isinstance(document, list) and document and all(isinstance(r, dict) for r in document):
        names = dict.fromkeys(name for record in document for name in record)
        source.check_cells(len(names) * len(document))
        document = {name: [record.get(name) for record in document] for name in names}
    if not isinstance(document, dict):
        return Frame.of_array("json", _array(document, source), source)
    columns = {name: _values(value) for name, value in document.items()}
    if labels := _row_labels(document):
        source.check_cells(len(labels) * len(document))
        table = [_column(name, [x.get(k) for k in labels], source) for name, x in document.items()]
        has_names = not all(map(str.isdecimal, labels))
        if has_names and source.holds_replicates:
            table = [dataclasses.replace(column, row_names=labels) for column in table]
        is_named = has_names and source.holds_estimates
        return Frame("json", [*[Column(None, labels=labels)] * is_named, *table])
    lengths = {len(value) if isinstance(value, list) else 1 for value in columns.values()}
    has_arrays = source.holds_replicates and any(map(_is_nested, columns.values()))
    if len(lengths) == 1 and not {"t0", "t"} <= columns.keys() and not has_arrays:
        return Frame("json", [_column(name, value, source) for name, value in columns.items()])
    if not source.holds_replicates:
        sizes = " and ".join(f"{length:,}" for length in sorted(lengths)[:4])
        message = f"The columns differ in length: {sizes}. Mark missing values with null."
        raise source.refusal("wrong_shape", message)
    return chosen("json", _variables(document, "", source), source)


def _is_nested(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and type(value[0]) is list and len(value[0]) > 1


def _row_labels(document: dict[str, Any]) -> list[str]:
    """The keys that columns in braces share, though perhaps in another order."""
    if {"t0", "t"} <= document.keys() or any(_values(x) is x for x in document.values()):
        return []
    labels = list(dict.fromkeys(key for column in document.values() for key in column))
    return labels if all(2 * len(column) >= len(labels) for column in document.values()) else []


def _values(value: Any) -> Any:
    """pandas writes a column as an object, by row label."""
    if isinstance(value, dict) and not any(isinstance(v, dict | list) for v in value.values()):
        return list(value.values())
    return value


def _column(name: str, value: Any, source: Source) -> Column:
    name, items = tidy(str(name)), value if isinstance(value, list) else [value]
    items = [item[0] if isinstance(item, list) and len(item) == 1 else item for item in items]
    if any(isinstance(item, dict | list) for item in items):
        message = f"Column {name!r:.60} holds lists. Give one value for each row."
        raise source.refusal("wrong_shape", message)
    try:
        numbers = to_array([float(x) if isinstance(x, bool) else x for x in items])
    except ValueError as error:
        labels = ["" if item is None else str(item).strip() for item in items]
        is_text = not any(isinstance(item, int | float) for item in items)
        return Column(name, labels=labels, fault=None if is_text else f"{name!r:.60}: {error}")
    if str not in set(map(type, items)) and not loses_digits(numbers):
        return Column(name, numbers)
    return Column(name, numbers, [str(item).strip() for item in items])


def _variables(document: dict[str, Any], prefix: str, source: Source) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for name, value in document.items():
        if isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            variables |= _variables(value, f"{prefix}{name}.", source)
            continue
        try:
            array = to_array(value)
        except ValueError:
            continue
        load = functools.partial(Frame.of_array, "json", array, source)
        variables[prefix + name] = Variable(array.size, load, array.ndim == 1)
    return variables


def _array(document: Any, source: Source) -> np.ndarray:
    try:
        return to_array(document)
    except ValueError as error:
        raise source.refusal("not_a_number", str(error)) from None
