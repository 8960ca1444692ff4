"""Plots of the two results that only the library returns by themselves."""

import numpy as np
from matplotlib.figure import Figure

from bootdiag.kinds.kind import Json
from bootdiag.render.plots import canvas
from bootdiag.render.plots.window import Window
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf


def replicates_plot(finite: Floats, estimate: float) -> Figure:
    """A histogram of the replicates' bulk."""
    window = Window.around(Ecdf.of(finite), [estimate], [])
    edges = window.place(window.grid(51))
    counts = np.histogram(window.place(finite), edges)[0]
    figure = canvas.new_figure(None, 5.4, 3.6)
    axes, off = figure.subplots(), len(finite) - int(counts.sum())
    label = "Replicates" + f" ({off:,} off the axis)" * bool(off)
    axes.stairs(counts, edges, fill=True, facecolor=canvas.BAND, edgecolor=canvas.GREY, label=label)
    axes.axvline(float(window.place(estimate)), **canvas.DEFAULT, label="Estimate")
    axes.set_ylabel("Draws")
    window.apply(axes, "Value")
    canvas.legend_below(axes, 2)
    return figure


def regret_plot(regret: Json) -> Figure:
    """The bound against the distance, as a share of the largest loss."""
    slope = 4 * regret["rho"]
    distances = np.array([0, min(1.0, 1.25 * max(regret["distance"], 1 / slope))])
    figure = canvas.new_figure(None, 5.4, 3.6)
    axes = figure.subplots()
    axes.plot(distances, slope * (distances + regret["zeta"]), **canvas.REPLICATES, label="Bound")
    axes.axhline(1, **canvas.DEFAULT, label="Largest loss")
    share, label = regret["bound"] / regret["loss_bound"], wording.distance(regret["distance"])
    axes.plot(regret["distance"], share, "o", color=canvas.BLUE, label=f"At {label}", clip_on=False)
    kind = "SK" if regret["distance_kind"] == "sk" else "Total variation"
    axes.set(xlabel=f"{kind} distance", ylabel="Share of the largest loss", xlim=distances)
    axes.set_ylim(bottom=0)
    canvas.legend_below(axes, 3)
    return figure
