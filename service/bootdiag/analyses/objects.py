"""The diagnosed objects of interest that every kind's result lists."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bootdiag.analyses.fields import Share
from bootdiag.analyses.kind import Json, Request, Run
from bootdiag.errors import Fault, InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.diagnosis import LEVEL, THRESHOLD, diagnose_sample
from bootdiag.stats.normality.results import Caution, Diagnosis, ReplicateCounts
from bootdiag.stats.normality.sample import Sample, count_replicates


class Judging(Request):
    """The options of the diagnosis, which every kind that yields draws takes."""

    threshold: Share = THRESHOLD
    """The largest SK distance at which a normal counts as a good description."""
    level: Share = LEVEL
    """The level of the confidence intervals."""

    def judging(self) -> Json:
        """Those options, to store among the input's."""
        return {"threshold": self.threshold, "level": self.level}


def diagnosis_cost(sizes: Iterable[int], options: Json) -> float:
    """About how many seconds it takes to diagnose objects with so many replicates."""
    return sum(0.003 + 4e-7 * size for size in sizes)


@dataclass(frozen=True)
class Refusal:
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
    intervals: None = None
    recommendation: None = None
    warnings: tuple[Caution, ...] = ()
    plots: Mapping[str, str] = field(default_factory=dict)


Objects = tuple[Diagnosis | Refusal, ...]


def diagnose_object(
    described: Json, replicates: Floats, options: Json, run: Run
) -> Diagnosis | Refusal:
    """Diagnose an object with `name`, `estimate`, `se` and `acceleration`, or say why not."""
    name, estimate, se = described["name"], described["estimate"], described.get("se")
    exhibit = described.get("exhibit")
    try:
        if refused := described.get("error"):
            raise InputError([Fault(**refused)])
        sample = Sample.checked(
            replicates, estimate, se, acceleration=described.get("acceleration")
        )
    except InputError as error:
        return Refusal(name, estimate, se, count_replicates(replicates), error.faults[0], exhibit)
    diagnosis = diagnose_sample(
        sample,
        name=name,
        threshold=options["threshold"],
        level=options["level"],
        most_replicates=run.limits.max_replicates,
    )
    return dataclasses.replace(diagnosis, exhibit=exhibit)
