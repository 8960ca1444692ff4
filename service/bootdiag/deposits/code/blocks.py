"""The loops, functions and branches of a script."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from bootdiag.deposits.code.script import NAME, STATA_START, Script, Span, argument

_NOWHERE = Span(0, 0)


@dataclass(frozen=True)
class Block(Span):
    """From a block's first word to its end."""

    kind: Literal["loop", "function", "branch"]
    name: str = ""
    """A function's name, or a loop's variable."""
    head: Span = _NOWHERE
    """A function's parameters, or what a loop runs over."""
    form: Literal["range", "times", "while"] = "range"
    collects: bool = False
    """Whether the loop is an expression, whose value holds the result of every round."""


_MAPS = re.compile(
    r"(?<![\w.])(?:[\w.]{1,40}(?:::|\.(?=i?map|starmap)))?(replicate|rerun|(?:future_|pb)replicate"
    r"|(?:future_|pb|mc|pbmc|par|sf|bp)?[lsvLS]apply(?:LB)?|clusterApply\w*|l[adl]ply|r[adl]ply"
    r"|(?:future_|[pti]|star|Thread\w+\.)?[mM]ap(?:_\w+)?|arrayfun|pararrayfun)[ \t]*\("
)
_KEYWORDS = re.compile(
    r"(?<![\w.:])(?:(?:par)?for|while|function|if|switch|try|end(?:for|if|while|function|switch"
    r"|_try_catch)?|begin|let|do|struct|module|macro|quote|arguments)(?![\w!])"
)
_ONLY_JULIA = {"begin", "let", "do", "struct", "module", "macro", "quote"}
_RANGE = re.compile(r"[\s(]*+(\(?[\w, ]{1,80}?\)?)\s*(?:=|∈|\bin\b)")


def blocks_of(script: Script) -> list[Block]:
    """Every block, by its start."""
    read = {"r": _r, "stata": _stata, "python": _python}.get(script.language, _ended)
    maps = _maps(script) if script.language != "stata" else ()
    return sorted([*read(script), *maps], key=lambda block: (block.start, -block.end))


def _maps(script: Script) -> Iterator[Block]:
    """Calls that repeat an expression or a function."""
    for call in _MAPS.finditer(script.code):
        given, name = script.arguments(call.end() - 1), call[1]
        times = bool(re.search(r"replicate|rerun|^r.ply", name))
        second = re.match(r"par[LS]|cluster", name) or (script.language != "r" and given[1:])
        end = script.closer(call.end() - 1) + 1
        head: Span | None = argument(given, r"\.?[nxX]", 1 if second else 0)
        line = script.line_span(call.start())
        piped = re.search(r"([\w.:()]+)\s*(?:%>%|\|>)\s*$", script.code[line.start : call.start()])
        if piped:
            head = Span(line.start + piped.start(1), line.start + piped.end(1))
        if head and not re.match(r" *do\s", script.code[end : end + 20]):
            form: Literal["range", "times"] = "times" if times else "range"
            yield Block(call.start(), end, "loop", "", head, form, collects=True)


def _r(script: Script) -> Iterator[Block]:
    code = script.code
    heads = r"(?<![\w.])(?:(for|while|if|function|foreach|times|\\)\s*\(|(repeat|else)\b)"
    for found in re.finditer(heads, code):
        start, opener = found.start(), found.end() - 1
        after = script.closer(opener) + 1 if found[1] else found.end()
        head = Span(opener + 1, after - 1)
        gap = re.compile(r"\s*+(?:%\w+%\s*+)?").match(code, after)
        body = gap.end() if gap else after
        end = script.closer(body) + 1 if code[body : body + 1] == "{" else script.rest(body).end
        match found[1] or found[2]:
            case "for":
                yield _ranging(script, start, end, head)
            case "foreach" | "times" if first := script.arguments(opener):
                form: Literal["range", "times"] = "times" if found[1] == "times" else "range"
                yield Block(start, end, "loop", first[0].name or "", first[0], form, True)
            case "while" | "repeat":
                yield Block(start, end, "loop", "", head, "while")
            case "if" | "else":
                yield Block(start, end, "branch")
            case "function" | "\\":
                before = code[max(start - 100, 0) : start]
                named = re.search(rf"(?:^|[\n;{{])\s*({NAME})\s*(?:<<?-|=)\s*$", before)
                inside = next(script.brackets_around(start), None)
                if named and (inside is None or code[inside] == "{"):
                    yield Block(start, end, "function", named[1], head)


def _ranging(script: Script, start: int, end: int, head: Span, *, collects: bool = False) -> Block:
    found = _RANGE.match(script.code, head.start, head.end)
    over = Span(found.end(), head.end) if found else head
    return Block(start, end, "loop", found[1].strip() if found else "", over, collects=collects)


def _stata(script: Script) -> Iterator[Block]:
    code = script.code
    for found in re.finditer(STATA_START + r"(forv\w*|foreach|for|while|if|else)\b", code):
        line, start = script.line_span(found.start(1)), found.start(1)
        brace = re.compile(r"(?<!\$)\{").search(code, start, line.end + 40 * (found[1] == "for"))
        end = script.closer(brace.start()) + 1 if brace else line.end
        head = Span(found.end(), brace.start() if brace else line.end)
        over = re.compile(r"\s*(\w+)\s*(?:=|of\s+num\w*|in\b|of\b)").match(code, head.start)
        if found[1] in {"if", "else"}:
            yield Block(start, end, "branch")
        elif over and found[1] not in {"for", "while"}:
            yield Block(start, end, "loop", f"`{over[1]}'", Span(over.end(), head.end))
        else:
            yield Block(start, end, "loop", "", head, "while")
    opened = None
    marks = r"(?:pr(?:o|og|ogr|ogra|ogram)?[ \t]+(?:de\w*[ \t]+)?(?!drop\b|dir\b)(\w+)|end[ \t]*$)"
    for mark in re.finditer(STATA_START + marks, code):
        if mark[1]:
            opened = mark
        elif opened:
            yield Block(opened.start(), mark.end(), "function", opened[1])
            opened = None


def _python(script: Script) -> Iterator[Block]:
    code, stack = script.code, list[tuple[int, Block]]()
    for line in re.finditer(r"(?m)^([ \t]*+)(?=\S)(?:async )?(\w*)", code):
        if next(script.brackets_around(line.start()), None) is not None:
            continue
        indent, start = len(line[1].expandtabs()), line.start(2)
        while stack and stack[-1][0] >= indent:
            yield replace(stack.pop()[1], end=line.start())
        if line[2] not in {"for", "while", "if", "elif", "else", "except", "def"}:
            continue
        rest = script.rest(line.end())
        colons = (m.start() for m in re.compile(":").finditer(code, rest.start, rest.end))
        colon = next((at for at in colons if not any(script.brackets_around(at))), rest.end)
        head = Span(rest.start, colon)
        if line[2] == "for":
            stack.append((indent, _ranging(script, start, 0, head)))
        elif line[2] == "while":
            stack.append((indent, Block(start, 0, "loop", "", head, "while")))
        elif line[2] == "def":
            stack.append((indent, _function(script, start, head)))
        else:
            stack.append((indent, Block(start, 0, "branch")))
    yield from (replace(block, end=len(code)) for _, block in stack)
    for found in re.finditer(r"\bfor\b", code):
        yield from _comprehension(script, found)


def _comprehension(script: Script, found: re.Match[str]) -> Iterator[Block]:
    if (opener := next(script.brackets_around(found.start()), None)) is not None:
        end = script.closer(opener)
        head = Span(found.end(), min(script.rest(found.end()).end, end))
        yield _ranging(script, opener, end + 1, head, collects=True)


def _function(script: Script, start: int, head: Span) -> Block:
    """From a head such as `[a, b] = name(x, y)`."""
    named = re.compile(r"(?:[^=(]*=)?\s*([\w.!]*)\s*(\()?").match(script.code, head.start, head.end)
    assert named
    inside = Span(named.end(), script.closer(named.end() - 1)) if named[2] else Span(0, 0)
    return Block(start, 0, "function", named[1], inside)


def _ended(script: Script) -> Iterator[Block]:
    """MATLAB and Julia close each block with `end`, which in brackets is an index."""
    code, julia, stack = script.code, script.language == "julia", list[tuple[int | None, Block]]()
    for found in _KEYWORDS.finditer(code):
        key, start = found[0], found.start()
        bracket = next(script.brackets_around(start), None)
        in_block = bool(stack) and stack[-1][0] == bracket
        if key.startswith("end"):
            if in_block:
                yield replace(stack.pop()[1], end=found.end())
            continue
        if key in ({"switch", "arguments"} if julia else _ONLY_JULIA):
            continue
        if bracket is not None and not in_block and (key in {"for", "if"} or code[bracket] == "["):
            yield from _comprehension(script, found) if key == "for" else ()
            continue
        head = script.rest(found.end())
        if key.endswith("for"):
            opener = re.compile(r"\s*\(").match(code, head.start)
            inner = script.arguments(opener.end() - 1) if opener and not julia else []
            first = script.rest(opener.end() if opener and inner else head.start, commas=True)
            block = _ranging(script, start, 0, Span(first.start, min(first.end, head.end)))
        elif key == "while":
            block = Block(start, 0, "loop", "", head, "while")
        elif key == "function":
            block = _function(script, start, head)
        else:
            mapped = _do(script, start) if key == "do" else None
            block = mapped or Block(start, 0, "branch", "" if key in {"if", "switch"} else key)
        stack.append((bracket, block))
    # MATLAB's functions need no end: each then runs up to the next.
    starts = [block.start for _, block in stack if block.kind == "function"] + [len(code)]
    for (_, block), end in zip(
        (s for s in stack if s[1].kind == "function"), starts[1:], strict=True
    ):
        yield replace(block, end=end)
    for short in script.assignments if julia else ():
        if re.fullmatch(r"[\w!]+\(.*\)", short.target):
            yield replace(_function(script, short.at, Span(short.at, short.start)), end=short.end)


def _do(script: Script, at: int) -> Block | None:
    """Julia's `map(1:B) do b`."""
    opener = script.openers.get(script.code.rfind(")", max(at - 20, 0), at))
    if opener is None or "map" not in script.callee(opener):
        return None
    return Block(opener, 0, "loop", "", Span(opener + 1, script.closer(opener)), collects=True)
