"""Files of replicates and of estimates, as the objects of a diagnostics request."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from bootdiag.errors import InputError
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.layouts.estimates import Choice
from bootdiag.readers.layouts.likeness import unlike_draws
from bootdiag.readers.layouts.replicate_sets import replicate_sets
from bootdiag.requests.beside import EstimatesFile, own_errors
from bootdiag.requests.data import pick
from bootdiag.requests.fields import Fields, Flag, Text, Texts, as_list
from bootdiag.requests.file_objects import (
    OF_EACH_OBJECT,
    FileObject,
    align,
    as_typed,
    assign,
    clean,
    description,
    in_their_order,
    shape_of,
    wanted,
)
from bootdiag.requests.saved_estimates import check_any_estimate, drop_original, note_overrides
from bootdiag.requests.uploads import DrawOptions, Upload


class ObjectOptions(DrawOptions):
    """How to read a file of replicates."""

    column: Texts | None = None
    """The object to diagnose, by its name or its number from 1. In a long table it may also name
    the column of replicates. Repeat it for several."""


class ReplicateFileOptions(ObjectOptions):
    """How to read a file of replicates, and the file of estimates that goes with it."""

    estimate_column: Text | None = None
    """The column of the file of estimates that holds them, where several could."""
    se_column: Text | None = None
    """Its column of standard errors. With none, the replicates' spread is used."""
    estimates_sheet: Text | None = None
    """Its sheet or variable."""


class _Asked(Fields):
    """The fields of the request that bear on how its files are read."""

    shape_only: Flag = False
    joint: Flag = False


def objects_document(upload: Upload, *, offers_shape_only: bool = True) -> dict[str, Any]:
    """The request's fields. An estimate in the request wins over one in the file."""
    if "replicates" not in upload.files:
        raise InputError.at("replicates", "missing", "There is no file of replicates. Add one.")
    fields = dict(upload.fields)
    options = _options(upload, fields)
    upload = dataclasses.replace(upload, options=options)
    source = upload.source("replicates", holds_replicates=True)
    source = dataclasses.replace(source, columns=tuple(options.column or ()))
    estimates = _estimates_file(upload, options)
    content = upload.read(source, ("replicates", "objects"))
    if isinstance(content, dict):
        if (request := _as_request(content, upload, source)) is not None:
            return request | fields | _chosen_objects(request, source)
        fields = {k: v for k, v in content.items() if k != "replicates"} | fields
        upload.frames.append(content := json_frame(content.get("replicates"), source))
    upload.frames.sort(key=lambda frame: frame is not content)
    asked = _Asked.parse({name: fields.get(name) for name in _Asked.model_fields})
    each = {
        name: as_typed(name, fields.pop(name))
        for name in OF_EACH_OBJECT
        if fields.get(name) is not None
    }
    fields = {name: value for name, value in fields.items() if name not in OF_EACH_OBJECT}
    shape = estimates.shape(content) if estimates else shape_of(each.get("estimate"))
    _check_like_draws(content, source, upload, has_estimates=bool(estimates or shape))
    sets = replicate_sets(content, shape, source)
    errors: Sequence[Column | None] = [None] * len(sets.objects)
    upload.notes += sets.notes
    if "replicate_ses" in upload.files:
        sets, errors, notes = own_errors(upload, sets, source, estimates)
        upload.notes += notes
    objects = [
        FileObject(i, *pair) for i, pair in enumerate(zip(sets.objects, errors, strict=True))
    ]
    kept = wanted(objects, sets, source, upload)
    if estimates:
        rows, notes = estimates.rows(content, sets)
        upload.notes += notes
        for one, row in zip(objects, rows, strict=True):
            one.fields |= {k: v for k, v in vars(row).items() if v is not None} if row else {}
    for name, value in each.items():
        assign(name, in_their_order(name, value, sets, content), objects, kept)
    clean(kept, source, upload)
    if not asked.shape_only and source.estimate_row not in {"first", "last"}:
        check_any_estimate(kept, source, offers_shape_only=offers_shape_only)
    drop_original(kept, content, source, upload)
    note_overrides(kept, upload)
    described = [description(one, content, source) for one in kept]
    if asked.joint:
        align(kept, described, sets, upload)
    return described[0] | fields if len(kept) == 1 else fields | {"objects": described}


def _options(upload: Upload, fields: dict[str, Any]) -> ReplicateFileOptions:
    """The options for reading, which are taken out of the fields."""
    own = {name: fields.pop(name) for name in ReplicateFileOptions.model_fields if name in fields}
    given = {name: value for name, value in upload.options if value is not None}
    return ReplicateFileOptions.parse(own).model_copy(update=given)


def _estimates_file(upload: Upload, options: ReplicateFileOptions) -> EstimatesFile | None:
    if "estimates" in upload.files:
        choice = Choice(options.estimate_column, options.se_column)
        return EstimatesFile.read(upload, options.estimates_sheet, choice)
    for name in ("estimate_column", "se_column", "estimates_sheet"):
        if getattr(options, name) is not None:
            message = "This is about a file of estimates, and there is none. Add one."
            raise InputError.at(name, "conflict", message)
    return None


def _as_request(content: dict[str, Any], upload: Upload, source: Source) -> dict[str, Any] | None:
    """A file that is a whole request, or None if its replicates are to be read as a table."""
    options = ("estimate_row", "draw_axis", "by", "footer_rows", "missing")
    extra = [*list(upload.files)[1:], *(name for name in options if getattr(source, name))]
    if "objects" not in content:
        return None if extra or source.columns else content
    if extra:
        message = "The file of replicates is a whole request, to which this cannot apply. "
        raise InputError.at(extra[0], "conflict", f"{message}Put it in that file's objects.")
    return content


def _chosen_objects(request: dict[str, Any], source: Source) -> dict[str, Any]:
    if not source.columns:
        return {}
    objects = request["objects"]
    if isinstance(objects, dict):
        objects = [{"name": name} | item for name, item in objects.items() if type(item) is dict]
    listed = [item for item in as_list(objects) if isinstance(item, dict)]
    names = [str(next(iter(as_list(item.get("name") or "")), "")) for item in listed]
    return {"objects": [listed[pick(names, name, "column")] for name in source.columns]}


def _check_like_draws(frame: Frame, source: Source, upload: Upload, *, has_estimates: bool) -> None:
    """Refuse what looks like other numbers. One who says more of the file gets only a note."""
    if (likeness := unlike_draws(frame, source)) is None:
        return
    if has_estimates or source.columns or source.layout or source.by or source.estimate_row:
        upload.notes.append(f"Check that these are draws: the file looks like {likeness}.")
        return
    raise source.refusal(
        "not_replicates",
        f"This looks like {likeness}. Send a file with the estimate from each bootstrap sample; "
        "`bootdiag resample` makes those from data. If a column does hold such draws, name it "
        "with column.",
    )
