"""Users' text stays text in Markdown, LaTeX and CSV."""

import re
import unicodedata

_MARKDOWN_MARKS = re.compile(
    # An interval is no link, and some viewers would take its escaped brackets for mathematics.
    r"(?P<interval>\[-?\d[\d.,e+-]*, -?\d[\d.,e+-]*\](?![(\[:]))"
    r"|[\\`*\[\]|~$#{}]"
    r"|(?<![^\W_])_|_(?![^\W_])"  # an underscore inside a word is never emphasis
    r"|:(?=//)|(?<=www)\.|@"  # what would become a link
    r"|^[-+=]|(?<=^\d)[.)](?= )",  # what would start a list
    re.IGNORECASE,
)
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})

_LATEX = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # a row's end would take these as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{EM SPACE}": r"\quad{}",
    "…": r"\dots{}",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{LEFT SINGLE QUOTATION MARK}": "`",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "“": "``",
    "”": "''",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "∞": r"$\infty$",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?!OMICRON)([A-Z]+)")
_GREEK_CAPITALS = {"gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega"}


def markdown(text: str) -> str:
    """Text that CommonMark and GitHub show as typed, also in a table cell."""
    line = " ".join(text.split())
    return _MARKDOWN_MARKS.sub(lambda m: m["interval"] or f"\\{m[0]}", line).translate(_ENTITIES)


def latex(text: str) -> str:
    """Text that plain LaTeX compiles with no package. A sign that it lacks shows as its code."""
    return "".join(map(_latex_character, unicodedata.normalize("NFC", text)))


def spreadsheet(text: str) -> str:
    """Text that a spreadsheet does not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isspace():
        return " "
    if character.isascii():
        return character
    form = unicodedata.decomposition(character).partition(" ")[0]
    if (
        form in {"<sub>", "<super>"}
        and (plain := unicodedata.normalize("NFKC", character)).isascii()
    ):
        return f"${'_' if form == '<sub>' else '^'}{{{plain}}}$"
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if "Α" <= character <= "ω" and (greek := _GREEK.fullmatch(unicodedata.name(character, ""))):  # noqa: RUF001
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL":
            return f"$\\{name}$"
        if name in _GREEK_CAPITALS:
            return f"$\\{name.title()}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"
