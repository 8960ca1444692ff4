"""What the implicit bootstrap returns. The attribute names are the names in the API's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.result import Result


@dataclass(frozen=True)
class ImplicitInterval:
    """Percentiles of one quantity's draws. An infinite one is null in JSON."""

    name: str
    median: float | None
    lower: float | None
    """With `upper`, the two-sided interval."""
    upper: float | None
    one_sided_lower: float | None
    """The interval that is open above starts here."""
    one_sided_upper: float | None
    """The interval that is open below ends here."""


@dataclass(frozen=True)
class InitialEstimate:
    """An initial estimate, with its two-sided parametric percentile bootstrap interval."""

    name: str
    estimate: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class PercentileBootstrap:
    """The ordinary bootstrap of the initial estimator. It is for contrast, not for reporting."""

    draws: int
    failed: int
    """Samples whose initial estimate does not exist. They are left out."""
    estimates: tuple[InitialEstimate, ...]


@dataclass(frozen=True)
class ModelFit:
    """A simulated test that the model can produce data like these."""

    p_value: float
    """At least 1 / (samples + 1). A small one speaks against the model."""
    samples: int
    at: tuple[float, ...]
    """The probabilities of some quantiles of each observation under the fitted model."""
    observed: tuple[float, ...]
    """The share of the data that lie at or below those quantiles."""
    expected: tuple[float, ...]
    """The same share in simulated samples. Ties, as from censoring, move it away from `at`."""


@dataclass(frozen=True)
class ImplicitBootstrap(Result):
    """Intervals from the implicit bootstrap."""

    model: str
    observations: int
    draws: int
    level: float
    parameters: tuple[ImplicitInterval, ...]
    functions: tuple[ImplicitInterval, ...]
    """Functions of the parameters, such as the survival function."""
    unmatched: int
    """How many draws have no exact match. Each is kept, at the nearest point."""
    percentile_bootstrap: PercentileBootstrap
    fit: ModelFit | None
    """Null if there are too few observations to test it."""
    summary: str
    warnings: tuple[Caution, ...]
    replicates: Mapping[str, Floats] = field(repr=False, compare=False)
    """The draws of each parameter and function, by name."""

    def _plotted(self) -> Mapping[str, Floats]:
        return {f"replicates/{i}": draws for i, draws in enumerate(self.replicates.values())}
