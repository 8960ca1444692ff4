"""The implicit bootstrap's draws and intervals, one panel for each quantity."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bootdiag.kinds.implicit_bootstrap.section import MOST_PANELS, intervals
from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf

Json = Mapping[str, Any]

_DRAWS: dict[str, Any] = {"facecolor": canvas.BAND, "edgecolor": canvas.GREY, "linewidth": 0.6}
_IMPLICIT: dict[str, Any] = {"color": canvas.INK, "linewidth": 1.8, "marker": "o", "markersize": 5}
_PERCENTILE: dict[str, Any] = {
    "color": canvas.RED,
    "linewidth": 1.3,
    "linestyle": (0, (3, 1)),
    "marker": "D",
    "markersize": 4.5,
    "markerfacecolor": "white",
}


def intervals_plot(result: Json, draws: Sequence[Floats]) -> Figure:
    """A histogram of each quantity's draws, above the two methods' intervals."""
    shown = intervals(result)[:MOST_PANELS]
    contrasts = {found["name"]: found for found in result["percentile_bootstrap"]["estimates"]}
    columns = 2 if len(shown) in (2, 4) else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure = canvas.new_figure(None, max(2.5 * columns, 4.6), 2.0 * rows + 0.8)
    figure.set_layout_engine("constrained", wspace=0.07, hspace=0.05)
    for place, (found, values) in enumerate(zip(shown, draws, strict=False), 1):
        axes = figure.add_subplot(rows, columns, place)
        _panel(axes, found, contrasts.get(found["name"]), values)
    level = wording.level(result["level"])
    handles = [
        Patch(**_DRAWS, label=wording.count(result["draws"], "draw")),
        Line2D([], [], **_IMPLICIT, label=f"Implicit bootstrap: median and {level} interval"),
    ]
    if shown[0]["name"] in contrasts:
        label = f"Percentile bootstrap: initial estimate and {level} interval"
        handles.append(Line2D([], [], **_PERCENTILE, label=label))
    figure.legend(handles=handles, loc="outside lower center")
    return figure


def _panel(axes: Axes, found: Json, contrast: Json | None, values: Floats) -> None:
    bars = [(-0.13, _IMPLICIT, [found["lower"], found["median"], found["upper"]])]
    if contrast and (contrast["lower"], contrast["upper"]) != (None, None):
        bars.append((-0.3, _PERCENTILE, [contrast[x] for x in ("lower", "estimate", "upper")]))
    finite = values[np.isfinite(values)]
    axes.set_title(textwrap.fill(found["name"], 28, max_lines=2, placeholder="…"))
    axes.set(yticks=[], ylim=(-0.14 - 0.15 * len(bars), 1.04))
    axes.spines["left"].set_visible(False)
    if not finite.size:
        axes.set(xticks=[], xlabel="Every draw is infinite")
        return
    marks = [mark for _, _, three in bars for mark in three if mark is not None]
    window = _window(finite, marks)
    edges = window.grid(41)
    heights = np.histogram(window.place(finite), window.place(edges))[0]
    axes.stairs(heights / max(heights.max(), 1), window.place(edges), fill=True, **_DRAWS)
    for height, style, three in bars:
        _bar(axes, window, height, style, three)
    window.apply(axes, "")
    off = len(values) - int(heights.sum())
    notes = window.units("").lstrip(", "), f"{wording.count(off, 'draw')} off the axis" * bool(off)
    axes.set_xlabel("\n".join(filter(None, notes)), fontsize=8.5)


def _bar(axes: Axes, window: Window, height: float, style: Json, three: list[Any]) -> None:
    """An interval and its estimate, which may lie outside it. Arrows mark ends off the axis."""
    lower, middle, upper = (math.inf if mark is None else mark for mark in three)
    if three[0] is None and middle < math.inf:
        lower = -math.inf
    axes.plot(window.place([lower, upper]), [height] * 2, **{**style, "marker": ""})
    axes.plot(window.place(middle), height, **style)
    for end in (lower, upper):
        marker = "<" if end < window.low else ">" if end > window.high else "|"
        place = window.place(min(max(end, window.low), window.high))
        axes.plot(place, height, color=style["color"], marker=marker, markersize=6, clip_on=False)


def _window(finite: Floats, marks: list[float]) -> Window:
    """The bulk of the draws and the marks, short of one that would squash the draws flat."""
    ecdf = Ecdf.of(finite)
    low, high = ecdf.quantile(0.25), ecdf.quantile(0.75)
    near = [mark for mark in marks if low - 12 * (high - low) <= mark <= high + 12 * (high - low)]
    return Window.around(ecdf, near, marks)


PLOTS: dict[str, Callable[[Json, Sequence[Floats]], Figure]] = {"intervals": intervals_plot}
