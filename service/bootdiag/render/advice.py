"""What to do about several estimates: problems first, and the same advice once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from bootdiag.render import diagnosis, for_print
from bootdiag.render.diagnosis import Json, Tone
from bootdiag.render.table import Table
from bootdiag.stats import wording

_ONE_BY_ONE = 3  # so many to revise each get their own words; more share them, and get a table

_NO_PICKING = "The conclusion depends on the method: do not pick the one with stars."
_THE_FIRST = " (These figures are the first one's.)"
_SHAPES = {
    "pile_up": "piled up at one value",
    "steps": "in steps",
    "two_peaks": "in two peaks",
    "skew": "skewed",
    "heavy_tails": "heavy-tailed",
    "centre": "off centre",
    "scale": "on another scale",
}
_REMEDIES = {
    "weak-iv": "For an IV estimate see weak-iv, and for other moment models quasi-bayes.",
    "implicit-bootstrap": "For a parametric model, see implicit-bootstrap.",
    "resamples": "See resamples.",
}


@dataclass(frozen=True)
class Advice:
    """One thing to do or to know."""

    tone: Tone | None
    positions: Sequence[int]
    """The objects that it concerns."""
    message: str
    remedy: str | None = None
    """The kind of analysis that the message names."""
    asks: bool = False
    """Whether it asks the authors to change something."""
    topic: str | None = None
    """What heads it, where naming its objects again would add nothing."""


def explained(cause: Json) -> str:
    """What commonly lies behind a cause, and the remedy that fits it."""
    return f"{cause['explanation']} {_REMEDIES.get(cause['remedy'], '')}".strip()


def advice(objects: Sequence[Json]) -> list[Advice]:
    """All of it, the most urgent first."""
    groups = diagnosis.by_state(objects)
    found = [
        a
        for name, group in groups.items()
        if name != "keep"
        for a in _BY_STATE[name](objects, group)
    ]
    fine = _keep(objects, groups["keep"]) if "keep" in groups else ()
    return [*found, *_notes(objects), *fine]


def subject(one: Advice, names: Sequence[str]) -> str:
    """The estimates that it concerns. Those that are fine are only counted."""
    if one.topic:
        return one.topic
    if len(one.positions) == len(names) > _ONE_BY_ONE:
        return f"All {len(names):,}"
    if one.tone == "good" and len(one.positions) > _ONE_BY_ONE:
        return f"The other {len(one.positions):,}"
    return wording.listed([names[position] for position in one.positions], 5 if one.asks else 2)


def tables(objects: Sequence[Json], names: Sequence[str]) -> list[Table]:
    """The numbers to print, where there are too many for the advice's own words."""
    positions = diagnosis.by_state(objects).get("revise", [])
    if len(positions) <= _ONE_BY_ONE:
        return []
    named = [(names[position], objects[position]) for position in positions]
    rows = [
        [name, diagnosis.number(found, normal["mean"]), diagnosis.spread(normal["sd"])]
        for name, found in named
        if found["verdict"]["report"] == "closest_normal" and not found["shape_only"]
        for normal in [found["closest_normal"]]
    ]
    closest = Table("Closest normals to report", ["Name", "Mean", "S.d."], rows)
    return [*[closest] * bool(rows), *for_print.quantiles_tables(named)]


def _grouped(
    positions: Iterable[int], keys: Callable[[int], Iterable[str]]
) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for position in positions:
        for key in keys(position):
            groups.setdefault(key, []).append(position)
    return groups


def _by_cause(objects: Sequence[Json], positions: list[int]) -> Iterator[tuple[Json, list[int]]]:
    """The first object's account of each cause, with all the objects that have it."""
    causes = {
        i: {c["code"] + c["explanation"]: c for c in objects[i]["verdict"]["causes"]}
        for i in positions
    }
    for key, group in _grouped(positions, causes.__getitem__).items():
        yield causes[group[0]][key], group


def _check_input(objects: Sequence[Json], positions: list[int]) -> Iterator[Advice]:
    for cause, group in _by_cause(objects, positions):
        shown = cause["message"] + _THE_FIRST * (len(group) > 1)
        yield Advice(
            "poor", group, f"Check the input. {shown} {explained(cause)}", cause["remedy"], True
        )


def _revise(objects: Sequence[Json], positions: list[int]) -> Iterator[Advice]:
    verdicts = {position: objects[position]["verdict"] for position in positions}
    few = len(positions) <= _ONE_BY_ONE
    torn = [i for i in positions if verdicts[i]["conclusion"] == "depends_on_method"]
    if few:
        for position, judged in verdicts.items():
            said = [judged["advice"], _NO_PICKING * (position in torn), _shape(judged["causes"])]
            yield Advice("poor", [position], " ".join(filter(None, said)), asks=True)
    else:
        for headline, group in _grouped(positions, lambda i: [verdicts[i]["headline"]]).items():
            what = headline.removeprefix("Revise: ")
            what += ": report the percentile interval" * objects[group[0]]["shape_only"]
            yield Advice("poor", group, f"{what[0].upper()}{what[1:]}.", asks=True)
        if torn:
            yield Advice("poor", torn, _NO_PICKING)
    for cause, group in _by_cause(objects, positions):
        if few:
            topic = f"Why {_SHAPES[cause['code']]}"
            yield Advice(None, group, explained(cause), cause["remedy"], topic=topic)
        else:
            yield Advice(None, group, f"{_shape([cause])} {explained(cause)}", cause["remedy"])


def _shape(causes: Sequence[Json]) -> str:
    words = wording.listed([_SHAPES[cause["code"]] for cause in causes], len(_SHAPES))
    return f"The replicates are {words}." if causes else ""


def _draw_more(objects: Sequence[Json], positions: list[int]) -> Iterator[Advice]:
    def target(position: int) -> list[str]:
        noun = "effective draw" if _is_chain(found := objects[position]) else "replicate"
        return [wording.count(found["verdict"]["replicates_target"], noun)]

    for amount, group in _grouped(positions, target).items():
        torn = sum(objects[i]["verdict"]["conclusion"] == "borderline" for i in group)
        doubts = ["fit"] * (torn < len(group)) + ["conclusion"] * bool(torn)
        message = f"Draw {amount}: these are too few to settle the {' or the '.join(doubts)}."
        yield Advice("open", group, message, asks=True)


def _refused(objects: Sequence[Json], positions: list[int]) -> Iterator[Advice]:
    groups = _grouped(positions, lambda i: [objects[i]["error"]["message"]])
    if len(groups) > _ONE_BY_ONE:
        groups = _grouped(positions, lambda i: [objects[i]["error"]["code"]])
    for group in groups.values():
        said = _example([diagnosis.summary(objects[position]) for position in group])
        yield Advice("refused", group, f"Not checked. {said}")


def _shape_only(objects: Sequence[Json], positions: list[int]) -> Iterator[Advice]:
    sure = all(objects[i]["verdict"]["fit"] != "unsettled" for i in positions)
    yield Advice(
        "open",
        positions,
        f"A normal curve {'fits' if sure else 'may fit'} the replicates. The estimate and "
        "standard error were not checked: send them for that.",
    )


def _keep(objects: Sequence[Json], positions: list[int]) -> Iterator[Advice]:
    verdicts = {position: objects[position]["verdict"] for position in positions}
    if torn := [i for i in positions if verdicts[i]["conclusion"] == "borderline"]:
        yield Advice(
            "open", torn, "Call the test borderline: another seed could change it.", asks=True
        )
    message = "Keep the estimate and standard error."
    if unsure := [
        judged["sk_upper"] for judged in verdicts.values() if judged["fit"] == "unsettled"
    ]:
        whom = "The" if len(unsure) == len(positions) else f"For {len(unsure):,} of them, the"
        message += (
            f" {whom} replicates are too few to rule out that the normal curve misstates a "
            f"probability by {wording.distance(max(unsure))}."
        )
    yield Advice("good", positions, message)


def _notes(objects: Sequence[Json]) -> Iterator[Advice]:
    """Warnings, chains, and draws of another kind: each once."""

    def said(found: Json) -> dict[str, str]:
        notes = {warning["code"]: warning["message"] for warning in diagnosis.warnings(found)}
        if found["verdict"] and _is_chain(found):
            notes["chain"] = (
                "Each draw depends on the last, as in a Markov chain, so the verdict counts them "
                f"as {wording.count(found['verdict']['effective_replicates'], 'effective draw')}."
            )
        return notes | {f"drawn {found['draw_type']}": how for how in diagnosis.how_drawn(found)}

    notes = list(map(said, objects))
    for code, group in _grouped(range(len(objects)), notes.__getitem__).items():
        messages = [notes[position][code] for position in group]
        yield Advice(None, group, _example(messages))


def _example(messages: Sequence[str]) -> str:
    """One message for all, though they may differ in their figures."""
    return messages[0] if len(set(messages)) == 1 else messages[0] + _THE_FIRST


def _is_chain(found: Json) -> bool:
    return bool(found["verdict"]["effective_replicates"] < found["replicates"]["used"])


_BY_STATE = {
    "check_input": _check_input,
    "revise": _revise,
    "draw_more": _draw_more,
    "refused": _refused,
    "shape_only": _shape_only,
}
