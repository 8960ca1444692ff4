"""One parameter's objective, marginal quasi-posteriors and estimates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootdiag.render.plots import canvas, estimators
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.quasi_bayes.results import LABELS
from bootdiag.stats.quasi_bayes.support import cell_widths

Json = Mapping[str, Any]

_MOST_POINTS = 3000
_MARKERS = {"quasi_bayes_flat": "o", "quasi_bayes_custom": "x"}


def parameter_plot(result: Json, position: int, arrays: Mapping[str, Floats]) -> Figure:
    """The objective is minimised over the other parameters, and the posteriors summed over them."""
    parameter, finite = result["parameters"][position], result["finite"]
    at, places = np.unique(arrays["points"][:, position], return_inverse=True)
    profile = np.full(len(at), np.inf)
    np.minimum.at(profile, places, arrays["values"])
    found = {name: value for name in LABELS if (value := parameter["estimates"][name]) is not None}
    masses = {
        name: np.bincount(places, arrays[f"weights/{name}"]).astype(np.float64)
        for name in estimators.STYLES
        if name in found
    }
    pieces = parameter.get("confidence_set", ())
    window = _window(at, masses, [*found.values(), *(end for piece in pieces for end in piece)])
    first, last = at.searchsorted([window.low, window.high])
    shown = slice(max(first - 1, 0), last + 1, 1 + (last - first) // _MOST_POINTS)

    figure = canvas.new_figure(None, 6.8, 5.4)
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[3, 3, 0.4 * len(found)])
    dots: dict[str, Any] = {"linestyle": "none", "fillstyle": "none", "marker": "o"}
    estimators.draw_objective(top, window, at[shown], profile[shown], **dots if finite else {})
    if pieces:
        _draw_set(top, window, result["confidence_set"], () if finite else pieces)
    if len(result["parameters"]) > 1:
        top.set_ylabel("Profiled GMM objective")
    for name, mass in masses.items():
        style = estimators.STYLES[name] | (dots | {"marker": _MARKERS[name]} if finite else {})
        heights = mass if finite else mass / cell_widths(at) * estimators.per_axis_unit(window)
        label = LABELS[name].removeprefix("Quasi-Bayes, ").capitalize()
        middle.plot(window.place(at[shown]), heights[shown], **style, label=label)
    middle.set_ylim(0, 1.08 * middle.dataLim.y1)
    middle.set_ylabel(f"Quasi-posterior {'mass' if finite else 'density'}")
    estimators.legend_beside(middle, framed=finite)
    estimators.draw_estimates(bottom, window, {LABELS[name]: x for name, x in found.items()})
    window.apply(bottom, parameter["name"])
    figure.align_ylabels()
    return figure


def _draw_set(axes: Axes, window: Window, found: Json, pieces: Sequence[Sequence[float]]) -> None:
    axes.axhline(found["critical_value"], **canvas.GUIDE, label="Critical value")
    label = f"{wording.level(found['level'])} confidence set"
    for position, piece in enumerate(pieces):
        axes.axvspan(*window.place(piece), color=canvas.BAND, lw=0, label=label * (not position))
    axes.set_ylim(top=max(axes.get_ylim()[1], 1.1 * found["critical_value"]))
    estimators.legend_beside(axes)


def _window(at: Floats, masses: Mapping[str, Floats], estimates: list[float]) -> Window:
    """The posteriors' bulk and the estimates, with two more points on each side."""
    ends = [end for mass in masses.values() for end in estimators.central_range(at, mass, 0.0005)]
    first, last = at.searchsorted([min(*ends, *estimates), max(*ends, *estimates)])
    low, high = float(at[max(first - 2, 0)]), float(at[min(last + 2, len(at) - 1)])
    margin = 0.04 * (high - low) or 0.1 * abs(low) or 1.0
    return Window(low - margin, high + margin)
