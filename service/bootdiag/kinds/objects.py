"""The diagnosed objects of interest that every kind's result lists."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bootdiag.errors import Fault, InputError
from bootdiag.kinds.kind import Json, Request, Run
from bootdiag.requests.fields import Count, Flag, Positive, Share
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.diagnosis import LEVEL, THRESHOLD, diagnose_sample
from bootdiag.stats.normality.regret import regret_bound
from bootdiag.stats.normality.results import Caution, Diagnosis, ReplicateCounts
from bootdiag.stats.normality.sample import Sample, count_replicates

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


def diagnosis_cost(sizes: Iterable[int], options: Json) -> float:
    """About how many seconds it takes to diagnose objects with so many replicates."""
    return sum((0.03 if options.get("total_variation") else 0.003) + 4e-7 * size for size in sizes)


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
    regret: None = None
    intervals: None = None
    recommendation: None = None
    warnings: tuple[Caution, ...] = ()
    plots: Mapping[str, str] = field(default_factory=dict)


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
        total_variation=options.get("total_variation", False),
        most_replicates=run.limits.max_replicates,
    )
    regret = regret_bound(diagnosis, **options["regret"]) if "regret" in options else None
    return dataclasses.replace(diagnosis, exhibit=exhibit, regret=regret)
