"""The panels that the weak IV and the quasi-Bayes figures share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window
from bootdiag.stats.arrays import Floats

STYLES: dict[str, dict[str, Any]] = {
    "quasi_bayes_flat": canvas.DEFAULT,
    "quasi_bayes_invariant": {"color": canvas.BLUE, "linewidth": 1.5},
    "quasi_bayes_custom": canvas.CLOSEST | {"color": canvas.INK},
}


def central_range(values: Floats, masses: Floats, tail: float) -> list[float]:
    """The values that cut off this much mass on each side."""
    positions = np.cumsum(masses).searchsorted(np.array([tail, 1 - tail]) * masses.sum())
    return [float(values[min(position, len(values) - 1)]) for position in positions]


def per_axis_unit(window: Window) -> float:
    """What turns a density into one over the axis's own units."""
    return (window.high - window.low) / float(np.ptp(window.place([window.low, window.high])))


def legend_beside(axes: Axes, *, framed: bool = False) -> None:
    """A legend to the right, where it hides no curve. A frame sets its markers off from data."""
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), borderaxespad=0, frameon=framed)


def draw_objective(axes: Axes, window: Window, at: Floats, values: Floats, **style: Any) -> None:
    """The objective, cut off where it is too high to matter so that its valleys show."""
    least = float(values.min())
    seen = values[(at >= window.low) & (at <= window.high) & np.isfinite(values)]
    rise = min(float(seen.max(initial=least)) - least, 40.0) or 1.0
    drawn = np.minimum(values, least + 100 * rise)
    axes.plot(window.place(at), drawn, **canvas.REPLICATES | style, label="Objective")
    axes.set_ylim(least - 0.05 * rise if least > 2 * rise else -0.03 * rise, least + 1.08 * rise)
    axes.set_ylabel("GMM objective")


def draw_estimates(axes: Axes, window: Window, estimates: Mapping[str, float]) -> None:
    """A labelled row for each. One that lies off the axis is an arrow at its end."""
    for row, value in enumerate(estimates.values()):
        marker = "<" if value < window.low else ">" if value > window.high else "o"
        place = window.place(min(max(value, window.low), window.high))
        axes.axhline(row, **canvas.GUIDE)
        axes.plot(place, row, marker, color=canvas.INK, markersize=5, clip_on=False)
    axes.set_yticks(range(len(estimates)), list(estimates), fontsize=9.5)
    axes.tick_params(axis="y", length=0, labelleft=False, labelright=True, pad=6)
    axes.spines["left"].set_visible(False)
    axes.set_ylim(len(estimates) - 0.4, -0.6)
