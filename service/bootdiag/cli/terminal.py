"""Results and progress on a terminal. Users' text is never markup."""

import contextlib
import shutil
import sys
import time
from collections.abc import Callable, Iterator

from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS
from bootdiag.render import document
from bootdiag.render.section import Section
from bootdiag.render.text import fitted, harmless, plain

_QUIET_SECONDS = 0.7


def say(text: str = "", *, error: bool = False) -> None:
    """Print text, without the codes by which a file's content could steer the terminal."""
    print(harmless(text), file=sys.stderr if error else sys.stdout)


def show(kind: str, result: Json, *, everything: bool = False) -> None:
    """The verdict, the tables and the warnings. With `everything`, each estimate's own too."""
    advises = KINDS[kind].advises_on_draws
    blocks = document.blocks(
        KINDS[kind].describe(result), result, advises=advises, everything=everything
    )
    _show(blocks)
    if advises and len(result["objects"]) > 1 and not everything:
        say("Add --all for each estimate's reasons, intervals and P values.")


def show_section(section: Section) -> None:
    """Its words and tables."""
    _show(document.of_section(section))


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


def _show(blocks: list[document.Block]) -> None:
    columns = shutil.get_terminal_size().columns
    if sys.stdout.isatty():
        blocks = [fitted(block, columns) for block in blocks]
    print(plain(blocks, min(columns, 100)))
