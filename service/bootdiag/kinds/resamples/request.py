"""From a table of data: draw replicates, and diagnose them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar

import numpy as np
from pydantic import BeforeValidator

from bootdiag.errors import InputError
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.kinds.resamples import section
from bootdiag.limits import Limits
from bootdiag.render.section import Section
from bootdiag.requests.data import Data, column_names, complete_rows
from bootdiag.requests.fields import Count, Flag, Numbers, Share, Text, Texts, unboxed
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.normality.sample import FEWEST_REPLICATES
from bootdiag.stats.resampling.built_in import ROLES, BuiltIn, StatisticName, takes_columns
from bootdiag.stats.resampling.moments import Units
from bootdiag.stats.resampling.resample import DRAWS, batch_width, checked_alpha
from bootdiag.stats.resampling.weights import Scheme, replicate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALPHAS = [2.0**-power for power in (0, 2, 4, 6)]
_MOST_ALPHAS = 8
_FEW_CLUSTERS = 20


class ResamplesRequest(Judging):
    """A table of data, a statistic of it, and a scheme."""

    data: Data
    """The data. Rows that lack a needed value are dropped and counted."""
    statistic: Annotated[StatisticName, BeforeValidator(unboxed)]
    """mean, quantile, correlation, ratio_of_means, maximum_of_means, coefficient,
    ratio_of_coefficients or tsls."""
    columns: Texts | None = None
    """The columns of a mean, quantile, correlation, ratio or maximum. By default, all."""
    quantile: Share | None = None
    """Which quantile. By default the median."""
    outcome: Texts | None = None
    """The dependent variable of a regression."""
    regressors: Texts | None = None
    """Its exogenous regressors."""
    endogenous: Texts | None = None
    """The endogenous regressors of TSLS."""
    instruments: Texts | None = None
    """Their excluded instruments."""
    terms: Texts | None = None
    """The coefficient of interest, or the two of a ratio. By default the first."""
    intercept: Flag = True
    """Whether a regression has a constant."""
    scheme: Annotated[Scheme, BeforeValidator(unboxed)] = "bayes"
    """bayes, nonparametric, or prior: the Bayes bootstrap with draws from the reference prior."""
    cluster: Text | None = None
    """The column of clusters, each of which gets one weight."""
    alphas: Numbers | None = None
    """The weights of the reference prior. By default 1, 1/4, 1/16 and 1/64."""
    draws: Count = DRAWS
    """How many replicates."""
    name: Text | None = None
    """A label for the estimate."""
    exhibit: Text | None = None
    """Where the paper reports it."""


@dataclass(frozen=True)
class PriorDraws:
    """The statistic under the reference prior of one weight."""

    alpha: float
    used: int
    quantiles: dict[str, float] | None
    """At 0.05, 0.25, 0.5, 0.75 and 0.95."""


@dataclass(frozen=True)
class Resampling:
    """How the replicates were drawn."""

    statistic: str
    scheme: Scheme
    draws: int
    rows: int
    clusters: int | None
    priors: tuple[PriorDraws, ...]
    warnings: tuple[Caution, ...]


_WAVE = [round(math.sin(i * i), 3) for i in range(40)]


class Resamples(Kind[ResamplesRequest]):
    """Bootstrap a statistic of your data, and diagnose the replicates."""

    name = "resamples"
    title = "Bootstrap of data"
    request = ResamplesRequest
    result = Resampling
    examples: ClassVar[dict[str, Json]] = {
        "A ratio with a weak denominator": {
            "data": {"benefit": [2 + x for x in _WAVE[::-1]], "cost": [0.2 + x for x in _WAVE]},
            "statistic": "ratio_of_means",
        },
        "The reference prior of a mean": {"data": _WAVE, "statistic": "mean", "scheme": "prior"},
    }

    def prepare(self, request: ResamplesRequest, limits: Limits) -> Inputs:
        limits.check_replicates(request.draws, "draws")
        if request.draws < FEWEST_REPLICATES:
            message = f"At least {FEWEST_REPLICATES} are needed, and 1,000 usually suffice."
            raise InputError.at("draws", "too_few_replicates", message)
        asked = {role: found for role in ROLES if (found := getattr(request, role))}
        if not asked and takes_columns(request.statistic):
            names = column_names(request.data, limits)
            asked = {"columns": [name for name in names if name != request.cluster]}
        rows = complete_rows(request.data, limits, asked, {"cluster": request.cluster})
        options = {
            "built_in": {
                "statistic": request.statistic,
                "names": {role: rows.names[role] for role in asked},
                "terms": request.terms or [],
                "quantile": request.quantile,
                "intercept": request.intercept,
            },
            "alphas": _alphas(request),
            **request.model_dump(include={"scheme", "draws", "name", "exhibit"}),
            **request.judging(),
        }
        limits.check_values(request.draws * (1 + len(options["alphas"])), "draws")
        inputs = Inputs(options, {**rows.numbers, **rows.groups}, rows.reading)
        built_in = BuiltIn(**options["built_in"])
        if all((matrix == matrix[0]).all() for matrix in rows.numbers.values()):
            message = "Every row has the same values, so no draw would differ. Check the columns."
            raise InputError.at("data", "no_variation", message)
        limits.check_cost(self.cost(inputs))
        built_in.on(inputs.arrays, _units(inputs))
        return inputs

    def cost(self, inputs: Inputs) -> float:
        options, rows = inputs.options, inputs.reading.rows_used
        width = _width(inputs) + 1
        regression = "outcome" in inputs.arrays
        each = (
            rows * (3e-8 + 1e-10 * width**2)
            + 1e-6
            + regression * (4e-7 * width**2 + 2e-9 * width**3)
        )
        runs = 1 + 2 * len(options["alphas"])
        return float(runs * options["draws"] * each) + diagnosis_cost([options["draws"]], options)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        options, units, rows = inputs.options, _units(inputs), inputs.reading.rows_used
        built_in, alphas = BuiltIn(**options["built_in"]), options["alphas"]
        statistic, estimate = built_in.on(inputs.arrays, units)
        rng = np.random.default_rng(run.seed)

        def drawn(scheme: Scheme, alpha: float, done: int) -> Floats:
            return replicate(
                statistic,
                units.size,
                scheme=scheme,
                draws=options["draws"],
                rng=rng,
                alpha=alpha,
                width=batch_width(rows, _width(inputs)),
                progress=lambda share: run.progress((done + share) / (1 + len(alphas))),
            )

        replicates = drawn("bayes" if alphas else options["scheme"], 1.0, 0)
        priors = {_prior_name(i): drawn("prior", alpha, i + 1) for i, alpha in enumerate(alphas)}
        described = {"name": options["name"] or built_in.label[:300], "estimate": estimate}
        found = diagnose_object(
            described | {"exhibit": options["exhibit"]}, replicates, options, run
        )
        clusters = None if units.of_row is None else units.size
        figures = Resampling(
            statistic=built_in.label,
            scheme=options["scheme"],
            draws=options["draws"],
            rows=rows,
            clusters=clusters,
            priors=tuple(map(_summarised, alphas, priors.values())),
            warnings=_cautions(clusters),
        )
        return Outcome(figures, [found], {replicates_name(0): replicates, **priors})

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def more_draws(self, result: Json) -> Mapping[str, str]:
        priors = enumerate(result["priors"])
        return {_prior_name(i): f"prior, alpha {prior['alpha']:g}" for i, prior in priors}

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.resamples.plots import priors_plot

        return priors_plot(result, [arrays[name] for name in self.more_draws(result)])


def _alphas(request: ResamplesRequest) -> list[float]:
    if request.alphas is None:
        return _ALPHAS if request.scheme == "prior" else []
    if request.scheme != "prior":
        raise InputError.at("alphas", "conflict", "These need the scheme prior. Set it.")
    if len(alphas := as_vector(request.alphas, "alphas")) > _MOST_ALPHAS:
        raise InputError.at("alphas", "over_limit", f"Give at most {_MOST_ALPHAS}.")
    return [checked_alpha(alpha, "alphas") for alpha in alphas]


def _units(inputs: Inputs) -> Units:
    return Units.of(inputs.reading.rows_used, inputs.arrays.get("cluster"))


def _width(inputs: Inputs) -> int:
    return sum(map(len, inputs.options["built_in"]["names"].values()))


def _prior_name(position: int) -> str:
    return f"prior/{position}"


def _summarised(alpha: float, draws: Floats) -> PriorDraws:
    finite, shares = draws[np.isfinite(draws)], (0.05, 0.25, 0.5, 0.75, 0.95)
    quantiles = {str(q): float(np.quantile(finite, q)) for q in shares} if len(finite) else None
    return PriorDraws(alpha, len(finite), quantiles)


def _cautions(clusters: int | None) -> tuple[Caution, ...]:
    if clusters is None or clusters >= _FEW_CLUSTERS:
        return ()
    message = f"With only {clusters} clusters, the bootstrap tends to understate the uncertainty."
    return (Caution("few_clusters", message),)
