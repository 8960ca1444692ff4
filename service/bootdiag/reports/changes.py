"""What is new, gone or changed between two rounds of a paper."""

import dataclasses
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis
from bootdiag.render.table import Table
from bootdiag.reports.editor import Entry, in_order
from bootdiag.stats import wording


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
    action: str | None = None
    """The verdict's. Null for a remedy's own draws, on which reports give no advice."""
    source: str | None = dataclasses.field(default=None, compare=False)
    """Where it came from. A file that only moved is no change."""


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
    """Objects are matched by kind and name, and then by their figures, source and exhibit."""

    paper_id: str
    before: int
    after: int
    new: list[Change]
    gone: list[Change]
    changed: list[Change]
    unchanged: list[Change]


_MOST_EXTRA_DIGITS = 4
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
                names = (part.name for part in dataclasses.fields(State) if part.compare)
                fields = tuple(n for n in names if getattr(first[0], n) != getattr(second[0], n))
                fields += ("input",) * (first[1] != second[1])
                fate = "changed" if fields else "unchanged"
            found[fate].append(Change(*key, first and first[0], second and second[0], fields))
    return Changes(paper_id, before, after, *found.values())


def _by_name(entries: Iterable[Entry]) -> dict[tuple[str, str], list[_Item]]:
    found: dict[tuple[str, str], list[_Item]] = defaultdict(list)
    for entry in in_order(entries):
        kind = KINDS[entry.kind]
        section = kind.describe(entry.result) if entry.result else None
        if section and not entry.objects:
            state = State(section.headline, source=entry.source)
            found[kind.name, kind.title].append((state, entry.input_sha256))
        headline = section.headline if section and not kind.advises_on_draws else None
        for position, body in enumerate(entry.objects):
            state = State(
                finding=headline or diagnosis.verdict(body).words,
                exhibit=body["exhibit"],
                estimate=body["estimate"],
                se=body["se"],
                replicates=body["replicates"]["used"],
                sk=(body["default_normal"] or {}).get("sk"),
                recommendation=(body["recommendation"] or {}).get("report"),
                action=None if headline else (body["verdict"] or {}).get("action"),
                source=entry.source,
            )
            # Without an estimate, the state alone would not tell other replicates apart.
            draws = str(body["intervals"]["percentile"]) if body["shape_only"] else ""
            found[kind.name, body["name"] or f"Object {position + 1}"].append((state, draws))
    return found


def _paired(old: list[_Item], new: list[_Item]) -> Iterator[tuple[_Item | None, _Item | None]]:
    keys: tuple[Callable[[_Item], object], ...] = (
        lambda item: (item, item[0].source),
        lambda item: item,
        lambda item: (item[0].source, item[0].exhibit),
        lambda item: item[0].source or id(item),
        lambda item: item[0].exhibit,
        lambda item: None,
    )
    for key in keys:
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


def summary(found: Changes) -> str:
    """How many objects had each fate, as a sentence."""
    counts = [(len(getattr(found, fate)), fate) for fate in ("changed", "new", "gone", "unchanged")]
    said = [f"{amount:,} {fate}" for amount, fate in counts if amount]
    return f"Estimates: {wording.listed(said, 4)}." if said else "Neither round has a result."


def table(found: Changes) -> Table | None:
    """Each object that is changed, new or gone, with its values before and after."""
    if not (listed := [*found.changed, *found.new, *found.gone]):
        return None
    names = Counter(change.name for change in (*listed, *found.unchanged))
    return Table(
        f"What changed from round {found.before} to round {found.after}",
        ("Estimate", f"Round {found.before}", f"Round {found.after}"),
        [(_title(change, names[change.name] > 1), *_cells(change)) for change in listed],
        "Standard errors are in parentheses. The distance is that of the replicates from the "
        "normal curve of the estimate and its standard error.",
        labels=3,
    )


def _title(change: Change, is_shared: bool) -> str:
    state = change.after or change.before
    where = state and ", ".join(filter(None, (state.exhibit, state.source)))
    is_vague = is_shared or re.fullmatch(r"Object \d+", change.name)
    return f"{change.name} ({where})" if where and is_vague else change.name


def _cells(change: Change) -> tuple[str, str]:
    before, after = change.before, change.after
    cells = (
        _cell(before, after) if before else "Not sent",
        _cell(after, before) if after else "Gone",
    )
    return cells if cells[0] != cells[1] else (cells[0], f"{cells[1]}, from another input")


def _cell(state: State, other: State | None) -> str:
    """The estimate and the finding, and whatever else differs from the other round."""
    other, parts = other or state, []
    scale = min((abs(se) for se in (state.se, other.se) if se), default=None)
    if (estimate := state.estimate) is not None:
        se = f" ({_apart(state.se, other.se, scale)})" if state.se else ""
        is_lost = scale and 0 < abs(estimate) < scale / 100  # as when an outlier inflates the s.e.
        parts.append(_apart(estimate, other.estimate, None if is_lost else scale) + se)
    if state.replicates is not None and state.replicates != other.replicates:
        parts.append(wording.count(state.replicates, "replicate"))
    if state.sk is not None and state.sk != other.sk:
        parts.append(f"distance {_apart(state.sk, other.sk, 0.1)}")
    if state.exhibit != other.exhibit:
        parts.append(state.exhibit or "no exhibit")
    return ". ".join(filter(None, (", ".join(parts), state.finding)))


def _apart(value: float, other: float | None, scale: float | None) -> str:
    """The value, with as many digits as tell it from the other."""
    scale = max(scale or abs(value) or 1.0, 1e-300)
    for _ in range(_MOST_EXTRA_DIGITS):
        if other is None or other == value:
            break
        if wording.number(value, scale) == wording.number(other, scale):
            scale /= 10
    return wording.number(value, scale)
