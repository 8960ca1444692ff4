"""Tables of estimates as LaTeX has them, or as Stata, R and statsmodels print them."""

import re

from bootdiag.readers.formats.columns import is_number

_HEADING = re.compile(
    r"(?im)^[^,;\t\n]*?(?<!\S)(?:coef\.?|coefficient|estimate) +std\.? ?err\w*\.?"
    r"(?: [^,;\t\n]*)?$"
)
_TABULAR = re.compile(
    r"(?s)\\begin\{(?:tabular[*x]?|longtable)\}[^\n]*\n(.*?)\\end\{(?:tabular|longtable)"
)
_SPAN = re.compile(r"\\multicolumn\{(\d\d?)\}\{(?:[^{}]|\{[^{}]*\})*\}")
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|addlinespace|endhead|endfoot)|\\(?:cmidrule|cline)(?:\(\w*\))?\{[^}]*\}"
    r"|\[-?[\d.]+(?:ex|em|pt|mm)\]|(?<!\\)%.*"
)
_MARKUP = re.compile(r"\\[A-Za-z]+|\\[(),!; ]|(?<!\\)[${}]|\^(?=[{*])")


def as_cells(text: str) -> str | None:
    """Such a table with tabs between its cells, or None if the text is none."""
    if found := _TABULAR.search(text):
        return "\n".join(map(_latex_row, _RULES.sub("", found[1]).split("\\\\")))
    headings = list(_HEADING.finditer(text)) if len(text) < 1_000_000 else []
    if len(headings) != 1:
        return None
    is_stata = bool(re.search(r"(?:^|\s)\|\s", headings[0][0]))
    lines = text[headings[0].end() :].strip("\n").split("\n")
    rows = _stata_rows(lines) if is_stata else _plain_rows(lines)
    return "\n".join(map("\t".join, [("term", "estimate", "std_err"), *rows])) if rows else None


def _latex_row(row: str) -> str:
    cells = []
    for cell in re.split(r"(?<!\\)&", row):
        span = _SPAN.search(cell)
        plain = _MARKUP.sub("", _SPAN.sub("", cell)).replace("\\", "")
        cells += [" ".join(plain.split()), *[""] * (int(span[1]) - 1 if span else 0)]
    return "\t".join(cells)


def _stata_rows(lines: list[str]) -> list[tuple[str, str, str]]:
    """A factor's levels stand under its name, and become 2.region."""
    rows: list[tuple[str, str, str]] = []
    group = ""
    for line in lines:
        name, bar, rest = (part.strip() for part in line.partition("|"))
        if not bar and not re.fullmatch(r"-+\+-+", name):
            break
        values = rest.split()
        if not values:
            group = name if bar else ""
        elif values[1:] and is_number(values[0]) and is_number(values[1]):
            term = f"{name}.{group}" if name.isdecimal() and group else name
            rows.append((term, values[0], values[1]))
    return rows


def _plain_rows(lines: list[str]) -> list[tuple[str, str, str]]:
    """Each row ends with the same count of numbers. What comes before them is its name."""
    table = []
    for line in lines[re.fullmatch(r"[-=]+", lines[0].strip()) is not None :]:
        words = re.sub(r"(?:\s+(?:\*+|\.))?\s*$", "", line).replace("<", " ").split()
        numbers = next((i for i, word in enumerate(words[::-1]) if not _is_value(word)), 0)
        if numbers < 2:
            break
        table.append((words, numbers))
    least = min((numbers for _, numbers in table), default=0)
    return [(" ".join(words[:-least]), words[-least], words[1 - least]) for words, _ in table]


def _is_value(word: str) -> bool:
    return is_number(word, ".") or word in {"NA", "NaN", "nan"}
