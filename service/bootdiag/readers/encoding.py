"""Bytes to text."""

import codecs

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
