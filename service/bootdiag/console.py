"""Output that stays readable in any encoding. On Windows, a pipe has only a code page."""

import codecs
import io
import sys
import unicodedata

_NEAREST = "bootdiag-nearest"
_PLAIN = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{LEFT SINGLE QUOTATION MARK}": "'",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{MULTIPLICATION SIGN}": "x",
    "“": '"',
    "”": '"',
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "∞": "inf",
    "·": "-",
}


def prepare() -> None:
    """Make both streams write what their encoding lacks in ASCII."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_NEAREST)


def printable(text: str) -> str:
    """The text, with ASCII for whatever would make printing it fail."""
    if getattr(sys.stdout, "errors", None) not in {"strict", "surrogateescape"}:
        return text
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _NEAREST).decode(encoding)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """A question mark would lose a minus sign, and make all Greek names alike."""
    if character in _PLAIN:
        return _PLAIN[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK SMALL LETTER "):
        return name.split()[3].lower()
    bare = "".join(
        c for c in unicodedata.normalize("NFD", character) if not unicodedata.combining(c)
    )
    return bare if bare.isascii() else character.encode("ascii", "backslashreplace").decode()


codecs.register_error(_NEAREST, _nearest)
