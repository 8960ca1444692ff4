"""The diagnosis of a table of estimates, by the same run as the service's."""

import contextlib
import dataclasses
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from bootdiag.errors import InputError
from bootdiag.kinds.kind import Json, Run
from bootdiag.kinds.objects import Refusal
from bootdiag.kinds.registry import KINDS
from bootdiag.library import draws
from bootdiag.library.forms import is_keyed, is_path, is_read, name_of, settled, with_names
from bootdiag.library.matching import Pairs, matched, pairs_of, take_names
from bootdiag.library.rows import errors_in_step, in_one_order
from bootdiag.limits import Limits
from bootdiag.readers.frame import Frame, listing
from bootdiag.readers.layouts.estimates import read_estimates
from bootdiag.readers.reading import Reading
from bootdiag.requests.fields import suggestion
from bootdiag.stats.arrays import as_floats, as_scalar, as_vector
from bootdiag.stats.normality.diagnosis import LEVEL, THRESHOLD
from bootdiag.stats.normality.joint import Joint
from bootdiag.stats.normality.results import Diagnosis, ShapeDiagnosis
from bootdiag.stats.result import Result

Member = Diagnosis | ShapeDiagnosis | Refusal

# The limits protect a service that others share. What a caller already holds needs none.
_UNLIMITED = Limits.model_construct(
    max_replicates=sys.maxsize, max_objects=sys.maxsize, max_values=sys.maxsize
)
_WORDS = {"name", "label", "exhibit", "draw_type"}


@dataclass(frozen=True)
class Diagnoses(Result, Sequence[Member]):
    """A diagnosis of each estimate, in the order given. Index it by position or by name."""

    objects: tuple[Member, ...]
    """One that could not be diagnosed has an `error`, and no `verdict`."""
    joint: Joint | None
    input: Reading

    def __len__(self) -> int:
        return len(self.objects)

    def __contains__(self, wanted: object) -> bool:
        if isinstance(wanted, str):
            return any(wanted in {one.name, one.label} for one in self.objects)
        return wanted in self.objects

    @overload
    def __getitem__(self, place: int | str) -> Member: ...
    @overload
    def __getitem__(self, place: slice) -> tuple[Member, ...]: ...
    def __getitem__(self, place: int | str | slice) -> Member | tuple[Member, ...]:
        if not isinstance(place, str):
            return self.objects[place]
        found = [one for one in self.objects if place in {one.name, one.label}]
        if len(found) > 1:
            raise KeyError(f"Several estimates are called {place!r}. Give a position.")
        if not found:
            names = [one.name for one in self.objects if one.name]
            advice = suggestion(place, names) if names else "Give a position."
            raise KeyError(f"No estimate is called {place!r}. {advice}")
        return found[0]


def diagnose_many(
    replicates: Any,
    estimates: Any = None,
    ses: Any = None,
    *,
    joint: bool = False,
    shape_only: bool = False,
    names: Sequence[str] | None = None,
    axis: int | None = None,
    threshold: float = THRESHOLD,
    level: float = LEVEL,
    total_variation: bool = False,
    null: Any = None,
    label: Any = None,
    exhibit: Any = None,
    acceleration: Any = None,
    jackknife: Any = None,
    draw_type: Any = None,
    sample_size: Any = None,
    resample_size: Any = None,
    replicate_ses: Any = None,
    **reading: Any,
) -> Diagnoses:
    """Diagnose every estimate of a table.

    Args:
        replicates: An array, a data frame, a mapping from names to draws, a list with a mapping
            for each draw, the result of `scipy.stats.bootstrap`, or the path of a file.
        estimates: Those from the original sample, unless the file holds them. A series, a
            mapping, a data frame or a file is matched by name, and an array by position.
        ses: Their standard errors, matched likewise. By default, the replicates' own.
        joint: Whether to add bands and P values that hold for all the estimates at once.
        shape_only: Whether to check, without the estimates, only whether any normal fits.
        names: A name for each estimate, in the order of the replicates.
        axis: The axis of an array along which the draws run. By default the shape of the
            estimates decides, or else a matrix's longer side.
        threshold, level, total_variation: As for `diagnose`.
        null, label, exhibit, acceleration, draw_type, sample_size, resample_size: One value for
            all, one for each, or a mapping for those that it concerns.
        jackknife, replicate_ses: As for `diagnose`, laid out as the replicates are. Where pandas
            labels the draws on both sides, the standard errors are paired by that index. For a
            long data frame, `replicate_ses` may be the name of its column.
        **reading: How to read a file, such as `sheet` or `column`.

    Raises:
        InputError: If the parts don't match, or if no estimate can be diagnosed.
    """
    replicates = in_one_order(settled(replicates)) if joint else settled(replicates)
    estimates, ses = with_names(estimates), with_names(ses)
    jackknife = settled(jackknife, "jackknife")
    replicate_ses = settled(replicate_ses, "replicate_ses")
    if _names_a_column(replicate_ses, replicates):
        replicates, replicate_ses = _split_off(replicates, replicate_ses)
    replicate_ses = errors_in_step(replicates, replicate_ses)
    draws.check_reading(reading, replicates, diagnose_many.__kwdefaults__ or ())
    limits = Limits() if is_path(replicates) else _UNLIMITED
    flags = {"joint": joint, "shape_only": shape_only, "total_variation": total_variation}
    upload, document = None, dict[str, Any]()
    laid_out = {"jackknife": jackknife, "replicate_ses": replicate_ses}
    if is_read(replicates):
        parts = {"replicates": replicates}
        if (errors := laid_out.pop("replicate_ses")) is not None:
            errors = errors if is_read(errors) else _as_table(errors, estimates)
            parts["replicate_ses"] = _in_order(errors, _given_names(names, estimates, ses))
        fields = reading | _set({"joint": joint, "shape_only": shape_only})
        upload, objects, document = _read(parts, estimates, names, fields, limits)
    else:
        objects = draws.array_objects(replicates, "replicates", _shape(estimates), axis)
        for field, values in (("estimates", estimates), ("ses", ses)):
            draws.check_grid(objects, _shape(values), field)
    _assign(objects, "name", _pairs(names), whole=True)
    if upload is None:
        _assign_estimates(objects, estimates, shape_only)
    if is_keyed(ses):
        take_names(objects, pairs_of(ses))
    _assign(objects, "se", _pairs(ses), whole=not is_keyed(ses))
    for field, values in laid_out.items():
        if values is not None:
            shape = _shape(estimates) or (len(objects),)
            sets = _sets(values, field, shape, axis)
            _assign(objects, field, sets, whole=not any(name for name, _ in sets))
    each = {"null": null, "label": label, "exhibit": exhibit, "acceleration": acceleration}
    each |= {"draw_type": draw_type, "sample_size": sample_size, "resample_size": resample_size}
    for field, values in each.items():
        _assign(objects, field, _pairs(values), whole=False)
    for field, value, usual in (("threshold", threshold, THRESHOLD), ("level", level, LEVEL)):
        if (number := as_scalar(value, field)) != usual:
            document[field] = number
    return _diagnosed(document | _set(flags) | {"objects": objects}, limits, upload)


def _read(
    parts: Json, estimates: Any, names: Any, fields: Json, limits: Limits
) -> tuple[draws.Held, list[Json], Json]:
    """The reader gets the estimates too, since they may tell an axis, or a row that is no draw."""
    if is_read(estimates):
        if names is not None:
            message = "The table of estimates gives the names. Leave this out, or use label."
            raise InputError.at("names", "conflict", message)
        parts = parts | {"estimates": estimates}
    upload, pairs = draws.Held.given(parts, fields, limits), list[tuple[str | None, Any]]()
    if is_keyed(estimates):
        pairs += pairs_of(estimates)
        only_names = {"shape_only": True, "estimate_row": fields.get("estimate_row", "none")}
        found, _ = draws.read_objects(upload.with_fields(**only_names))
        _assign(found, "name", _pairs(names), whole=True)
        values = [value for _, value in pairs]
        if any(one.get("name") for one in found):
            values = matched(found, pairs, "estimates", whole=True)
        upload = upload.with_fields(estimate=as_vector(values, "estimates").tolist())
    elif estimates is not None and not is_read(estimates):
        array = np.atleast_1d(as_floats(estimates, "estimates").squeeze())
        upload = upload.with_fields(estimate=array.tolist())
    try:
        objects, document = draws.read_objects(upload)
    except InputError as error:
        raise error.renamed("estimate", "estimates") from None
    take_names(objects, pairs)
    return upload, objects, document


def _names_a_column(errors: Any, replicates: Any) -> bool:
    return isinstance(errors, str) and hasattr(replicates, "iloc") and errors in replicates


def _split_off(table: Any, column: str) -> tuple[Any, Any]:
    """A table without its column of standard errors, and again with it under a known name."""
    return table.drop(columns=column), table.rename(columns={column: "std_err"})


def _as_table(errors: Any, estimates: Any) -> Any:
    """The replicates' own standard errors, for the reader to keep in step with their rows."""
    import pandas as pd

    sets = _sets(errors, "replicate_ses", _shape(estimates), None)
    return pd.concat([pd.Series(values, name=name) for name, values in sets], axis="columns")


def _given_names(names: Any, estimates: Any, ses: Any) -> list[str]:
    """The names that replicates take, in order, if they have none of their own."""
    if names is not None:
        return [name_of(name) for _, name in pairs_of(names)]
    if is_read(estimates):
        with contextlib.suppress(InputError):  # the reader has more ways, and says what is wrong
            return [name or "" for name, _ in _estimate_rows(estimates)]
    keyed: Any = next(filter(is_keyed, (estimates, ses)), {})
    return [name_of(name) for name, _ in keyed.items()]


def _in_order(errors: Any, names: list[str]) -> Any:
    """A table in the order of the names, since the reader pairs unnamed replicates by position."""
    if is_path(errors):
        return errors
    table = draws.in_pandas(errors)
    if sorted(table.columns) == sorted({*names}):
        return table[names]
    rows = [name_of(key) for key in table.index] if len(table) == len(names) else []
    return table.iloc[list(map(rows.index, names))] if rows and {*rows} == {*names} else table


def _diagnosed(document: Json, limits: Limits, upload: draws.Held | None) -> Diagnoses:
    kind = KINDS["diagnostics"]
    try:
        inputs = kind.prepare(kind.request.parse(document), limits)
    except InputError as error:
        raise _said_once(error) from None
    outcome = kind.run(inputs, Run(0, Limits.model_construct(), lambda share: None))
    read = dataclasses.replace(inputs.reading, format="arrays")
    account = upload.account(inputs.reading) if upload else read
    return Diagnoses(tuple(outcome.objects), outcome.figures.joint, account)


def _said_once(error: InputError) -> InputError:
    """A fault that several objects share, under the name of its field alone."""
    plain = [
        dataclasses.replace(f, field=f.field.partition("].")[2] or f.field) for f in error.faults
    ]
    times = Counter(plain)
    faults = (one if times[one] > 1 else own for one, own in zip(plain, error.faults, strict=True))
    return type(error)(list(dict.fromkeys(faults)))


def _set(flags: Json) -> Json:
    return {name: True for name, value in flags.items() if value}


def _pairs(given: Any) -> Pairs | None:
    return None if given is None else pairs_of(given)


def _shape(estimates: Any) -> tuple[int, ...]:
    """That of an array of estimates, or else their number. Empty if it is not known."""
    if estimates is None or is_read(estimates):
        return ()
    if is_keyed(estimates):
        return (len(estimates),)
    array = np.array(estimates, dtype=object)
    return array.shape if array.squeeze().ndim > 1 else (array.size,)


def _sets(given: Any, field: str, shape: tuple[int, ...], axis: int | None) -> Pairs:
    """Several values for each object, such as the standard errors of its replicates."""
    if is_read(given):
        upload = draws.Held.given({"replicates": given}, {"shape_only": True}, Limits())
        try:
            found, _ = draws.read_objects(upload)
        except InputError as error:
            raise error.renamed("replicates", field) from None
    else:
        found = draws.array_objects(given, field, shape, axis)
    return [(one.get("name"), one["replicates"]) for one in found]


def _assign(objects: list[Json], field: str, pairs: Pairs | None, *, whole: bool) -> None:
    if pairs is None:
        return
    argument = {"estimate": "estimates", "se": "ses", "name": "names"}.get(field, field)
    for one, value in zip(objects, matched(objects, pairs, argument, whole=whole), strict=True):
        if value is None:
            continue
        if field in _WORDS:
            one[field] = str(value)
        elif field in {"jackknife", "replicate_ses"}:
            one[field] = value
        else:
            one[field] = as_scalar(value, argument)


def _estimate_rows(estimates: Any) -> Pairs:
    upload = draws.Held.given({"estimates": estimates}, {}, Limits())
    frame = upload.read(source := upload.source("estimates"))
    assert isinstance(frame, Frame)
    return [(row.name, row) for row in read_estimates(frame, source)]


def _assign_estimates(objects: list[Json], estimates: Any, shape_only: bool) -> None:
    if is_read(estimates):
        rows = _estimate_rows(estimates)
        take_names(objects, rows)
        for one, row in zip(objects, matched(objects, rows, "estimates", whole=True), strict=True):
            one |= {k: v for k, v in vars(row).items() if v is not None and k != "name"}
    elif estimates is not None:
        take_names(objects, pairs := pairs_of(estimates))
        _assign(objects, "estimate", pairs, whole=True)
    elif not shape_only and not any("estimate" in one for one in objects):
        names = [one["name"] for one in objects if one.get("name")]
        raise InputError.at(
            "estimates",
            "missing",
            f"There are none{f' for {listing(names)}' if names else ''}, and they are never "
            "guessed from replicates. Give those from the original sample, or set shape_only.",
        )
