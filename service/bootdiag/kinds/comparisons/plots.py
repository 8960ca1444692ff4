"""The plots of two bootstraps compared."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from bootdiag.render.plots import canvas
from bootdiag.render.plots.normality import Json, normal_grid
from bootdiag.render.plots.window import Window, staircase
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf, normal_cdf


def cdfs_plot(result: Json, sets: Sequence[Floats]) -> Figure:
    """Both CDFs, and the default normal's."""
    pair, ecdfs = result["comparisons"][0], [Ecdf.of(values) for values in sets]
    normal = pair["first"]
    windows = [Window.around(ecdf, [normal["mean"]], []) for ecdf in ecdfs]
    window = Window(min(w.low for w in windows), max(w.high for w in windows))
    figure = canvas.new_figure(pair["name"], 5.4, 4.3)
    axes = figure.subplots()
    styles = canvas.REPLICATES, canvas.CLOSEST
    for ecdf, label, style in zip(ecdfs, result["labels"], styles, strict=True):
        x, y = staircase(ecdf, ecdf.values, window.low, window.high)
        axes.plot(window.place(x), y, **style, label=f"Replicates, {label[:50]} ({ecdf.size:,})")
    grid = normal_grid(window, normal)
    cdf = normal_cdf(grid, normal["mean"], normal["sd"])
    axes.plot(window.place(grid), cdf, **canvas.DEFAULT, label="Default normal")
    title = f"SK distance between the two: {wording.distance(pair['sk'])}"
    axes.set(ylabel="Cumulative probability", title=title)
    window.apply(axes, "Value")
    canvas.legend_below(axes)
    return figure


def distances_plot(result: Json) -> Figure:
    """One bootstrap's distance from the default normal against the other's (Appendix Figure 1)."""
    figure = canvas.new_figure(None, 4.6, 4.4)
    axes, reach = figure.subplots(), 0.0
    for pair in result["comparisons"]:
        (left, right), (low, high) = pair["first"]["sk_interval"], pair["second"]["sk_interval"]
        box = Rectangle((left, low), right - left, high - low, facecolor="#00000010")
        box.set(edgecolor=canvas.GREY, linewidth=0.6)
        axes.add_patch(box)
        fill = canvas.INK if pair["distances_differ"] else "white"
        axes.plot(
            pair["first"]["sk"], pair["second"]["sk"], "o", color=canvas.INK, markerfacecolor=fill
        )
        reach = max(reach, 1.08 * right, 1.08 * high)
    axes.plot([0, reach], [0, reach], **canvas.DEFAULT)
    first, second = (f"Distance from the default normal, {text[:25]}" for text in result["labels"])
    axes.set(xlim=(0, reach), ylim=(0, reach), xlabel=first, ylabel=second, aspect="equal")
    return figure
