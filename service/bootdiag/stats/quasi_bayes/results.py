"""What `quasi_bayes` returns. The attribute names are the names in the API's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.result import Result

LABELS = {
    "cue": "CUE",
    "bagged_cue": "Bagged CUE",
    "quasi_bayes_flat": "Quasi-Bayes, flat prior",
    "quasi_bayes_invariant": "Quasi-Bayes, invariant prior",
    "quasi_bayes_custom": "Quasi-Bayes, your prior",
}

Pieces = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class ByPrior:
    """A figure for each quasi-posterior."""

    quasi_bayes_flat: float
    quasi_bayes_invariant: float | None
    """Needs a grid, and the moments' covariance across its points."""
    quasi_bayes_custom: float | None
    """Needs `prior`."""


@dataclass(frozen=True)
class ByEstimator(ByPrior):
    """A figure for each estimator."""

    cue: float
    """For the point with the smallest objective."""
    bagged_cue: float | None
    """Needs the moments' covariance across points, or `objective_draws`."""


@dataclass(frozen=True)
class Target:
    """A parameter, or a function of the parameters."""

    name: str
    estimates: ByEstimator
    simulation_error: float | None
    """The standard error of `bagged_cue` that comes from the number of draws alone."""
    posterior_sd: ByPrior
    confidence_set: Pieces
    """Its values in the joint set, as intervals. On a finite set each is a single value."""


@dataclass(frozen=True)
class ConfidenceSet:
    """The points at which the objective is at most `critical_value`."""

    level: float
    critical_value: float
    degrees_of_freedom: int
    robust: bool
    """Whether it holds under weak identification, which takes the number of moments."""
    points: int
    at_edge: bool
    """Whether it reaches the end of the grid, and so may go on beyond."""


@dataclass(frozen=True)
class QuasiBayesEstimates(Result):
    """Estimates in a moment model."""

    summary: str
    parameters: tuple[Target, ...]
    targets: tuple[Target, ...]
    """The functions of the parameters that were asked for."""
    confidence_set: ConfidenceSet
    minimum_objective: float
    points: int
    finite: bool
    moments: int | None
    """Their number. Null if the objective was given without `moment_count`."""
    draws: int
    share_at_edge: ByEstimator | None
    """The weight within 5% of a parameter's range from the grid's edge. Null for a finite set."""
    warnings: tuple[Caution, ...]
    objective: Floats = field(repr=False, compare=False)
    """Q at each point."""
    weights: Mapping[str, Floats] = field(repr=False, compare=False)
    """By estimator, the weight that it puts on each point."""
    cue_draws: Floats = field(repr=False, compare=False)
    """A row for each bootstrap draw, with the parameters and then the targets."""
