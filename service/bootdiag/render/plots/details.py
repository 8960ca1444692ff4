"""Further plots of one object: its density, its intervals, and the path that counts crossings."""

import numpy as np
from matplotlib.figure import Figure

from bootdiag.render.diagnosis import INTERVALS
from bootdiag.render.plots import canvas
from bootdiag.render.plots.normality import (
    Json,
    draw_cdf,
    named_normals,
    normal_grid,
    normal_label,
    object_window,
    plot_title,
)
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.crossings import fewest_turns_path
from bootdiag.stats.normality.ecdf import Ecdf, normal_cdf
from bootdiag.stats.normality.noise import dkw_halfwidth
from bootdiag.stats.normality.smoothing import calibration, normal_density, smoothed
from bootdiag.stats.normality.total_variation import MOST_POINTS, standardised

_MOST_CORNERS = 1500


def density_plot(diagnosis: Json, replicates: Floats, bandwidth: float | None = None) -> Figure:
    """The smoothed density. The bandwidth follows the closest normal, which no outlier moves."""
    ecdf, normals = Ecdf.of(replicates), named_normals(diagnosis)
    window = object_window(diagnosis, ecdf)
    fitted = diagnosis["closest_normal"] or diagnosis["default_normal"]
    width, ends = window.high - window.low, window.place([window.low, window.high])
    bandwidth = max(bandwidth or calibration(ecdf.size).bandwidth * fitted["sd"], width / 1000)
    scores = standardised(ecdf, window.low, width)
    reach = 6 * bandwidth / width
    near = scores[(scores > -reach) & (scores < 1 + reach)]
    curve = smoothed(near, ecdf.size, bandwidth / width, MOST_POINTS)
    assert curve is not None
    figure = canvas.new_figure(plot_title(diagnosis), 5.4, 4.3)
    axes = figure.subplots()
    x, y = ends[0] + curve.points * np.ptp(ends), curve.density / np.ptp(ends)
    label = (
        f"{wording.count(ecdf.size, 'replicate')}, bandwidth {wording.number(bandwidth, bandwidth)}"
    )
    axes.fill_between(x, y, color=canvas.BAND, linewidth=0)
    axes.plot(x, y, **canvas.REPLICATES, label=label)
    for name, normal, style in normals:
        grid = normal_grid(window, normal)
        density = normal_density((grid - normal["mean"]) / width, 0, normal["sd"] / width)
        axes.plot(
            window.place(grid), density / np.ptp(ends), **style, label=normal_label(normal, name)
        )
    axes.set_ylim(0, min(axes.get_ylim()[1], 3 * y.max(initial=0) or np.inf))
    if window.low < diagnosis["null"] < window.high:
        null = f"Null ({wording.number(diagnosis['null'])})"
        axes.axvline(float(window.place(diagnosis["null"])), **canvas.GUIDE, label=null)
    axes.set_ylabel("Density")
    window.apply(axes, "Value", ecdf)
    canvas.legend_below(axes)
    return figure


def intervals_plot(diagnosis: Json, replicates: Floats) -> Figure:
    """Each interval under the CDF, with the share of the replicates in it (Appendix Figure 5)."""
    ecdf = Ecdf.of(replicates)
    window = object_window(diagnosis, ecdf)
    found = {name: i for part, name in INTERVALS.items() if (i := diagnosis["intervals"][part])}
    figure = canvas.new_figure(plot_title(diagnosis), 5.8, 4.6)
    top, bars = figure.subplots(2, sharex=True, height_ratios=[2.2, 1.3])
    draw_cdf(top, ecdf, window)
    for name, normal, style in named_normals(diagnosis):
        grid = normal_grid(window, normal)
        top.plot(
            window.place(grid), normal_cdf(grid, normal["mean"], normal["sd"]), **style, label=name
        )
    top.set(xlabel="", ylabel="Cumulative probability")
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1.2)
    for row, interval in enumerate(found.values()):
        ends = window.place([interval["lower"], interval["upper"]])
        bars.plot(ends, [row, row], color=canvas.INK, linewidth=1.3, marker="|", markersize=7)
    for axes in () if diagnosis["shape_only"] else (top, bars):
        axes.axvline(float(window.place(diagnosis["estimate"])), **canvas.GUIDE)
    shares = [f"{name} ({wording.percent(i['replicate_share'])})" for name, i in found.items()]
    bars.set_yticks(range(len(found)), shares, fontsize=9.5)
    bars.set_ylim(len(found) - 0.4, -0.6)
    bars.set_title(f"{wording.level(diagnosis['level'])} intervals (share of replicates inside)")
    window.apply(bars, "Value", ecdf)
    return figure


def crossings_plot(diagnosis: Json, replicates: Floats) -> Figure:
    """The band around the difference of the CDFs, and the path through it (Appendix Table 2)."""
    ecdf, normal = Ecdf.of(replicates), diagnosis["default_normal"]
    window, cdf = (
        object_window(diagnosis, ecdf),
        normal_cdf(ecdf.values, normal["mean"], normal["sd"]),
    )
    path = fewest_turns_path(ecdf, cdf)
    corners = np.unique(np.linspace(0, len(path) - 1, _MOST_CORNERS).astype(int))
    steps = ecdf.values.repeat(2)[corners]
    heights = np.column_stack((ecdf.below, ecdf.upto)).ravel()[corners]
    # Between two steps, and beyond the last, the normal's CDF still moves.
    x = np.concatenate((steps, grid := normal_grid(window, normal)))
    heights = np.concatenate((heights, ecdf.ordered.searchsorted(grid) / ecdf.size))
    order = np.lexsort((heights, x))
    x, gap = x[order], (heights - normal_cdf(x, normal["mean"], normal["sd"]))[order]
    band = dkw_halfwidth(ecdf.size)
    route = np.concatenate((path[corners], np.append(0, path[corners])[steps.searchsorted(grid)]))[
        order
    ]
    figure = canvas.new_figure(plot_title(diagnosis), 5.4, 4.3)
    axes, x = figure.subplots(), window.place(x)
    axes.fill_between(
        x, gap - band, gap + band, color=canvas.BAND, linewidth=0, label="95% uniform band"
    )
    axes.plot(x, gap, color=canvas.GREY, linewidth=0.7, label="Replicates' CDF less the normal's")
    route = np.clip(route, gap - band, gap + band)
    axes.plot(x, route, color=canvas.BLUE, linewidth=1.8, label="Path with the fewest turns")
    axes.axhline(0, **canvas.GUIDE)
    title = "The densities need not cross"
    if diagnosis["crossings"]:
        title = f"At least {wording.count(diagnosis['crossings'], 'crossing')} of the densities"
    axes.set(ylabel="Difference of CDFs", title=title)
    window.apply(axes, "Value", ecdf)
    canvas.legend_below(axes)
    return figure
