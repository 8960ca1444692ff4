"""The words and tables of the census."""

from collections.abc import Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording

Json = Mapping[str, Any]

_PLOTS = {
    "distances": "The distance from the default normal, and from the closest normal.",
    "ratios": "The closest normal's mean and standard deviation, relative to those reported.",
    "quantile_distances": "The distance from the normal that matches the central 95%.",
    "total_variation": "The estimated total variation distance from the default normal.",
    "crossings": "The fewest crossings of the two densities that the replicates allow.",
}
_VERDICTS = {
    "check_input": "Check the input",
    "revise": "Revise",
    "draw_more": "Draw more replicates",
    "keep": "Keep",
    "holds": "The conclusion holds",
    "borderline": "The conclusion is borderline",
    "depends_on_method": "The conclusion depends on the method",
}
_SK = (
    "SK is the signed Kolmogorov distance: the most that a normal and the replicates disagree "
    "about the probability of an interval. The default normal has the estimate and standard error."
)


def section(census: Json) -> Section:
    """The summary across papers."""
    if not census["objects"]:
        return Section("No estimates yet", ["The census covers estimates that have a paper ID."])
    above, sure, limit = (
        census["above_threshold"],
        census["conclusively_above"],
        census["threshold"],
    )
    tallies = {
        f"Default normal: SK above {limit:g}": above["default_normal"],
        "Default normal: conclusively above": sure["default_normal"],
        f"Closest normal: SK above {limit:g}": above["closest_normal"],
        "Closest normal: conclusively above": sure["closest_normal"],
        f"Quantile normal: SK above {limit:g}": above["quantile_normal"],
        f"Total variation above {limit:g}": census["total_variation_above"],
        "Closest mean more than 10% from the estimate": census["closest_mean_differs"],
        "Closest s.d. more than 10% from the standard error": census["closest_sd_differs"],
        "Bias-corrected interval holds under 80%": census["bias_corrected_holds_under_80"],
    }
    verdicts = {
        _VERDICTS[code]: t
        for part in ("actions", "conclusions")
        for code, t in census[part].items()
    }
    note = (
        "Each estimate is weighted by one over the number of estimates in its paper. The draws of "
        "a remedy count too. Replicates that came without an estimate do not."
    )
    lead = (
        f"Of {wording.count(census['objects'], 'estimate')} in "
        f"{wording.count(census['papers'], 'paper')}, a weighted {_share(above['default_normal'])} "
        f"are further than {limit:g} from the normal that readers picture, and "
        f"{_share(sure['default_normal'])} conclusively so. With the closest normal, "
        f"{_share(above['closest_normal'])} are. The verdict is to revise "
        f"{census['actions']['revise']['objects']:,}, and the conclusion depends on the method for "
        f"{census['conclusions']['depends_on_method']['objects']:,}."
    )
    crossings = [[turns, f"{amount:,}"] for turns, amount in census["crossings"].items()]
    has_tv = census["total_variation_above"]["of"]
    return Section(
        headline="The normal approximation across papers",
        paragraphs=[lead],
        tables=[
            _table("bootdiag's verdicts", verdicts, note),
            _table("Andrews and Shapiro's measures", tallies, _SK),
            Table("Fewest crossings", ["Crossings", "Estimates"], crossings),
        ],
        plots={name: text for name, text in _PLOTS.items() if has_tv or name != "total_variation"},
    )


def _table(caption: str, tallies: Mapping[str, Json], note: str) -> Table:
    known = ((name, tally) for name, tally in tallies.items() if tally["of"])
    rows = [[name, _share(t), f"{t['objects']:,} of {t['of']:,}"] for name, t in known]
    return Table(caption, ["Finding", "Weighted share", "Estimates"], rows, note)


def _share(tally: Json) -> str:
    return wording.percent(tally["share"])
