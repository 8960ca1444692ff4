"""Every plot of one diagnosed object, by name."""

from collections.abc import Callable

from matplotlib.figure import Figure

from bootdiag.render.plots import details, maps, normality

PLOTS: dict[str, Callable[..., Figure]] = {
    "pp": normality.pp_plot,
    "cdf": normality.cdf_plot,
    "density": details.density_plot,
    "intervals": details.intervals_plot,
    "crossings": details.crossings_plot,
    "map": maps.sk_map,
    "tv_map": maps.tv_map,
}
