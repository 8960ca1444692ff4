"""The iterated bootstrap: counts, raw draws, or a model and its data in, P values out."""

import dataclasses
import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from bootdiag.errors import InputError
from bootdiag.kinds.guide import Form
from bootdiag.kinds.iterated_bootstrap import section
from bootdiag.kinds.iterated_bootstrap.guide import GUIDE
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Request, Run
from bootdiag.limits import Limits
from bootdiag.readers.formats.json_text import to_array
from bootdiag.readers.frame import Frame
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.data import Data, column_names, complete_rows
from bootdiag.requests.fields import Count, Fields, Number, Share, Text, Texts, unboxed
from bootdiag.requests.series import chosen_column, columns_of
from bootdiag.requests.uploads import Upload
from bootdiag.stats.arrays import Floats
from bootdiag.stats.iterated import iteration, simulated, tally
from bootdiag.stats.iterated.ar1 import Alternative
from bootdiag.stats.iterated.model import IteratedModel
from bootdiag.stats.iterated.results import IteratedBootstrap
from bootdiag.stats.iterated.tally import Tally
from bootdiag.stats.simulation import as_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ORDERS = 1000
_COLUMNS = ["dgp", "statistic", "bootstrap_dgp"]
_FORMS: dict[str, Form] = {
    "a model": (("data", "model"), ("column", "null", "alternative", "draws", "levels")),
    "rows of draws": (("data", "observed"), ("columns", "levels")),
    "counts": (("counts", "observed"), ()),
}


def _counts(value: Any) -> Floats:
    try:
        return to_array(value)
    except ValueError as error:
        if "differ in length" not in str(error):
            raise
    raise ValueError("The counts are ragged: the lists differ in length. Write 0 in empty cells.")


_ROWS = {"type": "array", "items": {"type": "array", "items": {"type": "integer", "minimum": 0}}}
_Counts = Annotated[
    Floats, PlainValidator(_counts), WithJsonSchema({"type": "array", "items": _ROWS})
]


class ObservedOutcome(Fields):
    """What the real data gave."""

    statistic: Number
    """With counts, its level i. With rows, in the same form as theirs."""
    dgp: Number
    """The bootstrap DGP. With counts, its number j from 0."""


class IteratedBootstrapRequest(Request):
    """Counts, or rows of draws, each with `observed`. Or else a built-in model with its data."""

    counts: _Counts | None = None
    """counts[k][i][j] is how often DGP k gave the statistic i/n and the bootstrap DGP j."""
    data: Data | None = None
    """A model's observations, or else rows of dgp, statistic and bootstrap_dgp."""
    observed: ObservedOutcome | None = None
    """The real data's outcome, as in {"statistic": 3, "dgp": 0}."""
    columns: Texts | None = None
    """For rows: the columns of the DGP, the statistic and the bootstrap DGP, in that order."""
    model: Annotated[Literal["ar1_mean"], BeforeValidator(unboxed)] | None = None
    """The built-in test: ar1_mean, of a mean under AR(1) errors."""
    column: Text | None = None
    """For a model: the column of the series, as a name or a number from 1."""
    null: Number | None = None
    """For a model: the mean under the null hypothesis, by default 0."""
    alternative: Annotated[Alternative, BeforeValidator(unboxed)] | None = None
    """For a model: two_sided (the default), less or greater."""
    draws: Count | None = None
    """For a model: how many samples to simulate from each DGP, by default 20,000."""
    levels: Count | None = None
    """The n of the even levels i/n. By default the levels are fitted to the draws."""
    max_order: Count = iteration.MAX_ORDER
    """Where to stop if the table of P values is still changing."""
    alpha: Share = iteration.ALPHA
    """The significance level at which to measure the discrepancy."""


_SERIES = [round(0.6 + math.sin(t / 2) + 0.5 * math.sin(t * t), 2) for t in range(30)]


class IteratedBootstrapKind(Kind[IteratedBootstrapRequest]):
    """Iterate a bootstrap P value to any order, and see what that does to the test's size."""

    name = "iterated-bootstrap"
    title = "Iterated bootstrap"
    guide = GUIDE
    forms = _FORMS
    request = IteratedBootstrapRequest
    result = IteratedBootstrap
    files = ("data", "counts")
    always_long = True
    examples: ClassVar[dict[str, Json]] = {
        "A built-in model": {
            "paper_id": "example",
            "model": "ar1_mean",
            "data": _SERIES,
            "draws": 2000,
        },
        "Counts": {
            "paper_id": "example",
            "counts": [
                [[30, 10], [50, 10], [160, 40], [300, 50], [300, 50]],
                [[20, 80], [20, 80], [50, 250], [50, 200], [50, 200]],
            ],
            "observed": {"statistic": 2, "dgp": 0},
        },
    }

    def from_upload(self, upload: Upload) -> Json:
        """An array with three sides can only be counts, so it may be the command's argument."""
        document = upload.document(self.request)
        data = document.get("data")
        matrix = data.matrix if isinstance(data, Frame) else None
        if matrix is not None and matrix.ndim == 3 and not document.keys() & {"counts", "model"}:
            document["counts"] = document.pop("data").matrix
        return document

    def prepare(self, request: IteratedBootstrapRequest, limits: Limits) -> Inputs:
        form = (
            "a model" if request.model else "rows of draws" if request.counts is None else "counts"
        )
        fields = {name: {*required, *optional} for name, (required, optional) in _FORMS.items()}
        if stray := sorted(request.model_fields_set & set().union(*fields.values()) - fields[form]):
            message = f"This has no use with {form}. Leave it out, or give the model it is for."
            raise InputError.at(stray[0], "conflict", message)
        if request.max_order > _MOST_ORDERS:
            message = f"This is above {_MOST_ORDERS:,}. Ask for fewer: the first few matter most."
            raise InputError.at("max_order", "over_limit", message)
        options = {"max_order": request.max_order, "alpha": request.alpha}
        if request.counts is not None:
            return _of_counts(request.counts, _observed(request), options, limits)
        if request.data is None:
            message = "There is nothing to iterate. Give counts, or data as rows or for a model."
            raise InputError.at("data", "missing", message)
        take = _of_model if request.model else _of_rows
        return take(request.data, request, options, limits)

    def cost(self, inputs: Inputs) -> float:
        options, arrays = inputs.options, inputs.arrays
        if "model" in options:
            sizes = options["draws"], options["levels"], options["max_order"]
            return sum(simulated.seconds(_model(inputs), *sizes))
        cells = arrays["tally"].shape[1]
        return iteration.seconds(
            len(arrays["dgps"]), len(arrays["cuts"]), cells, options["max_order"]
        )

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        arrays = inputs.arrays
        options: Json = {**inputs.options, "progress": run.progress}
        if "model" in options:
            found = simulated.iterated_bootstrap(arrays["data"], rng=run.seed, **options)
        else:
            counted = Tally.unpacked(arrays["cuts"], arrays["dgps"], arrays["tally"])
            found = iteration.iterate(counted, **options)
        return Outcome(found, arrays=found._plotted())

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.iterated_bootstrap.plots import PLOTS

        return PLOTS[name](result, arrays["curves"])


def _observed(request: IteratedBootstrapRequest) -> ObservedOutcome:
    if request.observed is None:
        message = 'Give what the real data gave, as in {"statistic": 3, "dgp": 0}, or a model.'
        raise InputError.at("observed", "missing", f"There is no outcome to test. {message}")
    return request.observed


def _of_counts(counts: Floats, observed: ObservedOutcome, options: Json, limits: Limits) -> Inputs:
    limits.check_values(counts.size, "counts")
    counted = Tally.of_counts(counts)
    level = counted.level(observed.statistic, "observed.statistic")
    reading = Reading("json", len(counted.dgps), int(counted.totals.sum()), 0)
    return _counted(counted, level, observed, options, reading)


def _of_rows(
    data: Frame, request: IteratedBootstrapRequest, options: Json, limits: Limits
) -> Inputs:
    observed, unnamed = _observed(request), column_names(data, limits) == ["1", "2", "3"]
    rows = complete_rows(
        data, limits, {"columns": request.columns or (["1", "2", "3"] if unnamed else _COLUMNS)}
    )
    if len(rows.names["columns"]) != 3 or len(set(rows.names["columns"])) != 3:
        message = "Name three columns: the DGP, the statistic and the bootstrap DGP."
        raise InputError.at("columns", "wrong_shape", message)
    dgp, statistic, bootstrap_dgp = rows.numbers["columns"].T
    p_value = np.array([observed.statistic])
    if statistic.max() > 1 and (statistic == np.floor(statistic)).all():
        if request.levels is None or statistic.max() > request.levels:
            message = (
                f"The statistics are whole numbers i, up to {statistic.max():g}. Give their n."
            )
            raise InputError.at("levels", "missing", message)
        if not observed.statistic.is_integer():
            message = "The rows give each statistic as a whole number i. Give this one so too."
            raise InputError.at("observed.statistic", "out_of_range", message)
        statistic, p_value = statistic / request.levels, p_value / request.levels
    tally.check_p_values(statistic, "data")
    tally.check_p_values(p_value, "observed.statistic")
    if request.levels is None:
        cuts = tally.fitted_cuts(statistic, observed.statistic, request.alpha)
    else:
        cuts = tally.even_cuts(request.levels)
    counted = Tally.of_rows(dgp, tally.levels_of(statistic, cuts), bootstrap_dgp, cuts)
    level = int(tally.levels_of(p_value, cuts)[0])
    return _counted(counted, level, observed, options, rows.reading)


def _counted(
    counted: Tally, level: int, observed: ObservedOutcome, options: Json, reading: Reading
) -> Inputs:
    place = {"level": level, "position": counted.position(observed.dgp, "observed.dgp")}
    arrays = {"cuts": counted.cuts, "dgps": counted.dgps, "tally": counted.packed}
    return Inputs(options | place, arrays, reading)


def _of_model(
    data: Frame, request: IteratedBootstrapRequest, options: Json, limits: Limits
) -> Inputs:
    column = columns_of(data, limits)[chosen_column(data, request.column, limits)]
    alone = Frame(data.format, [dataclasses.replace(column, name=None)])
    present = np.flatnonzero(np.isfinite(column.as_numbers("data")))
    if (gaps := np.flatnonzero(np.diff(present) > 1)).size:
        message = (
            f"Value {present[gaps[0]] + 2:,} is missing, and dropping it would shift the lags."
        )
        raise InputError.at("data", "gap", f"{message} Give an unbroken stretch of the series.")
    rows = complete_rows(alone, limits, {"data": ["1"]})
    own = {
        "model": request.model,
        "draws": as_whole(request.draws or simulated.DRAWS, "draws", simulated.FEWEST_DRAWS),
        "levels": request.levels,
        "null": request.null or 0.0,
        "alternative": request.alternative or "two_sided",
    }
    inputs = Inputs(options | own, rows.numbers, rows.reading)
    tally.check_size(len(_model(inputs).dgps), (request.levels or 0) + 1)
    return inputs


def _model(inputs: Inputs) -> IteratedModel:
    options = {name: inputs.options[name] for name in ("null", "alternative")}
    return simulated.build(inputs.options["model"], inputs.arrays["data"], options)
