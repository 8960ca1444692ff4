"""The diagnosed objects of interest that every kind's result lists."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson

from bootdiag.errors import Fault, InputError
from bootdiag.kinds.kind import Json, Kind, Request, Run
from bootdiag.requests.fields import Count, Flag, Positive, Share
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.diagnosis import LEVEL, THRESHOLD, diagnose_sample
from bootdiag.stats.normality.draw_types import Drawn
from bootdiag.stats.normality.regret import regret_bound
from bootdiag.stats.normality.results import Caution, Diagnosis, ReplicateCounts, ShapeDiagnosis
from bootdiag.stats.normality.sample import Sample, count_replicates
from bootdiag.stats.normality.shape import diagnose_shape
from bootdiag.stats.result import Result, keeping

_REGRET_FIELDS = {
    "rho": "regret_rho",
    "loss_bound": "regret_lambda",
    "alpha": "regret_alpha",
    "n": "regret_n",
}


class Judging(Request):
    """The options of the diagnosis, which every kind that yields draws takes."""

    threshold: Share = THRESHOLD
    """The largest SK distance at which a normal counts as a good description."""
    level: Share = LEVEL
    """The level of the confidence intervals."""

    total_variation: Flag = False
    """Also estimate the total variation distance."""
    regret_rho: Positive | None = None
    """Bound a reader's regret, for priors within this density ratio (at least 1) of each other."""
    regret_lambda: Positive | None = None
    """The largest loss that a reader can suffer. By default 1, which makes the bound a share."""
    regret_alpha: Positive | None = None
    """The weight of the reference prior. By default it tends to 0."""
    regret_n: Count | None = None
    """The number of observations, which regret_alpha needs."""

    def judging(self) -> Json:
        """Those options, to store among the input's."""
        options: Json = {"threshold": self.threshold, "level": self.level}
        if self.total_variation:
            options["total_variation"] = True
        given = self.regret_rho, self.regret_lambda, self.regret_alpha, self.regret_n
        if any(given):
            regret = dict(zip(_REGRET_FIELDS, given, strict=True))
            options["regret"] = {name: value for name, value in regret.items() if value}
            try:
                regret_bound(0.0, **{"rho": math.nan, **options["regret"]})
            except InputError as error:
                fault = error.faults[0]
                raise InputError.at(
                    _REGRET_FIELDS[fault.field], fault.code, fault.message
                ) from None
        return options


def usable_counts(draws: Iterable[Floats]) -> list[int]:
    """How many replicates each object has, without those that failed."""
    return [int(np.isfinite(values).sum()) for values in draws]


def diagnosis_cost(sizes: Iterable[int], options: Json) -> float:
    """About how many seconds it takes to diagnose objects with so many usable replicates."""
    counts = list(sizes)
    if not options.get("total_variation"):
        return sum(0.003 + 5e-7 * size for size in counts)
    # Each number of replicates has a calibration of its own.
    return 0.15 * len(set(counts)) + sum(0.03 + 5e-7 * size for size in counts)


@dataclass(frozen=True)
class Refusal(Result):
    """An object that could not be diagnosed. `error` says why."""

    name: str | None
    estimate: float | None
    se: float | None
    replicates: ReplicateCounts
    error: Fault
    exhibit: str | None = None
    default_normal: None = None
    quantile_normal: None = None
    closest_normal: None = None
    noise_floor: None = None
    crossings: None = None
    total_variation: None = None
    regret: None = None
    intervals: None = None
    recommendation: None = None
    warnings: tuple[Caution, ...] = ()
    plots: Mapping[str, str] = field(default_factory=dict)
    verdict: None = None
    p_values: None = None
    label: str | None = None
    shape_only: bool = False


def diagnose_object(
    described: Json,
    replicates: Floats,
    options: Json,
    run: Run,
    replicate_ses: Floats | None = None,
) -> Diagnosis | ShapeDiagnosis | Refusal:
    """Diagnose an object with a `name`, an `estimate` and any other field, or say why not."""
    names: Json = {name: described.get(name) for name in ("exhibit", "label")}
    judging = {name: options[name] for name in ("threshold", "level")}
    found: Diagnosis | ShapeDiagnosis
    try:
        if refused := described.get("error"):
            raise InputError([Fault(**refused)])
        if options.get("shape_only"):
            null = described.get("null", 0.0)
            found = diagnose_shape(replicates, name=described["name"], null=null, **judging)
            return keeping(dataclasses.replace(found, **names), found._plotted())
        sample = Sample.checked(
            replicates,
            described["estimate"],
            described.get("se"),
            acceleration=described.get("acceleration"),
            null=described.get("null", 0.0),
            drawn=Drawn.of(described),
            replicate_ses=replicate_ses,
        )
    except InputError as error:
        given = described["name"], described["estimate"], described.get("se")
        return Refusal(*given, count_replicates(replicates), error.faults[0], **names)
    found = diagnose_sample(
        sample,
        name=described["name"],
        total_variation=options.get("total_variation", False),
        most_replicates=run.limits.max_replicates,
        **judging,
    )
    regret = regret_bound(found, **options["regret"]) if "regret" in options else None
    return keeping(dataclasses.replace(found, regret=regret, **names), found._plotted())


def with_verdict(body: Json, replicates: Floats, acceleration: float | None = None) -> Json:
    """An object that was stored without a verdict, with every field that it lacks.

    Its numbers stay as they are. `acceleration`, from its options, gives BCa its P value.
    """
    if "verdict" in body:
        return body
    if body["error"]:
        return body | {"verdict": None, "p_values": None, "label": None, "shape_only": False}
    se = body["se"] if body["se_source"] == "given" else None
    sample = Sample.checked(replicates, body["estimate"], se, acceleration=acceleration)
    found = diagnose_sample(sample, name=None, threshold=body["threshold"], level=body["level"])
    fresh: Json = orjson.loads(orjson.dumps(dataclasses.asdict(found)))
    return {
        **fresh,
        **body,
        "intervals": fresh["intervals"] | body["intervals"],
        "recommendation": body["recommendation"] | {"summary": found.verdict.summary},
    }


def idle_fields(kind: Kind[Any]) -> set[str]:
    """Those that only tune a diagnosis of draws that the kind's report does not show."""
    judging = Judging.model_fields.keys() - Request.model_fields.keys() - {"level"}
    return set() if kind.advises_on_draws else judging
