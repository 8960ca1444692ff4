"""The value of a number in code, through variables, macros, arguments and other scripts.

Where the code allows more than one value, there is none.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from bootdiag.deposits.code.blocks import Block
from bootdiag.deposits.code.project import Parsed, Place, Project
from bootdiag.deposits.code.script import Assignment, Span, argument

_WRAPPERS = r"\b(?:int|Int\d*|as\.integer|as\.numeric|round|floor|ceil|scalar|u?int32)(?=\()"
_TERM = re.compile(
    r"(?P<number>\d[\d_]*+(?:\.\d*+)?(?:[eE][+-]?\d++)?)L?|`\w++'|\$\{?\w++\}?"
    r"""|[^\W\d]\w*+(?:[.$]\w++|\[\[?["':]\w++["']?\]\]?)*+"""
)
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: operator.pow,
}
_PASSED_ON = re.compile(r"(?:c|collect|list|enumerate|(?:\w+\.)*tqdm|ProgressBar|track)?\(")
_COUNTING = re.compile(r"(?:\w+\.)*(?:(?P<open>[atpx]?range)|seq(?:_len|\.int)?|icount|OneTo)\(")
_FROM_ZERO = re.compile(r"[(c]*0\s*[:/(]|seq\((?:from\s*=\s*)?0\s*,|range\(.*\+\s*1\s*\)")
_MOST_STEPS = 150


def agreed(values: Iterable[float | None]) -> float | None:
    """The value that all have."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None


@dataclass
class Evaluation:
    """One question about a number. It gives up after a fixed number of steps."""

    project: Project
    path: tuple[Place, ...] = ()
    """The calls by which the question's place was reached, if only those count."""
    _steps: int = field(default=0, init=False)

    def number(self, text: str, place: Place) -> float | None:
        """The value of an expression at a place."""
        self._steps += 1
        if self._steps > _MOST_STEPS or len(text) > 200:
            return None
        text = re.sub(r"`=([^`']*(?:`\w+'[^`']*)*)'", r"(\1)", text.strip().strip('";'))

        def value(term: re.Match[str]) -> str:
            if term["number"]:
                return repr(float(term["number"].replace("_", "")))
            found = self._variable(term[0].replace("{", "").replace("}", ""), place)
            if found is None:
                raise ValueError
            return f"({found!r})"

        try:
            plain = _TERM.sub(value, re.sub(_WRAPPERS, "", text)).replace("^", "**")
            return float(_arithmetic(ast.parse(plain.strip(), mode="eval").body))
        except (ValueError, SyntaxError, ArithmeticError, TypeError, RecursionError):
            return None

    def rounds(self, loop: Block, script: Parsed) -> float | None:
        """How often a loop runs."""
        place = Place(script, loop.start)
        if loop.form == "times":
            return self.number(script[loop.head], place)
        if loop.form == "while":
            return self._while(script[loop.head], place)
        rounds = self._length(script[loop.head], place)
        if rounds and _FROM_ZERO.match(script[loop.head]):
            # Round 0 is then the estimate itself.
            counter = re.escape(loop.name) or r"\bif\s*\(\s*\w+"
            return rounds - bool(re.search(rf"{counter}\s*[=!~>]=?\s*0", script[loop]))
        return rounds

    def _while(self, condition: str, place: Place) -> float | None:
        test = re.search(r"(`?\w+'?)\s*<(=?)\s*([^;&|]+)", condition)
        if not test or (last := self.number(_balanced(test[3]), place)) is None:
            return None
        given = re.match(r"\(\s*\w+\s*=\s*(\d+)\s*;", condition)
        first = float(given[1]) if given else self._variable(test[1], place)
        return None if first is None else last - first + bool(test[2])

    def _length(self, text: str, place: Place) -> float | None:
        self._steps += 1
        text = text.strip().removesuffix(";")
        if self._steps > _MOST_STEPS or len(text) > 300:
            return None
        if (wrapped := _PASSED_ON.match(text)) and _balanced(text[wrapped.end() :]) == text[
            wrapped.end() : -1
        ]:
            return self._length(_split(text[wrapped.end() : -1], ",")[0], place)
        if call := _COUNTING.match(text):
            given = _split(_balanced(text[call.end() :]), ",")
            parts = [re.sub(r"^\s*(?:from|to|by)\s*=", "", part) for part in given]
            is_open = bool(call["open"]) and place.script.language == "python"
            parts = parts if parts[1:] else ["0" if is_open else "1", *parts]
            return self._steps_between(parts[0], parts[1], [*parts, "1"][2], place, is_open)
        if place.script.language == "stata":
            ends = re.fullmatch(r"(.+?)(?:\((\d+)\)|/| to )(.+)", text)
            return ends and self._steps_between(ends[1], ends[3], ends[2] or "1", place, False)
        if len(parts := _split(text, ":")) in {2, 3}:
            step = parts[1] if parts[2:] else "1"
            return self._steps_between(parts[0], parts[-1], step, place, False)
        earlier = [a for a in place.script.assigned(text) if a.end <= place.at]
        return self._length(place.script[earlier[0]], place) if len(earlier) == 1 else None

    def _steps_between(
        self, first: str, last: str, step: str, place: Place, is_open: bool
    ) -> float | None:
        low, high, stride = (self.number(text, place) for text in (first, last, step))
        if low is None or high is None or not stride:
            return None
        return (high - is_open - low) // stride + 1

    def _variable(self, name: str, place: Place) -> float | None:
        self._steps += 1
        if self._steps > _MOST_STEPS or any(name == loop.name for loop in place.loops):
            return None
        script, function = place.script, place.function
        own = [a for a in script.assigned(name)[:200] if place.sees(a.start)]
        inside = [a for a in own if a.end <= place.at and (not function or a.start in function)]
        if name in _parameters(place):
            if inside and not _is_conditional(inside[-1], place):
                return self._latest(inside, name, place)
            return self._passed(name, place, inside)
        if inside:
            return self._latest(inside, name, place)
        if function and (outer := [a for a in own if a.start not in function]):
            return agreed(self._assigned(a, name, script) for a in outer)
        return self._elsewhere(name, place)

    def _latest(self, earlier: list[Assignment], name: str, place: Place) -> float | None:
        """The last value, and those before it for as long as a branch may have been passed by."""
        values = []
        for assignment in reversed(earlier):
            values.append(self._assigned(assignment, name, place.script))
            if not _is_conditional(assignment, place):
                break
        return agreed(values)

    def _assigned(self, assignment: Assignment, name: str, script: Parsed) -> float | None:
        text, names = script[assignment], assignment.names
        if assignment.target[-1] in "+-*/":
            return None
        if len(names) > 1 and name in names:
            parts = _split(text, ",")
            text = parts[names.index(name)] if len(parts) == len(names) else ""
        return self.number(text, Place(script, assignment.at))

    def _elsewhere(self, name: str, place: Place) -> float | None:
        """From a script that this one runs, or one that runs it, or the only one to set it."""
        for other in self.project.included(place):
            if other.assigned(name):
                return self._variable(name, Place(other, len(other.code)))
        key = re.findall(r"\w+", name)[-1]
        if name.strip("$`'") != key:
            return self._field(key, place)
        callers = self._callers(place)
        if name.startswith("`"):  # only `include` shares Stata's locals
            callers = [caller for caller in callers if "include" in _line(caller)]
        if callers:
            return agreed(self._variable(name, caller) for caller in callers)
        if not name.startswith("$"):
            return None
        scripts = self.project.mentioning(key, place.script)
        return agreed(self._assigned(a, name, s) for s in scripts for a in s.assigned(name))

    def _field(self, key: str, place: Place) -> float | None:
        """A setting such as `options.draws`, by its own name: it has many owners on its way."""
        flag = key.replace("_", "[-_]")
        setting = re.compile(
            rf"""{key}(?<!\w{key})(?:["']\]*\s*[:=,]|\s*(?::+\s*\w+\s*)?(?:=|<-))(?!=)"""
        )
        option = re.compile(rf"""--{flag}["'][^()]{{0,200}}?default\s*=""")
        found = []
        for script in dict.fromkeys([place.script, *self.project.mentioning(key, place.script)]):
            for match in [*setting.finditer(script.text), *option.finditer(script.text)][:20]:
                end = min(script.rest(match.end(), commas=True).end, script.rest(match.end()).end)
                if key not in (text := script[Span(match.end(), end)]):
                    found.append(self.number(text, Place(script, match.start())))
        return agreed(found)

    def _callers(self, place: Place) -> list[Place]:
        callers = self.project.callers(place)
        on_path = {(step.script.name, step.at) for step in self.path}
        return [c for c in callers if (c.script.name, c.at) in on_path] or callers

    def _passed(self, name: str, place: Place, fallbacks: list[Assignment]) -> float | None:
        """What the callers give for a parameter, or else its default."""
        parameters = _parameters(place)
        default = parameters[name] or (place.script[fallbacks[-1]] if fallbacks else "")
        outside = Place(place.script, max(place.function.start - 1, 0) if place.function else 0)
        values = []
        for caller in self._callers(place):
            given = _given(caller, name, list(parameters).index(name))
            values.append(
                self.number(default, outside) if given is None else self.number(given, caller)
            )
        return agreed(values) if values else self.number(default, outside)


def _line(place: Place) -> str:
    return place.script[place.script.line_span(place.at)]


def _is_conditional(assignment: Assignment, place: Place) -> bool:
    around = place.script.around(assignment.start)
    return any(b.kind == "branch" and not b.name and place.at not in b for b in around)


def _parameters(place: Place) -> dict[str, str]:
    """The parameters of the function around a place, in order, with their defaults."""
    script, function = place.script, place.function
    if script.language == "stata":
        text = script[function] if function else script.text
        named = re.search(r"(?m)^[ \t]*+args\b(.*)", text)
        found = dict.fromkeys(named[1].split() if named else "123456789", "")
        syntax = re.search(r"(?m)^[ \t]*+syntax\b(.*)", text)
        options = re.findall(r"(\w+)\((?:int\w*|real)\s*(\d*)\)", syntax[1] if syntax else "")
        return {
            f"`{name.lower() if name not in found else name}'": own
            for name, own in [*found.items(), *options]
        }
    if not function or not function.head.end:
        return {}
    found = {}
    for given in script.arguments(function.head.start - 1):
        name = given.name or re.split(r"[:\s]", script[given])[0]
        if name not in {"self", "cls"}:
            found[name] = script[given] if given.name else ""
    return found


def _given(call: Place, name: str, position: int) -> str | None:
    """The text that a call gives for a parameter. It is empty if that cannot be told."""
    script = call.script
    if script.language == "stata":
        words, _, options = script[Span(call.at, script.line_span(call.at).end)].partition(",")
        if option := re.search(
            rf"\b{re.escape(name[1:4].rstrip(chr(39)))}\w*\(([^()]*)\)", options
        ):
            return option[1]
        given = re.findall(r'"[^"]*"|\S+', words)[1 + (words[1:2] == " ") :]
        return given[position] if position < len(given) else None
    opened = re.compile(r"[\w.!]+\)?\s*\(").match(script.code, call.at)
    if not opened:
        return ""
    arguments = script.arguments(opened.end() - 1)
    if script.code[max(call.at - 40, 0) : call.at].rstrip().endswith(("%>%", "|>")):
        position -= 1
    if found := argument(arguments, re.escape(name), position if position >= 0 else None):
        return script[found]
    return "" if any(script[a].startswith(("*", "...")) for a in arguments) else None


def _arithmetic(node: ast.expr) -> float:
    match node:
        case ast.Constant(float() as value):
            return value
        case ast.UnaryOp(ast.USub(), operand):
            return -_arithmetic(operand)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_arithmetic(left), _arithmetic(right))
    raise ValueError


def _balanced(text: str) -> str:
    """Up to the first bracket that closes and did not open."""
    depth = 0
    for at, mark in enumerate(text):
        depth += (mark in "([") - (mark in ")]")
        if depth < 0:
            return text[:at]
    return text


def _split(text: str, separator: str) -> list[str]:
    """At each separator outside brackets."""
    parts, depth = [""], 0
    for mark in text:
        depth += (mark in "([") - (mark in ")]")
        if mark == separator and not depth:
            parts.append("")
        else:
            parts[-1] += mark
    return parts
