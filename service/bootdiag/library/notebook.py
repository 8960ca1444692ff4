"""Blocks as HTML for a notebook. It has no style sheet, and keeps the notebook's own colours."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from bootdiag.render.document import Block, Headline
from bootdiag.render.table import Table

_TONES = {"good": "#2e8b57", "open": "#c08a00", "poor": "#c0452a", "refused": "#808890"}
_CELL = "padding:.2em .7em;text-align:"
# Without these classes, a notebook would read a name such as "$1 or $2" as mathematics.
_START = '<div class="tex2jax_ignore mathjax_ignore" style="max-width:56em;line-height:1.45">'


@dataclass(frozen=True)
class Picture:
    """A PNG file, and its width on the screen."""

    content: bytes
    width: int
    caption: str


def html(blocks: Iterable[Block], picture: Picture | None) -> str:
    """The blocks, and then the picture."""
    parts = [_START, *map(_block, blocks)]
    if picture:
        source, caption = base64.b64encode(picture.content).decode(), escape(picture.caption)
        parts.append(
            f'<img src="data:image/png;base64,{source}" width="{picture.width}" alt="{caption}" '
            f'style="max-width:100%;height:auto">{_note(picture.caption)}'
        )
    return "\n".join([*parts, "</div>"])


def _block(block: Block) -> str:
    if isinstance(block, Table):
        return _table(block)
    edge = f"border-left:4px solid {_TONES[block.tone]};padding-left:.6em;" if block.tone else ""
    if isinstance(block, Headline):
        return f'<p style="{edge}margin:.6em 0;font-size:1.2em"><b>{escape(block.words)}</b></p>'
    subject = f"<b>{escape(block.subject)}:</b> " if block.subject else ""
    return f'<p style="{edge}margin:.6em 0">{subject}{escape(block.text)}</p>'


def _table(table: Table) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        sides = ["left"] * table.labels + ["right;white-space:nowrap"] * len(table.header)
        made = (
            f'<{tag} style="{_CELL}{side}">{escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=False)
        )
        return f"<tr>{''.join(made)}</tr>"

    groups = "".join(
        f'<th colspan="{span}" style="{_CELL}center">{escape(title)}</th>'
        for title, span in table.groups
    )
    return (
        '<table style="border-collapse:collapse;margin:1em 0 .3em">'
        '<caption style="caption-side:top;text-align:left;color:inherit">'
        f"<b>{escape(table.caption)}</b></caption>"
        f"<thead>{f'<tr>{groups}</tr>' if groups else ''}{row(table.header, 'th')}</thead>"
        f"<tbody>{''.join(row(cells, 'td') for cells in table.rows)}</tbody></table>"
        f"{_note(table.note)}"
    )


def _note(text: str) -> str:
    return (
        f'<p style="margin:0 0 .6em;font-size:.9em;opacity:.8">{escape(text)}</p>' if text else ""
    )
