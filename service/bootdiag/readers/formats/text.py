"""CSV, TSV and plain text: what stands around the table, and the table itself."""

import csv
import io
import itertools
import re

import numpy as np

from bootdiag.readers.formats import console, printed, stan
from bootdiag.readers.formats.columns import is_missing, is_number
from bootdiag.readers.formats.grid import frame_of
from bootdiag.readers.formats.splitting import GAPS, SPACES, rows_of, separator_of
from bootdiag.readers.frame import Frame, Source

_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_FORMATS = {"\t": "tsv", SPACES: "text", GAPS: "text"}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_ESCAPE = re.compile(r"\x1b(?:\[[\d;]*[A-Za-z])?")  # colours, in what a terminal showed
_R_CONSOLE = re.compile(r"^ *\[\d+\] ", re.MULTILINE)
_COMMENT = re.compile(r"^#(?:[ #].*)?$", re.MULTILINE)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
_TITLE_LINES = 200


def read_text(text: str, source: Source) -> Frame:
    """The table in a text."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0").translate(_INVISIBLE)
    top, end, rest = text.partition("\n")
    if rest and 0 < len(_CONTROL.findall(top)) < sum(map(str.isalpha, top)) and "\0" not in top:
        text = _CONTROL.sub(" ", top) + end + rest  # a stray one in a name
    if stray := _CONTROL.search(text):
        if "\n" in text and len(_CONTROL.findall(text[:100_000])) * 50 < len(text[:100_000]):
            line = text.count("\n", 0, stray.start()) + 1
            message = f"Line {line:,} holds the unprintable character U+{ord(stray[0]):04X}."
            raise source.refusal("unknown_format", f"{message} Remove it, or save the file as CSV.")
        raise source.refusal(
            "unknown_format",
            "This is no format that bootdiag reads. Save it as CSV, JSON, .rds, .RData, .dta, "
            ".mat, .npy, .npz, Excel or Parquet.",
        )
    lines = text.count("\n") - text.count("\n\n")  # double spacing counts once
    if lines > source.limits.max_values + _TITLE_LINES:
        source.limits.check("values", lines, source.field, "lines", "Split the file.")
    text = _ESCAPE.sub("", text)
    separator = source.separator and _NAMES.get(source.separator, source.separator)
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # for Excel
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    if _R_CONSOLE.match(text.lstrip("\n")):
        text = "\n".join(_R_CONSOLE.sub("", text).split())
    if len(re.findall(r"^# name: ", text, re.MULTILINE)) > 1:
        message = "This is Octave's text format, with several variables. Save it with '-v7'."
        raise source.refusal("unknown_format", message)
    if source.holds_estimates and not separator and (cells := console.as_cells(text)):
        text, separator = cells, "\t"
    text, notes = stan.draws_alone(text)
    text = _without_comments(printed.unquoted(text) if source.holds_estimates else text)
    if not separator:
        separator = separator_of(printed.bare(text) if source.holds_estimates else text, source)
    spaced = separator in {SPACES, GAPS}
    source.check_cells(_words(text) if spaced else lines + text.count(separator))
    rows = rows_of(io.StringIO(text), separator, source)
    return frame_of(_FORMATS.get(separator, "csv"), rows, source, spaced=spaced).noted(*notes)


def _words(text: str) -> int:
    """How many there are, without making a string of each."""
    shown = np.frombuffer(text.encode(errors="replace"), np.uint8) > ord(" ")
    return int(np.count_nonzero(shown[:-1] > shown[1:]))


def _without_comments(text: str) -> str:
    """Blank the comments. The last one above the data is NumPy's header, unless it is a remark."""
    comments = list(_COMMENT.finditer(text)) if "#" in text else []
    pieces, end, leading = [], 0, True
    widths = _widths(text) if comments else {}
    for comment in comments:
        if _is_row(comment[0], widths) or (not comment.start() and _heads_labels(text)):
            continue
        leading = leading and not text[end : comment.start()].strip()
        after = text[comment.end() : comment.end() + 200].lstrip()
        names = leading and ":" not in comment[0] and re.match(r"(?i)[-+.\d]|nan|inf", after)
        pieces += [text[end : comment.start()], comment[0].lstrip("# ") if names else ""]
        end = comment.end()
    return "".join([*pieces, text[end:]])


def _is_row(line: str, widths: dict[str, set[int]]) -> bool:
    """Whether a line such as `# of children,1.5` is a row, whose label starts like a comment."""
    return any(
        len(cells := _cells(line, separator)) in usual
        and re.fullmatch(r"# +[^\W\d][^=:]*", cells[0])
        and any(is_number(cell.strip(" *()")) or is_missing(cell) for cell in cells[1:])
        for separator, usual in widths.items()
        if separator in line
    )


def _widths(text: str) -> dict[str, set[int]]:
    """For each separator, into how many cells it splits the first lines that are no comments."""
    lines = (line for line in io.StringIO(text) if line.strip() and not line.startswith("#"))
    some = list(itertools.islice(lines, 12))
    return {s: {len(_cells(line, s)) for line in some} - {1} for s in ",;\t|"}


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000].rstrip("\n")], delimiter=separator))


def _heads_labels(text: str) -> bool:
    """Whether the first line is a header, with as many cells as the row of words below it."""
    first, second, *_ = [*text[:20_000].split("\n", 2), ""]
    return any(
        0 < first.count(separator) == second.count(separator)
        and f"{separator} " not in first
        and not re.match(r"(?i)[-+.\d]|nan|inf", second)
        and is_number(second.rpartition(separator)[2].strip())
        for separator in ",;\t|"
    )
