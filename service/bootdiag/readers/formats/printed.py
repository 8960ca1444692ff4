"""Estimates as they are printed: with stars, and standard errors in parentheses beside or below."""

import math
import re
from collections.abc import Iterable

from bootdiag.readers.cells import with_hyphens
from bootdiag.readers.formats.columns import is_number, read_cell

_Rows = list[tuple[int, list[str]]]
_Errors = dict[int, dict[int, str]]

IN_PARENTHESES = "std_err of "
"""Starts the name of the column that is made of the standard errors of another."""

_STARS = r"(?:\s*\^?\{?[*\u2217\u204e\u2020\u2021]+\}?|\+)"
_VALUE = r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?"
_CELL = re.compile(rf"({_VALUE})?{_STARS}?\s*(?:([(\[])\s*({_VALUE}|\.)\s*[)\]]{_STARS}?)?")
_INTERVAL = re.compile(rf"[(\[]\s*{_VALUE}\s*(?:, |;|(?<=\d),(?=-|\d*\.))\s*{_VALUE}\s*[)\]]")
_AFTER_A_NUMBER = re.compile(rf"(?<=[\d*]) ?{_INTERVAL.pattern}")
_CRITICAL = ((0, 1.64, 1.96, 2.57, math.inf), (0, 1.96, 2.57, 3.29, math.inf))  # by stars
_NOT_ERRORS = re.compile(
    r"(?i)\b([tzp])[- ]?(?:stat\w*|values?|ratios?)[^.;]{0,20} in (parenthes|bracket)"
)
_ABOUT_THE_FIT = re.compile(
    r"(?i)(?:n|(?:num\w*|no)?\W*(?:of )?obs\w*|(?:adj\w*|pseudo|within)?\W*r\W*(?:2|²|sq\w*)"
    r"(?: adj\w*)?|aic|bic|rmse|log\W*lik\w*|f\W*stat\w*|residual std\W*error)\W*"
)


def unquoted(text: str) -> str:
    """Without the formulas, such as ="1.48***", by which esttab keeps Excel from rounding."""
    return re.sub(r'(?:^|(?<=[,;\t]))=(?=")', "", text, flags=re.MULTILINE)


def bare(text: str) -> str:
    """Without stars and parentheses, so that the numbers show the separator."""
    text = _INTERVAL.sub("0", _AFTER_A_NUMBER.sub("", text[:400_000]))
    text = re.sub(rf"(?<=\d)\**[ \n]*\({_VALUE}\)", "", text.replace("*", ""))
    return re.sub(r"[(\[]([-\d.,]+)[)\]]", r"\1", text)


def plain(rows: Iterable[tuple[int, list[str]]]) -> tuple[_Rows, list[str]]:
    """The rows with numbers alone in their cells, and a column for each of standard errors."""
    table = [
        (line, [_AFTER_A_NUMBER.sub("", c) if _is_estimate(c) else c for c in cells])
        for line, cells in rows
        if not _is_rule(cells) and not _are_intervals(cells)
    ]
    found, errors = _taken_apart(table)
    if not errors:
        return _unwrapped([(line, list(map(_without_stars, cells))) for line, cells in table]), []
    places = sorted({place for row in errors.values() for place in row})
    top = min(errors)
    while top and _has_number(found[top - 1][1], places):
        top -= 1
    width = max(len(found[row][1]) for row in errors)
    heads = [cells for _, cells in found[:top] if len(cells) in {width, width - 1}]
    names = [
        _heading(heads, place - width) or f"column {place + 1}" * _is_used(found[top:], place)
        for place in range(width)
    ]
    last = max(errors)
    body = [
        (line, (cells + [""] * width)[:width], errors.get(row, {}))
        for row, (line, cells) in enumerate(found)
        if row >= top and _has_number(cells, places)
        if row <= last or not _ABOUT_THE_FIT.fullmatch(cells[0])
    ]
    other = _by_the_note(table) or _by_the_numbers(table, found, errors)
    added = [] if other else places
    header = [*names, *(IN_PARENTHESES + names[place] for place in added)]
    plain_rows = [(line, [*cells, *(own.get(p, "") for p in added)]) for line, cells, own in body]
    notes = [f"The numbers in parentheses are {other}, and were not used."] if other else []
    return [(body[0][0] - 1, header), *plain_rows], notes


def _by_the_note(table: _Rows) -> str | None:
    """What the table says it has in place of standard errors."""
    said = _NOT_ERRORS.findall(" ".join(c for _, cells in table[-12:] for c in cells))
    parts = (_CELL.fullmatch(with_hyphens(cell)) for _, cells in table[1:] for cell in cells)
    marks = {part[2] for part in parts if part and part[3] and not part[3].isdecimal()}
    read = "bracket" if marks == {"["} else "parenthes"
    return next((f"{x} values, as the table says" for x, at in said if at.lower() == read), None)


def _by_the_numbers(table: _Rows, found: _Rows, errors: _Errors) -> str | None:
    """What the signs or the stars show that the numbers in parentheses are, if no errors."""
    if any(x.startswith("-") for row in errors.values() for x in row.values()):
        return "t values, since some are negative"
    printed = dict(table)
    triples = [
        (abs(b), x, min(printed[found[row][0]][place].count("*"), 3))
        for row, own in errors.items()
        for place, wrapped in own.items()
        if (b := _value(found[row][1][place])) is not None
        if (x := _value(wrapped)) is not None
    ]
    if not any(stars for _, _, stars in triples):
        return None
    most = max(stars for _, _, stars in triples)
    if all(_fits(b / x if x else math.inf, stars, most) for b, x, stars in triples):
        return None
    if any(all(cuts[n] <= x <= 1.1 * cuts[n + 1] for _, x, n in triples) for cuts in _CRITICAL):
        return "t values, to judge by the stars"
    are_levels = all(x <= 0.1 if stars else 0.05 <= x <= 1 for _, x, stars in triples)
    is_zero = any(stars and b and not x for b, x, stars in triples)
    return "P values, to judge by the stars" if are_levels and is_zero else None


def _fits(t: float, stars: int, most: int) -> bool:
    """Whether a t value could have so many stars, under any usual levels and after rounding."""
    return t < math.inf and (t > 1.2 or not stars) and (stars == most or t < 4)


def _value(cell: str) -> float | None:
    return read_cell(cell, "." if "." in cell else ",")


def _taken_apart(table: _Rows) -> tuple[_Rows, _Errors]:
    """The rows of estimates, and by row and column what stands in parentheses with each."""
    found: _Rows = []
    errors: _Errors = {}
    for line, cells in (row for row in table if row[1]):
        parts = [_CELL.fullmatch(with_hyphens(cell)) for cell in cells]
        wrapped = {i: p for i, p in enumerate(parts) if p and p[3]}
        above = found[-1][1] if found else []
        shift = len(above) - len(cells) if 0 in wrapped else 0  # spaces leave no empty first cell
        said = [i for i, cell in enumerate(cells) if cell and not _is_se_label(cell)]
        said = [i for i in said if parts[i] or above[i : i + 1] != [cells[i]]]  # a repeated term
        is_below = said and said == list(wrapped) and not any(p[1] for p in wrapped.values())
        if is_below and shift >= 0 and _has_number(above, [i + shift for i in wrapped]):
            own = errors.setdefault(len(found) - 1, {})
            for i, part in wrapped.items():
                if part[2] == "(" or i + shift not in own:
                    own[i + shift] = part[3]
            continue
        kept = [p[1] if p and p[1] else c for c, p in zip(cells, parts, strict=True)]
        if beside := {i: part[3] for i, part in wrapped.items() if part[1] and i}:
            errors[len(found)] = beside
        found.append((line, kept if wrapped.keys() != {0} else [cells[0], *kept[1:]]))
    return found, errors


def _unwrapped(rows: _Rows) -> _Rows:
    """Without the parentheses of a column that has them throughout, beside another of numbers."""
    body = [cells for _, cells in rows if any(map(is_number, cells))]
    for place in range(1, min(map(len, body), default=0)):
        parts = [_CELL.fullmatch(with_hyphens(cells[place])) for cells in body if cells[place]]
        if parts and all(p and p[3] and not p[1] for p in parts):
            for cells in body:
                cells[place] = cells[place].strip("()[]* ")
    return rows


def _without_stars(cell: str) -> str:
    found = _CELL.fullmatch(with_hyphens(cell))
    return found[1] if found and found[1] and not found[3] and cell[-1] != "+" else cell


def _has_number(cells: list[str], places: list[int]) -> bool:
    return any(place < len(cells) and is_number(cells[place]) for place in places)


def _is_used(rows: _Rows, place: int) -> bool:
    return any(any(cells[place : place + 1]) for _, cells in rows)


def _heading(heads: list[list[str]], from_end: int) -> str:
    return " ".join(filter(None, (cells[from_end] for cells in heads if len(cells) >= -from_end)))


def _is_rule(cells: list[str]) -> bool:
    return bool(re.fullmatch(r"[-=_+:|]{3,}", "".join(cells)))


def _are_intervals(cells: list[str]) -> bool:
    said = list(filter(None, cells))
    return bool(said) and all(_INTERVAL.fullmatch(with_hyphens(cell)) for cell in said)


def _is_estimate(cell: str) -> bool:
    """Whether it is a number with its interval, and no label such as Age (18, 25)."""
    return bool(_CELL.fullmatch(with_hyphens(_AFTER_A_NUMBER.sub("", cell))))


def _is_se_label(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)\(?(?:s\.?e\.?|st\w*\W*err\w*\.?)\)?", cell))
