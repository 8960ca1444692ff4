"""The distributions of the first- and second-level statistics."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.iterated.nested import Draws
from bootdiag.stats.normality.ecdf import Ecdf

Json = Mapping[str, Any]


def statistics_plot(result: Json, draws: Draws) -> Figure:
    """Each level's CDF, with the observed statistic."""
    absolute = result["tail"] == "symmetric"
    fold = np.abs if absolute else np.positive
    observed, first = float(fold(draws.statistic)), fold(draws.first)
    window = Window.around(Ecdf.of(np.append(first[np.isfinite(first)], observed)), [observed], [])
    figure = canvas.new_figure(None, 5.4, 4.2)
    axes, grid = figure.subplots(), window.grid(800)
    for name, values, style in (
        ("First level", first, canvas.REPLICATES),
        ("Second level", fold(draws.second[~np.isnan(draws.second)]), canvas.DEFAULT),
    ):
        if values.size:
            shares = np.sort(values).searchsorted(grid, side="right") / values.size
            label = f"{name}, {wording.count(values.size, 'draw')}"
            axes.plot(window.place(grid), shares, **style, label=label)
    label = f"Observed, {wording.number(observed)}"
    axes.axvline(float(window.place(observed)), **canvas.CLOSEST, label=label)
    window.apply(axes, "Absolute value of the statistic" if absolute else "Statistic")
    axes.set(ylim=(-0.02, 1.02), ylabel="Cumulative probability")
    canvas.legend_below(axes, 2)
    return figure


PLOTS: dict[str, Callable[[Json, Draws], Figure]] = {"statistics": statistics_plot}
