"""What is new, gone or changed between two rounds of a paper."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis
from bootdiag.reports.editor import Entry, in_order


@dataclass(frozen=True)
class State:
    """An object in one round. Of an analysis that has no objects, only the finding is known."""

    finding: str
    exhibit: str | None = None
    estimate: float | None = None
    se: float | None = None
    replicates: int | None = None
    sk: float | None = None
    recommendation: str | None = None


@dataclass(frozen=True)
class Change:
    """One object across the two rounds."""

    kind: str
    name: str
    before: State | None
    after: State | None
    fields: tuple[str, ...]
    """What differs."""


@dataclass(frozen=True)
class Changes:
    """Objects are matched by kind and name, and among equal names by their figures and exhibit."""

    paper_id: str
    before: int
    after: int
    new: list[Change]
    gone: list[Change]
    changed: list[Change]
    unchanged: list[Change]


_Item = tuple[State, str]
_Fate = Literal["new", "gone", "changed", "unchanged"]


def changes(
    paper_id: str, before: int, after: int, earlier: Iterable[Entry], later: Iterable[Entry]
) -> Changes:
    """The comparison."""
    old, new = _by_name(earlier), _by_name(later)
    found: dict[_Fate, list[Change]] = {"new": [], "gone": [], "changed": [], "unchanged": []}
    for key in {**new, **old}:
        for first, second in _paired(old.get(key, []), new.get(key, [])):
            fields: tuple[str, ...] = ()
            fate: _Fate = "new" if first is None else "gone"
            if first and second:
                names = (part.name for part in dataclasses.fields(State))
                fields = tuple(n for n in names if getattr(first[0], n) != getattr(second[0], n))
                fields += ("input",) * (first[1] != second[1])
                fate = "changed" if fields else "unchanged"
            found[fate].append(Change(*key, first and first[0], second and second[0], fields))
    return Changes(paper_id, before, after, *found.values())


def _by_name(entries: Iterable[Entry]) -> dict[tuple[str, str], list[_Item]]:
    found: dict[tuple[str, str], list[_Item]] = defaultdict(list)
    for entry in in_order(entries):
        kind = KINDS[entry.kind]
        if entry.result and not entry.objects and (section := kind.describe(entry.result)):
            found[kind.name, kind.title].append((State(section.headline), entry.input_sha256))
        for position, body in enumerate(entry.objects):
            state = State(
                finding=diagnosis.verdict(body).words,
                exhibit=body["exhibit"],
                estimate=body["estimate"],
                se=body["se"],
                replicates=body["replicates"]["used"],
                sk=(body["default_normal"] or {}).get("sk"),
                recommendation=(body["recommendation"] or {}).get("report"),
            )
            found[kind.name, diagnosis.label(body, position)].append((state, ""))
    return found


def _paired(old: list[_Item], new: list[_Item]) -> Iterator[tuple[_Item | None, _Item | None]]:
    for key in (lambda item: item, lambda item: item[0].exhibit, lambda item: None):
        waiting = defaultdict(list)
        for item in new:
            waiting[key(item)].append(item)
        unmatched = []
        for item in old:
            if waiting[key(item)]:
                yield item, waiting[key(item)].pop(0)
            else:
                unmatched.append(item)
        old, new = unmatched, [item for items in waiting.values() for item in items]
    yield from ((item, None) for item in old)
    yield from ((None, item) for item in new)
