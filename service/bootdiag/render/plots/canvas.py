"""The look that all figures share, and saving them."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, BLUE, RED, GREY, BAND = "#111111", "#1f5fa8", "#b5452a", "#6b6b6b", "#e2e2e2"

# Each line differs in its dashes as well as its colour.
REPLICATES: dict[str, Any] = {"color": INK, "linewidth": 1.3}
DEFAULT: dict[str, Any] = {"color": RED, "linewidth": 1.4, "linestyle": (0, (5, 2))}
CLOSEST: dict[str, Any] = {"color": BLUE, "linewidth": 1.5, "linestyle": (0, (5, 1.5, 1, 1.5))}
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": (0, (1, 2))}

_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10.5,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "axes.titlesize": 10.5,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.handlelength": 2.6,
    "svg.fonttype": "none",  # text stays text, in any script that the reader's fonts have
    "svg.hashsalt": "bootdiag",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 300,
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_OUR_FONTS = b"font-family: 'STIXGeneral', 'DejaVu Sans'"
_LIKE_FONTS = b"font-family: STIXGeneral, 'Times New Roman', 'Liberation Serif', Times, serif"


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Figures that are made meanwhile have our style."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def saved(make: Callable[[], Figure], form: str) -> bytes:
    """Draw a figure in our style and save it. The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    with styled():
        make().savefig(buffer, format=form, metadata=_NO_DATE.get(form))
    return buffer.getvalue().replace(_OUR_FONTS, _LIKE_FONTS)


def new_figure(title: str | None, width: float, height: float) -> Figure:
    """An empty figure of this size in inches, with room added for the title."""
    lines = textwrap.wrap(title or "", int(width * 11), max_lines=3, placeholder=" …")
    figure = Figure(figsize=(width, height + 0.22 * len(lines)), layout="constrained")
    if lines:
        figure.suptitle("\n".join(lines), fontsize=12)
    return figure


def legend_below(axes: Axes, columns: int = 1) -> None:
    """A legend under the axis label, where it hides no data."""
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=columns)
