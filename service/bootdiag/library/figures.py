"""The figures that the library hands out. They belong to no window until they are shown."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bootdiag.render.plots import canvas

SCREEN_DPI = 96
_WHEN_SAVING: tuple[Any, ...] = (
    *("font.family", "font.size", "text.parse_math"),  # ticks are made only then
    *("pdf.fonttype", "savefig.dpi"),
)


class StyledFigure(Figure):
    """A figure that is saved as the command saves it, and that shows itself without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with canvas.styled():
            style = {name: matplotlib.rcParams[name] for name in _WHEN_SAVING}
        with matplotlib.rc_context(style):
            super().savefig(*arguments, **options)

    def show(self, warn: bool = True) -> None:
        """Open it in a window, as `pyplot.show` would."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()

    def _repr_png_(self) -> bytes:
        return png(self, 1.25)


def drawn(draw: Callable[[], Figure]) -> Figure:
    """The figure, in our style."""
    with canvas.styled():
        figure = draw()
    figure.__class__ = StyledFigure
    return figure


def png(figure: Figure, scale: float) -> bytes:
    """A picture with so many pixels to each of the screen's."""
    buffer = io.BytesIO()
    with canvas.styled():
        figure.savefig(buffer, format="png", dpi=scale * SCREEN_DPI)
    return buffer.getvalue()
