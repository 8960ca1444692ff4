"""The implicit bootstrap: a model and its data in, intervals and diagnosed draws out."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from bootdiag.errors import InputError
from bootdiag.kinds.implicit_bootstrap import section
from bootdiag.kinds.implicit_bootstrap.guide import GUIDE
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.limits import Limits
from bootdiag.readers.frame import Column, Frame
from bootdiag.render.section import Section
from bootdiag.requests.data import Data, Rows, complete_rows
from bootdiag.requests.fields import Count, Flag, Number, Numbers, Positive, Text, Texts
from bootdiag.requests.series import chosen_column, columns_of
from bootdiag.stats.arrays import Floats, as_vector
from bootdiag.stats.implicit import bootstrap, catalogue
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.implicit.results import ImplicitBootstrap
from bootdiag.stats.simulation import as_whole, check_options, options_of, stage

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODEL_OPTIONS = "covariates", "censored_at", "sd", "survival_at", "robust"


class ImplicitBootstrapRequest(Judging):
    """A parametric model and its data."""

    model: Text
    """uniform, pareto, nonnegative_normal_mean, lomax, censored_t_regression, mg1_queue, or one
    that the operator added."""
    data: Data
    """The observations: a list of numbers, or a table."""
    column: Text | None = None
    """The column to analyse, or a regression's outcome: a name, or a number from 1."""
    draws: Count = bootstrap.DRAWS
    """How many draws to make. By default 1,000."""
    covariates: Texts | None = None
    """For censored_t_regression: the columns of the covariates. An intercept is added."""
    censored_at: Number | None = None
    """For censored_t_regression: the outcome's lower limit, by default 0."""
    missing_is_censored: Flag | None = None
    """For censored_t_regression: whether a missing outcome is a censored one, or is dropped."""
    sd: Positive | None = None
    """For nonnegative_normal_mean: the known standard deviation of one observation."""
    survival_at: Numbers | None = None
    """For lomax: the points y at which the chance of exceeding y gets an interval."""
    robust: Flag | None = None
    """For lomax: whether to start from the weighted fit. It limits an outlier's pull, but with
    2% of gross outliers the intervals can cover under half the time."""
    options: Annotated[dict[Text, Number], Field(max_length=50)] | None = None
    """For a model that the operator added: its own options, by name."""


_TAILED = [round((1 - (i + 0.5) / 60) ** (-1 / 1.5) - 1, 3) for i in range(60)]


class ImplicitBootstrapKind(Kind[ImplicitBootstrapRequest]):
    """Get accurate intervals in a parametric model from a biased or inconsistent estimator."""

    name = "implicit-bootstrap"
    title = "Implicit bootstrap"
    guide = GUIDE
    request = ImplicitBootstrapRequest
    result = ImplicitBootstrap
    always_long = True
    examples: ClassVar[dict[str, Json]] = {
        "A heavy tail": {
            "paper_id": "example",
            "model": "lomax",
            "data": _TAILED,
            "survival_at": 6,
        },
        "An upper end": {"paper_id": "example", "model": "uniform", "data": [0.4, 2.9, 1.7, 3.6]},
    }

    def prepare(self, request: ImplicitBootstrapRequest, limits: Limits) -> Inputs:
        draws = as_whole(request.draws, "draws", bootstrap.FEWEST_DRAWS)
        limits.check_replicates(draws, "draws")
        options = _model_options(request)
        rows = _rows(request, limits)
        if request.covariates:
            options["covariates"] = rows.names["covariates"]
        inputs = Inputs(
            {"model": request.model, "draws": draws, "options": options, **request.judging()},
            rows.numbers,
            rows.reading,
        )
        model = _model(inputs)
        limits.check_values(draws * _objects(model, inputs), "draws")
        limits.check_cost(sum(_times(inputs)))
        bootstrap.check(model)
        return inputs

    def cost(self, inputs: Inputs) -> float:
        return sum(_times(inputs)) + bootstrap.extra_seconds(
            _model(inputs), inputs.options["draws"]
        )

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        drawing, diagnosing = _times(inputs)
        split = drawing / (drawing + diagnosing)
        found = bootstrap.implicit_bootstrap(
            inputs.arrays["data"],
            inputs.options["model"],
            draws=inputs.options["draws"],
            level=inputs.options["level"],
            rng=run.seed,
            progress=stage(run.progress, 0, split),
            **_arguments(inputs),
        )
        objects = []
        for interval in (*found.parameters, *found.functions):
            described = {"name": interval.name, "estimate": interval.median}
            draws = found.replicates[interval.name]
            objects.append(diagnose_object(described, draws, inputs.options, run))
            stage(run.progress, split, 1)(len(objects) / len(found.replicates))
        return Outcome(found, objects, found._plotted())

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.implicit_bootstrap.plots import PLOTS

        draws = [arrays[replicates_name(i)] for i in range(len(section.intervals(result)))]
        return PLOTS[name](result, draws)


def _model_options(request: ImplicitBootstrapRequest) -> Json:
    """The options that were given, checked against the model's."""
    given = {name: getattr(request, name) for name in _MODEL_OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    if request.survival_at is not None:
        options["survival_at"] = as_vector(request.survival_at, "survival_at").tolist()
    for name in request.options or ():
        if name in _MODEL_OPTIONS:
            message = f"{name} is a field of the request. Move it there."
            raise InputError.at("options", "conflict", message)
    options |= request.options or {}
    check_options(catalogue.find(request.model), options)
    return options


def _rows(request: ImplicitBootstrapRequest, limits: Limits) -> Rows:
    """The complete rows of the outcome and the covariates."""
    place = chosen_column(request.data, request.column, limits)
    columns, notes = columns_of(request.data, limits), list[str]()
    if "censored_at" in options_of(catalogue.find(request.model)):
        columns[place] = _censored(columns[place], request, notes)
    elif request.missing_is_censored is not None:
        message = "This model has no censoring. Leave it out."
        raise InputError.at("missing_is_censored", "unknown_field", message)
    wanted = {"data": [request.column or columns[place].name or str(place + 1)]}
    wanted |= {"covariates": request.covariates} if request.covariates else {}
    rows = complete_rows(Frame(request.data.format, columns), limits, wanted)
    names = [name for chosen in rows.names.values() for name in chosen]
    if len(set(names)) < len(names):
        message = "One is listed twice, or is the outcome itself. Leave it out."
        raise InputError.at("covariates", "conflict", message)
    reading = dataclasses.replace(rows.reading, notes=(*notes, *rows.reading.notes))
    return dataclasses.replace(rows, reading=reading)


def _censored(column: Column, request: ImplicitBootstrapRequest, notes: list[str]) -> Column:
    """The wages of those who don't work are often saved as missing, and must not be lost."""
    floor, outcome = request.censored_at or 0, column.as_numbers("data")
    missing = np.isnan(outcome)
    if request.missing_is_censored:
        outcome = np.where(missing, floor, outcome)
        notes.append(f"{missing.sum():,} missing outcomes were read as censored.")
    elif request.missing_is_censored is None and missing.any() and floor not in outcome:
        raise InputError.at(
            "missing_is_censored",
            "ambiguous",
            f"{missing.sum():,} outcomes are missing and none is at the limit {floor:g}. Set this "
            "to true if the missing ones are the censored ones, or to false to drop their rows.",
        )
    notes.append(f"{(outcome == floor).sum():,} outcomes are censored at {floor:g}.")
    return Column(column.name, outcome)


def _arguments(inputs: Inputs) -> dict[str, Any]:
    """The model's options as the library takes them."""
    options = dict(inputs.options["options"])
    if names := options.get("covariates"):
        columns: Floats = inputs.arrays["covariates"].T
        options["covariates"] = dict(zip(names, columns, strict=True))
    return options


def _model(inputs: Inputs) -> ImplicitModel:
    return catalogue.build(inputs.options["model"], inputs.arrays["data"], _arguments(inputs))


def _objects(model: ImplicitModel, inputs: Inputs) -> int:
    return len(model.parameters) + len(inputs.options["options"].get("survival_at", ()))


def _times(inputs: Inputs) -> tuple[float, float]:
    """About how many seconds it takes to make the draws, and to diagnose them."""
    model, draws = _model(inputs), inputs.options["draws"]
    sizes = [draws] * _objects(model, inputs)
    return bootstrap.seconds(model, draws), diagnosis_cost(sizes, inputs.options)
