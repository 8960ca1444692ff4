"""Results and progress on a terminal. Users' text is never markup."""

import contextlib
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator

from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis
from bootdiag.render.section import Section
from bootdiag.render.table import Table

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 0.7


def say(text: str = "", *, error: bool = False) -> None:
    """Print text, without the codes by which a file's content could steer the terminal."""
    print(_CONTROL.sub("?", text), file=sys.stderr if error else sys.stdout)


def show(kind: str, result: Json) -> None:
    """The verdict, the tables and the warnings."""
    objects, section = result["objects"], KINDS[kind].describe(result)
    if section:
        show_section(section)
        _warnings(result)
    if objects and not (section and section.headline == diagnosis.overall(objects).words):
        _paragraphs(diagnosis.overall(objects).words.upper())
    if len(objects) > 1:
        _tables(diagnosis.overview_table(objects))
    for position, found in enumerate(objects):
        named = found["name"] or len(objects) > 1
        _paragraphs(
            f"{diagnosis.title(found, position)}: " * bool(named) + diagnosis.summary(found)
        )
        _paragraphs(*diagnosis.further(found))
        if len(objects) == 1 and not found["error"]:
            _tables(diagnosis.normals_table(found), diagnosis.intervals_table(found))
        _warnings(found)
    say(_wrapped(diagnosis.how_read(result["input"])))


def show_section(section: Section) -> None:
    """Its words and tables."""
    _paragraphs(section.headline.upper(), *section.paragraphs, *section.suggestions)
    _tables(*section.tables)


@contextlib.contextmanager
def progress_bar(words: str) -> Iterator[Callable[[float], None]]:
    """A callback for the share that is done. The bar appears only for long work on a terminal."""
    started, bar = time.monotonic(), None
    with contextlib.ExitStack() as stack:

        def advance(share: float) -> None:
            nonlocal bar
            if bar is None and sys.stderr.isatty() and time.monotonic() > started + _QUIET_SECONDS:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bar.add_task(words, total=1)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=share)

        yield advance


def _wrapped(text: str) -> str:
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 100), break_on_hyphens=False)


def _paragraphs(*texts: str) -> None:
    for text in texts:
        say(f"{_wrapped(text)}\n")


def _warnings(found: Json) -> None:
    _paragraphs(*(f"Warning: {warning['message']}" for warning in found.get("warnings", ())))


def _tables(*tables: Table) -> None:
    """Never narrowed to the terminal, which would cut digits off."""
    from rich.cells import cell_len

    for table in tables:
        above = [title if i == 0 else "" for title, span in table.groups for i in range(span)]
        rows = [*([above] if above else []), table.header, *table.rows]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        rows.insert(len(rows) - len(table.rows), ["-" * width for width in widths])
        say(table.caption)
        for row in rows:
            gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
            cells = (
                c + g if i < table.labels else g + c
                for i, (c, g) in enumerate(zip(row, gaps, strict=True))
            )
            say("  ".join(cells).rstrip())
        say(f"{_wrapped(table.note)}\n" if table.note else "")
