"""Bytes to text."""

import codecs
import re

from bootdiag.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
# Western text has accents here and there. Other code pages, read as it, give runs and rare signs.
_NOT_WESTERN = re.compile(
    "[^\\x00-\\x7f\xc0-\xff\u20ac\xa0\xa3\xb0-\xb2\xb5\u2013\u2014\u2018\u2019\u201c\u201d]"
    "|[\xc0-\xff]{3}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])|[\xc2\xc3][^\\x00-\\x7f]"
)


def decode(data: bytes, field: str, encoding: str | None = None) -> str:
    """The text in the given encoding, or else in the form of Unicode that the bytes show."""
    try:
        return data.decode(encoding or unicode_form(data)).lstrip("\ufeff")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError.at(
            field,
            "wrong_encoding",
            f"Line {line:,} is not valid {encoding or unicode_form(data)} text. Save it as UTF-8.",
        ) from None


def unicode_form(data: bytes) -> str:
    """The encoding that a byte-order mark or the zero bytes point to, or else UTF-8."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if form := _UNMARKED.get(tuple(byte == 0 for byte in data[:4])):
        return form
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def decode_table(data: bytes, field: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text of a table, and a note if its encoding was a judgement."""
    if encoding is None and unicode_form(data) == "utf-8" and not data.startswith(codecs.BOM_UTF8):
        try:
            return data.decode(), ()
        except UnicodeError:
            text = data.decode("cp1252", errors="replace")
        if not _NOT_WESTERN.search(text):
            return text, ("The text was read as Windows-1252: set encoding if a name looks wrong.",)
    try:
        return decode(data, field, encoding), ()
    except InputError as error:
        message = f"{error.faults[0].message[:-1]}, or set encoding, such as cp1250 or gbk."
        raise InputError.at(field, "wrong_encoding", message) from None
    except (LookupError, ValueError):
        message = f"{encoding!r:.40} is not a text encoding. Give one such as utf-8 or cp1250."
        raise InputError.at("encoding", "invalid", message) from None
