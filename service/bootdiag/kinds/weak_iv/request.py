"""Linear IV with weak instruments, from summary statistics or from raw data."""

import dataclasses
import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import BeforeValidator

from bootdiag.errors import InputError
from bootdiag.kinds.forms import NumberList, chosen_form, stored_cautions
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.kinds.weak_iv import section
from bootdiag.kinds.weak_iv.advice import is_too_narrow
from bootdiag.kinds.weak_iv.guide import GUIDE
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.data import Data, check_size, complete_rows, split_categories
from bootdiag.requests.fields import Count, Flag, Text, Texts, unboxed
from bootdiag.stats.design.columns import check_effects
from bootdiag.stats.remedy_checks import as_draws
from bootdiag.stats.weak_iv.cost import seconds
from bootdiag.stats.weak_iv.estimators import DRAWS, estimate
from bootdiag.stats.weak_iv.observations import Observations
from bootdiag.stats.weak_iv.problem import Problem, check_instruments
from bootdiag.stats.weak_iv.regression import problem_from_data
from bootdiag.stats.weak_iv.results import CovarianceType, IvSample, WeakIvEstimates
from bootdiag.stats.weak_iv.verdict import TOO_NARROW
from bootdiag.stats.weak_iv.wild import Residuals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARRAYS = ("slopes", "covariance", "gram")
_RESIDUALS = "added/"  # they make a new input of one that was stored without them
_DUMMIES = "categorical_instruments"
_FORMS = {
    "summary statistics": (
        ("reduced_form", "first_stage", "covariance"),
        ("instrument_gram", "error_covariance"),
    ),
    "raw data": (
        ("data", "outcome", "endogenous", "instruments"),
        ("controls", "categorical", "absorb", "weights", "cluster", "covariance_type", "intercept"),
    ),
}


def _not_a_type(value: Any) -> Any:
    if isinstance(word := unboxed(value), str) and word.isalpha():
        raise ValueError("This is the slopes' matrix. Name a type in covariance_type instead.")
    return value


class WeakIvRequest(Judging):
    """Reduced-form and first-stage slopes with their covariance, or raw data."""

    data: Data | None = None
    """A table with a row for each observation."""
    outcome: Text | None = None
    """The outcome's column."""
    endogenous: Text | None = None
    """The column of the one endogenous regressor."""
    instruments: Texts | None = None
    """The columns of the excluded instruments. One that holds words enters as dummies."""
    controls: Texts | None = None
    """The columns of the exogenous regressors. One that holds words enters as dummies."""
    categorical: Texts | None = None
    """Controls that enter as a dummy for each value, such as a region's number."""
    absorb: Texts | None = None
    """The columns of fixed effects, such as firm and year. They may have thousands of levels."""
    weights: Text | None = None
    """The column of sampling or precision weights, as in weighted least squares."""
    cluster: Text | None = None
    """The column of the clusters, within which errors may be correlated."""
    covariance_type: Annotated[CovarianceType, BeforeValidator(unboxed)] | None = None
    """One of homoskedastic, robust or clustered. By default robust, or clustered with cluster."""
    intercept: Flag = True
    """Whether to add a constant to the controls, as is the default."""
    reduced_form: NumberList | None = None
    """In place of data: the slopes of the outcome on the k instruments."""
    first_stage: NumberList | None = None
    """The slopes of the endogenous regressor on them."""
    covariance: Annotated[NumberList, BeforeValidator(_not_a_type)] | None = None
    """The 2k by 2k covariance of those slopes, the reduced form first. It is taken as known, so
    with clusters give the data instead."""
    instrument_gram: NumberList | None = None
    """Z'Z after the controls are partialled out. Needless with one instrument."""
    error_covariance: NumberList | None = None
    """The 2 by 2 covariance of the reduced-form and first-stage errors, for their correlation."""
    bounds: NumberList | None = None
    """The lowest and the highest plausible coefficient. Required with summary statistics."""
    draws: Count = DRAWS
    """The number of bootstrap draws that bagging averages."""


class WeakIv(Kind[WeakIvRequest]):
    """Estimate a linear IV coefficient by bagging and quasi-Bayes, for weak instruments."""

    name = "weak-iv"
    title = "Weak instruments"
    request = WeakIvRequest
    result = WeakIvEstimates
    guide = GUIDE
    forms = _FORMS
    examples: ClassVar[dict[str, Json]] = {
        "Summary statistics": {
            "paper_id": "example",
            "reduced_form": [0.042],
            "first_stage": [0.21],
            "covariance": [[0.001, 0.002], [0.002, 0.01]],
            "bounds": [-1, 1],
        },
        "Raw data": {
            "paper_id": "example",
            "data": {
                "y": [round(i % 2 / 4 + math.sin(i * i) + math.cos(i**3), 3) for i in range(60)],
                "d": [round(i % 2 / 2 + math.sin(i * i), 3) for i in range(60)],
                "z": [i % 2 for i in range(60)],
            },
            "outcome": "y",
            "endogenous": "d",
            "instruments": ["z"],
        },
    }

    def prepare(self, request: WeakIvRequest, limits: Limits) -> Inputs:
        limits.check_replicates(as_draws(request.draws), "draws")
        if chosen_form(request, _FORMS) == "raw data":
            problem, reading, name = _from_data(request, limits)
        else:
            problem, name = _from_summary(request), None
            reading = Reading("json", 1, len(problem.gram), 0)
        stored, arrays = _stored(problem)
        options = {"problem": stored, "name": name, "draws": request.draws, **request.judging()}
        return Inputs(options, arrays, reading)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        options = inputs.options
        found = estimate(
            _problem(inputs), options["draws"], options["level"], run.seed, run.progress
        )
        whose = f", {options['name']}" if options["name"] else ""
        estimates, ses = found.estimates, found.standard_errors
        objects = (
            ({"name": f"TSLS{whose}", "estimate": estimates.tsls_bounded, "se": ses.tsls}),
            ({"name": f"CUE{whose}", "estimate": estimates.cue, "se": ses.cue}),
        )
        draws = (found.tsls_draws, found.cue_draws)
        return Outcome(
            found,
            [diagnose_object(*pair, options, run) for pair in zip(objects, draws, strict=True)],
            {**found._plotted(), **{replicates_name(i): x for i, x in enumerate(draws)}},
        )

    def cost(self, inputs: Inputs) -> float:
        options, draws = inputs.options, inputs.options["draws"]
        own = seconds(_problem(inputs), draws, options["level"])
        return own + diagnosis_cost([draws, draws], options)

    def amended(self, result: Json) -> Json:
        if not is_too_narrow(result) or vars(TOO_NARROW) in result["warnings"]:
            return result
        return result | {"warnings": [*result["warnings"], dict(vars(TOO_NARROW))]}

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.weak_iv.plots import posterior_plot

        return posterior_plot(result, arrays["curves"], arrays.get("test_curves"))


def _from_summary(request: WeakIvRequest) -> Problem:
    given = dict(request)
    if request.bounds is None:
        remedy = "Give the lowest and the highest plausible coefficient, such as [-1, 1]."
        raise InputError.at("bounds", "missing", f"The estimates depend on bounds. {remedy}")
    required, optional = _FORMS["summary statistics"]
    return Problem.checked(**{name: given[name] for name in (*required, *optional, "bounds")})


def _from_data(request: WeakIvRequest, limits: Limits) -> tuple[Problem, Reading, str]:
    given = dict(request)
    asked = {name: [given[name]] for name in ("outcome", "endogenous")}
    controls, categorical = split_categories(
        given["data"], limits, request.controls or (), request.categorical or (), "controls"
    )
    instruments, dummies = split_categories(
        given["data"], limits, given["instruments"], (), "instruments"
    )
    check_effects(len(dummies), "instruments")
    asked |= {"instruments": instruments} if instruments or not dummies else {}
    asked |= {"controls": controls} if controls else {}
    rows = complete_rows(
        given["data"],
        limits,
        asked,
        {"cluster": request.cluster},
        effects={"absorb": request.absorb, "categorical": categorical, _DUMMIES: dummies},
        weights=request.weights,
    )
    for name in ("outcome", "endogenous"):
        if len(rows.names[name]) != 1:
            message = "Name one column. The methods cover one outcome and one endogenous regressor."
            raise InputError.at(name, "wrong_shape", message)
    if dummies:
        amount = (rows.effects[_DUMMIES].max(axis=0) + 1).sum()
        check_instruments(max(int(amount) - len(dummies) + len(instruments), 1), "instruments")
        check_size(int(amount) * rows.reading.rows_used, "instruments", limits)
    problem = problem_from_data(
        Observations.checked(**rows.numbers, **rows.groups, **rows.effects),
        covariance_type=request.covariance_type,
        intercept=request.intercept,
        bounds=request.bounds,
        names=rows.names.get("instruments", ()),
        already_dropped=rows.reading.rows_dropped,
    )
    return problem, rows.reading, rows.names["endogenous"][0]


def _stored(problem: Problem) -> tuple[Json, Arrays]:
    """Its options and arrays. What is not used is left out, since they are hashed."""
    stored = dataclasses.asdict(dataclasses.replace(problem, residuals=None))
    del stored["residuals"]
    for part in dataclasses.fields(IvSample) if problem.sample else ():
        if stored["sample"][part.name] == part.default:
            del stored["sample"][part.name]
    arrays = {part: stored.pop(part) for part in _ARRAYS}
    added = vars(problem.residuals) if problem.residuals else {}
    return stored, arrays | {_RESIDUALS + name: values for name, values in added.items()}


def _problem(inputs: Inputs) -> Problem:
    stored = inputs.options["problem"]
    rebuilt = {
        "bounds": tuple(stored["bounds"]),
        "errors": tuple(stored["errors"]),
        "sample": stored["sample"] and IvSample(**stored["sample"]),
        "cautions": stored_cautions(stored["cautions"]),
        "residuals": Residuals.stored(inputs.arrays, _RESIDUALS),
    }
    return Problem(**stored | rebuilt | {part: inputs.arrays[part] for part in _ARRAYS})
