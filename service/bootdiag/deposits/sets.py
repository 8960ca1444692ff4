"""Which of a deposit's files hold draws, and where their estimates are.

A file is known to hold draws if it says so itself, or is one of a pair named so. Any
other is a guess. That takes a reason to think so, from its name or from the code that writes it,
and numbers that look like draws.
"""

import fnmatch
import functools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from bootdiag.deposits import content, hints, names
from bootdiag.deposits.code.bootstraps import Bootstrap
from bootdiag.deposits.content import Look
from bootdiag.deposits.manifest import Item
from bootdiag.deposits.tree import Tree
from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.frame import SeveralError
from bootdiag.stats import wording

T = TypeVar("T")
_SHAPE_ONLY = {"shape_only": True}
_MOST_VARIABLES = 24
_MOST_ALIKE = 100
_NO_DRAWS = {
    *("empty", "no_numbers", "no_rows", "not_a_number", "not_replicates"),
    *("too_few_replicates", "no_variation"),
}


class Guard(Protocol):
    """Runs a reader where a hostile file can do no harm."""

    def __call__(self, read: Callable[[], T], field: str) -> T: ...


def is_written_by(name: str, bootstrap: Bootstrap) -> bool:
    """Whether the code writes its draws to a file of this name, in any format."""
    own = names.stem(name).casefold()
    patterns = (names.stem(pattern).casefold().replace("[", "[[]") for pattern in bootstrap.writes)
    return any(fnmatch.fnmatchcase(own, pattern) for pattern in patterns if pattern.count("*") < 12)


@dataclass
class Search:
    """The search among the files that no manifest lists."""

    tree: Tree
    candidates: Sequence[str]
    bootstraps: Sequence[Bootstrap]
    has_code: bool
    limits: Limits
    guard: Guard
    unread: dict[str, str] = field(default_factory=dict)
    """Files that seem to hold draws, and why they could not be read."""

    def __post_init__(self) -> None:
        data = [name for name in self.candidates if names.is_data(name) or name in self.tree.named]
        self._data = set(data)
        self._pairs = names.named_pairs(data)
        self._paired = set(self._pairs.values())
        self._partners = names.Partners(data)
        self._writers = [found for found in self.bootstraps if found.writes]
        self._counts = {found.replicates for found in self.bootstraps}
        self._holders = {name for found in self.bootstraps for name in found.outlet.holders}
        self._families = Counter(map(names.family, data))
        self._are_rounds: dict[str, bool] = {}

    def items(self, name: str) -> list[Item]:
        """The sets of draws in a file."""
        if name in self._paired or not (name in self._data or names.is_closed(name)):
            return []
        written = any(is_written_by(name, found) for found in self._writers)
        stem = names.stem(name)
        is_likely = written or (names.says_bootstrap(stem) and not names.says_other(stem))
        if name not in self._data:
            if is_likely:
                self.unread[name] = "Its format is not read. Save the draws as CSV."
            return []
        own = self._with_own_estimates(name)
        if partner := self._pairs.get(name):
            return [self._named_pair(name, partner, own)]
        if own and own.known_by == "content":
            return [own]
        if is_likely and self._is_one_round(name):
            self.unread[name] = (
                "Each seems to hold one round of a bootstrap. Join them in one file."
            )
            return []
        try:
            return list(self._guesses(name, own, written=written, is_likely=is_likely))
        except InputError as error:
            is_log = name.lower().endswith((".out", ".txt")) and not written
            is_too_large = error.faults[0].code in {"too_large", "over_limit"}
            if is_likely and (is_too_large or not (is_log or error.faults[0].code in _NO_DRAWS)):
                self.unread[name] = wording.clipped(error.faults[0].message, 300)
            return []

    def _is_one_round(self, name: str) -> bool:
        """Whether it is one of as many numbered files as a bootstrap has rounds.

        Very many are taken so too, unless the first of them has a row for each round.
        """
        size = self._families[family := names.family(name)]
        if size >= content.FEWEST_DRAWS and self._is_counted(size):
            return True
        if size >= _MOST_ALIKE and family not in self._are_rounds:
            seen = self._tried({"replicates": name}, _SHAPE_ONLY)
            self._are_rounds[family] = not (seen and self._is_counted(seen.draws))
        return self._are_rounds.get(family, False)

    def _is_counted(self, draws: int) -> bool:
        return draws in self._counts or draws - 1 in self._counts

    def _look(self, files: Mapping[str, str], fields: Mapping[str, Any]) -> Look:
        data = {part: self.tree.files[name].read(self.limits) for part, name in files.items()}
        read = functools.partial(content.look, data, fields, self.limits)
        return self.guard(read, files["replicates"])

    def _tried(self, files: Mapping[str, str], fields: Mapping[str, Any]) -> Look | None:
        try:
            return self._look(files, fields)
        except InputError:
            return None

    def _with_own_estimates(self, name: str) -> Item | None:
        file, files = self.tree.files[name], {"replicates": name}
        if file.size > self.limits.max_body_bytes:
            return None
        is_worth_it = name in self.tree.named or name in self._pairs
        if not (is_worth_it or hints.may_hold_estimates(file, self.limits)):
            return None
        if (seen := self._tried(files, {})) is None:
            return None
        is_known = is_worth_it or self._header(name, None).declares_draws
        return Item(
            "diagnostics", files, {}, "content" if is_known else "guess", seen.names, seen.draws
        )

    def _header(self, name: str, sheet: str | None) -> content.Header:
        data = self.tree.files[name].read(self.limits)
        return self.guard(functools.partial(content.header, data, sheet, self.limits), name)

    def _named_pair(self, name: str, partner: str, own: Item | None) -> Item:
        """A file's own estimates stand, if the file beside it is about others."""
        files = {"replicates": name, "estimates": partner}
        seen = self._tried(files, {})
        if own and not (seen and _agree(seen, self._look(own.files, {}))):
            return own
        item = Item("diagnostics", files, {}, "name")
        return replace(item, objects=seen.names, draws=seen.draws) if seen else item

    def _guesses(
        self, name: str, own: Item | None, *, written: bool, is_likely: bool
    ) -> Iterator[Item]:
        (folder, _, _), stem = name.rpartition("/"), names.stem(name)
        variables = hints.variables(self.tree.files[name])
        if variables[1:] and (chosen := self._of_draws(variables)):
            yield from self._within(name, chosen, variables)
            return
        is_hinted = names.says_draws(stem) or names.says_bootstrap(folder.rpartition("/")[2])
        is_likely = is_likely or bool(own or self._of_draws(variables)) or name in self.tree.named
        if is_likely or (is_hinted and not names.says_other(stem)):
            try:
                found = self._guess(name, {}, written=written, is_likely=is_likely)
            except SeveralError as error:
                if not (chosen := self._of_draws(error.names)):
                    raise
                yield from self._within(name, chosen, variables)
            else:
                yield from (
                    [own if own and self._look(own.files, {}).is_among else found] if found else ()
                )

    def _of_draws(self, variables: Sequence[str]) -> list[str]:
        """The variables that a bootstrap fills, or that are named so."""
        return [
            variable
            for variable in variables
            if variable in self._holders
            or (names.says_bootstrap(variable) and not names.says_other(variable))
        ]

    def _within(self, name: str, chosen: list[str], variables: list[str]) -> Iterator[Item]:
        """A workspace also holds the last resample, so the number of draws must be plausible."""
        waiting, tries = list(chosen), 0
        while waiting and (tries := tries + 1) <= _MOST_VARIABLES:
            sheet = waiting.pop(0)
            try:
                found = self._guess(name, {"sheet": sheet}, variables, is_likely=True)
            except SeveralError as error:  # a struct
                waiting += (field for field in self._of_draws(error.names) if field != sheet)
            except InputError as error:
                if error.faults[0].code in {"too_large", "over_limit", "too_costly"}:
                    self.unread[name] = error.faults[0].message
            else:
                draws = (found and found.draws) or 0
                if found and (self._is_counted(draws) or draws % 50 in {0, 1, 49}):
                    yield found

    def _guess(
        self,
        name: str,
        fields: dict[str, Any],
        variables: Sequence[str] = (),
        *,
        written: bool = False,
        is_likely: bool,
    ) -> Item | None:
        files, header = {"replicates": name}, self._header(name, fields.get("sheet"))
        if header.is_like_data:
            return None
        fields |= {"estimate_row": "first"} if header.starts_with_estimate else _SHAPE_ONLY
        try:
            seen = self._look(files, fields)
        except InputError as error:
            if error.faults[0].field != "column" or not header.measured:
                raise
            fields = {"column": list(header.measured), **fields}  # a long table with several
            seen = self._look(files, fields)
        is_counted = self._is_counted(seen.draws)
        is_sorted = seen.is_sorted and (written or is_counted)
        if seen.is_like_data or not (seen.is_independent or is_sorted):
            return None
        if not (is_likely or is_counted or None in self._counts or not self.has_code):
            return None
        if not header.starts_with_estimate:
            files, fields = self._paired_if_plausible(name, fields, variables)
        elif not seen.is_among:
            fields |= _SHAPE_ONLY
        return Item("diagnostics", files, fields, "guess", seen.names, seen.draws)

    def _paired_if_plausible(
        self, name: str, fields: dict[str, Any], variables: Sequence[str]
    ) -> tuple[dict[str, str], dict[str, Any]]:
        """Estimates are used only if they lie among the draws, and no others do."""
        full = {key: value for key, value in fields.items() if key not in _SHAPE_ONLY}
        size = self.tree.files[name].size
        small = [other for other in self._partners.of(name) if self.tree.files[other].size < size]
        tries = [({"replicates": name, "estimates": other}, full) for other in small]
        if sheet := fields.get("sheet"):
            both = {"replicates": name, "estimates": name}
            shown = (b.outlet.estimate for b in self.bootstraps if b.outlet.holders[:1] == (sheet,))
            beside = {*names.alike(sheet, variables), *(set(shown) & set(variables))}
            tries = [
                (both, full | {"estimates_sheet": other}) for other in sorted(filter(None, beside))
            ]
        fitting = [(one, seen) for one in tries if (seen := self._tried(*one)) and seen.is_among]
        if fitting and all(_agree(fitting[0][1], seen) for _, seen in fitting):
            return fitting[0][0]
        return {"replicates": name}, fields


def _agree(one: Look, other: Look) -> bool:
    first, second = (np.array(seen.estimates, dtype=np.float64) for seen in (one, other))
    return first.shape == second.shape and np.allclose(first, second, 0.01, 0, equal_nan=True)
