"""What `weak_iv` returns. The attribute names are the names in the API's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.result import Result

CovarianceType = Literal["homoskedastic", "robust", "clustered"]
ErrorSource = Literal["residuals", "given", "covariance"]
Shape = Literal["interval", "pieces", "whole_line", "empty"]
Method = Literal["chi_squared", "wild_bootstrap"]

LABELS = {
    "tsls": "TSLS",
    "tsls_bounded": "TSLS within the bounds",
    "cue": "CUE",
    "bagged_tsls": "Bagged TSLS",
    "bagged_cue": "Bagged CUE",
    "quasi_bayes_flat": "Quasi-Bayes, flat prior",
    "quasi_bayes_invariant": "Quasi-Bayes, invariant prior",
}


@dataclass(frozen=True)
class IvEstimates:
    """One target by each estimator."""

    tsls: float
    """Two-stage least squares, never clipped."""
    tsls_bounded: float
    cue: float
    """Continuously updated GMM: the global minimum within the bounds."""
    bagged_tsls: float
    """The mean of `tsls_bounded` over the bootstrap draws."""
    bagged_cue: float
    quasi_bayes_flat: float
    quasi_bayes_invariant: float


@dataclass(frozen=True)
class IvSimulationError:
    """The standard error that comes from the number of draws alone."""

    bagged_tsls: float
    bagged_cue: float


@dataclass(frozen=True)
class IvStandardErrors:
    """Conventional standard errors, which are valid only with strong instruments."""

    tsls: float
    cue: float


@dataclass(frozen=True)
class IvPosteriorSd:
    """The standard deviation of each quasi-posterior."""

    quasi_bayes_flat: float
    quasi_bayes_invariant: float


@dataclass(frozen=True)
class Endogeneity:
    """The correlation between the structural and the first-stage error."""

    estimates: IvEstimates
    simulation_error: IvSimulationError
    source: ErrorSource
    """Where the errors' covariance came from. `covariance` is exact under homoskedasticity."""


@dataclass(frozen=True)
class Piece:
    """An interval. A null end is infinite."""

    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class AndersonRubin:
    """The confidence set that is valid however weak the instruments. It ignores the bounds."""

    level: float
    critical_value: float
    """What the statistic is compared with. The bootstrap's varies with the coefficient, and this
    is its value where the statistic is least."""
    shape: Shape
    bounded: bool
    intervals: tuple[Piece, ...]
    method: Method = "chi_squared"
    """Where the critical value and the J test's P value come from."""
    draws: int | None = None
    """The bootstrap's patterns of signs."""


@dataclass(frozen=True)
class Overidentification:
    """The J test: the smallest value of the Anderson-Rubin statistic over all coefficients."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


@dataclass(frozen=True)
class SharesAtBounds:
    """The share of draws at a bound, or of posterior mass within 5% of the range from one."""

    bagged_tsls: float
    bagged_cue: float
    quasi_bayes_flat: float
    quasi_bayes_invariant: float


@dataclass(frozen=True)
class Bounds:
    """The range allowed for the coefficient, and how much it matters."""

    lower: float
    upper: float
    source: Literal["given", "default"]
    share_at_bounds: SharesAtBounds
    estimates_if_doubled: IvEstimates
    """From the same draws, with bounds twice as far from their midpoint."""


@dataclass(frozen=True)
class IvSample:
    """The regression behind estimates that were computed from raw data."""

    observations: int
    dropped: int
    controls: int
    """Those that were used, with the intercept and the dummies of categorical controls."""
    covariance_type: CovarianceType
    clusters: int | None
    weighted: bool = False
    absorbed: int = 0
    """The independent fixed effects, beyond the intercept."""
    nested: int = 0
    """Those of them that lie within clusters, and so cost no degrees of freedom."""
    singletons: int = 0
    """Rows that were left out as alone in their level of an effect. `dropped` counts the rest."""


@dataclass(frozen=True)
class WeakIvEstimates(Result):
    """Estimates of the coefficient of one endogenous regressor."""

    summary: str
    estimates: IvEstimates
    simulation_error: IvSimulationError
    standard_errors: IvStandardErrors
    posterior_sd: IvPosteriorSd
    correlation: Endogeneity
    effective_f: float
    anderson_rubin: AndersonRubin
    overidentification: Overidentification | None
    """Null with one instrument."""
    bounds: Bounds
    instruments: int
    draws: int
    sample: IvSample | None
    warnings: tuple[Caution, ...]
    tsls_draws: Floats = field(repr=False, compare=False)
    """The bootstrap draws of `tsls_bounded`."""
    cue_draws: Floats = field(repr=False, compare=False)
    curves: Floats = field(repr=False, compare=False)
    """Columns: coefficient, objective, invariant prior, flat posterior, invariant posterior."""
    test_curves: Floats | None = field(default=None, repr=False, compare=False)
    """With the wild bootstrap: its statistic and critical value at the coefficients of `curves`."""

    def _plotted(self) -> Mapping[str, Floats]:
        tested = {} if self.test_curves is None else {"test_curves": self.test_curves}
        return {"curves": self.curves, **tested}
