"""The main kind: replicates in, a verdict out."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from bootdiag.errors import Fault, InputError
from bootdiag.kinds.diagnostics.guide import GUIDE
from bootdiag.kinds.diagnostics.singles import FOR_ALL, ObjectOfInterest, Single, singles
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost, usable_counts
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.render import overview
from bootdiag.requests.fields import Flag, as_list
from bootdiag.requests.replicate_files import ReplicateFileOptions, objects_document
from bootdiag.requests.uploads import Upload
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.joint import Joint, check_aligned, joint_inference
from bootdiag.stats.normality.results import Diagnosis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    shape_only: Flag = False
    """Check without the estimate: whether any normal fits, and the percentile interval."""
    joint: Flag = False
    """Also give bands and P values that hold for all the estimates at once. The objects'
    replicates must match by draw."""


@dataclass(frozen=True)
class Together:
    """A diagnosis for each object, in the order given."""

    joint: Joint | None
    """Null unless the request asks for it."""


SKEWED_EXAMPLE = [round(math.exp(0.6 * NormalDist().inv_cdf((i + 0.5) / 60)), 3) for i in range(60)]


class Diagnostics(Kind[DiagnosticsRequest]):
    """Say whether the normal curve of an estimate and its standard error fits the replicates."""

    name = "diagnostics"
    title = "Normal approximation"
    guide = GUIDE
    advises_on_draws = True
    request = DiagnosticsRequest
    result = Together
    files = ("replicates", "estimates", "replicate_ses")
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
        objects = list(_objects(request, limits))
        limits.check_objects(len(objects), "objects")
        limits.check_values(sum(single.size for _, single in objects), "replicates")
        described = [single.described(shape_only=request.shape_only) for _, single in objects]
        if all(item["error"] for item in described):
            faults = (
                Fault(**item["error"]).within(where)
                for (where, _), item in zip(objects[:20], described, strict=False)
            )
            raise InputError(list(faults))
        options = {"objects": described, **request.judging()}
        options |= {name: True for name in ("shape_only", "joint") if getattr(request, name)}
        draws = [single.replicates for _, single in objects]
        if request.shape_only:
            _check_needs_no_estimate(options)
        if request.joint:
            check_aligned(
                [d for d, item in zip(draws, described, strict=True) if not item["error"]]
            )
        arrays = {replicates_name(i): values for i, values in enumerate(draws)}
        for position, (_, single) in enumerate(objects):
            if single.replicate_ses is not None and not request.shape_only:
                arrays[_ses_name(position)] = single.replicate_ses
        used = sum(int(np.isfinite(values).sum()) for values in draws)
        unused = request.shape_only and any(not math.isnan(one.estimate) for _, one in objects)
        notes = ("The estimates were not used, as shape_only is set.",) * unused
        reading = Reading("json", len(objects), used, sum(map(len, draws)) - used, notes)
        return Inputs(options, arrays, reading)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        options, objects = inputs.options, []
        draws = _draws(inputs)
        for position, described in enumerate(options["objects"]):
            ses = inputs.arrays.get(_ses_name(position))
            objects.append(diagnose_object(described, draws[position], options, run, ses))
            run.progress(len(objects) / len(draws))
        joint = None
        if options.get("joint"):
            diagnosed = [found if isinstance(found, Diagnosis) else None for found in objects]
            joint = joint_inference(diagnosed, draws)
        return Outcome(Together(joint), objects)

    def cost(self, inputs: Inputs) -> float:
        times = 2 if inputs.options.get("joint") else 1
        return times * diagnosis_cost(usable_counts(_draws(inputs)), inputs.options)

    def from_upload(self, upload: Upload) -> Json:
        return objects_document(upload)

    def amended(self, result: Json) -> Json:
        if result.keys() == {"objects", "input"}:  # from before there were joint results
            return result | {"joint": None}
        return result

    def plots(self, result: Json) -> Mapping[str, str]:
        return overview.captions(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.render.plots import whole_table

        if name == "bands":
            return whole_table.bands_plot(result["objects"], result["joint"])
        return whole_table.overview_plot(result["objects"])


def _ses_name(position: int) -> str:
    return f"replicate_ses/{position}"


def _draws(inputs: Inputs) -> list[Floats]:
    return [inputs.arrays[replicates_name(i)] for i in range(len(inputs.options["objects"]))]


def _check_needs_no_estimate(options: Json) -> None:
    for name, field in (("joint",) * 2, ("total_variation",) * 2, ("regret", "regret_rho")):
        if name in options:
            message = "This needs the estimates. Give them and drop shape_only, or leave this out."
            raise InputError.at(field, "conflict", message)


def _objects(request: DiagnosticsRequest, limits: Limits) -> Iterator[tuple[str, Single]]:
    """Each object, with its place in the request."""
    for where, given in _given_objects(request, limits):
        try:
            found = singles(given, limits, in_batch=bool(where), shape_only=request.shape_only)
        except InputError as error:
            raise InputError([fault.within(where) for fault in error.faults]) from None
        yield from ((where, single) for single in found)


def _given_objects(
    request: DiagnosticsRequest, limits: Limits
) -> Iterator[tuple[str, ObjectOfInterest]]:
    if request.objects is None:
        yield "", request
        return
    beside = [name for name in ObjectOfInterest.model_fields if name in request.model_fields_set]
    for name in beside:
        if name not in FOR_ALL or np.size(getattr(request, name)) != 1:
            raise InputError.at(
                name, "conflict", "With objects, this belongs inside each object. Move it there."
            )
    limits.check_objects(len(request.objects), "objects")
    for index, given in enumerate(request.objects):
        shared = {n: getattr(request, n) for n in beside if n not in given.model_fields_set}
        yield f"objects[{index}]", given.model_copy(update=shared) if shared else given
