"""What each result shows: the blocks and the plots of its page, from its JSON and its arrays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bootdiag.analyses.plots import object_plots
from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis, document
from bootdiag.render.document import Block, Headline, Paragraph
from bootdiag.render.table import Table
from bootdiag.reports.census.section import section as census_section
from bootdiag.stats import wording
from bootdiag.stats.arrays import standard_deviation
from bootdiag.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = {
    "NoisyDrawsEstimates": "noisy-draws",
    "QuasiBayesEstimates": "quasi-bayes",
    "WeakIvEstimates": "weak-iv",
    "BootstrapTests": "bootstrap-tests",
    "ImplicitBootstrap": "implicit-bootstrap",
    "IteratedBootstrap": "iterated-bootstrap",
}


@dataclass(frozen=True)
class View:
    """A result, ready to show."""

    blocks: list[Block]
    plots: Mapping[str, str]
    """Each one's caption by its name, with the main one first."""
    draw: Callable[..., "Figure"]
    """Takes a plot's name, and for the density a bandwidth."""
    hint: str = ""
    """Where other plots are to be had."""


def view(name: str, body: Json, result: Result) -> View:
    """The view of a result of the class with this name, whose JSON is `body`."""
    if name in _KINDS:
        return _of_kind(_KINDS[name], body, result)
    return _VIEWS[name](body, result)


def _of_kind(name: str, body: Json, result: Result) -> View:
    kind = KINDS[name]
    whole: Json = body | {"objects": []}
    return View(
        document.blocks(kind.describe(whole), whole),
        kind.plots(whole) if _has_arrays(result) else {},
        lambda plot: kind.figure(plot, whole, result._plotted()),
    )


def _has_arrays(result: Result) -> bool:
    """A copy made by `dataclasses.replace` has lost those that were kept."""
    return type(result)._plotted is not Result._plotted or bool(result._plotted())


def _of_object(body: Json, result: Result) -> View:
    def draw(plot: str, *bandwidth: float) -> "Figure":
        from bootdiag.render.plots.catalogue import PLOTS

        return PLOTS[plot](body, result._plotted()["replicates"], *bandwidth)

    names = object_plots(body) if _has_arrays(result) else ()
    ordered = sorted(names, key=lambda name: name != "density")
    return View(
        document.blocks(None, {"objects": [body]}),
        {name: diagnosis.PLOT_CAPTIONS[name] for name in ordered},
        draw,
        "" if "tv_map" in names or body["shape_only"] else " tv_map needs total_variation.",
    )


def _of_objects(body: Json, result: Any) -> View:
    kind = KINDS["diagnostics"]
    plots = dict(sorted(kind.plots(body).items(), key=lambda plot: plot[0] != "bands"))
    only = _of_object(body["objects"][0], result[0]) if len(result) == 1 else None

    def draw(plot: str, *bandwidth: float) -> "Figure":
        return (
            only.draw(plot, *bandwidth)
            if only and plot not in plots
            else kind.figure(plot, body, {})
        )

    read = body["input"]
    plain = read["format"] in {"arrays", "data frame"} and not read["notes"]
    shown = {name: part for name, part in body.items() if not (name == "input" and plain)}
    return View(
        document.blocks(None, shown),
        {**only.plots, **plots} if only else plots,
        draw,
        ""
        if only
        else " bands needs joint." * ("bands" not in plots)
        + " Each estimate has its own, as in result[0].plot().",
    )


def _of_comparison(body: Json, result: Result) -> View:
    return _of_kind("comparisons", {"labels": ["first", "second"], "comparisons": [body]}, result)


def _of_census(body: Json, result: Result) -> View:
    def draw(plot: str) -> "Figure":
        from bootdiag.reports.census.plots import census_plot

        return census_plot(plot, result._plotted()["rows"], body["threshold"])

    section = census_section(body)
    return View(document.of_section(section), section.plots if _has_arrays(result) else {}, draw)


def _of_regret(body: Json, result: Result) -> View:
    def draw(plot: str) -> "Figure":
        from bootdiag.library.plots import regret_plot

        return regret_plot(body)

    bound = wording.number(body["bound"], body["bound"])
    words = "The regret bound is empty" if body["empty"] else f"The regret bound is {bound}"
    parts = {"Distance": "distance", "Prior's part (zeta)": "zeta", "Density ratio (rho)": "rho"}
    parts |= {"Largest loss (lambda)": "loss_bound", "Bound": "bound"}
    rows = [[label, f"{body[part]:.3g}"] for label, part in parts.items()]
    table = Table("4 rho lambda (distance + zeta)", ["Part", "Value"], rows)
    return View(
        [Headline(words, "open" if body["empty"] else "good"), Paragraph(body["summary"]), table],
        {"bound": "The bound at each distance, and the largest loss, above which it is empty."},
        draw,
    )


def _of_replicates(body: Json, result: Any) -> View:
    """No verdict, since draws from a prior should get none."""

    def draw(plot: str) -> "Figure":
        from bootdiag.library.plots import replicates_plot

        return replicates_plot(finite, result.estimate)

    finite = result.replicates[np.isfinite(result.replicates)]
    drawn, failed = len(result.replicates), len(result.replicates) - len(finite)
    figures = {"Estimate": result.estimate}
    spread = standard_deviation(finite) if len(finite) > 1 else 0.0
    if len(finite) > 1:
        figures["S.d."] = spread
        figures |= {f"{q:.1%}": float(np.quantile(finite, q)) for q in (0.025, 0.5, 0.975)}
    cells = [wording.number(x, spread) if spread else wording.number(x) for x in figures.values()]
    caption = wording.count(drawn, "replicate") + f", of which {failed:,} failed" * bool(failed)
    return View(
        [
            Table(caption, list(figures), [cells], labels=0),
            *document.warnings(body),
            Paragraph("For the verdict on them, call this result's diagnose()."),
        ],
        {"histogram": "The replicates, and the estimate."} if len(finite) else {},
        draw,
    )


_VIEWS: dict[str, Callable[[Json, Any], View]] = {
    "Diagnosis": _of_object,
    "ShapeDiagnosis": _of_object,
    "Refusal": _of_object,
    "Diagnoses": _of_objects,
    "Comparison": _of_comparison,
    "Census": _of_census,
    "Regret": _of_regret,
    "Resampled": _of_replicates,
}
