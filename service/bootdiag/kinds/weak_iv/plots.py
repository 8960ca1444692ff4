"""The objective, the priors, the posteriors and the estimates, over one axis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootdiag.kinds.weak_iv.advice import is_too_narrow
from bootdiag.kinds.weak_iv.section import shown_estimators
from bootdiag.render.plots import canvas, estimators
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

Json = Mapping[str, Any]

_REACH = 2.5  # in lengths of the posterior's central 70%


def posterior_plot(result: Json, curves: Floats, test_curves: Floats | None) -> Figure:
    """The window follows the posterior and the set, which may fill little of the bounds."""
    at, statistic, prior, flat, invariant = curves.T
    critical = np.full(len(at), result["anderson_rubin"]["critical_value"])
    if test_curves is not None:
        statistic, critical = test_curves.T
    bounds, window = result["bounds"], _window(result, at, invariant)
    seen = (at >= window.low) & (at <= window.high)
    figure = canvas.new_figure(None, 6.8, 6.6)
    top, priors, posteriors, bottom = figure.subplots(
        4, sharex=True, height_ratios=[3, 1.6, 3, 2.4]
    )
    _draw_test(top, window, at, statistic, critical, seen)
    _draw_set(top, window, result)
    uniform = np.full(len(at), 1 / (bounds["upper"] - bounds["lower"]))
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


def _window(result: Json, at: Floats, invariant: Floats) -> Window:
    """With weak instruments the tails are Cauchy's, and would squeeze the peaks into a spike."""
    masses, bounds = invariant * np.gradient(at), result["bounds"]
    low, high = estimators.central_range(at, masses, 0.15)
    pieces = result["anderson_rubin"]["intervals"]
    wanted = [
        *estimators.central_range(at, masses, 0.005),
        *result["estimates"].values(),
        *(end for piece in pieces for end in piece.values() if end is not None),
    ]
    reach = _REACH * (high - low)
    points = [low, high, *np.clip(wanted, low - reach, high + reach).tolist()]
    margin = 0.1 * (max(points) - min(points))
    return Window(
        max(min(points) - margin, bounds["lower"]), min(max(points) + margin, bounds["upper"])
    )


def _draw_test(
    axes: Axes, window: Window, at: Floats, statistic: Floats, critical: Floats, seen: Any
) -> None:
    """The statistic is cut off where it is too high to matter, so that its valleys show."""
    needed = max(critical[seen].max(), statistic[seen].min())
    top = max(1.15 * needed, min(1.05 * statistic[seen].max(), 3 * needed))
    drawn = np.minimum(statistic, 100 * top)
    axes.plot(window.place(at), drawn, **canvas.REPLICATES, label="Statistic")
    axes.plot(
        window.place(at), critical, ":", color=canvas.INK, linewidth=1.1, label="Critical value"
    )
    axes.set(ylabel="Anderson-Rubin test", ylim=(-0.03 * top, top))


def _draw_set(axes: Axes, window: Window, result: Json) -> None:
    region = result["anderson_rubin"]
    label = f"{wording.level(region['level'])} confidence set"
    label += " (too narrow)" * is_too_narrow(result)
    ends = [end for piece in region["intervals"] for end in piece.values() if end is not None]
    if unseen := [f"{end:.4g}" for end in ends if not window.low <= end <= window.high]:
        which = f"an end at {unseen[0]}" if len(unseen) == 1 else f"{len(unseen)} ends"
        label += f",\nwith {which}\nout of view"
    for position, piece in enumerate(region["intervals"]):
        lower = -np.inf if piece["lower"] is None else piece["lower"]
        upper = np.inf if piece["upper"] is None else piece["upper"]
        left, right = window.place([lower, upper])
        axes.axvspan(left, right, color=canvas.BAND, linewidth=0, label=None if position else label)
