"""The objects that a file holds: which are wanted, and what the request says of each."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.cells import parse_number
from bootdiag.readers.formats.json_text import to_array
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.labels import tidy
from bootdiag.readers.layouts.codes import without_codes
from bootdiag.readers.layouts.long import Sets
from bootdiag.readers.layouts.matching import aligned, beside
from bootdiag.readers.matrix import Shape, in_order
from bootdiag.readers.rounding import look_alike
from bootdiag.requests.data import pick
from bootdiag.requests.fields import as_list
from bootdiag.requests.uploads import Upload
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_ONE_FOR_ALL = ("exhibit", "null", "draw_type", "sample_size", "resample_size")
OF_EACH_OBJECT = ("name", "label", "estimate", "se", "acceleration", *_ONE_FOR_ALL)
_NUMBERS = {"estimate", "se", "null", "acceleration", "sample_size", "resample_size"}


@dataclass
class FileObject:
    """An object on its way from the file to the request."""

    place: int
    column: Column
    errors: Column | None
    fields: dict[str, Any] = field(default_factory=dict)
    """What the request and the file of estimates say of it."""

    @property
    def title(self) -> str | int:
        """What a message calls it."""
        return self.column.label or self.column.name or self.place + 1

    @property
    def estimate(self) -> float | None:
        """The one that will be used. One that is no number is left for the request to refuse."""
        try:
            value = self.fields.get("estimate", self.column.estimate)
            return None if value is None else float(to_array(value).item())
        except ValueError:
            return math.nan


def as_typed(name: str, value: Any) -> Any:
    """Numbers may be typed as `1.5, 2`. Without the space, the comma could mark decimals."""
    if name in _NUMBERS and isinstance(value, str):
        parts = re.split(r",\s+|;\s*", value.strip())
        if parts[1:] and all(parse_number(part) is not None for part in parts):
            return parts
    return value


def shape_of(estimates: Any) -> Shape:
    """The shape of the estimates that were given, if any."""
    if estimates is None:
        return ()
    try:
        return to_array(estimates).squeeze().shape or (1,)
    except ValueError:
        return (len(as_list(estimates)),)


def wanted(
    objects: list[FileObject], sets: Sets, source: Source, upload: Upload
) -> list[FileObject]:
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


def _picked(objects: Sequence[FileObject], name: str) -> int:
    names = [one.column.name for one in objects]
    labels = [one.column.label for one in objects]
    name = tidy(name)
    aliases = [one.column.alias for one in objects]
    return pick(next((x for x in (names, labels, aliases) if name in x), names), name, "column")


def in_their_order(name: str, value: Any, sets: Sets, frame: Frame) -> list[Any]:
    """A field's values, which for the objects of an array may be in their shape."""
    if len(sets.grid) > 1 and name in _NUMBERS and len(shape_of(value)) > 1:
        return list(in_order(to_array(value), sets.grid, frame, name).tolist())
    return list(as_list(value))


def assign(name: str, values: list[Any], objects: list[FileObject], kept: list[FileObject]) -> None:
    """Give a field to each object, from values for those that are kept or for all."""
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


def clean(kept: Sequence[FileObject], source: Source, upload: Upload) -> None:
    """Mark declared codes as missing, and refuse a column that cannot be used."""
    columns, notes = without_codes([one.column for one in kept], source)
    upload.notes += [*notes, *[column.doubt for column in columns if column.doubt][:1]]
    for one, column in zip(kept, columns, strict=True):
        one.column = dataclasses.replace(column, numbers=column.as_numbers(source.field))


def description(one: FileObject, frame: Frame, source: Source) -> dict[str, Any]:
    """The object, as a request has it."""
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


def align(
    kept: Sequence[FileObject], described: list[dict[str, Any]], sets: Sets, upload: Upload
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
