"""Which columns of a table say what a row is a draw of, and which say what draw it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootdiag.readers.frame import Column, Source, listing
from bootdiag.readers.layouts.factors import Factor
from bootdiag.readers.layouts.grouping import Grouping, asked_keys
from bootdiag.readers.layouts.roles import (
    ESTIMATE_NAMES,
    KEY_NAMES,
    OBJECT_NAMES,
    VALUE_NAMES,
    counts_draws,
    folded,
    is_key_name,
    is_whole,
    numbers_draws,
    title,
)
from bootdiag.stats.arrays import Floats, is_sorted
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_BATCHES = re.compile(r"(?:batch|job|worker|thread|core|node|task|chunk|seed)(?:id|no|num)?")
_STATUS = re.compile(r".*(?:status|converge|message|warning|success|fail|exitflag).*|ok|errors?")
_FLAGS = {"", "true", "false", "yes", "no"}
_POOL = "or set by to none if all the rows are draws of the same estimates"


def grouping(columns: Sequence[Column], source: Source) -> Grouping:
    """The keys of a long table. A wide one has none."""
    factors = {i: Factor.of(column) for i, column in enumerate(columns)}
    asked = asked_keys(source.by, columns)
    found = Grouping(asked, [], {i: f for i, f in factors.items() if f.repeats or i in asked})
    search = _Search(columns, found, source)
    search.named_numbering()
    if source.by:
        return found
    search.evident_keys()
    search.unnamed_numbering()
    search.keys_that_tell_draws_apart()
    search.check_nothing_is_pooled()
    found.keys.sort()
    return found


@dataclass
class _Search:
    """Fills in a grouping, from the firmest evidence to the weakest."""

    columns: Sequence[Column]
    found: Grouping
    source: Source

    def named_numbering(self) -> None:
        """The draw's number by its name, and the chains or batches within which it restarts."""
        factors, names = self.found.factors, [folded(column.name) for column in self.columns]
        free = [i for i in self._free() if self._may_number(i)]
        sure = [i for i in free if numbers_draws(names[i]) and factors[i].levels > 1]
        likely = [
            i
            for i in free
            if factors[i].levels >= FEWEST_REPLICATES
            and (counts_draws(names[i]) or (names[i] in {"b", "r"} and factors[i].is_even))
        ]
        if not sure:  # beside a draw's number that never repeats, an id is a unit's
            likely = (
                []
                if any(numbers_draws(c.name) and is_whole(c.numbers) for c in self.columns)
                else likely
            )
        if sure or likely:
            self.found.numbering.append(max(sure or likely, key=lambda i: factors[i].levels))
        for i in self._free():
            is_batch = not self.columns[i].is_text and (i in sure or _BATCHES.fullmatch(names[i]))
            if names[i] in {"chain", "chainid"} or (
                is_batch and i in free and not self._separates(factors[i])
            ):
                self.found.numbering.append(i)

    def evident_keys(self) -> None:
        """Labels, and numbers that are named or laid out as keys."""
        for i in sorted(self._free(), key=self._rank):
            if self._is_key(i) or self._is_key_within_objects(i):
                self._add(i)

    def unnamed_numbering(self) -> None:
        """Among keys that are plain counts, the one that counts the draws."""
        found = self.found
        counts = [i for i in found.keys if self._rank(i) > 2 and self._counts_up(i)]
        if found.numbering or not counts:
            return
        counts.sort(key=lambda i: -found.factors[i].levels)
        longest = found.factors[counts[0]]
        if len(found.keys) == 1:
            size = np.median(longest.sizes)
            if size >= FEWEST_REPLICATES and (size > longest.levels or self._separates(longest)):
                return
        elif np.median(found.crossed(found.keys).sizes) >= FEWEST_REPLICATES:
            return
        elif counts[1:] and longest.levels < 3 * found.factors[counts[1]].levels:
            raise self.source.refusal(
                "ambiguous",
                f"It is unclear which of {self._titles(counts)} numbers the draws. Set by to the "
                "columns that say what a row is a draw of.",
            )
        found.keys.remove(counts[0])
        found.numbering.append(counts[0])

    def keys_that_tell_draws_apart(self) -> None:
        """Where a draw still has several rows, the columns that give each row its own key."""
        found = self.found
        if not found.numbering or (draws := found.crossed(found.keys + found.numbering)).is_unique:
            return
        few = [i for i in self._free() if 1 < found.factors[i].levels <= 2 * draws.sizes.max()]
        few.sort(key=self._rank)
        for places in (*([i] for i in few), [i for i in few if found.factors[i].is_even]):
            if places and draws.crossed(found.factors[i] for i in places).is_unique:
                for i in places:
                    self._add(i)
                return

    def check_nothing_is_pooled(self) -> None:
        """Refuse rows that would be taken as draws of one thing, and may not be."""
        found = self.found
        if found.numbering and not (draws := found.crossed(found.keys + found.numbering)).is_unique:
            runs = draws.occurrence()
            if self._separates(runs) or (draws.in_blocks and draws.repeats and not found.keys):
                raise self.source.refusal(
                    "ambiguous",
                    f"There are several runs of replicates, as {self._titles(found.numbering[:1])} "
                    "repeats, and no column tells them apart. Add one that names each row's "
                    f"object, {_POOL}.",
                )
        if found.numbering and draws.is_unique:
            return
        for i in self._free():
            factor = found.factors[i]
            if factor.levels < 2 or factor.sizes.min() < FEWEST_REPLICATES:
                continue
            is_flag = {x.lower() for x in self.columns[i].as_labels()} <= {*_FLAGS, "0", "1"}
            is_even = not np.ptp(factor.sizes) or (factor.is_even and not is_flag)
            is_balanced = len(self.columns) < 5 and is_even
            is_suspect = is_balanced or is_key_name(self.columns[i].name)
            if not is_suspect or not self._values(without=i) or self._is_measured(i):
                continue
            if self._refines(i) and self._separates(factor, without=i):
                raise self.source.refusal(
                    "ambiguous",
                    f"There may be several runs of replicates, as {self._titles([i])} shows. Set "
                    f"by to {self._titles([*found.keys, i])} if so, {_POOL}.",
                )

    def _is_key(self, place: int) -> bool:
        column, factor = self.columns[place], self.found.factors[place]
        name = folded(column.name)
        if name == "object":
            return True
        if _STATUS.fullmatch(name):
            return False
        if column.is_text and _holds_remarks(column.as_labels()):
            return False
        if column.is_text and not {x.lower() for x in set(column.as_labels())} <= _FLAGS:
            has_header = any(other.name for other in self.columns)
            return factor.levels > 1 or name in OBJECT_NAMES or not has_header
        if len(column) <= len(self.columns) or not self._values(without=place):
            return False
        is_named = self._rank(place) <= 2
        if factor.levels == 1:
            return is_named and any(folded(c.name) in VALUE_NAMES for c in self.columns)
        if not is_named and self._is_measured(place):
            return False
        if factor.in_blocks and factor.sizes.min() >= FEWEST_REPLICATES:
            all_sorted = all(is_sorted(x[np.isfinite(x)]) for x in self._values(without=place))
            return is_named or (not all_sorted and (factor.levels > 2 or factor.is_even))
        is_balanced = factor.chance_of_balance < 1e-3
        if is_named and factor.is_even and factor.sizes.min() >= FEWEST_REPLICATES:
            is_balanced |= self._separates(factor, without=place) or not np.ptp(factor.sizes)
        return is_balanced or factor.is_patterned

    def _is_key_within_objects(self, place: int) -> bool:
        """Objects may have different horizons, say, so that the whole column shows no pattern."""
        found = self.found
        if not found.keys or _STATUS.fullmatch(folded(self.columns[place].name)):
            return False
        if not self._values(without=place) or self._is_measured(place):
            return False
        codes = found.factors[place].codes
        groups = found.crossed(found.keys).members()[:20]
        parts = (Factor(np.unique(codes[rows], return_inverse=True)[1]) for rows in groups)
        varying = [part for part in parts if part.levels > 1]
        return bool(varying) and all(
            part.sizes.min() >= FEWEST_REPLICATES and part.is_patterned for part in varying
        )

    def _is_measured(self, place: int) -> bool:
        """Whether it repeats only because whole draws do, as when workers share a seed."""
        numbers, factor = self.columns[place].numbers, self.found.factors[place]
        if numbers is None:
            return False
        if all(map(factor.is_constant, self._values(without=place))):
            return True
        steps = np.diff(np.unique(numbers[np.isfinite(numbers)])).round(9)
        return not is_whole(numbers) and len(np.unique(steps)) > max(10, len(steps) / 2)

    def _rank(self, place: int) -> int:
        """How well a column would name the objects, where several divide the rows alike."""
        name = folded(self.columns[place].name)
        if name in OBJECT_NAMES and (name != "coefficient" or self.columns[place].is_text):
            return OBJECT_NAMES.index(name) - len(OBJECT_NAMES)
        if self.columns[place].is_text:
            return 1
        if KEY_NAMES.fullmatch(name):
            return 2
        return 3 if is_whole(self.columns[place].numbers) and name not in ESTIMATE_NAMES else 4

    def _add(self, place: int) -> None:
        if self._refines(place):
            keys = self.found.keys
            keys[:] = [*(i for i in keys if self.found.factors[i].levels > 1), place]

    def _refines(self, place: int) -> bool:
        keys, crossed = self.found.keys, self.found.crossed
        if not keys:
            return True
        return crossed([*keys, place]).levels > crossed(keys).levels

    def _free(self) -> list[int]:
        return [i for i in self.found.factors if i not in self.found.keys + self.found.numbering]

    def _may_number(self, place: int) -> bool:
        """A column called `replicate` or `boot` may also hold the values."""
        column = self.columns[place]
        if column.numbers is None:
            return True
        others = (c for i, c in enumerate(self.columns) if i != place and not c.is_text)
        return is_whole(column.numbers) and any(
            not KEY_NAMES.fullmatch(folded(c.name)) or not is_whole(c.numbers) for c in others
        )

    def _counts_up(self, place: int) -> bool:
        numbers, levels = self.columns[place].numbers, self.found.factors[place].levels
        if numbers is None or not is_whole(numbers) or levels < FEWEST_REPLICATES:
            return False
        return bool(0 <= numbers.min() <= 0.1 * levels + 1 and np.ptp(numbers) < 1.5 * levels)

    def _values(self, without: int = -1) -> list[Floats]:
        """A few of the columns that hold measurements."""
        used = {without, *self.found.keys, *self.found.numbering}
        others = [
            column.numbers
            for i, column in enumerate(self.columns[:50])
            if i not in used and column.numbers is not None and not counts_draws(column.name)
        ]
        return ([values for values in others if not is_whole(values)] or others)[:8]

    def _separates(self, factor: Factor, without: int = -1) -> bool:
        """Whether the groups' values differ, within the objects that are known so far."""
        keys = [i for i in self.found.keys if self.found.factors[i] is not factor]
        objects = (
            self.found.crossed(keys).members()[:20] if keys else [np.arange(len(factor.codes))]
        )
        return any(
            Factor(factor.codes[rows]).separates(values[rows])
            for values in self._values(without)
            for rows in objects
        )

    def _titles(self, places: Sequence[int]) -> str:
        return listing(title(self.columns[i], i) for i in places)


def _holds_remarks(labels: Sequence[str]) -> bool:
    """Whether few rows have any text. The label of a block would start in the first row."""
    return not labels[0] and 10 * sum(map(bool, labels)) < len(labels)
