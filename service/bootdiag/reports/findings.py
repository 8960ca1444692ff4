"""Advice to authors, tagged as data editors tag it. None of it is ever required."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

from bootdiag.render import advice, diagnosis
from bootdiag.render.diagnosis import Json
from bootdiag.stats import wording

_MOST_NAMED = 4
_GUESSED = "This rests on a guess about which files hold draws and estimates."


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
    about: Literal["manuscript", "deposit"] = "manuscript"
    """Which of the two the authors would change."""
    sources: Sequence[str] = ()
    """Every file or line that it concerns, where `source` names only the first few."""


def of_objects(objects: Sequence[Json], guessed: Set[str] = frozenset()) -> Iterator[Finding]:
    """The same advice is one finding. An estimate that is fine needs none.

    A finding may be copied into a list of its own, so it says if a source of it was `guessed`.
    """
    names = diagnosis.titles(objects)
    placed = with_sources(objects)
    for one in advice.advice(objects):
        if one.tone != "good":
            concerned = [objects[position] for position in one.positions]
            sources = dict.fromkeys(filter(None, (found["path"] for found in concerned)))
            yield Finding(
                "SUGGESTED" if one.asks else "NOTE",
                _across_files(one, placed) if len(sources) > 1 else advice.subject(one, names),
                one.message + f" {_GUESSED}" * (one.asks and not guessed.isdisjoint(sources)),
                wording.listed(list(sources)) or None,
                [names[position] for position in one.positions],
                sources=list(sources),
            )


def _across_files(one: advice.Advice, names: Sequence[str]) -> str:
    """Names with their files are long, so of many only one is given."""
    if one.topic or not _MOST_NAMED < len(one.positions) < len(names):
        return advice.subject(one, names)
    return wording.listed([names[position] for position in one.positions], 1)


def with_sources(objects: Sequence[Json]) -> list[str]:
    """Their titles. Among estimates from several files, each says which is its own."""
    names = diagnosis.titles(objects)
    if len({found["source"] for found in objects} - {None}) < 2:
        return names
    return list(map(_with_source, names, objects))


def _with_source(name: str, found: Json) -> str:
    source = found["source"]
    is_told = not source or found.get("exhibit") or PurePosixPath(source).stem in name
    return name if is_told else f"{name} ({source})"


def what_is_fine(objects: Sequence[Json]) -> list[str]:
    """The one line on the estimates to keep, if there are any."""
    names = diagnosis.titles(objects)
    fine = (one for one in advice.advice(objects) if one.tone == "good")
    return [f"{advice.subject(one, names)}: {one.message}" for one in fine]
