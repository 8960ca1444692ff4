"""The code in a file: all of a script, or the cells and chunks of a notebook."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from bootdiag.deposits.code.masks import NAMES, Language, shortened
from bootdiag.readers.formats.encoding import unicode_form

_SCRIPTS: dict[str, Language] = {
    **dict.fromkeys((".do", ".ado", ".doh", ".mata"), "stata"),
    ".r": "r",
    ".m": "matlab",
    ".py": "python",
    ".jl": "julia",
}
_CHUNKED = (".rmd", ".qmd", ".jmd", ".rnw", ".stmd")
_CHUNK = re.compile(r"(?i)\s*(?:```+\s*\{?\s*(r|python|julia|stata|octave|matlab)\b|<<.*>>=)")
_SOURCE = re.compile(r'"source"\s*:\s*(?=["\[])')
_KERNELS: dict[str, Language] = {name: name for name in NAMES} | {"octave": "matlab"}


@dataclass(frozen=True)
class Listing:
    """Code in one language."""

    language: Language
    raw: str
    lines: tuple[int, ...] = ()
    """The line in the file of each line here, where they differ."""


def suffix(name: str) -> str:
    """The end of a file's name, in lower case."""
    return PurePosixPath(name).suffix.lower()


def is_code(name: str) -> bool:
    """Whether this is a kind of file that `listings` reads."""
    return suffix(name) in {*_SCRIPTS, *_CHUNKED, ".ipynb"}


def listings(name: str, data: bytes) -> list[Listing]:
    """The code in a file, in any encoding. Raises ValueError if it holds no text."""
    try:
        text = data.decode(form := unicode_form(data))
    except UnicodeError:  # all that matters in code is ASCII
        text = data.decode("latin-1" if form == "utf-8" else form, errors="replace")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\0", 0, 4096) > 8:
        raise ValueError("not text")
    if suffix(name) == ".ipynb":
        return [_notebook(text)]
    if suffix(name) in _CHUNKED:
        return list(_chunks(shortened(text)))
    return [Listing(_SCRIPTS[suffix(name)], shortened(text))]


def _chunks(text: str) -> Iterator[Listing]:
    found: dict[Language, dict[int, str]] = {}
    language = None
    for number, line in enumerate(text.split("\n"), 1):
        if language is None:
            if start := _CHUNK.match(line):
                language = _KERNELS[(start[1] or "r").lower()]
        elif line.lstrip().startswith("```") or line.strip() == "@":
            language = None
        else:
            found.setdefault(language, {})[number] = line
    for own, lines in found.items():
        yield Listing(own, "\n".join(lines.values()), tuple(lines))


def _notebook(text: str) -> Listing:
    """Jupyter writes a line of code to a line of the file, and that is the line to report."""
    try:
        book = json.loads(text)
        about = book.get("metadata", {})
        kernel = about.get("kernelspec", {}).get("language")
        kernel = kernel or about.get("language_info", {}).get("name") or "python"
        cells = [(cell["cell_type"], cell["source"]) for cell in book["cells"]]
        code: list[str] = []
        lines: list[int] = []
        number, done, places = 1, 0, _SOURCE.finditer(text)
        for kind, source in cells:
            at = next(p.end() for p in places if _decoded(text, p.end()) == source)
            number, done = number + text.count("\n", done, at), at
            spread = text.startswith("[\n", at)
            own = "".join(source).split("\n") if kind == "code" else []
            code += own
            lines += (number + (1 + i) * spread for i in range(len(own)))
        return Listing(_KERNELS[kernel.lower()], shortened("\n".join(code)), tuple(lines))
    except (AttributeError, KeyError, TypeError, StopIteration, RecursionError):
        raise ValueError("not a notebook") from None


def _decoded(text: str, at: int) -> object:
    return json.JSONDecoder().raw_decode(text, at)[0]
