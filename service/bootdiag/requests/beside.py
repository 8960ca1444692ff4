"""The files beside the replicates: the estimates, and each replicate's standard error."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.layouts.estimate_columns import names_estimates
from bootdiag.readers.layouts.estimates import (
    Choice,
    Estimate,
    Estimates,
    read_estimates,
)
from bootdiag.readers.layouts.long import Sets
from bootdiag.readers.layouts.matching import matched, may_be_mispaired, of_estimate
from bootdiag.readers.layouts.replicate_sets import replicate_sets
from bootdiag.readers.layouts.roles import is_generic
from bootdiag.readers.matrix import Shape, in_order
from bootdiag.requests.uploads import Upload
from bootdiag.stats.arrays import Floats


@dataclasses.dataclass(frozen=True)
class EstimatesFile:
    """A file of estimates, whose meaning depends a little on the replicates."""

    frame: Frame
    source: Source
    choice: Choice

    @classmethod
    def read(cls, upload: Upload, sheet: str | None, choice: Choice) -> "EstimatesFile":
        """The upload's file `estimates`."""
        if "estimate" in upload.fields:
            message = "There is also a file of estimates. Give one or the other."
            raise InputError.at("estimate", "conflict", message)
        source = upload.source("estimates")
        source = dataclasses.replace(source, sheet=sheet, sheet_field="estimates_sheet")
        try:
            frame = upload.read(source)
        except InputError:  # an option about the file's shape may be meant for this one
            separator, header = upload.options.separator, upload.options.header
            source = dataclasses.replace(source, separator=separator, header=header)
            frame = upload.read(source)
        assert isinstance(frame, Frame)
        return cls(frame, source, choice)

    def shape(self, replicates: Frame) -> Shape:
        """How many estimates there are, along each side if the replicates are an array."""
        if (array := self._array(replicates)) is not None:
            return array.shape
        try:
            return (len(read_estimates(self.frame, self.source, self.choice).rows),)
        except InputError:  # which the keys of a long table may settle
            return ()

    def rows(self, replicates: Frame, sets: Sets) -> tuple[list[Estimate | None], tuple[str, ...]]:
        """Each object's row, and notes."""
        if (array := self._array(replicates)) is not None:
            values = in_order(array, sets.grid, replicates, "estimates")
            found = Estimates([Estimate(None, value) for value in values.tolist()])
        else:
            found = self._table(sets)
        names, objects = [row.name for row in found], sets.objects
        real = [i for i, column in enumerate(objects) if not column.omitted]
        which = real if len(names) == len(real) else list(range(len(objects)))
        places, notes = matched(
            [objects[i] for i in which], names, self.source, keyed=bool(sets.keys)
        )
        rows = {
            i: found.rows[place]
            for i, place in zip(which, places, strict=True)
            if place is not None
        }
        return [rows.get(i) for i in range(len(objects))], (*found.notes, *notes)

    def named(self, sets: Sets) -> Sequence[Column]:
        """The objects, with the names that they take from this file if they have none."""
        if len(sets.grid) > 1 or sets.keys or not all(is_generic(c.name) for c in sets.objects):
            return sets.objects
        rows, _ = self.rows(Frame("", ()), sets)
        return [
            dataclasses.replace(column, name=row.name) if row and row.name else column
            for column, row in zip(sets.objects, rows, strict=True)
        ]

    def _table(self, sets: Sets) -> Estimates:
        """The rows. The file may have the columns of a long table, with one row for each key."""
        objects = {column.name for column in sets.objects if column.name}
        choice = dataclasses.replace(self.choice, keys=sets.keys, objects=objects)
        names = {column.name for column in self.frame.columns}
        is_alike = sets.measures and names >= set(sets.measures) and not choice.estimate
        if not is_alike or (not sets.measures[1:] and any(map(names_estimates, names))):
            return read_estimates(self.frame, self.source, choice)
        rows: list[Estimate] = []
        notes: tuple[str, ...] = ()
        for measure in sets.measures:
            others = tuple(name for name in sets.measures + sets.unread if name != measure)
            own = dataclasses.replace(choice, estimate=measure, others=others)
            found = read_estimates(self.frame, self.source, own)
            if sets.measures[1:] and any(row.se is not None for row in found):
                message = "It is unclear whose the standard errors are. Choose a single column."
                raise InputError.at("column", "ambiguous", message)
            prefix = f"{measure}: " * bool(sets.measures[1:])
            rows += [dataclasses.replace(row, name=row.name and prefix + row.name) for row in found]
            notes += found.notes
        return Estimates(rows, notes)

    def _array(self, replicates: Frame) -> Floats | None:
        """The estimates as a bare matrix, if the replicates have more sides."""
        if replicates.matrix is None or replicates.matrix.squeeze().ndim < 3:
            return None
        array, columns = self.frame.matrix, self.frame.columns
        if array is None and columns and not any(c.name or c.is_text for c in columns):
            array = np.column_stack([column.as_numbers("estimates") for column in columns])
        return array.squeeze() if array is not None and array.squeeze().ndim > 1 else None


def own_errors(
    upload: Upload, sets: Sets, replicates: Source, estimates: EstimatesFile | None = None
) -> tuple[Sets, list[Column | None], tuple[str, ...]]:
    """The objects, the column of standard errors of each, and notes.

    The file may be that of the replicates again. Then its columns of errors are no objects.
    """
    is_same = upload.files["replicate_ses"] == upload.files["replicates"]
    source = dataclasses.replace(
        replicates, field="replicate_ses", holds_ses=True, sheet=None, sheet_field=None, columns=()
    )
    if not is_same:
        source = dataclasses.replace(source, separator=None, footer_rows=None)
    try:
        frame = upload.read(source)
    except InputError:
        if replicates.sheet is None:
            raise
        frame = upload.read(source := dataclasses.replace(source, sheet=replicates.sheet))
    assert isinstance(frame, Frame)
    found = replicate_sets(frame, sets.grid or (len(sets.objects),), source)
    errors = list(found.objects)
    if not found.keys and (named := [c for c in errors if of_estimate(c.name) or c.name == "se"]):
        errors = [dataclasses.replace(c, name=of_estimate(c.name)) for c in named]
        taken = {column.name for column in named}
        sets = dataclasses.replace(sets, objects=[c for c in sets.objects if c.name not in taken])
    names = [None if len(found.grid) > 1 else column.name for column in errors]
    noun = "standard error"
    objects = estimates.named(sets) if estimates else sets.objects
    if not {column.name for column in objects} & {*names}:
        objects = sets.objects
    places, notes = matched(objects, names, source, keyed=bool(sets.keys), noun=noun)
    own = [None if place is None else errors[place] for place in places]
    _check_not_the_replicates(sets.objects, own)
    if any(may_be_mispaired(c, e) for c, e in zip(sets.objects, own, strict=True) if e):
        notes += (
            "The replicate_ses were paired by row, though one file numbers its draws out of order. "
            "If the other's order differs, give both a replicate_number.",
        )
    lacking = sum(column is None for column in own)
    note = f"{lacking:,} of the objects have no replicate_ses."
    return sets, own, (*notes, *[note] * bool(lacking))


def _check_not_the_replicates(objects: Sequence[Column], errors: Sequence[Column | None]) -> None:
    for column, own in zip(objects, errors, strict=True):
        if own is None or own.numbers is None or column.numbers is None:
            continue
        if (
            np.array_equal(own.numbers, column.numbers, equal_nan=True)
            and np.nanmax(abs(own.numbers), initial=0) > 0
        ):
            raise InputError.at(
                "replicate_ses",
                "conflict",
                "These are the replicates again. Give their standard errors in a file of their "
                "own, or in columns named as se_x is for x, or std_err in a long table.",
            )
