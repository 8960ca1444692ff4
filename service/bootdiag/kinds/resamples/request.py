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
from bootdiag.kinds.resamples.guide import GUIDE
from bootdiag.limits import Limits
from bootdiag.render.section import Section
from bootdiag.requests.data import (
    Data,
    Rows,
    check_size,
    column_names,
    complete_rows,
    pick,
    split_categories,
)
from bootdiag.requests.fields import Count, Flag, Numbers, Share, Text, Texts, unboxed
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.design.columns import check_effects
from bootdiag.stats.design.effects import levels
from bootdiag.stats.normality.results import Caution, Diagnosis
from bootdiag.stats.normality.sample import FEWEST_REPLICATES
from bootdiag.stats.resampling.built_in import (
    EFFECTS,
    ROLES,
    BuiltIn,
    StatisticName,
    default_terms,
    effects_in,
    takes_columns,
)
from bootdiag.stats.resampling.cautions import cautions, qualified
from bootdiag.stats.resampling.cost import seconds
from bootdiag.stats.resampling.dummies import DUMMIES, check_levels, with_dummies
from bootdiag.stats.resampling.regression import check_prior
from bootdiag.stats.resampling.resample import DRAWS, batch_width, checked_alpha
from bootdiag.stats.resampling.units import Units, periods
from bootdiag.stats.resampling.weights import Scheme, replicate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALPHAS = [2.0**-power for power in (0, 2, 4, 6)]
_MOST_ALPHAS = 8
_DESIGN = ("cluster", "strata", "time", "weights")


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
    """Its exogenous regressors. One that holds words enters as dummies."""
    categorical: Texts | None = None
    """Regressors that enter as a dummy for each value, such as a region's number."""
    absorb: Texts | None = None
    """The columns of a regression's fixed effects, such as firm and year."""
    endogenous: Texts | None = None
    """The endogenous regressors of TSLS."""
    instruments: Texts | None = None
    """Their excluded instruments. One that holds words enters as dummies."""
    terms: Texts | None = None
    """The coefficient of interest, or the two of a ratio. By default the first."""
    intercept: Flag = True
    """Whether a regression has a constant."""
    scheme: Annotated[Scheme, BeforeValidator(unboxed)] = "bayes"
    """bayes, nonparametric, or prior: the Bayes bootstrap with draws from the reference prior."""
    cluster: Text | None = None
    """The column of clusters, each of which gets one weight."""
    strata: Text | None = None
    """The column of strata. Each is drawn apart, and keeps its size."""
    block_length: Count | None = None
    """For a time series, how many consecutive periods are drawn together. The cube root of the
    number of periods is a usual start."""
    time: Text | None = None
    """The column of periods, for blocks. By default each row is one, in the order of the file."""
    weights: Text | None = None
    """The column of sampling or precision weights, which multiply those of each draw."""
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
    strata: int | None = None
    block_length: int | None = None
    periods: int | None = None
    """The number of periods from which blocks were drawn."""
    weighted: bool = False
    absorbed: tuple[str, ...] = ()
    """The columns of the fixed effects."""


_WAVE = [round(math.sin(i * i), 3) for i in range(40)]


class Resamples(Kind[ResamplesRequest]):
    """Bootstrap a statistic of your data, and diagnose the replicates."""

    name = "resamples"
    title = "Bootstrap of data"
    request = ResamplesRequest
    result = Resampling
    guide = GUIDE
    advises_on_draws = True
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
        rows = _rows(request, limits)
        arrays, names = with_dummies(
            {**rows.numbers, **rows.groups, **rows.effects}, rows.names, request.intercept
        )
        options = {
            "built_in": {
                "statistic": request.statistic,
                "names": {role: names[role] for role in ROLES + EFFECTS if role in names},
                "terms": request.terms or [],
                "quantile": request.quantile,
                "intercept": request.intercept,
            },
            "alphas": _alphas(request),
            **request.model_dump(include={"scheme", "draws", "name", "exhibit"}),
            **request.model_dump(include={"block_length"}, exclude_none=True),
            **request.judging(),
        }
        limits.check_values(request.draws * (1 + len(options["alphas"])), "draws")
        if "time" in arrays:
            ranks = periods(times := rows.labels["time"], len(times)).astype(np.float64)
            arrays["time"] = ranks[arrays["time"].astype(np.intp)]
        inputs = Inputs(options, arrays, rows.reading)
        built_in = BuiltIn(**options["built_in"])
        if all((matrix == matrix[0]).all() for role, matrix in arrays.items() if role in ROLES):
            message = "Every row has the same values, so no draw would differ. Check the columns."
            raise InputError.at("data", "no_variation", message)
        if options["alphas"]:
            check_prior(_units(inputs), effects_in(arrays))
        limits.check_cost(self.cost(inputs))
        built_in.on(inputs.arrays, _units(inputs))
        return inputs

    def cost(self, inputs: Inputs) -> float:
        options, effects = inputs.options, effects_in(inputs.arrays)
        draws = options["draws"] * (1 + 2 * len(options["alphas"]))  # the prior's are dearer
        own = seconds(BuiltIn(**options["built_in"]), _units(inputs), effects, draws)
        return own + diagnosis_cost([options["draws"]], options)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        options, units, rows = inputs.options, _units(inputs), inputs.reading.rows_used
        built_in, alphas = BuiltIn(**options["built_in"]), options["alphas"]
        statistic, estimate, support = built_in.on(inputs.arrays, units)
        rng = np.random.default_rng(run.seed)

        def drawn(scheme: Scheme, alpha: float, done: int) -> Floats:
            return replicate(
                statistic,
                units,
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
        warnings = tuple(cautions(units, options["scheme"], effects_in(inputs.arrays), support))
        if isinstance(found, Diagnosis):
            found = qualified(found, warnings)
        figures = Resampling(
            statistic=built_in.label,
            scheme=options["scheme"],
            draws=options["draws"],
            rows=rows,
            clusters=units.clusters,
            priors=tuple(map(_summarised, alphas, priors.values())),
            warnings=warnings,
            strata=None if units.strata is None else levels(units.strata),
            block_length=units.block_length,
            periods=units.block_length and units.size,
            weighted=units.weights is not None,
            absorbed=tuple(built_in.names.get("absorb", ())),
        )
        return Outcome(figures, [found], {replicates_name(0): replicates, **priors})

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def more_draws(self, result: Json) -> Mapping[str, str]:
        priors = enumerate(result["priors"])
        return {_prior_name(i): f"prior, alpha {prior['alpha']:g}" for i, prior in priors}

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.resamples.plots import priors_plot

        priors = [arrays[name] for name in self.more_draws(result)]
        return priors_plot(result, arrays[replicates_name(0)], priors)


def _alphas(request: ResamplesRequest) -> list[float]:
    if request.alphas is None:
        return _ALPHAS if request.scheme == "prior" else []
    if request.scheme != "prior":
        raise InputError.at("alphas", "conflict", "These need the scheme prior. Set it.")
    if len(alphas := as_vector(request.alphas, "alphas")) > _MOST_ALPHAS:
        raise InputError.at("alphas", "over_limit", f"Give at most {_MOST_ALPHAS}.")
    return [checked_alpha(alpha, "alphas") for alpha in alphas]


def _rows(request: ResamplesRequest, limits: Limits) -> Rows:
    design = {name: getattr(request, name) for name in _DESIGN}
    asked = {role: getattr(request, role) or [] for role in ROLES}
    if not any(asked.values()) and takes_columns(request.statistic):
        names = column_names(request.data, limits)
        used = {pick(names, name, role) for role, name in design.items() if name is not None}
        asked["columns"] = [name for place, name in enumerate(names) if place not in used]
    leading = default_terms(request.statistic, request.terms or ())
    asked["regressors"], categorical = split_categories(
        request.data, limits, asked["regressors"], request.categorical or (), "regressors", leading
    )
    asked["instruments"], dummies = split_categories(
        request.data, limits, asked["instruments"], (), "instruments"
    )
    check_effects(len(dummies), "instruments")
    weights = design.pop("weights")
    rows = complete_rows(
        request.data,
        limits,
        {role: names for role, names in asked.items() if names},
        design,
        effects={"absorb": request.absorb, "categorical": categorical, DUMMIES: dummies},
        weights=weights,
    )
    if dummies:
        check_levels(amount := int((rows.effects[DUMMIES].max(axis=0) + 1).sum()))
        check_size(amount * rows.reading.rows_used, "instruments", limits)
    return rows


def _units(inputs: Inputs) -> Units:
    design = {name: inputs.arrays.get(name) for name in _DESIGN}
    length = inputs.options.get("block_length")
    return Units.of(inputs.reading.rows_used, **design, block_length=length)


def _width(inputs: Inputs) -> int:
    return sum(len(inputs.options["built_in"]["names"].get(role, ())) for role in ROLES)


def _prior_name(position: int) -> str:
    return f"prior/{position}"


def _summarised(alpha: float, draws: Floats) -> PriorDraws:
    finite, shares = draws[np.isfinite(draws)], (0.05, 0.25, 0.5, 0.75, 0.95)
    quantiles = {str(q): float(np.quantile(finite, q)) for q in shares} if len(finite) else None
    return PriorDraws(alpha, len(finite), quantiles)
