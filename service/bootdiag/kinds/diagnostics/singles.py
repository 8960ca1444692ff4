"""From an object as a request gives it, perhaps with a matrix, to one object for each estimate."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import BeforeValidator, WithJsonSchema

from bootdiag.errors import InputError
from bootdiag.kinds.kind import Json
from bootdiag.limits import Limits
from bootdiag.readers.matrix import by_object
from bootdiag.requests.fields import Fields, Numbers, Texts, as_list
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.normality.draw_types import Drawn
from bootdiag.stats.normality.results import DrawType
from bootdiag.stats.normality.sample import Sample, checked_null, usable

FOR_ALL = ("null", "draw_type", "sample_size", "resample_size")
"""The fields that may also stand beside `objects`, for each that has none of its own."""
_ONE_TYPE = {"type": "string", "enum": list(get_args(DrawType))}
_DrawTypes = Annotated[
    list[DrawType],
    BeforeValidator(as_list),
    WithJsonSchema({"anyOf": [_ONE_TYPE, {"type": "array", "items": _ONE_TYPE}]}),
]


class ObjectOfInterest(Fields):
    """An estimate and its replicates. With a list of estimates, the replicates are a matrix."""

    name: Texts | None = None
    """A label, such as "Effect of schooling"."""
    exhibit: Texts | None = None
    """Where the paper reports it, such as "Table 3, column 2"."""
    estimate: Numbers | None = None
    """The estimate from the original sample. Required."""
    se: Numbers | None = None
    """Its standard error. By default, the standard deviation of the replicates."""
    replicates: Numbers | None = None
    """The bootstrap estimates. Required. Missing and infinite ones are dropped and counted."""
    acceleration: Numbers | None = None
    """The acceleration of the BCa interval."""
    jackknife: Numbers | None = None
    """Leave-one-out estimates, from which to compute that acceleration."""
    label: Texts | None = None
    """A name for people, where `name` is a program's. Reports show it."""
    null: Numbers | None = None
    """The value against which to judge the conclusion. By default 0."""
    draw_type: _DrawTypes | None = None
    """What the draws are: bootstrap (the default), deviations from the estimate, m_out_of_n, or
    subsample, which is drawn without replacement."""
    sample_size: Numbers | None = None
    """The number of observations, n, for m_out_of_n and subsample."""
    resample_size: Numbers | None = None
    """The number of observations in each draw, m, for those two."""
    replicate_ses: Numbers | None = None
    """Each replicate's own standard error, for the studentized interval."""


@dataclass(frozen=True)
class Single:
    """One object, not yet checked."""

    name: str | None
    exhibit: str | None
    label: str | None
    replicates: Floats
    estimate: float
    se: float | None
    acceleration: float | None
    jackknife: Floats | None
    null: float | None
    drawn: Drawn
    replicate_ses: Floats | None

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        arrays = self.replicates, self.jackknife, self.replicate_ses
        return sum(len(values) for values in arrays if values is not None)

    def described(self, *, shape_only: bool) -> Json:
        """What is stored beside the replicates. JSON has no NaN, so the refusal is kept too.

        A field that came after the first release is stored only when it says something, so that
        a request without it keeps its hash and its seed.
        """
        acceleration, refusal = None, None
        try:
            if shape_only:
                usable(self.replicates, must_vary=True)
                checked_null(self.null or 0.0)
            else:
                acceleration = Sample.checked(
                    self.replicates,
                    self.estimate,
                    self.se,
                    acceleration=self.acceleration,
                    jackknife=self.jackknife,
                    null=self.null or 0.0,
                    drawn=self.drawn,
                    replicate_ses=self.replicate_ses,
                ).acceleration
        except InputError as error:
            refusal = dataclasses.asdict(error.faults[0])
        later = {"label": self.label, "null": self.null}
        later |= vars(self.drawn) if self.drawn != Drawn() else {}
        return {
            "name": self.name,
            "exhibit": self.exhibit,
            "estimate": None if shape_only else self.estimate,
            "se": None if shape_only else self.se,
            "acceleration": acceleration,
            "error": refusal,
            **{name: value for name, value in later.items() if value},
        }


def singles(
    given: ObjectOfInterest, limits: Limits, *, in_batch: bool, shape_only: bool
) -> list[Single]:
    """One object for each estimate. In a batch, one that lacks a part is refused alone."""
    if not in_batch and given.replicates is None:
        remedy = "Give the bootstrap estimates as replicates, or a list of objects."
        raise InputError.at("replicates", "missing", f"There are no replicates. {remedy}")
    if not in_batch and given.estimate is None and not shape_only:
        raise InputError.at(
            "estimate",
            "missing",
            "There is no estimate. Give the estimate from the original sample: it is never "
            "guessed from replicates. Or set shape_only, to learn whether any normal fits them.",
        )
    draws = np.empty(0) if given.replicates is None else given.replicates
    estimates = as_vector(math.nan if given.estimate is None else given.estimate, "estimate")
    if shape_only and given.estimate is None:
        sets = by_object(draws, "replicates", len(given.name or ()) or None)
        estimates = estimates.repeat(len(sets))
    amount = len(estimates)
    limits.check_objects(amount, "estimate")

    def each(field: str, *, or_one: bool = False) -> list[Any]:
        if (values := getattr(given, field)) is None:
            return [None] * amount
        items = values if isinstance(values, list) else as_vector(values, field).tolist()
        noun = field if field in {"name", "exhibit", "label"} else "value"
        return matching(items * amount if or_one and len(items) == 1 else items, field, noun)

    def rows(matrix: Floats | None, field: str) -> list[Any]:
        if matrix is None:
            return [None] * amount
        return matching(list(by_object(matrix, field, amount)), field, "set")

    def matching(items: list[Any], field: str, noun: str) -> list[Any]:
        if len(items) != amount:
            cause = f"{wording.count(len(items), noun)} for {wording.count(amount, 'estimate')}"
            raise InputError.at(field, "wrong_shape", f"This has {cause}. Give one for each.")
        return items

    replicates = rows(draws, "replicates")
    limits.check_replicates(len(replicates[0]), "replicates")
    ways = zip(*(each(field, or_one=True) for field in FOR_ALL[1:]), strict=True)
    drawn = [Drawn.checked(draw_type or "bootstrap", n, m) for draw_type, n, m in ways]
    if shape_only and any(way != Drawn() for way in drawn):
        message = "Such draws mean nothing without their estimate. Give it, and drop shape_only."
        raise InputError.at("draw_type", "conflict", message)
    columns = (
        each("name"),
        each("exhibit", or_one=True),
        each("label"),
        replicates,
        estimates.tolist(),
        each("se"),
        each("acceleration"),
        rows(given.jackknife, "jackknife"),
        each("null", or_one=True),
        drawn,
        rows(given.replicate_ses, "replicate_ses"),
    )
    return [Single(*parts) for parts in zip(*columns, strict=True)]
