"""The plots of one diagnosed object, after Andrews and Shapiro's Figures 3 and 4."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bootdiag.render.diagnosis import is_advised
from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window, staircase
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf, normal_cdf
from bootdiag.stats.normality.noise import dkw_halfwidth

Json = Mapping[str, Any]


def pp_plot(diagnosis: Json, replicates: Floats) -> Figure:
    """The replicates' CDF against the first normal's, with the two parts of the distance."""
    ecdf, (name, normal, style) = Ecdf.of(replicates), named_normals(diagnosis)[0]
    cdf = normal_cdf(ecdf.values, normal["mean"], normal["sd"])
    figure = canvas.new_figure(plot_title(diagnosis), 4.6, 5.6)
    axes = figure.subplots()
    axes.plot(*staircase(ecdf, cdf, 0, 1), **canvas.REPLICATES, label=_replicates_label(ecdf))
    axes.plot([0, 1], [0, 1], **style, label=f"{name} (45° line)")
    ends, band = np.array([0, 1]), dkw_halfwidth(ecdf.size)
    axes.fill_between(
        ends, ends - band, ends + band, color=canvas.BAND, linewidth=0, label="95% uniform band"
    )
    above, below = int((ecdf.upto - cdf).argmax()), int((cdf - ecdf.below).argmax())
    for side, at, height, marker, fill in (
        ("positive", cdf[above], ecdf.upto[above], "^", canvas.BLUE),
        ("negative", cdf[below], ecdf.below[below], "v", "white"),
    ):
        axes.plot(
            [at, at],
            [at, height],
            color=canvas.BLUE,
            linewidth=1.8,
            marker=marker,
            markevery=[1],
            markerfacecolor=fill,
            clip_on=False,
            zorder=4,
            label=f"Largest {side} distance: {wording.distance(abs(height - at))}",
        )
    axes.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), title=_distance_label(diagnosis, normal))
    axes.set(xlabel=f"CDF of the {name.lower()}", ylabel="CDF of the replicates")
    canvas.legend_below(axes)
    return figure


def cdf_plot(diagnosis: Json, replicates: Floats) -> Figure:
    """The replicates' CDF beside the default normal's, and beside the closest normal's."""
    ecdf = Ecdf.of(replicates)
    window = object_window(diagnosis, ecdf)
    normals = named_normals(diagnosis)
    figure = canvas.new_figure(plot_title(diagnosis), 1 + 3.3 * len(normals), 4.0)
    panels = figure.subplots(1, len(normals), sharey=True, squeeze=False)[0]
    for axes, (name, normal, style) in zip(panels, normals, strict=True):
        draw_cdf(axes, ecdf, window)
        grid = normal_grid(window, normal)
        cdf = normal_cdf(grid, normal["mean"], normal["sd"])
        axes.plot(window.place(grid), cdf, **style, label=normal_label(normal))
        axes.set_title(f"{name}: {_distance_label(diagnosis, normal)}")
        canvas.legend_below(axes)
    panels[0].set_ylabel("Cumulative probability")
    return figure


def named_normals(diagnosis: Json) -> list[tuple[str, Json, dict[str, Any]]]:
    """The default and the closest normal, with their line styles, where there are such."""
    normals = [
        ("Default normal", diagnosis["default_normal"], canvas.DEFAULT),
        ("Closest normal", diagnosis["closest_normal"], canvas.CLOSEST),
    ]
    found = [named for named in normals if named[1]]
    return found if is_advised(diagnosis) else found[:1]


def plot_title(diagnosis: Json) -> str | None:
    """The object's name for people."""
    title: str | None = diagnosis.get("label") or diagnosis["name"]
    return title


def object_window(diagnosis: Json, ecdf: Ecdf) -> Window:
    """A window on the replicates, the estimate, and as much of the normals as is near."""
    normals = (normal for _, normal, _ in named_normals(diagnosis))
    tails = [normal["mean"] + z * normal["sd"] for normal in normals for z in (-2.8, 2.8)]
    return Window.around(ecdf, [] if diagnosis["shape_only"] else [diagnosis["estimate"]], tails)


def normal_grid(window: Window, normal: Json) -> Floats:
    """Points across the window that also resolve a normal much narrower than it."""
    own = normal["mean"] + normal["sd"] * np.linspace(-4, 4, 81)
    return np.union1d(window.grid(200), own[(own > window.low) & (own < window.high)])


def draw_cdf(axes: Axes, ecdf: Ecdf, window: Window) -> None:
    """The replicates' CDF across the window."""
    x, y = staircase(ecdf, ecdf.values, window.low, window.high)
    axes.plot(window.place(x), y, **canvas.REPLICATES, label=_replicates_label(ecdf))
    axes.set_ylim(-0.02, 1.02)
    window.apply(axes, "Value", ecdf)


def normal_label(normal: Json, name: str = "Normal") -> str:
    """A normal's name, mean and standard deviation."""
    mean, sd = (wording.number(normal[part], normal["sd"]) for part in ("mean", "sd"))
    return f"{name}, mean {mean}, s.d. {sd}"


def _replicates_label(ecdf: Ecdf) -> str:
    return wording.count(ecdf.size, "replicate")


def _distance_label(diagnosis: Json, normal: Json) -> str:
    return f"SK distance {wording.distance(normal['sk'], diagnosis['threshold'])}"
