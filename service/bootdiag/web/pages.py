"""Render the pages. Jinja escapes every value, so users' text stays text."""

from pathlib import Path
from typing import Any

import jinja2

from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis, document, for_print, overview
from bootdiag.render.table import Table
from bootdiag.reports.downloads import DOWNLOADS
from bootdiag.stats import wording

STATIC = Path(__file__).parent / "static"

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(
    present=diagnosis,
    document=document,
    for_print=for_print,
    overview=overview,
    wording=wording,
    kinds=KINDS,
    viewer=None,
    inline={},
    files=DOWNLOADS,
)
_templates.tests["table"] = lambda block: isinstance(block, Table)


def render(page: str, root: str, **values: object) -> str:
    """A page of the site at `root`."""
    return _templates.get_template(f"{page}.html").render(root=root, **values)


def report(root: str, analysis: dict[str, Any], position: int | None = None) -> str:
    """The report of an analysis or of one of its objects, or its progress."""
    page = "report" if analysis["result"] else "pending"
    return render(page, root, analysis=analysis, position=position)


def problem(root: str, title: str, detail: str) -> str:
    """An error."""
    return render("problem", root, title=title, detail=detail)
