"""The weighted CDFs across papers (Figures 2 and 5, Appendix Figures 2 and 3)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootdiag.render.plots import canvas
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.census import weighted

_SHARE = "Weighted share of estimates"
_CURVES = {
    "distances": ("default_normal", "closest_normal"),
    "quantile_distances": ("quantile_normal", "closest_normal"),
    "total_variation": ("total_variation", "default_normal"),
}
_LOOKS: dict[str, tuple[str, dict[str, Any]]] = {
    "default_normal": ("SK, default normal", canvas.DEFAULT),
    "closest_normal": ("SK, closest normal", canvas.CLOSEST),
    "quantile_normal": ("SK, quantile normal", canvas.REPLICATES),
    "total_variation": ("Total variation, default normal", canvas.REPLICATES),
}


def census_plot(name: str, rows: Floats, threshold: float) -> Figure:
    """One of the plots that the census's section names."""
    figures, weights = weighted(rows)
    if name == "ratios":
        return _ratios(figures, weights)
    figure = canvas.new_figure(None, 5.4, 4.0)
    axes = figure.subplots()
    if name == "crossings":
        counts = np.bincount(figures["crossings"].astype(int), minlength=4)
        bars = axes.bar(range(len(counts)), counts, color=canvas.BAND, edgecolor=canvas.INK)
        axes.bar_label(bars)
        axes.locator_params(integer=True)
        axes.set(xlabel="Fewest crossings of the densities", ylabel="Estimates")
        return figure
    known = ~np.isnan(figures[_CURVES[name][0]])
    for curve in _CURVES[name]:
        label, style = _LOOKS[curve]
        values, own = figures[curve][known], weights[known]
        above = wording.percent(own[values > threshold].sum() / own.sum())
        _cdf(axes, values, own, (0, 1), **style, label=f"{label}: {above} above {threshold:g}")
    axes.axvline(threshold, **canvas.GUIDE)
    axes.set(xlabel="Distance from the replicates", ylabel=_SHARE)
    axes.legend(loc="lower right")
    return figure


def _ratios(figures: dict[str, Floats], weights: Floats) -> Figure:
    figure = canvas.new_figure(None, 7.6, 3.6)
    panels = figure.subplots(1, 2, sharey=True)
    labels = {"mean_ratio": "Closest mean / estimate", "sd_ratio": "Closest s.d. / standard error"}
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        known = ~np.isnan(figures[name])
        values, own = figures[name][known], weights[known]
        axes.axvspan(0.9, 1.1, color=canvas.BAND, linewidth=0)
        axes.set_xlabel(label)
        if known.any():
            _cdf(axes, values, own, (0, 2), **canvas.REPLICATES)
            outside = wording.percent(own[np.abs(values - 1) > 0.1].sum() / own.sum())
            axes.set_title(f"{outside} differ by more than 10%")
    panels[0].set_ylabel(_SHARE)
    return figure


def _cdf(axes: Axes, values: Floats, weights: Floats, ends: tuple[int, int], **style: Any) -> None:
    order = np.argsort(values)
    shares = np.append(0, np.cumsum(weights[order])) / weights.sum()
    grid = np.linspace(*ends, 2001)
    axes.step(grid, shares[values[order].searchsorted(grid, "right")], where="post", **style)
    axes.set(xlim=ends, ylim=(0, 1.02))
