"""The random draws out of which people write a bootstrap by hand.

A draw alone proves little: simulations, permutation tests and jittered plots draw too. So each is
graded by how much it says, and `bootstraps` weighs that with what stands around it.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from bootdiag.deposits.code.masks import Language
from bootdiag.deposits.code.project import Parsed
from bootdiag.deposits.code.script import STATA_IF, STATA_START, Argument, Span, argument, word


class Grade(IntEnum):
    """How much a draw looks like a bootstrap's."""

    NOISE = 1
    """Any random numbers: a parametric or multiplier bootstrap's, or a simulation's."""
    PICK = 2
    """Items or signs with replacement, in a number that may not be the sample's."""
    RESAMPLE = 3
    """As many items with replacement as there are."""


Scheme = Literal["resampling", "block", "wild", "weights", "parametric"]


@dataclass(frozen=True)
class Draw:
    """One call that draws."""

    at: int
    grade: Grade
    scheme: Scheme
    call: Span


MOST_DRAWS = 1000
_SIGNS = re.compile(
    r"[\[(]\s*(?:-1(?:\.0?)?L?[\s,;]+\+?1(?:\.0?)?L?|1(?:\.0?)?L?[\s,;]+-1(?:\.0?)?L?)\s*[\])]"
    r"|1\s*-\s*2\s*\.?\*|2\s*\.?\*.*-\s*1\b|\*\s*2\s*-\s*1\b|\bsign\(|,\s*-?1\s*,\s*-?1\s*\)"
    r"|(?i:rademacher|mammen|webb)"
)
_WILD = re.compile(r"(?i)\bwild\b|multiplier boot")
_COUNTS = re.compile(r"[mM]ultinom|mnrnd|[dD]irichlet")
_SEEDING = re.compile(
    r"(?:MersenneTwister|Xoshiro|default_rng|RandomState)\((?:[\w.]*|(\w+)\)\s+for \1 in [\w.]*)$"
)
_STARTS = re.compile(r"(?i)(?<![a-z])(?:inits?|initials?|starts?|starting|guess)(?![a-z])")
_WEIGHTS = re.compile(rf"{_COUNTS.pattern}|rexp|exponential|exprnd|randexp|rgamma|gamrnd|bsweights")
_TRUE = re.compile(r"(?i)T|TRUE|1")
_LITERAL = re.compile(r"""(?:c\(|[\[(])?\s*(?:["'\d-]|\.\d|TRUE|True|true|letters|LETTERS)""")
_FROM_ONE = re.compile(r"[(c]*[01]L?\s*:\s*(?=\(*[^\W\d])|(?:seq_len|seq_along|range|np\.arange)\(")
_IGNORED = {"length", "len", "nrow", "NROW", "size", "numel", "height", "rows", "shape", "dim", "c"}
_IGNORED |= {"self", "opt", "opts", "options", "params", "args", "config"}
_IGNORED |= {"unique", "np", "arange", "range", "seq", "seq_len", "seq_along", "collect", "axes"}
_ROUNDED = re.compile(r"(?:.*\.)?(?:ceil|ceiling|floor|fix|int|round|trunc|Int)\.?")

_NOISE: dict[Language, str] = {
    "stata": r"r?uniform|rnormal|rbinomial|rgamma|rexponential|rpoisson|rchi2|rdiscrete",
    "r": r"r(?:norm|unif|binom|exp|pois|gamma|t|chisq|multinom|dirichlet|nbinom|mvn|mvnorm|mnorm"
    r"|mvt)|mvrnorm|simulate|arima\.sim",
    "matlab": r"randn?|(?:mvn|norm|exp|gam|bino|poiss|mn|unif|t)rnd|random",
    "python": r"(?:\w++\.){1,4}(?:normal|standard_normal|multivariate_normal|randn?|random|uniform"
    r"|binomial|poisson|exponential|gamma|dirichlet|multinomial|rvs|random_sample)",
    "julia": r"randn!?|randexp|rand!",
}


@functools.lru_cache(8)
def draws(script: Parsed) -> list[Draw]:
    """The draws in a script, those that say most first."""
    found = itertools.islice(_draws(script), 5 * MOST_DRAWS)
    return sorted(found, key=lambda draw: (-draw.grade, draw.at))[:MOST_DRAWS]


def _draws(script: Parsed) -> Iterator[Draw]:
    graders = _GRADERS[script.language]
    names = "|".join(f"({names})" for names in [*graders, _NOISE[script.language]])
    pattern = rf"(?<![\w$])(?:{names})[ \t]*\("
    for found in re.finditer(pattern, script.code):
        assert found.lastindex
        opener = found.end() - 1
        if script.language in {"r", "matlab"} and script.code.endswith(".", 0, found.start()):
            continue
        grader = [*graders.values(), _noise][found.lastindex - 1]
        if grade := grader(script, script.arguments(opener), found):
            call = Span(opener, script.closer(opener))
            if not _is_setup(script, found.start(), grade):
                yield _draw(script, found.start(), grade, call)
    if script.language == "stata":
        commands = (
            STATA_START + STATA_IF + r"(bsample|gsample|bsweights|drawnorm|corr2data|rhsbsample)\b"
        )
        for found in re.finditer(commands, script.code):
            line = script.line_span(found.start(1))
            grade = Grade.RESAMPLE if "bs" in found[1] else Grade.NOISE
            if found[1] == "gsample" and "wor" not in script[line]:
                grade = Grade.PICK
            yield _draw(script, found.start(1), grade, line)


def _is_setup(script: Parsed, at: int, grade: Grade) -> bool:
    """Whether a draw gives seeds, or an optimiser's starting values."""
    before = script.code[max(script.line_span(at).start, at - 100) : at]
    if re.search(r"(?i)seeds?\w*\s*(?:=|<-|\()\s*[\w.(]*$", before) or _SEEDING.search(before):
        return True
    given = script.assignment_at(at) if grade == Grade.NOISE else None
    is_index = any(_ROUNDED.fullmatch(script.callee(o)) for o in script.brackets_around(at))
    return bool(given and not is_index and any(map(_STARTS.search, given.names)))


def _draw(script: Parsed, at: int, grade: Grade, call: Span) -> Draw:
    line = script.line_span(at)
    near = script.code[max(line.start, at - 200) : min(line.end, at + 300)]
    scheme: Scheme = "parametric" if grade == Grade.NOISE else "resampling"
    said = script.raw[script.lines_before(at, 1) : min(line.end, at + 300)]
    if grade > Grade.NOISE and _is_weighted(script, call) and not _WILD.search(said + near):
        scheme, grade = "parametric", Grade.PICK
    if _WEIGHTS.search(near) and (grade == Grade.NOISE or _COUNTS.search(near)):
        scheme = "weights"
    if grade < Grade.RESAMPLE and (_SIGNS.search(near) or _WILD.search(said)):
        scheme, grade = "wild", Grade.PICK
    elif scheme == "resampling" and re.search(r"(?i)block|blk", near):
        scheme = "block"
    return Draw(at, grade, scheme, call)


def _is_weighted(script: Parsed, call: Span) -> bool:
    """Unequal chances are a model's, unless they are a survey's weights."""
    chances = (
        argument(script.arguments(call.start), "p|pr|prob") if script.language != "stata" else None
    )
    return bool(
        chances and not re.search(r"(?i)w(?:ei)?gh?t|\bw\b|NULL|None|rep\(1", script[chances])
    )


def _sized(script: Parsed, pool: Span | None, size: Span | None) -> Grade:
    """The grade of drawing `size` items with replacement from `pool`."""
    if pool is None:
        return Grade.PICK
    items = script[pool]
    if size and re.fullmatch(r"[(c]*(?:1\s*:\s*)?(\d\d+)\)?", items):
        same = re.findall(r"\d+", items)[-1] in re.findall(r"\d+", script[size])[:2]
        return Grade.RESAMPLE if same else Grade.PICK
    if _LITERAL.match(items) and not _FROM_ONE.match(items):
        return Grade.NOISE
    if size is None:
        return Grade.RESAMPLE
    own, other = _names(script, pool), _names(script, size)
    if own & other:
        return Grade.RESAMPLE
    defined = (_defined_by(script, other, size.start) & own) or (
        _defined_by(script, own, pool.start, counted=True) & other
    )
    return Grade.RESAMPLE if defined else Grade.PICK


def _names(script: Parsed, span: Span) -> set[str]:
    return (
        set(re.findall(r"(?<!\w)[^\W\d]\w*", script.code[span.start : span.end][:300])) - _IGNORED
    )


def _defined_by(script: Parsed, names: set[str], at: int, *, counted: bool = False) -> set[str]:
    """The names in the latest definitions of these."""
    found: set[str] = set()
    for name in sorted(names)[:6]:
        earlier = [a for a in script.assigned(name) if a.end <= at]
        if earlier and (not counted or _FROM_ONE.match(script[earlier[-1]])):
            found |= _names(script, earlier[-1])
    return found


def _is_true(script: Parsed, given: Argument | None, default: bool = False) -> bool:
    return bool(_TRUE.fullmatch(script[given])) if given else default


def _noise(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    """Rounding a multiple of a uniform number picks an index."""
    name = call[0].rstrip("( \t")
    if script.language == "python" and re.search(r"(?:special|math|sp)\.gamma|torch|init\.", name):
        return None
    if _COUNTS.search(name) and re.search(
        r"(?<![\w.])1(?:\.0?)?\s*/\s*[^\W\d]|ones\(",
        script[Span(call.end(), script.closer(call.end() - 1))],
    ):
        return Grade.PICK
    if re.search(r"Dirichlet\([^(),]+,\s*1(?:\.0?)?\)", " ".join(script[a] for a in given)):
        return Grade.PICK
    if not re.search(r"unif|rand$|random$", name):
        return Grade.NOISE
    line = script.line_span(call.start())
    for opener in script.brackets_around(call.start()):
        if opener >= line.start and _ROUNDED.fullmatch(script.callee(opener)):
            inside = (
                script.code[opener : call.start()],
                script.code[script.closer(call.end() - 1) : script.closer(opener)],
            )
            factors = set(re.findall(r"[^\W\d]\w*", " ".join(inside))) - _IGNORED
            sizes = {name for one in given[:2] for name in _names(script, one)}
            has_bounds = script.language in {"r", "python"} and given[2:]
            if has_bounds and _names(script, given[2]) & sizes:
                return Grade.RESAMPLE
            if factors & sizes or "_N" in factors:
                return Grade.RESAMPLE
            return Grade.PICK if factors else Grade.NOISE
    return Grade.NOISE


def _r_sample(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    piped = script.code[max(call.start() - 40, 0) : call.start()].rstrip().endswith(("%>%", "|>"))
    replace = argument(given, r"rep\w*", 2 - piped)
    if not _is_true(script, replace):
        return None
    plain = [a for a in given if a.name is None and a != replace]
    pool = argument(given, "x|n") or (plain.pop(0) if plain and not piped else None)
    size = argument(given, "size") or (plain[0] if plain else None)
    return Grade.RESAMPLE if piped and not size else _sized(script, pool, size)


def _rows(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    """dplyr's and pandas's samples of rows."""
    replace = argument(given, "replace|with_replacement")
    if not _is_true(script, replace):
        return None
    sizes = " ".join(f"{a.name or ''}={script[a]}" for a in given if a != replace)
    whole = re.search(r"(?:frac\w*|prop)=1(?:\.0*)?\b(?!\.)|\b(?:len|nrow|n|length)\(|shape", sizes)
    return Grade.RESAMPLE if whole or "frac" in call[0] else Grade.PICK


def _choice(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    size = argument(given, "size|k|shape", 1)
    if not _is_true(script, argument(given, "replace", 2), default=True):
        return None
    pool = argument(given, "a|population", 0)
    return _sized(script, pool, size) if size else _single(script, pool, call)


def _single(script: Parsed, pool: Span | None, call: re.Match[str]) -> Grade:
    """One item at a time, as in `[choice(x) for _ in x]`."""
    loops = (b for b in script.around(call.start()) if b.kind == "loop")
    loop = next(loops, None)
    if pool and loop and loop.collects and _names(script, pool) & _names(script, loop.head):
        return Grade.RESAMPLE
    return (
        Grade.NOISE
        if pool and _LITERAL.match(script[pool]) and not _FROM_ONE.match(script[pool])
        else Grade.PICK
    )


def _integers(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    plain = [a for a in given if a.name is None]
    size = argument(given, "size", 2)
    pool = argument(given, "high") or (plain[:2][-1] if plain else None)
    if plain[1:] and script[plain[0]] not in {"0", "1"}:
        return Grade.NOISE
    return _sized(script, pool, size) if size else _single(script, pool, call)


def _sklearn(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    is_method = script.code[call.start() - 1 : call.start()] == "." and "utils" not in call[0]
    if is_method or not re.search(r"sklearn\.utils|sklearn import.*utils", script.code):
        return None
    if not _is_true(script, argument(given, "replace"), default=True):
        return None
    size = argument(given, "n_samples")
    return _sized(script, argument(given, "", 0), size)


def _randi(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    if not given:
        return None
    pool: Span = given[0]
    if ends := re.match(r"\s*\[\s*[01][\s,]+", script.code[pool.start : pool.end]):
        pool = Span(pool.start + ends.end(), pool.end - 1)
    if not given[1:]:
        return _single(script, pool, call)
    return _sized(script, pool, Span(given[1].start, given[-1].end))


def _randsample(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    given = given[len(given) > 3 and _is_true(script, given[3]) :]  # a stream comes first
    if len(given) < 3 or not re.fullmatch(r"(?i)true|1|'true'", script[given[2]]):
        return None
    return _sized(script, given[0], given[1])


def _datasample(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    whole = script[Span(given[0].start, given[-1].end)] if given[1:] else "replace=false"
    if re.search(r"""(?i)replace["']?\s*[,=]\s*(?:false|0)""", whole):
        return None
    return max(_sized(script, *given[i : i + 2]) for i in range(min(len(given) - 1, 2)))


def _julia(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    if not _is_true(script, argument(given, "replace"), default=True):
        return None
    plain = [a for a in given if a.name is None]
    plain = plain[bool(plain and re.search(r"(?i)rng|twister|xoshiro", script[plain[0]])) :]
    unweighted = [a for a in plain if not re.match(r"\w*[wW]eights\(", script[a])]
    if len(unweighted) == 1 < len(plain):  # one item by unequal chances is a model's choice
        return Grade.NOISE
    plain = unweighted
    if "!" in call[0]:  # it fills its last argument
        return Grade.RESAMPLE if plain and _FROM_ONE.match(script[plain[0]]) else Grade.PICK
    if "sample" not in call[0]:
        # rand(n, k) is a matrix of uniforms, and rand(Normal(), n) is noise.
        pool = script[plain[0]] if plain else ""
        size = script[plain[1]] if plain[1:] else ""
        earlier = [script[a] for a in script.assigned(size) if a.end <= call.start()]
        counted = re.search(rf"(?:length|size|nrow)\({word(pool)}", " ".join([size, *earlier[-1:]]))
        if not (re.match(r"[^()]*:|\[|eachindex|axes|unique\(", pool) or counted):
            return _noise(script, given, call)
    if len(plain) < 2:
        return _single(script, plain[0], call) if plain else None
    return _sized(script, plain[0], Span(plain[1].start, plain[-1].end))


def _stata_index(script: Parsed, given: list[Argument], call: re.Match[str]) -> Grade | None:
    return Grade.RESAMPLE if given and script[given[-1]] == "_N" else Grade.PICK


def _always(grade: Grade) -> "_Grader":
    return lambda script, given, call: grade


_Grader = Callable[[Parsed, list[Argument], re.Match[str]], Grade | None]
_GRADERS: dict[Language, dict[str, _Grader]] = {
    "stata": {"runiformint": _stata_index, "mm_s(?:ample|rswr)": _always(Grade.PICK)},
    "r": {
        r"sample|sample\.int|dqsample(?:\.int)?": _r_sample,
        "sample_n|sample_frac|slice_sample": _rows,
        "resample_bootstrap": _always(Grade.RESAMPLE),
    },
    "python": {
        r"choices?": _choice,
        r"integers|randint|randrange|random_integers": _integers,
        r"sample": _rows,
        r"(?:utils\.)?resample": _sklearn,
    },
    "matlab": {"randi|unidrnd": _randi, "randsample": _randsample, "datasample": _datasample},
    "julia": {"rand|w?sample!?": _julia},
}
