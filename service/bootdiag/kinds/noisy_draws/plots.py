"""The corrected distribution, after Jochmans and Weidner's Figure 1.

`curves` has as rows the points, the empirical Bayes CDF, the analytic CDF's standard error, and
then the naive, analytic, jackknife and any split-panel CDF.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from bootdiag.kinds.noisy_draws.section import LABELS, with_intervals
from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

Json = Mapping[str, Any]

_CORRECTED: dict[str, Any] = {"color": canvas.BLUE, "linewidth": 1.5}
_OTHER: dict[str, Any] = canvas.CLOSEST | {"color": canvas.INK, "linewidth": 1.0}
_MOST_BARS = 25


def distribution_plot(result: Json, curves: Floats) -> Figure:
    """The CDFs beside a normal quantile plot."""
    at, shrunk, se, naive, analytic = curves[:5]
    window, level = Window(at[0], at[-1]), result["level"]
    figure = canvas.new_figure(None, 7.6, 4.5)
    left, right = figure.subplots(1, 2)
    x, reach = window.place(at), -ndtri((1 - level) / 2) * se
    left.plot(x, naive, **canvas.DEFAULT, label="Naive")
    left.plot(x, shrunk, **_OTHER, label="Empirical Bayes")
    left.plot(x, analytic, **_CORRECTED, label="Analytic correction")
    if with_intervals(result) == "analytic":
        label = f"Pointwise {wording.level(level)} band"
        left.fill_between(
            x, analytic - reach, analytic + reach, color=canvas.BAND, lw=0, label=label
        )
    left.set_ylabel("Cumulative probability")
    window.apply(left, "Effect")
    _draw_quantiles(right, result)
    for axes in (left, right):
        canvas.legend_below(axes)
    return figure


def corrections_plot(result: Json, curves: Floats) -> Figure:
    """Each corrected CDF less the naive one."""
    window, naive = Window(curves[0, 0], curves[0, -1]), curves[3]
    figure = canvas.new_figure(None, 6.0, 3.8)
    axes = figure.subplots()
    axes.axhline(0, **canvas.GUIDE)
    styles: dict[str, dict[str, Any]] = {
        "analytic": _CORRECTED | {"zorder": 3},
        "jackknife": canvas.DEFAULT | {"linewidth": 1.1},
        "split_panel": {"color": canvas.GREY, "linewidth": 0.7},
    }
    for (name, style), cdf in zip(styles.items(), curves[4:], strict=False):
        axes.plot(window.place(curves[0]), cdf - naive, **style, label=LABELS[name])
    axes.set_ylabel("Corrected less naive CDF")
    window.apply(axes, "Effect")
    canvas.legend_below(axes, 3)
    return figure


def _draw_quantiles(axes: Axes, result: Json) -> None:
    quantiles, variance = result["quantiles"], result["variance"]["corrected"]
    shown = np.argsort(quantiles["at"])[:: 1 + len(quantiles["at"]) // (_MOST_BARS + 1)]
    x = ndtri(quantiles["at"])[shown]
    lower, upper = quantiles["lower"]["analytic"], quantiles["upper"]["analytic"]
    rows = np.array(
        [quantiles["naive"], quantiles["empirical_bayes"], quantiles["analytic"], lower, upper]
    )[:, shown]
    margin = 0.05 * (np.ptp(rows) or result["variance"]["naive"] ** 0.5)
    window = Window(rows.min() - margin, rows.max() + margin)
    naive, shrunk, analytic, lower, upper = window.place(rows)
    axes.plot(x, naive, "x", color=canvas.RED, zorder=3, label="Naive")
    axes.plot(x, shrunk, "^", color=canvas.INK, fillstyle="none", zorder=3, label="Empirical Bayes")
    label = "Analytic correction"
    if with_intervals(result) == "analytic":
        axes.vlines(x, lower, upper, color=canvas.BLUE, linewidth=1)
        label += f", {wording.level(result['level'])} interval"
    axes.plot(x, analytic, "o", color=canvas.BLUE, markersize=4.5, label=label)
    ends = np.array([x[0] - 0.2, x[-1] + 0.2])
    if variance > 0:
        normal = window.place(result["mean"] + variance**0.5 * ends)
        axes.plot(ends, normal, **canvas.GUIDE, label="Normal with the corrected variance")
    axes.set(xlim=ends, ylim=window.place([window.low, window.high]))
    axes.set(xlabel="Standard normal quantile", ylabel=window.units("Quantile of the effects"))


PLOTS: dict[str, Callable[[Json, Floats], Figure]] = {
    "distribution": distribution_plot,
    "corrections": corrections_plot,
}
