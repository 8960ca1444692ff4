"""Where a bootstrap's draws could be saved, and from which variables."""

import re
from dataclasses import dataclass

from bootdiag.deposits.code.blocks import Block
from bootdiag.deposits.code.commands import Command
from bootdiag.deposits.code.project import Parsed, Place
from bootdiag.deposits.code.samples import is_resample, resamples
from bootdiag.deposits.code.saving import filled, is_summed_up
from bootdiag.deposits.code.script import Assignment, Span
from bootdiag.deposits.names import words

_ROLE = re.compile(r"(?i)boot(?:strap)?s?|draws?|star|reps|(?<![a-z])bs?(?![a-z])")
_POINT = "", "hat", "est", "obs", "orig", "point"
_NO_RESULT = re.compile(
    r"se|ses|sd|idx|ind(?:ex|ices)?|ids?|rows|seeds?|samples?|data|[tf]?stats?|counts?|pvals?"
)
_CALL = re.compile(r"[^\W\d][\w.:]*+(?=\()")
_WRAPPERS = re.compile(
    r"(?:\w+(?:\.|::))?(?:unlist|t|as\.\w+|array|asarray|DataFrame|v?stack|rbindlist|bind_rows"
    r"|do\.call|reduce|list)"
)


@dataclass(frozen=True)
class Outlet:
    """The place after which all the draws exist."""

    file: str
    line: int | None
    """The last line of the loop or the command. None where no loop that estimates was found."""
    holders: tuple[str, ...] = ()
    """The variables that may hold the draws, the likeliest first."""
    estimate: str | None = None
    """The variable that holds the same quantity from the original sample."""
    statement: str = ""
    """A Stata command, which takes an option instead."""
    first_line: int | None = None
    indent: str = ""
    in_cells: bool = False
    """Whether the first holder is one of MATLAB's cell arrays."""


def after_command(place: Place, command: Command) -> Outlet:
    """For a command, whose result holds the draws."""
    script = place.script
    last, first = script.line(command.options.end), script.line(place.at)
    if script.language == "stata":
        whole = " ".join(script[script.line_span(place.at)][:2000].split())
        return Outlet(script.name, last, statement=whole, first_line=first)
    assignment = script.assignment_at(place.at)
    if not assignment or not _is_value(script, assignment, Span(place.at, command.options.end)):
        return Outlet(script.name, last, first_line=first)
    names = tuple(name for name in assignment.names if script.assigned(name))
    estimate = _named_alike(Place(script, place.at), names[0]) if names else None
    last, indent = script.line(assignment.end), _indent(script, assignment.at)
    return Outlet(script.name, last, names, estimate, first_line=first, indent=indent)


def after_loop(script: Parsed, loop: Block) -> Outlet:
    """For a loop, which fills some variables or is itself the value of one."""
    start, end, place = loop.start, loop.end, Place(script, loop.start)
    if script.language == "stata":
        names = []
    elif not loop.collects:
        drawn = resamples(script, loop)
        if (every := filled(script, loop)) and drawn.issuperset(every):
            return Outlet(script.name, None)
        names = [name for name in every if name not in drawn]
    elif is_resample(script, loop, set()):
        return Outlet(script.name, None)
    elif (whole := script.assignment_at(loop.start)) and _is_value(script, whole, loop):
        names = whole.names if script.assigned(whole.target) else []
        start, end = whole.at, whole.end
    else:
        names = []
    estimates = {n: _named_alike(place, n) or _computed_alike(place, loop, n) for n in names[:20]}
    holders = sorted(
        estimates,
        key=lambda n: (
            any(map(_NO_RESULT.fullmatch, words(n))),
            not estimates[n],
            not _ROLE.search(n),
        ),
    )
    last = script.line(loop.start + len(script.code[loop.start : end].rstrip()) - 1)
    estimate = estimates[holders[0]] if holders else None
    first, indent = script.line(loop.start), _indent(script, start)
    body = script.code[loop.start : loop.end] if script.language == "matlab" else ""
    in_cells = bool(holders) and f"{holders[0]}{{" in body
    return Outlet(script.name, last, tuple(holders), estimate, "", first, indent, in_cells)


def _indent(script: Parsed, at: int) -> str:
    line = script.code[script.line_span(at).start :][:80]
    return line[: len(line) - len(line.lstrip(" \t"))]


def _is_value(script: Parsed, assignment: Assignment, made: Span) -> bool:
    """Whether a variable gets what was made, at most in another shape."""
    function = Place(script, made.start - 1).function
    around = [o for o in script.brackets_around(made.start) if o >= assignment.start]
    return (
        not (function and function.start >= assignment.start)
        and all(_WRAPPERS.fullmatch(script.callee(opener)) for opener in around)
        and not is_summed_up(script, Span(made.start, assignment.end), assignment.start)
    )


def _earlier(place: Place) -> list[Assignment]:
    """The plain assignments that have run for sure, just before a place."""
    script = place.script
    before = [a for a in script.assignments if a.end <= place.at][-300:]
    return [
        a
        for a in before
        if a.names == [a.target] and all(place.at in block for block in script.around(a.start))
    ]


def _named_alike(place: Place, holder: str) -> str | None:
    """`beta_hat` or `beta`, for `beta_boot`."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]", "", name).casefold()

    if not (core := plain(_ROLE.sub("", holder))) or core == plain(holder):
        return None
    wanted = {form for mark in _POINT for form in (core + mark, mark + core)}
    found = {a.target for a in _earlier(place) if plain(a.target) in wanted}
    return found.pop() if len(found) == 1 else None


def _computed_alike(place: Place, loop: Block, holder: str) -> str | None:
    """`est <- f(d)`, for `out[b] <- f(d[i, ])`: the same calls, on the same data."""
    script = place.script

    def calls(text: str) -> list[str]:
        return [name for name in _CALL.findall(text) if name not in script_variables]

    script_variables = {a.target for a in script.assignments if a.target.isidentifier()}
    script_variables -= {block.name for block in script.blocks if block.kind == "function"}
    body = script.code[loop.start : min(loop.end, loop.start + 20_000)]
    name = re.escape(holder)
    filling = re.search(rf"{name}(?:[\[(][^\n]*?[\])]\s*(?:=|<-)|\.append\()([^\n]*)", body)
    if not filling or not (own := calls(filling[1])):
        return None
    used = set(re.findall(r"[^\W\d]\w*", body))
    found = {
        a.target
        for a in _earlier(place)
        if calls(text := script.code[a.start : a.end])[:1] == own[:1]
        and set(calls(text)) <= set(own)
        and set(re.findall(r"[^\W\d]\w*", text)) <= used
        and a.target not in used
    }
    return found.pop() if len(found) == 1 else None
