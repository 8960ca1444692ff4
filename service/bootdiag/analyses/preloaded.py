"""Importing this loads what analyses and plots load on first use, so that no request waits."""

import scipy.optimize  # noqa: F401
from matplotlib.figure import Figure

import bootdiag.analyses.execution
import bootdiag.analyses.plots
import bootdiag.render.plots.catalogue
import bootdiag.render.plots.whole_table  # noqa: F401
from bootdiag.kinds.registry import KINDS
from bootdiag.render.plots import canvas


def _first_figure() -> Figure:
    """Drawing it finds the fonts, and loads the rest of Matplotlib."""
    figure = canvas.new_figure("Title", 2, 2)
    figure.subplots().plot([0, 1])
    return figure


list(KINDS.values())
canvas.saved(_first_figure, "svg")
