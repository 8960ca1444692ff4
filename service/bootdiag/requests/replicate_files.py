"""Files of replicates and of estimates, as the objects of a diagnostics request."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from bootdiag.errors import InputError
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.formats.json_text import to_array
from bootdiag.readers.frame import Column, Frame, listing
from bootdiag.readers.layouts.estimates import Estimate, matched, read_estimates
from bootdiag.readers.layouts.replicate_sets import replicate_sets
from bootdiag.requests.data import pick
from bootdiag.requests.fields import Fields, Flag, Text
from bootdiag.requests.uploads import FileOptions, Upload
from bootdiag.stats import wording

_OF_EACH_OBJECT = ("name", "exhibit", "estimate", "se", "acceleration")


class ReplicateFileOptions(FileOptions):
    """How to read a file of replicates."""

    column: Text | None = None
    """The one object to diagnose: its name, or its number from 1."""


class _Asked(Fields):
    shape_only: Flag = False


def objects_document(upload: Upload) -> dict[str, Any]:
    """The request's fields. An estimate in the request wins over one in the file."""
    fields = dict(upload.fields)
    column = ReplicateFileOptions.parse({"column": fields.pop("column", None)}).column
    if "replicates" not in upload.files:
        raise InputError.at("replicates", "missing", "There is no file of replicates. Add one.")
    source = upload.source("replicates", holds_replicates=True)
    estimates = _estimates(upload)
    content = upload.read(source, ("replicates", "objects"))
    if isinstance(content, dict):
        if column is None and estimates is None:
            return content | fields
        if "objects" in content and estimates is None:
            return content | fields | {"objects": _one_of(content["objects"], column or "")}
        fields = {k: v for k, v in content.items() if k != "replicates"} | fields
        upload.frames.insert(0, content := json_frame(content.get("replicates"), source))
    upload.frames.sort(key=lambda frame: frame is not content)
    each = {name: _listed(fields.pop(name)) for name in _OF_EACH_OBJECT if name in fields}
    amount = len(estimates if estimates is not None else each.get("estimate", ()))
    sets = replicate_sets(content, amount or None, source)
    upload.notes += sets.notes
    objects = [_described(found) for found in sets.objects]
    if estimates is not None:
        rows, notes = matched(sets.objects, estimates, upload.source("estimates"))
        upload.notes += notes
        for found, row in zip(objects, rows, strict=True):
            if row and "estimate" in found:
                _note_override(found["estimate"], row.estimate, upload)
        objects = [_joined(found, row) for found, row in zip(objects, rows, strict=True)]
    kept = list(range(len(objects)))
    if column is not None:
        kept = [pick([found.get("name") for found in objects], column, "column")]
    for name, values in each.items():
        _assign(name, values, objects, kept, upload)
    for position in kept:
        objects[position]["replicates"] = sets.objects[position].as_numbers("replicates")
    if not _Asked.parse({"shape_only": fields.get("shape_only")}).shape_only:
        _check_any_estimate([objects[position] for position in kept])
    if len(kept) < len(objects):
        upload.notes.append(f"Object {kept[0] + 1:,} of {len(objects):,} was chosen.")
    if len(kept) == 1:
        return objects[kept[0]] | fields
    return fields | {"objects": objects}


def _estimates(upload: Upload) -> list[Estimate] | None:
    if "estimates" not in upload.files:
        return None
    if "estimate" in upload.fields:
        message = "There is also a file of estimates. Give one or the other."
        raise InputError.at("estimate", "conflict", message)
    try:
        frame = upload.read(source := upload.source("estimates"))
    except InputError:  # an option about the file's shape may be meant for this one
        separator, header = upload.options.separator, upload.options.header
        frame = upload.read(
            source := dataclasses.replace(source, separator=separator, header=header)
        )
    assert isinstance(frame, Frame)
    return read_estimates(frame, source)


def _described(column: Column) -> dict[str, Any]:
    parts = {name: getattr(column, name) for name in ("estimate", "se", "acceleration")}
    name = " ".join(column.name.split())[:300] if column.name else None
    return {key: value for key, value in {"name": name, **parts}.items() if value is not None}


def _joined(found: dict[str, Any], row: Estimate | None) -> dict[str, Any]:
    given = {key: value for key, value in vars(row).items() if value is not None} if row else {}
    return found | given


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _one_of(objects: Any, column: str) -> list[Any]:
    if isinstance(objects, dict):
        objects = [{"name": name} | item for name, item in objects.items() if type(item) is dict]
    listed = [item for item in _listed(objects) if isinstance(item, dict)]
    names = [str(next(iter(_listed(item.get("name") or "")), "")) for item in listed]
    return [listed[pick(names, column, "column")]]


def _assign(
    name: str, values: list[Any], objects: list[dict[str, Any]], kept: list[int], upload: Upload
) -> None:
    if name == "exhibit" and len(values) == 1:
        values = values * len(kept)
    if len(values) not in {len(kept), len(objects)}:
        names = listing(found.get("name") or i for i, found in enumerate(objects, 1))
        raise InputError.at(
            name,
            "wrong_shape",
            f"This has {wording.count(len(values), 'value')}, and the file has "
            f"{wording.count(len(objects), 'object')}: {names}. Give one for each, or choose an "
            "object with column, or set layout to vector if all the numbers are one list.",
        )
    for position, value in zip(
        kept if len(values) == len(kept) else range(len(objects)), values, strict=True
    ):
        if name == "estimate" and name in objects[position] and position in kept:
            _note_override(objects[position][name], value, upload)
        objects[position][name] = value


def _note_override(saved: float, given: Any, upload: Upload) -> None:
    try:
        same = math.isclose(to_array(given).item(), saved, rel_tol=1e-6)
    except ValueError:
        return  # checking the request refuses it
    if not same:
        upload.notes.append(f"The estimate that was given replaces the file's, {saved:.6g}.")


def _check_any_estimate(objects: Sequence[dict[str, Any]]) -> None:
    if not any("estimate" in found for found in objects):
        names = listing(found.get("name") or i for i, found in enumerate(objects, 1))
        several = f"It has {len(objects):,} objects: {names}. " if len(objects) > 1 else ""
        raise InputError.at(
            "estimate",
            "missing",
            f"The file holds replicates but no estimate, which is never guessed. {several}"
            "Give estimate, from the original sample, or a file of estimates.",
        )
