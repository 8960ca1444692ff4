"""Advice to authors, tagged as data editors tag it. None of it is ever required."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from bootdiag.render import advice, diagnosis
from bootdiag.render.diagnosis import Json
from bootdiag.stats import wording


@dataclass(frozen=True)
class Finding:
    """Something that an author can do, or should know."""

    tag: Literal["SUGGESTED", "NOTE"]
    subject: str
    message: str
    source: str | None = None
    """Where the input came from."""
    objects: Sequence[str] = ()
    """Every estimate that it concerns, where `subject` names only the first few."""


def of_objects(objects: Sequence[Json]) -> Iterator[Finding]:
    """The same advice is one finding. An estimate that is fine needs none."""
    names = diagnosis.titles(objects)
    for one in advice.advice(objects):
        if one.tone != "good":
            concerned = [objects[position] for position in one.positions]
            sources = dict.fromkeys(filter(None, (found.get("source") for found in concerned)))
            yield Finding(
                "SUGGESTED" if one.asks else "NOTE",
                advice.subject(one, names),
                one.message,
                wording.listed(list(sources)) or None,
                [names[position] for position in one.positions],
            )


def what_is_fine(objects: Sequence[Json]) -> list[str]:
    """The one line on the estimates to keep, if there are any."""
    names = diagnosis.titles(objects)
    fine = (one for one in advice.advice(objects) if one.tone == "good")
    return [f"{advice.subject(one, names)}: {one.message}" for one in fine]
