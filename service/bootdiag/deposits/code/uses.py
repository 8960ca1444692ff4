"""What the code around a draw does with it, which may show a bootstrap where its grade does not."""

import re

from bootdiag.deposits.code.draws import Draw, Grade
from bootdiag.deposits.code.project import Parsed
from bootdiag.deposits.code.script import Span, word

_RESIDUALS = re.compile(r"(?i)(?<![a-z])(?:resid(?!en)|[eu]_?hat(?![a-z])|eps_?hat)")
_BY_SHAPE = {"rand": 0, "randi": 1, "unidrnd": 1}  # the argument with which the shape starts


def disturbs_sample(script: Parsed, draw: Draw, loop: Span) -> bool:
    """Whether a draw multiplies residuals or weights a fit, as wild and Bayesian bootstraps do."""
    lines = script.code[script.line_span(draw.at).start : loop.end][:3000].split("\n")
    names: list[str] = []
    marks = r"(?:gen\w*\s+(?:double\s+|byte\s+)?|^\s*)([\w.]+)\s*(?:=|<-)"
    for number, line in enumerate(lines):
        if number and not (names and re.search("|".join(map(word, names)), line)):
            continue
        if "*" in line and _RESIDUALS.search(line):
            return True
        if (
            number
            and draw.scheme == "weights"
            and re.search(r"(?i)(?:weights?|\[[aip]w)\s*=", line)
        ):
            return True
        names += re.findall(marks, line)[: len(names) < 4]
    return False


def picks_rows(script: Parsed, draw: Draw) -> bool:
    """Whether a draw of many indices, all equally likely, selects rows or clusters of a table."""
    if draw.scheme == "weights" and draw.grade == Grade.PICK:
        return True  # as equal chances of being counted
    if draw.scheme not in {"resampling", "block"} or not script.arguments(draw.call.start)[1:]:
        return False
    if _is_single(script, draw):
        return False
    if re.search(r"\b(?:unique|levels)\(", script[draw.call]):
        return True
    for opener in script.brackets_around(draw.at):
        if re.search(r",\s*:?\s*$", script.code[opener : script.closer(opener)][-20:]):
            return True
    given = script.assignment_at(draw.at)
    if not given or not given.names:
        return False
    name = word(given.names[0])
    rows = rf"(?:\.i?loc\[|\.take\(|slice\(){name}|[\[(]\s*{name}\s*,\s*[:\]]"
    return bool(re.compile(rows).search(script.code, given.end, given.end + 1500))


def _is_single(script: Parsed, draw: Draw) -> bool:
    """In MATLAB, `rand(n, 1)` and `randi(m, n, 1)` are columns."""
    given = [script[one] for one in script.arguments(draw.call.start)]
    if script.language == "matlab" and (name := script.callee(draw.call.start)) in _BY_SHAPE:
        return set(given[_BY_SHAPE[name] :]) <= {"1"}
    last = r",\s*(?:size\s*=\s*)?1L?\s*(?:,\s*(?:rep\w*\s*=\s*)?(?:T\w*|true|1))?$"
    return bool(re.search(last, script[draw.call]))
