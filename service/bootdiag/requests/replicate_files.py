"""Files of replicates and of estimates, as the objects of a diagnostics request."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.cells import parse_number
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.formats.json_text import to_array
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.labels import tidy
from bootdiag.readers.layouts.codes import without_codes
from bootdiag.readers.layouts.estimates import Choice
from bootdiag.readers.layouts.likeness import unlike_draws
from bootdiag.readers.layouts.long import Sets
from bootdiag.readers.layouts.matching import aligned, beside
from bootdiag.readers.layouts.original import original_row, starts_with_run_zero
from bootdiag.readers.layouts.replicate_sets import replicate_sets
from bootdiag.readers.layouts.roles import is_generic
from bootdiag.readers.matrix import Shape, in_order
from bootdiag.readers.rounding import look_alike
from bootdiag.requests.beside import EstimatesFile, own_errors
from bootdiag.requests.data import pick
from bootdiag.requests.fields import Fields, Flag, Text, Texts, as_list
from bootdiag.requests.uploads import DrawOptions, Upload
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_ONE_FOR_ALL = ("exhibit", "null", "draw_type", "sample_size", "resample_size")
_OF_EACH_OBJECT = ("name", "label", "estimate", "se", "acceleration", *_ONE_FOR_ALL)
_NUMBERS = {"estimate", "se", "null", "acceleration", "sample_size", "resample_size"}
_WITH_HEADER_ROWS = {"csv", "tsv", "text", "xls", "xlsx", "ods"}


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


@dataclass
class _Object:
    """An object on its way from the file to the request."""

    place: int
    column: Column
    errors: Column | None
    fields: dict[str, Any] = field(default_factory=dict)
    """What the request and the file of estimates say of it."""

    @property
    def title(self) -> str | int:
        return self.column.label or self.column.name or self.place + 1

    @property
    def estimate(self) -> float | None:
        """The one that will be used. One that is no number is left for the request to refuse."""
        try:
            value = self.fields.get("estimate", self.column.estimate)
            return None if value is None else float(to_array(value).item())
        except ValueError:
            return math.nan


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
        name: _typed(name, fields.pop(name))
        for name in _OF_EACH_OBJECT
        if fields.get(name) is not None
    }
    fields = {name: value for name, value in fields.items() if name not in _OF_EACH_OBJECT}
    shape = estimates.shape(content) if estimates else _shape(each.get("estimate"))
    _check_like_draws(content, source, upload, has_estimates=bool(estimates or shape))
    sets = replicate_sets(content, shape, source)
    errors: Sequence[Column | None] = [None] * len(sets.objects)
    upload.notes += sets.notes
    if "replicate_ses" in upload.files:
        sets, errors, notes = own_errors(upload, sets, source)
        upload.notes += notes
    objects = [_Object(i, *pair) for i, pair in enumerate(zip(sets.objects, errors, strict=True))]
    kept = _kept(objects, sets, source, upload)
    if estimates:
        rows, notes = estimates.rows(content, sets)
        upload.notes += notes
        for one, row in zip(objects, rows, strict=True):
            one.fields |= {k: v for k, v in vars(row).items() if v is not None} if row else {}
    for name, value in each.items():
        _assign(name, _as_list(name, value, sets, content), objects, kept)
    _clean(kept, source, upload)
    if not asked.shape_only and source.estimate_row not in {"first", "last"}:
        _check_any_estimate(kept, source, offers_shape_only=offers_shape_only)
    _drop_original(kept, content, source, upload)
    _note_overrides(kept, upload)
    described = [_described(one, content, source) for one in kept]
    if asked.joint:
        _align(kept, described, sets, upload)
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


def _typed(name: str, value: Any) -> Any:
    """Numbers may be typed as `1.5, 2`. Without the space, the comma could mark decimals."""
    if name in _NUMBERS and isinstance(value, str):
        parts = re.split(r",\s+|;\s*", value.strip())
        if parts[1:] and all(parse_number(part) is not None for part in parts):
            return parts
    return value


def _shape(estimates: Any) -> Shape:
    if estimates is None:
        return ()
    try:
        return to_array(estimates).squeeze().shape or (1,)
    except ValueError:
        return (len(as_list(estimates)),)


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


def _kept(objects: list[_Object], sets: Sets, source: Source, upload: Upload) -> list[_Object]:
    """Those that `column` chooses, or else all but the terms that are 0 by definition."""
    if asked := [name for name in source.columns if name not in sets.values]:
        places = dict.fromkeys(_picked(objects, name) for name in asked)
        if len(places) < len(objects):
            which = wording.listed([f"{place + 1:,}" for place in places])
            chosen = (
                f"Object {which} of {len(objects):,} was"
                if len(places) == 1
                else f"Objects {which} of {len(objects):,} were"
            )
            upload.notes.append(f"{chosen} chosen.")
        return [objects[place] for place in places]
    kept = [one for one in objects if not one.column.omitted] or objects
    if len(kept) < len(objects):
        left = listing(one.title for one in objects if one.column.omitted)
        upload.notes.append(
            f"Left out as base levels or omitted terms, which are always 0: {left}."
        )
    return kept


def _picked(objects: Sequence[_Object], name: str) -> int:
    names = [one.column.name for one in objects]
    labels = [one.column.label for one in objects]
    name = tidy(name)
    return pick(labels if name in labels and name not in names else names, name, "column")


def _as_list(name: str, value: Any, sets: Sets, frame: Frame) -> list[Any]:
    """A field's values, which for the objects of an array may be in their shape."""
    if len(sets.grid) > 1 and name in _NUMBERS and len(_shape(value)) > 1:
        return list(in_order(to_array(value), sets.grid, frame, name).tolist())
    return list(as_list(value))


def _assign(name: str, values: list[Any], objects: list[_Object], kept: list[_Object]) -> None:
    if name in _ONE_FOR_ALL and len(values) == 1:
        values = values * len(kept)
    if len(values) not in {len(kept), len(objects)}:
        numbers = [x for one in kept[:50] if (x := one.column.numbers) is not None]
        is_list = all(one.column.name is None for one in kept) and look_alike(numbers)
        raise InputError.at(
            name,
            "wrong_shape",
            f"This has {wording.count(len(values), 'value')}, and the file has "
            f"{wording.count(len(kept), 'object')}: {listing(one.title for one in kept)}. Give one "
            "for each, or choose an object with column"
            f"{', or set layout to vector if all the numbers are one list' * is_list}.",
        )
    for one, value in zip(kept if len(values) == len(kept) else objects, values, strict=True):
        one.fields[name] = value


def _clean(kept: Sequence[_Object], source: Source, upload: Upload) -> None:
    """Mark declared codes as missing, and refuse a column that cannot be used."""
    columns, notes = without_codes([one.column for one in kept], source)
    upload.notes += notes
    for one, column in zip(kept, columns, strict=True):
        one.column = dataclasses.replace(column, numbers=column.as_numbers(source.field))


def _check_any_estimate(
    kept: Sequence[_Object], source: Source, *, offers_shape_only: bool
) -> None:
    if any(one.estimate is not None for one in kept):
        return
    shape_only = " Or set shape_only, to learn whether any normal fits." * offers_shape_only
    if source.estimate_row is None and starts_with_run_zero([one.column for one in kept]):
        raise InputError.at(
            "estimate_row",
            "ambiguous",
            "There is no estimate, unless run 0 is the original sample. If it is, set estimate_row "
            f"to first. If not, give estimate or a file of estimates.{shape_only}",
        )
    names = listing(one.title for one in kept)
    several = f" There are {len(kept):,} objects: {names}. Choose among them with column."
    raise InputError.at(
        "estimate",
        "missing",
        "The file has no estimate, which is never guessed from draws. Give estimate, from the "
        "original sample, or a file of estimates, or set estimate_row if the first or last row "
        f"holds it.{shape_only}{several * (len(kept) > 1)}",
    )


def _drop_original(kept: Sequence[_Object], frame: Frame, source: Source, upload: Upload) -> None:
    """Take the row of the original sample out of the draws."""
    columns = [one.column for one in kept]
    if source.estimate_row is None and any(column.estimate is not None for column in columns):
        return  # a file that keeps its estimates apart has no such row
    under_header = frame.format in _WITH_HEADER_ROWS and not any(
        is_generic(c.name) for c in columns
    )
    given = [one.estimate for one in kept]
    rows, notes = original_row(columns, given, source, under_header=under_header)
    upload.notes += notes
    if rows is None:
        return
    upload.frames[0] = dataclasses.replace(frame, skipped=frame.skipped + len(rows))
    for one, row in zip(kept, rows, strict=True):
        column, others = one.column, np.arange(len(one.column)) != row
        one.column = column.rows(others)
        if source.estimate_row:
            estimate = float(column.as_numbers(source.field)[row])
            one.column = dataclasses.replace(one.column, estimate=estimate)
        if one.errors and len(errors := beside(column, one.errors, source)) == len(column):
            one.errors = Column(None, errors[others])
            if source.estimate_row and errors[row] > 0:
                one.column = dataclasses.replace(one.column, se=float(errors[row]))


def _note_overrides(kept: Sequence[_Object], upload: Upload) -> None:
    pairs = [(one.column.estimate, one.estimate) for one in kept if "estimate" in one.fields]
    changed = [
        f"{saved:.6g}"
        for saved, given in pairs
        if saved is not None and given is not None and not math.isclose(given, saved, rel_tol=1e-6)
    ]
    if changed:
        upload.notes.append(
            f"The estimate that was given replaces the file's, {wording.listed(changed)}."
        )


def _described(one: _Object, frame: Frame, source: Source) -> dict[str, Any]:
    column = one.column
    name, label = (tidy(text or "")[:300] or None for text in (column.name, column.label))
    saved = {
        "name": name,
        "label": None
        if label == name or ("name" in one.fields and one.fields["name"] == label)
        else label,
    }
    saved |= {part: getattr(column, part) for part in ("estimate", "se", "acceleration")}
    values = column.as_numbers(source.field)
    if frame.format == "dta" and one.estimate is not None:
        values = _tied_in_single_precision(values, one.estimate)
    found = {key: value for key, value in saved.items() if value is not None} | one.fields
    if one.errors:
        found["replicate_ses"] = beside(column, one.errors, source)
    return found | {"replicates": values}


def _tied_in_single_precision(values: Floats, estimate: float) -> Floats:
    """Stata saves replicates as floats and the estimate as a double, which hides their ties."""
    with np.errstate(all="ignore"):
        is_single = np.array_equal(values.astype(np.float32), values, equal_nan=True)
        return (
            np.where(values == float(np.float32(estimate)), estimate, values)
            if is_single
            else values
        )


def _align(
    kept: Sequence[_Object], described: list[dict[str, Any]], sets: Sets, upload: Upload
) -> None:
    """Put each object's replicates in the order of the draws, with a gap for one that it lacks."""
    if (rows := aligned([one.column for one in kept], is_long=bool(sets.measures))) is None:
        return
    for found, own in zip(described, rows, strict=True):
        for part in ("replicates", "replicate_ses"):
            if part in found and len(found[part]) == np.count_nonzero(own >= 0):
                found[part] = np.append(found[part], np.nan)[own]
    gaps = sum(int(np.count_nonzero(own < 0)) for own in rows)
    absent = f" Where an object has no row for a draw, it counts as missing: {gaps:,} in all."
    upload.notes.append(f"The objects were matched by replicate number.{absent * bool(gaps)}")
