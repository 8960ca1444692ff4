"""A report in every format, with its plots and a page that stands alone, as one zip."""

import base64
import io
import zipfile
from collections.abc import Mapping

from bootdiag.reports import documents
from bootdiag.reports.editor import FORMATS, Report
from bootdiag.web import pages


def files(report: Report, plots: Mapping[str, bytes]) -> dict[str, bytes]:
    """Every file of the report, by name."""
    inline = {
        file: f"data:image/svg+xml;base64,{base64.b64encode(data).decode()}"
        for file, data in plots.items()
    }
    style = (pages.STATIC / "site.css").read_text(encoding="utf-8")
    page = pages.render(
        "bundle", "", report=report.content, words=documents, inline=inline, style=style
    )
    texts = {f"report.{form}": write(report) for form, write in FORMATS.items()}
    return {name: text.encode() for name, text in {**texts, "report.html": page}.items()} | {
        **plots
    }


def bundle(report: Report, plots: Mapping[str, bytes]) -> bytes:
    """The same report always gives the same bytes: every file has the zip format's first date."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files(report, plots).items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
