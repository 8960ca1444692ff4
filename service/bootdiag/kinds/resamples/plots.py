"""Draws from the reference prior at several weights (Appendix Figure 4)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bootdiag.render.plots import canvas
from bootdiag.render.plots.normality import Json
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_REACH = 10  # standard errors, as in the paper


def priors_plot(result: Json, draws: Sequence[Floats]) -> Figure:
    """One histogram for each weight, in standard errors from the estimate."""
    found = result["objects"][0]
    figure = canvas.new_figure(found["name"], 5.6, 1 + 0.95 * len(draws))
    panels = figure.subplots(len(draws), sharex=True, squeeze=False)[:, 0]
    edges = np.linspace(-_REACH, _REACH, 61)
    for axes, prior, values in zip(panels, result["priors"], draws, strict=True):
        scores = (values[np.isfinite(values)] - found["estimate"]) / found["se"]
        density = np.histogram(scores, edges)[0] / (max(len(scores), 1) * (edges[1] - edges[0]))
        axes.stairs(
            density, edges, fill=True, facecolor=canvas.BAND, edgecolor=canvas.INK, linewidth=0.9
        )
        label = f"\N{GREEK SMALL LETTER ALPHA} = {prior['alpha']:g}"
        if prior["alpha"] == 1:
            label += ", the Bayes bootstrap"
        if off := int((np.abs(scores) > _REACH).sum()):
            label += f", {wording.percent(off / len(scores))} off the axis"
        axes.set_title(label, loc="left", pad=2)
        axes.axvline(0, **canvas.GUIDE)
    panels[-1].set(xlabel="Bootstrap standard errors from the estimate", xlim=(-_REACH, _REACH))
    figure.supylabel("Density", fontsize=10.5)
    return figure
