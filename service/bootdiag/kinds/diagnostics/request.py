"""The main kind: replicates in, a verdict out."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from bootdiag.errors import Fault, InputError
from bootdiag.kinds.kind import Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.limits import Limits
from bootdiag.readers.matrix import by_object
from bootdiag.readers.reading import Reading
from bootdiag.requests.fields import Fields, Numbers, Texts, as_list
from bootdiag.requests.replicate_files import ReplicateFileOptions, objects_document
from bootdiag.requests.uploads import Upload
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.normality.sample import Sample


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


def _listed(objects: Any) -> Any:
    """R writes a named list of objects in braces."""
    if isinstance(objects, dict) and all(isinstance(item, dict) for item in objects.values()):
        return [{"name": name} | item for name, item in objects.items()]
    return as_list(objects)


_Listed = Annotated[list[ObjectOfInterest], Field(fail_fast=True), BeforeValidator(_listed)]


class DiagnosticsRequest(Judging, ObjectOfInterest):
    """One object of interest, or several under `objects`."""

    objects: _Listed | None = None
    """Several objects. One that is refused carries its own `error`."""


SKEWED_EXAMPLE = [round(math.exp(0.6 * NormalDist().inv_cdf((i + 0.5) / 60)), 3) for i in range(60)]


class Diagnostics(Kind[DiagnosticsRequest]):
    """Say whether the normal curve of an estimate and its standard error fits the replicates."""

    name = "diagnostics"
    title = "Normal approximation"
    request = DiagnosticsRequest
    files = ("replicates", "estimates")
    upload_fields = ReplicateFileOptions
    examples: ClassVar[dict[str, Json]] = {
        "One object": {
            "paper_id": "example",
            "estimate": 1,
            "se": 0.75,
            "replicates": SKEWED_EXAMPLE,
        },
        "Several objects": {
            "paper_id": "example",
            "objects": [
                {"name": "ratio", "estimate": 1, "replicates": SKEWED_EXAMPLE},
                {
                    "name": "loss",
                    "estimate": -1,
                    "replicates": [-value for value in SKEWED_EXAMPLE],
                },
            ],
        },
    }

    def prepare(self, request: DiagnosticsRequest, limits: Limits) -> Inputs:
        objects = [
            (where, single)
            for where, given in _given_objects(request, limits)
            for single in _split(given, where, limits)
        ]
        limits.check_objects(len(objects), "objects")
        limits.check_values(sum(single.size for _, single in objects), "replicates")
        described = [single.described() for _, single in objects]
        if all(item["error"] for item in described):
            faults = (
                Fault(**item["error"]).within(where)
                for (where, _), item in zip(objects[:20], described, strict=False)
            )
            raise InputError(list(faults))
        arrays = {replicates_name(i): single.replicates for i, (_, single) in enumerate(objects)}
        used = sum(int(np.isfinite(values).sum()) for values in arrays.values())
        reading = Reading("json", len(objects), used, sum(map(len, arrays.values())) - used)
        return Inputs({"objects": described, **request.judging()}, arrays, reading)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        objects = []
        for position, described in enumerate(inputs.options["objects"]):
            replicates = inputs.arrays[replicates_name(position)]
            objects.append(diagnose_object(described, replicates, inputs.options, run))
            run.progress(len(objects) / len(inputs.options["objects"]))
        return Outcome(objects=objects)

    def cost(self, inputs: Inputs) -> float:
        return diagnosis_cost(map(len, inputs.arrays.values()), inputs.options)

    def from_upload(self, upload: Upload) -> Json:
        return objects_document(upload)


@dataclass(frozen=True)
class _Single:
    """One object, not yet checked."""

    name: str | None
    exhibit: str | None
    replicates: Floats
    estimate: float
    se: float | None
    acceleration: float | None
    jackknife: Floats | None

    @property
    def size(self) -> int:
        return len(self.replicates) + (0 if self.jackknife is None else len(self.jackknife))

    def described(self) -> Json:
        """What is stored beside the replicates. JSON has no NaN, so the refusal is kept too."""
        acceleration, refusal = None, None
        try:
            acceleration = Sample.checked(
                self.replicates,
                self.estimate,
                self.se,
                acceleration=self.acceleration,
                jackknife=self.jackknife,
            ).acceleration
        except InputError as error:
            refusal = dataclasses.asdict(error.faults[0])
        return {
            "name": self.name,
            "exhibit": self.exhibit,
            "estimate": self.estimate,
            "se": self.se,
            "acceleration": acceleration,
            "error": refusal,
        }


def _given_objects(
    request: DiagnosticsRequest, limits: Limits
) -> Iterator[tuple[str, ObjectOfInterest]]:
    if request.objects is None:
        yield "", request
        return
    for name in ObjectOfInterest.model_fields:
        if name in request.model_fields_set:
            raise InputError.at(
                name, "conflict", "With objects, this belongs inside each object. Move it there."
            )
    limits.check_objects(len(request.objects), "objects")
    for index, given in enumerate(request.objects):
        yield f"objects[{index}]", given


def _split(given: ObjectOfInterest, where: str, limits: Limits) -> list[_Single]:
    try:
        return _singles(given, limits, in_batch=bool(where))
    except InputError as error:
        raise InputError([fault.within(where) for fault in error.faults]) from None


def _singles(given: ObjectOfInterest, limits: Limits, *, in_batch: bool) -> list[_Single]:
    """One object for each estimate. In a batch, one that lacks a part is refused alone."""
    if not in_batch and given.replicates is None:
        remedy = "Give the bootstrap estimates as replicates, or a list of objects."
        raise InputError.at("replicates", "missing", f"There are no replicates. {remedy}")
    if not in_batch and given.estimate is None:
        remedy = "Give the estimate from the original sample: it is never guessed from replicates."
        raise InputError.at("estimate", "missing", f"There is no estimate. {remedy}")
    estimates = as_vector(math.nan if given.estimate is None else given.estimate, "estimate")
    amount = len(estimates)
    limits.check_objects(amount, "estimate")

    def rows(matrix: Floats, field: str) -> list[Floats]:
        return matching(list(by_object(matrix, field, amount)), field, "set")

    def scalars(values: Floats | None, field: str) -> list[Any]:
        if values is None:
            return [None] * amount
        return matching(as_vector(values, field).tolist(), field, "value")

    def matching(items: list[Any], field: str, noun: str) -> list[Any]:
        if len(items) != amount:
            cause = f"{wording.count(len(items), noun)} for {wording.count(amount, 'estimate')}"
            raise InputError.at(field, "wrong_shape", f"This has {cause}. Give one for each.")
        return items

    replicates = rows(np.empty(0) if given.replicates is None else given.replicates, "replicates")
    limits.check_replicates(len(replicates[0]), "replicates")
    exhibits: list[Any] = given.exhibit or [None]
    columns = (
        [None] * amount if given.name is None else matching(given.name, "name", "name"),
        matching(exhibits * amount if len(exhibits) == 1 else exhibits, "exhibit", "exhibit"),
        replicates,
        estimates.tolist(),
        scalars(given.se, "se"),
        scalars(given.acceleration, "acceleration"),
        [None] * amount if given.jackknife is None else rows(given.jackknife, "jackknife"),
    )
    return [_Single(*parts) for parts in zip(*columns, strict=True)]
