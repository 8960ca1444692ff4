"""One script, with its brackets, statements, arguments and assignments."""

import bisect
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from bootdiag.deposits.code.masks import masks
from bootdiag.deposits.code.notebooks import Listing

NAME = r"[^\W\d][\w.]*+"
STATA_START = (
    r"(?m)^[ \t]*+(?:(?:qui\w*|cap\w*|n|noi\w*|else|xi|svy|eststo(?![^\n:]{0,200}:))\b(?!,)[ \t:]*+"
    r"|(?:by\w*|frame|version|_?eststo|estpost|xi(?=,)|nestreg|stepwise|collect|mi est\w*)\b"
    r"[^\n:{]{0,200}:[ \t]*+){0,4}"
)
"""What may stand before a command."""

STATA_IF = r"(?:if\b[^\n:{,]{1,200}?[ \t](?=(?:bootstrap\b[^\n]*:|bsample\b)))?"
"""A condition on the same line, where only the command's name shows its end."""

_MARKS = re.compile(r"[][(){};\n]|<<?-|(?<![=!<>~:])=(?![=>])")
_STOPS = re.compile(r"[][(){};,\n]")
_CONTINUED = ("%", "+", "-", "*", "/", "|>", "<-", "=", "~", "&", "|")
_KEYWORD = re.compile(rf"\s*+({NAME})\s*+(?:::?[^=,]{{1,80}})?=(?![=>])")
_MACRO = re.compile(
    r"(?m)(?:^|(?<=[ \t:]))(loc(?:al?)?|gl(?:o|ob|oba|obal)?|sca(?:l|la|lar)?(?: def\w*)?)"
    r"[ \t]++(\w++)[ \t]*+=?"
)
_BEFORE_TARGET = re.compile(r"(?:(?:const|global|local|else|@\w+)\s+)*")


@dataclass(frozen=True)
class Span:
    """A stretch of a script."""

    start: int
    end: int

    def __contains__(self, at: int) -> bool:
        return self.start <= at < self.end


@dataclass(frozen=True)
class Argument(Span):
    """The value of an argument."""

    name: str | None


@dataclass(frozen=True)
class Assignment(Span):
    """The value that is given to `target`, which starts at `at`."""

    target: str
    at: int

    @property
    def names(self) -> list[str]:
        """The variables that it changes, without their indices."""
        target = self.target
        if target[:1] in "[(":
            target = target[1:-1]
        for _ in range(3):
            target = re.sub(r"\([^()]*\)|\[[^][]*\]|\{[^{}]*\}", "", target)
        target = re.sub(r"\.(?:i?loc|i?at)\b|[.+*/-]$", "", target.partition(":")[0])
        return re.findall(r"[^\W\d][\w.$]*", target)


class Script:
    """`text` is `raw` without comments, and `code` is that with empty strings."""

    def __init__(self, name: str, listing: Listing, check_time: Callable[[], None]) -> None:
        self._check_time = check_time
        self.name, self.language, self.raw = name, listing.language, listing.raw
        self.stem = PurePosixPath(name).stem
        self.text, self.code = masks(self.raw, self.language)
        self._lines = listing.lines
        self._closers: dict[int, int] = {}
        self.openers: dict[int, int] = {}
        self._operators: list[tuple[int, int, int]] = []
        self._match_brackets()

    def __getitem__(self, span: Span) -> str:
        return self.text[span.start : span.end].strip()

    def line(self, at: int) -> int:
        """The line of the file that holds a position."""
        index = bisect.bisect_left(self._breaks, at)
        return self._lines[index] if self._lines else index + 1

    def lines_before(self, at: int, amount: int) -> int:
        """Where the line starts that lies so many above a position."""
        index = bisect.bisect_left(self._breaks, at) - amount - 1
        return self._breaks[index] + 1 if index >= 0 else 0

    def line_span(self, at: int) -> Span:
        """The line of code around a position."""
        end = self.code.find("\n", at)
        return Span(self.code.rfind("\n", 0, at) + 1, end if end >= 0 else len(self.code))

    def closer(self, opener: int) -> int:
        """Where a bracket closes. One that never does closes at once."""
        return self._closers.get(opener, opener)

    def rest(self, at: int, *, commas: bool = False) -> Span:
        """From a position to the end of its statement, or of its bracket, or to a comma."""
        self._check_time()
        start = at
        while (stop := _STOPS.search(self.code, at)) and at - start < 100_000:
            mark, at = stop[0], stop.end()
            if mark in "([{":
                at = self.closer(stop.start()) + 1
            elif mark == "\n" and (commas or self._is_continued(stop.start())):
                continue
            elif mark != "," or commas:
                return Span(start, stop.start())
        return Span(start, at if stop else len(self.code))

    def arguments(self, opener: int) -> list[Argument]:
        """The first arguments in the bracket that opens here."""
        found: list[Argument] = []
        at, end = opener + 1, self.closer(opener)
        while at < end and len(found) < 60:
            span = self.rest(at, commas=True)
            named = _KEYWORD.match(self.code, span.start, span.end)
            if self.code[span.start : span.end].strip():
                found.append(Argument(named.end() if named else at, span.end, named and named[1]))
            at = span.end + 1
        return found

    def brackets_around(self, at: int) -> Iterator[int]:
        """Where each bracket opens that holds a position, from the inside."""
        index = bisect.bisect_left(self._bracket_places, at) - 1
        opener = self._innermost[index] if index >= 0 else None
        for _ in range(30):
            if opener is None:
                return
            yield opener
            opener = self._parents[opener]

    def callee(self, opener: int) -> str:
        """The name of the function whose arguments open here, if any."""
        name = re.search(r"[\w.:!]+$", self.code[max(opener - 80, 0) : opener].rstrip(" "))
        return name[0] if name and self.code[opener] == "(" else ""

    @cached_property
    def assignments(self) -> list[Assignment]:
        """Every assignment, in order. A Stata macro's target is written as it is used."""
        found = []
        for start, operator, end in self._operators:
            target = self.code[max(start, operator - 300) : operator].strip()
            target = target[m.end() :] if (m := _BEFORE_TARGET.match(target)) else target
            if condition := re.match(r"(?:if|for)\s*\(.*\)\s*(?=[^\W\d])|if\b.*:\s", target):
                target = target[condition.end() :]
            if self.language == "julia":  # as in `is_new && x = 1`
                target = re.split(r"\s(?:\?|&&|\|\|)\s+", target)[-1]
            if target and not re.match(r"(?:par)?for\b|function\b|def\b|while\b", target):
                found.append(Assignment(end, self.rest(end).end, target, start))
        if self.language == "stata":
            for macro in _MACRO.finditer(self.code):
                name = {"l": "`{}'", "g": "${}", "s": "{}"}[macro[1][0]].format(macro[2])
                line = self.line_span(macro.end())
                found.append(Assignment(macro.end(), line.end, name, line.start))
        return sorted(found, key=lambda assignment: assignment.start)

    def assigned(self, name: str) -> list[Assignment]:
        """The assignments to a variable as a whole."""
        return self._by_name.get(name, [])

    def assignment_at(self, at: int) -> Assignment | None:
        """The innermost assignment whose value holds a position."""
        index = bisect.bisect_right(self.assignments, at, key=lambda found: found.start)
        return next(
            (a for a in self.assignments[max(index - 200, 0) : index][::-1] if at in a), None
        )

    @cached_property
    def _by_name(self) -> dict[str, list[Assignment]]:
        found: dict[str, list[Assignment]] = {}
        for assignment in self.assignments:
            target = assignment.target
            if target[0] in "`$":
                found.setdefault(target, []).append(assignment)
            elif not re.search(r"[\w.][\[({]", target.partition(":")[0]):
                for name in assignment.names:
                    found.setdefault(name, []).append(assignment)
        return found

    @cached_property
    def _breaks(self) -> list[int]:
        return [mark.start() for mark in re.finditer("\n", self.raw)]

    def _is_continued(self, at: int) -> bool:
        before = self.code[max(at - 200, 0) : at].rstrip()
        return self.language in {"r", "julia"} and before.endswith(_CONTINUED)

    def _match_brackets(self) -> None:
        """One pass finds the brackets' partners, and the operators that assign."""
        stack: list[tuple[int, int]] = []
        self._bracket_places: list[int] = []
        self._innermost: list[int | None] = []
        self._parents: dict[int, int | None] = {}
        start = 0
        for found in _MARKS.finditer(self.code):
            mark, at = found[0], found.start()
            if mark in "([{":
                self._parents[at] = stack[-1][0] if stack else None
                stack.append((at, start))
                start = at + 1
            elif mark in ")]}" and stack:
                opener, start = stack.pop()
                self._closers[opener], self.openers[at] = at, opener
            elif mark in ";\n":
                start = at + 1
            elif mark == "=":
                if not stack or self.code[stack[-1][0]] == "{":
                    self._operators.append((start, at, found.end()))
            elif mark[0] == "<" and self.language == "r":
                self._operators.append((start, at, found.end()))
            if mark in "([{)]}":
                self._bracket_places.append(at)
                self._innermost.append(stack[-1][0] if stack else None)


def argument(arguments: list[Argument], names: str, place: int | None = None) -> Argument | None:
    """The argument with one of these names, or else the unnamed one at this place."""
    named = next((a for a in arguments if a.name and re.fullmatch(names, a.name)), None)
    if named or place is None:
        return named
    if place < len(arguments) and arguments[place].name is None:
        return arguments[place]
    return None


def word(name: str) -> str:
    """A pattern for a variable's name, as a whole."""
    plain = re.escape(name)  # a pattern that starts with plain text is found much faster
    return rf"{plain}(?<![\w.$]{plain})(?!\w)"
