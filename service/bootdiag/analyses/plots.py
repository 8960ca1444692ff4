"""Which plots a result has, and how to draw one. Matplotlib loads only to draw."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from bootdiag.analyses.intake import unpack
from bootdiag.analyses.kind import Json, replicates_name

PlotFormat = Literal["svg", "png", "pdf"]

_OBJECT_PLOTS = ("pp", "cdf")


def object_plots(diagnosis: Json) -> tuple[str, ...]:
    """The names of one object's plots."""
    return () if diagnosis["error"] else _OBJECT_PLOTS


@dataclass(frozen=True)
class PlotId:
    """One plot of an analysis. As text, `3-pp` is the p-p plot of the third object."""

    name: str
    position: int

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """The plot that `str` named, or None."""
        found = re.fullmatch(r"([1-9][0-9]{0,6})-([a-z_]+)", text)
        return cls(found[2], int(found[1]) - 1) if found else None

    def __str__(self) -> str:
        return f"{self.position + 1}-{self.name}"

    @property
    def arrays(self) -> list[str]:
        """The stored arrays that it is drawn from."""
        return [replicates_name(self.position)]


def draw(plot: PlotId, subject: Json, arrays: Mapping[str, bytes], form: PlotFormat) -> bytes:
    """The plot as a file. `subject` is the object's diagnosis."""
    from bootdiag.render.plots import canvas, normality

    replicates = unpack(arrays[replicates_name(plot.position)])
    return canvas.saved(lambda: normality.PLOTS[plot.name](subject, replicates), form)
