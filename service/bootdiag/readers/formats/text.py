"""CSV, TSV and plain text: split it into cells, with the separator that its content shows."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bootdiag.readers.formats.columns import is_missing, is_number
from bootdiag.readers.formats.grid import Row, frame_of
from bootdiag.readers.frame import Frame, Source

_SPACES = " "
_WHOLE_LINE = "\x1f"  # no file has this separator, so each line is one cell
_SEPARATORS = ("\t", ";", "|", ",", _SPACES, _WHOLE_LINE)
_NAMES = {"tab": "\t", "\\t": "\t", "space": _SPACES, "comma": ",", "semicolon": ";"}
_FORMATS = {"\t": "tsv", _SPACES: "text"}
_TOKEN = re.compile(r'"((?:[^"\\]|\\.|"")*)"|([^ \t\n]+)')
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_R_CONSOLE = re.compile(r"^ *\[\d+\] ", re.MULTILINE)
_NO_WHOLE_NUMBER = re.compile(r",0\d|^-0,")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b"))
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 200_000


def read_text(text: str, source: Source) -> Frame:
    """The table in a text."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0").translate(_INVISIBLE)
    if _CONTROL.search(text):
        raise source.refusal(
            "unknown_format",
            "This is no format that bootdiag reads. Save it as CSV, JSON, .rds, .RData, .dta, "
            ".mat, .npy, .npz, Excel or Parquet.",
        )
    lines = text.count("\n") - text.count("\n\n")  # double spacing counts once
    if lines > source.limits.max_values + _SAMPLE_LINES:
        source.limits.check("values", lines, source.field, "lines", "Split the file.")
    separator = source.separator and _NAMES.get(source.separator, source.separator)
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # for Excel
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    if _R_CONSOLE.match(text.lstrip("\n")):
        text = "\n".join(_R_CONSOLE.sub("", text).split())
    if len(re.findall(r"^# name: ", text, re.MULTILINE)) > 1:
        message = "This is Octave's text format, with several variables. Save it with '-v7'."
        raise source.refusal("unknown_format", message)
    text = _without_comments(text)
    separator = separator or _separator(text, source)
    source.check_cells(_words(text) if separator == _SPACES else lines + text.count(separator))
    rows = _rows(io.StringIO(text), separator, source)
    return frame_of(_FORMATS.get(separator, "csv"), rows, source, spaced=separator == _SPACES)


def _words(text: str) -> int:
    """How many there are, without making a string of each."""
    printed = np.frombuffer(text.encode(errors="replace"), np.uint8) > ord(" ")
    return int(np.count_nonzero(printed[:-1] > printed[1:]))


def _without_comments(text: str) -> str:
    """Blank the comments. The last one above the data is NumPy's header, unless it is a remark."""
    comments = list(re.finditer(r"^#(?:[ #].*)?$", text, re.MULTILINE)) if "#" in text else []
    pieces, end, leading = [], 0, True
    for comment in comments:
        leading = leading and not text[end : comment.start()].strip()
        after = text[comment.end() : comment.end() + 200].lstrip()
        names = leading and ":" not in comment[0] and re.match(r"(?i)[-+.\d]|nan|inf", after)
        pieces += [text[end : comment.start()], comment[0].lstrip("# ") if names else ""]
        end = comment.end()
    return "".join([*pieces, text[end:]])


def _rows(lines: Iterable[str], separator: str, source: Source) -> Iterator[Row]:
    if separator == _SPACES:
        for number, line in enumerate(lines, 1):
            if '"' in line or not line.isascii():
                yield number, [a.replace('\\"', '"') or b for a, b in _TOKEN.findall(line)]
            else:
                yield number, line.split()
        return
    reader = csv.reader(
        (x if x.strip() else "\n" for x in lines), delimiter=separator, skipinitialspace=True
    )
    try:
        for cells in reader:
            trimmed = [cell.strip() for cell in cells]
            # pandas writes a missing value in a single column as "", which is no empty line.
            yield reader.line_num, trimmed if any(trimmed) or cells == [""] else []
    except csv.Error:
        message = f"A quotation mark at or above line {reader.line_num:,} is not closed. Close it."
        raise source.refusal("damaged", message) from None


def _separator(text: str, source: Source) -> str:
    """The separator under which the most digits fall inside numbers."""
    lines: list[str] = []
    size = 0
    for line in itertools.islice(filter(str.strip, io.StringIO(text)), _SAMPLE_LINES):
        if (size := size + len(line)) > _SAMPLE_CHARACTERS and len(lines) > 3:
            break
        lines.append(line[:50_000])
    marks = source.decimal or ".,"
    splits = {
        separator: [cells for _, cells in _rows(lines, separator, source) if cells]
        for separator in _SEPARATORS
        if separator == _WHOLE_LINE or any(separator in line for line in lines)
        if separator != source.decimal or '"' in text
    }
    scores = {separator: _score(rows, marks) for separator, rows in splits.items()}
    best = [separator for separator in splits if scores[separator] == max(scores.values())]
    numbers = {s: [row for row in splits[s] if any(map(is_number, row))] for s in best}
    split_rows = {s: sum(len(row) > 1 for row in rows) for s, rows in numbers.items()}
    if (
        2 * split_rows[best[0]] < len(numbers[best[0]])
        and 2 * scores[_WHOLE_LINE] > scores[best[0]]
    ):
        return _WHOLE_LINE  # a single column, with the separator in a title alone
    if _WHOLE_LINE not in best or not scores[_WHOLE_LINE]:
        return best[0]
    rivals = [s for s in best if numbers[s] != numbers[_WHOLE_LINE] and s != _WHOLE_LINE]
    if not rivals:
        return _WHOLE_LINE
    if rivals[0] not in {",", _SPACES} or not numbers[_WHOLE_LINE]:
        return rivals[0]
    return _one_number_or_two(rivals[0], splits[rivals[0]], splits[_WHOLE_LINE], source)


def _score(rows: Sequence[list[str]], marks: str) -> int:
    """The digits inside numbers. Those of a title, which has its own width, count for nothing."""
    widths = [len(cells) for cells in rows]
    usual = max(set(widths), key=widths.count, default=0)
    return sum(
        sum(map(str.isdigit, "".join(cell for cell in cells if is_number(cell, marks))))
        for cells in rows
        if len(cells) == usual or is_missing(cells[0]) or is_number(cells[0], marks)
    )


def _one_number_or_two(
    separator: str, split: list[list[str]], whole: list[list[str]], source: Source
) -> str:
    """Settle lines such as `1,234` by the header, or by what no pair of numbers looks like."""
    values = [cells[0] for cells in whole if is_number(cells[0])]
    first = next(i for i, cells in enumerate(whole) if is_number(cells[0]))
    header = split[first - 1] if first and len(split) == len(whole) else None
    widths = {len(cells) for cells in split[first:] if any(map(is_number, cells))}
    if values[0].startswith(separator):  # a header over row names, such as pandas' ",0"
        return separator
    if header and {len(header)} == widths and not any(map(_NO_WHOLE_NUMBER.search, values)):
        return separator
    if source.decimal or len(widths) > 1 or any(map(_NO_WHOLE_NUMBER.search, values)):
        return _WHOLE_LINE
    counts_rows = [cells[0] for cells in split[first:][:3]] == ["1", "2", "3"]
    if header and len(header) == 1 and not counts_rows:
        return _WHOLE_LINE
    if (example := next((value for value in values if separator in value), None)) is None:
        return _WHOLE_LINE  # only words hold the separator
    raise source.refusal(
        "ambiguous",
        f"{example!r:.40} could be one number or two. For one, set decimal to ',' (or to '.' if "
        f"commas mark thousands). For two, set separator to '{separator.strip() or 'space'}'.",
    )
