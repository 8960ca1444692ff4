"""Which plots a result has, and how to draw one. Matplotlib loads only to draw."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

from bootdiag.analyses.intake import unpack
from bootdiag.kinds.kind import Json, replicates_name
from bootdiag.kinds.registry import KINDS
from bootdiag.render.diagnosis import PLOT_CAPTIONS, label
from bootdiag.stats.normality.draw_types import Drawn

PlotFormat = Literal["svg", "png", "pdf"]
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)\.")  # to Windows, whatever follows


def object_plots(diagnosis: Json) -> tuple[str, ...]:
    """The names of one object's plots."""
    if diagnosis["error"]:
        return ()
    if diagnosis["shape_only"]:
        return "density", "cdf", "pp", "intervals"
    smoothed = (diagnosis["total_variation"] or {}).get("closest_normal")
    return tuple(name for name in PLOT_CAPTIONS if smoothed or name != "tv_map")


@dataclass(frozen=True)
class PlotId:
    """One plot of an analysis. As text, `3-pp` is the p-p plot of the third object."""

    name: str
    position: int | None = None
    """None for a plot of the whole result."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """The plot that `str` named."""
        number, _, name = text.rpartition("-")
        return cls(name, int(number) - 1 if number else None)

    def __str__(self) -> str:
        return self.name if self.position is None else f"{self.position + 1}-{self.name}"

    def file_name(self, subject: Json) -> str:
        """A name to save it under, with its estimate's, that every file system takes."""
        if self.position is None:
            return self.name
        words = re.findall(r"[^\W_]+(?:[._][^\W_]+)*", label(subject, self.position))
        stem = _DEVICE.sub(r"\1_", "-".join([*words, ""]))
        return f"{stem.encode()[:120].decode(errors='ignore')}{self.name}" if words else str(self)

    def subject(self, result: Json) -> Json:
        """The part of a result that it shows."""
        return result if self.position is None else dict(result["objects"][self.position])

    @property
    def arrays(self) -> list[str] | None:
        """The stored arrays that it is drawn from, or None for all."""
        return None if self.position is None else [replicates_name(self.position)]


def with_plots(kind: str, result: Json, link: Callable[[PlotId], str | None]) -> Json:
    """The result with a link, or a file's name, for each plot that gets one."""
    objects = [object_with_plots(body, i, link) for i, body in enumerate(result["objects"])]
    own = _links(KINDS[kind].plots(result), None, link)
    return {**result, "objects": objects, "plots": own}


def object_with_plots(body: Json, position: int, link: Callable[[PlotId], str | None]) -> Json:
    """The same for one object."""
    return {**body, "plots": _links(object_plots(body), position, link)}


def _links(
    names: Iterable[str], position: int | None, link: Callable[[PlotId], str | None]
) -> dict[str, str]:
    return {name: url for name in names if (url := link(PlotId(name, position)))}


def draw(
    kind: str, plot: PlotId, subject: Json, arrays: Mapping[str, bytes], form: PlotFormat
) -> bytes:
    """The plot as a file. `subject` is the object's diagnosis, or else the whole result."""
    from bootdiag.render.plots import canvas, catalogue

    if plot.position is None:
        unpacked = {name: unpack(data) for name, data in arrays.items()}
        return canvas.saved(lambda: KINDS[kind].figure(plot.name, subject, unpacked), form)
    draws = unpack(arrays[replicates_name(plot.position)])
    replicates = Drawn.of(subject).as_replicates(draws, subject["estimate"])
    return canvas.saved(lambda: catalogue.PLOTS[plot.name](subject, replicates), form)
