"""Plots of many estimates at once: the overview, and simultaneous bands."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootdiag.render import diagnosis, overview
from bootdiag.render.diagnosis import Json
from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_MOST_ROWS = 200
_THINNEST = 1 / 25  # of the axis: an interval narrower than this shows nothing
_FARTHEST = 6.0  # standard errors from the estimate
_COLOURS = {"poor": canvas.RED, "open": "#7a5600", "good": canvas.GREY, "refused": canvas.GREY}


def overview_plot(objects: Sequence[Json]) -> Figure:
    """A row for each estimate. Those in unlike units are each put in their own standard errors."""
    names = diagnosis.titles(objects)
    order = [i for i in overview.urgent_first(objects) if not objects[i]["error"]]
    shown = [objects[i] for i in order[:_MOST_ROWS]]
    values = np.array([_row(found) for found in shown])  # centre, null, and the intervals' ends
    label, window = _axis(values)
    if window is None:
        units = np.array([[found["se"] or found["closest_normal"]["sd"]] for found in shown])
        with np.errstate(over="ignore"):
            values = (values - values[:, :1]) / units
        reach = min(max(float(np.nanmax(np.abs(values[:, 2:]), initial=0)), 3.0), _FARTHEST)
        window = Window.padded(-reach, reach)
        label = "Standard errors from the estimate"
        if any(found["shape_only"] for found in shown):
            label = "Standard deviations from the centre"
    labels = [wording.clipped(names[i]) for i in order[:_MOST_ROWS]]
    figure, axes = _rows_figure(labels, more=len(order) - len(shown))
    _draw_rows(axes, window.place(values), window, shown)
    window.apply(axes, label)
    axes.tick_params(labeltop=len(shown) > 30, top=len(shown) > 30)
    level = overview.common_level(shown)
    figure.legend(
        loc="upper center",
        ncols=4,
        columnspacing=1.2,
        handlelength=1.8,
        title=level and f"{level} intervals",
    )
    return figure


def bands_plot(objects: Sequence[Json], joint: Json) -> Figure:
    """The estimates in their order, joined where they are periods, as in an event study."""
    kept = [i for i, band in enumerate(joint["bands"]) if band]
    names = [diagnosis.label(objects[i], i) for i in kept]
    estimates, nulls = np.array([(objects[i]["estimate"], objects[i]["null"]) for i in kept]).T
    normal, percentile, pointwise = (
        np.array([_ends(found) for found in part]).T
        for part in (
            [joint["bands"][i]["normal"] for i in kept],
            [joint["bands"][i]["percentile"] for i in kept],
            [objects[i]["intervals"]["normal"] for i in kept],
        )
    )
    x, level = np.arange(len(kept)), wording.level(joint["level"])
    figure = canvas.new_figure(None, 6.4, 4.4)
    axes = figure.subplots()
    shaded: dict[str, Any] = {"color": canvas.BAND, "linewidth": 0, "label": f"{level} normal band"}
    ends, points = dict(canvas.CLOSEST), dict(canvas.REPLICATES)
    if len(kept) > 60 or _is_series(names):
        axes.fill_between(x, *normal, **shaded)
    else:
        axes.bar(x, normal[1] - normal[0], 0.5, normal[0], **shaded)
        axes.use_sticky_edges = False
        ends |= {"linestyle": "none", "marker": "_", "markersize": min(14, 200 / len(kept))}
        points["linestyle"] = "none"
    axes.plot(x, percentile[0], **ends, label=f"{level} percentile band")
    axes.plot(x, percentile[1], **ends)
    if len(kept) <= 60:
        axes.vlines(
            x, *pointwise, color=canvas.GREY, linewidth=1, label="Each estimate's own interval"
        )
    marker = "o" if len(kept) <= 60 else None
    axes.plot(x, estimates, **points, marker=marker, markersize=3.5, label="Estimate")
    axes.plot(x, nulls, **canvas.GUIDE)
    ticks = x[:: -(-len(kept) // (16 if _is_series(names) else 24))]
    labels = [wording.clipped(names[i], 24) for i in ticks]
    slanted = sum(len(text) + 1 for text in labels) > 70
    axes.set_xticks(ticks, labels, rotation=40 * slanted, ha="right" if slanted else "center")
    axes.set_ylabel("Estimate")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _is_series(names: Sequence[str]) -> bool:
    """Whether the names count periods, as lead2, lead1, event and lag1 do."""
    numbered = [re.sub(r"[\W\d_]", "", name) for name in names if re.search(r"\d", name)]
    return len(numbered) >= max(3, 0.7 * len(names)) and len(set(numbered)) <= 3


def _ends(interval: Json | None) -> list[float]:
    ends = (interval["lower"], interval["upper"]) if interval else (None, None)
    return [np.nan if end is None else end for end in ends]


def _row(found: Json) -> list[float]:
    centre = found["quantiles"]["q50"] if found["shape_only"] else found["estimate"]
    intervals = found["intervals"]
    percentile = intervals["percentile"] if diagnosis.is_advised(found) else None
    return [centre, found["null"], *_ends(intervals["normal"]), *_ends(percentile)]


def _axis(values: Floats) -> tuple[str, Window | None]:
    """A window in the estimates' own units, if every interval shows in it."""
    ends = values[:, [0, 2, 3, 4, 5]]
    widths = np.nanmax(ends, axis=1) - np.nanmin(ends, axis=1)
    with_null = np.column_stack((ends, values[:, 1]))
    for points in (with_null, ends):
        low, high = float(np.nanmin(points)), float(np.nanmax(points))
        if widths.min() >= _THINNEST * (high - low) > 0:
            return "Value", Window.padded(low, high)
    return "", None


def _rows_figure(labels: Sequence[str], more: int) -> tuple[Figure, Axes]:
    """Laid out by hand, since measuring hundreds of labels takes seconds."""
    left, right = 0.25 + 0.078 * max(map(len, labels)), 0.95
    top, bottom = 0.65 + 0.25 * (len(labels) > 30), 0.55 + 0.25 * bool(more)
    body = len(labels) * (0.3 if len(labels) <= 30 else 0.2) + 0.15
    width, height = max(left + 3.6 + right, 5.8), top + body + bottom
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes(
        (left / width, bottom / height, 1 - (left + right) / width, body / height)
    )
    axes.set(ylim=(len(labels) - 0.4, -0.6), yticks=[])
    axes.spines["left"].set_visible(False)
    across = axes.get_yaxis_transform()
    for row, label in enumerate(labels):
        axes.text(-0.02, row, label, ha="right", va="center", transform=across)
    if more:
        said = f"{more:,} less urgent estimates are in the table alone."
        figure.text(0.5, 0.08 / height, said, ha="center")
    return figure, axes


def _draw_rows(axes: Axes, places: Floats, window: Window, shown: Sequence[Json]) -> None:
    rows, (low, high) = np.arange(len(shown)), window.place([window.low, window.high])
    centres, nulls = places[:, 0], places[:, 1]
    gap = 0 if all(found["shape_only"] for found in shown) else 0.16  # between a row's intervals
    for ends, name, offset, colour, width in (
        (places[:, 2:4], "Normal", -gap, canvas.RED, 1.1),
        (places[:, 4:6], "Percentile", gap, canvas.BLUE, 3.0),
    ):
        if np.isfinite(ends).any():
            axes.hlines(rows + offset, *ends.T, label=name, color=colour, linewidth=width)
        for edge, beyond, marker in ((low, ends[:, 0] < low, "<"), (high, ends[:, 1] > high, ">")):
            at = rows[beyond] + offset
            axes.plot(np.full(len(at), edge), at, marker, color=colour, ms=5, clip_on=False)
    name, size = ("Estimate", 3.5) if gap else ("Median", 5.5)
    axes.plot(centres, rows - gap, "o", color=canvas.INK, ms=size, label=name)
    same = {found["null"] for found in shown}
    label = f"Null ({wording.number(same.pop())})" if len(same) == 1 else "Null"
    if np.ptp(nulls) == 0 and low <= nulls[0] <= high:
        axes.axvline(nulls[0], **canvas.GUIDE, label=label)
    elif ((low <= nulls) & (nulls <= high)).any():
        axes.plot(nulls, rows, "x", color=canvas.INK, ms=5, markeredgewidth=0.9, label=label)
    across = axes.get_yaxis_transform()
    for row, found in enumerate(shown):
        tone, word, _ = diagnosis.STATES[diagnosis.state(found)]
        weight = "bold" if tone == "poor" else "normal"
        axes.text(
            1.03, row, word, color=_COLOURS[tone], weight=weight, va="center", transform=across
        )
        if row % 2 == 0 and len(shown) > 4:
            axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
