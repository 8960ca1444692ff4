"""The distance from the replicates, over the means and standard deviations of normals."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from scipy.special import ndtr

from bootdiag.render.plots import canvas
from bootdiag.render.plots.normality import Json, plot_title
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.smoothing import smoothed
from bootdiag.stats.normality.total_variation import MOST_POINTS, standardised

_SIDE = 61
_MOST_STEPS = 1500  # so the map's distances are within 0.002
_LEVELS = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1)


def sk_map(diagnosis: Json, replicates: Floats) -> Figure:
    """The SK distance."""
    ecdf = Ecdf.of(replicates)
    kept = np.unique(ecdf.upto.searchsorted(np.linspace(0, 1, _MOST_STEPS)))

    def distances(means: Floats, sd: float) -> Floats:
        with np.errstate(over="ignore"):
            cdf = ndtr((ecdf.values[kept] - means[:, None]) / sd)
        return np.asarray(
            (ecdf.upto[kept] - cdf).max(axis=1) + (cdf - ecdf.below[kept]).max(axis=1)
        )

    return _map(diagnosis, diagnosis["closest_normal"], distances, "SK distance")


def tv_map(diagnosis: Json, replicates: Floats) -> Figure:
    """The total variation distance from the smoothed replicates, before its bias correction."""
    ecdf, tv = Ecdf.of(replicates), diagnosis["total_variation"]
    estimate, se = diagnosis["estimate"], diagnosis["se"]
    curve = smoothed(standardised(ecdf, estimate, se), ecdf.size, tv["bandwidth"], MOST_POINTS)

    def distances(means: Floats, sd: float) -> Floats:
        assert curve is not None
        return np.array([curve.distance((mean - estimate) / se, sd / se) for mean in means])

    return _map(diagnosis, tv["closest_normal"], distances, "Total variation")


def _map(
    diagnosis: Json, closest: Json | None, distances: Callable[[Floats, float], Floats], name: str
) -> Figure:
    default = diagnosis["default_normal"]
    best = closest or default
    low, high = sorted((best["mean"], default["mean"]))
    window = Window.padded(low - 1.5 * best["sd"], high + 1.5 * best["sd"])
    ratio = float(np.clip(default["sd"] / best["sd"], 1 / 20, 20))
    ratios = np.geomspace(min(ratio, 1) / 2.5, max(ratio, 1) * 2.5, _SIDE)
    means = window.grid(_SIDE)
    surface = np.clip([distances(means, best["sd"] * factor) for factor in ratios], 0, 1)
    figure = canvas.new_figure(plot_title(diagnosis), 5.4, 5.6)
    axes, profile = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    x, greys = window.place(means), [str(grey) for grey in np.linspace(1, 0.5, len(_LEVELS) - 1)]
    filled = axes.contourf(x, ratios, surface, levels=_LEVELS, colors=greys)
    figure.colorbar(filled, ax=axes, label=name, ticks=_LEVELS, format="%g")
    if surface.min() < diagnosis["threshold"] < surface.max():
        axes.contour(
            x, ratios, surface, [diagnosis["threshold"]], colors=canvas.INK, linewidths=0.9
        )
        axes.plot([], [], color=canvas.INK, linewidth=0.9, label="Threshold")
    marks = [
        ("Default normal", default, "s", canvas.RED),
        ("Closest normal", closest, "o", canvas.BLUE),
    ]
    for label, normal, marker, colour in marks:
        if normal:
            height = normal["sd"] / best["sd"]
            label += "" if ratios[0] <= height <= ratios[-1] else " (off the map)"
            height = np.clip(height, ratios[0], ratios[-1])
            axes.plot(
                window.place(normal["mean"]),
                height,
                marker,
                color=colour,
                label=label,
                clip_on=False,
            )
    axes.set(yscale="log", ylabel=f"S.d., in multiples of {wording.number(best['sd'], best['sd'])}")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    profile.plot(x, surface.min(axis=0), **canvas.REPLICATES)
    profile.axhline(diagnosis["threshold"], **canvas.GUIDE)
    profile.set(ylabel="At the best s.d.", ylim=(0, None))
    window.apply(profile, "Mean")
    figure.legend(loc="outside lower center", ncols=3, handlelength=1.2, columnspacing=1)
    return figure
