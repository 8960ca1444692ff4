"""A report in every format, with its plots and a page that stands alone, as one zip."""

import base64
import io
import zipfile
from collections.abc import Mapping

from bootdiag.reports import documents
from bootdiag.reports.editor import FORMATS, Report
from bootdiag.web import pages


def bundle(report: Report, plots: Mapping[str, bytes]) -> bytes:
    """The same report always gives the same bytes: every file has the zip format's first date."""
    inline = {
        file: f"data:image/svg+xml;base64,{base64.b64encode(data).decode()}"
        for file, data in plots.items()
    }
    style = (pages.STATIC / "site.css").read_text()
    page = pages.render(
        "bundle", "", report=report.content, words=documents, inline=inline, style=style
    )
    texts = {f"report.{form}": write(report) for form, write in FORMATS.items()}
    files = {name: text.encode() for name, text in {**texts, "report.html": page}.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {**files, **plots}.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
