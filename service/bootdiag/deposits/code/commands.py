"""Commands and library calls that run a whole bootstrap."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from bootdiag.deposits.code.masks import Language
from bootdiag.deposits.code.project import Parsed, Place, Project
from bootdiag.deposits.code.script import STATA_IF, STATA_START, Argument, Span, argument, word


@dataclass(frozen=True)
class Command:
    """One use of such a command."""

    at: int
    name: str
    count: str
    """The expression for the number of replicates, or the command's default. It may be empty."""
    options: Span
    keeps_draws: bool = True
    """Whether its result holds the draws, as opposed to p-values or intervals alone."""


@dataclass(frozen=True)
class _Call:
    names: str
    place: int | None = None
    """Where the number of replicates stands, if it is not named."""
    default: str = ""
    needs: str = ""
    """What the script must mention, where the name alone has other meanings."""
    keeps_draws: bool = True


_CALLS: dict[Language, tuple[_Call, ...]] = {
    "r": (
        _Call(r"boot|tsboot|censboot|tilt\.boot", 2),
        _Call("Boot", None, "999"),
        _Call("bootMer|two[.]boot|one[.]boot|lm[.]boot|bayesboot|bootCase|tsbootstrap|meboot"),
        _Call("bootstraps|group_bootstraps", 1, "25"),
        _Call("bootstrap|bootstrapLavaan|clusbootglm|bootcov|bootstrap_(?:model|parameters)", 1),
        _Call("vcovBS", None, "250", keeps_draws=False),
        _Call(r"boottest|boot[._]pval|cluster\.(?:boot|(?:bs|wild)\.\w+)", keeps_draws=False),
        _Call(
            r"(?:wild|mb|ba)\.boot|boot\.(?:rq|relimp)|ks\.boot|smean\.cl\.boot",
            None,
            "",
            "",
            False,
        ),
        _Call("att_gt", None, "1000", keeps_draws=False),
        _Call("irf", None, "100", r"\bvars\b", False),
    ),
    "python": (
        _Call(r"(?:\w+\.)*(?:stats|st|sps|ss)\.bootstrap", None, "9999"),
        _Call("bootstrap", None, "9999", r"from\s+scipy\.stats\s+import[^\n]*\bbootstrap\b"),
        _Call(r"(?:\w+\.)?bootstrap(?:_ab)?", None, "", r"mlxtend|astropy|bootstrapped|estimagic"),
        _Call(
            r"(?:\w+\.)*(?:IID|Stationary|CircularBlock|MovingBlock|IndependentSamples)Bootstrap"
        ),
        _Call(r"(?:\w+\.)*(?:wildboottest|compute_bootci)", keeps_draws=False),
        _Call(r"(?:\w+\.)?bootstrap", None, "500", "(?i)doubleml", False),
    ),
    "matlab": (_Call("bootstrp|bootci", 0), _Call("stationary_bootstrap|block_bootstrap", 1)),
    "julia": (
        _Call(r"(?:Bootstrap\.)?bootstrap", None, "", r"Sampling\("),
        _Call("parametricbootstrap", 1),
        _Call("wildboottest", None, "999", keeps_draws=False),
    ),
}
_BOOT_COUNT = (
    r"(?i:(?:n|num|no|number)?[._]?(?:of[._])?(?:boot(?:strap)?s?)"
    r"(?:[._]?(?:n|num|reps?|iters?|iterations|samples|draws|size))?|biters|breps)"
)
_COUNT = (
    rf"R|B|n?[._]?(?:reps?|sims?|iter\w*|resamples|draws)|replicat\w+|times|runs|nb|{_BOOT_COUNT}"
)
_SWITCH = r"(?i)boot|bootstrap|bstrap|bootstrapped|do[._]boot"
_METHOD = re.compile(r"""(?i)["'](?:boot(?:strap)?|[a-z]*[._ ]boot(?:strap)?|boot[._]\w+)["']""")
_METHODS = r"(?i)\w*[._]?(?:se|method|vcov|inference|ci|type|test|variance)(?:[._]?\w+)?"
_NO_ESTIMATOR = re.compile(
    r"(?i)(?:.*[.:])?(?:c|list|dict|data\.(?:frame|table)|dataframe|tibble|mutate|summari[sz]e"
    r"|transmute|[cr]bind|function|expand[._]grid|crossing|paste0?|format|print|cat|aes|assign"
    r"|add_argument|update|rename|select|filter|subset|switch|glue|partial|.*config.*|.*results?"
    r"|.*(?:forest|bagging|trees).*|traincontrol|.*namespace|tagList|.*page|.*theme.*"
    r"|(?:bar|line|point|cat|rel|reg|lm)plot)?"
)
_OFF = re.compile(r"(?i)F|FALSE|0L?|None|NULL|NA|nothing")

_STATA_DEFAULTS = {
    **dict.fromkeys(("bootstrap", "bs", "bstrap"), "50"),
    **dict.fromkeys(("bsqreg", "sqreg", "iqreg"), "20"),
    **dict.fromkeys(("wildbootstrap", "cgmwildboot", "bootwildct"), "1000"),
    **dict.fromkeys(("wyoung", "rwolf", "rwolf2", "mhtexp", "mhtreg", "clustse", "bs4rw"), ""),
    **dict.fromkeys(("wildboot", "waldtest", "scoretest", "artest", "fwildclusterboot"), ""),
    **dict.fromkeys(("levpet", "prodest", "acfest", "grqreg", "cdeco", "counterfactual"), ""),
    "boottest": "999",
}
_STATA_COMMAND = re.compile(STATA_START + STATA_IF + r"(?:parallel[ \t]+)?(\w+)(?![\w.]|[ \t]*=)")
_STATA_OPTION = re.compile(
    r",.*?(?<![\w`$])(?:(?P<vce>(?:vce|se|vcov)\(\s*boot\w*)|(?:bootstraps?|boot|breps|brep|bootreps"
    r"|nboot|bsreps|wboot)(?:\(|(?=\s|$))|n?bs\((?=\s*[\d`$])|(?P<irf>bsp?)(?=\s|$))"
)
_PROSE = re.compile(r"^[A-Z][a-z]* .*[a-z]\.(?:\s|$)")  # as in a table's note of several lines
_VCE = re.compile(r"\bvce\(\s*boot")
_STATA_COUNT = re.compile(
    r"\b(?:r|re|rep|reps|b?reps?|bootreps|bsreps|nboot|n?bs|boot(?:straps?)?)\(\s*([^()]+)\)"
)
_STATA_OTHER = re.compile(
    r"syntax|loc(?:al?)?|gl(?:obal)?|di(?:s|sp|splay)?|la(?:b|bel)?|e?g(?:en|enerate)?|replace|use"
    r"|tw(?:o|oway)?|gr(?:aph)?|est(?:tab|out|add|at|imates)?|outreg2?|save|ssc|net|keep|drop|if"
    r"|mat(?:rix)?|coefplot|merge|rename|else|for\w*|e?return|file|post\w*|hist\w*|scatter|line"
)


def commands(script: Parsed, project: Project) -> Iterator[Command]:
    """Each bootstrap that a command or a library runs. The deposit's own functions are not such."""
    is_stata = script.language == "stata"
    found = itertools.chain(_stata(script), _stata_macros(script)) if is_stata else _calls(script)
    for command in found:
        own = command.name.rpartition(".")[2] if script.language == "python" else command.name
        is_qualified = own != command.name and command.count == "9999"
        if is_qualified or not project.defines(own, script.name, script.language):
            yield command


def _stata(script: Parsed) -> Iterator[Command]:
    for found in _STATA_COMMAND.finditer(script.code):
        name, line = found[1], Span(found.start(1), script.line_span(found.start(1)).end)
        code = script.code[line.start : min(line.end, line.start + 5000)]
        comma = code.find(",")
        option = _STATA_OPTION.match(code, comma) if comma >= 0 else None
        if re.search(r"\bnoboot", code):
            continue
        if name in _STATA_DEFAULTS:
            default = "" if "svy" in found[0] else _STATA_DEFAULTS[name]
        elif not option or (option["irf"] and name != "irf") or re.search(r"\bbreps?\(0\)", code):
            continue
        elif option["vce"] and not name.startswith(("loc", "gl")):
            default = "50"
        elif _STATA_OTHER.fullmatch(name) or _PROSE.search(code):
            continue
        else:
            default = ""
        count = _STATA_COUNT.search(code, max(comma, 0))
        hidden = not count and re.search("[`$]", code[comma:].partition(":")[0]) and comma >= 0
        keeps = name in {"bootstrap", "bs", "bstrap"} or bool(option and option["vce"])
        name = "vce(bootstrap)" if option and option["vce"] else name
        yield Command(
            line.start, name, count[1] if count else "" if hidden else default, line, keeps
        )


def _stata_macros(script: Parsed) -> Iterator[Command]:
    """Estimates whose options are in a macro. One that is not used here is listed itself."""
    held = {
        a.target for a in script.assignments if a.target[0] in "`$" and _VCE.search(script[a][:500])
    }
    for name in sorted(held)[:20]:
        values = script.assigned(name)
        pattern = re.escape(name) if name[0] == "`" else rf"\$\{{?{name[1:]}\b"
        uses = [use.start() for use in re.finditer(pattern, script.code)]
        for at in uses or [value.start for value in values if name[0] == "$"]:
            line, earlier = script.line_span(at), [v for v in values if v.start <= at]
            command = _STATA_COMMAND.match(script.code, line.start)
            if uses and (not command or _STATA_OTHER.fullmatch(command[1])):
                continue
            if earlier and _VCE.search(value := script[earlier[-1]][:500]):
                count = _STATA_COUNT.search(value)
                yield Command(at, "vce(bootstrap)", count[1] if count else "50", line)


def _calls(script: Parsed) -> Iterator[Command]:
    calls = [c for c in _CALLS[script.language] if re.search(c.needs, script.text)]
    for found in re.finditer(r"(?<![\w.$@])([^\W\d][\w.]*+)[ \t]*+\(", script.code):
        name, opener = found[1], found.end() - 1
        options = Span(opener, script.closer(opener))
        if name == "do.call":
            name, opener = _really_called(script, opener)
        call = next((c for c in calls if re.fullmatch(c.names, name)), None)
        head = script.text[opener : min(script.closer(opener), opener + 1500)].lower()
        if not call and "boot" not in head and "bstrap" not in head:
            continue
        function = Place(script, opener + 1).function
        if function and function.head.start == opener + 1:
            continue
        given = script.arguments(opener)
        switch = argument(given, _SWITCH)
        if switch and _OFF.fullmatch(script[switch]):
            continue
        if call and not _is_variable(name, script):
            is_hidden = found[1] == "do.call" and opener == options.start
            count = "" if is_hidden else _count(script, given, call, options)
            yield Command(found.start(), name, count, options, call.keeps_draws)
        elif not call and _is_estimator(name, script) and _asks_for_bootstrap(script, given):
            count = _count(script, [a for a in given if a != switch], _Call(""), options)
            if not count and switch and re.fullmatch(r"\d\d+", script[switch]):
                count = script[switch]
            yield Command(found.start(), name, count, options, keeps_draws=False)


def _really_called(script: Parsed, opener: int) -> tuple[str, int]:
    """The function that R's `do.call` calls, and where the list of its arguments opens."""
    if len(given := script.arguments(opener)) < 2:
        return "", opener
    lists: list[Span] = [a for a in script.assigned(script[given[1]]) if a.end <= opener]
    listed = (lists or given[1:2])[-1]
    start = re.compile(r"\s*list\(").match(script.code, listed.start)
    name = script[given[0]].strip("\"'").rpartition(":")[2]
    return name if re.fullmatch(r"[\w.]{1,60}", name) else "", start.end() - 1 if start else opener


def _is_estimator(name: str, script: Parsed) -> bool:
    """A function that is handed in is the deposit's own, under another name."""
    heads = (script[block.head] for block in script.blocks if block.kind == "function")
    return not _NO_ESTIMATOR.fullmatch(name) and not any(
        re.search(rf"(?:^|,)\s*{word(name)}", head) for head in heads
    )


def _is_variable(name: str, script: Parsed) -> bool:
    return script.language == "matlab" and bool(script.assigned(name))


def _count(script: Parsed, given: list[Argument], call: _Call, options: Span) -> str:
    piped = script.code[max(options.start - 60, 0) : options.start]
    place = call.place and call.place - bool(re.search(r"(?:%>%|\|>)\s*[\w.:]+$", piped))
    if count := argument(given, _COUNT, place):
        return script[count]
    later = re.compile(r"(?:Sampling\(|\.(?:apply|conf_int|cov|var|bootstrap)\((?:[^()]*?,)??)"
                       r"\s*(?:reps\s*=\s*)?(\w+)\s*[,)]")  # fmt: skip
    if not call.default and script.language != "r":
        found = later.finditer(script.code, options.start, options.start + 600)
        return next((m[1] for m in found if m[1].isdigit() or re.fullmatch(_COUNT, m[1])), "")
    return "" if any(script[a].startswith(("*", "...")) for a in given) else call.default


def _asks_for_bootstrap(script: Parsed, given: list[Argument]) -> bool:
    """Options such as `se = "boot"`, `bootstrap = TRUE` or `nboot = 500`, of any library."""
    if (se := argument(given, "se")) and _OFF.fullmatch(script[se]):
        return False
    for one in given:
        value = script[one]
        if not one.name or _OFF.fullmatch(value):
            continue
        if re.fullmatch(_SWITCH, one.name):
            asks = bool(re.fullmatch(r"(?i)T|TRUE|\d+", value))
        elif re.fullmatch(_BOOT_COUNT, one.name):
            asks = one.name.lower() != "boots"
        else:
            asks = bool(re.fullmatch(_METHODS, one.name) and _METHOD.fullmatch(value))
        if asks:
            return True
    return False
