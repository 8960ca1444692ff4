"""The objective, the priors, the posteriors and the estimates, over one axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootdiag.kinds.weak_iv.section import shown_estimators
from bootdiag.render.plots import canvas, estimators
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

Json = Mapping[str, Any]


def posterior_plot(result: Json, curves: Floats) -> Figure:
    """The window follows the posteriors, which may fill little of the bounds."""
    at, objective, prior, flat, invariant = curves.T
    bounds, window = result["bounds"], _window(result, at, flat, invariant)
    figure = canvas.new_figure(None, 6.8, 6.6)
    top, priors, posteriors, bottom = figure.subplots(
        4, sharex=True, height_ratios=[3, 1.6, 3, 2.4]
    )
    estimators.draw_objective(top, window, at, objective)
    _draw_set(top, window, result["anderson_rubin"])
    uniform = np.full(len(at), 1 / (bounds["upper"] - bounds["lower"]))
    seen = (at >= window.low) & (at <= window.high)
    for axes, noun, densities in (
        (priors, "Prior", (uniform, prior)),
        (posteriors, "Quasi-posterior", (flat, invariant)),
    ):
        scaled = np.array(densities) * estimators.per_axis_unit(window)
        for name, density in zip(("flat", "invariant"), scaled, strict=True):
            style = estimators.STYLES[f"quasi_bayes_{name}"]
            axes.plot(window.place(at), density, **style, label=f"{name.title()} prior")
        axes.set(ylabel=noun, ylim=(0, 1.08 * scaled[:, seen].max()))
    for axes in (top, priors, posteriors):
        estimators.legend_beside(axes)
    found = {label: result["estimates"][name] for name, label in shown_estimators(result).items()}
    estimators.draw_estimates(bottom, window, found)
    window.apply(bottom, "Coefficient")
    bottom.set_xlabel(
        f"{bottom.get_xlabel()} (bounds {bounds['lower']:.4g} to {bounds['upper']:.4g})"
    )
    figure.align_ylabels()
    return figure


def _window(result: Json, at: Floats, flat: Floats, invariant: Floats) -> Window:
    widths = np.gradient(at)
    points = [
        *estimators.central_range(at, invariant * widths, 0.005),
        *estimators.central_range(at, flat * widths, 0.1),
        *(value for name, value in result["estimates"].items() if name != "tsls"),
    ]
    margin, bounds = 0.2 * (max(points) - min(points)), result["bounds"]
    return Window(
        max(min(points) - margin, bounds["lower"]), min(max(points) + margin, bounds["upper"])
    )


def _draw_set(axes: Axes, window: Window, region: Json) -> None:
    critical, (bottom, top) = region["critical_value"], axes.get_ylim()
    if critical > bottom:
        axes.axhline(
            critical, color=canvas.INK, linewidth=0.8, linestyle=":", label="Critical value"
        )
        axes.set_ylim(bottom, max(top, 1.1 * critical))
    label = f"{wording.level(region['level'])} Anderson-Rubin set"
    for position, piece in enumerate(region["intervals"]):
        lower = -np.inf if piece["lower"] is None else piece["lower"]
        upper = np.inf if piece["upper"] is None else piece["upper"]
        left, right = window.place([lower, upper])
        axes.axvspan(left, right, color=canvas.BAND, linewidth=0, label=None if position else label)
