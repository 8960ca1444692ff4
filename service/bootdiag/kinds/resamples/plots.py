"""Draws from the reference prior at several weights (Appendix Figure 4)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bootdiag.kinds.resamples.section import alpha_in_words
from bootdiag.render.plots import canvas
from bootdiag.render.plots.normality import Json
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_REACH = 10  # standard errors, as in the paper
_QUARTILES = 1.349  # how many standard deviations lie between a normal's


def priors_plot(result: Json, replicates: Floats, draws: Sequence[Floats]) -> Figure:
    """One histogram for each weight, on one axis."""
    found, finite = result["objects"][0], [values[np.isfinite(values)] for values in draws]
    window = _window(found, replicates[np.isfinite(replicates)], finite)
    figure = canvas.new_figure(found["name"], 5.6, 1 + 0.95 * len(draws))
    panels = figure.subplots(len(draws), sharex=True, squeeze=False)[:, 0]
    edges = window.place(window.grid(61))
    for axes, prior, values in zip(panels, result["priors"], finite, strict=True):
        counts = np.histogram(window.place(values), edges)[0]
        shares = 100 * counts / max(len(values), 1)
        axes.stairs(
            shares, edges, fill=True, facecolor=canvas.BAND, edgecolor=canvas.INK, linewidth=0.9
        )
        label = f"\N{GREEK SMALL LETTER ALPHA} = {alpha_in_words(prior['alpha'])}"
        if prior["alpha"] == 1:
            label += ", the Bayes bootstrap"
        if len(values) < result["draws"]:
            label += f", {wording.count(len(values), 'usable draw')}"
        if off := len(values) - int(counts.sum()):
            label += f", {wording.percent(off / len(values))} off the axis"
        axes.set_title(label, loc="left", pad=2)
        axes.set_ylim(0, 1.1 * shares.max() or 1)
        axes.axvline(float(window.place(found["estimate"])), **canvas.GUIDE)
    window.apply(panels[-1], "Value of the statistic")
    figure.supylabel("Percent of the draws", fontsize=10.5)
    return figure


def _window(found: Json, replicates: Floats, draws: Sequence[Floats]) -> Window:
    """A few wild replicates inflate the standard error, and would squeeze the rest into one bar."""
    first, third = np.quantile(replicates, (0.25, 0.75)).tolist()
    reach = _REACH * min(found["se"], (third - first) / _QUARTILES or np.inf)
    bulks = [np.quantile(x, (0.005, 0.995)) for x in (replicates, *draws) if len(x)]
    low, high = max(np.min(bulks), first - reach), min(np.max(bulks), third + reach)
    return Window.padded(min(float(low), found["estimate"]), max(float(high), found["estimate"]))
