"""Whether a bootstrap's draws reach a file.

The variables that a loop fills hold the draws. So does whatever is made from them, unless by a
summary such as `sd`. They are saved if a statement that writes a file names one of these.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from bootdiag.deposits.code.blocks import Block
from bootdiag.deposits.code.masks import Language
from bootdiag.deposits.code.project import Parsed, Place, Project
from bootdiag.deposits.code.samples import is_resample, resamples
from bootdiag.deposits.code.script import STATA_START, Span, word

_WRITERS: dict[Language, str] = {
    "r": r"(?<![\w.])(?:write(?:[._]\w+)*|writeMat|saveRDS|save|save\.image|save\.dta13|fwrite"
    r"|qsave|dput|export|vroom_write)\s*\(",
    "python": r"\b(?:save|savez|savez_compressed|savetxt|savemat|dump|writerows?|tofile|write_\w+"
    r"|to_(?:csv|pickle|parquet|excel|stata|hdf|feather|json|netcdf))\s*\(",
    "matlab": r"(?<![\w.])(?:(?:csv|dlm|xls)write|write(?:matrix|table|cell)|parsave|save)"
    r"\b(?!\s*=)",
    "julia": r"(?<!\w)(?:writedlm|writecsv|writetable|write|save|jldsave|save_object|serialize"
    r"|matwrite|npzwrite|h5write)\(|@save\b",
}
_SUMMARY = re.compile(
    r"(?i)(?:nan|col|row)?(?:sds?|std|vars?|cov|cor|corr|means?|medians?|quantiles?|percentiles?"
    r"|prctile|mad|iqr|sums?|min|max)|summar\w+|describe|agg|aggregate|boot\.ci|confint|tidy|length"
    r"|len|size|shape|nrow|ncol|numel|dim|\w*plot\w*|hist\w*|k?density|se|\w*(?:_ci|_se|stderr)\w*"
    r"|standard_error|confidence_interval|conf_int|int_\w+|names|colnames|zeros\w*|t0"
)
_KEEPS = re.compile(
    r"(?i)(?:as[._]\w+|[cr]bind\w*|bind_\w+|do\.call|data\.(?:frame|table)|tibble|unlist|list|c|t"
    r"|matrix|array|asarray|dataframe|series|[hv]?stack|column_stack|concat\w*|[hv]?cat|horzcat"
    r"|vertcat|reduce|reshape|transpose|permute\w*|squeeze|sort\w*|unnest|mutate|select|rename|dict"
    r"|table|array2table|struct|na\.omit|setnames|simplify2array|return|collect|copy|flatten|ndims)"
)
_STATA_WRITER = re.compile(
    STATA_START + r"(sa(?:ve?|veold)?|export|outsheet|outfile|mat2txt|matsave|putexcel|regsave"
    r"|parmest|file[ \t]+write|mata[ \t]+matsave|estimates[ \t]+save|post|svmat\w*|use|collapse"
    r"|clear|restore)\b([^\n]*)"
)
_STRING = re.compile(r""""([^"\n]*)"|'([^'\n]*)'|([^\W\d][\w.]*)""")
_HOLE = re.compile(r"\$\([^)]*\)|\$\{?\w+\}?|`[^']*'|\{[^}]*\}|%[\d.]*[sdfig]")
_APPENDED = re.compile(
    r"(?<![\w.])(?:([\w.]++)(?<=append|extend)\(|([\w.]++)\[[^\n]{0,80}?\]\.append\("
    r"|(?:push|append)!\(\s*([\w.]+))"
)
_ONE_ENTRY = re.compile(r"[(\[][\w +*-]{1,40}(?:,[\w +*-]{1,40})+[)\]]")  # such as a quantile
_REACH = 40_000


@dataclass
class Saving:
    """What becomes of the draws."""

    saved: bool | None = False
    files: list[str] = field(default_factory=list)
    """The names that they are written to. A star stands for what is known only at run time."""

    def add(self, other: "Saving") -> None:
        """Take in what another path of the draws leads to."""
        if self.saved is not True and other.saved is not False:
            self.saved = other.saved
        self.files += other.files


def of_loop(script: Parsed, loop: Block, project: Project) -> Saving:
    """Follow the draws that a loop makes."""
    if script.language == "stata":
        return _stata_loop(script, loop)
    if loop.collects:
        found = of_value(Place(script, loop.start), project)
        only_draws = is_resample(script, loop, set())
    else:
        place, names = Place(script, loop.end - 1), filled(script, loop)
        if not (place.function or project.callers(place) or _may_write(script)):
            return Saving()
        drawn = resamples(script, loop)
        only_draws = drawn.issuperset(names)
        found = _follow(place, [n for n in names if n not in drawn] or names, project, 0)
    if only_draws and found.saved:
        return Saving(None)
    if found.saved is False and re.compile(_WRITERS[script.language]).search(
        script.code, loop.start, loop.end
    ):
        found.saved = None  # a file for each round may hold its results, or only its sample
    return found


def within(place: Place) -> Saving:
    """What a function or a script writes after its draw may be that round's results."""
    script, function = place.script, place.function
    pattern = _WRITERS.get(script.language, STATA_START + r"(?:post|save?|regsave)\b")
    end = function.end if function else len(script.code)
    return Saving(None if re.compile(pattern).search(script.code, place.at, end) else False)


def _may_write(script: Parsed) -> bool:
    return bool(re.search(r"(?i)save|write|dump|export|to_|print[fl]|sink|cat\(", script.code))


def of_value(place: Place, project: Project, depth: int = 0) -> Saving:
    """Follow the draws that an expression gives."""
    script = place.script
    if script.language == "stata":
        return _stata_options(script, script.line_span(place.at))
    if is_summed_up(script, Span(place.at, script.rest(place.at).end), 0):
        return Saving()
    assignment = script.assignment_at(place.at)
    if assignment and not (place.function and assignment.start <= place.function.start):
        return _follow(place, assignment.names, project, depth)
    line = Span(script.line_span(place.at).start, script.rest(place.at).end)
    if writer := re.compile(_WRITERS[script.language]).search(script.code, line.start, line.end):
        return Saving(True, files=_files(script, script.rest(writer.end() - 1)))
    return _returned(place, project, depth) if place.function else Saving()


def of_simulate(place: Place) -> Saving:
    """Stata's `simulate` leaves the draws in memory."""
    line = place.script.line_span(place.at)
    found = _stata_options(place.script, line)
    found.add(_stata_memory(place.script, line.end))
    return found


def of_matrix(place: Place, project: Project) -> Saving:
    """With every round drawn at once, we cannot tell the resamples from their estimates."""
    return Saving(None if of_value(place, project).saved is not False else False)


def filled(script: Parsed, loop: Block) -> list[str]:
    """The variables that get an entry in each round."""
    counter = loop.name or next(iter(re.findall(r"\w+", script[loop.head])), "")
    found, reset = [], {"np", "numpy"}
    for one in script.assignments:
        if one.at in loop and one.start > loop.head.end and (names := one.names):
            index = re.sub(r"^\[?[\w.$]+", "", one.target)
            grows = re.match(
                rf"(?:[\w.]*(?:bind\w*|cat|concat|append|stack)\(|c\(|\[).*{word(names[0])}",
                script[one],
            )
            if re.search(rf"{word(counter)}|end\s*\+\s*1", index) or grows:
                found += names
            elif one.target == names[0] and not re.search(word(one.target), script[one]):
                is_first_round = any(
                    b.kind == "branch" and b.start in loop for b in script.around(one.at)
                )
                reset |= set() if is_first_round else {one.target}
    appended = _APPENDED.finditer(script.code, loop.start, loop.end)
    for match in appended if script.language != "r" else ():
        found.append(re.sub(r"\.(?:append|extend)$", "", match[match.lastindex or 0]))
    return [name for name in dict.fromkeys(found) if name not in reset]


def _follow(place: Place, names: list[str], project: Project, depth: int) -> Saving:
    script, function = place.script, place.function
    scope = Span(place.at, min(function.end if function else len(script.code), place.at + _REACH))
    held = dict.fromkeys(names[:20], True)  # false where a function of unknown effect came between
    if not held:
        return Saving(None)
    found = Saving()
    writers = re.compile(_WRITERS[script.language]).finditer(script.code, scope.start, scope.end)
    steps = [
        (a.end, a.start, a.names)
        for a in script.assignments
        if a.start > place.at and a.start in scope
    ]
    steps += [(m.end(), -m.start() - 1, []) for m in writers]
    for end, start, targets in sorted(steps):
        if start < 0:
            found.add(_written(script, -start - 1, end, held))
        elif (holds := _holds(script, Span(start, end), held)) is not None and len(held) < 60:
            held |= {name: holds or held.get(name, False) for name in targets}
    if (
        function
        and found.saved is not True
        and (holds := _returns(script, function, held)) is not None
    ):
        returned = _returned(place, project, depth)
        found.add(returned if holds or not returned.saved else Saving(None))
    elif not function and found.saved is False and depth < 2:
        for caller in project.callers(place)[:6]:  # a script shares its variables with its caller
            found.add(_follow(caller, [n for n in held if held[n]], project, depth + 1))
    return found


def _written(script: Parsed, start: int, end: int, held: dict[str, bool]) -> Saving:
    statement = Span(
        script.line_span(start).start, script.rest(end - (script.code[end - 1] == "(")).end
    )
    for _ in range(12):  # a pipe that ends in the writer
        if (
            script.code[max(statement.start - 200, 0) : statement.start]
            .rstrip()
            .endswith(("%>%", "|>"))
        ):
            statement = Span(script.line_span(statement.start - 1).start, statement.end)
    text, is_whole = script[statement], script.code[start:end].startswith("save.image")
    if script.language == "matlab" and script.code[start:end] == "save":
        # It names its variables in strings or as bare words, and with none it saves them all.
        opener = script.code.find("(", end, end + 3)
        given = [script[a] for a in script.arguments(opener)] if opener > 0 else text.split()[1:]
        listed = [name.strip("'\";") for name in given[1:] if not name.strip("'\"").startswith("-")]
        is_whole = not listed or any(
            re.fullmatch(re.escape(name).replace(r"\*", ".*"), own.partition(".")[0])
            for name in listed
            for own in held
            if held[own]
        )
    holds = True if is_whole else _holds(script, statement, held, writer=script.code[start:end])
    if holds is None:
        return Saving()
    return Saving(True, files=_files(script, statement)) if holds else Saving(None)


def _holds(script: Parsed, span: Span, held: dict[str, bool], writer: str = "") -> bool | None:
    """Whether an expression surely holds the draws, or only may. None if it does not."""
    found = None
    pattern = "|".join(word(name) for name in held)
    for use in re.compile(pattern).finditer(script.code, span.start, span.end):
        whole = Span(use.start(), span.end)
        if re.match(r"\s*=(?!=)", script.code[use.end() : use.end() + 4]):
            continue
        if is_summed_up(script, whole, span.start):
            continue
        calls = (script.callee(o) for o in script.brackets_around(use.start()) if o >= span.start)
        names = (
            re.sub(r"^(?:_?np|pd|numpy|pandas|Tables)\.|.*::", "", call) for call in calls if call
        )
        own = writer.strip("( ")
        is_kept = all(_KEEPS.fullmatch(name) or (own and name.endswith(own)) for name in names)
        is_one = script.language != "r" and _ONE_ENTRY.match(script.code, use.end())
        if is_kept and held[use[0]] and not is_one:
            return True
        found = False
    return found


def is_summed_up(script: Parsed, use: Span, start: int) -> bool:
    """By a function around the use, or by a method, a field or a pipe after it."""
    start = start or script.line_span(use.start).start
    for opener in script.brackets_around(use.start):
        if opener < start:
            break
        callee = script.callee(opener)
        names = [callee, callee.rpartition(".")[2].rpartition(":")[2]]
        if callee.endswith(("apply", "mapslices")):
            names += re.findall(r"[\w.]+", script.code[opener : script.closer(opener)][:400])
        if any(map(_SUMMARY.fullmatch, names)):
            return True
    end = min(script.rest(use.start, commas=True).end, script.rest(use.start).end, use.end)
    after = re.compile(r"(?:[.$]|%>%\s*|\|>\s*)(\w+)").finditer(script.code, use.start, end)
    outer = next(script.brackets_around(use.start), None)
    return any(
        _SUMMARY.fullmatch(m[1]) and next(script.brackets_around(m.start()), None) == outer
        for m in after
    )


def _returns(script: Parsed, function: Block, held: dict[str, bool]) -> bool | None:
    if script.language == "matlab":
        outputs = script.code[function.start : function.head.start].partition("=")[0]
        known = [
            holds
            for name, holds in held.items()
            if re.search(word(name.partition(".")[0]), outputs)
        ]
        return max(known, default=None)
    body = script.code[function.start : function.end].rstrip().removesuffix("end").removesuffix("}")
    last = function.start + len(body.rstrip()) - 1
    closing = script.assignment_at(last)
    is_own = closing and closing.start > function.head.end
    last = (
        closing.at if closing and is_own else script.line_span(script.openers.get(last, last)).start
    )
    returns = re.compile(r"\breturn\b").finditer(script.code, function.start, function.end)
    spans = [Span(last, function.end), *(script.rest(found.end()) for found in returns)]
    return max((h for span in spans if (h := _holds(script, span, held)) is not None), default=None)


def _returned(place: Place, project: Project, depth: int) -> Saving:
    callers = project.callers(place)[:8]
    found = Saving(False if callers and depth < 3 else None)
    for caller in callers if depth < 3 else ():
        found.add(of_value(caller, project, depth + 1))
    return found


def _files(script: Parsed, statement: Span) -> list[str]:
    """The name of the file that a statement writes, as far as its strings tell."""
    if script.language == "matlab" and (
        bare := re.match(r"save\s+([^\s('\"]+)", script[statement])
    ):
        return _pattern(bare[1].rstrip(";"))
    return _pattern(_spelled(script, statement, 0))


def _spelled(script: Parsed, span: Span, depth: int) -> str:
    text = ""
    for part in list(_STRING.finditer(script.text, span.start, span.end))[:60]:
        around = (at for at in script.brackets_around(part.start()) if at >= span.start)
        if script.language != "matlab" and any(script.code[at] == "[" for at in around):
            continue  # a column's name
        if not part[3]:
            text += part[1] or part[2] or ""
        else:
            earlier = [a for a in script.assigned(part[3]) if a.end <= span.start]
            value = script[earlier[-1]][-200:] if earlier and depth < 2 else ""
            is_name = re.search(r"""\.\w{1,7}["']""", value) and not re.search(
                "(?i)read|load", value
            )
            text += _spelled(script, earlier[-1], depth + 1) if is_name else "*"
        if re.search(r"\.[A-Za-z]\w{1,6}$", text):
            break
    return text


def _pattern(path: str) -> list[str]:
    name = re.split(r"[/\\]", _HOLE.sub("*", path).strip("\"' "))[-1]
    name = re.sub(r"\*+", "*", name)
    return [name] if len(re.findall(r"[^\W_]", name.partition(".")[0])) > 1 else []


def _is_temporary(script: Parsed, path: str) -> bool:
    macro = re.fullmatch(r"""["`]*`(\w+)'["']*(?:\.dta)?"?""", path.strip())
    return bool(macro and re.search(rf"\btempfile\b[^\n]*\b{macro[1]}\b", script.code))


def _stata_file(script: Parsed, path: str, at: int) -> Saving:
    """A temporary file counts only if it is then loaded and saved under a lasting name."""
    if not _is_temporary(script, path):
        return Saving(True, files=_pattern(path))
    used = re.compile(rf"\buse\b[^\n]*{re.escape(path.strip(chr(34)))}").search(script.text, at)
    return _stata_memory(script, used.end()) if used else Saving()


def _stata_options(script: Parsed, line: Span) -> Saving:
    option = re.search(r"""\bsa(?:v|vi|vin|ving)?\(\s*("[^"]*"|[^,()]+)""", script[line])
    return _stata_file(script, option[1], line.end) if option else Saving()


def _stata_statements(script: Parsed, span: Span) -> Iterator[tuple[str, str, str, int]]:
    """The command, what follows it, the file that it names, and where it ends."""
    for found in _STATA_WRITER.finditer(script.code, span.start, span.end):
        rest = script.text[found.start(2) : found.end(2)]
        named = re.sub(r".*(?:\busing\b|saving\()|^\s*(?:delim\w*|excel)\b", "", rest)
        path = re.match(r"""\s*(`?"[^"]*"'?|[^\s,]*)""", named)
        yield found[1].split()[0], rest, path[1] if path else "", found.end()


def _stata_memory(script: Parsed, at: int) -> Saving:
    """The draws are the data in memory from here."""
    found = Saving()
    for command, _, path, _ in _stata_statements(script, Span(at, at + _REACH)):
        if command in {"use", "collapse", "clear", "restore"}:
            break
        if command.startswith(("sa", "export", "out")) and not _is_temporary(script, path):
            found.add(Saving(True, files=_pattern(path)))
    return found


def _stata_loop(script: Parsed, loop: Block) -> Saving:
    found, body = Saving(), script[loop]
    for command, rest, path, _ in _stata_statements(script, loop):
        if command == "post":
            handle = re.escape(rest.split("(")[0].strip())
            opened = re.findall(
                rf"""\bpostfile\s+{handle}\s[^\n]*?\busing\s+("[^"]*"|[^\s,]+)""",
                script.text[: loop.start],
            )
            found.add(_stata_file(script, opened[-1], loop.end) if opened else Saving(None))
        elif command in {"regsave", "parmest", "estimates", "file"}:
            found.add(_stata_file(script, path, loop.end) if command != "file" else Saving(True))
        elif command.startswith(("sa", "export", "out")):
            found.add(Saving(None))  # results, or only the resampled data
    if re.search(r"\bframe post\b", body):
        found.add(Saving(None))
    matrices = re.findall(r"\bmat\w*\s+(?:def\w*\s+)?([`\w']+)\s*(?:\[|=[^\n]*\\)", body)
    after = script.text[loop.end : loop.end + _REACH]
    for made in re.finditer(
        r"(?m)^[ \t]*+mat\w*+[ \t]++([`\w']++)[ \t]*+=[ \t]*+([`\w']++)", after
    ):
        matrices += [made[1]] * (made[2] in matrices and len(matrices) < 40)  # a part of one
    for command, rest, path, end in _stata_statements(script, Span(loop.end, loop.end + _REACH)):
        if any(re.search(word(name), rest) for name in matrices) and command != "collapse":
            is_loaded = command.startswith("svmat")
            found.add(_stata_memory(script, end) if is_loaded else Saving(True, _pattern(path)))
        elif not matrices and command.startswith("svmat") and found.saved is False:
            found.add(Saving(None if _stata_memory(script, end).saved else False))
    if re.search(rf"\breplace\b[^\n]*(?:\bin\s+|_n\s*==\s*){re.escape(loop.name or '`')}", body):
        found.add(_stata_memory(script, loop.end))
    return found
