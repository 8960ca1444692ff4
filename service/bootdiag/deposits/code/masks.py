"""Tell code from comments and strings.

Every mask keeps each character's place, so a position means the same in all of them. Every pattern
here is linear in the text, whatever it holds.
"""

import re
from collections.abc import Iterator
from typing import Literal

Language = Literal["stata", "r", "matlab", "python", "julia"]

NAMES: dict[Language, str] = {
    "stata": "Stata",
    "r": "R",
    "matlab": "MATLAB",
    "python": "Python",
    "julia": "Julia",
}

_LONG_LINE = re.compile(r"(?m)^([^\n]{2000})([^\n]+)")
_TRIPLE = r'"""(?:[^"\\]|\\.|"(?!""))*+(?:""")?'
_DOUBLE = r'"(?:[^"\\]|\\.)*+"?'
_SINGLE_LINE = r'"(?:[^"\\\n]|\\.)*+"?'
_NO_TRANSPOSE = r"(?<![\w)\]}.'])"
_TOKENS: dict[Language, str] = {
    "r": rf"""(?P<comment>#[^\n]*)|(?P<string>{_DOUBLE}|{_DOUBLE.replace('"', "'")}|`[^`\n]*+`?)""",
    "python": r"(?P<comment>#[^\n]*)|(?P<joint>\\\n)|(?P<string>"
    + "|".join(f"""{form}|{form.replace('"', "'")}""" for form in (_TRIPLE, _SINGLE_LINE))
    + ")",
    "julia": r"(?P<nest>#=)|(?P<comment>#[^\n]*)"
    rf"|(?P<string>{_TRIPLE}|{_DOUBLE}|{_NO_TRANSPOSE}'\\?.')",
    "matlab": r"(?P<nest>%\{[ \t]*+$)|(?P<comment>[%#][^\n]*)|(?P<joint>\.\.\.[^\n]*\n)"
    rf"""|(?P<string>"[^"\n]*+"?|{_NO_TRANSPOSE}'(?:[^'\n]|'')*+'?)""",
    "stata": r"(?P<joint>(?<!\S)///[^\n]*\n)|(?P<nest>/\*)"
    r"|(?P<comment>(?<!\S)//[^\n]*|^[ \t]*+\*(?:[^\n/]|/(?!\*))*+)"
    r"""|(?P<string>"[^"\n]*+"?)""",
}
_NESTS = {
    "julia": re.compile(r"(#=)|=#"),
    "matlab": re.compile(r"(?m)(%\{[ \t]*+$)|%\}[ \t]*+$"),
    "stata": re.compile(r"(?<!/)(/\*)|\*/"),
}
_DELIMIT = re.compile(r"(?m)^[ \t]*+#\s?d(?:e|el|eli|elim|elimi|elimit)?\b[ \t]*+(;)?[^\n]*")


def masks(raw: str, language: Language) -> tuple[str, str]:
    """The text without its comments, and that again with empty strings.

    A statement that the language continues over several lines becomes one line.
    """
    text, code, done = list[str](), list[str](), 0
    for kind, start, end in _tokens(raw, language):
        piece = raw[start:end]
        if kind == "string":
            hidden = piece[0] + " " * (len(piece) - 2) + piece[1:][-1:].replace("\n", " ")
            hidden = hidden if hidden[-1] == piece[0] else piece[0].ljust(len(piece))
        else:
            piece = hidden = " " * len(piece)
        text += raw[done:start], piece
        code += raw[done:start], hidden
        done = end
    whole = "".join(text) + raw[done:], "".join(code) + raw[done:]
    if language == "stata":
        whole = _undelimited(*whole)
    return whole


def shortened(raw: str) -> str:
    """The text with no line longer than code is. What follows on such a line is data."""
    return _LONG_LINE.sub(lambda line: line[1] + _closing(line[0], line[1]), raw)


def _closing(line: str, kept: str) -> str:
    """What the rest of a line would have closed."""
    rest = line[len(kept) :]
    quotes = "".join(quote for quote in "\"'" if rest.count(quote) % 2)
    pairs = zip("([{", ")]}", strict=True)
    return quotes + "".join(b * min(rest.count(b) - rest.count(a), 9) for a, b in pairs)


def _tokens(raw: str, language: Language) -> Iterator[tuple[str | None, int, int]]:
    pattern, at = re.compile(_TOKENS[language], re.DOTALL | re.MULTILINE), 0
    ends = _nest_ends(raw, _NESTS[language]) if language in _NESTS else {}
    while token := pattern.search(raw, at):
        at = ends.get(token.start(), token.end()) if token.lastgroup == "nest" else token.end()
        yield token.lastgroup, token.start(), at


def _nest_ends(raw: str, marks: re.Pattern[str]) -> dict[int, int]:
    """Where each block comment ends. One whose nesting never closes ends at the next mark."""
    ends: dict[int, int] = {}
    stack: list[int] = []
    waiting: list[int] = []
    for mark in marks.finditer(raw):
        if mark[1]:
            stack.append(mark.start())
            waiting.append(mark.start())
            continue
        ends |= dict.fromkeys(waiting, mark.end())
        waiting.clear()
        if stack:
            ends[stack.pop()] = mark.end()
    return ends


def _undelimited(text: str, code: str) -> tuple[str, str]:
    """Under Stata's `#delimit ;` a semicolon ends a statement, and a line's end does not."""
    switches = list(_DELIMIT.finditer(code))
    if not switches:
        return text, code
    texts, codes = list(text), list(code)
    for switch, end in zip(switches, [*(s.start() for s in switches[1:]), len(code)], strict=True):
        if switch[1]:
            for mark in re.compile(r"[;\n]").finditer(code, switch.end() + 1, end):
                is_brace = (
                    code[max(mark.start() - 80, 0) : mark.start()].rstrip().endswith(("{", "}"))
                )
                ends = mark[0] == ";" or is_brace or mark.end() == end
                texts[mark.start()] = codes[mark.start()] = "\n" if ends else " "
    return "".join(texts), "".join(codes)
