"""The census of stored objects, and its plots."""

import dataclasses

from bootdiag.analyses.plots import PlotFormat
from bootdiag.kinds.kind import Json
from bootdiag.reports.census.section import section
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.census import summarised


def census_json(rows: Floats, threshold: float) -> Json:
    """The summary of rows that hold a paper's number and an object's figures."""
    return dataclasses.asdict(summarised(rows, threshold))


def draw_census(name: str, rows: Floats, threshold: float, form: PlotFormat) -> bytes | None:
    """A plot as a file, or None if these rows give no such plot."""
    from bootdiag.render.plots import canvas
    from bootdiag.reports.census import plots

    if name not in section(census_json(rows, threshold)).plots:
        return None
    return canvas.saved(lambda: plots.census_plot(name, rows, threshold), form)
