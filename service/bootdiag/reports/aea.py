"""The report as a fragment for the American Economic Association's template.

The template copies `generated/NAME.md` to where `{{ NAME.md }}` stands in `REPLICATION.md`, in the
folder above. A later script collects each tagged line into one of two lists of action items.
"""

import re
from pathlib import Path

from bootdiag.reports import documents
from bootdiag.reports.editor import Report

PLACEHOLDER = "{{ report.md }}"
_MARKS = {"manuscript": " {{ METADATA m }}", "deposit": " {{ METADATA d }}"}
_FENCED = re.compile(r"(?ms)(^```\w+\n.*?\n```$)")


def folder_read(out: Path) -> Path | None:
    """The folder whose files the template inserts, if the report's folder is it or lies in it."""
    return next((folder for folder in (out, *out.parents[:2]) if folder.name == "generated"), None)


def fragment(report: Report, folder: str) -> str:
    """The Markdown. `folder` leads from `REPLICATION.md` to the plots."""
    text = documents.markdown(report.content, report.sections, folder=folder, marks=_MARKS)
    parts = _FENCED.split(text)
    # The template guesses each fragment's encoding, and may take a few accents for Windows's.
    parts[::2] = (part.encode("ascii", "xmlcharrefreplace").decode() for part in parts[::2])
    return "".join(parts).replace("action items go here", "action items go  here")
