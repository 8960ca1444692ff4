"""The sequence of iterated P values, and the discrepancy of each order."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bootdiag.render.plots import canvas
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.iterated.iteration import CURVE_LEVELS

Json = Mapping[str, Any]

_MOST_MARKERS = 40
_LAST: dict[str, Any] = {"color": canvas.GREY, "linewidth": 1.6, "linestyle": (0, (1, 1))}


def p_values_plot(result: Json, curves: Floats) -> Figure:
    """The P value against its order, with the band that ties leave open."""
    p_values, suggested = result["p_values"], result["suggested_order"]
    figure = canvas.new_figure(None, 5.4, 4.2)
    axes = figure.subplots()
    _by_order(axes, p_values, "P value")
    _band(axes, p_values, result["p_values_with_ties"], "Up to the P value with ties")
    ring: dict[str, Any] = {"color": canvas.BLUE, "markersize": 10, "markerfacecolor": "none"}
    axes.plot(suggested, p_values[suggested], "o", **ring, clip_on=False, label="Suggested order")
    level = f"{wording.level(result['alpha'])} level"
    axes.axhline(result["alpha"], **canvas.DEFAULT, label=level)
    top = 1.08 * max(*result["p_values_with_ties"], result["alpha"])
    axes.set(ylim=(-0.02 * top, top), ylabel="P value")
    canvas.legend_below(axes, 2)
    return figure


def discrepancy_plot(result: Json, curves: Floats) -> Figure:
    """The discrepancy at one level for every order, and at every level for a few orders."""
    figure = canvas.new_figure(None, 7.6, 4.2)
    by_order, by_level = figure.subplots(1, 2)
    observed, least, greatest = (
        100 * np.array([found[part] for found in result["discrepancies"]])
        for part in ("observed_dgp", "least", "greatest")
    )
    _by_order(by_order, observed, "The data's bootstrap DGP")
    _band(by_order, least, greatest, "Range over all DGPs")
    by_order.set_title(f"At the {wording.level(result['alpha'])} level")
    by_order.set_ylabel("Discrepancy, percentage points")
    sizes = np.maximum(-least, greatest)
    if sizes[0] > 5 * (later := max(sizes[1:].max(), 0.1)):  # order 0 would flatten the rest
        by_order.set_ylim(
            min(least[1:].min(), 0) - later / 4, max(greatest[1:].max(), 0) + later / 2
        )
        by_order.set_xlabel(f"Order (order 0 is off by up to {sizes[0]:.1f})")
    orders = sorted({0, 1, min(2, len(curves) - 1), len(curves) - 1})
    styles = canvas.DEFAULT, canvas.CLOSEST, canvas.REPLICATES, _LAST
    for order, style in zip(orders, styles, strict=False):
        by_level.plot(100 * CURVE_LEVELS, 100 * curves[order], **style, label=f"Order {order}")
    by_level.set(xlim=(0, 100), xlabel="Significance level, percent")
    by_level.set_title("Under the data's bootstrap DGP")
    for columns, axes in enumerate((by_order, by_level), 1):
        axes.axhline(0, color=canvas.GREY, linewidth=0.5, zorder=1)
        canvas.legend_below(axes, columns)
    return figure


def _by_order(axes: Axes, values: Floats, label: str) -> None:
    marker = "o" if len(values) <= _MOST_MARKERS else ""
    axes.plot(values, **canvas.REPLICATES, marker=marker, markersize=3.5, label=label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("Order")


def _band(axes: Axes, low: Floats, high: Floats, label: str) -> None:
    axes.fill_between(range(len(low)), low, high, color=canvas.BAND, linewidth=0, label=label)


PLOTS: dict[str, Callable[[Json, Floats], Figure]] = {
    "p_values": p_values_plot,
    "discrepancy": discrepancy_plot,
}
