"""The distribution of true effects, from noisy estimates or from a panel."""

import dataclasses
import math
from statistics import NormalDist
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bootdiag.errors import InputError
from bootdiag.kinds.forms import NumberList, chosen_form, stored_cautions
from bootdiag.kinds.kind import Arrays, Inputs, Json, Kind, Outcome, Run, replicates_name
from bootdiag.kinds.noisy_draws import section
from bootdiag.kinds.noisy_draws.guide import GUIDE
from bootdiag.kinds.objects import Judging, diagnose_object, diagnosis_cost
from bootdiag.limits import Limits
from bootdiag.readers.reading import Reading
from bootdiag.render.section import Section
from bootdiag.requests.data import Data, column_names, complete_rows
from bootdiag.requests.fields import Count, Numbers, Positive, Share, Text
from bootdiag.stats import wording
from bootdiag.stats.noisy_draws.estimators import (
    DRAWS,
    PLOTTED_POINTS,
    Options,
    batch_size,
    estimate,
)
from bootdiag.stats.noisy_draws.grids import grid_of
from bootdiag.stats.noisy_draws.quantiles import sharp_units
from bootdiag.stats.noisy_draws.results import NoisyDrawsEstimates
from bootdiag.stats.noisy_draws.units import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARRAYS = "estimates", "ses", "halves"
_MOST = {"at": 10_000, "quantiles": 999}
_COLUMNS = {
    "estimates": "estimate_column",
    "ses": "se_column",
    "first_half": "first_half_column",
    "second_half": "second_half_column",
}
_USUAL_NAMES = {
    "estimate_column": ("estimate", "estimates"),
    "se_column": ("se", "ses", "std_err", "std.error"),
}
_FORMS = {
    "estimates": (("estimates", "ses"), ("first_half", "second_half", "first_share")),
    "a table of estimates": (("data",), (*_COLUMNS.values(), "first_share")),
    "a long panel": (("data", "unit", "outcome"), ("time",)),
    "a wide panel": (("panel",), ()),
}


class NoisyDrawsRequest(Judging):
    """Estimates with standard errors, or a panel."""

    estimates: Numbers | None = None
    """An estimate for each unit, such as a teacher, a firm or a study."""
    ses: Numbers | None = None
    """Their standard errors."""
    first_half: Numbers | None = None
    """The estimates from the first part of a panel, for the split-panel jackknife."""
    second_half: Numbers | None = None
    """The estimates from the rest of it."""
    first_share: Share = 0.5
    """The share of the periods in the first part. By default one half."""
    data: Data | None = None
    """A table of estimates, or a panel with a row for each unit and period."""
    estimate_column: Text | None = None
    """The table's column of estimates. By default the one called estimate."""
    se_column: Text | None = None
    """The table's column of standard errors. By default the one called se."""
    first_half_column: Text | None = None
    """The table's column of estimates from the first part of a panel."""
    second_half_column: Text | None = None
    """The table's column of estimates from the rest of that panel."""
    unit: Text | None = None
    """The panel's column of units."""
    outcome: Text | None = None
    """The panel's column of outcomes. A unit's effect is their mean."""
    time: Text | None = None
    """The panel's column of periods, as numbers or dates. By default, the rows' order."""
    panel: Numbers | None = None
    """A panel as a matrix, with a row for each unit and a column for each period."""
    at: NumberList | None = None
    """Where to estimate the CDF. By default, 21 points across the estimates."""
    quantiles: NumberList | None = None
    """The probabilities of the quantiles. By default, the deciles."""
    bandwidth: Positive | None = None
    """The bandwidth of the analytic correction. By default it is cross-validated."""
    jackknife_lambda: Positive = 1.0
    """The noise that the jackknife adds, in standard errors. By default 1."""
    draws: Count = DRAWS
    """The number of bootstrap draws behind the quantiles' intervals."""


_EFFECTS = [round(NormalDist().inv_cdf((i + 0.5) / 60), 3) for i in range(60)]


class NoisyDraws(Kind[NoisyDrawsRequest]):
    """Correct the distribution of estimated effects for the noise in each estimate."""

    name = "noisy-draws"
    title = "Distribution of noisy estimates"
    guide = GUIDE
    forms = _FORMS
    request = NoisyDrawsRequest
    result = NoisyDrawsEstimates
    files = ("data", "panel")
    examples: ClassVar[dict[str, Json]] = {
        "Estimates": {"paper_id": "example", "estimates": _EFFECTS, "ses": [0.4, 0.5, 0.6] * 20},
        "A panel": {
            "paper_id": "example",
            "panel": [
                [round(effect + math.sin((4 * i + t) ** 2), 3) for t in range(4)]
                for i, effect in enumerate(_EFFECTS)
            ],
        },
    }

    def prepare(self, request: NoisyDrawsRequest, limits: Limits) -> Inputs:
        units, reading = _units(request, limits)
        for name, most in _MOST.items():
            if (amount := np.size(getattr(request, name))) > most:
                message = f"This has {amount:,} values. Give at most {most:,}."
                raise InputError.at(name, "over_limit", message)
        options = Options.checked(
            units,
            request.at,
            request.quantiles,
            request.bandwidth,
            request.jackknife_lambda,
            request.draws,
            request.level,
        )
        limits.check_replicates(options.draws, "draws")
        limits.check_values(options.draws * len(options.quantiles), "draws")
        stored = dataclasses.asdict(units)
        arrays = {name: values for name in _ARRAYS if (values := stored.pop(name)) is not None}
        if grid := grid_of(units):  # a stored result without that warning is not given again
            arrays["added/grid"] = np.array([grid.values], dtype=np.float64)
        settings = {"units": stored, "options": dataclasses.asdict(options), **request.judging()}
        return Inputs(settings, arrays, reading)

    def run(self, inputs: Inputs, run: Run) -> Outcome:
        stored = inputs.options["units"]
        cautions = {"cautions": stored_cautions(stored["cautions"])}
        arrays = {name: inputs.arrays[name] for name in _ARRAYS if name in inputs.arrays}
        units = Units(**stored | cautions | arrays)
        found = estimate(units, Options(**inputs.options["options"]), run.seed, run.progress)
        described = {
            "name": "Corrected variance",
            "estimate": found.variance.corrected,
            "se": found.variance.corrected_se,
        }
        return Outcome(
            found,
            [diagnose_object(described, found.variance_draws, inputs.options, run)],
            {**found._plotted(), replicates_name(0): found.variance_draws},
        )

    def cost(self, inputs: Inputs) -> float:
        options, size = Options(**inputs.options["options"]), len(inputs.arrays["estimates"])
        draws, quantiles = options.draws, len(options.quantiles)
        passes = 2 + math.ceil(draws / batch_size(size))
        curves = 6e-8 * size * (len(options.at) + PLOTTED_POINTS)
        kernels = quantiles * (6e-7 * size * passes + draws * (3e-9 * size + 7e-7 * size**0.5))
        scales = options.jackknife_lambda * inputs.arrays["ses"]
        sharp = sharp_units(inputs.arrays["estimates"], scales, np.array(options.quantiles))
        kernels += 2e-7 * draws * sharp
        resampling = draws * (5e-5 + 3e-8 * size)
        return float(curves + kernels + resampling + diagnosis_cost([draws], inputs.options))

    def describe(self, result: Json) -> Section:
        return section.section(result)

    def figure(self, name: str, result: Json, arrays: Arrays) -> "Figure":
        from bootdiag.kinds.noisy_draws.plots import PLOTS

        return PLOTS[name](result, arrays["curves"])


def _units(request: NoisyDrawsRequest, limits: Limits) -> tuple[Units, Reading]:
    form, given = chosen_form(request, _FORMS), dict(request)
    if form == "a table of estimates":
        return _from_table(request, limits)
    if form == "a long panel":
        return _from_long_panel(request, limits)
    required, optional = _FORMS[form]
    fields = [given[name] for name in (*required, *optional)]
    limits.check_values(sum(np.size(values) for values in fields), required[0])
    if form == "estimates":
        units = Units.checked(*fields)
        return units, Reading("json", 1, len(units), units.dropped)
    units = Units.from_wide(given["panel"])
    note = "The panel has {:,} units in rows and {:,} periods in columns."
    shape = given["panel"].shape
    return units, Reading("json", shape[1], len(units), units.dropped, (note.format(*shape),))


def _from_table(request: NoisyDrawsRequest, limits: Limits) -> tuple[Units, Reading]:
    given = dict(request)
    asked = {field: [given[field]] for field in _COLUMNS.values() if given[field] is not None}
    names = column_names(given["data"], limits)
    for field, usual in _USUAL_NAMES.items():
        found = [name for name in names if name.strip().casefold() in usual]
        if len(asked.setdefault(field, found)) != 1:
            remedy = "Name it, or for a panel name the columns unit and outcome instead."
            message = f"It is not clear which column is the {usual[0]}. {remedy}"
            raise InputError.at(field, "missing", message)
    rows = complete_rows(given["data"], limits, asked)
    columns = {name: rows.numbers[field] for name, field in _COLUMNS.items() if field in asked}
    try:
        units = Units.checked(
            **columns, first_share=request.first_share, already_dropped=rows.reading.rows_dropped
        )
    except InputError as error:
        fault = error.faults[0]
        raise InputError.at(_COLUMNS[fault.field], fault.code, fault.message) from None
    return units, rows.reading


def _from_long_panel(request: NoisyDrawsRequest, limits: Limits) -> tuple[Units, Reading]:
    given = dict(request)
    asked = {name: [given[name]] for name in ("outcome", "time") if given[name] is not None}
    rows = complete_rows(given["data"], limits, asked, {"unit": request.unit})
    units = Units.from_long(rows.numbers["outcome"], rows.groups["unit"], rows.numbers.get("time"))
    lone = rows.reading.rows_used - units.observations
    note = f"{wording.count(len(units), 'unit')} with two or more periods."
    return units, dataclasses.replace(
        rows.reading,
        rows_used=units.observations,
        rows_dropped=rows.reading.rows_dropped + lone,
        notes=(*rows.reading.notes, note),
    )
