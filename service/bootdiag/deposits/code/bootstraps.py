"""Which of a script's commands and draws are bootstraps.

A bootstrap is a draw that is repeated. Drawing a whole sample with replacement in a loop is proof
enough. Any other draw counts only where its authors call it a bootstrap: in the names around it, or
in a comment just above. The loop may be in another function or script, which calls this one.
"""

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from bootdiag.deposits.code import saving
from bootdiag.deposits.code.blocks import Block
from bootdiag.deposits.code.commands import Command, commands
from bootdiag.deposits.code.draws import MOST_DRAWS, Draw, Grade, draws
from bootdiag.deposits.code.masks import Language
from bootdiag.deposits.code.outlets import Outlet, after_command, after_loop
from bootdiag.deposits.code.project import Parsed, Place, Project
from bootdiag.deposits.code.script import STATA_START, Span
from bootdiag.deposits.code.seeds import is_seeded
from bootdiag.deposits.code.uses import disturbs_sample, picks_rows
from bootdiag.deposits.code.values import Evaluation, agreed

_BOOT = re.compile(
    r"(?i:boo?t?st?rap|boots?(?![a-z]{3})|boot(?=samp|rep|draw|data|est|coef|iter|ind|res)"
    r"|resampl|krinsky)|(?<![A-Za-z])(?:bs|BS|mbb)(?![a-z])|boot[A-Z]|Boot"
)
_NOT_BOOT = re.compile(
    r"(?i)permut|placebo|shuffl|randomi[sz]ation|forest|bagg|particle|epoch|mcmc"
)
_ESTIMATOR = re.compile(r"(?i)k_?m(?:eans|edoids)|anneal|metropolis|gibbs|multi_?start|genetic")
_MONTE_CARLO = re.compile(r"(?i)monte_?carlo|\b(?:n|num|i)?_?mc(?:\b|_|draw|rep|sim|iter)")
_COUNT_NAME = re.compile(
    r"(?i:[\w.$]*(?:boot|resampl|replic)\w*|(?:\w+[.$])?(?:n|num|no|max)?[._]?"
    r"(?:reps?|sims?|draws?|iters?|iterations|simulations|bs|runs|trials|times))|(?:\w+[.$])?[nN]?_?B|R"
)
_TOLD_COUNT = re.compile(
    r"(?im)^[ \t%#'*/-]*+(?:@param |:param )?(\w++)[ \t:=,%#;\d<-]{1,40}"
    r"(?:the )?(?:number|no\.?|#) of boot"
)
_FILLED = re.compile(
    r"(?m)^[ \t]*+(?:push!\(|append!\()?([\w.$]++)"
    r"(?:(?<=append)\(|,|[^\n=<]{0,80}(?:=|<-|append\())"
)
_SIMULATE = re.compile(STATA_START + r"(?:simulate|simul|parallel sim)\b")
_FEWEST_ROUNDS = 10
_DEEPEST = 3
_NEAR_LINES = 40


@dataclass(frozen=True)
class Bootstrap:
    """One bootstrap in a deposit's code. What is None cannot be told without running it."""

    file: str
    line: int
    language: Language
    replicates: int | None
    seeded: bool | None
    saved: bool | None
    method: str
    """The command, or the scheme of a hand-written loop."""
    form: str
    """`loop`, `simulate`, `command`, or `closed` for a command that does not give its draws."""
    code: str
    outlet: Outlet
    writes: tuple[str, ...]
    """The names of the files that get the draws, with a star for what is not known."""
    grade: Grade = Grade.RESAMPLE
    loops: frozenset[tuple[str, int]] = frozenset()
    """Where the loops start that repeat it."""
    reached_at: int = 0
    """Where a loop calls it. A round simulates its sample before it estimates."""


@dataclass(frozen=True)
class _Repeat:
    """What repeats a draw, by one chain of calls."""

    path: tuple[Place, ...]
    """From the draw to the call within the loop."""
    loop: Block | None
    count: float | None
    is_named: bool
    """Whether it is counted as replicates are, and not merely the nearest loop."""

    @property
    def key(self) -> tuple[str, int]:
        return self.path[-1].script.name, self.loop.start if self.loop else self.path[-1].at


def bootstraps(script: Parsed, project: Project) -> Iterator[Bootstrap]:
    """The bootstraps whose resampling line is in this script."""
    used = list(itertools.islice(commands(script, project), MOST_DRAWS))
    for command in used:
        yield _of_command(command, script, project)
    taken: dict[tuple[str, int], list[Draw]] = {}
    is_mentioned = _BOOT.search(script.raw + script.name)
    for draw in draws(script):
        place = Place(script, draw.at)
        if any(_serves(place, command) for command in used):
            continue
        if draw.grade < Grade.RESAMPLE and not (is_mentioned or _may_serve(draw, place, project)):
            continue
        around = _repeats(draw, (place,), project)
        repeats = [r for r in around if _counts(draw, r)]
        keys = [r.key for r in repeats]
        if not any(r.key in taken for r in around) and not repeats and _stands_alone(draw, place):
            keys = [(script.name, _part(place, taken))]
        if any(_is_new(draw, taken.get(key, [])) for key in keys):
            found = _of_draw(draw, place, repeats, project)
            reached_at = repeats[0].path[-1].at if repeats else 0
            yield replace(found, grade=draw.grade, loops=frozenset(keys), reached_at=reached_at)
        for key in keys:
            taken.setdefault(key, []).append(draw)


def distinct(found: list[Bootstrap]) -> list[Bootstrap]:
    """A loop that calls into several scripts is one bootstrap, at its most telling draw."""
    owners: dict[tuple[str, int], str] = {}
    kept = []
    for one in sorted(found, key=lambda one: (-one.grade, one.reached_at, one.file)):
        is_own = [owners.setdefault(loop, one.file) == one.file for loop in one.loops]
        if one.grade == Grade.RESAMPLE or any(is_own):
            kept.append(one)
    return sorted(kept, key=lambda one: (one.file, one.line))


def _part(place: Place, taken: dict[tuple[str, int], list[Draw]]) -> int:
    """Draws with no loop belong together if they share a function, or stand near each other."""
    if place.function:
        return place.function.start
    line = place.script.line(place.at)
    return next((at for _, at in taken if at < 0 and abs(at + line) < _NEAR_LINES), -line)


def _may_serve(draw: Draw, place: Place, project: Project) -> bool:
    """Whether a draw in a script that speaks of no bootstrap is worth following up."""
    if draw.grade == Grade.PICK and picks_rows(place.script, draw):
        return True
    if place.loops and disturbs_sample(place.script, draw, place.loops[-1]):
        return True
    name = place.function.name if place.function else place.script.stem
    return project.is_named_near_bootstrap(name, place.script.language)


def _is_new(draw: Draw, others: list[Draw]) -> bool:
    """A loop is one bootstrap, unless it offers a choice of schemes."""
    return not others or (draw.grade > Grade.NOISE and all(draw.scheme != o.scheme for o in others))


def _serves(place: Place, command: Command) -> bool:
    """Whether a draw is part of what a command repeats, such as its generator of samples."""
    name = place.function.name if place.function else ""
    return place.at in command.options or name in re.findall(
        r"[\w.]+", place.script[command.options]
    )


def _repeats(draw: Draw, path: tuple[Place, ...], project: Project) -> list[_Repeat]:
    place, script = path[-1], path[-1].script
    if whole := _all_at_once(draw, path, project):
        return [whole]
    loops = [
        _Repeat(
            path, loop, Evaluation(project, path).rounds(loop, script), _is_counted(script, loop)
        )
        for loop in place.loops[:8]
    ]
    loops = [r for r in loops if r.count is None or r.count >= _FEWEST_ROUNDS or r.is_named]
    loops = [r for r in loops if not _builds_one_sample(draw, r)]
    named = [r for r in loops if r.loop and _BOOT.search(script[r.loop.head] + " " + r.loop.name)]
    named = named or [r for r in loops if r.is_named] or [r for r in loops if (r.count or 0) >= 50]
    outer: list[_Repeat] = []
    if len(path) <= _DEEPEST and not (named and named[0].count is not None):
        callers = [] if named else project.callers(place)[: 24 // len(path) ** 2]
        outer = [r for caller in callers for r in _repeats(draw, (*path, caller), project)]
    return named[:1] or [r for r in outer if r.is_named or r.count] or loops[:1] or outer


def _is_counted(script: Parsed, loop: Block) -> bool:
    names = re.findall(r"[^\W\d][\w.$]*", script[loop.head][:300])
    by_variable = re.fullmatch(r"(?i)`?(?:b|bb|bs|\w*boot\w*|i?rep|i?draw|i?sim)'?", loop.name)
    is_range = re.search(r"[:/<]|range|seq|\(1\)|count", script[loop.head]) or loop.form == "times"
    is_list = re.search(r"(?i)types?|methods?|names?|specs?", script[loop.head])
    return bool(
        loop.form == "times"
        or (is_range and not is_list and (by_variable or any(map(_COUNT_NAME.fullmatch, names))))
    )


@functools.lru_cache(8)
def _told_counts(script: Parsed) -> set[str]:
    """The variables that a comment calls the number of a bootstrap's replicates."""
    return set(_TOLD_COUNT.findall(script.raw))


def _builds_one_sample(draw: Draw, repeat: _Repeat) -> bool:
    """Whether a loop runs over the blocks or the observations of one resample."""
    assert repeat.loop
    script = repeat.path[-1].script
    head = script[repeat.loop.head]
    if len(repeat.path) > 1 or _BOOT.search(head):
        return False
    names = set(re.findall(r"[^\W\d]\w*", head)) - {"range", "len", "length", "size", "nrow"}
    one_at_a_time = repeat.loop.collects and names & set(re.findall(r"\w+", script[draw.call]))
    return bool(re.search(r"(?i)block", head) or (one_at_a_time and not repeat.is_named))


def _all_at_once(draw: Draw, path: tuple[Place, ...], project: Project) -> _Repeat | None:
    """Stata's `simulate`, or a matrix with the draws of every round."""
    place, script = path[-1], path[-1].script
    line = script.line_span(place.at)
    if script.language == "stata":
        reps = re.search(r",.*?\br(?:eps?)?\(([^()]+)\)", script[line][:2000])
        if not _SIMULATE.match(script[line]):
            return None
        return _Repeat(path, None, reps and Evaluation(project, path).number(reps[1], place), True)
    if len(path) > 1 or any(_is_counted(script, loop) for loop in place.loops):
        return None
    outer = next(script.brackets_around(place.at), None)
    call = draw.call if outer is None or outer < line.start else Span(outer, script.closer(outer))
    given = script.code[call.start : call.end][:400]
    names = re.findall(r"(?<![\w.$])[^\W\d][\w.$]*+(?!\s*[=(\[])", given)
    told = _told_counts(script)
    sizes = [name for name in names[1:] + names[:1] if _COUNT_NAME.fullmatch(name) or name in told]
    sizes += re.findall(r"[(,*\[]\s*(\d{3,6})L?\s*(?=[,*\])]|$)", given) * (
        draw.grade == Grade.RESAMPLE
    )
    pool = re.findall(r"[\w.$]+", script[script.rest(draw.call.start + 1, commas=True)])
    pool += re.findall(r":\s*(\d+)", given)  # as in `sample(rng, 1:200, 200)`
    for size in sizes:
        count = Evaluation(project).number(size, place)
        is_count = size in told or re.search(r"(?i)^n|num|reps|^[BR]$", re.split(r"[.$]", size)[-1])
        if (size not in pool or draw.grade == Grade.NOISE) and (count or is_count):
            return _Repeat(path, None, count, True)
    return None


def _counts(draw: Draw, repeat: _Repeat) -> bool:
    """Whether this draw, repeated so, is a bootstrap."""
    names, comments = _words_around(repeat)
    if _NOT_BOOT.search(names + comments) and not _BOOT.search(names):
        return draw.grade == Grade.RESAMPLE and bool(_BOOT.search(comments))
    is_called = bool(_BOOT.search(names) or _BOOT.search(comments))
    script, loop = repeat.path[-1].script, repeat.loop
    body = script.code[loop.start : loop.end] if loop else ""
    in_file = any(_BOOT.search(place.script.name.rpartition("/")[2]) for place in repeat.path)
    if draw.grade == Grade.RESAMPLE:
        return True
    if any(place.function and _ESTIMATOR.search(place.function.name) for place in repeat.path[:-1]):
        return False
    if loop and not is_called and _MONTE_CARLO.search(f"{loop.name} {script[loop.head]}"):
        return False
    is_many = repeat.is_named or (repeat.count or 0) >= 50
    is_own = loop and len(repeat.path) == 1 and is_many and not _has_resample(repeat)
    if is_own and loop and disturbs_sample(script, draw, loop):
        return True
    if draw.grade == Grade.PICK:
        if _has_resample(repeat):
            return draw.scheme != "resampling" and len(repeat.path) == 1
        is_shown = in_file or _fills_boot(body) or picks_rows(repeat.path[0].script, draw)
        return is_called or (is_many and is_shown)
    if _has_resample(repeat) or len(repeat.path) > 2:
        return False
    if loop is None:
        return is_called or not _told_counts(script).isdisjoint(re.findall(r"\w+", names))
    own = repeat.path[0].function
    by_name = own and _BOOT.search(own.name) and loop.start in own and loop.collects
    return bool(
        by_name
        or (
            is_many
            and (
                is_called or (len(repeat.path) == 1 and _fills_boot(body) and not _calls_boot(body))
            )
        )
    )


def _fills_boot(body: str) -> bool:
    targets = re.findall(_FILLED, body[:20_000])
    return any(map(_BOOT.search, targets))


def _calls_boot(body: str) -> bool:
    """A simulation that studies a bootstrap runs one in each round."""
    calls = re.findall(r"(?:=|<-)\s*([\w.:]++)\(", body[:20_000])
    inner = re.findall(r"\bfor\b[^\n]{0,80}", body[5:20_000])
    return any(map(_BOOT.search, calls)) or any(map(_BOOT.search, inner))


def _has_resample(repeat: _Repeat) -> bool:
    """Whether the loop also resamples, so that its other draws are part of its estimator."""
    script, loop = repeat.path[-1].script, repeat.loop
    return bool(loop) and any(
        other.grade == Grade.RESAMPLE and loop and other.at in loop for other in draws(script)
    )


def _words_around(repeat: _Repeat) -> tuple[str, str]:
    """The names, and the comments, by which authors would say what a draw is for."""
    first, last = repeat.path[0], repeat.path[-1]
    own = first.script.line_span(first.at)
    names = [first.script.code[own.start : min(own.end, own.start + 200)]]
    names += [place.function.name for place in repeat.path if place.function]
    comments = [_comments(first.script, first.at, 4, 0)]
    if loop := repeat.loop:
        line = last.script.line_span(loop.start)
        names.append(last.script.code[line.start : min(line.end, line.start + 300)])
        comments.append(_comments(last.script, loop.start, 8, 2))
    return " ".join(names), " ".join(comments)


def _comments(script: Parsed, at: int, above: int, below: int) -> str:
    start, end = script.lines_before(at, above), at
    for _ in range(below + 1):
        end = found + 1 if (found := script.raw.find("\n", end)) >= 0 else len(script.raw)
    pairs = zip(script.raw[start:end], script.text[start:end], strict=True)
    return "".join(own if own != kept else " " for own, kept in pairs)


def _stands_alone(draw: Draw, place: Place) -> bool:
    """One round to a job on a cluster, or a function whose callers we cannot see."""
    script = place.script
    own = place.function.name if place.function else script.name.rpartition("/")[2]
    if draw.grade == Grade.RESAMPLE:
        line = script.code[script.line_span(place.at).start : place.at + 100]
        return bool(_BOOT.search(f"{own} {script.stem} {line} {_comments(script, place.at, 6, 0)}"))
    return draw.grade == Grade.PICK and bool(place.function and _BOOT.search(own))


def _of_command(command: Command, script: Parsed, project: Project) -> Bootstrap:
    place = Place(script, command.at)
    kept = saving.of_value(place, project)
    if not command.keeps_draws and script.language != "stata" and kept.saved:
        kept = saving.Saving(None)
    count = Evaluation(project).number(command.count, place)
    form = "command" if command.keeps_draws else "closed"
    seeded, outlet = is_seeded(place, command.options, project), after_command(place, command)
    return _bootstrap(place, count, seeded, kept, command.name, form, outlet)


def _of_draw(draw: Draw, place: Place, repeats: list[_Repeat], project: Project) -> Bootstrap:
    kept = saving.Saving(False if repeats else None)
    for repeat in repeats[:8]:
        last = repeat.path[-1]
        if repeat.loop:
            own = saving.of_loop(last.script, repeat.loop, project)
        elif last.script.language == "stata":
            own = saving.of_simulate(last)
        else:
            own = saving.of_matrix(last, project)
        kept.add(own)
        for step in repeat.path[:-1]:  # each round may write its own results
            kept.add(saving.within(step))
    seeded = is_seeded(place, draw.call, project)
    for repeat in repeats[:8] if not seeded and place.script.language == "stata" else ():
        last = repeat.path[-1]
        seeded = seeded or is_seeded(last, last.script.line_span(last.at), project)
    count = agreed(repeat.count for repeat in repeats)
    outlet, form = Outlet(place.script.name, None), "loop"
    if repeats and (loop := repeats[0].loop):
        outlet = after_loop(repeats[0].path[-1].script, loop)
    elif repeats and place.script.language == "stata":
        last, form = repeats[0].path[-1], "simulate"
        outlet = Outlet(last.script.name, last.script.line(last.script.line_span(last.at).end))
    return _bootstrap(place, count, seeded, kept, draw.scheme, form, outlet)


def _bootstrap(
    place: Place,
    count: float | None,
    seeded: bool | None,
    kept: saving.Saving,
    method: str,
    form: str,
    outlet: Outlet,
) -> Bootstrap:
    script = place.script
    # A count of 1 is a placeholder for a setting that we could not follow.
    whole = int(count) if count and 2 <= count < 1e12 and count == int(count) else None
    code = " ".join(script[script.line_span(place.at)][:1000].split())
    return Bootstrap(
        *(script.name, script.line(place.at), script.language, whole, seeded, kept.saved),
        method=method,
        form=form,
        code=code if len(code) <= 120 else code[:117] + "...",
        outlet=outlet,
        writes=tuple(dict.fromkeys(kept.files)),
    )
